"""A space structure as turning.js needs it: in three coordinates, with its colours."""

from __future__ import annotations

from typing import Any

import numpy as np

from eventgraph.core.figures import TYPOGRAPHIC
from eventgraph.core.tables import printable
from eventgraph.render.diagram.structure.parts import IN_MEMBER, LEAST_HINGE, Part, Parts, colour
from eventgraph.render.diagram.structure.projection import projection
from eventgraph.render.palette import EDGE, FAINT, SHARES
from eventgraph.results.result import Result

_FROM_END = 0.1  # of its member's length, so that the hinges at one node stand apart


def space(result: Result, parts: Parts | None) -> dict[str, Any] | None:
    """None unless the nodes have three coordinates."""
    if parts is None or "z" not in parts.assembly.directions:
        return None
    assembly = parts.assembly
    index = {node: number for number, node in enumerate(assembly.nodes)}
    ends = {one.name: [index[node] for node in one.nodes] for one in assembly.members}
    points = np.array(list(assembly.nodes.values()), dtype=float)
    points -= (points.min(axis=0) + points.max(axis=0)) / 2
    right, _, towards = projection(points, np.array(list(ends.values())))
    points /= abs(points).max()

    def shown(part: Part, label: str) -> dict[str, Any]:
        found = {"name": parts.name(part), "label": printable(label), "ends": ends[part.member]}
        if (coloured := part if part.place else parts.along(part.member)) is None:
            return found | {"weight": 0, "colour": EDGE}
        weight, share = parts.weight(coloured), TYPOGRAPHIC.percent(parts.shares[coloured])
        if part not in parts.shares:  # it has its zone's colour, but no figures to pick
            return found | {"weight": round(weight, 3), "colour": colour(weight)}
        return found | {"weight": round(weight, 3), "colour": colour(weight), "share": share}

    members = []
    for one in assembly.members:
        members.append(shown(Part(one.name), result.labels.get(one.name, one.name)))
        if not assembly.standing(one):
            members[-1] |= {"colour": FAINT, "dashes": [5, 4]}
        elif one.goes_slack:
            members[-1]["dashes"] = [0.1, 4]
    hinges = []
    for part in (part for part in parts.shares if part.place):
        place, along = part.place, IN_MEMBER.get(str(part.place))
        if part.node is not None:
            place = f"at {part.node}"
            along = _FROM_END if index[part.node] == ends[part.member][0] else 1 - _FROM_END
        label = f"{result.labels.get(part.member, part.member)} {place}"
        hinges.append(
            shown(part, label) | {"along": along, "minor": parts.shares[part] < LEAST_HINGE}
        )
    held = {node: ", ".join(fixed) for node, fixed in assembly.supports.items() if fixed}
    supports = {node: f"fixed in {fixed}" for node, fixed in held.items()}
    for node, direction in assembly.springs:
        supports[node] = ", ".join(filter(None, [supports.get(node), f"spring in {direction}"]))
    return {
        "nodes": [
            {"label": printable(node), "at": point, "support": supports.get(node, "")}
            for node, point in zip(index, points.round(5).tolist(), strict=True)
        ],
        "members": members,
        "hinges": hinges,
        "turn": float(np.arctan2(right[1], right[0])),
        "tilt": float(np.arcsin(towards[2])),
        "key": {"colours": SHARES, "top": TYPOGRAPHIC.percent(parts.top)},
    }
