"""Fit an importance density to particles that are spread over a rare region."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from eventgraph.core.arrays import Floats, Indices
from eventgraph.core.logspace import log_sum
from eventgraph.reliability.sampling.mixture import Component, Gaussian, Mixture, Switches

_ALL_ACTIVE = 16  # In more dimensions, a fit to the idle ones would only add noise.
_RELATED = 4  # About so many particles are as good as one independent sample.
_CLUSTERS = (1, 2, 4, 8, 16, 32)
_NARROW = 0.3  # A variance below this is worth a narrow component.
_FEWEST_SWITCHES = 3
_SWITCHED_SHARES = (0.15, 0.5, 0.85)


def fitted_mixture(particles: Floats, directions: Any = None) -> Mixture:
    """Normal densities on clusters of the particles, and `Switches` along ``directions``.

    The number of clusters and the share of the switches are cross-validated: fitted to one half of
    the particles, they give the other half the least variance.
    """
    count, size = particles.shape
    independent = count / _RELATED
    moved = abs(particles.mean(axis=0)) * math.sqrt(independent) > 3
    reshaped = abs(particles.var(axis=0) - 1) * math.sqrt(independent / 2) > 3
    active = np.flatnonzero(moved | reshaped | (size <= _ALL_ACTIVE))
    # Particles with a common ancestor lie next to each other, so the halves are nearly independent.
    halves = particles[: count // 2], particles[count // 2 :]
    folds = halves, halves[::-1]
    best, best_logs = 1, np.full(count, np.inf)
    for clusters in _CLUSTERS:
        if clusters > 4 * best or (clusters > 1 and (20 * clusters > count or not len(active))):
            break
        logs = np.concatenate([_clustered(a, active, clusters).log_weights(b) for a, b in folds])
        if clusters == 1 or log_sum(logs) < log_sum(best_logs) - 0.1:
            best, best_logs = clusters, logs
    clustered = _clustered(particles, active, best)
    if directions is None or directions.shape[0] < _FEWEST_SWITCHES:
        return clustered

    ratios = np.concatenate(
        [_switched(a, active, directions).log_ratios(b, np.zeros(0)) for a, b in folds]
    )

    def second_moment(share: float) -> float:
        mixed = np.logaddexp(math.log(share) + ratios, math.log1p(-share) - best_logs)
        return float(log_sum(-mixed))

    share = min(_SWITCHED_SHARES, key=second_moment)
    switched = _switched(particles, active, directions)
    return Mixture(size, [(1 - share, clustered), (share, switched)])


def _switched(particles: Floats, active: Indices, directions: Any) -> Switches:
    """By expectation-maximisation. The chances are shrunk to their mean, so that none is 0."""
    mean = np.zeros(particles.shape[1])
    mean[active] = _shrunk_mean(particles[:, active])
    mean -= directions.T @ (directions @ mean)
    along = (directions @ particles.T).T
    count, width = along.shape
    height = max(float(np.median(along.max(axis=1))), 1.0)
    switches = Switches(mean, directions, np.full(width, 1 / width), height, 1.0)
    for _ in range(12):
        odds = switches.chances * switches.gains(along)
        is_on = odds / (odds + 1 - switches.chances)
        total = float(is_on.sum()) + 1e-9
        height = float((is_on * along).sum()) / total
        spread = math.sqrt(float((is_on * (along - height) ** 2).sum()) / total)
        chances = np.clip(is_on.mean(axis=0), 1e-9, 0.98)
        switches = Switches(mean, directions, chances, height, min(max(1.2 * spread, 0.75), 1.3))
    seen = float(switches.chances.sum()) * count / _RELATED  # about so many independent switches
    trust = min(seen / (seen + 2 * width), 0.9)
    chances = trust * switches.chances + (1 - trust) * switches.chances.mean()
    return replace(switches, chances=chances)


def _shrunk_mean(points: Floats) -> Floats:
    """The mean, with what could be chance shrunk towards 0."""
    centre = points.mean(axis=0)
    noise = _RELATED * np.minimum(points.var(axis=0) + 1 / len(points), 1) / len(points)
    return np.asarray(centre * np.maximum(0, 1 - noise / np.maximum(centre**2, 1e-300)))


def _clustered(particles: Floats, active: Indices, clusters: int) -> Mixture:
    """A unit normal density on each cluster; and a narrow one too, where the cluster is thin."""
    points, size = particles[:, active], particles.shape[1]
    labels, parts = _labels(points, clusters), list[tuple[float, Component]]()
    for label in np.unique(labels):
        own, mean = points[labels == label], np.zeros(size)
        mean[active] = _shrunk_mean(own)
        densities = [Gaussian(mean)]
        if len(active) and len(own) >= 8 * len(active):
            values, vectors = np.linalg.eigh(np.atleast_2d(np.cov(own.T)))
            if (narrow := values < _NARROW).any():
                axes = np.zeros((size, narrow.sum()))
                axes[active] = vectors[:, narrow]
                exact = mean + axes @ ((own.mean(axis=0) - mean[active]) @ vectors[:, narrow])
                narrowing = np.sqrt(2 * np.maximum(values[narrow], 1e-24))
                densities.append(Gaussian(exact, 1.0, axes, narrowing))
        # The square root spares the small clusters.
        parts += [(math.sqrt(len(own)) / len(densities), one) for one in densities]
    return Mixture(size, parts)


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
