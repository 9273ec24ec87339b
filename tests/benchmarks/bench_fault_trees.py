"""Whole processes beside SCRAM's, on the models in the folders that ARALIA and PLANTS name."""

import os
import shutil
import subprocess
from pathlib import Path

from measuring import COMMAND, whole_process

from eventgraph.core.tables import Table

SCRAM = ["scram", "--bdd", "--probability", "true", "--limit-order", "1"]
PATIENCE = 10  # seconds


def models_in(variable, pattern):
    folder = os.environ.get(variable)
    return sorted(Path(folder).glob(pattern)) if folder and shutil.which("scram") else []


def skipped(variable):
    return Table((), [], f"Skipped: needs scram, and the models' folder in the variable {variable}")


def ours(model):
    return whole_process(*COMMAND, "analyze", model, "--json")


def aralia():
    if not (trees := models_in("ARALIA", "[a-z]*[0-9]*.xml")):
        return skipped("ARALIA")
    rows = [(tree.stem, ours(tree), whole_process(*SCRAM, tree)) for tree in trees]
    totals = [round(sum(row[column] for row in rows), 2) for column in (1, 2)]
    note = f"eventgraph takes {totals[0] / totals[1]:.2f} times as long in all."
    return Table(("tree", "eventgraph (s)", "SCRAM (s)"), [*rows, ("all", *totals)], "", note)


def scram_once(model):
    """Its seconds, or why there are none."""
    try:
        return whole_process("timeout", str(PATIENCE), *SCRAM, model, repeats=1)
    except subprocess.CalledProcessError as error:
        return f"over {PATIENCE}" if error.returncode == 124 else "fails"


def plants():
    if not (models := models_in("PLANTS", "*.xml")):
        return skipped("PLANTS")
    rows = [(model.stem, ours(model), str(scram_once(model))) for model in models]
    return Table(("plant model", "eventgraph (s)", "SCRAM (s)"), rows)


def run() -> list[Table]:
    return [aralia(), plants()]


if __name__ == "__main__":
    print(*run(), sep="\n\n")
