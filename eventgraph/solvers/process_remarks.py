"""What a solution of dependent steps says about its model."""

from __future__ import annotations

from eventgraph.description.graph import Graph
from eventgraph.events.diagram.circuit import circuit_of
from eventgraph.solvers.process import Process
from eventgraph.solvers.remarks import never_matched, redrawn, unreached
from eventgraph.solvers.trees.solution import TreeSolution


def finished(solution: TreeSolution, process: Process) -> TreeSolution:
    description, body = process.description, process.description.body
    if isinstance(body, Graph):
        reached = {body.start}
        for state in map(body.states.__getitem__, body.order):
            counts = (
                circuit_of(state.logic, ()).counts if state.logic else [1] * len(state.outcomes)
            )
            solution.warnings += never_matched(state, counts)
            if state.name in reached:
                reached.update(o.target for o in state.outcomes if o.target and counts[o.part])
                solution.exclusive &= not state.overlapping
        solution.warnings += unreached(body, reached)
    solution.warnings += process.margin_builder.warnings
    solution.notes += process.margin_builder.notes
    redrawn(description, process.redrawn, solution)
    if process.members and process.members.cutoff:
        solution.notes.append(
            "The cutoff is not needed by this solver, and no path is left out by it."
        )
    if process.members and process.members.keep_strength:
        solution.notes.append("Survivors keep their strength from one level to the next.")
    return solution
