"""Modes that depend on each other: their correlations, and the joint schemes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import located, quoted, unknown
from eventgraph.core.limits import check_limit
from eventgraph.events.algebra import log_of
from eventgraph.events.diagram.sweeps import RuledEvents
from eventgraph.events.logic import Logic
from eventgraph.events.partition import ListedEvents, Partition, mask_of
from eventgraph.graph.modes import ModeResult
from eventgraph.graph.scope import Scope
from eventgraph.graph.state import State
from eventgraph.reliability.joint import independent_groups, joint_events, pairwise_events
from eventgraph.reliability.methods import margin_correlation
from eventgraph.reliability.variables.correlation import ROUNDING, correlation_matrix

_BENT = (
    "it depends on other modes, but no one plane describes its limit state, so the joint "
    "probabilities can be far off; make each of its branches a mode of its own"
)


class Dependence:
    """The correlations of a state's safety margins: from shared variables, or as declared."""

    def __init__(self, state: State, modes: Mapping[str, ModeResult], scope: Scope) -> None:
        self.joint, self.modes = state._joint, modes
        self.warnings: list[str] = []
        self.notes: list[str] = []
        declared = scope.triples(state._correlations)
        # A mode that was solved elsewhere names variables that are not this scope's.
        estimates = {
            name: mode.estimate
            for name, mode in modes.items()
            if mode.estimate is not None and mode is not state.modes[name]
        }
        named = {name for first, second, _ in declared for name in (first, second)}
        linked = [name for name in modes if name in named or name in estimates]
        places = {name: place for place, name in enumerate(linked)}
        numbers = {name: number for number, name in enumerate(modes)}
        self.linked = np.array([numbers[name] for name in linked], dtype=np.intp)
        check_limit("nodes", len(linked) ** 2, "correlations between modes")

        self.matrix = np.eye(len(linked))
        if len(estimates) > 1:
            rows = [places[name] for name in estimates]
            shared = margin_correlation(estimates.values(), scope.variables, scope.correlations)
            self.matrix[np.ix_(rows, rows)] = np.where(abs(shared) > ROUNDING / 100, shared, 0)
        if declared:
            with located("correlations"):
                for name in sorted(named - modes.keys()):
                    raise unknown("mode", name, modes)
                self.matrix = correlation_matrix(linked, declared, self.matrix)
        if self.joint != "independent":
            uses = Counter(x for one in estimates.values() for x in one.direction_cosines)
            for name, row in zip(linked, self.matrix, strict=True):
                found = modes[name].estimate
                if found and found.bent:
                    shares = any(uses[variable] > 1 for variable in found.direction_cosines)
                    if shares or np.count_nonzero(row) > 1:
                        self.warnings.append(f"mode {quoted(name)}: {_BENT}")

    def full_matrix(self) -> Floats:
        matrix = np.eye(len(self.modes))
        matrix[np.ix_(self.linked, self.linked)] = self.matrix
        return matrix

    def partitions(self, logic: Logic, mode_logs: Floats) -> list[Partition]:
        """The state's events; then, if they were sampled, independent replicates of them."""
        if self.joint == "pairwise":
            return [self._pairwise(logic)]
        groups = [list(group) for group in independent_groups(self.matrix) if len(group) > 1]
        if self.joint == "independent" and groups:
            self.notes.append("Modes are taken as independent, although their margins correlate.")
            groups = []

        modes = list(self.modes.values())
        joints = {}
        for group in groups:
            members = tuple(self.linked[group].tolist())
            betas = [modes[mode].beta for mode in members]
            joints[members] = joint_events(betas, self.matrix[np.ix_(group, group)])
            self.notes.append(
                "Dependent modes are joined through normal safety margins, which for limit states "
                f"are linearised. Integration over these margins: {joints[members].method}."
            )
        best = {members: events.log_probabilities for members, events in joints.items()}
        sampled = {
            m: events.replicates for m, events in joints.items() if events.replicates is not None
        }
        replicates = [
            dict(zip(sampled, logs, strict=True)) for logs in zip(*sampled.values(), strict=True)
        ]
        return [RuledEvents(logic, mode_logs, best | other) for other in ({}, *replicates)]

    def _pairwise(self, logic: Logic) -> Partition:
        names = list(self.modes)
        advice = 'Use joint = "full" or "independent".'
        check_limit("nodes", len(names) ** 3 / 2, "terms in a pairwise scheme", advice)
        scheme = pairwise_events([mode.beta for mode in self.modes.values()], self.full_matrix())
        self.notes.append("The pairwise scheme is an approximation: it drops triple failures.")
        self.warnings += [
            f"the pairwise scheme gives {quoted(names[mode])} alone a negative probability, which "
            'is set to 0; joint = "full" is exact'
            for mode in scheme.clipped
        ]
        failed = np.zeros((len(names), len(scheme.failed)), dtype=bool)
        for column, modes in enumerate(scheme.failed):
            failed[list(modes), column] = True
        logs = np.array([log_of(probability) for probability in scheme.probabilities])
        masks = np.array([mask_of(modes) for modes in scheme.failed], dtype=object)
        return ListedEvents(logs, logic.classify(failed), logic.parts, masks, len(names))
