"""Whole processes beside SCRAM's, on the Aralia fault trees in the folder that ARALIA names."""

import os
import shutil
from pathlib import Path

from measuring import COMMAND, whole_process

from eventgraph.core.tables import Table

SCRAM = ["scram", "--bdd", "--probability", "true", "--limit-order", "1"]


def run() -> list[Table]:
    folder = os.environ.get("ARALIA")
    trees = sorted(Path(folder).glob("[a-z]*[0-9]*.xml")) if folder else []
    if not trees or not shutil.which("scram"):
        return [Table((), [], "Skipped: needs scram, and the trees' folder in the variable ARALIA")]
    rows = [
        (tree.stem, whole_process(*COMMAND, "analyze", tree, "--json"), whole_process(*SCRAM, tree))
        for tree in trees
    ]
    ours, theirs = (round(sum(row[column] for row in rows), 2) for column in (1, 2))
    note = f"eventgraph takes {ours / theirs:.2f} times as long in all."
    return [
        Table(("tree", "eventgraph (s)", "SCRAM (s)"), [*rows, ("all", ours, theirs)], "", note)
    ]


if __name__ == "__main__":
    print(*run(), sep="\n\n")
