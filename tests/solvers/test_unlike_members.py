"""Many unlike members under one load, against a plain simulation of their collapse."""

import math

import numpy as np
import pytest
from pytest import approx

import eventgraph as eg

MEANS = np.linspace(8, 13, 15)
NAMES = [f"wire{number}" for number in range(15)]
TRIALS, MOST = 100_000, 4


def cable(margins=None):
    model = eg.Structure(
        stands=f"lost <= {MOST}",
        keep="all",
        variables={"P": eg.Normal(mean=90, std=16)},
        margins=margins,
        consequences={"intact": {"repairs": "lost"}},
    )
    for name, mean in zip(NAMES, MEANS, strict=True):
        modes = None if margins else {"m": {"limit_state": "R - P / standing"}}
        model.add_member(name, modes=modes, variables={"R": eg.Normal(mean=mean, std=1.2)})
    return model


def all_margins(lost, R, P):
    return R - P[:, None] / (15 - lost.total())


@pytest.fixture(scope="module")
def levels_of_loss():
    """For each trial and wire the level on which it breaks, or 0."""
    rng = np.random.default_rng(3)
    strengths, load = rng.normal(MEANS, 1.2, (TRIALS, 15)), rng.normal(90, 16, (TRIALS, 1))
    levels = np.zeros((TRIALS, 15), dtype=int)
    for level in range(1, MOST + 2):
        lost = np.count_nonzero(levels, axis=1, keepdims=True)
        levels[(levels == 0) & (lost <= MOST) & (strengths * (15 - lost) <= load)] = level
    return levels


def simulated(values, error=0.0):
    own_error = np.std(values) / math.sqrt(len(values))
    return approx(np.mean(values), abs=4 * math.hypot(error, own_error))


@pytest.mark.parametrize("margins", [None, pytest.param(all_margins, marks=pytest.mark.slow)])
def test_fifteen_unlike_wires(margins, levels_of_loss):
    result, lost = cable(margins).analyze(samples=8_000), np.count_nonzero(levels_of_loss, axis=1)
    falls, errors = lost > MOST, result.standard_errors
    assert result.failure_probability == simulated(falls, errors.get("failure_probability", 0))
    repairs = np.where(falls, 0, lost)
    assert result.expected["repairs"] == simulated(repairs, errors.get("repairs", 0))
    for level in 1, 2, 3:
        paths, then = result.level(level).collapse, levels_of_loss.max(axis=1) == level
        assert paths.probability == simulated(falls & then, paths.accuracy.probability)
    shares = {row["member"]: row["share"] for row in result.importance(members=True)}
    right = np.mean(levels_of_loss[falls] > 0, axis=0)
    assert [shares[name] for name in NAMES] == approx(right, abs=0.05)
    for path in result.paths(limit=4):
        levels = np.zeros(15)
        for level, step in enumerate(path.steps, 1):
            levels[[NAMES.index(mode.partition(".")[0]) for mode in step.members]] = level
        taken = (levels_of_loss == levels).all(axis=1)
        assert path.probability == simulated(taken, path.standard_error)


@pytest.mark.slow
def test_one_function_for_all_margins_gives_the_same_on_two_processes():
    def margins(lost, R, P):  # a local function travels by value, as one from a script does
        return R - P[:, None] / (3 - lost.total())

    model = eg.Structure(keep="all", variables={"P": eg.Normal(mean=18, std=4)}, margins=margins)
    for name, mean in ("a", 8), ("b", 9), ("c", 11):
        model.add_member(name, variables={"R": eg.Normal(mean=mean, std=1.2)})
    alone, spread = (model.analyze(samples=2_000, seed=5, jobs=jobs) for jobs in (1, 2))
    assert spread.to_dict() == alone.to_dict() and alone.failure_probability > 0.01
