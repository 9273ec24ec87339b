"""Take decision diagrams out of oxidd, as arrays."""

from __future__ import annotations

import os
import tempfile
from itertools import pairwise
from pathlib import Path

import numpy as np
from oxidd.bcdd import BCDDFunction, BCDDManager

from eventgraph.core.arrays import Indices


def exported(
    manager: BCDDManager, functions: list[BCDDFunction]
) -> tuple[Indices, Indices, list[int]]:
    """Each node's variable and two children, and the node of each function.

    They are read through a DDDMP file, several times quicker than by visiting them in Python.
    """
    # A folder of its own would take longer than a small diagram does; this name cannot be guessed.
    path = Path(tempfile.gettempdir(), f"eventgraph-{os.urandom(16).hex()}")
    try:
        manager.export_dddmp(path, functions, ascii=True)
        header, _, body = path.read_bytes().partition(b"\n.nodes\n1 T")
    finally:
        path.unlink(missing_ok=True)
    fields = {words[0]: words[1:] for line in header.splitlines() if (words := line.split())}
    support = np.array([*fields[b".ids"], manager.num_vars()], dtype=np.intp)
    # Each line is: number, variable, child if true, child if false. The terminal comes first.
    lines = b"1 -1" + body.removesuffix(b".end\n")
    table = np.fromstring(lines, dtype=np.intp, sep=" ").reshape(-1, 4)
    roots = np.array(fields[b".rootids"], dtype=np.intp)
    return _without_negations(support[table[:, 1]], table[:, [3, 2]], roots)


def _without_negations(
    variable: Indices, children: Indices, roots: Indices
) -> tuple[Indices, Indices, list[int]]:
    """oxidd negates a node by a minus sign. A set and its complement need a node each here."""
    children, roots = (2 * abs(signed) - 1 - (signed < 0) for signed in (children, roots))
    variable = variable.repeat(2)
    children = np.hstack([children ^ 1, children]).reshape(-1, 2)
    children[:2] = 0
    used = np.zeros(len(variable), dtype=bool)
    used[:2] = used[roots] = True
    bounds = [*np.flatnonzero(np.diff(variable)) + 1, len(variable)]
    for start, stop in reversed(list(pairwise(bounds))):
        used[children[start:stop][used[start:stop]]] = True
    renumbered = np.cumsum(used) - 1
    return variable[used], renumbered[children[used]], renumbered[roots].tolist()
