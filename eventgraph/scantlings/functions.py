"""The strength functions that formulas can call.

A formula holds only numbers, so ``tee(...).area`` is written ``tee_area(...)``, and
``tee(...).lateral_buckling(span, E)`` is written ``tee_lateral_buckling(..., span, E)``.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping

import numpy as np

from eventgraph.core.errors import located
from eventgraph.expressions.functions import Function
from eventgraph.scantlings import (
    class_rules,
    columns,
    fatigue,
    profiles,
    sections,
    shapes,
    strength,
)
from eventgraph.scantlings.checks import Values

_Shapes = tuple[Callable[..., object], ...]
_STIFFENERS: _Shapes = (shapes.flat, shapes.tee, shapes.angle, shapes.bulb)
_PROPERTIES = ("area", "neutral_axis", "inertia", "section_modulus")
_METHODS = ("lateral_buckling", "torsional_buckling")


def _positional(function: Function) -> list[inspect.Parameter]:
    parameters = inspect.signature(function).parameters.values()
    return [one for one in parameters if one.kind is not one.KEYWORD_ONLY and one.name != "self"]


def _offered(name: str, function: Function, parameters: list[inspect.Parameter]) -> Function:
    """``function`` with the signature that formulas check, and its name in every refusal."""

    def call(*arguments: Values) -> Values:
        with located(f"{name}()"):
            # A Python float would raise where numpy gives the NaN or infinity that formulas expect.
            return np.asarray(function(*arguments))[()]

    call.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return call


def _of_section(shape: Callable[..., object], member: str) -> tuple[str, Function]:
    dimensions = _positional(shape)
    rest = _positional(getattr(sections.Section, member)) if member in _METHODS else []

    def function(*arguments: Values) -> Values:
        value = getattr(shape(*arguments[: len(dimensions)]), member)
        return value(*arguments[len(dimensions) :]) if rest else value

    name = f"{shape.__name__}_{member}"
    return name, _offered(name, function, dimensions + rest)


def _peak_strength(shape: Callable[..., object]) -> tuple[str, Function]:
    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    parameters = _positional(shape)
    parameters += [inspect.Parameter(x, kind) for x in ("span", "elastic_modulus", "yield_stress")]
    parameters.append(inspect.Parameter("stiffener_yield_stress", kind, default=None))

    def function(*arguments: Values) -> Values:
        sizes = {one.name: size for one, size in zip(parameters, arguments, strict=False)}
        return class_rules.peak_strength(shape.__name__, **sizes)

    name = f"{shape.__name__}_peak_strength"
    return name, _offered(name, function, parameters)


_PLAIN = {
    function.__name__: _offered(function.__name__, function, _positional(function))
    for function in (
        strength.bending_stress,
        strength.combined_stress,
        strength.euler_buckling,
        strength.plate_buckling,
        strength.johnson_ostenfeld,
        columns.eurocode_buckling,
        columns.iso_tube_buckling,
        class_rules.hogging_wave_moment,
        class_rules.sagging_wave_moment,
        fatigue.weibull_damage,
    )
}
_OF_SECTIONS = dict(
    _of_section(shape, member)
    for family, members in (
        (_STIFFENERS, _PROPERTIES + _METHODS),
        ((profiles.tube, profiles.box, profiles.i_section), profiles.Properties._fields),
    )
    for shape in family
    for member in members
)
FUNCTIONS: Mapping[str, Function] = _PLAIN | _OF_SECTIONS | dict(map(_peak_strength, _STIFFENERS))
