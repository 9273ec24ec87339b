"""Studies that analyse a model many times, each as a whole process."""

from measuring import COMMAND, whole_process  # isort: skip

import tempfile
from pathlib import Path

import eventgraph as eg
from eventgraph.core.tables import Table


def collision() -> eg.EventGraph:
    """A ship collision in four forks. One uncertain value serves two of them."""
    tree = eg.EventGraph(
        variables={"breach": eg.Beta(mean=0.33, std=0.08), "floats": eg.Beta(mean=0.85, std=0.06)},
        frequency=1.4,
        consequences={"collapse": {"cost": 400, "fatalities": 100}, "fast": {"fatalities": 1600}},
    )
    forks = ("role", 0.5, "hull"), ("hull", "breach", "flood"), ("flood", "1 - floats", "sinks")
    for name, probability, onward in forks:
        state = tree.add_state(name)
        state.outcome(onward, probability, to=onward)
        state.outcome("afloat", "rest", status="operational")
    sinks = tree.add_state("sinks")
    sinks.outcome("slow", "floats", status="collapse")
    sinks.outcome("fast", "rest", status="collapse")
    return tree


def run() -> list[Table]:
    with tempfile.TemporaryDirectory() as folder:
        tree, truss = Path(folder, "collision.toml"), Path(folder, "truss.toml")
        eg.save(collision(), tree)
        eg.save(eg.example("ten_bar_truss"), truss)
        draws = whole_process(*COMMAND, "uncertainty", tree)
        removed = whole_process(*COMMAND, "importance", truss, "--removed", repeats=1)
    rows = [
        ("uncertainty of a collision tree, 10,000 draws", draws, "3 s"),
        ("each bar of the ten-bar truss removed, to 1%", removed, ""),
    ]
    return [Table(("job", "seconds", "target"), rows, "Studies")]


if __name__ == "__main__":
    print(*run(), sep="\n\n")
