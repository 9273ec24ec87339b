"""Response amplitude operators, by frequency and heading."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError
from eventgraph.scantlings.checks import Values, array, axis, grid, number, only_one, plain
from eventgraph.scantlings.strength import combined_stress

_WIDEST_GAP = 90  # degrees; beam seas do not follow from head and following seas


@dataclass(frozen=True, init=False, eq=False)
class RAO:
    """The amplitude of a response per metre of wave amplitude.

    It is linear between rows and between columns, and 0 outside the table's frequencies. If all
    headings lie on one side of the ship, the other side is their mirror image.

    Parameters
    ----------
    omega, hz, period
        The wave frequency of each row, in any order: in rad/s, in Hz or as a period in s.
    headings
        The heading of each column, in degrees. 0 and 180 lie along the ship.
    amplitudes
        A row for each frequency and a column for each heading.

    Examples
    --------
    >>> rao = RAO(omega=[0.5, 1.5], headings=[90, 180], amplitudes=[[2, 4], [6, 8]])
    >>> rao.amplitude(1.0, heading=135), rao.amplitude(1.0, heading=225)
    (5.0, 5.0)
    """

    omega: Floats
    headings: Floats
    amplitudes: Floats

    def __init__(
        self,
        *,
        headings: ArrayLike,
        amplitudes: ArrayLike,
        omega: ArrayLike | None = None,
        hz: ArrayLike | None = None,
        period: ArrayLike | None = None,
    ) -> None:
        unit, given = only_one(omega=omega, hz=hz, period=period)
        name = "period" if unit == "period" else "frequency"
        rows = axis(given, name, "positive" if unit == "period" else "zero or positive")
        if rows.size < 2:
            raise InputError("an RAO needs at least two frequencies")
        columns = axis(headings, "heading", "finite")
        cells = grid(amplitudes, "amplitudes", {name: rows, "heading": columns})
        if unit != "omega":
            rows = 2 * math.pi * (rows if unit == "hz" else 1 / rows)
        columns, cells = _each_direction_once(columns, cells)
        order = np.argsort(rows)
        for field, values in (
            ("omega", rows[order]),
            ("headings", columns),
            ("amplitudes", cells[order]),
        ):
            values += 0.0  # -0.0 has other bytes than 0.0
            values.flags.writeable = False
            vars(self)[field] = values

    def amplitude(self, omega: ArrayLike, *, heading: float) -> Values:
        """The amplitude at frequencies in rad/s. A heading that is not covered is refused."""
        column = self.amplitudes @ self._column_weights(number(heading, "heading", "finite"))
        return plain(np.interp(array(omega, "omega"), self.omega, column, left=0, right=0))

    def scaled(self, factor: float) -> RAO:
        """This RAO times ``factor``, such as the stress that a unit moment causes."""
        return self._with(self.amplitudes * abs(number(factor, "factor", "finite")))

    def combined(self, other: RAO, *, correlation: float = 0.0) -> RAO:
        """The RAO of the sum of two responses, cell by cell as in `combined_stress`."""
        if not (
            np.array_equal(self.omega, other.omega)
            and np.array_equal(self.headings, other.headings)
        ):
            raise InputError("RAOs to be combined must have the same frequencies and headings")
        return self._with(combined_stress(self.amplitudes, other.amplitudes, correlation))

    def _with(self, amplitudes: Floats) -> RAO:
        return RAO(omega=self.omega, headings=self.headings, amplitudes=amplitudes)

    def _column_weights(self, heading: float) -> Floats:
        angles, angle = self.headings % 360, heading % 360
        one_sided = (angles <= 180).all() or ((angles >= 180) | (angles == 0)).all()
        if one_sided:
            angles, angle = np.minimum(angles, 360 - angles), min(angle, 360 - angle)
        # The turn from each column up to the heading, and from the heading up to each column.
        below, above = (angle - angles) % 360, (angles - angle) % 360
        weights = np.zeros(angles.size)
        if (distances := np.minimum(below, above)).min() < 1e-9:
            weights[distances.argmin()] = 1
            return weights
        gap = below.min() + above.min()
        if gap > _WIDEST_GAP + 1e-9 or (one_sided and not angles.min() < angle < angles.max()):
            listed = ", ".join(f"{column:g}" for column in self.headings)
            raise InputError(
                f"the RAO does not cover heading {heading:g}: that must be one of its headings "
                f"({listed}) or lie between two that are at most {_WIDEST_GAP}° apart"
            )
        weights[[below.argmin(), above.argmin()]] = above.min() / gap, below.min() / gap
        return weights

    @cached_property
    def _key(self) -> tuple[bytes, ...]:
        return self.omega.tobytes(), self.headings.tobytes(), self.amplitudes.tobytes()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, RAO) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __reduce__(self) -> tuple[Any, ...]:
        table = {"omega": self.omega, "headings": self.headings, "amplitudes": self.amplitudes}
        return partial(RAO, **table), ()

    def __repr__(self) -> str:
        return (
            f"<RAO of {self.omega.size} frequencies from {self.omega[0]:g} to {self.omega[-1]:g} "
            f"rad/s, headings {', '.join(f'{heading:g}' for heading in self.headings)}>"
        )


def _each_direction_once(headings: Floats, cells: Floats) -> tuple[Floats, Floats]:
    """The columns in order of heading. Of 0 and 360, which must agree, the first is kept."""
    kept: dict[float, int] = {}
    for column in np.argsort(headings):
        first = kept.setdefault(headings[column] % 360, column)
        if not np.allclose(cells[:, first], cells[:, column], rtol=0, atol=1e-3 * cells.max()):
            raise InputError(
                f"headings {headings[first]:g} and {headings[column]:g} are the same direction, "
                "but their amplitudes differ"
            )
    return headings[list(kept.values())], cells[:, list(kept.values())]
