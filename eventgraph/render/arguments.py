"""What diagrams, the chart and the report take."""

from __future__ import annotations

from eventgraph.building.model import Model
from eventgraph.core.errors import InputError
from eventgraph.results.result import Result


def as_result(subject: object) -> Result:
    """A result as it is, or a model analysed."""
    if isinstance(subject, Model):
        return subject.analyze()
    if not isinstance(subject, Result):
        raise InputError(f"expected a result or a model, not a {type(subject).__name__}")
    return subject
