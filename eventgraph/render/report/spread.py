"""The report's section on uncertain inputs."""

from __future__ import annotations

from collections.abc import Collection

from eventgraph.core.errors import EventGraphError, collected_warnings
from eventgraph.core.figures import TYPOGRAPHIC, Figure
from eventgraph.core.tables import Table
from eventgraph.description.graph import Graph
from eventgraph.description.modes import LimitState
from eventgraph.design.uncertainty.inputs import uncertain_inputs
from eventgraph.design.uncertainty.study import uncertainty
from eventgraph.design.uncertainty.summary import Uncertainty
from eventgraph.render.report.blocks import Block, Section, SmallPrint
from eventgraph.render.report.subject import as_analysed, lost_at_start
from eventgraph.results.result import Result

_TITLE = "Uncertainty"
_DRAWS = 1_024
_MOST_PARTS = 100  # the modes and outcomes of a model that is quickly analysed so often
_STATISTICS = "mean", "p05", "p50", "p95"


def spread(result: Result) -> Section:
    if not uncertain_inputs(result.model, result.description):
        return Section(_TITLE, [])
    if not _is_quick(result):
        advice = "The model has uncertain inputs. The uncertainty command gives their effect."
        return Section(_TITLE, [advice])
    lost = [name for name, gone in lost_at_start(result).items() for _ in range(gone)]
    try:
        with collected_warnings() as issued:
            study = uncertainty(as_analysed(result), draws=_DRAWS, lost=lost)
    except EventGraphError as refusal:
        return Section(_TITLE, [f"There are no percentiles: {refusal}."])
    blocks: list[Block] = [_percentiles(study, result.description.risk.consequences)]
    blocks += [f"Warning: {text}" for text in issued if not text.endswith(result.warnings)]
    return Section(_TITLE, [*blocks, *map(SmallPrint, study.notes)])


def _is_quick(result: Result) -> bool:
    """Whether each draw is a matter of sums, with nothing to integrate or to sample."""
    description, solution = result.description, result.solution
    if result.solution.has_sampled_probabilities or description.evidence:
        return False
    if isinstance(description.body, Graph):
        names = list(description.body.states)
    else:
        names = [name for level in result.levels for name in solution.forks(level.level)]
    states = list(map(solution.state, names[: _MOST_PARTS + 1]))
    if any(isinstance(mode, LimitState) for state in states for mode in state.modes.values()):
        return False
    return sum(len(state.modes) + len(state.outcomes) for state in states) <= _MOST_PARTS


def _percentiles(study: Uncertainty, expected: Collection[str]) -> Table:
    rows = []
    for name, statistics in study.statistics.items():
        errors, shares = study.standard_errors[name], study.shares[name]
        figures = (
            Figure(statistics[key], errors[key], name in study.lower_bounds) for key in _STATISTICS
        )
        first = max(shares, key=shares.__getitem__)
        cause = f"{first}, {TYPOGRAPHIC.percent(shares[first])}" if shares[first] > 0 else None
        rows.append(
            (f"expected {name}" if name in expected else name.replace("_", " "), *figures, cause)
        )
    columns = "measure", *_STATISTICS, "largest share of the variance"
    return Table(columns, rows, f"The measures over {study.draws:,} draws of the uncertain inputs")
