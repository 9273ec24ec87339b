"""What matters most: the importance of each mode, and the indices of each damaged state."""

from __future__ import annotations

import math

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError
from eventgraph.core.tables import Cell, Probability, Table
from eventgraph.events.algebra import EMPTY, Sets, Summary, ratio_of, union_over_ranges
from eventgraph.graph.flow import COLLAPSED, SURVIVED, Pick
from eventgraph.graph.solution import Solution
from eventgraph.reliability.variables.normal import index_of_odds

_NOISE = 1e-13  # a difference this much smaller than its terms is rounding

_COLUMNS = (
    *("state", "mode", "probability", "share", "birnbaum", "fussell_vesely"),
    *("raw", "rrw", "redundancy_change", "robustness_change"),
)


def importance(solution: Solution) -> Table:
    _require_statuses(solution)
    flow = solution.flow
    modes = [(s, name, mode) for s in flow.reach for name, mode in solution.states[s].modes.items()]
    if not modes:
        raise InputError("the model has no modes to rank: all its outcomes are listed")
    collapsed, survived = flow.total(COLLAPSED), flow.total(SURVIVED)
    holds, fails, avoiding = _pinned(solution, COLLAPSED)
    survives, _, survives_avoiding = _pinned(solution, SURVIVED)
    log_fails = np.array([mode._log_fails for _, _, mode in modes])
    total = collapsed.log_probability

    with np.errstate(all="ignore"):  # x/0 is infinite and 0/0 undefined, as they should be
        without, certain = holds.union(avoiding), fails.union(avoiding)
        undefined = np.isnan(holds.log_probability)
        log_gap, sign = _log_difference(fails.log_probability, holds.log_probability)
        columns = [
            np.where(log_fails > -np.inf, np.exp(fails.log_probability + log_fails - total), 0.0),
            sign * np.exp(log_gap),
            sign * np.exp(log_gap + log_fails - total),
            np.exp(certain.log_probability - total),
            np.exp(total - without.log_probability),
            np.where(undefined, np.nan, _change(survives.union(survives_avoiding), survived)),
            np.where(undefined, np.nan, _change(without, collapsed)),
        ]
    rows = [
        (state, name, Probability.from_log(mode._log_fails, mode.probability), *figures)
        for (state, name, mode), figures in zip(modes, np.array(columns).T.tolist(), strict=True)
    ]
    ranking = np.argsort(-np.nan_to_num(columns[0]).astype(np.float32), kind="stable")
    return Table(_COLUMNS, [rows[row] for row in ranking], "Importance of the modes")


def _change(after: Sets, before: Summary) -> Floats:
    change = after.entropy - before.entropy
    return np.where(abs(change) > _NOISE * before.entropy, change, 0.0)


def _log_difference(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """log |e^first − e^second|, and its sign."""
    larger = np.maximum(first, second)
    gap = np.where(first == second, 0.0, -np.expm1(np.minimum(first, second) - larger))
    gap[gap < _NOISE] = 0.0
    return larger + np.log(gap), np.where((first < second) & (gap > 0), -1.0, 1.0)


def _pinned(solution: Solution, pick: Pick) -> tuple[Sets, Sets, Sets]:
    """For every mode, the picked paths: through its state if it holds; if it fails; around it."""
    flow = solution.flow
    sequels = flow.sequels(pick)
    places = {name: place for place, name in enumerate(flow.reach)}
    holds, fails, sizes = [], [], []
    leaps, starts, stops = [], [], []
    for name, arriving in flow.reach.items():
        state = solution.states[name]
        by_part = [EMPTY] * len(state.outcomes)
        for branch, sequel in zip(state.branches, sequels[name], strict=True):
            by_part[branch.part] = sequel
            # In the states' order, a path goes around those that one of its events leaps over.
            leaps.append(arriving.then(branch.summary).then(sequel))
            starts.append(places[name] + 1)
            stops.append(len(places) if branch.target is None else places[branch.target])
        sizes.append(len(state.modes))
        if state.modes:
            given = state.events.pinned(Sets.of(by_part))
            holds.append(given[0].then(arriving))
            fails.append(given[1].then(arriving))
    around = union_over_ranges(Sets.of(leaps), np.array(starts), np.array(stops), len(places))
    return Sets.joined(holds), Sets.joined(fails), around.take(np.repeat(range(len(sizes)), sizes))


def damage_indices(solution: Solution) -> Table:
    """Both indices set the failure probability from a damaged state against that from the start."""
    _require_statuses(solution)
    flow = solution.flow
    failing, surviving = flow.sequels(COLLAPSED), flow.sequels(SURVIVED)

    def outlook(name: str) -> tuple[float, float]:
        log_fails = flow.onward(name, failing[name]).log_probability
        log_survives = flow.onward(name, surviving[name]).log_probability
        if solution.unexplored.events:
            log_survives = math.log1p(-math.exp(log_fails)) if log_fails < 0 else -math.inf
        return log_fails, index_of_odds(log_fails, log_survives)

    log_intact, intact = outlook(solution.start)
    rows: list[tuple[Cell, ...]] = []
    for name, arriving in flow.reach.items():
        if name != solution.start and solution.states[name].branches:
            log_damaged, damaged = outlook(name)
            with np.errstate(all="ignore"):
                redundancy = float(np.float64(intact) / (intact - damaged))
            probabilities = map(Probability.from_log, (arriving.log_probability, log_damaged))
            lind = ratio_of(log_damaged, log_intact), ratio_of(log_intact, log_damaged)
            rows.append((name, *probabilities, damaged, redundancy, *lind))
    columns = "state", "probability", "failure_probability", "beta", "frangopol_curley"
    note = "The system is incomplete: failure probabilities are lower bounds."
    return Table(
        (*columns, "lind_vulnerability", "lind_damage_tolerance"),
        rows,
        "Indices of the damaged states",
        note if solution.unexplored.events else "",
    )


def _require_statuses(solution: Solution) -> None:
    if not solution.has_statuses:
        raise InputError("some ends are unclassified, so there is no failure probability")
