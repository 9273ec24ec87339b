"""Scatter tables: how often each wave height and period occur together."""

from eventgraph.formats.scatter.reading import read_scatter

__all__ = ["read_scatter"]
