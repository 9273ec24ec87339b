"""The arguments that several commands share."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from typing import TYPE_CHECKING, Any

import click

from eventgraph.core.errors import InputError, located, quoted
from eventgraph.core.workers import cluster

if TYPE_CHECKING:
    from eventgraph.building.model import Model

Command = Callable[..., None]
Decorator = Callable[[Command], Command]


def option(names: str, metavar: str, text: str, **settings: Any) -> Decorator:
    """An option with a value. ``names`` has its flags and then, if it differs, its argument."""
    if settings.get("multiple"):
        text += " Repeatable."
    return click.option(*names.split(), metavar=metavar, help=text, show_default=True, **settings)


def flag(names: str, text: str) -> Decorator:
    return click.option(*names.split(), is_flag=True, help=text)


def together(*decorators: Decorator) -> Decorator:
    return lambda command: functools.reduce(
        lambda inner, add: add(inner), decorators[::-1], command
    )


def prints(*forms: str) -> Decorator:
    """Offer a flag for each of the ``forms``; the command gets the chosen ``form``, or "text"."""

    def decorate(command: Command) -> Command:
        @together(*(flag(f"--{form}", f"Print {form.upper()}.") for form in forms))
        @functools.wraps(command)
        def run(*given: Any, **arguments: Any) -> None:
            chosen = [form for form in forms if arguments.pop(form)]
            if len(chosen) > 1:
                raise InputError("give either --json or --csv, not both")
            command(*given, form=chosen[0] if chosen else "text", **arguments)

        return run

    return decorate


plots = option("--plot", "FILE", "Also plot to an SVG, PNG or PDF file.")


def assignments(name_of_flag: str, texts: Iterable[str], shape: str) -> dict[str, str]:
    """The NAME=VALUE arguments of a flag."""
    found = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value:
            raise InputError(f"{name_of_flag} takes {shape}, not {quoted(text)}")
        if name in found:
            raise InputError(f"{name_of_flag} gives {quoted(name)} twice")
        found[name] = value
    return found


def takes_model(command: Command) -> Command:
    """Give a command the arguments that name a model, and call it with the model instead."""

    @click.argument("files", metavar="MODEL...", nargs=-1, required=True)
    @option(
        "--set overrides", "NAME=VALUE", "Override a parameter, or fix a variable.", multiple=True
    )
    @flag(
        "--zones",
        "Group the members by their zones: a path is then the order in which zones are first "
        "damaged.",
    )
    @flag("--incomplete", "CSV: let the probabilities sum to less than 1.")
    @option("--initiating", "NAME", "Open-PSA: the initiating event, if there are several.")
    @option("--top", "NAME", "Open-PSA: the top gate, if there are several.")
    @option("--operational", "NAME", "Open-PSA: a safe sequence.", multiple=True)
    @option("--mission-time", "HOURS", "Open-PSA: the mission time.", type=float)
    @functools.wraps(command)
    def run(files: list[str], overrides: list[str], zones: bool, **arguments: Any) -> None:
        from eventgraph.formats.loading import load

        values = assignments("--set", overrides, "NAME=VALUE")
        for_files = "incomplete", "initiating", "top", "operational", "mission_time"
        model = load(*files, **{name: arguments.pop(name) for name in for_files})
        with located(f"{model.source}: --set"):
            model.override(values)
        command(model.by_zones() if zones else model, **arguments)

    run.__doc__ = f"{run.__doc__}\n\nMODEL is a TOML file, a CSV of events, or Open-PSA XML files."
    return run


steers_analysis = together(
    option("--lost", "NAME", "Start with this member removed.", multiple=True),
    option("--seed", "N", "The seed of the random numbers.", default=0),
    option(
        "--samples",
        "N",
        "The number of samples. By default, enough for a standard error of about 1%.",
        type=int,
    ),
)


def shares_work(command: Command) -> Command:
    """Offer --jobs and --scheduler; the command gets ``jobs`` and an ``executor``."""

    @option("--jobs", "N", "Work in this many local processes.", default=1)
    @option("--scheduler", "ADDRESS", "Work on a Dask cluster.")
    @functools.wraps(command)
    def run(*given: Any, scheduler: str | None, **arguments: Any) -> None:
        with nullcontext() if scheduler is None else cluster(scheduler) as executor:
            command(*given, executor=executor, **arguments)

    return run


def takes_analysis(command: Command) -> Command:
    """Offer the flags that steer an analysis. The command gets the model and an ``analyze``."""

    @steers_analysis
    @option(
        "--solver",
        "NAME",
        "independent, conditioned or sampled. By default, the most exact one that suits the model.",
    )
    @takes_model
    @shares_work
    @functools.wraps(command)
    def run(model: Model, **arguments: Any) -> None:
        names = "lost", "seed", "samples", "solver", "jobs", "executor"
        steering = {name: arguments.pop(name) for name in names}
        command(model, analyze=functools.partial(model.analyze, **steering), **arguments)

    return run


def takes_result(command: Command) -> Command:
    """As `takes_analysis`, for a command that needs only the result."""

    @takes_analysis
    @functools.wraps(command)
    def run(model: Model, analyze: Callable[[], object], **arguments: Any) -> None:
        command(analyze(), **arguments)

    return run
