"""The commands that analyse one model and show the result."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from eventgraph.cli.options import (
    flag,
    option,
    plots,
    prints,
    shares_work,
    steers_analysis,
    takes_analysis,
    takes_model,
    takes_result,
    together,
)
from eventgraph.cli.output import say, show, write
from eventgraph.core.errors import InputError, located
from eventgraph.core.notes import not_on_entropies

if TYPE_CHECKING:
    from collections.abc import Callable

    from eventgraph.building.model import Model
    from eventgraph.results.path import Path
    from eventgraph.results.result import Result

_chooses_paths = together(
    option(
        "--status", "STATUS", "Only paths that end intact, operational, transitive or collapse."
    ),
    option("--level", "L", "Only paths of this length.", type=int),
    option("--through", "STATE", "Only paths through this state."),
    flag("--group", "One row for paths that differ only in which identical members fail."),
    option("--by", "NAME", "Rank the paths by their share of this expected consequence."),
    option(
        "--event events",
        "MODES",
        "Name one path, with an --event for each level. Give the modes that fail, separated by "
        'commas ("" for none), or a listed outcome.',
        multiple=True,
    ),
)


@option(
    "--table",
    "KIND",
    "Print only this table, such as summary, partitions, reserve, levels, modes or forces.",
)
@flag("--all whole", "Print long tables in full, such as those of many levels.")
@option(
    "--plot",
    "FILE",
    "Also plot the F-N curve, or the distribution of the collapse load: SVG, PNG or PDF.",
)
@option("--consequence", "NAME", "Plot the F-N curve of this consequence only.")
@option(
    "--criterion",
    "F",
    "Add the criterion line F / N^slope to the F-N plot.",
    type=float,
    multiple=True,
)
@option("--slope", "S", "The slope of the criterion lines; 1 by default.", type=float)
@prints("json", "csv")
@takes_result
def analyze(
    result: Result, table: str | None, whole: bool, plot: str | None, form: str, **curve: Any
) -> None:
    """Reliability, redundancy and robustness, level by level."""
    curve = {name: value for name, value in curve.items() if value not in (None, ())}
    if curve and (plot is None or table == "capacity"):
        raise InputError(f"--{next(iter(curve))} is for a --plot of the exceedance")
    if plot is not None:
        _plot(result, table, plot, curve)
    if table is None and form != "csv":
        if whole and form == "text":
            from eventgraph.results.views import as_text

            write(as_text(result, whole))
        else:
            show(form, result.table, data=result.to_dict, text=result)
    else:
        show(form, lambda: result.table(table or "summary"), notes=result.notes)


def _plot(result: Result, table: str | None, file: str, curve: dict[str, Any]) -> None:
    """The plot of the table that was asked for; or else of what the model has."""
    from eventgraph.render.capacity_plot import plot_capacity
    from eventgraph.render.exceedance_plot import plot_exceedance

    has_risk = bool(curve or result.description.risk.consequences)
    if table == "exceedance" or (has_risk and table != "capacity"):
        plot_exceedance(result, file, **curve)
    elif table == "capacity" or result.solution.mechanics is not None:
        plot_capacity(result, file)
    else:
        raise InputError(
            "--plot needs a model with consequences, or a truss, a frame or a section; "
            "the draw command gives a picture of any model"
        )


@option("--limit", "N", "How many paths to list.", default=20)
@_chooses_paths
@prints("json", "csv")
@takes_result
def paths(result: Result, limit: int, events: list[str], form: str, **filters: Any) -> None:
    """The most probable paths, step by step; or one given path."""
    with located(result.model.source):
        if events:
            path = _given_path(result, events, *filters.values())
            show(form, path.table, data=lambda: [path.to_dict()], notes=result.notes)
            return
        found = result.paths(**filters, limit=limit)
    notes = result.notes if form == "text" else [found.coverage(), *result.notes]
    show(form, found.table, data=found.to_dicts, text=found, notes=notes)


def _given_path(result: Result, events: list[str], *others: object) -> Path:
    if any(other is not None and other is not False for other in others):
        raise InputError("--event gives one path, so nothing else can choose among paths")
    return result.path(*events)


@option("--limit", "N", "How many mechanisms to list.", default=20)
@prints("json", "csv")
@takes_result
def mechanisms(result: Result, limit: int, form: str) -> None:
    """The mechanisms by which a truss, a frame, a section or a hull collapses."""
    with located(result.model.source):
        found = result.mechanisms(limit=limit)
    show(form, found.table, data=found.to_dicts, notes=not_on_entropies(result.notes))


@flag("--variables", "Rank the variables instead: what to strengthen, and what to measure.")
@flag("--states", "Give the Frangopol-Curley and Lind indices of the damaged states instead.")
@flag("--members", "Rank the members of a structure instead.")
@flag("--removed", "Instead, give the failure probability with each member removed in turn.")
@plots
@steers_analysis
@prints("json", "csv")
@takes_model
@shares_work
def importance(
    model: Model,
    states: bool,
    members: bool,
    variables: bool,
    removed: bool,
    plot: str | None,
    form: str,
    **steering: Any,
) -> None:
    """Rank the failure modes, the members or the variables by their importance."""
    if sum([states, members, variables, removed]) > 1:
        raise InputError("give only one of --states, --members, --variables and --removed")
    if removed:
        from eventgraph.design.removal import removals

        if plot is not None:
            raise InputError("--removed gives a table, and has no plot")
        found = removals(model, **steering)
        show(form, lambda: replace(found, note=""), notes=[found.note] if found.note else [])
        return
    result = model.analyze(**steering)
    with located(result.model.source):
        table = (
            result.damage_indices()
            if states
            else result.importance(members=members, variables=variables)
        )
    if plot is not None:
        from eventgraph.render.importance_plot import plot_importance

        plot_importance(result, plot, members=members, variables=variables)
    has_entropies = not (states or members or variables)
    show(
        form, lambda: table, notes=result.notes if has_entropies else not_on_entropies(result.notes)
    )


@option("-o --output", "FILE", "An SVG, PNG, PDF, DOT or GraphML file.", required=True)
@option(
    "--view", "VIEW", "merged, expanded, tree, flow, structure, or a hull's cut.", default="merged"
)
@option(
    "--width",
    "MM",
    "The printed width. Detail is folded away until the text is 7 pt at that width.",
    type=float,
)
@flag("--plain", "Leave out the title and the notes.")
@option(
    "--boxes",
    "FIGURES",
    "What boxes show, with commas between: probability, events, entropy; in the tree also "
    "frequency, consequences, expected; or none.",
)
@option("--arrows", "FIGURES", "What arrows show: probability, conditional, events; or none.")
@option(
    "--limit", "N", "Draw at most this many, and fold the least probable rest together.", type=int
)
@option(
    "--highlight rank", "RANK", "Light up the path of this rank in the paths command.", type=int
)
@option("--mechanism", "RANK", "Draw the mechanism of this rank over the structure.", type=int)
@option(
    "--viewpoint",
    "FROM",
    "From where a structure in space is seen: front, side, top, or AZIMUTH,ELEVATION in degrees.",
)
@flag("--no-loads", "Leave the loads out of the picture of a structure.")
@_chooses_paths
@takes_analysis
def draw(
    model: Model,
    analyze: Callable[[], Result],
    output: str,
    rank: int | None,
    events: list[str],
    **filters: Any,
) -> None:
    """Draw the levels, the event tree, the flow of probability, the structure or a mechanism."""
    from eventgraph.render.drawing import draw

    looks = "view", "mechanism", "limit", "width", "plain", "boxes", "arrows", "viewpoint"
    options = {name: filters.pop(name) for name in looks}
    options["loads"] = not filters.pop("no_loads")
    if rank is None and not events:
        if any(value is not None and value is not False for value in filters.values()):
            with located(model.source):
                raise InputError("--status, --level and --through choose the path of --highlight")
        draw(model if options["view"] == "cut" else analyze(), output, **options)
    else:
        result = analyze()
        with located(model.source):
            path = _highlighted(result, rank, events, filters)
        draw(result, output, highlight=path, **options)
    say(f"wrote {output}")


def _highlighted(
    result: Result, rank: int | None, events: list[str], filters: dict[str, Any]
) -> Path:
    if events:
        return _given_path(result, events, rank, *filters.values())
    assert rank is not None
    listed = result.paths(**filters, limit=max(rank, 1)).listed
    if not 1 <= rank <= len(listed):
        raise InputError(f"there is no path of rank {rank} to highlight")
    return listed[-1]


@option("-o --output", "FILE", "The HTML file.", required=True)
@takes_result
def report(result: Result, output: str) -> None:
    """Write an interactive report as one HTML file."""
    from eventgraph.render.report import report

    report(result, output)
    show("text", result.table, notes=result.notes)
    say(f"wrote {output}")
