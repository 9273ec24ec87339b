"""The probability of one given path, by a quadrature that is at hand."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.description.graph import Outcome
from eventgraph.description.roster import Modes
from eventgraph.events.ranking import IMPOSSIBLE, restored
from eventgraph.solvers.conditioned.events import Memory, Tallies, state_channels
from eventgraph.solvers.conditioned.plan import Plan
from eventgraph.solvers.solution import Route, Turn


def given_route(
    plan: Plan, scores: Floats, log_weights: Floats, events: Sequence[tuple[Outcome, Modes]]
) -> Route:
    points, name, memory = plan.shared.at(scores), plan.states[0], Memory()
    turns, before = [], 0.0
    for outcome, modes in events:
        layout = plan.process.layout(name)
        roster = layout.state.roster
        failures = roster.class_of(modes)
        if layout.listed:
            event = [(own, lead.outcome) for own, lead in layout.listed].index((failures, outcome))
            step = plan.classes(name).step(points, memory, 1)
        else:
            tallies = Tallies(state_channels(layout, plan.shared), roster.failed([failures]))
            event, step = 0, tallies.step(points, memory, 1)
        log_weights = log_weights + step.logs[event, 0]
        running = restored(float(np.logaddexp.reduce(log_weights)))
        given = min(running - max(before, IMPOSSIBLE), 0.0)
        turns.append(Turn(layout.state, outcome, modes, given, running))
        before, name = running, outcome.target or name
        memory = step.memory(np.array([event]), plan.remembered[name])
    return Route(tuple(turns))
