"""What a result must say about itself, beyond what its solver says."""

from __future__ import annotations

import math
from collections.abc import Iterator

from eventgraph.core.errors import quoted
from eventgraph.core.notes import METHOD, Note
from eventgraph.core.words import some_of
from eventgraph.description.assembly import Assembly
from eventgraph.description.graph import Graph
from eventgraph.description.model import Description
from eventgraph.events.algebra import probability_of
from eventgraph.events.status import COLLAPSE, INTACT
from eventgraph.results.subsystems import Subsystems
from eventgraph.solvers.solution import COLLAPSED, Selection, Solution

_TELLING_GAP = 0.01  # of the failure probability


def warnings_of(description: Description, solution: Solution) -> Iterator[str]:
    yield from solution.warnings
    if not solution.exclusive:
        yield (
            "some paths can occur together, so the ends overlap: each has its probability, but "
            "reliability, failure probability and the entropies are undefined"
        )
    yield from _idle_risk(description)
    if (
        isinstance(description.body, Assembly)
        and not description.keeps_all
        and description.keep is not None
    ):
        yield f"keep has no effect: a {description.body.kind} always keeps every variable"
    states = description.body.states if isinstance(description.body, Graph) else {}
    gaps = {name: gap for name, state in states.items() if (gap := state.gap)}
    failure = probability_of(solution.total(Selection(COLLAPSED)).log_probability) if gaps else 0.0
    if not failure:
        return
    for outlook in solution.outlooks():
        if math.exp(outlook.reached) * gaps.get(outlook.state, 0.0) > _TELLING_GAP * failure:
            yield Note(
                f"state {quoted(outlook.state)}: its probabilities fall short of 1 by "
                f"{gaps[outlook.state]:.3g}. If that is failure, the failure probability of "
                f'{failure:.3g} is too low; give one outcome the probability "rest"',
                f"shortfall of {outlook.state}",
                gaps[outlook.state],
            )


def _idle_risk(description: Description) -> Iterator[str]:
    """What looks like a part of the risk, but enters no figure."""
    body, risk, scope = description.body, description.risk, description.scope
    named = "frequency" in scope.numbers or "frequency" in scope.variables
    if named and risk.consequences and risk.frequency is None:
        yield (
            "the model has no frequency, so expected amounts are per initiating event. To use "
            "the value that you named 'frequency', write frequency = \"frequency\" at the top, "
            "before any [table]"
        )
    statuses, advice = {INTACT, COLLAPSE}, ". A damaged survivor ends as intact, with lost > 0"
    if isinstance(body, Graph):
        statuses, advice = {o.status for s in body.states.values() for o in s.outcomes}, ""
    for status in risk.by_status:
        if status not in statuses:
            yield f"consequences: no path ends as {status}, so its amounts count nowhere{advice}"


def notes_of_assembly(assembly: Assembly) -> Iterator[str]:
    yield from assembly.notes
    # A capacity that was forgotten makes a member safe.
    lacking: dict[str, list[str]] = {}
    for member in assembly.members:
        if assembly.kind in ("frame", "hull"):  # beams commonly fail in bending alone
            ways = "" if member.formulas else "at all"
        else:
            axial = {"in tension": member.tension, "in compression": member.compression}
            if member.goes_slack:
                del axial["in compression"]
            ways = " or ".join(way for way, capacity in axial.items() if capacity is None)
        if ways:
            lacking.setdefault(ways, []).append(member.name)
    for ways, names in lacking.items():
        yield f"No capacity is given, so these members never fail {ways}: {some_of(names)}."


def notes_of(description: Description, subsystems: Subsystems) -> Iterator[str]:
    solution = subsystems.solution
    yield from description.notes
    yield from solution.notes
    if solution.unexplored.events:
        left_out = probability_of(solution.unexplored.log_probability)
        yield Note(
            f"The system is incomplete: paths of probability {left_out:.6g} are left out, so "
            "reliability and failure probability may each be higher by that much.",
            "incomplete",
            left_out,
        )
        if description.risk.consequences:
            yield "Expected amounts and exceedance leave those paths out, and are lower bounds."
    if isinstance(description.body, Assembly):
        yield from notes_of_assembly(description.body)
        if description.body.kind == "hull":
            yield Note(
                "The girder is bent by Smith's method, only in the sense of the given moments: "
                f"{description.body.sense} at their medians.",
                METHOD,
            )
    if solution.exclusive and not subsystems.has_statuses:
        yield "Some ends are unclassified, so reliability, RED and ROB are undefined."
