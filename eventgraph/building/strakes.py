"""Cut a hull's strakes into members."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from eventgraph.building.hull_members import described_hull_member, median_size, sizes_of
from eventgraph.building.member_keys import Keys, own_scope
from eventgraph.building.plating import Part, Plating, Strake
from eventgraph.core.errors import InputError, located, quoted, warn
from eventgraph.core.words import some_of
from eventgraph.description.assembly import AssemblyMember, Outline
from eventgraph.description.scope import Quantity, Scope
from eventgraph.expressions.syntax import spelled, substituted
from eventgraph.scantlings.load_shortening import STIFFENERS

CORNERS = ("y0", "z0", "y1", "z1")


def cut(
    strakes: Mapping[str, Keys], scope: Scope, symmetric: bool
) -> tuple[list[AssemblyMember], list[str]]:
    """The members, and notes on the cut. ``strakes`` have the keys of their kinds already."""
    lines = []
    for name, keys in strakes.items():
        with located(f"strake {quoted(name)}"):
            lines.append(_strake(name, keys, scope, symmetric))
    if not symmetric and _is_one_half(lines):
        warn(
            "the strakes end on y = 0 and lie to one side of it, like half of a section; if they "
            "are, set symmetric = true"
        )
    plating, members, numbers = Plating(lines, symmetric), [], Counter[str]()
    for part in plating.parts:
        stem = part.strake.name + ("" if part.role == "stiffener" else f"_{part.role}")
        numbers[stem] += 1
        with located(f"strake {quoted(part.strake.name)}"):
            members.append(
                _member(f"{stem}_{numbers[stem]}", part, strakes, scope, plating, symmetric)
            )
    if twice := [name for name, count in Counter(x.name for x in members).items() if count > 1]:
        raise InputError(f"the strakes give two members the name {quoted(twice[0])}; rename one")
    free = f"These strakes have an end that meets no other: {some_of(plating.free_ends)}."
    return members, [free] if plating.free_ends else []


def _is_one_half(strakes: Sequence[Strake]) -> bool:
    """A whole section that starts at y = 0 is closed there by a side, from bottom to top."""
    ends = [(one, point) for one in strakes for point in (one.start, one.end)]
    heights = [point.imag for one, point in ends if abs(point.real) <= one.thickness]
    if not heights or any(point.real < -one.thickness for one, point in ends):
        return False
    upright = (x for x in strakes if max(abs(x.start.real), abs(x.end.real)) <= x.thickness)
    return sum(one.length for one in upright) < (max(heights) - min(heights)) / 2


def _strake(name: str, keys: Keys, shared: Scope, symmetric: bool) -> Strake:
    scope, numbers = own_scope(keys, shared), {}
    for key in (*CORNERS, "frames"):
        if key in keys:
            with located(key):
                numbers[key] = scope.number(keys[key])
        elif key != "frames":
            raise InputError(f"needs the key {quoted(key)}")
    if not all(map(math.isfinite, numbers.values())) or numbers.get("frames", 1) <= 0:
        raise InputError("its coordinates must be finite, and the spacing of its frames positive")
    # The cut is made once, at the medians, so that all samples have the same members.
    thickness = max(median_size(keys, "thickness", shared), 0.0)
    start, end = complex(numbers["y0"], numbers["z0"]), complex(numbers["y1"], numbers["z1"])
    if abs(end - start) <= 2 * thickness or start == end:
        raise InputError("has no length compared with its thickness; are both in the same unit?")
    if symmetric and min(start.real, end.real) < -thickness:
        raise InputError(
            "crosses the centre line; with symmetric, give the half with y of 0 or more"
        )
    with located("stiffeners"):
        stiffeners = [scope.number(distance) for distance in keys.get("stiffeners", ())]
    if stiffeners and keys.get("shape") not in STIFFENERS:
        raise InputError(f"has stiffeners, so it needs their shape: {', '.join(STIFFENERS)}")
    spacing = median_size(keys, "spacing", shared) if "spacing" in keys else None
    is_hard = keys.get("shape") == "corner"
    thickness = max(thickness, 1e-4 * abs(end - start))
    return Strake(name, start, end, thickness, stiffeners, spacing, numbers.get("frames"), is_hard)


def _member(
    name: str,
    part: Part,
    strakes: Mapping[str, Keys],
    scope: Scope,
    plating: Plating,
    symmetric: bool,
) -> AssemblyMember:
    widths = Counter[Strake]()
    for strip in part.strips:
        widths[strip.strake] += strip.width  # type: ignore[assignment]
    is_stiffener = part.role == "stiffener"
    main = part.strake if is_stiffener else max(widths, key=lambda x: widths[x] * x.thickness)
    given, width = strakes[main.name], sum(widths.values())
    shape = given["shape"] if is_stiffener else part.role
    keys = {key: given[key] for key in sizes_of(shape) if key in given}
    if is_stiffener and "yield_stress" in given:
        keys.setdefault("stiffener_yield_stress", given["yield_stress"])
    keys |= _mean_plating({x.name: w / width for x, w in widths.items()}, main.name, strakes)

    is_central = all(
        plating.is_on_the_centre_line(x.strake, at) for x in part.strips for at in x[1:]
    )
    straddles = (
        is_stiffener and plating.is_on_the_centre_line(main, part.distance) and not is_central
    )
    if is_stiffener:
        keys["spacing"] = width * (1 + straddles)
    else:
        keys["area"] = f"{width!r} * ({keys['thickness']})"
    if part.role == "plate":
        keys |= {"spacing": main.frames, "span": part.span}
    ends = [(x.strake.at(x.start), x.strake.at(x.stop)) for x in part.strips]
    areas = [strip.width * strip.strake.thickness for strip in part.strips]
    centre = sum(area * (a + b) / 2 for area, (a, b) in zip(areas, ends, strict=True)) / sum(areas)
    keys |= {"shape": shape, "z": centre.imag, "zone": given.get("zone", main.name)}
    keys["count"] = 2 if symmetric and not (is_central or straddles) else 1
    member, offset = described_hull_member(name, keys, scope)

    root, normal = main.at(part.distance), 1j * main.direction
    if is_stiffener:
        own = width * (1 + straddles) * main.thickness / member.area
        centre = min(own, 1.0) * centre + max(1 - own, 0.0) * root + offset * normal
    stands = (root.real, root.imag, normal.real, normal.imag) if is_stiffener else None
    lines = tuple((a.real, a.imag, b.real, b.imag) for a, b in ends)
    y = 0.0 if straddles else centre.real
    return replace(member, z=centre.imag, outline=Outline(y, lines, stands, symmetric))


def _mean_plating(shares: Mapping[str, float], main: str, strakes: Mapping[str, Keys]) -> Keys:
    """The mean thickness by width and the mean yield stress by area, with the variables in them."""
    variables = dict(strakes[main].get("variables", {}))
    parts: dict[tuple[Quantity, Quantity], float] = {}
    for name, share in shares.items():
        keys, own = strakes[name], strakes[name].get("variables", {})
        if "yield_stress" not in keys:
            with located(f"strake {quoted(name)}"):
                raise InputError("needs the key 'yield_stress', of its own or from its kind")
        # Where two strakes mean different things by a name, those of the lesser one are renamed.
        clashes = any(key in variables and variables[key] != one for key, one in own.items())
        names = {key: f"{key} of {name}" if clashes else key for key in own}
        texts = {key: spelled(new) for key, new in names.items() if clashes}
        variables |= {names[key]: _renamed(one, texts) for key, one in own.items()}
        sizes = _renamed(keys["thickness"], texts), _renamed(keys["yield_stress"], texts)
        parts[sizes] = parts.get(sizes, 0.0) + share
    (thickness, stress), *others = parts
    if others:
        areas = [f"{share!r} * max({own}, 1e-9)" for (own, _), share in parts.items()]
        thickness = " + ".join(areas)
        if any(other != stress for _, other in others):
            forces = (f"{area} * ({own})" for area, (_, own) in zip(areas, parts, strict=True))
            stress = f"({' + '.join(forces)}) / ({thickness})"
    return {"thickness": thickness, "yield_stress": stress, "variables": variables}


def _renamed(definition: Quantity, texts: Mapping[str, str]) -> Quantity:
    return substituted(definition, texts) if isinstance(definition, str) else definition
