"""The commands, gathered; and the two that take no model."""

from __future__ import annotations

from typing import Any

import click

from eventgraph import __version__
from eventgraph.cli import analysis, studies
from eventgraph.cli.options import option, plots, prints
from eventgraph.cli.output import say, show, write
from eventgraph.core.tables import Table


@click.group(
    context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
    epilog="\b\nTo begin:\n  eventgraph example mast > mast.toml\n  eventgraph analyze mast.toml",
)
@click.version_option(__version__, message="eventgraph %(version)s")
def app() -> None:
    """Event-Oriented System Analysis: reliability, redundancy and robustness of structures."""


for command in (
    *(analysis.analyze, analysis.paths, analysis.importance, analysis.draw, analysis.report),
    *(studies.sweep, studies.optimize),
):
    app.command()(command)


@app.command()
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


@app.command()
@click.argument("name", required=False)
def example(name: str | None) -> None:
    """List the example models, or print one."""
    from eventgraph.formats import examples

    if name is not None:
        write(examples.example_text(name))
        return
    rows = [(name, examples.example(name).name) for name in examples.example_paths()]
    write(repr(Table(("example", "model"), rows)))
    say("To start from one: eventgraph example NAME > model.toml")
