"""The time that responses take, and the error of the torsional buckling formula."""

import runpy
import time
import timeit
import warnings
from pathlib import Path

import numpy as np

from eventgraph import ships
from eventgraph.core.errors import ModelWarning
from eventgraph.core.tables import Table
from eventgraph.formats.rao import read_rao

FERRY = Path(__file__).parents[2] / "models" / "bali_rao.csv"
STRIPS = runpy.run_path(str(Path(__file__).parents[1] / "ships" / "finite_strips.py"))
E, tripping_stress = STRIPS["E"], STRIPS["tripping_stress"]


def milliseconds(job):
    return round(1000 * min(timeit.repeat(job, timer=time.process_time, number=1, repeat=7)), 2)


def lifetime(rao, heights, **options):
    hs, tz = np.linspace(0.5, 15, heights), np.linspace(4, 16, 10)
    scatter = ships.ScatterTable(hs=hs, tz=tz, counts=np.outer(np.exp(-hs), tz), gamma=3.3)
    return ships.long_term(rao, scatter, headings=range(0, 360, 30), **options)


def tripping_errors():
    """The formula over finite strips, for random stiffeners of ordinary proportions."""
    uniform, rows = np.random.default_rng(1).uniform, []
    for shape in ("tee", "angle"):
        ratios = []
        for _ in range(100):
            h = uniform(150, 600)
            tw = h / uniform(15, 60)
            profile = h, tw, h * uniform(0.25, 0.5), tw * uniform(1, 1.6)
            span, plating = h * uniform(8, 25), (uniform(600, 900), tw * uniform(0.9, 1.6))
            section = getattr(ships, shape)(*profile, *plating)
            ours = section.torsional_buckling(span, E, [0, 1])
            strips = [tripping_stress(shape, *profile, span, held) for held in (None, plating)]
            ratios.append(ours / strips)
        spread = np.percentile(ratios, [0, 50, 100], axis=0).round(2).T.tolist()
        rows += [(shape, restraint, *figures) for restraint, figures in enumerate(spread)]
    columns = ("profile", "restraint", "least", "median", "largest")
    return Table(columns, rows, title="Torsional buckling stress: formula / finite strips")


def run() -> list[Table]:
    return [timings(), tripping_errors()]


def timings():
    rao, sea = read_rao(FERRY), ships.SeaState(hs=2.5, tz=6)
    heights = np.random.default_rng(0).normal(220, 2, 100_000)
    jobs = {
        "read the ferry's RAO": lambda: read_rao(FERRY),
        "response to one sea state": lambda: ships.response(rao, sea, heading=135),
        "long term: 200 sea states, 12 headings": lambda: lifetime(rao, 20).level(exceedance=1e-8),
        "the same with spreading": lambda: lifetime(rao, 20, spreading=2).level(exceedance=1e-8),
        "its largest response, as a variable": lambda: life.extreme(duration=8e8),
        "a million values of that variable": lambda: largest.from_normal(scores),
        "long term: 2,000 sea states, 12 headings": lambda: lifetime(rao, 200).level(
            exceedance=1e-8
        ),
        "torsional buckling of 100,000 bulb flats": lambda: ships.bulb(
            heights, 11.5, 800, 14
        ).torsional_buckling(5080, 206_000),
    }
    with warnings.catch_warnings(action="ignore", category=ModelWarning):
        life, scores = lifetime(rao, 20), np.random.default_rng(0).normal(size=1_000_000)
        largest = life.extreme(duration=8e8)
        rows = [(name, milliseconds(job)) for name, job in jobs.items()]
    note = "Best of 7. A long-term job builds its scatter table and solves for the 1e-8 level."
    return Table(("job", "CPU time (ms)"), rows, title="Ship loads and strength", note=note)


if __name__ == "__main__":
    print(*run(), sep="\n\n")
