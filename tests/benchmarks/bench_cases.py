"""Kept variables, risk, evidence and trusses: the reference cases, each as a whole process.

The variable CASES names their folder; by default it is ``tests/cases``.
"""

from measuring import RUN_COLUMNS, with_json  # isort: skip

import json
import os
import tomllib
from pathlib import Path

from eventgraph.core.tables import Table

CASES = Path(os.environ.get("CASES", Path(__file__).parents[1] / "cases"))
TARGETS = {"mooring": "2 s", "deck": "2 s", "series": "3 s", "bundle": "10 s"}
TRUSSES = [("ten_bar", 0, "2 s"), ("tall_tower", 0, "4 s"), ("tall_tower", 1, "20 s")]


def target(model, solver):
    has_evidence = "evidence" in tomllib.loads(model.read_text(encoding="utf-8"))
    return TARGETS.get(model.stem, "1% in 10 s" if solver == "sampled" or has_evidence else "")


def analyses(folder, title):
    rows = []
    for case in json.loads((folder / "expected.json").read_text(encoding="utf-8")):
        if case["command"] == "analyze":
            model = folder / case["file"]
            ran = with_json("analyze", model, *case["arguments"], repeats=2)
            name = " ".join([model.stem, *case["arguments"]])
            expected = case["expected"]["failure_probability"]
            solver = ran.result["solver"]
            rows.append((name, solver, *ran.cells, expected, target(model, solver)))
    return Table(("case", "solver", *RUN_COLUMNS, "expected", "target"), rows, title)


def trusses():
    rows = []
    for name, eta, limit in TRUSSES:
        model = CASES / "mechanics" / f"{name}.toml"
        ran = with_json("analyze", model, "--set", f"eta={eta}", repeats=2)
        rows.append((f"{name}, {'ductile' if eta else 'brittle'}", *ran.cells, f"1% in {limit}"))
    return Table(("case", *RUN_COLUMNS, "target"), rows, "Trusses: eventgraph analyze, under 2 GB")


def uncertainty():
    ran = with_json("uncertainty", CASES / "risk" / "uncertain_collision.toml", repeats=2)
    row = ("uncertain_collision, 10,000 draws", ran.seconds, ran.cpu, ran.megabytes, "3 s")
    return Table(("case", "seconds", "CPU", "peak MB", "target"), [row], "eventgraph uncertainty")


def run() -> list[Table]:
    if not CASES.is_dir():
        return [Table((), [], "Skipped: needs the reference cases' folder in the variable CASES")]
    return [
        analyses(CASES / "one-load", "Kept variables: eventgraph analyze, under 1 GB"),
        analyses(CASES / "risk", "Risk and evidence: eventgraph analyze"),
        uncertainty(),
        trusses(),
    ]


if __name__ == "__main__":
    print(*run(), sep="\n\n")
