"""The importance density of one limit state, from its design points."""

from __future__ import annotations

import math

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.reliability.form.design_points import DesignPoint
from eventgraph.reliability.sampling.mixture import Component, Corner, Gaussian, Mixture
from eventgraph.reliability.variables.normal import log_normal_tail

_WIDE_SHARE = 0.2


class DesignPointMixture(Mixture):
    """Unit densities at the design points and at ``centre``, and a wide one for the rest."""

    def __init__(self, points: list[DesignPoint], centre: Floats | None = None) -> None:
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
        components: list[Component] = [
            *map(Gaussian, centres),
            Gaussian(0 * first, math.sqrt(1 + first @ first / len(first))),
            *(Corner(points[row].faces, points[row].u) for row in sharp),
        ]
        all_shares = [*scale * shares, _WIDE_SHARE, *scale * corner_shares]
        super().__init__(len(first), zip(all_shares, components, strict=True))
        self.horizon = math.sqrt(first @ first + 50)
        """The normal score beyond which a variable adds 1e-11 of the probability, or less."""
