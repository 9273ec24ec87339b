"""A listing of paths, the most probable first."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import islice
from typing import Any

from eventgraph.core.checks import as_whole_number
from eventgraph.core.figures import format_count, format_number, format_probability
from eventgraph.core.limits import check_limit
from eventgraph.core.tables import Cell, Table, printable
from eventgraph.events.algebra import Summary, probability_of, ratio_of, union
from eventgraph.results.path import STEP_COLUMNS, Path, path_of, probability_cell, rough, step_rows
from eventgraph.solvers.solution import Query, Solution

_SHOWN = 20  # of a listing that has no limit


class Paths(Iterator[Path]):
    """An iterator over paths, made by `Result.paths`. Printing it does not use it up."""

    def __init__(
        self, solution: Solution, query: Query, limit: int | None, labels: Mapping[str, str]
    ) -> None:
        if limit is not None:
            limit = min(as_whole_number(limit, "the limit", 0), sys.maxsize)
        self._solution, self._query, self._limit, self._labels = solution, query, limit, labels
        self._total, self._routes = solution.routes(query)
        transitive = not query.pick.final and query.level is None and solution.depth > 2
        self._overlaps = transitive or not solution.exclusive
        self._cursor = islice(self._paths(), self._limit)

    def __next__(self) -> Path:
        return next(self._cursor)

    def _paths(self) -> Iterator[Path]:
        previous = 0.0
        for route in self._routes:
            path = path_of(self._solution, route, self._labels, previous)
            previous = path.log_probability if self._query.by is None else 0.0
            yield path

    @cached_property
    def listed(self) -> list[Path]:
        """The paths up to the limit, or the first 20 if there is none."""
        limit = _SHOWN if self._limit is None else self._limit
        check_limit("points", min(limit, self._total.events), "paths in one table")
        return list(islice(self._paths(), limit))

    @property
    def covered_probability(self) -> float:
        """The sum over the paths up to the limit."""
        return self.total_probability if self._limit is None else self._sum(self._log_listed)

    @property
    def total_probability(self) -> float:
        """The sum over all paths that pass the filters, whatever the limit.

        Transitive paths of different levels overlap, so their sum may exceed 1.
        """
        return self._sum(self._total.log_probability)

    def _sum(self, log_sum: float) -> float:
        return math.exp(log_sum) if self._overlaps else probability_of(log_sum)

    @property
    def _log_listed(self) -> float:
        return union(Summary(p.log_probability, 0.0, 1) for p in self.listed).log_probability

    def coverage(self) -> str:
        """A sentence on how much the listed paths cover."""
        total, listed = self._total, self._log_listed
        if not total.events:
            return "No path matches."
        digits = 3 if any(path.standard_error for path in self.listed) else 6
        covered, whole = (
            format_probability(log, digits) for log in (listed, total.log_probability)
        )
        share = min(ratio_of(listed, total.log_probability), 1.0)
        percent = (
            "" if math.isnan(share) else f" (a share of {format_number(share, min(digits, 4))})"
        )
        count = format_count(sum(path.count for path in self.listed))
        noun = "group" if len(self.listed) == 1 else "groups"
        groups = f" in {len(self.listed):,} {noun}" if self._query.grouped else ""
        sentences = [
            f"{count} of {format_count(total.events)} paths{groups}, covering probability "
            f"{covered} of {whole}{percent}."
        ]
        if self._overlaps and not self._query.pick.final:
            sentences.append("Transitive paths of different levels overlap.")
        if self._query.by is not None and (
            expected := self._solution.losses(self._query.by).expected
        ):
            part = format_number(sum(path.loss or 0.0 for path in self.listed) / expected, 3)
            sentences.append(f"Their share of the expected {printable(self._query.by)} is {part}.")
        if any(path.count > 1 for path in self.listed):
            sentences.append("A group's steps are those of one of its paths.")
        return " ".join(sentences)

    def _headings(self) -> tuple[tuple[str, ...], list[tuple[Cell, ...]]]:
        """The columns that come before the steps, and each path's cells in them."""
        columns = "rank", "probability", "share", "status"
        rows: list[tuple[Cell, ...]] = [
            (rank, probability_cell(path), rough(path, path.share), path.status)
            for rank, path in enumerate(self.listed, 1)
        ]
        return columns, rows

    def _extras(self) -> dict[str, list[Cell]]:
        paths = self.listed
        extras: dict[str, list[Cell]] = {}
        if self._query.pick.final:
            extras["status_share"] = [rough(path, path.status_share) for path in paths]
        if self._query.grouped:
            extras["count"] = [path.count for path in paths]
        if self._query.by is not None:
            expected = self._solution.losses(self._query.by).expected
            extras["loss"] = [rough(path, path.loss or 0.0) for path in paths]
            extras["loss_share"] = [
                rough(path, (path.loss or 0.0) / (expected or 1)) for path in paths
            ]
        return extras

    def table(self) -> Table:
        """A row for each path up to the limit, or for the first 20 if there is none."""
        (columns, headings), extras = self._headings(), self._extras()
        rows = [
            (*heading, path.level, " -> ".join(map(str, path.steps)), *more)
            for path, heading, *more in zip(self.listed, headings, *extras.values(), strict=True)
        ]
        return Table((*columns, "level", "steps", *extras), rows, note=self.coverage())

    def to_dicts(self) -> list[dict[str, Any]]:
        """The paths of `table` as ``eventgraph paths --json`` gives them."""
        return [path.to_dict() for path in self.listed]

    def _step_table(self) -> Table:
        (columns, headings), extras = self._headings(), self._extras()
        rows: list[tuple[Cell, ...]] = []
        for path, heading, *more in zip(self.listed, headings, *extras.values(), strict=True):
            cells: tuple[Cell, ...] = (*heading[:3], *more, heading[3])
            for step in step_rows(path):
                rows.append((*cells, *step))
                cells = (None,) * len(cells)
        return Table((*columns[:3], *extras, "status", *STEP_COLUMNS), rows, note=self.coverage())

    def __repr__(self) -> str:
        return repr(self._step_table())

    def _repr_html_(self) -> str:
        return self._step_table().html()
