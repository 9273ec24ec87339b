"""The probabilities that several rules hold together, for many such sets from one diagram."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np
from oxidd.bcdd import BCDDFunction, BCDDManager

from eventgraph.core.arrays import Floats
from eventgraph.events.diagram import bdd
from eventgraph.events.diagram.modules import with_modules
from eventgraph.events.diagram.order import orders
from eventgraph.events.logic import Logic


class Conjunctions:
    """Sets of the outputs of ``logic``, each given by their numbers. The modes are independent.

    Sets that start alike share their work, as the sequences of an event tree do.
    """

    def __init__(self, logic: Logic, sets: Sequence[tuple[int, ...]]) -> None:
        logic, modules = with_modules(logic)
        finish = partial(_conjoined, sets)
        self.diagrams = bdd.build(logic, modules, orders(logic, modules, ()), finish)

    def log_probabilities(self, probabilities: Floats) -> Floats:
        """For each set, given the probability that each mode fails."""
        diagrams = self.diagrams
        with np.errstate(divide="ignore"):
            mode_logs = np.stack([np.log1p(-probabilities), np.log(probabilities)], axis=1)
        logs = np.zeros(len(diagrams.variable))
        logs[0] = -np.inf
        for place, nodes in diagrams.layers():
            module = diagrams.module_roots.get(place)
            false, true = logs[list(module)] if module else mode_logs[diagrams.order[place] - 1]
            below = logs[diagrams.children[nodes]]
            logs[nodes] = np.logaddexp(false + below[:, 0], true + below[:, 1])
        return logs[diagrams.roots]


def _conjoined(
    sets: Sequence[tuple[int, ...]], manager: BCDDManager, functions: list[BCDDFunction]
) -> list[BCDDFunction]:
    known: dict[tuple[int, ...], BCDDFunction] = {(): manager.true()}
    for outputs in sets:
        done = len(outputs)
        while outputs[:done] not in known:
            done -= 1
        for last in range(done, len(outputs)):
            known[outputs[: last + 1]] = known[outputs[:last]] & functions[outputs[last]]
    return [known[outputs] for outputs in sets]
