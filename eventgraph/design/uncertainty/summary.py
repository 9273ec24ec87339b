"""What a study of uncertainty found."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import unknown
from eventgraph.core.figures import Figure
from eventgraph.core.tables import Cell, Table, Tabular, json_ready
from eventgraph.design.uncertainty.spread import STATISTICS

_MOST_INPUTS_SHOWN = 12
_WIDEST_SHARES = 8


@dataclass(frozen=True, repr=False, eq=False)
class Uncertainty(Tabular):
    """What `uncertainty` found. ``study[name]`` is an array of one measure or input at all draws.

    Attributes
    ----------
    inputs, measures : dict of ndarray
        By name, the value at each draw. All draws are equally likely.
    statistics : dict
        By measure, its ``mean``, its ``std``, and its percentiles ``p05``, ``p50`` and ``p95``.
    standard_errors : dict
        By measure, the standard errors of its statistics.
    shares : dict
        By measure and input, the share of the measure's variance that would go, on average, if
        that input were known. This is its first-order Sobol index.
    share_errors : dict
        By measure and input, the standard error of the share.
    lower_bounds : tuple of str
        The measures that were only lower bounds at some draws.
    notes : tuple of str
        The approximations and assumptions behind the figures.

    Examples
    --------
    >>> import eventgraph as eg
    >>> pump = eg.EventGraph(variables={"p": eg.Uniform(low=0, high=0.2)})
    >>> _ = pump.add_state("running", modes={"stops": "p"})
    >>> round(eg.uncertainty(pump).statistics["failure_probability"]["p95"], 3)
    0.19
    """

    inputs: dict[str, Floats]
    measures: dict[str, Floats]
    statistics: dict[str, dict[str, float]]
    standard_errors: dict[str, dict[str, float]]
    shares: dict[str, dict[str, float]]
    lower_bounds: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    share_errors: dict[str, dict[str, float]] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Floats:
        columns = self.inputs | self.measures
        if name not in columns:
            raise unknown("column", name, columns)
        return columns[name]

    @property
    def draws(self) -> int:
        """How many draws were analysed."""
        return len(next(iter(self.inputs.values())))

    def ranked_inputs(self) -> list[str]:
        """The inputs' names, by their largest share in any measure."""

        def largest(name: str) -> float:
            shares = [by_input[name] for by_input in self.shares.values()]
            return max((share for share in shares if not math.isnan(share)), default=0.0)

        return sorted(self.inputs, key=largest, reverse=True)

    def table(self) -> Table:
        """A row for each measure: its statistics and the inputs' shares, with standard errors."""
        columns = [
            *("measure", *STATISTICS),
            *(f"{statistic}_standard_error" for statistic in STATISTICS),
            *(f"share_{name}" for name in self.inputs),
            "lower_bound",
            *(f"share_{name}_standard_error" for name in self.inputs),
        ]
        rows = [
            (
                *(name, *self._cells(name), *self.standard_errors[name].values()),
                *self.shares[name].values(),
                "yes" if name in self.lower_bounds else "no",
                *self.share_errors[name].values(),
            )
            for name in self.measures
        ]
        return Table(tuple(columns), rows)

    def to_dict(self) -> dict[str, Any]:
        """The figures as ``eventgraph uncertainty --json`` gives them."""
        return {
            name: json_ready(
                {
                    **self.statistics[name],
                    "standard_errors": self.standard_errors[name],
                    "shares": self.shares[name],
                    "share_errors": self.share_errors[name],
                    "lower_bound": name in self.lower_bounds,
                }
            )
            for name in self.measures
        }

    def _cells(self, measure: str, keys: tuple[str, ...] = STATISTICS) -> list[Cell]:
        values, errors = self.statistics[measure], self.standard_errors[measure]
        is_bound = measure in self.lower_bounds
        return [
            Figure(values[key], errors[key] if errors[key] > 0 else 0.0, is_bound and key != "std")
            for key in keys
        ]

    def _share(self, measure: str, name: str) -> str:
        """Show a share to three decimals, with its error rounded up so that it is never lost."""
        share, error = self.shares[measure][name], self.share_errors[measure][name]
        return f"{share:.3f} ± {math.ceil(1000 * error) / 1000:.3f}" if error else f"{share:g}"

    def _overview(self) -> list[Table]:
        keys = tuple(key for key in STATISTICS if key != "std")
        rows = [(name, *self._cells(name, keys)) for name in self.measures]
        tables = [Table(("measure", *keys), rows, f"Uncertainty over {self.draws:,} draws")]
        varying = [m for m, shares in self.shares.items() if not math.isnan(sum(shares.values()))]
        for start in range(0, len(varying), _WIDEST_SHARES):
            measures = varying[start : start + _WIDEST_SHARES]
            rows = [
                (name, *(self._share(measure, name) for measure in measures))
                for name in self.ranked_inputs()
            ]
            shares = Table(("input", *measures), rows, "Each input's share of the variance")
            tables.append(shares.head(_MOST_INPUTS_SHOWN))
        return tables

    def __repr__(self) -> str:
        return "\n\n".join(map(repr, self._overview()))

    def _repr_html_(self) -> str:
        return "".join(table.html() for table in self._overview())
