"""The papers' pairwise scheme for one state: no failure, single modes, and pairs."""

from __future__ import annotations

from eventgraph.core.errors import located, quoted
from eventgraph.core.limits import check_limit
from eventgraph.description.graph import GraphState
from eventgraph.reliability.pairs import PairwiseEvents, pairwise_events
from eventgraph.solvers.margin_builder import MarginBuilder


def pairwise(state: GraphState, margin_builder: MarginBuilder) -> PairwiseEvents:
    place, names = f"state {quoted(state.name)}", state.mode_index.names
    with located(place):
        terms = len(names) ** 3 / 2
        check_limit("nodes", terms, "terms in a pairwise scheme", 'Use joint = "full".')
        scheme = pairwise_events(*margin_builder.estimator.linearised(state))
    margin_builder.notes["The pairwise scheme is an approximation: it drops triple failures."] = (
        None
    )
    for mode in scheme.clipped:
        clipped = f"the pairwise scheme gives {quoted(names[mode])} alone a negative probability"
        margin_builder.warnings[
            f'{place}: {clipped}, which is set to 0; joint = "full" is exact'
        ] = None
    return scheme
