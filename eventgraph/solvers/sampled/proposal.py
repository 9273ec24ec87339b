"""Where to draw samples: a mixture of normal densities, fitted to particles in the rare regions."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from eventgraph.core.arrays import Floats, Indices
from eventgraph.reliability.variables.normal import index_of

_ALL_ACTIVE = 16  # in more dimensions, a fit to the idle ones would only add noise
_KIN = 4  # about so many particles are as good as one independent sample
_CLUSTERS = (1, 2, 4, 8, 16, 32)
_SPIKED_FROM = 8  # dimensions
_NARROW = 0.3  # a variance below this is worth a narrow component


@dataclass(frozen=True, eq=False)
class Bell:
    """A normal density of deviation ``spread``, but narrower along the columns of ``axes``."""

    weight: float
    mean: Floats
    spread: float = 1.0
    axes: Floats | None = None
    narrowing: Floats | None = None

    def place(self, scores: Floats, luck: Floats) -> Floats:
        if self.axes is not None and self.narrowing is not None:
            scores = scores + (scores @ self.axes * (self.narrowing - 1)) @ self.axes.T
        return self.mean + self.spread * scores

    def log_ratio(self, samples: Floats, squares: Floats, shift: Floats) -> Floats:
        """log of this density over the standard one, given |u|² and u · mean."""
        distance = (squares - 2 * shift + self.mean @ self.mean) / self.spread**2
        log_scale = len(self.mean) * math.log(self.spread)
        if self.axes is not None and self.narrowing is not None:
            along = samples @ self.axes - self.mean @ self.axes
            distance = distance + along**2 @ (self.narrowing**-2 - 1)
            log_scale += float(np.log(self.narrowing).sum())
        return np.asarray((squares - distance) / 2 - log_scale + math.log(self.weight))


@dataclass(frozen=True, eq=False)
class Spikes:
    """A unit normal density about ``mean``, but with one score moved by ± ``height``.

    Where any one of many members may be the weak one, it covers those that no particle found.
    """

    weight: float
    mean: Floats
    height: float
    odds: Floats  # of each score being moved up, and then of each being moved down

    def place(self, scores: Floats, luck: Floats) -> Floats:
        down, column = np.divmod(np.cumsum(self.odds[:-1]).searchsorted(luck), len(self.mean))
        placed = self.mean + scores
        placed[np.arange(len(placed)), column] += self.height * (1 - 2 * down)
        return placed

    def log_ratio(self, samples: Floats, squares: Floats, shift: Floats) -> Floats:
        up, down = np.split(self.odds, 2)
        raised = np.exp((self.height * (samples - self.mean)).clip(-300, 300))
        spiked = np.log(raised @ up + (1 / raised) @ down) - self.height**2 / 2
        return np.asarray(shift - self.mean @ self.mean / 2 + spiked + math.log(self.weight))


@dataclass(frozen=True, eq=False)
class Proposal:
    bells: tuple[Bell | Spikes, ...]  # whose weights sum to 1

    def draw(self, rng: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        """Samples, and the logarithms of their weights."""
        samples = rng.standard_normal((count, len(self.bells[0].mean)))
        which = np.cumsum([bell.weight for bell in self.bells[:-1]]).searchsorted(rng.random(count))
        luck = rng.random(count)
        for number, bell in enumerate(self.bells):
            rows = np.flatnonzero(which == number)
            samples[rows] = bell.place(samples[rows], luck[rows])
        return samples, self.log_weights(samples)

    def log_weights(self, samples: Floats) -> Floats:
        squares = np.einsum("ij,ij->i", samples, samples)
        shifts = np.array([bell.mean for bell in self.bells]) @ samples.T
        ratios = np.array(
            [b.log_ratio(samples, squares, s) for b, s in zip(self.bells, shifts, strict=True)]
        )
        top = ratios.max(axis=0)
        return np.asarray(-top - np.log(np.exp(ratios - top).sum(axis=0)))


def standard(size: int, spread: float = 1.0) -> Proposal:
    return Proposal((Bell(1.0, np.zeros(size), spread),))


def mixed(parts: Sequence[tuple[float, Proposal]]) -> Proposal:
    total = sum(share for share, _ in parts)
    bells = (
        replace(b, weight=b.weight * share / total) for share, part in parts for b in part.bells
    )
    return Proposal(tuple(bells))


def fitted(particles: Floats) -> Proposal:
    """With as many clusters as give the other half of the particles the least variance."""
    count, size = particles.shape
    independent = count / _KIN
    moved = abs(particles.mean(axis=0)) * math.sqrt(independent) > 3
    reshaped = abs(particles.var(axis=0) - 1) * math.sqrt(independent / 2) > 3
    active = np.flatnonzero(moved | reshaped | (size <= _ALL_ACTIVE))
    # Particles with a common ancestor lie next to each other, so the halves are nearly independent.
    halves = particles[: count // 2], particles[count // 2 :]
    best, least = 1, math.inf
    for clusters in _CLUSTERS:
        if clusters > 4 * best or 20 * clusters > count or not len(active):
            break
        logs = [_clustered(a, active, clusters).log_weights(b) for a, b in (halves, halves[::-1])]
        if (second_moment := float(np.logaddexp.reduce(np.concatenate(logs)))) < least - 0.1:
            best, least = clusters, second_moment
    clustered = _clustered(particles, active, best)
    if size < _SPIKED_FROM:
        return clustered
    share, spiked = _spiked(particles)
    return mixed([(1 - share, clustered), (share, spiked)])


def _spiked(particles: Floats) -> tuple[float, Proposal]:
    """Spikes like those of the particles, and the share of the samples that they deserve."""
    count, size = particles.shape
    low, centre, high = np.quantile(particles, [0.05, 0.5, 0.95], axis=0)
    # Only a score that is moved in all particles alike belongs to the mean.
    mean = np.where((high - low < 4) & (abs(centre) * math.sqrt(count / _KIN) > 4), centre, 0.0)
    offsets = particles - mean
    columns = abs(offsets).argmax(axis=1)
    peaks, by_chance = offsets[np.arange(count), columns], index_of(math.log(0.025 / size))
    spiked = abs(peaks) > by_chance
    seen = np.bincount((columns + size * (peaks < 0))[spiked], minlength=2 * size)
    senses = np.maximum(seen.reshape(2, size).sum(axis=1), 0.1 * seen.sum() + 1).repeat(size)
    odds = 2 * senses / senses.sum() + seen / max(seen.sum(), 1)
    height = float(abs(peaks[spiked]).mean()) if spiked.any() else by_chance
    share = min(max(spiked.mean(), 0.08), 0.8)
    return share, Proposal((Spikes(1.0, mean, height, odds / odds.sum()),))


def _clustered(particles: Floats, active: Indices, clusters: int) -> Proposal:
    points, size = particles[:, active], particles.shape[1]
    labels, bells = _labels(points, clusters), []
    for label in np.unique(labels):
        own, mean = points[labels == label], np.zeros(size)
        centre = own.mean(axis=0)
        # Shrink what could be chance towards 0. The square root spares the small clusters.
        noise = _KIN * np.minimum(own.var(axis=0) + 1 / len(own), 1) / len(own)
        mean[active] = centre * np.maximum(0, 1 - noise / np.maximum(centre**2, 1e-300))
        twins = [Bell(1.0, mean)]
        if len(active) and len(own) >= 8 * len(active):
            values, vectors = np.linalg.eigh(np.atleast_2d(np.cov(own.T)))
            if (narrow := values < _NARROW).any():
                axes, exact = np.zeros((size, narrow.sum())), mean.copy()
                axes[active] = vectors[:, narrow]
                exact += axes @ ((centre - mean[active]) @ vectors[:, narrow])
                twins.append(
                    Bell(1.0, exact, 1.0, axes, np.sqrt(2 * np.maximum(values[narrow], 1e-24)))
                )
        bells += [(math.sqrt(len(own)) / len(twins), Proposal((bell,))) for bell in twins]
    return mixed(bells)


def _labels(points: Floats, clusters: int) -> Indices:
    """Lloyd's k-means, from centres that lie far apart."""
    centres = points.mean(axis=0, keepdims=True)
    squares = (points**2).sum(axis=1)

    def distances() -> Floats:
        return np.asarray(squares[:, None] - 2 * points @ centres.T + (centres**2).sum(axis=1))

    while len(centres) < clusters:
        centres = np.vstack([centres, points[distances().min(axis=1).argmax()]])
    for _ in range(8 if clusters > 1 else 0):
        members = distances().argmin(axis=1)[:, None] == np.arange(len(centres))
        members = members[:, members.any(axis=0)]
        centres = members.T @ points / members.sum(axis=0)[:, None]
    return np.asarray(distances().argmin(axis=1))
