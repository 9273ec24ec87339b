"""The probability of one given path, by a quadrature that is at hand."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.logspace import IMPOSSIBLE, restored
from eventgraph.description.graph import Outcome
from eventgraph.description.mode_index import Modes
from eventgraph.solvers.conditioned.events import PatternCounts, ScoreBounds, state_mode_groups
from eventgraph.solvers.conditioned.plan import Plan
from eventgraph.solvers.solution import PathRecord, StepRecord


def given_route(
    plan: Plan, scores: Floats, log_weights: Floats, events: Sequence[tuple[Outcome, Modes]]
) -> PathRecord:
    points, name, score_bounds = plan.shared.at(scores), plan.states[0], ScoreBounds()
    turns, before = [], 0.0
    for outcome, modes in events:
        layout = plan.process.layout(name)
        mode_index = layout.state.mode_index
        failures = mode_index.class_of(modes)
        if layout.listed:
            event = [(own, lead.outcome) for own, lead in layout.listed].index((failures, outcome))
            step = plan.classes(name).step(points, score_bounds, 1)
        else:
            tallies = PatternCounts(
                state_mode_groups(layout, plan.shared), mode_index.failed([failures])
            )
            event, step = 0, tallies.step(points, score_bounds, 1)
        log_weights = log_weights + step.logs[event, 0]
        running = restored(float(np.logaddexp.reduce(log_weights)))
        given = min(running - max(before, IMPOSSIBLE), 0.0)
        turns.append(StepRecord(layout.state, outcome, modes, given, running))
        before, name = running, outcome.target or name
        score_bounds = step.score_bounds(np.array([event]), plan.remembered[name])
    return PathRecord(tuple(turns))
