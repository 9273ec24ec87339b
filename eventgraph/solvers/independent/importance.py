"""What becomes of the paths if one mode is known to hold or to fail, for all modes at once."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.events.algebra import EMPTY, Sets, Summary, union_over_ranges
from eventgraph.events.diagram.sweeps import RuledEvents
from eventgraph.solvers.flow import Flow
from eventgraph.solvers.independent.states import SolvedState
from eventgraph.solvers.solution import ConditionalPaths, OutcomeFilter


def conditional_paths(
    states: Mapping[str, SolvedState], flow: Flow, pick: OutcomeFilter
) -> ConditionalPaths:
    sequels = flow.sequels(pick)
    places = {name: place for place, name in enumerate(flow.reach)}
    holds, fails, leaps, starts, stops = [], [], [], [], []
    for name, arriving in flow.reach.items():
        state = states[name]
        for (outcome, events), sequel in zip(state.parts, sequels[name], strict=True):
            # In the states' order, a path goes around those that one of its events leaps over.
            leaps.append(arriving.then(events).then(sequel))
            starts.append(places[name] + 1)
            stops.append(len(places) if outcome.target is None else places[outcome.target])
        given = state.events.given_each_mode(Sets.of(_by_part(state, sequels[name])))
        holds.append(given[0].then(arriving))
        fails.append(given[1].then(arriving))
    around = union_over_ranges(Sets.of(leaps), np.array(starts), np.array(stops), len(places))
    owners = np.repeat(range(len(holds)), [len(sets.entropy) for sets in holds])
    return ConditionalPaths(Sets.joined(holds), Sets.joined(fails), around.take(owners))


def members_lost(
    states: Mapping[str, SolvedState], flow: Flow, pick: OutcomeFilter, first: bool
) -> Floats:
    sequels = flow.sequels(pick)
    arrivals = flow.arrivals[0] if first else flow.reach
    lost = np.zeros(len(states[next(iter(arrivals))].described.mode_index.kinds))
    for name, arriving in arrivals.items():
        state = states[name]
        mode_index, events = state.described.mode_index, state.events
        if not isinstance(events, RuledEvents):
            continue
        onward = Sets.of(_by_part(state, sequels[name]))
        given = events.given_each_mode(onward)[1].log_probability
        for number, kind in enumerate(mode_index.kinds):
            modes = mode_index.numbers(number)[:1].ravel().tolist()
            if len(modes) == 1:
                log_fails = state.modes[mode_index.names[modes[0]]].log_fails
                share = math.exp(given[modes[0]] + log_fails) if log_fails > -math.inf else 0.0
            elif modes:
                whole = Sets.of(events.summaries).log_probability
                share = (np.exp(whole) - np.exp(events.holding(modes))) @ np.exp(onward[0])
            else:
                continue
            lost[number] += kind.standing * max(share, 0.0) * math.exp(arriving.log_probability)
    return lost


def _by_part(state: SolvedState, sequels: list[Summary]) -> list[Summary]:
    by_part = [EMPTY] * len(state.described.outcomes)
    for (outcome, _), sequel in zip(state.parts, sequels, strict=True):
        by_part[outcome.part] = sequel
    return by_part
