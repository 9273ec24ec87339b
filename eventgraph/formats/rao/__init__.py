"""Response amplitude operators from tables, and from the files of WAMIT and Hydrostar."""

from eventgraph.formats.rao.reading import read_rao

__all__ = ["read_rao"]
