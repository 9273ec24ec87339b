"""Build the proposal: part for what is usual, part for each rare aim, and part cast wide."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.solvers.sampled.evidence import Likelihood
from eventgraph.solvers.sampled.particles import Particles
from eventgraph.solvers.sampled.proposal import Proposal, fitted, mixed, standard
from eventgraph.solvers.sampled.simulator import Aim, Simulator

_SHARES = {Aim.COLLAPSE: 0.55, Aim.DAMAGE: 0.15}
_USUAL, _WIDE = 0.22, 0.08
_POOLS = 40  # of particles, at each spread, to find any that the evidence allows


class Impossible(Exception):
    """No values of the variables were found that the evidence allows."""


class Aiming:
    def __init__(
        self, simulator: Simulator, likelihood: Likelihood, count: int, rng: np.random.Generator
    ) -> None:
        self._simulator, self._likelihood, self._rng, self._count = (
            simulator,
            likelihood,
            rng,
            count,
        )
        size = simulator.space.size
        start = rng.standard_normal((count, size))
        self.usual = standard(size)
        if likelihood.findings:
            start = self._given_evidence(start)
            self.usual = mixed([(0.95, fitted(start)), (0.05, self.usual)])
        self._aimed: dict[Aim, Proposal] = {}
        self._shares = dict(_SHARES)
        if size:
            for aim in simulator.aims:
                particles = Particles(start, likelihood, rng)
                if particles.descend(partial(self._log_nearness, aim)):
                    self._aimed[aim] = fitted(particles.points)

    @property
    def proposal(self) -> Proposal:
        size = self._simulator.space.size
        parts = [
            (_USUAL, self.usual),
            *((self._shares[aim], one) for aim, one in self._aimed.items()),
        ]
        if not self._simulator.is_costly:  # a user's solver is not called far out
            parts.append((_WIDE, standard(size, min(3.0, 1 + 4 / math.sqrt(size or 1)))))
        return mixed(parts)

    def widen(self, aim: Aim, samples: Floats, weights: Floats) -> None:
        """Aim also at what these weighted samples found, and the particles missed."""
        odds = np.sqrt(weights / weights.max())  # flatter, so that lighter regions are kept too
        chosen = self._rng.choice(len(samples), self._count, p=odds / odds.sum())
        particles = Particles(samples[np.sort(chosen)], self._likelihood, self._rng)
        logs = self._log_share(aim, particles.points)
        if (logs > -np.inf).any():
            particles.move(
                partial(self._log_share, aim), particles.resample(logs, 0.0), 1.0, moves=10
            )
        known = [(1.0, self._aimed[aim])] if aim in self._aimed else []
        self._aimed[aim] = mixed([*known, (2.0, fitted(particles.points))])
        self._shares[aim] = max(_SHARES.values())

    def _log_share(self, aim: Aim, samples: Floats) -> Floats:
        if aim is Aim.COLLAPSE:
            return self._log_nearness(aim, samples, 0.0)
        with np.errstate(divide="ignore"):
            return np.log(self._simulator.walk(samples, self._rng).damaged)

    def _log_nearness(self, aim: Aim, samples: Floats, slack: float) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(self._simulator.nearness(samples, aim, slack, self._rng))

    def _given_evidence(self, points: Floats) -> Floats:
        likelihood, rng = self._likelihood, self._rng
        particles = Particles(points, _nothing, rng)
        logs = likelihood(points)
        if np.mean(logs > -np.inf) < 0.1:
            particles.points = self._allowed(points)
            logs = particles.move(likelihood, likelihood(particles.points), 0.0, moves=80)
        particles.bring_in(likelihood, logs)
        particles.move(likelihood, likelihood(particles.points), 1.0)
        return particles.points

    def _allowed(self, points: Floats) -> Floats:
        """Particles that the evidence allows, from ever wider draws of the shared variables."""
        shared, found = len(self._simulator.space.kept), []
        for spread in (1, 2, 4, 8):
            pool = spread * self._rng.standard_normal((_POOLS * len(points), shared))
            found.append(pool[self._likelihood(pool) > -np.inf])
            if len(allowed := np.concatenate(found)) >= 20:
                break
        if not len(allowed):
            raise Impossible
        return np.hstack([np.resize(allowed, (len(points), shared)), points[:, shared:]])


def _nothing(points: Floats) -> Floats:
    return np.zeros(len(points))
