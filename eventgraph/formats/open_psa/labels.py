"""The readable texts that go with a model's names."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from eventgraph.building.event_graph import EventGraph


def add_labels(graph: EventGraph, labelled: Iterable[tuple[str, str]]) -> None:
    """Take every name that the graph shows, with its label or "".

    Things of different kinds may share a name. If their labels differ, the name stays bare.
    """
    labels = defaultdict(set)
    for name, label in labelled:
        labels[name].add(label)
    for name, (label, *others) in labels.items():
        if label and not others:
            graph.labels[name] = label
