"""The report's section on what matters most: members, modes and damaged states."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from eventgraph.core.errors import InputError, LimitError
from eventgraph.core.tables import Table, for_readers
from eventgraph.description.graph import Graph
from eventgraph.render.importance_plot import plot_importance, row_names
from eventgraph.render.report.blocks import Block, Chart, Folded, Section, SmallPrint, chart, plot
from eventgraph.render.wording import failure_words
from eventgraph.results.result import Result

_MOST_BARS, _NEARLY_ALWAYS = 15, 0.95
_MOST_STATES = 2_000  # of a structure whose modes are ranked state by state

_MEMBERS = (
    "Probability: that the {0} {1}. Share: the part of the failure probability on paths "
    "where it {1}. First share: where that is on the first level."
)
_MODES = (
    "Birnbaum: how much the failure probability differs between the mode failing and holding. "
    "Fussell-Vesely: the share of it that goes if the mode never fails. RAW and RRW: the factors "
    "by which it rises if the mode is sure to fail, and falls if it never does. The changes in RED "
    "and ROB are those if it never fails."
)
_DAMAGE = (
    "The failure probability and β are those from the damaged state on. Frangopol and Curley's "
    "redundancy is β intact / (β intact − β damaged). Lind's vulnerability is the failure "
    "probability when damaged over that from the start; damage tolerance is its reciprocal."
)


def ranking(result: Result, members: Table | None, variables: Table | None) -> Section:
    """``members`` is the importance of those of a truss, a frame or a section."""
    blocks: list[Block] = []
    try:
        for block in _members(result, members) if members is not None else _by_state(result):
            blocks.append(block)  # one by one, so that a refusal leaves what came before it
    except (InputError, LimitError) as refusal:
        blocks.append(f"There is no {'further ' if blocks else ''}ranking: {refusal}.")
    return Section("Importance", blocks + (_variables(result, variables) if variables else []))


def _by_state(result: Result) -> Iterator[Block]:
    if not isinstance(result.description.body, Graph):
        yield from _members(result, result.importance(members=True))
        if result.solution.zones or not _has_few_states(result):
            return
    yield from _modes(result)
    yield from _damage(result)


def _has_few_states(result: Result) -> bool:
    states = 0
    for level in result.levels:
        if (states := states + len(result.solution.forks(level.level))) > _MOST_STATES:
            return False
    return True


def _members(result: Result, table: Table) -> Iterator[Block]:
    noun, befalls = failure_words(result)
    rows: list[dict[str, Any]] = list(table)
    if len(rows) > _MOST_BARS and rows[_MOST_BARS - 1]["share"] >= _NEARLY_ALWAYS:
        # Bars that are all full say nothing.
        order = sorted(range(len(rows)), key=lambda row: -rows[row]["first_share"])
        by_first = replace(table, rows=[table.rows[row] for row in order])
        yield _chart(result, by_first, f"each {noun} fails first", "first_share")
    else:
        yield _chart(result, table, f"each {noun} {befalls}")
        yield SmallPrint(
            f"A collapse may take several {noun}s, so the shares may sum to more than 100%."
        )
    table = replace(table, title="", columns=(noun, *table.columns[1:]))
    yield Folded(f"All {noun}s", [table, SmallPrint(_MEMBERS.format(noun, befalls))])


def variable_importance(result: Result) -> Table | None:
    """Only from samples that are at hand: a report starts no second analysis."""
    if result.solution.variable_scores is None:
        return None
    try:
        return result.importance(variables=True)
    except InputError:  # it has no variable, or never collapses
        return None


def _variables(result: Result, table: Table) -> list[Block]:
    figure = plot_importance(result, variables=True)
    figure.suptitle("The variables, given collapse", x=0.01, ha="left", fontweight="bold")
    table = replace(for_readers(table), title="")
    description = "The mean normal score of each variable given collapse, and the effect of scatter"
    return [plot(figure, description), Folded("All variables", [table])]


def _modes(result: Result) -> Iterator[Block]:
    table = result.importance()
    if isinstance(result.description.body, Graph):
        yield _chart(result, table, "each mode fails, or each outcome occurs")
        yield SmallPrint(
            "A path may have several of them, so the shares may sum to more than 100%."
        )
    yield Folded("All measures of importance", [replace(table, title=""), SmallPrint(_MODES)])


def _damage(result: Result) -> Iterator[Block]:
    if (table := result.damage_indices()).rows:
        yield Folded(table.title, [replace(table, title=""), SmallPrint(_DAMAGE)])


def _chart(result: Result, table: Table, event: str, column: str = "share") -> Chart:
    rows: list[dict[str, Any]] = list(table.head(_MOST_BARS))
    title = f"Share of the failure probability in which {event}"
    if len(rows) < len(table):
        title += f": the largest {len(rows)}"
    return chart(title, row_names(result, table, _MOST_BARS), [row[column] for row in rows])
