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
from eventgraph.scantlings import columns, profiles, sections, shapes, strength
from eventgraph.scantlings.checks import Values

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


FUNCTIONS: Mapping[str, Function] = {
    function.__name__: _offered(function.__name__, function, _positional(function))
    for function in (
        strength.bending_stress,
        strength.combined_stress,
        strength.euler_buckling,
        strength.plate_buckling,
        strength.johnson_ostenfeld,
        columns.eurocode_buckling,
        columns.iso_tube_buckling,
    )
} | dict(
    _of_section(shape, member)
    for family, members in (
        ((shapes.flat, shapes.tee, shapes.angle, shapes.bulb), _PROPERTIES + _METHODS),
        ((profiles.tube, profiles.box, profiles.i_section), profiles.Properties._fields),
    )
    for shape in family
    for member in members
)
