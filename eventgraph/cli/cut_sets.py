"""The command that lists minimal cut sets."""

from __future__ import annotations

from typing import TYPE_CHECKING

from eventgraph.cli.options import option, prints, takes_result
from eventgraph.cli.output import show
from eventgraph.core.errors import located

if TYPE_CHECKING:
    from eventgraph.results.result import Result


@option("--limit", "N", "How many sets to list.", default=20)
@option("--state", "STATE", "List the cut sets of this state; by default the starting state.")
@prints("json", "csv")
@takes_result
def cutsets(result: Result, limit: int, state: str | None, form: str) -> None:
    """The minimal cut sets: how many there are, and the most probable.

    A cut set is a set of modes whose failure, while all others hold, is a collapse. With "not" in
    the rules, one more failure may undo that.
    """
    with located(result.model.source):
        found = result.cut_sets(state, limit=limit)
        notes = [found.summary()] if form == "csv" else []
        show(form, found.table, data=found.to_dict, notes=[*notes, *found.notes, *result.notes])
