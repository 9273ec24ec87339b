"""A result as a networkx graph."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from eventgraph.events.algebra import Summary, probability_of, ratio_of, union
from eventgraph.events.status import TRANSITIVE
from eventgraph.solvers.solution import Branch, Solution


def to_networkx(name: str, solution: Solution) -> Any:
    import networkx as nx

    graph = nx.DiGraph(name=name)

    def figures(paths: Summary) -> dict[str, Any]:
        probability = probability_of(paths.log_probability)
        return {"probability": probability, "entropy": paths.entropy, "events": paths.events}

    def connect(source: Any, target: Any, branches: list[Branch], log_whole: float) -> None:
        along = figures(union(branch.paths for branch in branches))
        along["flow"] = along["probability"]
        along["probability"] = ratio_of(_log_share(branches), log_whole)
        graph.add_edge(source, target, **along)

    for level in range(1, solution.depth + 1):
        for state, fork in solution.forks(level).items():
            graph.add_node((level, state), level=level, state=state, **figures(fork.paths))
            by_status, by_target = defaultdict(list), defaultdict(list)
            for branch in fork.branches:
                by_status[branch.outcome.status].append(branch)
                if branch.outcome.target is not None:
                    by_target[branch.outcome.target].append(branch)
            for status, branches in by_status.items():
                node, ended = (level, state, status), union(branch.paths for branch in branches)
                graph.add_node(node, level=level, state=state, status=status, **figures(ended))
                connect((level, state), node, branches, 0.0)
            transitive = _log_share(by_status[TRANSITIVE])
            for target, branches in by_target.items():
                connect((level, state, TRANSITIVE), (level + 1, target), branches, transitive)
    return graph


def _log_share(branches: list[Branch]) -> float:
    return union(Summary(branch.log_share, 0.0, 1) for branch in branches).log_probability
