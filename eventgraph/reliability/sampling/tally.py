"""Running sums of sampled terms, and the estimate that they lead to."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import ConvergenceError, InputError
from eventgraph.core.figures import format_probability
from eventgraph.core.logspace import log_sum
from eventgraph.events.algebra import log_of
from eventgraph.reliability.estimate import Estimate
from eventgraph.reliability.form.search import DesignPointSearch
from eventgraph.reliability.problem import BATCH_NUMBERS, NoSurvivalError, Region
from eventgraph.reliability.variables.normal import index_of, log_normal_tail, normal_hazard

_MOST_UNDEFINED = 0.05
"""As a share of the probability sought."""
_ROUGH = 0.2
_FLAT = 0.95
_ENOUGH = 1000


@dataclass
class WeightedMean:
    """The mean of independent terms. It is kept in logarithms, so that nothing underflows.

    It is either over a count of terms or, self-normalised, over the sum of their weights.
    """

    count: int = 0
    log_sum: float = -math.inf
    log_squares: float = -math.inf
    log_weight: float = -math.inf
    log_weight_squares: float = -math.inf
    log_products: float = -math.inf  # of the terms and their weights

    def add(self, log_terms: Floats, count: int) -> None:
        """Take in ``count`` terms, of which those not given are 0."""
        self.count += count
        self.log_sum = log_add(self.log_sum, _log_total(log_terms))
        self.log_squares = log_add(self.log_squares, _log_total(2 * log_terms))
        self.log_weight = self.log_weight_squares = log_of(self.count)
        self.log_products = self.log_sum

    def add_weighted(self, log_weights: Floats, values: Floats) -> None:
        """Take in values that are not negative, with weights whose scale is not known."""
        self.count += len(values)
        weights = log_weights[values > 0]
        terms = weights + np.log(values[values > 0])
        self.log_sum = log_add(self.log_sum, _log_total(terms))
        self.log_squares = log_add(self.log_squares, _log_total(2 * terms))
        self.log_products = log_add(self.log_products, _log_total(terms + weights))
        self.log_weight = log_add(self.log_weight, _log_total(log_weights))
        self.log_weight_squares = log_add(self.log_weight_squares, _log_total(2 * log_weights))

    def __bool__(self) -> bool:
        return self.log_sum > -math.inf

    @property
    def log_mean(self) -> float:
        return self.log_sum - self.log_weight if self else -math.inf

    @property
    def mean(self) -> float:
        return math.exp(self.log_mean)

    @property
    def effective_count(self) -> float:
        """How many samples of equal weight would tell as much (Kish, 1965)."""
        if self.log_weight == -math.inf:
            return 0.0
        return math.exp(2 * self.log_weight - self.log_weight_squares)

    @property
    def relative_error(self) -> float:
        """The standard error over the mean, by the delta method; 0 while the mean is 0."""
        if not self:
            return 0.0
        squares = math.exp(self.log_squares - 2 * self.log_sum)
        products = math.exp(self.log_products - self.log_sum - self.log_weight)
        return math.sqrt(max(squares - 2 * products + 1 / self.effective_count, 0))


def _log_total(logs: Floats) -> float:
    return float(log_sum(logs)) if len(logs) else -math.inf


@dataclass
class SampleDiagnostics:
    """What sampling has shown besides the probability itself."""

    region: Region
    undefined: WeightedMean = field(default_factory=WeightedMean)
    undefined_at: Floats | None = None
    pull: Floats | None = None
    """The sum of the points seen in the region."""
    inside: int = 0
    likeliest: Floats | None = None
    """Of the first points seen in the region."""

    def saw_inside(self, points: Floats) -> None:
        if len(points) and self.inside < _ENOUGH:
            nearest = points[np.einsum("ij,ij->i", points, points).argmin()]
            if self.likeliest is None or nearest @ nearest < self.likeliest @ self.likeliest:
                self.likeliest = nearest.copy()
        self.inside += len(points)
        total = points.sum(axis=0)
        self.pull = total if self.pull is None else self.pull + total

    def saw_undefined(self, points: Floats, log_weights: Floats, count: int) -> None:
        self.undefined.add(log_weights, count)
        if len(points) and self.undefined_at is None:
            self.undefined_at = points[np.vecdot(points, points).argmin()]


def conclude(
    method: str,
    parts: Iterable[WeightedMean],
    diagnostics: SampleDiagnostics,
    search: DesignPointSearch | None,
    notes: Iterable[str] = (),
) -> Estimate:
    """The estimate of a region whose disjoint ``parts`` were sampled independently."""
    region, parts, notes = diagnostics.region, list(parts), list(notes)
    problem = region.problem
    log_mean = log_add(*(part.log_mean for part in parts))
    if diagnostics.undefined_at is not None:
        gap = (
            "limit state is undefined (NaN) with a probability of about "
            f"{format_probability(diagnostics.undefined.log_mean, 2)}, as at "
            f"{problem.describe(diagnostics.undefined_at)}{problem.raised}"
        )
        if diagnostics.undefined.log_mean > log_mean + math.log(_MOST_UNDEFINED):
            raise InputError(
                f"the {gap}. That is too much to ignore beside the probability of "
                f"{region.outcome}: define the margin there, with if() or max()"
            )
        notes.append(f"The {gap}; that is not counted as {region.outcome}.")
    elif search is not None and search.undefined_note:
        notes.append(search.undefined_note)

    count = parts[0].count
    if not -math.inf < log_mean < 0 or diagnostics.pull is None:
        unseen = Region(problem, safe=region.safe != (log_mean >= 0))
        if unseen.safe and method == "monte_carlo":
            raise NoSurvivalError(
                f"all {count:,} samples failed, so the reliability is below {3 / count:.1g} with "
                "95% confidence",
                standard_error=1 / count,
            )
        advice = ", or use auto" if method == "monte_carlo" else ""
        raise ConvergenceError(
            f"no {unseen.outcome} was seen in {count:,} samples, so its probability is not known: "
            f"take more samples{advice}"
        )
    relative = relative_error(parts)
    probability = math.exp(log_mean)
    if relative > _ROUGH or relative * probability > _ROUGH * (1 - probability):
        notes.append(
            "So few samples count that the standard error is itself uncertain: take more samples."
        )
    beta = region.sign * index_of(log_mean)
    if search:
        point, direction = search.points[0].u, search.region.sign * search.points[0].direction
        bent = _is_far_from_form(beta, search, relative)
    else:
        mean = diagnostics.pull / diagnostics.inside
        direction = region.sign * mean
        # Of all regions of one probability, that beyond a plane has its mean farthest out.
        squared = mean @ mean - problem.size / diagnostics.inside
        plane = normal_hazard(region.sign * beta)
        bent = method == "importance" or bool(squared < (_FLAT * plane) ** 2)
        assert diagnostics.likeliest is not None
        point = diagnostics.likeliest if bent else beta * direction / math.hypot(*direction)
    return Estimate(
        beta=beta,
        bent=bent,
        method=method,
        standard_error=relative * probability,
        design_point=problem.point(point),
        direction_cosines=problem.cosines(direction),
        evaluations=problem.evaluations,
        notes=tuple(notes),
    )


def _is_far_from_form(beta: float, search: DesignPointSearch, relative_error: float) -> bool:
    sampled = log_normal_tail(search.region.sign * beta)
    gap = abs(sampled - log_normal_tail(search.points[0].distance))
    return gap > math.log(1.5) + 2 * relative_error


def relative_error(parts: list[WeightedMean]) -> float:
    """That of the sum of independent means."""
    total = log_add(*(part.log_mean for part in parts))
    return math.hypot(*(x.relative_error * math.exp(x.log_mean - total) for x in parts if x))


def log_add(*logarithms: float) -> float:
    return float(np.logaddexp.reduce(logarithms))


def batches(total: int, width: int, most: int = 16_384) -> Iterator[int]:
    """Nearly equal counts that sum to ``total``, each of which fits in memory at this width."""
    count = math.ceil(total / max(min(most, BATCH_NUMBERS // width), 1_000))
    return (total // count + (index < total % count) for index in range(count))


def standard_normal(rng: np.random.Generator, count: int, size: int) -> Floats:
    """Points as rows, stored so that each variable's values are adjacent."""
    return rng.standard_normal((size, count)).T
