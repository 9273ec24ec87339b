"""The keys of a member of a truss, a frame or a section: checked, and then turned into numbers."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from eventgraph.core.checks import as_choice, as_name
from eventgraph.core.errors import InputError, located, quoted, refuse_unknown, warn
from eventgraph.description.assembly import (
    INTERACTIONS,
    NO_INTERACTION,
    AssemblyKind,
    AssemblyMember,
    Residual,
)
from eventgraph.description.scope import Quantity, Scope, as_quantity
from eventgraph.expressions.formula import Formula
from eventgraph.formulas import formula
from eventgraph.reliability.variables.random_variable import RandomVariable
from eventgraph.scantlings.load_shortening import SHAPES
from eventgraph.scantlings.sections import Section

Keys = dict[str, Any]

_COMMON = (
    "kind",
    "area",
    "modulus",
    "inertia",
    "variables",
    "tension",
    "compression",
    "residual",
    "zone",
)
IN_SPACE = ("inertia_weak", "moment_weak", "torsion_constant", "shear_modulus", "torsion", "up")
_OF_HULL = (
    *("kind", "zone", "variables", "modulus", "yield_stress", "stiffener_yield_stress", "shape"),
    *(
        "spacing",
        "thickness",
        "span",
        "web_height",
        "web_thickness",
        "flange_width",
        "flange_thickness",
    ),
)
MEMBER_KEYS: dict[AssemblyKind, tuple[str, ...]] = {
    "truss": ("nodes", *_COMMON, "unit_weight"),
    "frame": ("nodes", *_COMMON, "unit_weight", "moment", "releases", "interaction", *IN_SPACE),
    "section": ("z", "count", *_COMMON),
    "hull": ("z", "count", "area", *_OF_HULL),
}
STRAKE_KEYS = ("y0", "z0", "y1", "z1", "stiffeners", "frames", *_OF_HULL)
_OWN_NAMES = ("area", "length", "modulus", "inertia")
_SIZES = ("area", "modulus", "inertia", "inertia_weak", "torsion_constant", "shear_modulus")
_ENDS = ("from", "to")


def known_keys(table: AssemblyKind, what: str) -> tuple[str, ...]:
    """Those of a "member", a "strake" or a "kind", which may serve either."""
    if table != "hull" or what == "member":
        return MEMBER_KEYS[table]
    return (
        STRAKE_KEYS
        if what == "strake"
        else tuple(dict.fromkeys([*MEMBER_KEYS[table], *STRAKE_KEYS]))
    )


def as_list(value: object, what: str) -> list[Any]:
    """A list, a tuple or an array. Text is not taken for a list of letters."""
    if not isinstance(value, list | tuple | np.ndarray) or getattr(value, "ndim", 1) != 1:
        raise InputError(f"{what} must be a list, not {quoted(value)}")
    return list(value)


def checked_keys(given: Mapping[str, Any], known: Collection[str]) -> Keys:
    """The keys of a member or a kind, each with a value of the right sort."""
    keys = {key: value for key, value in given.items() if value is not None}
    if "profile" in keys:
        profile = keys.pop("profile")
        if not isinstance(profile, Section):
            raise InputError(
                "a profile comes from ships.tee, ships.angle, ships.flat or ships.bulb, not "
                f"{quoted(profile)}"
            )
        keys = {"area": profile.area, "inertia": profile.inertia} | keys
    refuse_unknown("key", keys, known)
    return {key: _checked(key, value) for key, value in keys.items()}


def _checked(key: str, value: Any) -> Any:
    if key in ("kind", "zone"):
        return as_name(value, f"a {key}")
    if key == "variables":
        if not isinstance(value, Mapping):
            raise InputError(f"variables are given by name, not as {quoted(value)}")
        return dict(value)
    if key == "nodes":
        return [as_name(node, "a node") for node in _two(value, "nodes")]
    if key == "interaction":
        return as_choice(key, value.lower() if isinstance(value, str) else value, INTERACTIONS)
    if key == "shape":
        return as_choice(key, value.lower() if isinstance(value, str) else value, tuple(SHAPES))
    with located(key):
        if key == "stiffeners":
            return _distances(value)
        if key == "releases":
            ends = (
                value.replace(",", " ").split()
                if isinstance(value, str)
                else as_list(value, "they")
            )
            ends = [str(end).lower() for end in ends]
            refuse_unknown("end", ends, (*_ENDS, "both", "none"))
            return [end for end in _ENDS if end in ends or "both" in ends]
        if key == "up":
            if len(parts := as_list(value, "a direction")) != 3:
                raise InputError(
                    f"a direction is three numbers, such as 0, 1, 0; not {quoted(value)}"
                )
            return list(map(as_quantity, parts))
        if key == "residual" and isinstance(value, Mapping):
            shares = {str(way).lower(): as_quantity(share) for way, share in value.items()}
            refuse_unknown("key", shares, Residual._fields)
            if not shares:
                raise InputError("give a share for tension, compression or moment")
            return shares
        if key in ("moment", "moment_weak") and not isinstance(value, str | Real):
            return [as_quantity(end) for end in _two(value, "a capacity for each end")]
        return as_quantity(value)


def _distances(value: object) -> list[Quantity]:
    """A list, one number, or numbers as text with spaces between them."""
    if not isinstance(value, str):
        return list(
            map(as_quantity, [value] if isinstance(value, Real) else as_list(value, "they"))
        )
    words = value.replace(", ", " ").replace(";", " ").split()
    if any("," in word for word in words):
        raise InputError(
            f"put spaces between the distances, and points for decimals: {quoted(value)}"
        )
    return [
        float(word) if word.replace(".", "", 1).isdecimal() else as_quantity(word) for word in words
    ]


def _two(value: object, what: str) -> list[Any]:
    items = as_list(value, what)
    if len(items) != 2:
        raise InputError(f"{what} must be a list of two, not of {len(items)}")
    return items


def with_defaults(keys: Keys, kinds: Mapping[str, Keys]) -> Keys:
    """A member's keys over those of its kind. Variables are overridden one by one."""
    if "kind" not in keys:
        return keys
    refuse_unknown("kind", [keys["kind"]], kinds)
    others = {name: kind for name, kind in kinds.items() if name != keys["kind"]}
    defaults = with_defaults(kinds[keys["kind"]], others)
    variables = defaults.get("variables", {}) | keys.get("variables", {})
    return defaults | keys | {"variables": variables}


def described_member(name: str, keys: Keys, scope: Scope, length: float | None) -> AssemblyMember:
    """A member with numbers in place of parameters. A section's member has no ``length``."""
    own = keys.get("variables", {})
    if reserved := [one for one in _OWN_NAMES if one in own]:
        raise InputError(f"the variable {quoted(reserved[0])} has a name that is already in use")
    fixed = _plain_numbers(own, scope)
    scope = scope.with_numbers(fixed, "variable")
    random = {key: value for key, value in own.items() if key not in fixed}

    def number(key: str, quantity: Quantity | None = None) -> float:
        quantity = keys[key] if quantity is None else quantity
        with located(key):
            names = formula(quantity).names if isinstance(quantity, str) else ()
            if used := [one for one in names if one in random]:
                raise InputError(f"{quoted(used[0])} is random, and here a plain number is needed")
            return scope.number(quantity)

    for key in ("area", "modulus"):
        if key not in keys:
            raise InputError(f"needs the key {quoted(key)}, of its own or from its kind")
    sizes = {key: number(key) for key in _SIZES if key in keys}
    for key, size in sizes.items():
        may_be_zero = key == "inertia" and length is None
        if not 0 <= size < math.inf or (size == 0 and not may_be_zero):
            raise InputError(f"the {key} must be positive and finite, not {size:g}")
    given = keys.get("residual", 0.0)
    given = given if isinstance(given, dict) else dict.fromkeys(Residual._fields, given)
    shares = {way: number("residual", share) for way, share in given.items()}
    for share in shares.values():
        if not 0 <= share <= 1:
            raise InputError(f"the residual is a share of the capacity, from 0 to 1, not {share:g}")
    residual = Residual._make(shares.get(way, min(shares.values())) for way in Residual._fields)
    z = number("z") if "z" in keys else 0.0
    if math.isinf(z):
        raise InputError("z must be finite")

    member = AssemblyMember(
        name=name,
        area=sizes["area"],
        modulus=sizes["modulus"],
        inertia=sizes.get("inertia"),
        count=scope.whole_number(keys.get("count", 1), "count", 1),
        numbers={key: scope.numbers[key] for key in fixed},
        residual=residual,
        nodes=tuple(keys.get("nodes", ())),
        length=length,
        z=z,
        zone=keys.get("zone"),
        inertia_weak=sizes.get("inertia_weak"),
        torsion_constant=sizes.get("torsion_constant"),
        shear_modulus=sizes.get("shear_modulus"),
        releases=tuple(end in keys.get("releases", ()) for end in _ENDS),
        up=tuple(number("up", part) for part in keys.get("up", ())),
        interaction=keys.get("interaction", NO_INTERACTION),
    )
    return _with_capacities(member, keys, scope, random)


def own_scope(keys: Keys, shared: Scope) -> Scope:
    """With the own variables of a member, of which those that are not random are numbers."""
    own = keys.get("variables", {})
    fixed = _plain_numbers(own, shared)
    scope = shared.with_numbers(fixed, "variable")
    return scope.with_variables({key: value for key, value in own.items() if key not in fixed})


def own_variables(
    names: Collection[str], scope: Scope
) -> tuple[dict[str, RandomVariable], dict[str, float]]:
    """Of a member's own names, those that are random variables and those that are numbers."""
    variables = {name: scope.variables[name] for name in names if name in scope.variables}
    numbers = {name: scope.numbers[name] for name in names if name in scope.numbers}
    numbers |= {name: one.mean for name, one in variables.items() if not scope.is_random(name)}
    return {name: one for name, one in variables.items() if name not in numbers}, numbers


def _plain_numbers(own: Mapping[str, Any], scope: Scope) -> dict[str, Quantity]:
    """Those of a member's variables that rest on parameters alone, and on each other."""
    plain: dict[str, Quantity] = {n: x for n, x in own.items() if isinstance(x, int | float)}
    needs = {}
    for name, value in own.items():
        if isinstance(value, str):
            with located(f"variable {quoted(name)}"):
                parsed = formula(value)
            needs[name] = {*parsed.missing_names(scope.numbers), *set(_OWN_NAMES) & {*parsed.names}}
    while ready := [name for name in needs if name not in plain and needs[name] <= set(plain)]:
        plain |= {name: own[name] for name in ready}
    return plain


def _with_capacities(
    member: AssemblyMember, keys: Keys, shared: Scope, own: Mapping[str, Any]
) -> AssemblyMember:
    scope = replace(
        shared,
        numbers={**shared.numbers, **member.constants},
        variables={n: x for n, x in shared.variables.items() if n not in member.constants},
        named={n: x for n, x in shared.named.items() if n not in member.constants},
    ).with_variables(own)

    def is_nil(quantity: Quantity | None) -> bool:
        if isinstance(quantity, str) and not formula(quantity).missing_names(scope.numbers):
            quantity = scope.number(quantity, finite=False)
        return quantity == 0

    def capacity(key: str, quantity: Quantity | None) -> Formula | None:
        if quantity is None or quantity == math.inf:
            return None
        with located(key):
            parsed = written_out(quantity, scope)
            _check_capacity(parsed, scope, key)
        _warn_of_hidden_names(parsed, member, shared)
        return parsed

    def at_ends(key: str) -> tuple[Formula | None, ...]:
        ends = keys.get(key, [])
        return tuple(capacity(key, end) for end in (ends if isinstance(ends, list) else [ends] * 2))

    with located("compression"):
        goes_slack = member.length is not None and is_nil(keys.get("compression"))
    if goes_slack and member.interaction != NO_INTERACTION:
        raise InputError('a member that goes slack has no interaction: give it "none"')
    variables, numbers = own_variables(own, scope)
    return replace(
        member,
        variables=variables,
        numbers={**member.numbers, **numbers},
        tension=capacity("tension", keys.get("tension")),
        compression=None
        if goes_slack
        else capacity("compression", keys.get("compression", keys.get("tension"))),
        goes_slack=goes_slack,
        moments=at_ends("moment"),
        moments_weak=at_ends("moment_weak"),
        torsion=capacity("torsion", keys.get("torsion")),
    )


def written_out(quantity: Quantity, scope: Scope) -> Formula:
    """A number or a formula as a formula of variables and numbers, without named expressions."""
    if not isinstance(quantity, str):
        if math.isinf(quantity):
            raise InputError("must be finite")
        return formula(repr(float(quantity)))
    return formula(str(scope.expression(quantity).written_out()))


def medians_of(scope: Scope, names: Collection[str]) -> dict[str, float]:
    """The medians of those ``names`` that are variables."""
    known = scope.variables
    return {name: float(known[name].from_normal(0.0)) for name in names if name in known}


def _check_capacity(capacity: Formula, scope: Scope, key: str) -> None:
    median = capacity.number({**scope.numbers, **medians_of(scope, capacity.names)})
    if median <= 0:
        too = ", in compression too" if key == "compression" else ""
        is_random = any(map(scope.is_random, capacity.names))
        found = f"{quoted(capacity.text)} is {median:g}" if capacity.names else f"it is {median:g}"
        raise InputError(
            f"a capacity must be positive{too}, but {found}"
            + (" at the variables' medians" if is_random else "")
            + ('; for a pin, write releases = "from" or "to"' if key.startswith("moment") else "")
        )


def _warn_of_hidden_names(capacity: Formula, member: AssemblyMember, shared: Scope) -> None:
    for name, value in member.constants.items():
        differs = shared.is_random(name) or shared.numbers.get(name, value) != value
        if name in capacity.names and differs:
            warn(
                f"in a capacity, {quoted(name)} is the member's own {name}, and not the "
                "parameter or variable of that name; rename that one if it is meant"
            )
