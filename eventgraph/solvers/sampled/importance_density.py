"""Find where the rare targets lie before sampling, and build the density to sample from.

A standard error says nothing of a region that no sample has seen. But every collapse begins with
the failure of one mode, whose design point is known. So each mode that could matter gets a start:

- A mode whose failure is the collapse, or which is rarer than the collapse, gets a normal density
  at its design point. That covers all that can follow from it.
- The other modes, in families with a common cause, get particles that start where one of the family
  fails and are led from there to the collapse. A mixture is fitted to where they end up. From
  their design points each axis is searched too, for what the particles have lost.

The modes that get no start bound what can be missing, by the sum of their own probabilities. None
of this biases a figure, since the estimates come from new, independent samples.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from eventgraph.core.arrays import Flags, Floats, Indices
from eventgraph.reliability.sampling.mixture import Component, Mixture
from eventgraph.reliability.sampling.mixture_fitting import fitted_mixture
from eventgraph.reliability.sampling.smc import Particles
from eventgraph.reliability.sampling.tally import WeightedMean
from eventgraph.reliability.variables.normal import index_of
from eventgraph.solvers.sampled.axis_search import search_axes
from eventgraph.solvers.sampled.modes import LinearisedModes
from eventgraph.solvers.sampled.posterior import Posterior
from eventgraph.solvers.sampled.simulator import ModeMargins, Simulator
from eventgraph.solvers.sampled.targets import Target, Targets

_USUAL, _WIDE = 0.17, 0.05  # shares of the samples, beside the targets' efforts
_RADIUS, _FAR_RADIUS = 10.0, 37.0
_COSTLY_RADIUS, _COSTLY_STRIDE = 8.5, 3.0  # a user's solver is not called far out
_FATAL = 0.3  # the probability of the target, given that a mode fails at its design point
_NEGLIGIBLE = 1e-3  # of a target: the most that all modes without a start may add up to
_SMALL = 0.02  # of a target: what a family must add to be worth more particles
_WORTH_A_LOOK = 1e-6  # of a target: a search along one axis makes a region seem far too rare
_TESTED_AT_ONCE = 100
_FEWEST_FOR_A_PILOT = 100  # particles
_SELDOM_MET = 0.05
_PILOT_NUMBERS = 200_000  # scores in all samples of a pilot run
_SMOOTH_FROM = 1e-3  # Beside a target so likely, a jump that no particle meets adds little.
_MOST_FAMILIES = 12
_COVERED = 50  # the weight, over the estimate, up to which a point counts as covered
_WELL_COVERED = 10  # the same for a small region, which so heavy a weight would leave few samples
_COMMON = 0.1  # of the failure probability: an end that is so likely needs no density of its own


@dataclass
class Coverage:
    """What is known of one target before it is sampled."""

    size: int
    parts: list[Component] = field(default_factory=list)
    shares: list[float] = field(default_factory=list)
    estimate: float = 0.0
    least: float = 0.0  # a lower bound, from the modes that bring the target about by themselves
    unstarted: float = 0.0  # a bound on the probability of the modes that got no start

    def add(self, part: Component, share: float = 1.0) -> None:
        self.parts.append(part)
        self.shares.append(share)

    @property
    def density(self) -> Mixture:
        return Mixture(self.size, zip(self.shares, self.parts, strict=True))


class DensityFitter:
    """Builds the defensive importance density: see the description of this module."""

    def __init__(
        self,
        simulator: Simulator,
        posterior: Posterior,
        targets: Targets,
        rng: np.random.Generator,
    ) -> None:
        self._simulator, self._posterior, self._rng = simulator, posterior, rng
        self._size, self._count = simulator.space.size, len(posterior.particles)
        self.coverage = {target: Coverage(self._size) for target in targets}
        self._modes = self._linearised(_COSTLY_RADIUS if simulator.is_costly else _RADIUS)
        if not self._size:
            return
        collapse = self._cover(targets.collapse) if simulator.may_collapse else Coverage(self._size)
        is_remote = self._modes.beyond > _NEGLIGIBLE * collapse.estimate
        if is_remote and (collapse.estimate or not simulator.is_costly):
            needed = index_of(math.log(max(_NEGLIGIBLE * collapse.estimate, 1e-300))) + 2
            self._modes = self._linearised(min(needed, _FAR_RADIUS))
            collapse = self._cover(targets.collapse) if simulator.may_collapse else collapse
        if len(first := np.flatnonzero(self._modes.is_first)):
            first = first[
                self._modes.probability[first] >= 1e-6 * self._modes.probability[first].max()
            ]
            self.coverage[targets.damage].add(self._modes.shifts(first))
        if targets.ends:
            points, logs = self._draw(self.density, 4 * self._count)
            for end in targets.ends:
                seen = _mean(logs + self._log_share(end, points), 4 * self._count)
                if seen.mean <= _COMMON * collapse.estimate or not 0 < seen.relative_error < 0.1:
                    self._cover(end)
        if self.coverage[targets.damage].parts and not simulator.work:
            self._narrow_down(targets.damage)

    def _narrow_down(self, target: Target) -> None:
        """Where few first failures are survived, the densities about them all but miss that."""
        count = min(3 * self._count, max(_PILOT_NUMBERS // self._size, 200))
        points, logs = self._draw(self.coverage[target].density, count)
        logs += self._log_share(target, points)
        if 0 < (is_met := logs > -np.inf).mean() < _SELDOM_MET:
            self.widen(target, points[is_met], np.exp(logs[is_met] - logs.max()))

    @property
    def density(self) -> Mixture:
        """Part for what is usual, part for each target, and part cast wide."""
        parts = [(_USUAL, self._posterior.density)]
        parts += [(one.effort, own.density) for one, own in self.coverage.items() if own.parts]
        if not self._simulator.is_costly:
            spread = min(3.0, 1 + 4 / math.sqrt(self._size or 1))
            parts.append((_WIDE, Mixture.standard(self._size, spread)))
        return Mixture(self._size, parts)

    def widen(self, target: Target, points: Floats, masses: Floats) -> None:
        """Cover also what these weighted points found, and the density so far all but missed."""
        odds = np.sqrt(masses / masses.max())  # flatter, so that lighter regions are kept too
        chosen = np.sort(self._rng.choice(len(points), self._count, p=odds / odds.sum()))
        particles = Particles(points[chosen], self._rng, self._posterior.residual)
        weight = partial(self._log_share, target)
        if (is_met := (logs := weight(particles.points)) > -np.inf).any():
            particles.move(weight, logs[particles.resample(np.where(is_met, 0, -np.inf))], moves=10)
        coverage = self.coverage[target]
        coverage.add(self._fitted(particles), sum(coverage.shares) / 2 or 1.0)

    def _linearised(self, radius: float) -> LinearisedModes:
        margins = self._simulator.mode_margins()
        given_evidence = margins._replace(at=partial(self._margins_at, margins))
        stride = _COSTLY_STRIDE if self._simulator.is_costly else radius
        return LinearisedModes(given_evidence, self._size, radius, stride)

    def _margins_at(self, margins: ModeMargins, points: Floats) -> Floats:
        return margins.at(self._posterior.samples(points))

    def _cover(self, target: Target) -> Coverage:
        modes, coverage = self._modes, Coverage(self._size)
        is_fatal = self._are_fatal(target)
        if is_fatal.any():
            self._cover_fatal(target, np.flatnonzero(is_fatal), coverage)
        # Where the evidence is not all in the map, design points may lie far from the posterior.
        is_waiting = ~is_fatal | (not self._posterior.is_exact)
        greatest = float(np.exp(self._posterior.residual(self._posterior.particles).max()))
        bounds = modes.probability * max(greatest, 1.0)
        self._cover_families(target, np.flatnonzero(is_waiting), bounds, coverage)
        if not (modes.is_complete and self._posterior.is_exact and coverage.parts):
            # If the design points have done their work, this only checks them.
            is_found = modes.are_all_found or coverage.estimate > _SMOOTH_FROM
            is_check = coverage.parts and is_found and self._posterior.is_exact
            start = self._posterior.particles[: max(self._count // 3, 16) if is_check else None]
            particles = Particles(start, self._rng, self._posterior.residual)
            is_smooth = modes.has_integrated_load and coverage.estimate > _SMOOTH_FROM
            if particles.reach(partial(self._log_share, target), is_smooth):
                self._take_in(target, particles, coverage)
        if coverage.estimate and not self._simulator.is_costly:
            is_common = ~is_fatal & (modes.probability > _SMALL * coverage.estimate)
            self._cover_second_failures(target, np.flatnonzero(is_common), coverage)

        rising = np.argsort(bounds)
        negligible = rising[np.cumsum(bounds[rising]) <= _NEGLIGIBLE * coverage.estimate]
        is_minor = ~is_fatal & (modes.probability <= coverage.estimate)
        is_minor[negligible] = False
        if is_minor.any():
            coverage.add(modes.shifts(np.flatnonzero(is_minor)), 0.3)
        coverage.unstarted = modes.beyond + float(bounds[negligible] @ ~is_fatal[negligible])
        self._balance(target, coverage)
        self.coverage[target] = coverage
        return coverage

    def _are_fatal(self, target: Target) -> Flags:
        modes, is_fatal = self._modes, np.zeros(len(self._modes), dtype=bool)
        # Following a sample is costly, and a formula need not be defined at a remote point.
        is_near = modes.probability > 1e-5 * modes.probability.max(initial=0)
        rows = np.flatnonzero(is_near | (modes.beta < 7.5))
        rows = rows[np.argsort(modes.beta[rows], kind="stable")]
        at_once = min(_TESTED_AT_ONCE, self._count // 3)
        for start in range(0, min(len(rows), 2 * self._count), at_once):
            tested = rows[start : start + at_once]
            points, failing = modes.just_failed(tested)
            is_fatal[tested] = np.exp(self._log_share(target, points)) >= _FATAL * failing
            if is_fatal[tested].mean() > 0.8:
                # The rest are rarer than these, so their own densities cover them, fatal or not.
                is_fatal[rows[start + at_once :]] = True
                break
        return is_fatal

    def _cover_fatal(self, target: Target, rows: Indices, coverage: Coverage) -> None:
        coverage.add(self._modes.shifts(rows, power=0.8))
        count = min(self._count, max(_PILOT_NUMBERS // self._size, 200))
        points, logs = self._draw(coverage.density, count)
        logs += self._log_share(target, points)
        found = _mean(logs, count)
        # The few samples that met other regions may weigh much, so this is the median of parts.
        parts = np.exp(logs)[self._rng.permutation(count)]
        coverage.estimate = float(np.median([part.mean() for part in np.array_split(parts, 5)]))
        if self._posterior.is_exact:
            coverage.least = min(coverage.estimate, found.mean * (1 - 5 * found.relative_error))

    def _cover_families(
        self, target: Target, waiting: Indices, bounds: Floats, coverage: Coverage
    ) -> None:
        """Go on until the modes that are left are, all together, rarer than the target."""
        modes, tried = self._modes, set[int]()
        waiting = waiting[np.argsort(-bounds[waiting], kind="stable")]
        for number in range(1, _MOST_FAMILIES + 1):
            if bounds[waiting].sum() <= coverage.estimate:
                return
            cause = int(modes.cause[waiting[0]])
            is_in = (modes.cause[waiting] == cause) | (number == _MOST_FAMILIES)
            family, before = waiting[is_in], coverage.estimate
            # Most later families add nothing, and a few particles are enough to show that.
            count = max(self._count // 4, 16) if coverage.parts else self._count
            particles = self._led_from(family, target, count)
            if (
                particles
                and count < self._count
                and self._new_mass(target, particles, coverage) > _SMALL * before
            ):
                particles = self._led_from(family, target, self._count) or particles
            if particles:
                self._take_in(target, particles, coverage)
                failing = (modes.nearness(waiting, particles.points) > -1).mean(axis=0)
                if cause not in tried or coverage.estimate > (1 + _SMALL) * before:
                    # The modes that hardly fail in these particles have had no real start yet.
                    is_in &= failing >= min(0.05, failing[is_in].max())
                # And those that nearly always fail in them, and not by chance, have had one.
                is_in |= failing > 0.5 + 3 * bounds[waiting]
            tried.add(cause)
            waiting = waiting[~is_in]

    def _cover_second_failures(self, target: Target, first: Indices, coverage: Coverage) -> None:
        """Cover what follows from one of the ``first`` modes and one more extreme variable."""
        first = first[np.argsort(self._modes.beta[first], kind="stable")]
        starts = self._modes.just_failed(first[: self._count])[0]
        heaviest = _WELL_COVERED * coverage.estimate
        uncovered = partial(self._log_uncovered, target, coverage.density, heaviest)
        log_least = math.log(coverage.estimate) + math.log(_WORTH_A_LOOK)
        if (shifts := search_axes(starts, uncovered, log_least, 4 * self._count)) is None:
            return
        points, logs = self._draw(Mixture(self._size, [(1.0, shifts)]), 2 * self._count)
        shares = uncovered(points)
        if _mean(logs + shares, len(points)).mean < _NEGLIGIBLE * coverage.estimate:
            return
        particles = Particles(points, self._rng, self._posterior.residual)
        particles.move(uncovered, shares[particles.resample(logs + shares, self._count)])
        coverage.add(Mixture(self._size, [(0.7, self._fitted(particles)), (0.3, shifts)]))
        coverage.estimate += math.exp(particles.log_mass)

    def _log_uncovered(
        self, target: Target, density: Mixture, heaviest: float, points: Floats
    ) -> Floats:
        """The target's log share where a sample would weigh above ``heaviest``; elsewhere −inf."""
        shares = self._log_share(target, points)
        logs = density.log_weights(points) + self._posterior.residual(points) + shares
        return np.where(logs > math.log(heaviest), shares, -np.inf)

    def _led_from(self, family: Indices, target: Target, count: int) -> Particles | None:
        """Particles in the target, in which a mode of the family fails."""
        anchor, residual = partial(self._modes.log_failing, family), self._posterior.residual
        if self._posterior.is_exact:
            start = Mixture(self._size, [(1.0, self._modes.shifts(family))])
            points, logs = self._draw(start, 4 * count)
            started = Particles(points, self._rng)
            started.resample(logs + anchor(points), count)
        else:
            started = Particles(self._posterior.particles[:count], self._rng, residual)
            started.temper(anchor)
        particles = Particles(started.points, self._rng, lambda u: residual(u) + anchor(u))
        particles.log_mass = started.log_mass

        def given_anchor(points: Floats, slack: float) -> Floats:
            return np.minimum(self._log_share(target, points, slack) - anchor(points), 0)

        return (
            particles
            if particles.reach(given_anchor, self._modes.follow_the_load(family))
            else None
        )

    def _take_in(self, target: Target, particles: Particles, coverage: Coverage) -> None:
        """Add a density for the particles, unless those so far cover them."""
        mass = self._new_mass(target, particles, coverage)
        if mass >= _NEGLIGIBLE * coverage.estimate:
            coverage.add(self._fitted(particles))
            coverage.estimate += mass

    def _new_mass(self, target: Target, particles: Particles, coverage: Coverage) -> float:
        """The probability of the particles' region, where the density so far is too thin."""
        mass, points = math.exp(particles.log_mass), particles.points
        if not coverage.parts or not mass:
            return mass
        heaviest = _COVERED * max(coverage.estimate, mass)
        logs = self._log_uncovered(target, coverage.density, heaviest, points)
        return mass * float((logs > -np.inf).mean())

    def _balance(self, target: Target, coverage: Coverage) -> None:
        """Give each part the share of the target that it finds in a pilot run, or a little more."""
        if len(coverage.parts) > 1 and self._count >= _FEWEST_FOR_A_PILOT:
            density = coverage.density
            points, logs = self._draw(density, 3 * self._count)
            if (logs := logs + self._log_share(target, points)).max() > -np.inf:
                found = np.exp(logs - logs.max()) @ density.responsibilities(points)
                coverage.shares = (0.75 * found / found.sum() + 0.25 * density.shares).tolist()

    def _fitted(self, particles: Particles) -> Mixture:
        return fitted_mixture(particles.points, self._modes.private_directions)

    def _draw(self, density: Mixture, count: int) -> tuple[Floats, Floats]:
        points = density.draw(self._rng, count)
        return points, density.log_weights(points) + self._posterior.residual(points)

    def _log_share(self, target: Target, points: Floats, slack: float = 0.0) -> Floats:
        samples = self._posterior.samples(points)
        with np.errstate(divide="ignore"):
            return np.log(target.of(self._simulator.endings(samples, slack, self._rng), samples))


def _mean(log_terms: Floats, count: int) -> WeightedMean:
    mean = WeightedMean()
    mean.add(log_terms[log_terms > -np.inf], count)
    return mean
