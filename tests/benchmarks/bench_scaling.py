"""Time and memory against the size of the job, with enumeration beside them."""

from measuring import in_process  # isort: skip

from pathlib import Path

import jobs

from eventgraph.core.tables import Table
from eventgraph.render.figure import new_figure

PICTURE = Path(__file__).parents[2] / "docs" / "scaling.svg"
SERIES = {
    "modes": (lambda n: (jobs.measures, n), [10, 30, 100, 300, 1000, 3000, 10_000]),
    "modes, by enumeration": (lambda n: (jobs.enumeration, n), [10, 14, 18, 22, 24, 26]),
    "levels of 20 modes": (
        lambda n: (jobs.analysis, n, 20),
        [10, 30, 100, 300, 1000, 3000, 10_000],
    ),
    "sweep points": (lambda n: (jobs.deck_sweep, n), [10, 30, 100, 300, 1000, 3000, 10_000]),
}


def run() -> list[Table]:
    measured = {
        name: [(size, *in_process(*job(size), repeats=2)) for size in sizes]
        for name, (job, sizes) in SERIES.items()
    }
    with new_figure(PICTURE, size=(7.2, 3.3)) as figure:
        for column, label in enumerate(["time (s)", "peak memory (MB)"], 1):
            axes = figure.add_subplot(1, 2, column)
            for rows, marker in zip(measured.values(), "os^D", strict=True):
                sizes, figures = ([row[i] for row in rows] for i in (0, column))
                axes.plot(sizes, figures, marker=marker, markersize=3.5)
            axes.set(xscale="log", yscale="log", xlabel="number", ylabel=label)
        axes.set_ylim(10, 3000)
        figure.legend(axes.lines, measured, loc="outside upper center", ncols=4)
    rows = [(name, *row) for name, own in measured.items() for row in own]
    return [Table(("what grows", "number", "seconds", "peak MB"), rows, "Scaling")]


if __name__ == "__main__":
    print(*run(), sep="\n\n")
