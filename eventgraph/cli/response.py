"""The command for a ship's response to waves."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from eventgraph.cli.options import option, plots, prints
from eventgraph.cli.output import show
from eventgraph.core.errors import InputError
from eventgraph.core.tables import Table

if TYPE_CHECKING:
    from eventgraph.ships import RAO, LongTermResponse, Response, SNCurve

_SEA_STATE = ("hs", "tz", "tp", "te", "t01")
_LONG_TERM = ("exceedance", "period")
_READING = ("unit", "dof", "heading_unit", "length")
_OF_THE_CURVE = ("environment", "thickness")
_USUAL_EXCEEDANCE = 1e-8


@click.argument("rao", metavar="RAO")
@option("--hs", "METRES", "The significant wave height of one sea state.", type=float)
@option("--tz", "SECONDS", "Its zero-crossing period.", type=float)
@option("--tp", "SECONDS", "Its peak period, in place of --tz.", type=float)
@option("--te", "SECONDS", "Its energy period T0m1, in place of --tz.", type=float)
@option("--t01", "SECONDS", "Its mean period, in place of --tz.", type=float)
@option("--scatter", "FILE", "A scatter table, in place of one sea state.")
@option(
    "--exceedance",
    "Q",
    "With --scatter: give the response that a peak exceeds with this probability; 1e-8 by default.",
    type=float,
)
@option(
    "--period",
    "KIND",
    "With --scatter: which period the table lists (tz, tp, te or t01), if it does not say.",
)
@option(
    "--heading",
    "DEGREES",
    "The wave heading, in the RAO's convention. With --scatter there may be several, by default "
    "every 30°.",
    type=float,
    multiple=True,
)
@option("--gamma", "FACTOR", "JONSWAP's peak factor; 1 is Pierson-Moskowitz.", default=1.0)
@option("--spreading", "N", "Spread the waves as cos^N over ±90°.", type=float)
@option("--duration", "SECONDS", "Also give the largest response in this time.", type=float)
@option("--sn-curve", "NAME", "Also give the fatigue damage, by this curve of DNV-RP-C203 (2016).")
@option(
    "--environment",
    "KIND",
    "For the S-N curve: air (the default), cp (cathodic protection) or free (free corrosion).",
)
@option(
    "--thickness",
    "MM",
    "The thickness of the detail, for the S-N curve's thickness effect.",
    type=float,
)
@option("--dof", "N", "Which motion to use, if the file has several: 1 to 6, or its name.")
@option("--unit", "UNIT", "rad/s, Hz or period, if the RAO's header does not say.")
@option("--heading-unit", "UNIT", "Give rad if the RAO file's headings are in radians.")
@option("--length", "METRES", "WAMIT's length scale ULEN, for rotations.", type=float)
@plots
@prints("json")
def response(rao: str, duration: float | None, plot: str | None, form: str, **given: Any) -> None:
    """A ship's response to one sea state, or to the long term of a scatter table.

    RAO is a CSV or .xlsx table by wave frequency and heading, a WAMIT .4 file or a Hydrostar
    .rao file.
    """
    from eventgraph.formats.rao import read_rao
    from eventgraph.render.response_plot import plot_response

    _check_flags(given)
    curve = _sn_curve(given, duration)
    table = read_rao(rao, **{name: given[name] for name in _READING})
    found: Response | LongTermResponse
    figures: dict[str, Any]
    if given["scatter"] is None:
        found = _in_one_sea(table, given)
        figures = {"std": found.std}
    else:
        found = _in_the_long_term(table, given)
        exceedance = _USUAL_EXCEEDANCE if given["exceedance"] is None else given["exceedance"]
        figures = {"level": found.level(exceedance=exceedance), "exceedance": exceedance}
    figures |= {key: getattr(found, key) for key in ("zero_crossing_period", "energy_outside")}
    if duration is not None:
        extreme = found.extreme(duration=duration)
        figures |= {"extreme_mean": extreme.mean, "extreme_std": extreme.std}
        if curve is not None:
            figures |= {"damage": found.damage(curve, duration=duration), "sn_curve": str(curve)}
    if plot is not None:
        plot_response(found, plot)
    show(form, lambda: Table(("figure", "value"), list(figures.items())), data=lambda: figures)


def _check_flags(given: dict[str, Any]) -> None:
    if given["scatter"] is not None:
        if misplaced := [name for name in _SEA_STATE if given[name] is not None]:
            raise InputError(f"--{misplaced[0]} is for one sea state, so not with --scatter")
    elif misplaced := [name for name in _LONG_TERM if given[name] is not None]:
        raise InputError(f"--{misplaced[0]} needs --scatter")
    elif given["hs"] is None:
        raise InputError("give --hs and a period for one sea state, or --scatter for a long term")
    elif len(given["heading"]) != 1:
        raise InputError("one sea state needs one --heading")


def _sn_curve(given: dict[str, Any], duration: float | None) -> SNCurve | None:
    from eventgraph.ships import SNCurve

    options = {name: given[name] for name in _OF_THE_CURVE if given[name] is not None}
    if given["sn_curve"] is None:
        if options:
            raise InputError(f"--{next(iter(options))} needs --sn-curve")
        return None
    if duration is None:
        raise InputError("--sn-curve needs --duration, the seconds in which the damage is done")
    return SNCurve(given["sn_curve"], **options)


def _in_one_sea(rao: RAO, given: dict[str, Any]) -> Response:
    from eventgraph import ships

    sea = ships.SeaState(**{name: given[name] for name in (*_SEA_STATE, "gamma")})
    return ships.response(rao, sea, heading=given["heading"][0], spreading=given["spreading"])


def _in_the_long_term(rao: RAO, given: dict[str, Any]) -> LongTermResponse:
    from eventgraph.formats.scatter import read_scatter
    from eventgraph.ships import long_term
    from eventgraph.ships.peaks import EVERY_30_DEGREES

    scatter = read_scatter(given["scatter"], gamma=given["gamma"], period=given["period"])
    headings = given["heading"] or EVERY_30_DEGREES
    return long_term(rao, scatter, headings=headings, spreading=given["spreading"])
