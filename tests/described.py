"""The oracle's descriptions as models, and its paths set against ours."""

import math
import warnings

import oracle
from pytest import approx

import eventgraph as eg


def model_of(description):
    graph = eg.EventGraph("random")
    for name, given in description.items():
        state = graph.add_state(name, modes=given["modes"], correlations=given.get("rho", ()))
        for outcome in given["outcomes"]:
            where = {key: outcome.get(key) for key in ("status", "to")}
            if given["modes"]:
                state.when(outcome["when"], name=outcome.get("name"), **where)
            else:
                state.outcome(outcome["name"], outcome["probability"], **where)
    return graph


def quietly(model, parameters=None, **options):
    """Random models have unreachable states, and rules that never match."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", eg.ModelWarning)
        return model.analyze(parameters, **options)


def assert_same(subsystem, walks, rel=1e-9):
    chances = [walk.probability for walk in walks]
    assert subsystem.events == len(chances)
    assert subsystem.probability == approx(math.fsum(chances), rel=rel, abs=0)
    assert subsystem.entropy == approx(oracle.entropy(chances), rel=rel, abs=1e-12)
