"""The members of a hull girder: a shape with its sizes, any of which may be random."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

from eventgraph.building.member_keys import Keys, medians_of, own_scope, own_variables, written_out
from eventgraph.core.errors import InputError, located, quoted, warn
from eventgraph.description.assembly import AssemblyMember, Residual
from eventgraph.description.scope import Quantity, Scope
from eventgraph.scantlings.load_shortening import SHAPES, STIFFENERS, curve_of

_MATERIAL = ("modulus", "yield_stress")
SIZES = tuple(
    dict.fromkeys([*(key for keys in SHAPES.values() for key in keys), "stiffener_yield_stress"])
)
_PLAUSIBLE = {
    "modulus": (5e3, 1e6),
    "yield_stress": (5, 5e3),
    "span": (50, math.inf),
    "spacing": (10, math.inf),
    "web_height": (5, math.inf),
}
_DUCTILE = Residual(1.0, 0.5, 0.0)  # for words alone: it yields in tension, and else weakens


def sizes_of(shape: str) -> tuple[str, ...]:
    """All that a shape can have."""
    return (
        *_MATERIAL,
        *SHAPES[shape],
        *(["stiffener_yield_stress"] if shape in STIFFENERS else []),
    )


def check_sizes(shape: str, given: Collection[str]) -> None:
    if strangers := [key for key in given if key in SIZES and key not in sizes_of(shape)]:
        raise InputError(f"a {shape} has no {strangers[0]}; it has {', '.join(SHAPES[shape])}")


def median_size(keys: Keys, key: str, scope: Scope) -> float:
    """One size of a member or a strake, with all variables at their medians."""
    if key not in keys:
        raise InputError(f"needs the key {quoted(key)}, of its own or from its kind")
    with located(key):
        return _median(keys[key], own_scope(keys, scope))


def described_hull_member(name: str, keys: Keys, shared: Scope) -> tuple[AssemblyMember, float]:
    """The member, and how far its centroid is from the middle of its plating."""
    for key in "z", "shape", *_MATERIAL, *SHAPES.get(keys.get("shape", ""), ()):
        if key not in keys:
            raise InputError(f"needs the key {quoted(key)}, of its own or from its kind")
    scope, sizes, medians = own_scope(keys, shared), {}, {}
    for key in sizes_of(keys["shape"]):
        if key in keys:
            with located(key):
                sizes[key], medians[key] = written_out(keys[key], scope), _median(keys[key], scope)
                # Corrosion may take a thickness away, but a plain number that does so is a slip.
                if not math.isfinite(medians[key]) or (
                    medians[key] <= 0 and not _may_waste(key, keys[key])
                ):
                    raise InputError(f"it must be positive and finite, not {medians[key]:g}")
    _warn_of_other_units(medians)
    curve = curve_of(keys["shape"], medians)
    with located("z"):
        if math.isinf(z := scope.number(keys["z"])):
            raise InputError("it must be finite")
    member = AssemblyMember(
        name=name,
        area=float(curve.area),
        modulus=medians["modulus"],
        count=scope.whole_number(keys.get("count", 1), "count", 1),
        z=z,
        zone=keys.get("zone"),
        residual=_DUCTILE,
        shape=keys["shape"],
        sizes=sizes,
    )
    variables, numbers = own_variables(keys.get("variables", {}), scope)
    return replace(member, variables=variables, numbers=numbers), float(curve.offset)


def _warn_of_other_units(sizes: Mapping[str, float]) -> None:
    """The curves have constants in MPa, and a length in metres makes a member far too strong."""
    doubts = [
        f"a {key} of {sizes[key]:g}"
        for key, (least, most) in _PLAUSIBLE.items()
        if key in sizes and not least <= sizes[key] <= most
    ]
    if doubts:
        warn(f"a member has {doubts[0]}, but a hull's units are N, mm and MPa; convert it")


def _median(quantity: Quantity, scope: Scope) -> float:
    parsed = written_out(quantity, scope)
    return parsed.number({**scope.numbers, **medians_of(scope, parsed.names)})


def _may_waste(key: str, quantity: Quantity) -> bool:
    return isinstance(quantity, str) and (key.endswith("thickness") or key == "area")
