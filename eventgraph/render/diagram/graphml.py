"""A result's networkx graph as GraphML."""

from __future__ import annotations

import io
import math
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from eventgraph.core.tables import printable
from eventgraph.results.result import Result


def graphml(result: Result) -> bytes:
    import networkx as nx

    graph = result.to_networkx()
    ids = {node: f"n{number}" for number, node in enumerate(graph)}
    plain = nx.DiGraph(name=printable(result.name))
    for node, data in graph.nodes(data=True):
        plain.add_node(ids[node], label=printable(node[-1]), **_plain(data))
    for source, target, data in graph.edges(data=True):
        plain.add_edge(ids[source], ids[target], **_plain(data))
    content = io.BytesIO()
    nx.write_graphml_xml(plain, content)
    return content.getvalue()


def _plain(data: Mapping[str, Any]) -> dict[str, Any]:
    """Counts outgrow GraphML's integers, so they are text. What is undefined is left out."""
    plain = {
        key: printable(value) if isinstance(value, str) else value
        for key, value in data.items()
        if not isinstance(value, float) or math.isfinite(value)
    }
    return plain | {"events": str(Decimal(data["events"]))}
