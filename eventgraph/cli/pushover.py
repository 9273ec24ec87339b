"""The command that follows one collapse."""

from __future__ import annotations

from typing import TYPE_CHECKING

from eventgraph.cli.options import option, plots, prints, takes_model
from eventgraph.cli.output import show
from eventgraph.core.errors import InputError, located

if TYPE_CHECKING:
    from eventgraph.building.model import Model


@option(
    "--table",
    "KIND",
    "Print only this table: summary, failures, curve, displacements, reactions, forces or members.",
)
@option("--lost", "NAME", "Start with this member removed.", multiple=True)
@option("--cut", "FILE", "Draw how a hull's strakes are cut into members.")
@plots
@prints("json", "csv")
@takes_model
def pushover(
    model: Model, table: str | None, lost: list[str], cut: str | None, plot: str | None, form: str
) -> None:
    """Raise the loads to collapse, with the variables at their medians or as --set fixes them."""
    from eventgraph.building.assembled import AssembledModel

    if not isinstance(model, AssembledModel):
        with located(model.source):
            raise InputError("only a truss, a frame, a section or a hull can be pushed over")
    if cut is not None:
        from eventgraph.render.drawing import draw

        draw(model, cut, view="cut")
    found = model.pushover(lost=lost)
    shown = found.table(table or "failures")
    if plot is not None:
        from eventgraph.render.pushover_plot import plot_pushover

        plot_pushover(found, plot)
    if table is None and form != "csv":
        show(form, found.table, data=found.to_dict, text=found)
    else:
        show(form, lambda: shown, notes=found.notes)
