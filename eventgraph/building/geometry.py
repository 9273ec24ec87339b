"""Geometry as people type it: with rounded coordinates, and with slips."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np

from eventgraph.core.arrays import Flags, Floats, Indices
from eventgraph.core.errors import InputError, quoted, warn
from eventgraph.core.words import some_nodes
from eventgraph.description.assembly import KINK, Points

SAME_PLACE = 1e-9  # beside the size of the structure
_EXACT = 1e-13  # a kink that a float cannot hold less of
_TELLING = 1e-11  # a kink that could pass for a stiffness
_CLEAR = 0.05  # the sine of an angle that surely spans a plane
_MOST_STEPS = 30


def check_geometry(nodes: Points, members: Mapping[str, Sequence[str]]) -> None:
    """Refuse or warn of what looks joined and is not, and of what is there twice."""
    names, points = list(nodes), np.array(list(nodes.values()))
    number = {name: n for n, name in enumerate(names)}
    ends = np.array([[number[node] for node in pair] for pair in members.values()])
    spans = points[ends[:, 1]] - points[ends[:, 0]]
    lengths = np.linalg.norm(spans, axis=1)
    between: dict[frozenset[int], str] = {}
    twice = [(between[key], name) for name, pair in zip(members, ends.tolist(), strict=True)
             if between.setdefault(key := frozenset(pair), name) != name]  # fmt: skip
    near, on_members = [], []
    for node, point in enumerate(points):
        gaps = np.linalg.norm(points[:node] - point, axis=1)
        if len(gaps) and gaps.min() <= SAME_PLACE * np.ptp(points, axis=0).max():
            raise InputError(
                f"the nodes {quoted(names[gaps.argmin()])} and {quoted(names[node])} are at the "
                "same place, but nothing joins them; use one node for both"
            )
        others = np.flatnonzero(gaps < KINK * np.median(lengths)).tolist()
        near += [(names[x], names[node]) for x in others if frozenset([x, node]) not in between]
        offsets = point - points[ends[:, 0]]
        along = np.vecdot(offsets, spans) / lengths**2
        aside = np.linalg.norm(offsets - along[:, None] * spans, axis=1)
        passing = np.flatnonzero((aside < KINK / 2 * lengths) & (abs(along - 0.5) < 0.5 - KINK))
        on_members += [(names[node], list(members)[member]) for member in passing]
    _warn_of(
        near, "the nodes {} and {} nearly coincide, but nothing joins them", "use one node for both"
    )
    _warn_of(
        on_members,
        "the node {} lies on the member {} without joining it",
        "divide the member there if they meet",
    )
    _warn_of(
        twice,
        "the members {} and {} join the same two nodes, and both carry load",
        "remove one if it was entered twice",
    )
    if idle := sorted(set(range(len(names))) - set(ends.ravel().tolist())):
        warn(f"no member is joined to the node {quoted(names[idle[0]])}")


def _warn_of(pairs: Sequence[tuple[str, str]], text: str, advice: str) -> None:
    if pairs:
        more = f" (this is the first of {len(pairs):,} such cases)" if pairs[1:] else ""
        warn(f"{text.format(*map(quoted, pairs[0]))}{more}; {advice}")


def straightened(nodes: Points, members: Sequence[Sequence[str]]) -> tuple[Points, tuple[str, ...]]:
    """The nodes, moved as little as makes straight or flat what nearly is; and where that was.

    With small displacements, a kink from rounding is an arch of any strength, or a stiffness that
    is not there. A curve of many slight kinks is left alone: its nodes would move far.
    """
    if not members:
        return nodes, ()
    names, points = list(nodes), np.array(list(nodes.values()), dtype=float)
    number, neighbours = {name: n for n, name in enumerate(names)}, defaultdict(set)
    for start, end in ([number[node] for node in pair] for pair in members):
        if (points[start] != points[end]).any():
            neighbours[start].add(end)
            neighbours[end].add(start)
    found = [one for node, own in neighbours.items() for one in _kinks(points, node, sorted(own))]
    if not found:
        return nodes, ()
    kinks = _Kinks(points, found)
    if not (is_bent := abs(kinks.sizes(points)) > _TELLING).any():
        return nodes, ()
    reach = np.zeros(len(points))
    for node, own in neighbours.items():
        reach[node] = KINK * np.linalg.norm(points[list(own)] - points[node], axis=1).max()
    bent = tuple(dict.fromkeys(names[node] for node in kinks.nodes[is_bent, 0]))
    while len(kinks.nodes):
        moved = kinks.removed(points)
        is_far = np.linalg.norm(moved - points, axis=1) > reach
        is_left = is_far[kinks.nodes].any(axis=1) | (abs(kinks.sizes(moved)) > _TELLING)
        if not is_left.any():
            mended = {names[node] for node in kinks.nodes[:, 0]}
            if curved := [name for name in bent if name not in mended]:
                _warn_of_curve(curved)
            places = dict(zip(names, map(tuple, moved.tolist()), strict=True))
            return places, tuple(name for name in bent if name in mended)
        kinks.keep(~is_left)
    _warn_of_curve(list(bent))
    return nodes, ()


def _warn_of_curve(nodes: Sequence[str]) -> None:
    warn(
        f"the members at {some_nodes(nodes)} are nearly straight or flat, but are left as a "
        "curve. They act as an arch, so give them axial capacities. If they should be straight, "
        "give more exact coordinates"
    )


def _kinks(
    points: Floats, node: int, others: list[int]
) -> Iterator[tuple[list[int], Floats | None]]:
    """Two members that are nearly in line, with each direction across them; or three in a plane.

    A plane counts if it has all the node's members, or all but one, which may fail.
    """
    axes = points[others] - points[node]
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    cosines = axes @ axes.T
    in_line = np.argwhere(np.triu(cosines < -np.cos(KINK))).tolist()
    for a, b in in_line:
        for across in np.linalg.svd(axes[a, None])[2][1:]:
            yield [node, others[a], others[b], node], across
    lines = sorted(set(range(len(others))) - {b for _, b in in_line})
    if points.shape[1] < 3 or len(lines) < 3:
        return
    for group in [lines, *(combinations(lines, len(lines) - 1) if len(lines) > 3 else ())]:
        own = axes[list(group)]
        if abs(own @ np.linalg.svd(own)[2][2]).max() < KINK / 2:
            a, b = min(combinations(group, 2), key=lambda pair: abs(cosines[pair]))
            if 1 - cosines[a, b] ** 2 > _CLEAR**2:
                rest = (c for c in group if c not in (a, b))
                yield from (([node, others[a], others[b], others[c]], None) for c in rest)
                return


class _Kinks:
    """Angles that should be 0, each as a function of the coordinates of a few ``nodes``."""

    def __init__(self, points: Floats, found: list[tuple[list[int], Floats | None]]) -> None:
        self.nodes: Indices = np.array([nodes for nodes, _ in found])
        self._across = np.array([0 * points[0] if x is None else x for _, x in found])

    def keep(self, wanted: Flags) -> None:
        self.nodes, self._across = self.nodes[wanted], self._across[wanted]

    def sizes(self, points: Floats) -> Floats:
        return self._of(points[self.nodes])

    def _of(self, corners: Floats) -> Floats:
        axes = corners[:, 1:] - corners[:, :1]
        axes /= np.maximum(np.linalg.norm(axes, axis=2, keepdims=True), 1e-300)
        bends = np.vecdot(axes[:, 0] + axes[:, 1], self._across)
        if corners.shape[2] < 3:
            return np.asarray(bends)
        return np.asarray(np.where(self._across.any(axis=1), bends, np.linalg.det(axes)))

    def removed(self, points: Floats) -> Floats:
        """The nearest points without these kinks, by the method of Levenberg and Marquardt."""
        used, places = np.unique(self.nodes, return_inverse=True)
        places, rows = places.reshape(self.nodes.shape), np.arange(len(self.nodes))
        scale = float(
            np.median(np.linalg.norm(points[self.nodes[:, 1]] - points[self.nodes[:, 0]], axis=1))
        )
        moved, dimensions = points.copy(), points.shape[1]
        for _ in range(_MOST_STEPS):
            corners = moved[self.nodes]
            if abs(sizes := self._of(corners)).max() < _EXACT:
                break
            slopes = np.zeros((len(rows), len(used), dimensions))
            for corner, axis in np.ndindex(4, dimensions):
                nudge = np.zeros((4, dimensions))
                nudge[corner, axis] = 1e-6 * scale
                change = (self._of(corners + nudge) - self._of(corners - nudge)) / 2e-6
                slopes[rows, places[:, corner], axis] += change
            matrix = slopes.reshape(len(rows), -1)
            normal = matrix.T @ matrix
            normal[np.diag_indices_from(normal)] += max(float(sizes @ sizes), 1e-11)
            moved[used] -= scale * np.linalg.solve(normal, matrix.T @ sizes).reshape(-1, dimensions)
        return moved
