"""Where the theory is on the unsafe side: free motions, buckling, arches, large displacements."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from eventgraph.core.errors import quoted
from eventgraph.core.notes import Note
from eventgraph.core.words import some_nodes, some_of
from eventgraph.mechanics.collapse_model import CollapseModel
from eventgraph.mechanics.elastic import Layout
from eventgraph.mechanics.pushover import MedianCollapse
from eventgraph.mechanics.second_order import buckling
from eventgraph.mechanics.stability import for_buckling
from eventgraph.mechanics.structural_model import StructuralModel
from eventgraph.mechanics.torsion import unlimited_torsion

_SAFE_FROM_BUCKLING = 10  # as in Eurocode 3, section 5.2.1
_SMALL_DISPLACEMENT = 0.1  # of the structure's size
_FOR_RISING_LOADS = (
    "mark any weight among them as permanent. If there is none, stiffen the frame, or raise the "
    "rising loads to allow for the sway"
)
_FLAT_ARCH = 25  # an axial force of so many times all the loads


class Remarks(NamedTuple):
    warnings: list[str]
    notes: list[str]


def remarks_on(structure: CollapseModel, collapse: MedianCollapse | None = None) -> Remarks:
    """``collapse`` spares the work of following it again."""
    remarks, assembly = Remarks([], []), structure.assembly
    if not (isinstance(structure, StructuralModel) and structure.stands and assembly.nodes):
        return remarks
    if not any(assembly.lost.values()):
        remarks.warnings.extend(_free_motions(structure))
    if structure.stability.factor <= 1:
        text = (
            f"the frame buckles elastically at {structure.stability.factor:.2g} times its "
            "permanent loads at their medians, and that counts as collapse; check the units of "
            "modulus and inertia, and its bracing"
        )
        remarks.warnings.append(Note(text, "buckles"))
        return remarks
    is_bare = any(one.tension is None or one.compression is None for one in assembly.members)
    if assembly.kind == "frame" or is_bare:
        collapse = collapse or MedianCollapse(structure)
        remarks.warnings.extend(_flat_arches(structure, collapse))
        if assembly.kind == "frame":
            remarks.warnings.extend(_buckling(structure, collapse))
            remarks.warnings.extend(unlimited_torsion(structure, collapse))
    if collapse:
        remarks.notes.extend(_large_displacements(structure, collapse))
    return remarks


def _large_displacements(structure: StructuralModel, collapse: MedianCollapse) -> Iterator[str]:
    """Say so if much of the collapse load is reached only at large displacements."""
    if math.isinf(collapse.collapse):
        return
    nodes = structure.assembly.nodes
    limit = _SMALL_DISPLACEMENT * float(np.ptp(list(nodes.values()), axis=0).max())
    before, near = 0.0, 0.0
    for factor, plastic in collapse.events():
        shape = collapse.displacements(factor, plastic).items()
        moves = [(abs(x), node) for (node, way), x in shape if node in nodes and way in "xyz"]
        far, node = max(moves, default=(0.0, ""))
        if far > limit:
            reached = before + (factor - before) * (limit - near) / (far - near)
            if reached < 0.98 * collapse.collapse:
                share = reached / collapse.collapse
                text = (
                    f"With the variables at their medians, the node {quoted(node)} has moved by a "
                    f"tenth of the structure's size at {share:.0%} of the collapse load. The "
                    "theory of small displacements does not hold beyond that, so the collapse "
                    "load may be too high. Ignore this if the moduli are only relative."
                )
                yield Note(text, "large displacements", -share)
            return
        before, near = factor, far


def _free_motions(structure: StructuralModel) -> Iterator[str]:
    kinematics = structure.layout.kinematics
    joined = {node for member in structure.assembly.members for node in member.nodes}
    if nodes := [x for x in kinematics.moving_nodes(kinematics.free_motions()) if x in joined]:
        yield (
            f"{some_nodes(nodes)} can move without straining any member. The loads do no work on "
            "that mechanism, so it is ignored; but under compression it is unstable, and any stray "
            "load drives it. Add a brace or a support"
        )


def _flat_arches(structure: StructuralModel, collapse: MedianCollapse) -> Iterator[str]:
    if not collapse.failures or not (events := collapse.events()):
        return
    layout, (factor, plastic) = structure.layout, events[-1]
    solver, amounts = structure.displacements, [collapse.amounts[0], factor * collapse.amounts[1]]
    if math.isinf(collapse.collapse):
        amounts, plastic = [0 * amounts[0], collapse.amounts[1]], collapse.last_flow
    axial = solver.springs(amounts, plastic)[layout.kinematics.first[:-1]]
    loads = sum(abs(x @ own.patterns).sum() for x, own in zip(amounts, layout.loads, strict=True))
    names = {}
    for piece, force in zip(layout.kinematics.pieces, axial.tolist(), strict=True):
        member = structure.assembly.members[piece.stretch.member]
        capacity = member.tension if force > 0 else member.compression
        if piece.forces and capacity is None and abs(force) > _FLAT_ARCH * loads > 0:
            names[member.name] = abs(force) / loads
    if names:
        yield (
            f"the collapse load rests on an axial force of {max(names.values()):.0f} times the "
            f"loads in {some_of(list(names))}, for which no axial capacity is given, as in a flat "
            "arch. The collapse load may be far too high; give these members capacities in "
            "tension and compression, or straighten them"
        )


def _buckling(structure: StructuralModel, collapse: MedianCollapse) -> Iterator[str]:
    factor = collapse.collapse if math.isfinite(collapse.collapse) else 1.0
    amounts = [collapse.amounts[0], factor * collapse.amounts[1]]
    is_second_order = structure.assembly.second_order
    # Cut into pieces, a brace would buckle by itself, which its capacity already stands for.
    layout = Layout(structure.assembly) if is_second_order else structure.layout
    forces = [x @ own for x, own in zip(amounts, layout.axial_forces, strict=True)]
    layout = for_buckling(layout, forces[0] + forces[1])
    permanent, rising = (x @ own for x, own in zip(amounts, layout.axial_forces, strict=True))
    if is_second_order:
        ratio = buckling(layout.kinematics, rising, beside=permanent).factor
        advice = f"second_order does not cover the rising loads, so {_FOR_RISING_LOADS}"
    else:
        ratio = buckling(layout.kinematics, permanent + rising).factor
        advice = "set second_order = true"
        if buckling(layout.kinematics, rising).factor < _SAFE_FROM_BUCKLING:
            advice += f". That does not cover the rising loads, so also {_FOR_RISING_LOADS}"
    if ratio < _SAFE_FROM_BUCKLING and np.isfinite(ratio):
        yield Note(
            f"the frame buckles elastically at {ratio:.2g} times its collapse load. By the "
            f"Merchant-Rankine formula sway may lower that load by {1 / (1 + ratio):.0%}, and the "
            f"failure probability may be far too low; {advice}",
            "sway",
            -ratio,
        )
