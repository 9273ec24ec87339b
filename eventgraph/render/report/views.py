"""The report's diagrams, the one that suits the model first."""

from __future__ import annotations

from typing import NamedTuple

from eventgraph.core.errors import LimitError
from eventgraph.description.assembly import Assembly
from eventgraph.description.graph import Graph
from eventgraph.render.diagram.engine import inline_svg
from eventgraph.render.diagram.sheet import Plan, diagram_of, plan_of
from eventgraph.render.diagram.structure.view import StructurePlan, structure_notes
from eventgraph.results.result import Result

_TITLES = {
    "structure": "Structure",
    "flow": "Flow",
    "merged": "Merged",
    "expanded": "Expanded",
    "tree": "Event tree",
}
_FEW_LEVELS, _FEW_STATES = 4, 4  # that boxes show whole, in all and on a level
_MANY_LEVELS = 32  # beyond them, a view of single paths shows next to nothing


class ShownView(NamedTuple):
    name: str
    title: str
    plan: Plan
    svg: str
    notes: list[str]  # those that are not in the picture


def shown_views(result: Result) -> list[ShownView]:
    """A view that would take too long to work out is left out."""
    first, views = _opening_view(result), []
    others = ["flow"]
    if result.solution.depth <= _MANY_LEVELS:
        others += ["merged", "expanded", "tree"]
    elif first != "structure":  # whose states are then about as many as its samples
        others.append("merged")
    for name in dict.fromkeys([first, *others]):
        try:
            plan = plan_of(result, name)
        except LimitError:
            continue
        # A structure may be much narrower than its notes, which would leave it small on a phone.
        notes = structure_notes(plan) if isinstance(plan, StructurePlan) else []
        svg = inline_svg(diagram_of(result, plan, titled=False, plain=bool(notes)))
        views.append(ShownView(name, _TITLES[name], plan, svg, notes))
    return views


def _opening_view(result: Result) -> str:
    body, solution = result.description.body, result.solution
    if isinstance(body, Assembly):
        return "structure"
    if isinstance(body, Graph) and _is_event_tree(body):
        return "tree"
    if solution.depth > _FEW_LEVELS:
        return "flow"
    widest = max(len(solution.forks(level.level)) for level in result.levels)
    return "merged" if widest <= _FEW_STATES else "flow"


def _is_event_tree(graph: Graph) -> bool:
    """Its outcomes are listed; or, as in Open-PSA, fault trees lead to named sequences."""
    states = graph.states.values()
    if all(state.is_listed for state in states):
        return True
    ends = [outcome.end for state in states for outcome in state.outcomes if not outcome.target]
    return sum(end is not None for end in ends) > max(len(ends) / 2, 2)
