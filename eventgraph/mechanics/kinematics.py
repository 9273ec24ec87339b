"""Assemble the compatibility matrix B and the stiffness k of a truss, a frame or a section."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from scipy import sparse

from eventgraph.core.arrays import Floats, Indices
from eventgraph.core.limits import check_limit
from eventgraph.description.assembly import Assembly
from eventgraph.mechanics.member_types import (
    Bar,
    Beam,
    ElasticSupport,
    Fibre,
    Freedom,
    Piece,
    Stretch,
)

NEGLIGIBLE = 1e-9
"""A ratio below this is taken as rounding error.

It lies well above the precision of a float, and well below the true ratios in a structure whose
stiffnesses differ by a factor of 10⁶.
"""


class Kinematics:
    """The matrices of the members that are present when loading begins.

    ``divisions`` says into how many pieces some members are cut, by their numbers.

    Attributes
    ----------
    pieces, first
        The members, or their pieces, and the elastic supports; and the first spring of each.
    freedoms, fixed
        The column of each (node, direction) that is free; and of each that a support holds.
    strains
        The compatibility matrix B: springs by freedoms.
    lever
        The typical length that scales moments: the mean member length, or a section's depth.
    """

    def __init__(self, assembly: Assembly, divisions: Mapping[int, int] | None = None) -> None:
        check_limit("members", sum(member.count for member in assembly.members), "members")
        self.assembly = assembly
        self.lever, self.pieces = (_skeleton if assembly.nodes else _section)(
            assembly, divisions or {}
        )
        self.first = [0, *accumulate(len(piece.strains) for piece in self.pieces)]
        inner = (node for piece in self.pieces for node in piece.stretch.nodes)
        nodes = dict.fromkeys([*assembly.nodes, *inner]) or [""]
        every = [(node, direction) for node in nodes for direction in assembly.directions]
        is_held = {one: one[1] in assembly.supports.get(one[0], ()) for one in every}
        self.freedoms = {one: n for n, one in enumerate(x for x in every if not is_held[x])}
        self.fixed = {one: n for n, one in enumerate(x for x in every if is_held[x])}
        self.strains: Floats = self.over(self.freedoms, (x.strains for x in self.pieces)).toarray()

    def over(self, freedoms: Mapping[Freedom, int], blocks: Iterable[Floats]) -> Any:
        """A sparse matrix over some freedoms, from each piece's rows over its own."""
        rows, columns, values, count = [], [], [], 0
        for piece, block in zip(self.pieces, blocks, strict=True):
            for row, own in zip(*np.nonzero(block), strict=True):
                if (freedom := piece.freedoms[own]) in freedoms:
                    rows.append(count + row)
                    columns.append(freedoms[freedom])
                    values.append(block[row, own])
            count += len(block)
        return sparse.csr_array((values, (rows, columns)), (count, len(freedoms)), dtype=float)

    def stiffness(self, axial: Floats | None = None) -> list[Floats]:
        """The blocks of k; with the pieces' ``axial`` forces, those of second order."""
        if axial is None:
            return [piece.stiffness for piece in self.pieces]
        return [x.stiffness + force * x.bowing for x, force in zip(self.pieces, axial, strict=True)]

    @cached_property
    def sway(self) -> tuple[Any, Indices]:
        """The pieces' `Piece.sway` rows over the freedoms, and the piece of each row."""
        owners = np.repeat(np.arange(len(self.pieces)), [len(x.sway) for x in self.pieces])
        return self.over(self.freedoms, (piece.sway for piece in self.pieces)), owners

    @cached_property
    def decomposition(self) -> tuple[Floats, Floats, Floats]:
        """The singular value decomposition of B, without the values that are rounding error."""
        springs, freedoms = self.strains.shape
        forces, sizes, motions = np.linalg.svd(
            self.strains, full_matrices=bool(self.assembly.nodes) or springs < freedoms
        )
        return forces, sizes[sizes > NEGLIGIBLE], motions

    def free_motions(self) -> Floats:
        """Return the mechanisms and rigid-body motions: orthonormal rows spanning B's kernel."""
        _, sizes, motions = self.decomposition
        return motions[len(sizes) :]

    def unit(self, direction: str) -> float:
        """The factor that turns a scaled force in a direction into the user's units."""
        return self.lever if direction.startswith(("r", "moment")) else 1.0

    def moving_nodes(self, motions: Floats) -> list[str]:
        """The user's nodes that are displaced in any of some motions; turning does not count."""
        sizes = abs(np.atleast_2d(motions)).max(axis=0, initial=0)
        moves = sizes > 1e-6 * sizes.max(initial=0)
        nodes = (node for (node, way), n in self.freedoms.items() if moves[n] and way in "xyz")
        return [node for node in dict.fromkeys(nodes) if node in self.assembly.nodes]


def block_diagonal(blocks: list[Floats]) -> Any:
    """As a sparse matrix."""
    sizes = np.array([len(block) for block in blocks], dtype=np.intp)
    lengths = sizes.repeat(sizes)
    ends = np.cumsum(lengths)
    first = (np.cumsum(sizes) - sizes).repeat(sizes)
    columns = np.arange(lengths.sum()) + (first - ends + lengths).repeat(lengths)
    values = np.concatenate([np.zeros(0), *(block.ravel() for block in blocks)])
    return sparse.csr_array((values, columns, np.r_[0, ends]), (len(lengths),) * 2)


def _section(assembly: Assembly, divisions: Mapping[int, int]) -> tuple[float, list[Piece]]:
    """A section stays plane, and its freedoms are stretch and curvature.

    The axial load acts at the neutral axis of the intact section, and stays there after a loss.
    """
    members = assembly.members
    heights = np.array([member.z for member in members])
    rigidities = np.array([member.modulus * member.area * member.count for member in members])
    depth = float(np.ptp(heights))
    if depth <= NEGLIGIBLE * np.abs(heights).max():
        depth, arms = 1.0, np.zeros(len(members))
    else:
        # Heights that differ by rounding alone must not carry a moment between them.
        arms = np.round((heights - heights.min()) / depth, 12)
        arms -= np.average(arms, weights=rigidities)
    return depth, [
        Fibre(Stretch(number, (), copy=copy), member, arms[number])
        for number, member in enumerate(members)
        for copy in range(assembly.standing(member))
    ]


def _skeleton(assembly: Assembly, divisions: Mapping[int, int]) -> tuple[float, list[Piece]]:
    lever = float(
        np.mean(
            [math.dist(*map(assembly.nodes.__getitem__, one.nodes)) for one in assembly.members]
        )
    )
    member_type = Beam if assembly.kind == "frame" else Bar
    pieces: list[Piece] = [
        member_type(stretch, assembly, lever) for stretch in _stretches(assembly, divisions)
    ]
    pieces += [ElasticSupport(at, stiffness, lever) for at, stiffness in assembly.springs.items()]
    return lever, pieces


def _stretches(assembly: Assembly, divisions: Mapping[int, int]) -> Iterator[Stretch]:
    for number, member in enumerate(assembly.members):
        count = divisions.get(number, 1) if assembly.standing(member) else 0
        # No name of the user's has a line break.
        inner = [f"{member.name}\n{n}" for n in range(1, count)]
        ends = pairwise([member.nodes[0], *inner, member.nodes[1]] if count else [])
        for n, nodes in enumerate(ends):
            yield Stretch(number, nodes, n / count, (n + 1) / count)
