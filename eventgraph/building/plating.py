"""Share out the plating of a hull's strakes among stiffeners, hard corners and plate elements.

The rules are those of the class societies' incremental method. A hard corner stands where strakes
meet or turn by more than 30°, but not on the centre line. Longitudinally framed plating is shared
halfway between its stiffeners and corners. In transversely framed plating a corner reaches 20
thicknesses and a stiffener half its usual spacing, and the rest is plate elements.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from eventgraph.core.errors import InputError, quoted, warn
from eventgraph.core.words import some_of

_TURN = math.radians(30)
_CORNER_REACH = 20  # thicknesses
_NEARLY = 40  # thicknesses: a free end so near another strake was meant to meet it
_TOO_WIDE = 80  # thicknesses of plating, which a hard corner cannot keep from buckling
_SLICES = 24  # of the depth: no plate element, and no part of a hard strake, is higher than one


@dataclass(frozen=True, eq=False)
class Strake:
    """A straight run of plating. Its points are complex numbers, y + i z."""

    name: str
    start: complex
    end: complex
    thickness: float  # at the medians
    stiffeners: Sequence[float]
    spacing: float | None  # the usual one of its stiffeners
    frames: float | None
    is_hard: bool

    @property
    def length(self) -> float:
        return abs(self.end - self.start)

    @property
    def direction(self) -> complex:
        return (self.end - self.start) / self.length

    def at(self, distance: float) -> complex:
        return self.start + distance * self.direction

    def nearest(self, point: complex) -> float:
        """How far along it the nearest point is."""
        return min(max(((point - self.start) / self.direction).real, 0.0), self.length)


class Strip(NamedTuple):
    """A part of a strake, between two distances from its start; in either order."""

    strake: Strake
    start: float
    stop: float

    @property
    def width(self) -> float:
        return abs(self.stop - self.start)

    def part(self, start: float, stop: float) -> Strip:
        way = math.copysign(1, self.stop - self.start)
        return Strip(self.strake, self.start + way * start, self.start + way * stop)


@dataclass(eq=False)
class Part:
    """A future member: a ``stiffener`` along its strake, a ``corner`` or a ``plate``."""

    role: str
    strake: Strake
    distance: float = 0.0
    strips: list[Strip] = field(default_factory=list)
    span: float = 0.0  # of a plate: the width of the panel that it lies in


Stop = tuple[Strake, float]


class Plating:
    """Attributes
    ----------
    parts
        In the order of the strakes.
    free_ends
        The strakes with an end that meets nothing, apart from those on the centre line.
    """

    def __init__(self, strakes: Sequence[Strake], symmetric: bool) -> None:
        self._strakes, self._symmetric = strakes, symmetric
        heights = [point.imag for one in strakes for point in (one.start, one.end)]
        self._slice = (max(heights) - min(heights)) / _SLICES or math.inf
        self._joint: dict[Stop, Stop] = {}  # a forest: stops with one root are one place
        self._stops = {one: [0.0, one.length] for one in strakes}
        self._join_strakes()
        self._anchors: dict[Stop, Part] = {}
        self.parts = [part for one in strakes for part in self._stiffeners(one)]
        self._arms: dict[Stop, list[Strip]] = defaultdict(list)
        for strake, stops in self._stops.items():
            for start, stop in pairwise(sorted(stops)):
                self._arms[self._place(strake, start)].append(Strip(strake, start, stop))
                self._arms[self._place(strake, stop)].append(Strip(strake, stop, start))
        self.free_ends = self._check_meetings()
        self._add_corners()
        for run in self._runs():
            self._share(run)
        order = {strake: number for number, strake in enumerate(strakes)}
        self.parts = [part for part in self.parts if part.strips]
        self.parts.sort(key=lambda part: (order[part.strake], part.distance))

    def is_on_the_centre_line(self, strake: Strake, distance: float) -> bool:
        return self._symmetric and abs(strake.at(distance).real) <= strake.thickness / 2

    def _stop(self, strake: Strake, distance: float) -> Stop:
        """A place along a strake. One within its thickness of another is that other."""
        nearest = min(self._stops[strake], key=lambda known: abs(known - distance))
        if abs(nearest - distance) > strake.thickness:
            self._stops[strake].append(nearest := distance)
        return strake, nearest

    def _place(self, strake: Strake, distance: float) -> Stop:
        stop = strake, distance
        while stop in self._joint:
            stop = self._joint[stop]
        return stop

    def _join_strakes(self) -> None:
        self._groups = {one: {one} for one in self._strakes}
        for a, b in combinations(self._strakes, 2):
            points = [a.start, a.end, b.start, b.end]
            if across := (b.direction / a.direction).imag:
                points.append(b.at(-((b.start - a.start) / a.direction).imag / across))
            reach = max(a.thickness, b.thickness)
            met = [
                x for x in points if all(abs(one.at(one.nearest(x)) - x) <= reach for one in (a, b))
            ]
            if met and abs(across) < 0.01 and max(abs(x - met[0]) for x in met) > 4 * reach:
                raise InputError(f"the strakes {quoted(a.name)} and {quoted(b.name)} overlap")
            for point in met[:1]:
                first, second = (self._place(*self._stop(x, x.nearest(point))) for x in (a, b))
                if first != second:
                    self._joint[second] = first
                group = self._groups[a] | self._groups[b]
                self._groups |= dict.fromkeys(group, group)

    def _stiffeners(self, strake: Strake) -> Iterator[Part]:
        for distance in sorted(strake.stiffeners):
            if not -strake.thickness <= distance <= strake.length + strake.thickness:
                raise InputError(
                    f"strake {quoted(strake.name)}: the stiffener at {distance:g} is off the "
                    f"strake, which is {strake.length:.6g} long"
                )
            if (place := self._place(*self._stop(strake, distance))) in self._anchors:
                raise InputError(
                    f"strake {quoted(strake.name)}: two stiffeners stand at {distance:g}"
                )
            self._anchors[place] = part = Part("stiffener", strake, distance)
            yield part

    def _check_meetings(self) -> list[str]:
        largest = max(self._groups.values(), key=len)
        # Two halves that meet on the centre line alone would still be one section.
        if apart := [one.name for one in self._strakes if one not in largest]:
            warn(
                f"the strakes {some_of(apart)} do not meet the rest of the section; "
                "check their ends"
            )
        free = []
        for arm, *others in self._arms.values():
            if others or self.is_on_the_centre_line(arm.strake, arm.start):
                continue
            strake, point = arm.strake, arm.strake.at(arm.start)
            joined = {x.strake for x in self._arms[self._place(strake, arm.stop)]}
            gaps = {
                x.name: abs(x.at(x.nearest(point)) - point)
                for x in self._strakes
                if x not in joined
            }
            if gaps and (gap := min(gaps.values())) < _NEARLY * strake.thickness:
                warn(
                    f"the strake {quoted(strake.name)} ends {gap:.3g} from the strake "
                    f"{quoted(min(gaps, key=gaps.__getitem__))}, and does not meet it; "
                    "check its ends"
                )
            free.append(strake.name)
        return list(dict.fromkeys(free))

    def _add_corners(self) -> None:
        for strake in self._strakes:
            if strake.is_hard:
                for strip in self._sliced(Strip(strake, 0.0, strake.length)):
                    self.parts.append(Part("corner", strake, strip.start, [strip]))
        for place, arms in self._arms.items():
            ways = [arm.strake.direction * math.copysign(1, arm.stop - arm.start) for arm in arms]
            turns = len(arms) == 2 and abs(np.angle(-ways[0] / ways[1])) > _TURN
            hard = next((arm for arm in arms if arm.strake.is_hard), None)
            if hard and place not in self._anchors:
                own = (part for part in self.parts if part.strake is hard.strake)
                self._anchors[place] = min(own, key=lambda part: abs(part.distance - hard.start))
            elif (len(arms) > 2 or turns) and not self.is_on_the_centre_line(*place):
                if stiffener := self._anchors.get(place):
                    raise InputError(
                        f"strake {quoted(stiffener.strake.name)}: the stiffener at "
                        f"{stiffener.distance:g} stands where another strake meets it"
                    )
                self._anchors[place] = Part("corner", *place)
                self.parts.append(self._anchors[place])

    def _runs(self) -> Iterator[list[Strip]]:
        """The plating between two stiffeners, corners or ends, which may be of several strakes."""
        done = set[Strip]()

        def is_butt(place: Stop) -> bool:
            is_inner = len(self._arms[place]) == 2 and not self.is_on_the_centre_line(*place)
            return is_inner and place not in self._anchors

        for place in sorted(self._arms, key=is_butt):
            for first in self._arms[place]:
                run, strip = [], first
                while strip not in done and not strip.strake.is_hard:
                    back = Strip(strip.strake, strip.stop, strip.start)
                    done |= {strip, back}
                    run.append(strip)
                    if is_butt(following := self._place(strip.strake, strip.stop)):
                        (strip,) = (arm for arm in self._arms[following] if arm != back)
                if run:
                    yield run

    def _share(self, run: list[Strip]) -> None:
        ends = (run[0].strake, run[0].start), (run[-1].strake, run[-1].stop)
        first, last = (self._anchors.get(self._place(*end)) for end in ends)
        whole = sum(strip.width for strip in run)
        reaches = [_reach(part, end[0]) for part, end in zip((first, last), ends, strict=True)]
        middle = whole / 2 if first and last else whole if first else 0.0
        is_mirrored = any(
            part is None and self.is_on_the_centre_line(*end) and abs(end[0].direction.real) > 0.1
            for part, end in zip((first, last), ends, strict=True)
        )
        before = 0.0
        for strip in run:
            cuts = [middle, middle]
            if strip.strake.frames and sum(reaches) < whole:
                cuts = [reaches[0], whole - reaches[1]]
            low, high = (min(max(cut - before, 0.0), strip.width) for cut in cuts)
            for part, own in (first, strip.part(0, low)), (last, strip.part(high, strip.width)):
                if own.width > 1e-9 * whole:
                    _give(part, own)
            for own in self._sliced(strip.part(low, high)) if high - low > 1e-9 * whole else ():
                self.parts.append(
                    Part("plate", own.strake, min(own[1:]), [own], whole * (1 + is_mirrored))
                )
            before += strip.width

    def _sliced(self, strip: Strip) -> list[Strip]:
        count = max(math.ceil(strip.width * abs(strip.strake.direction.imag) / self._slice), 1)
        return [
            strip.part(*pair) for pair in pairwise(np.linspace(0, strip.width, count + 1).tolist())
        ]


def _reach(part: Part | None, strake: Strake) -> float:
    """Into transversely framed plating."""
    if part is None:
        return 0.0
    if part.role == "corner":
        return _CORNER_REACH * strake.thickness
    own = part.strake
    gaps = np.diff(sorted(own.stiffeners))
    usual = own.spacing or (float(np.median(gaps)) if len(gaps) else own.frames or strake.frames)
    return (usual or 0.0) / 2


def _give(part: Part | None, strip: Strip) -> None:
    name = quoted(strip.strake.name)
    if part is None:
        raise InputError(
            f"strake {name} has no stiffeners, frames or corner; give it stiffeners or frames, or "
            'shape = "corner" if it cannot buckle'
        )
    if part.role == "corner" and strip.width > _TOO_WIDE * strip.strake.thickness:
        warn(
            f"a width of {strip.width:.4g} of the strake {name}, over {_TOO_WIDE} times its "
            "thickness, counts as a hard corner, which never buckles. So the capacity may be too "
            "high; check that the strake has all its stiffeners or frames"
        )
    part.strips.append(strip)
