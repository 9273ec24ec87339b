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
from eventgraph.ships.waves import gauss_panels

_WIDEST_GAP = 90  # degrees; beam seas do not follow from head and following seas
_HAIR = 1e-3  # degrees; π in single precision, or to four decimals, is this near to 180°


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

    Attributes
    ----------
    omega, headings, amplitudes
        The table in rising order, with its frequencies in rad/s. The arrays are read-only.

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
        columns = np.where(abs(columns - columns.round()) < _HAIR, columns.round(), columns)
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

    def amplitude(
        self, omega: ArrayLike, *, heading: float, spreading: float | None = None
    ) -> Values:
        """The amplitude at any frequencies and one heading.

        Parameters
        ----------
        omega
            Frequencies, rad/s.
        heading
            Degrees. A heading that the table does not cover is refused.
        spreading
            If given, the waves' energy is spread as cosⁿ over ±90° about ``heading``, with this
            power n. The result is then the root mean square over those directions.

        Returns
        -------
        float or numpy.ndarray
            In the shape of ``omega``.

        Examples
        --------
        >>> rao = RAO(omega=[0.5, 1.5], headings=[0, 90, 180], amplitudes=[[0, 4, 0], [0, 4, 0]])
        >>> rao.amplitude(1, heading=180), round(rao.amplitude(1, heading=180, spreading=2), 3)
        (0.0, 1.446)
        """
        heading, omega = number(heading, "heading", "finite"), array(omega, "omega")
        if spreading is None:
            [column] = self._columns(np.array([heading]), f"heading {heading:g}")
            return plain(self._between_rows(omega, column))
        offsets, shares = self._spread(heading, number(spreading, "spreading"))
        needed = f"all headings within 90° of {heading:g}, as spreading needs"
        columns = self._columns(heading + offsets, needed)
        squares = (self._between_rows(omega, column) ** 2 for column in columns)
        return plain(np.sqrt(sum(map(np.multiply, shares, squares))))

    def scaled(self, factor: float) -> RAO:
        """This RAO times a number.

        Parameters
        ----------
        factor
            Such as the stress that a unit moment causes. Its sign does not matter.

        Returns
        -------
        RAO

        Examples
        --------
        >>> RAO(omega=[1, 2], headings=[180], amplitudes=[3, 3]).scaled(2).amplitude(1, heading=180)
        6.0
        """
        return self._with(self.amplitudes * abs(number(factor, "factor", "finite")))

    def combined(self, other: RAO, *, correlation: float = 0.0) -> RAO:
        """The RAO of the sum of two responses, cell by cell as in `combined_stress`.

        Parameters
        ----------
        other
            An RAO of the same frequencies and headings.
        correlation
            The cosine of their phase difference; 1 is the worst case.

        Returns
        -------
        RAO

        Examples
        --------
        >>> unit = RAO(omega=[1, 2], headings=[180], amplitudes=[1, 1])
        >>> unit.scaled(3).combined(unit.scaled(4)).amplitude(1, heading=180)
        5.0
        """
        if not (
            np.array_equal(self.omega, other.omega)
            and np.array_equal(self.headings, other.headings)
        ):
            raise InputError("RAOs to be combined must have the same frequencies and headings")
        return self._with(combined_stress(self.amplitudes, other.amplitudes, correlation))

    def _with(self, amplitudes: Floats) -> RAO:
        return RAO(omega=self.omega, headings=self.headings, amplitudes=amplitudes)

    def _between_rows(self, omega: Floats, column: Floats) -> Any:
        return np.interp(omega, self.omega, column, left=0, right=0)

    def _spread(self, heading: float, power: float) -> tuple[Floats, Floats]:
        """Angles from ``heading``, and the share of the wave energy that each stands for."""
        reach = min(90, math.degrees(9 / math.sqrt(power)))  # beyond it cosⁿ is below 1e-17
        kinks = (np.concatenate([self.headings, -self.headings]) - heading + 180) % 360 - 180
        edges = np.union1d(np.linspace(-reach, reach, 19), kinks[abs(kinks) < reach])
        offsets, weights = gauss_panels(edges)
        weights = weights * np.cos(np.radians(offsets)) ** power
        return offsets, weights / weights.sum()

    def _columns(self, headings: Floats, needed: str) -> Floats:
        """The amplitudes of each of ``headings``, at the table's frequencies."""
        known, wanted = self.headings % 360, headings % 360
        one_sided = (known <= 180).all() or ((known >= 180) | (known == 0)).all()
        if one_sided:
            known, wanted = np.minimum(known, 360 - known), np.minimum(wanted, 360 - wanted)
        # The turn from each column up to each heading, and from each heading up to each column.
        below, above = (wanted[:, None] - known) % 360, (known - wanted[:, None]) % 360
        down, up = below.min(axis=1), above.min(axis=1)
        between = down + up <= _WIDEST_GAP + _HAIR
        if one_sided:
            between &= (known.min() < wanted) & (wanted < known.max())
        if not (between | (np.minimum(down, up) < _HAIR)).all():
            raise InputError(f"the RAO does not cover {needed}: {self._coverage()}")
        share_above = np.where(between, down / np.maximum(down + up, 1e-300), up < down)[:, None]
        lower, upper = (self.amplitudes.T[turn.argmin(axis=1)] for turn in (below, above))
        columns: Floats = (1 - share_above) * lower + share_above * upper
        return columns

    def _coverage(self) -> str:
        listed = ", ".join(f"{column:g}" for column in self.headings)
        text = (
            f"a heading must be one of its own ({listed}) or lie between two that are at most "
            f"{_WIDEST_GAP}° apart"
        )
        if 1 < abs(self.headings).max() < 6.3:
            return f"{text}. If those are radians, read the file with the heading unit 'rad'"
        return text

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
