"""What matters most: the importance of each mode, and the indices of each damaged state."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError
from eventgraph.core.figures import Probability, Rough
from eventgraph.core.tables import Cell, Table
from eventgraph.events.algebra import Sets, Summary, probability_of, ratio_of
from eventgraph.reliability.variables.normal import index_of_odds
from eventgraph.results.subsystems import Subsystems
from eventgraph.solvers.solution import (
    COLLAPSED,
    ENDED,
    SURVIVED,
    Outlook,
    Selection,
    Solution,
)

_NOISE = 1e-13  # a difference this much smaller than its terms is rounding

_COLUMNS = (
    *("state", "mode", "probability", "share", "birnbaum", "fussell_vesely"),
    *("raw", "rrw", "redundancy_change", "robustness_change"),
)


def importance(subsystems: Subsystems) -> Table:
    solution = _with_statuses(subsystems)
    causes = solution.causes()
    collapsed, survived = (solution.total(Selection(pick)) for pick in (COLLAPSED, SURVIVED))
    holds, fails, avoiding = solution.conditional_paths(COLLAPSED)
    survives, _, survives_avoiding = solution.conditional_paths(SURVIVED)
    log_fails = np.array([cause.chance.log_fails for cause in causes])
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
        (state, name, chance.cell, *figures)
        for (state, name, chance), figures in zip(causes, np.array(columns).T.tolist(), strict=True)
    ]
    ranking = np.argsort(-np.nan_to_num(columns[0]).astype(np.float32), kind="stable")
    table = Table(_COLUMNS, [rows[row] for row in ranking], "Importance of the modes")
    return _as_exact_as(table, solution)


def member_importance(subsystems: Subsystems) -> Table:
    solution = _with_statuses(subsystems)
    kinds = solution.state(solution.start).mode_index.kinds
    failure = probability_of(solution.total(Selection(COLLAPSED)).log_probability)
    standing = np.array([kind.standing for kind in kinds])
    with np.errstate(all="ignore"):
        lost = solution.members_lost(ENDED) / standing
        share, first = (
            solution.members_lost(COLLAPSED, x) / standing / failure for x in (False, True)
        )
    rows = [
        (kinds[n].name, kinds[n].standing, *(min(float(x[n]), 1.0) for x in (lost, share, first)))
        for n in np.lexsort(-np.nan_to_num([first, share]).astype(np.float32))
        if kinds[n].standing
    ]
    note = "For identical members, each figure is that of a single one."
    columns = "member", "count", "probability", "share", "first_share"
    table = Table(columns, rows, "Importance of the members", note if (standing > 1).any() else "")
    return _as_exact_as(table, solution)


def _as_exact_as(table: Table, solution: Solution) -> Table:
    """Figures that rest on sampled paths show two digits, and say why."""
    if not solution.has_sampled_paths:
        return table
    rows = [list(map(_rough, row)) for row in table.rows]
    note = "These figures rest on sampled paths, and those of rare events are rough."
    return replace(table, rows=rows, note=f"{table.note} {note}".strip())


def _rough(cell: Cell) -> Cell:
    return Rough(cell) if isinstance(cell, float) and not getattr(cell, "error", 0) else cell


def _change(after: Sets, before: Summary) -> Floats:
    change = after.entropy - before.entropy
    return np.where(abs(change) > _NOISE * before.entropy, change, 0.0)


def _log_difference(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """log |e^first − e^second|, and its sign."""
    larger = np.maximum(first, second)
    gap = np.where(first == second, 0.0, -np.expm1(np.minimum(first, second) - larger))
    gap[gap < _NOISE] = 0.0
    return larger + np.log(gap), np.where((first < second) & (gap > 0), -1.0, 1.0)


def variable_importance(subsystems: Subsystems, sampled: Solution) -> Table:
    _with_statuses(subsystems)
    scores = sampled.variable_scores() if sampled.variable_scores else []
    if not scores:
        raise InputError(
            "the variables cannot be ranked: the model has no random variable, or it never "
            "collapses"
        )
    rows: list[tuple[Cell, ...]] = [
        (name, *figures, *(Rough(figure.error) for figure in figures))
        for name, *figures in sorted(scores, key=lambda one: -abs(one.score))
    ]
    columns = "variable", "score", "spread", "value", "score_error", "spread_error", "value_error"
    note = (
        "All figures are means given collapse. A shift of 0.1 in a variable's normal score "
        "multiplies the failure probability by about exp(0.1 × score); less scatter helps where "
        "spread is large."
    )
    return Table(columns, rows, "Importance of the variables", note)


def damage_indices(
    subsystems: Subsystems, betas_removed: Callable[[list[Outlook]], dict[str, float]] | None
) -> Table:
    """Both indices set the failure probability from a damaged state against that from the start.

    ``betas_removed`` gives the β of states by themselves, where that is not their β once reached.
    """
    solution = _with_statuses(subsystems)

    def index(outlook: Outlook) -> float:
        fails, survives = min(outlook.collapses, 0.0), outlook.survives
        if solution.unexplored.events:
            survives = math.log1p(-math.exp(fails)) if fails < 0 else -math.inf
        return index_of_odds(fails, survives)

    start, *others = solution.outlooks()
    log_intact, intact = start.collapses, index(start)
    betas = betas_removed(others) if betas_removed else {x.state: index(x) for x in others}
    rows: list[tuple[Cell, ...]] = []
    for outlook in others:
        log_damaged, damaged = outlook.collapses, index(outlook)
        alone = betas.get(outlook.state, math.nan)
        with np.errstate(all="ignore"):
            redundancy = float(np.float64(intact) / (intact - alone))
        probabilities = map(Probability.from_log, (outlook.reached, log_damaged))
        lind = ratio_of(log_damaged, log_intact), ratio_of(log_intact, log_damaged)
        rows.append((outlook.state, *probabilities, damaged, redundancy, *lind, alone))
    columns = "state", "probability", "failure_probability", "beta", "frangopol_curley"
    notes = ["The system is incomplete: failure probabilities are lower bounds."]
    notes = notes if solution.unexplored.events else []
    if betas_removed:
        notes.append(
            "frangopol_curley uses beta_removed, the index of a model that starts in the state. "
            "The other figures are conditional on the overload that led to the state."
        )
    if len(betas) < len(others):
        notes.append(
            "beta_removed is given only for the first states that differ from the start just by "
            "lost members; see also --removed."
        )
    table = Table(
        (*columns, "lind_vulnerability", "lind_damage_tolerance", "beta_removed"),
        rows,
        "Indices of the damaged states",
        " ".join(notes),
    )
    return _as_exact_as(table, solution)


def _with_statuses(subsystems: Subsystems) -> Solution:
    if not subsystems.has_statuses:
        reason = "are unclassified" if subsystems.solution.exclusive else "overlap"
        raise InputError(f"some ends {reason}, so there is no failure probability")
    return subsystems.solution
