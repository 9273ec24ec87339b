"""The sampled solver on random systems with exact answers: are its errors true, and how soon?

The variable SYSTEMS gives their number, 200 by default.
"""

import measuring  # noqa: F401  # isort: skip

import math
import os
import time
import warnings
from typing import NamedTuple

from exact_systems import KINDS, exact_system

import eventgraph as eg
from eventgraph.core.tables import Table

COLUMNS = (
    *("kind", "models", "within 2 errors", "worst z", "worst seed", "largest error"),
    *("most seconds", "slowest seed", "warned or refused"),
)


class Trial(NamedTuple):
    seed: int
    kind: str
    z: float
    error: float
    seconds: float
    troubled: bool


def trial(seed):
    kind, model, right = exact_system(seed)
    started = time.perf_counter()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", eg.ModelWarning)
        try:
            result = model.analyze(solver="sampled", seed=seed)
        except eg.ConvergenceError:
            return Trial(seed, kind, math.inf, math.inf, time.perf_counter() - started, True)
    seconds = time.perf_counter() - started
    error = result.standard_errors.get("failure_probability")
    z = (result.failure_probability - right) / error if error else math.inf
    return Trial(seed, kind, z, (error or math.inf) / right, seconds, bool(caught))


def summary(name, trials):
    worst = max(trials, key=lambda one: abs(one.z))
    slowest = max(trials, key=lambda one: one.seconds)
    within = sum(abs(one.z) < 2 for one in trials) / len(trials)
    error, troubled = max(one.error for one in trials), sum(one.troubled for one in trials)
    accuracy = f"{within:.1%}", round(worst.z, 2), worst.seed, f"{error:.2%}"
    return name, len(trials), *accuracy, round(slowest.seconds, 2), slowest.seed, troubled


def run() -> list[Table]:
    eg.example("portal_frame").analyze(samples=2_000)  # imports are not the job
    trials = [trial(seed) for seed in range(int(os.environ.get("SYSTEMS", 200)))]
    kinds = {kind: [one for one in trials if one.kind == kind] for kind in KINDS} | {"all": trials}
    rows = [summary(kind, own) for kind, own in kinds.items() if own]
    target = "Target: about 95% within 2 errors, none beyond 4.5, and each to 1% in 10 s."
    return [Table(COLUMNS, rows, "Systems with exact answers, at 1e-3 to 1e-9", target)]


if __name__ == "__main__":
    print(*run(), sep="\n\n")
