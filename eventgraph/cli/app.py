"""The commands, gathered; and the one that lists the examples."""

from __future__ import annotations

import click

from eventgraph import __version__
from eventgraph.cli import analysis, cut_sets, pushover, response, studies
from eventgraph.cli.output import say, write
from eventgraph.core.tables import Table


@click.group(
    context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
    epilog="\b\nTo begin:\n  eventgraph example mast > mast.toml\n  eventgraph analyze mast.toml",
)
@click.version_option(__version__, message="eventgraph %(version)s")
def app() -> None:
    """Event-Oriented System Analysis: reliability, redundancy and robustness of structures."""


for command in (
    *(analysis.analyze, analysis.paths, analysis.mechanisms, analysis.importance),
    *(analysis.draw, analysis.report),
    *(cut_sets.cutsets, pushover.pushover),
    *(studies.sweep, studies.optimize, studies.uncertainty),
    response.response,
):
    app.command()(command)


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
