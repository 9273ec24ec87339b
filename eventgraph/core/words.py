"""Lists of names in messages."""

from __future__ import annotations

from collections.abc import Sequence

from eventgraph.core.errors import quoted


def some_of(names: Sequence[str], most: int = 6) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(quoted, names[:most])) + more


def some_nodes(names: Sequence[str]) -> str:
    return f"{'node' if len(names) == 1 else 'nodes'} {some_of(names, 12)}"
