"""Which score of a sample stands for which variable, of which member, on which level."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping

import numpy as np

from eventgraph.core.arrays import Flags, Floats, Indices
from eventgraph.description.graph import FULL, Graph
from eventgraph.description.members import Members
from eventgraph.description.mode_index import ModeIndex
from eventgraph.description.modes import LimitState
from eventgraph.reliability.variables.random_variable import RandomVariable
from eventgraph.solvers.estimates import own_key
from eventgraph.solvers.margin_builder import hidden_key
from eventgraph.solvers.margins import Margin, is_costly
from eventgraph.solvers.process import GraphProcess, Process
from eventgraph.solvers.sampled.sample_space import SampleSpace
from eventgraph.solvers.sampled.simulator import Drawn, kept_variables

# A structure may have as many levels as members. Beyond so many fresh scores, those of deeper
# levels are no part of the sample: they are drawn as they come, without importance sampling.
_MOST_FRESH_SCORES = 1_000


class SampleLayout:
    """The kept variables come first. Then each depth has a block of ``width`` fresh scores.

    In a written graph a state's depth is that of the longest path to it, so that each of its modes
    rests on the same scores however it is reached.
    """

    def __init__(self, process: Process) -> None:
        scope, members = process.description.scope, process.members
        variables: dict[str, RandomVariable] = {
            n: x for n, x in scope.variables.items() if scope.is_random(n)
        }
        self.own: dict[str, tuple[int, int]] = {}  # by key: its kind of member, and their count
        if isinstance(process, GraphProcess):
            layouts = list(map(process.layout, process.graph.states))
            used = process.description.observed.union(*(layout.keys for layout in layouts))
            margins = [margin for layout in layouts for kind in layout.margins for margin in kind]
            variables = {name: x for name, x in variables.items() if name in used}
            variables |= {key: x for margin in margins for key, x in margin.variables.items()}
            self.depths = _depths(process.graph)
            fresh, depth = process.redrawn, 1 + max(self.depths.values())
            chooses = any(layout.listed for layout in layouts)
        else:
            assert members is not None
            margins = [margin for kind in process.layout(process.start).margins for margin in kind]
            self.own = _own_keys(members)
            fresh, depth, chooses = set(variables) - process.kept, sum(members.counts), False
        self.names = set(scope.variables)
        self.is_costly = any(map(is_costly, margins)) or bool(members and members.margins)
        self.space = SampleSpace(
            scope,
            {key: x for key, x in variables.items() if key not in fresh},
            {key: x for key, x in variables.items() if key in fresh},
        )
        self.kept_own = {
            k: self.space.take(n) for k, (_, n) in self.own.items() if k in process.kept
        }
        for name, (member, variable, distribution) in process.description.own_observed.items():
            self.space.own[name] = self.kept_own[own_key(variable, member)].start, distribution
        # One level's scores: the fresh shared variables, the fresh own ones, and a listed choice.
        self.fresh_own: dict[str, slice] = {}
        self.width = self.space.fresh.size
        for key, (_, count) in self.own.items():
            if key not in process.kept:
                self.fresh_own[key], self.width = (
                    slice(self.width, self.width + count),
                    self.width + count,
                )
        self.width += chooses
        if members and self.width:
            depth = min(depth, 1 + _MOST_FRESH_SCORES // self.width)
        self.weighted_levels, self.first_fresh = depth, self.space.take(depth * self.width).start
        # One variable of each kind with identical members is drawn in rising order.
        firsts = {self.own[key][0]: key for key in reversed([*self.kept_own, *self.fresh_own])}
        self.ranked = {key for key in firsts.values() if self.own[key][1] > 1}

    def own_count(self, kind: int) -> int:
        """How many scores each member of a kind has to itself on a level."""
        return sum(number == kind for number, _ in self.own.values())


def _depths(graph: Graph) -> dict[str, int]:
    depths = dict.fromkeys(graph.states, 0)
    for name in graph.order:
        for outcome in graph.states[name].outcomes:
            if outcome.target is not None:
                depths[outcome.target] = max(depths[outcome.target], depths[name] + 1)
    return depths


def _own_keys(members: Members) -> dict[str, tuple[int, int]]:
    keys: dict[str, tuple[int, int]] = {}
    survivors = members.survivors(members.start)
    for kind, (member, modes) in enumerate(zip(members.members, survivors, strict=True)):
        own = [
            own_key(name, member.name)
            for name, x in member.variables.items()
            if not isinstance(x, str)
        ]
        # A function of the lost members may give a limit state now, and a probability later.
        own += [
            hidden_key(name, member.name)
            for name, mode in modes.items()
            if callable(member.modes[name])
            or members.joint != FULL
            or not isinstance(mode, LimitState)
            if members.margins is None
        ]
        keys |= dict.fromkeys(own, (kind, member.count))
    return keys


class Scores:
    """One batch on its way through the levels. The survivors of a kind are its first columns."""

    def __init__(
        self, layout: SampleLayout, samples: Floats, rng: np.random.Generator | None = None
    ) -> None:
        self._layout, self._samples, self._rng = layout, samples, rng
        self.used: dict[str, Floats] = {}
        self.shared = layout.space.kept_values(samples)
        self._own = {key: samples[:, columns].copy() for key, columns in layout.kept_own.items()}
        self._own |= {
            key: in_rising_order(scores, scores.shape[1])
            for key, scores in self._own.items()
            if key in layout.ranked
        }

    def enter(self, going: Indices, depth: Indices | int) -> None:
        """Give the samples that are still going the fresh values of their depth."""
        layout, width = self._layout, self._layout.width
        if not width:
            return
        starts = layout.first_fresh + width * np.atleast_1d(depth)
        if starts[0] < layout.space.size and (starts == starts[0]).all():
            block = self._samples[:, starts[0] : starts[0] + width]
        else:
            block = np.zeros((len(self._samples), width))
            if starts[0] < layout.space.size:
                block[going] = self._samples[going[:, None], starts[:, None] + np.arange(width)]
            else:
                assert self._rng is not None
                block[going] = self._rng.standard_normal((len(going), width))
        self._choice, self._fresh = block[:, -1], block[:, : layout.space.fresh.size]
        self.shared |= layout.space.fresh_values(self._samples, self._fresh)
        self._own |= {key: block[:, columns] for key, columns in layout.fresh_own.items()}

    def record(self, going: Indices, standing: Indices | None = None) -> None:
        """Add the fresh scores of this level to `used`. ``standing`` has a column for each kind."""
        layout, size = self._layout, len(self._samples)
        levels = {}
        if layout.space.fresh.size:
            given = self._samples[going, : layout.space.kept.size]
            scores = layout.space.fresh.scores(self._fresh[going], given)
            levels = dict(zip(layout.space.fresh.variables, scores.T[:, :, None], strict=True))
        for key in layout.fresh_own if standing is not None else ():
            assert standing is not None
            if (left := standing[:, layout.own[key][0]]).any():
                own = self._survivors(key, left, going)
                levels[key] = np.where(np.arange(own.shape[1]) < left[:, None], own, np.nan)
        for key, scores in levels.items():
            count = layout.own[key][1] if key in layout.own else 1
            sums = self.used.setdefault(key, np.zeros((2 + count, size)))
            sums[0, going] += np.nansum(scores, axis=1) / count
            sums[1, going] += np.nansum(scores**2 - 1, axis=1) / count
            # A member that is lost keeps the last score that it had.
            last = sums[2 : 2 + scores.shape[1], going]
            sums[2 : 2 + scores.shape[1], going] = np.where(np.isnan(scores.T), last, scores.T)

    def drawn(self, own: Mapping[str, tuple[str, RandomVariable]]) -> dict[str, Drawn]:
        """The user's variables, after `record`. ``own`` gives the name and law of each own key."""
        layout = self._layout
        found = kept_variables(layout.space, self._samples, layout.names)
        fresh = {
            x: (x, law) for x, law in layout.space.fresh.variables.items() if x in layout.names
        }
        for key, (name, law) in (fresh | dict(own)).items():
            if key in self.used:
                sums = self.used[key]
                found[name] = Drawn(sums[0], sums[1], Drawn.of(law, sums[2:].T).value)
            elif key in layout.kept_own:
                found[name] = Drawn.of(law, self._own[key])
        return found

    def values(self, keys: Iterable[str], chosen: Indices) -> dict[str, Floats]:
        return {key: self.shared[key][chosen] for key in keys}

    def own_scores(self, chosen: Indices) -> dict[str, Floats]:
        return {key: scores[chosen] for key, scores in self._own.items()}

    def of(
        self, margin: Margin, standing: Indices, chosen: Indices, but: Container[str] = ()
    ) -> dict[str, Floats]:
        """A margin's variables: a row for each sample; for own ones, a column for each member.

        ``standing`` is the number of its members that are left, in each sample or in all.
        """
        return {
            key: variable.from_normal(self._survivors(key, standing, chosen))
            if key in self._own
            else self.shared[key][chosen, None]
            for key, variable in margin.variables.items()
            if key not in but
        }

    def _survivors(self, key: str, standing: Indices, chosen: Indices) -> Floats:
        scores, layout = self._own[key][chosen, : standing.max()], self._layout
        is_ranked = key in layout.ranked and key in layout.fresh_own
        return in_rising_order(scores, standing[:, None]) if is_ranked else scores

    def uniform(self, chosen: Indices) -> Floats:
        """Between 0 and 1, to choose a listed event by."""
        from scipy.special import ndtr

        return np.asarray(np.maximum(ndtr(self._choice[chosen]), 1e-300))

    def remove(self, mode_index: ModeIndex, chosen: Indices, failed: Flags) -> None:
        """Move the members that failed behind the survivors."""
        orders: dict[int, Indices] = {}
        for key in self._layout.kept_own:
            kind = self._layout.own[key][0]
            if (standing := mode_index.kinds[kind].standing) > 1:
                if kind not in orders:
                    gone = failed[mode_index.numbers(kind)].any(axis=1)
                    orders[kind] = np.argsort(gone.T, axis=1, kind="stable")
                self._own[key][chosen, :standing] = self._own[key][chosen[:, None], orders[kind]]


def in_rising_order(scores: Floats, count: Indices | int) -> Floats:
    """``count`` independent normal scores in rising order, the lowest from the first alone.

    Which of several identical members is the weakest does not matter. So "one of them is very
    weak" becomes one region to sample, not one for each member. The gaps between ordered
    exponential variables are independent exponential variables (Rényi, 1953).
    """
    from scipy.special import log_ndtr, ndtri_exp

    gaps = log_ndtr(-scores) / np.maximum(count - np.arange(scores.shape[1]), 1)
    return np.asarray(-ndtri_exp(np.minimum(np.cumsum(gaps, axis=1), -1e-300)))
