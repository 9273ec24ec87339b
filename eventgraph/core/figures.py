"""Numbers as text, with the digits that their errors leave meaningful.

A `Figure` is a number with its standard error and its bias. A `NumberStyle` writes them:
`PLAIN` for terminals, as ``1.2e+04 ± 3e+03``, and `TYPOGRAPHIC` for pictures and reports, as
``12,000 ± 3,000``. Both start from one `Rounded` number, so they show the same digits.
"""

from __future__ import annotations

import copy
import math
from abc import ABC, abstractmethod
from decimal import MAX_EMAX, ROUND_HALF_EVEN, Context, Decimal
from enum import Flag, auto
from typing import NamedTuple, Self

ROUGH_DIGITS = 2
_DIGITS = 6
_FLOAT_DIGITS = 15
_LOG_UNDERFLOW = -700  # a little below this, exp() loses digits and then gives 0
_LEAST_POSITIONAL_POWER = -4  # as in the format "g"
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Rounded(NamedTuple):
    """``mantissa`` times ten to the ``power``, after rounding to ``digits`` significant digits.

    The mantissa has exactly the digits to show. The power is kept apart, because that of a
    probability given by its logarithm can be too large even for a ``Decimal``.
    """

    mantissa: Decimal
    power: int
    digits: int

    @classmethod
    def of(cls, value: float, digits: int, *, keep_zeros: bool = False) -> Rounded:
        """Round a number. Trailing zeros are dropped, unless ``keep_zeros``."""
        exact = Decimal(value if isinstance(value, int) else float(value))
        if not exact.is_finite() or not exact:
            return cls(exact or Decimal(0), 0, digits)
        context = Context(prec=digits, rounding=ROUND_HALF_EVEN, Emax=MAX_EMAX)
        nearest = context.normalize(exact)
        power = nearest.adjusted()
        mantissa = context.scaleb(nearest, -power)
        if keep_zeros:
            mantissa = context.quantize(mantissa, context.scaleb(1, 1 - digits))
        return cls(mantissa, power, digits)

    def decimal(self) -> Decimal:
        return Context(prec=self.digits).scaleb(self.mantissa, self.power)


def round_to_digits(value: float, digits: int) -> float:
    """``value`` rounded to so many significant digits."""
    return float(Rounded.of(value, digits).decimal())


def _rounded_number(value: float, digits: int) -> Rounded:
    """Round a number, but give one just below 1 enough digits not to look like 1."""
    if 0.999 < value < 1 - 1e-14:
        digits_to_gap = 2 - math.floor(math.log10(1 - value))
        digits = min(_FLOAT_DIGITS, max(digits, digits_to_gap))
    return Rounded.of(value, digits)


def _rounded_probability(log_probability: float, digits: int) -> Rounded:
    if not -math.inf < log_probability <= _LOG_UNDERFLOW:
        return _rounded_number(math.exp(log_probability), digits)
    power, fraction = divmod(log_probability / math.log(10), 1)
    leading = Rounded.of(10**fraction, digits)
    return leading._replace(power=leading.power + int(power))


class Bias(Flag):
    """Which way a figure may be off, beyond its standard error. A lower bound is `TOO_LOW`."""

    NONE = 0
    TOO_LOW = auto()
    TOO_HIGH = auto()
    EITHER = TOO_LOW | TOO_HIGH

    def reversed(self) -> Bias:
        return {Bias.TOO_LOW: Bias.TOO_HIGH, Bias.TOO_HIGH: Bias.TOO_LOW}.get(self, self)


class Figure(float):
    """A number with what is known of its error. It compares and computes as a plain float.

    Attributes
    ----------
    error
        Its standard error: 0 if it is exact, NaN if it is sampled and the error is not known.
    bias
        Which way it may be off beyond that. True may be given for a lower bound.
    """

    error: float
    bias: Bias

    def __new__(cls, value: float, error: float = 0.0, bias: Bias | bool = Bias.NONE) -> Self:
        figure = super().__new__(cls, value)
        figure.error = error
        figure.bias = Bias(bias)
        return figure

    @property
    def value(self) -> float:
        return float(self)

    @property
    def is_lower_bound(self) -> bool:
        return self.bias is Bias.TOO_LOW

    def _replace(self, *, value: float | None = None, error: float | None = None) -> Figure:
        """A figure of the same bias, with another value or error."""
        return Figure(
            self if value is None else value, self.error if error is None else error, self.bias
        )

    def as_lower_bound(self, is_lower_bound: bool = True) -> Self:
        """A copy that is marked as a lower bound, if ``is_lower_bound`` or if it was before."""
        marked = copy.copy(self)
        marked.bias |= Bias(is_lower_bound)
        return marked

    def digits(self) -> int:
        """How many digits are significant: those down to the first of the standard error."""
        if not (0 < self.error < math.inf and 0 < abs(self) < math.inf):
            return _DIGITS
        digits = Decimal(self).adjusted() - Rounded.of(self.error, 1).power + 1
        return max(1, min(_FLOAT_DIGITS, digits))

    def capped(self, most: int) -> Figure:
        """The figure as if it were exact, where its error would allow more than ``most`` digits.

        One just below 1 keeps its error, which then says how many of its nines hold.
        """
        is_long = self.error and self.digits() > most and not 0.999 < self < 1
        return self._replace(error=0.0) if is_long else self

    def rounded(self, most: int = _DIGITS) -> Rounded:
        """The value to its significant `digits`, or to ``most`` digits if it is exact."""
        if self.error and self and math.isfinite(self):
            return Rounded.of(self, self.digits(), keep_zeros=True)
        return _rounded_number(self, most)

    def text(self) -> str:
        """The figure in the plain style."""
        return PLAIN.figure(self)


class Rough(Figure):
    """A figure that follows from sampled ones, and has no error of its own: it shows two digits."""

    def rounded(self, most: int = _DIGITS) -> Rounded:
        return Rounded.of(self, ROUGH_DIGITS)


class Probability(Figure):
    """A figure that keeps its logarithm, and so still shows when its float has underflowed to 0."""

    logarithm: float

    @classmethod
    def from_log(
        cls,
        logarithm: float,
        value: float | None = None,
        error: float = 0.0,
        is_lower_bound: bool = False,
    ) -> Probability:
        """``value`` keeps a given number from being rounded on its way through the logarithm."""
        logarithm = min(logarithm, 0.0)
        figure = cls(math.exp(logarithm) if value is None else value, error, is_lower_bound)
        figure.logarithm = logarithm
        return figure

    def rounded(self, most: int = _DIGITS) -> Rounded:
        return super().rounded(most) if self.error else _rounded_probability(self.logarithm, most)


class NumberStyle(ABC):
    """One way to write numbers."""

    def number(self, value: float | None, digits: int = _DIGITS) -> str:
        """A number to so many digits. One just below 1 gets enough more not to look like 1."""
        return self._write(_rounded_number(math.nan if value is None else value, digits))

    def probability(self, log_probability: float, digits: int = _DIGITS) -> str:
        """A probability from its natural logarithm, also where a float would underflow."""
        return self._write(_rounded_probability(log_probability, digits))

    def count(self, count: int, digits: int = 4, *, exact_below: int = 10**12) -> str:
        """An exact count while it is short, else so many digits and a power of ten."""
        if abs(count) < exact_below:
            return self._signed(count < 0, f"{abs(count):,}")
        return self._write(Rounded.of(count, digits, keep_zeros=True))

    def figure(self, value: float, most: int = _DIGITS, *, with_error: bool = True) -> str:
        """A number with its standard error or its ≥. An exact one has up to ``most`` digits."""
        if not isinstance(value, Figure):
            return self.number(value, most)
        number = self._write(value.rounded(most))
        if value.is_lower_bound:
            return at_least(number, self._can_bound(value))
        error = self.error(value) if with_error else ""
        return f"{number} {error}" if error else number

    def percent(self, share: float, digits: int = 2) -> str:
        """A share in percent. One that is not quite all, or not quite none, never reads as such."""
        if math.isnan(share):
            return self.number(share)
        if 0 < share < 1e-4:
            return "< 0.01%"
        if share < 1 - 1e-9 and round_to_digits(100 * share, digits) == 100:
            last_place = 10.0 ** (2 - max(digits, 2))
            return f"> {self.number(100 - last_place)}%"
        return f"{self.number(100 * share, digits)}%"

    @abstractmethod
    def error(self, figure: Figure) -> str:
        """A figure's standard error to one digit, after "±". Empty if there is none to show."""

    @abstractmethod
    def _magnitude(self, number: Rounded) -> str:
        """The text of a number that is not negative, and may be infinite."""

    @abstractmethod
    def _signed(self, is_negative: bool, magnitude: str) -> str: ...

    @abstractmethod
    def _can_bound(self, value: float) -> bool:
        """Whether this value gets a ≥ when it is a lower bound."""

    def _write(self, number: Rounded) -> str:
        if number.mantissa.is_nan():
            return "undefined"
        magnitude = self._magnitude(number._replace(mantissa=number.mantissa.copy_abs()))
        return self._signed(number.mantissa.is_signed(), magnitude)


class _Plain(NumberStyle):
    """Numbers as Python's format "g" writes them, so that programs can read them back."""

    def error(self, figure: Figure) -> str:
        if figure.is_lower_bound or not (figure.error and math.isfinite(figure)):
            return ""
        return f"± {figure.error:.1g}"

    def _magnitude(self, number: Rounded) -> str:
        if number.mantissa.is_infinite():
            return "inf"
        if _LEAST_POSITIONAL_POWER <= number.power < number.digits:
            return f"{number.decimal():f}"
        return f"{number.mantissa}e{number.power:+03}"

    def _signed(self, is_negative: bool, magnitude: str) -> str:
        return f"-{magnitude}" if is_negative else magnitude

    def _can_bound(self, value: float) -> bool:
        return not math.isnan(value)


class _Typographic(NumberStyle):
    """Numbers as they are printed: 2,240 for 2.24e+03, and 3.1 × 10⁻⁷ for 3.1e-07."""

    def error(self, figure: Figure) -> str:
        if figure.is_lower_bound or not (0 < figure.error < math.inf and math.isfinite(figure)):
            return ""
        error = Rounded.of(figure.error, 1)
        # An error is easiest to compare with its figure when both are written in one form.
        if self._is_positional(figure.rounded()) and figure.error >= 1e-8:
            return f"± {error.decimal():,f}"
        return f"± {self._write(error)}"

    def _magnitude(self, number: Rounded) -> str:
        if number.mantissa.is_infinite():
            return "∞"
        if self._is_positional(number):
            return f"{number.decimal():,f}"
        return f"{number.mantissa}\u202f×\u202f10{superscript(number.power)}"

    def _signed(self, is_negative: bool, magnitude: str) -> str:
        return f"−{magnitude}" if is_negative else magnitude

    def _can_bound(self, value: float) -> bool:
        return math.isfinite(value)

    def _is_positional(self, number: Rounded) -> bool:
        """Numbers below a billion are written out, and larger ones if all their digits are kept."""
        return _LEAST_POSITIONAL_POWER <= number.power < max(9, number.digits)


PLAIN: NumberStyle = _Plain()
TYPOGRAPHIC: NumberStyle = _Typographic()

format_count = PLAIN.count
format_number = PLAIN.number
format_probability = PLAIN.probability


def at_least(text: str, is_lower_bound: bool) -> str:
    """The text of a number, after "≥" if it is a lower bound."""
    return f"≥ {text}" if is_lower_bound else text


def superscript(power: int) -> str:
    return str(power).translate(_SUPERSCRIPTS)
