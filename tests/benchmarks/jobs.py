"""The jobs of the engine's benchmarks. Each function prepares one and returns it."""

import math

import numpy as np
from big_models import ladder

import eventgraph as eg
from eventgraph.results.result import MEASURES


def analysis(levels, modes):
    return lambda: ladder(levels, modes).analyze().to_dict()


def measures(modes, again=False):
    """``again`` is a further analysis of the same rules, whose diagrams are then at hand."""
    model = ladder(1, modes)

    def job():
        result = model.analyze()
        return [getattr(result, name) for name in MEASURES]

    if again:
        job()
    return job


def best_paths(count):
    result = ladder().analyze()
    return lambda: list(result.paths(limit=count))


def importance():
    return ladder().analyze().importance


def enumeration(modes):
    """What `measures` gives, by listing all events with numpy."""
    probabilities = ladder(1, modes).states["level 1"].modes.values()

    def job():
        chances, failures = np.ones(1), np.zeros(1, dtype=np.int8)
        for p in probabilities:
            chances = np.concatenate([chances * (1 - p), chances * p])
            failures = np.concatenate([failures, failures + 1])
        parts = chances[failures < 6], chances[failures >= 6], chances
        totals = [part.sum() for part in parts]
        pairs = zip(parts, totals, strict=True)
        return [*totals[:2], *(math.log2(total) - p @ np.log2(p) / total for p, total in pairs)]

    assert modes > 16 or np.allclose(job(), measures(modes)(), rtol=1e-9, atol=0)
    return job


def bundle(members):
    model = eg.example("daniels_bundle")
    return lambda: model.analyze({"n": members, "load": 0.6 * members}).to_dict()


def distinct_members():
    structure = eg.Structure(stands="lost <= 4")
    for number in range(1, 13):
        modes = {"yield": f"{number}e-3 * 12 / standing", "buckling": "1e-3 * (1 + lost)"}
        structure.add_member(f"m{number}", modes=modes)
    return lambda: structure.analyze().to_dict()


def deck_sweep(points):
    """A parameter that scales a mode of every state, so that no state's numbers repeat."""
    deck = eg.example("tanker_deck")
    deck.parameters["k"] = 1
    for state in deck.states.values():
        state.modes["hp1_yield"] = f"k * {state.modes['hp1_yield']}"
    return lambda: eg.sweep(deck, {"k": np.linspace(0.5, 2, points)})
