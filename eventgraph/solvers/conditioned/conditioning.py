"""The variables z to condition on: as few as leave each mode one variable at most."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.description.evidence import Observation, log_likelihood
from eventgraph.description.expression import Values
from eventgraph.description.scope import Scope
from eventgraph.expressions.formula import Formula
from eventgraph.reliability.variables.nataf import NatafTransform
from eventgraph.reliability.variables.random_variable import RandomVariable
from eventgraph.solvers.breakpoints import STEP, around_peaks, jumps, turns_of
from eventgraph.solvers.conditioned.quadrature import (
    MOST_DIMENSIONS,
    Integral,
    Integrand,
    integrate,
)
from eventgraph.solvers.conditioned.thresholds import Threshold, threshold
from eventgraph.solvers.margins import ChanceMargin, Margin, is_costly
from eventgraph.solvers.solution import Unsuited

_MOST_TURNS = 40
_AROUND = STEP * np.array([-100, -10, -1, 0, 1, 10, 100])
_SHARP = 3  # the most dimensions of a grid that can resolve where limit states turn


class Points:
    """The variables z at some points, and where each mode then fails."""

    def __init__(self, shared: ConditioningVariables, values: Values, distance: Floats) -> None:
        self.values, self.size = values, len(distance)
        self._shared, self._distance = shared, distance
        self._thresholds: dict[Margin, Threshold] = {}

    def threshold(self, margin: Margin) -> Threshold:
        if margin not in self._thresholds:
            key = self._shared.free(margin)
            self._thresholds[margin] = threshold(margin, key, self.values, self._distance)
        return self._thresholds[margin]

    @cached_property
    def log_likelihood(self) -> Floats:
        return log_likelihood(self._shared.evidence, self.values, self.size)


class ConditioningVariables:
    """The conditioning variables z.

    They include ``needed``, and exclude ``apart``: the variables of which each of several identical
    members has an independent copy.
    """

    def __init__(
        self,
        scope: Scope,
        margins: Sequence[Margin],
        needed: Mapping[str, RandomVariable],
        apart: Collection[str] = (),
        evidence: Sequence[Observation] = (),
    ) -> None:
        self.margins, self.evidence = margins, evidence
        used = {key: x for margin in margins for key, x in margin.variables.items()} | dict(needed)
        if any(map(is_costly, margins)):
            raise Unsuited("a limit state is a Python function")
        if any(variable.discrete for variable in used.values()):
            raise Unsuited("a variable is discrete")
        self._pairs = [
            pair for pair in scope.correlations if pair[2] and {*pair[:2]} <= used.keys()
        ]
        chosen = {*needed, *(name for pair in self._pairs for name in pair[:2])}
        keys = _enough([list(margin.variables) for margin in margins], chosen, apart)
        self.variables = {key: x for key, x in used.items() if key in keys}

    def free(self, margin: Margin) -> str | None:
        """The one variable of a margin that is not among z."""
        return next((key for key in margin.variables if key not in self.variables), None)

    @cached_property
    def _sudden(self) -> list[Margin]:
        return [margin for margin in self.margins if self.free(margin) is None]

    @property
    def _most_dimensions(self) -> int:
        if self._sudden or any(map(_is_test, self.evidence)):
            return 1  # only along a line can jumps be found
        smooth = all(isinstance(margin, ChanceMargin) for margin in self.margins)
        return MOST_DIMENSIONS if smooth else _SHARP

    @property
    def dimensions(self) -> int:
        return len(self.variables)

    @cached_property
    def _transform(self) -> NatafTransform:
        return NatafTransform(self.variables, self._pairs)

    def at(self, scores: Floats) -> Points:
        """At columns of independent standard normal scores."""
        values = self._transform.values(scores.T)
        return Points(self, values, np.sqrt((scores**2).sum(axis=0)))

    def integrate(self, integrand: Integrand) -> Integral:
        if self.dimensions > self._most_dimensions:
            raise Unsuited(f"it would have to integrate over {self.dimensions} variables at once")
        cuts = [*self._around_turns(), *(self._cuts() if self.dimensions == 1 else ())]
        return integrate(integrand, self.dimensions, np.concatenate([np.zeros(0), *cuts]))

    def _around_turns(self) -> Iterator[Floats]:
        """Only along one shared variable can a quadrature be led to a narrow turn."""
        # Along one line, the peaks of the evidence are found by themselves.
        likelihoods = [one.expression for one in self.evidence if one.value is None]
        for turns in turns_of([*self.margins, *(likelihoods if self.dimensions > 1 else ())]):
            if turns.key not in self.variables:
                raise Unsuited(
                    "a limit state is not monotonic, so its mode has no single threshold"
                )
            if turns.is_narrow:
                if len(self.variables) > 1 or len(turns.scores) > _MOST_TURNS:
                    raise Unsuited("a limit state has narrow peaks")
                yield np.add.outer(turns.scores, _AROUND).ravel()

    def _cuts(self) -> Iterator[Floats]:
        """Where a mode with no variable of its own turns, and where the evidence jumps or peaks."""

        def failing(scores: Floats) -> Floats:
            points = self.at(scores[None])
            return np.array([points.threshold(margin).score for margin in self._sudden])

        def likelihood(scores: Floats) -> Floats:
            return self.at(scores[None]).log_likelihood

        if self._sudden:
            yield jumps(failing, 0.002)
        if any(finding.value is None for finding in self.evidence):
            yield jumps(lambda scores: np.isfinite(likelihood(scores))[None] * 1.0, 0.0002)
        if self.evidence:
            yield around_peaks(likelihood)


def _is_test(finding: Observation) -> bool:
    source = finding.expression.source
    return not isinstance(source, Formula) or source.comparison is not None


def _enough(uses: Iterable[list[str]], chosen: set[str], apart: Collection[str]) -> set[str]:
    """Add the most used variable, for as long as some mode has two that are not chosen."""
    everywhere = Counter(key for keys in uses for key in keys)
    while crowded := [
        rest for keys in uses if len(rest := [k for k in keys if k not in chosen]) > 1
    ]:
        candidates = Counter(key for keys in crowded for key in keys if key not in apart)
        if not candidates or len(chosen) >= MOST_DIMENSIONS:
            raise Unsuited("the modes rest on too many variables")
        chosen = chosen | {max(candidates, key=lambda key: (candidates[key], everywhere[key]))}
    return chosen
