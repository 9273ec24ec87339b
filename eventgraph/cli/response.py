"""The command for a ship's response to waves."""

from __future__ import annotations

from typing import Any

import click

from eventgraph.cli.options import option, plots, prints
from eventgraph.cli.output import show
from eventgraph.core.tables import Table


@click.argument("rao", metavar="RAO.csv")
@option("--hs", "METRES", "The significant wave height.", type=float, required=True)
@option("--tz", "SECONDS", "The zero-crossing period.", type=float)
@option("--tp", "SECONDS", "The peak period, in place of --tz.", type=float)
@option("--heading", "DEGREES", "As in the table's header.", type=float, required=True)
@option("--gamma", "FACTOR", "JONSWAP's peak factor; 1 is Pierson-Moskowitz.", default=1.0)
@option("--duration", "SECONDS", "Also give the largest response in this time.", type=float)
@option("--unit", "UNIT", "rad/s, Hz or period, if the table's header does not say.")
@plots
@prints("json")
def response(
    rao: str,
    heading: float,
    duration: float | None,
    unit: str | None,
    plot: str | None,
    form: str,
    **sea: Any,
) -> None:
    """A ship's response to one sea state.

    RAO.csv has a row for each wave frequency and a column for each heading.
    """
    from eventgraph import ships
    from eventgraph.formats.rao import read_rao
    from eventgraph.render.response_plot import plot_response

    found = ships.response(read_rao(rao, unit=unit), ships.SeaState(**sea), heading=heading)
    figures = {
        key: getattr(found, key) for key in ("std", "zero_crossing_period", "energy_outside")
    }
    if duration is not None:
        extreme = found.extreme(duration=duration)
        figures |= {"extreme_mean": extreme.mean, "extreme_std": extreme.std}
    if plot is not None:
        plot_response(found, plot)
    show(form, lambda: Table(("figure", "value"), list(figures.items())), data=lambda: figures)
