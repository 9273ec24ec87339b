"""FORM and crude sampling beside OpenTURNS and Pystra: their speed, and how often each is right."""

import contextlib
import io
import math
import sys
import time
import timeit
import warnings
from functools import partial, reduce
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import eventgraph as eg
from eventgraph.core.tables import Table

sys.path.insert(0, str(Path(__file__).parents[1]))
from reliability.hard_problems import CASES
from reliability.public_problems import PUBLIC

TIMED = ("timing-3", "timing-10")
SAMPLES = 1_000_000
NUMPY_NAMES = {
    **{name: getattr(np, name) for name in ("sqrt", "exp", "log", "sin", "cos", "abs", "pi")},
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
    "where": np.where,
}


def as_function(case):
    """The formula as the numpy function that a user would write."""
    body = case.limit_state.replace("^", "**").replace("if(", "where(")
    return eval(f"lambda {', '.join(case.variables)}: {body}", dict(NUMPY_NAMES))


def our_form(case):
    return lambda: eg.form(case.limit_state, case.variables, correlations=case.correlations).beta


def our_sampling(case):
    return partial(eg.monte_carlo, case.limit_state, case.variables, samples=SAMPLES)


def openturns_parts(case):
    import openturns as ot

    ot.Log.Show(ot.Log.NONE)
    families = {
        eg.Normal: lambda x: ot.Normal(x.mean, x.std),
        eg.Lognormal: lambda x: ot.LogNormalMuSigma(x.mean, x.std).getDistribution(),
        eg.Gumbel: lambda x: ot.GumbelMuSigma(x.mean, x.std).getDistribution(),
        eg.Uniform: lambda x: ot.Uniform(*x.arguments.values()),
        eg.Exponential: lambda x: ot.Exponential(1 / x.mean),
    }
    joint = ot.JointDistribution([families[type(x)](x) for x in case.variables.values()])
    text = case.limit_state.replace("pi", repr(math.pi))
    return ot, joint, ot.SymbolicFunction(list(case.variables), [text])


def openturns_form(case, solver):
    ot, joint, function = openturns_parts(case)
    margin = ot.CompositeRandomVector(function, ot.RandomVector(joint))
    event = ot.ThresholdEvent(margin, ot.LessOrEqual(), 0)

    def job():
        search = getattr(ot, solver)()
        search.setStartingPoint(joint.getMean())
        analysis = ot.FORM(search, event)
        analysis.run()
        return analysis.getResult().getGeneralisedReliabilityIndex()

    return job


def openturns_sampling(case):
    _, joint, function = openturns_parts(case)
    return lambda: np.mean(np.asarray(function(joint.getSample(SAMPLES))) <= 0)


def pystra_form(case):
    import pystra

    model, function = pystra.StochasticModel(), as_function(case)
    for name, x in case.variables.items():
        family = "ShiftedExponential" if type(x) is eg.Exponential else type(x).__name__
        model.addVariable(getattr(pystra, family)(name, x.mean, x.std))

    def job():
        analysis = pystra.Form(stochastic_model=model, limit_state=pystra.LimitState(function))
        analysis.run()
        return float(analysis.getBeta())

    return job


FORMS = {
    "eventgraph": ("eventgraph", our_form),
    "OpenTURNS, Abdo-Rackwitz": ("openturns", partial(openturns_form, solver="AbdoRackwitz")),
    "OpenTURNS, Cobyla": ("openturns", partial(openturns_form, solver="Cobyla")),
    "OpenTURNS, SQP": ("openturns", partial(openturns_form, solver="SQP")),
    "Pystra": ("pystra", pystra_form),
}
SAMPLERS = {
    "eventgraph": ("eventgraph", our_sampling),
    "OpenTURNS, symbolic": ("openturns", openturns_sampling),
}


def installed(tools):
    return {name: tool for name, (package, tool) in tools.items() if find_spec(package)}


def best_seconds(jobs, rounds):
    """The jobs take turns, so that a busy moment falls on all alike."""
    times = [
        [timeit.timeit(job, timer=time.process_time, number=1) for job in jobs]
        for _ in range(rounds)
    ]
    return np.min(times, axis=0)


def speed(tools, rounds, figure, title):
    tools = installed(tools)
    columns = [
        best_seconds([tool(PUBLIC[name]) for tool in tools.values()], rounds) for name in TIMED
    ]
    rows = [(name, *map(figure, times)) for name, *times in zip(tools, *columns, strict=True)]
    return Table(("tool", *TIMED), rows, title=title, note=f"CPU time, best of {rounds}.")


def verdict(job, beta):
    try:
        found = job()
    except Exception:
        return "error"
    return "right" if abs(found - beta) < 0.01 else "wrong" if math.isfinite(found) else "error"


def correctness():
    # OpenTURNS has no Pearson correlations of its own, so those problems are left out for all.
    sets = {"published": PUBLIC.values(), "hard": [build() for build in CASES.values()]}
    rows = []
    for label, cases in sets.items():
        cases = [x for x in cases if isinstance(x.limit_state, str) and not x.correlations]
        for name, tool in installed(FORMS).items():
            verdicts = [verdict(tool(case), case.beta) for case in cases]
            rows.append((label, name, *map(verdicts.count, ("right", "wrong", "error"))))
    return Table(
        ("problems", "tool", "right", "wrong β returned", "error raised"),
        rows,
        title="FORM: the nearest design point, to 0.01 in β",
        note="Default settings; the peers start from the means.",
    )


def accuracy():
    rows = []
    for name, case in PUBLIC.items():
        start = time.process_time()
        found = eg.estimate(case.limit_state, case.variables, correlations=case.correlations)
        seconds = round(time.process_time() - start, 2)
        error = round(100 * (found.probability / case.probability - 1), 1)
        rows.append((name, case.probability, error, found.method, found.evaluations, seconds))
    columns = ("problem", "probability", "error (%)", "method", "evaluations", "CPU time (s)")
    return Table(columns, rows, title="The method auto")


def run() -> list[Table]:
    with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
        tables = [
            speed(FORMS, 50, lambda s: round(1000 * s, 2), "FORM (ms)"),
            speed(SAMPLERS, 5, lambda s: round(SAMPLES / 1e6 / s, 1), "Samples (million a second)"),
            correctness(),
            accuracy(),
        ]
    if missing := [(package,) for package in ("openturns", "pystra") if not find_spec(package)]:
        tables.append(Table(("package",), missing, title="Skipped, as not installed"))
    return tables


if __name__ == "__main__":
    print(*run(), sep="\n\n")
