"""The density that importance sampling draws from."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.reliability.form.design_points import DesignPoint
from eventgraph.reliability.sampling.tally import standard_normal
from eventgraph.reliability.variables.normal import log_normal_tail

_WIDE_SHARE = 0.2


class _Corner:
    """Exponential in the depth behind each face of a corner, and normal along its edge.

    A round density there would put nearly all its points outside the region, or too deep in it.
    """

    def __init__(self, point: DesignPoint) -> None:
        self._faces, self._levels = point.faces, point.faces @ point.u
        self._inverse = np.linalg.inv(point.faces @ point.faces.T)
        pull = self._inverse @ self._levels
        self._rates = (pull + np.sqrt(pull**2 + 4 * self._inverse.diagonal())) / 2
        log_volume = len(pull) * math.log(math.tau) - np.linalg.slogdet(self._inverse)[1]
        self._log_height = np.log(self._rates).sum() + log_volume / 2

    def move(self, points: Floats, rng: np.random.Generator) -> None:
        """Turn standard normal points into points of this density."""
        depths = rng.standard_exponential((len(points), len(self._rates))) / self._rates
        points += (self._levels + depths - points @ self._faces.T) @ self._inverse @ self._faces

    def log_ratios(self, points: Floats) -> Floats:
        """The logarithm of this density over the true one."""
        along = points @ self._faces.T
        depths = along - self._levels
        ratios = np.vecdot(along @ self._inverse, along) / 2 - depths @ self._rates
        return np.where((depths >= 0).all(axis=1), self._log_height + ratios, -np.inf)


@dataclass(frozen=True)
class Proposal:
    """A mixture of round normal densities, and of densities that fit corners."""

    centres: Floats
    spreads: Floats
    corners: list[_Corner]
    shares: Floats
    """Those of the centres, then those of the corners."""

    @classmethod
    def around(cls, points: list[DesignPoint], centre: Floats | None = None) -> Proposal:
        """Unit densities at the design points and at ``centre``, and a wide one for the rest."""
        centres, shares = [point.u for point in points], np.empty(0)
        if points:
            tails = np.array([log_normal_tail(point.distance) for point in points])
            # Flatter than the first-order probabilities, which may rank the points badly.
            shares = np.exp((tails - tails.max()) / 2)
            shares /= shares.sum()
        sharp = [
            row
            for row, point in enumerate(points)
            if np.linalg.matrix_rank(point.faces, tol=0.02) == len(point.faces) > 1
        ]
        shares[sharp] /= 2
        corner_shares = shares[sharp]
        if centre is not None:
            centres, shares = [*centres, centre], np.append(shares, 0.6)
        scale = (1 - _WIDE_SHARE) / (shares.sum() + corner_shares.sum())
        first = centres[0]
        wide = np.sqrt(1 + first @ first / len(first))
        return cls(
            np.array([*centres, 0 * first]),
            np.append(np.ones(len(centres)), wide),
            [_Corner(points[row]) for row in sharp],
            np.array([*scale * shares, _WIDE_SHARE, *scale * corner_shares]),
        )

    @property
    def horizon(self) -> float:
        """The normal score beyond which a variable adds about 1e-11 of the probability, or less."""
        return math.sqrt(self.centres[0] @ self.centres[0] + 50)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        points = standard_normal(rng, count, self.centres.shape[1])
        parts = iter(np.split(points, np.cumsum(rng.multinomial(count, self.shares))[:-1]))
        for centre, spread, part in zip(self.centres, self.spreads, parts, strict=False):
            part *= spread
            part += centre
        for corner, part in zip(self.corners, parts, strict=True):
            corner.move(part, rng)
        return points

    def log_weights(self, points: Floats) -> Floats:
        """The logarithm of the true density over this one."""
        squares = np.einsum("ij,ij->i", points, points)
        centres, spreads = self.centres, self.spreads[:, None]
        distances = squares - 2 * centres @ points.T + np.vecdot(centres, centres)[:, None]
        rounds = (squares - distances / spreads**2) / 2 - points.shape[1] * np.log(spreads)
        terms = np.vstack([rounds, *(corner.log_ratios(points) for corner in self.corners)])
        with np.errstate(divide="ignore"):
            terms += np.log(self.shares[:, None])
        largest = terms.max(axis=0)  # scipy's logsumexp takes twenty times as long
        weights: Floats = -largest - np.log(np.exp(terms - largest).sum(axis=0))
        return weights
