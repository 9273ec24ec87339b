"""Unlike modes in series with one common factor: 1,000 of them, and a few beside OpenTURNS."""

from measuring import RUN_COLUMNS, in_process, with_json  # isort: skip

import time
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import eventgraph as eg
from eventgraph.core.tables import Table

# SystemFORM sums over the 2^n - 1 intersections of the modes, so it is not asked for many.
MOST_FOR_PEER = 5


def margins(modes):
    """Each mode's β, and its weights on the common factor Z and on its own variable."""
    rng = np.random.default_rng(0)
    betas, common = rng.uniform(3, 4, modes), rng.uniform(0.5, 0.9, modes)
    return betas, common, np.sqrt(1 - common**2)


def limit_states(modes):
    terms = enumerate(zip(*margins(modes), strict=True))
    return [f"{beta} - {common} * Z - {own} * U{i}" for i, (beta, common, own) in terms]


def names(modes):
    return ["Z", *(f"U{i}" for i in range(modes))]


def series(modes):
    graph = eg.EventGraph(variables={name: eg.Normal(mean=0, std=1) for name in names(modes)})
    texts = enumerate(limit_states(modes))
    graph.add_state("s", modes={f"m{i}": {"limit_state": text} for i, text in texts})
    return graph


def by_integration(modes):
    """The failure probability, by scipy's quadrature over the common factor."""
    from scipy import integrate, special, stats

    betas, common, own = margins(modes)

    def density(z):
        return -np.expm1(special.log_ndtr((betas - common * z) / own).sum()) * stats.norm.pdf(z)

    return integrate.quad(density, -10, 10, epsabs=0, epsrel=1e-10)[0]


def our_analysis(modes):
    series(2).analyze()  # imports are not the job
    return lambda: series(modes).analyze().failure_probability


def system_form(modes):
    """OpenTURNS's seconds and failure probability."""
    import openturns as ot

    started = time.perf_counter()
    vector = ot.RandomVector(ot.Normal(modes + 1))
    functions = [ot.SymbolicFunction(names(modes), [text]) for text in limit_states(modes)]
    events = [
        ot.ThresholdEvent(ot.CompositeRandomVector(function, vector), ot.LessOrEqual(), 0)
        for function in functions
    ]
    search = ot.AbdoRackwitz()
    search.setStartingPoint([0.0] * (modes + 1))
    analysis = ot.SystemFORM(search, ot.UnionEvent(events))
    analysis.run()
    probability = analysis.getResult().getEventProbability()
    return round(time.perf_counter() - started, 3), probability


def beside_openturns():
    rows = []
    for modes, target in (5, "100 times quicker than OpenTURNS"), (20, "0.1 s"):
        exact, (ours, _) = by_integration(modes), in_process(our_analysis, modes, repeats=5)
        error = our_analysis(modes)() / exact - 1
        rows.append((modes, "eventgraph", ours, f"{error:.1e}", target))
        if modes <= MOST_FOR_PEER and find_spec("openturns"):
            theirs, probability = system_form(modes)
            error, remark = probability / exact - 1, f"takes {theirs / ours:.0f} times as long"
            rows.append((modes, "OpenTURNS SystemFORM", theirs, f"{error:.1e}", remark))
    return Table(
        ("modes", "program", "seconds", "relative error", "target"),
        rows,
        "From limit states to the failure probability, imports not counted",
        "" if find_spec("openturns") else "OpenTURNS is not installed.",
    )


def many(modes=1000):
    with TemporaryDirectory() as folder:
        eg.save(series(modes), path := Path(folder, "series.toml"))
        row = (modes, *with_json("analyze", path).cells, by_integration(modes), "30 s")
    columns = ("modes", *RUN_COLUMNS, "by integration", "target")
    return Table(columns, [row], "eventgraph analyze, as a whole process")


def run() -> list[Table]:
    return [beside_openturns(), many()]


if __name__ == "__main__":
    print(*run(), sep="\n\n")
