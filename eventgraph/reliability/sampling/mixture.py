"""Importance densities: mixtures of simple densities in standard normal space.

Each point is weighed against the whole mixture, whichever component drew it: the balance heuristic
of Veach and Guibas (1995). So a region needs only one component that covers it, and a useless
component costs no more than its share of the samples.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol, TypeGuard

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.logspace import log_sum
from eventgraph.reliability.sampling.tally import standard_normal


class Component(Protocol):
    def place(self, points: Floats, rng: np.random.Generator) -> None:
        """Turn standard normal points, one in each row, into points of this density."""

    def log_ratios(self, points: Floats, squares: Floats) -> Floats:
        """The logarithm of this density over the standard normal one. ``squares`` has each |u|²."""


@dataclass(frozen=True, eq=False)
class Gaussian:
    """A normal density of deviation ``spread``, but narrower along the columns of ``axes``."""

    mean: Floats
    spread: float = 1.0
    axes: Floats | None = None
    narrowing: Floats | None = None

    def place(self, points: Floats, rng: np.random.Generator) -> None:
        if self.axes is not None and self.narrowing is not None:
            points += (points @ self.axes * (self.narrowing - 1)) @ self.axes.T
        points *= self.spread
        points += self.mean

    def log_ratios(self, points: Floats, squares: Floats) -> Floats:
        distances = squares - 2 * (points @ self.mean) + self.mean @ self.mean
        log_scale = len(self.mean) * math.log(self.spread)
        if self.axes is not None and self.narrowing is not None:
            along = points @ self.axes - self.mean @ self.axes
            distances = distances + along**2 @ (self.narrowing**-2 - 1)
            log_scale += float(np.log(self.narrowing).sum())
        return np.asarray((squares - distances / self.spread**2) / 2 - log_scale)


class Shifts:
    """Unit normal densities about the rows of the sparse matrix ``centres``, which may be many."""

    def __init__(self, centres: Any, shares: Floats) -> None:
        self._centres, self._shares = centres, shares / shares.sum()
        self._offsets = np.log(self._shares) - centres.multiply(centres).sum(axis=1) / 2

    def place(self, points: Floats, rng: np.random.Generator) -> None:
        chosen = np.cumsum(self._shares[:-1]).searchsorted(rng.random(len(points)))
        points += self._centres[chosen].toarray()

    def log_ratios(self, points: Floats, squares: Floats) -> Floats:
        return log_sum((self._centres @ points.T).T + self._offsets)


@dataclass(frozen=True, eq=False)
class Switches:
    """A unit normal density about ``mean``, in which each of many directions may be switched on.

    The directions are the orthonormal rows of a sparse matrix, at right angles to the mean. Along
    each, with its own chance and independently of the others, the score has the mean ``height`` and
    the deviation ``spread``. That covers "any few of these members are weak", which would take a
    normal density for each set of members.
    """

    mean: Floats
    directions: Any
    chances: Floats
    height: float
    spread: float

    def place(self, points: Floats, rng: np.random.Generator) -> None:
        along = (self.directions @ points.T).T
        is_on = rng.random(along.shape) < self.chances
        moves = is_on * (self.height + (self.spread - 1) * along)
        points += self.mean + (self.directions.T @ moves.T).T

    def log_ratios(self, points: Floats, squares: Floats) -> Floats:
        gains = self.gains((self.directions @ points.T).T)
        switched = np.log(self.chances * gains + (1 - self.chances)).sum(axis=1)
        return np.asarray(points @ self.mean - self.mean @ self.mean / 2 + switched)

    def gains(self, along: Floats) -> Floats:
        """The density of a direction that is switched on, over that of one that is not."""
        precision = self.spread**-2
        exponent = along * ((1 - precision) / 2)
        exponent += self.height * precision
        exponent *= along
        exponent -= self.height**2 * precision / 2 + math.log(self.spread)
        return np.asarray(np.exp(np.minimum(exponent, 600, out=exponent), out=exponent))


class Corner:
    """Exponential in the depth behind each face of a corner, and normal along its edge.

    A round density there would put nearly all its points outside the region, or too deep in it.
    """

    def __init__(self, faces: Floats, apex: Floats) -> None:
        self._faces, self._levels = faces, faces @ apex
        self._inverse = np.linalg.inv(faces @ faces.T)
        pull = self._inverse @ self._levels
        self._rates = (pull + np.sqrt(pull**2 + 4 * self._inverse.diagonal())) / 2
        log_volume = len(pull) * math.log(math.tau) - np.linalg.slogdet(self._inverse)[1]
        self._log_height = np.log(self._rates).sum() + log_volume / 2

    def place(self, points: Floats, rng: np.random.Generator) -> None:
        depths = rng.standard_exponential((len(points), len(self._rates))) / self._rates
        points += (self._levels + depths - points @ self._faces.T) @ self._inverse @ self._faces

    def log_ratios(self, points: Floats, squares: Floats) -> Floats:
        along = points @ self._faces.T
        depths = along - self._levels
        ratios = np.vecdot(along @ self._inverse, along) / 2 - depths @ self._rates
        return np.where((depths >= 0).all(axis=1), self._log_height + ratios, -np.inf)


class Mixture:
    """Components with their shares, in ``size`` dimensions. It can itself be a component."""

    def __init__(self, size: int, parts: Iterable[tuple[float, Component]]) -> None:
        shares, self.components = zip(*parts, strict=True)
        self.size, self.shares = size, np.array(shares) / sum(shares)

    @cached_property
    def leaves(self) -> list[tuple[float, Component]]:
        """With nested mixtures taken apart."""
        return [
            (share * part, leaf)
            for share, one in zip(self.shares.tolist(), self.components, strict=True)
            for part, leaf in (one.leaves if isinstance(one, Mixture) else [(1.0, one)])
            if share * part
        ]

    @classmethod
    def standard(cls, size: int, spread: float = 1.0) -> Mixture:
        return cls(size, [(1.0, Gaussian(np.zeros(size), spread))])

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Independent points, but in the order of their components."""
        points = standard_normal(rng, count, self.size)
        self.place(points, rng)
        return points

    def place(self, points: Floats, rng: np.random.Generator) -> None:
        ends = np.cumsum(rng.multinomial(len(points), self.shares))[:-1]
        for component, part in zip(self.components, np.split(points, ends), strict=True):
            component.place(part, rng)

    def log_ratios(self, points: Floats, squares: Floats) -> Floats:
        # The unit normal densities may be hundreds, and one product of matrices serves them all.
        units = [(share, one.mean) for share, one in self.leaves if _is_unit(one)]
        rows = [
            one.log_ratios(points, squares) + math.log(share)
            for share, one in self.leaves
            if not _is_unit(one)
        ]
        if units:
            shares, means = map(np.array, zip(*units, strict=True))
            offsets = np.log(shares) - np.vecdot(means, means) / 2
            rows.append(log_sum((means @ points.T + offsets[:, None]).T))
        return log_sum(np.array(rows).T)

    def log_weights(self, points: Floats) -> Floats:
        """The logarithm of the standard normal density over this one."""
        return -self.log_ratios(points, np.einsum("ij,ij->i", points, points))

    def responsibilities(self, points: Floats) -> Floats:
        """For each point and component, the probability that the component drew it."""
        squares = np.einsum("ij,ij->i", points, points)
        logs = np.transpose([one.log_ratios(points, squares) for one in self.components])
        terms = np.exp(logs - logs.max(axis=1, keepdims=True)) * self.shares
        return np.asarray(terms / terms.sum(axis=1, keepdims=True))


def _is_unit(component: Component) -> TypeGuard[Gaussian]:
    return isinstance(component, Gaussian) and component.spread == 1 and component.axes is None
