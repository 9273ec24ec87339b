"""The plot of a response: from the waves through the RAO to the response's spectrum."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from eventgraph.core.figures import format_number
from eventgraph.formats.files import FilePath
from eventgraph.render.figure import COLOURS, new_figure
from eventgraph.ships.responses import LongTermResponse, Response

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_response(response: Response | LongTermResponse, path: FilePath | None = None) -> Figure:
    """Plot a response to one sea state, or to a long term.

    For one sea state: the wave spectrum, the RAO and the response spectrum over one frequency
    axis. For a long term: the probability that a peak exceeds each level.

    Parameters
    ----------
    response
        What `ships.response` or `ships.long_term` gave.
    path
        The SVG, PNG or PDF file to write, if any.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> from eventgraph import ships
    >>> rao = ships.RAO(omega=[0.2, 3], headings=[180], amplitudes=[8, 2])
    >>> len(plot_response(ships.response(rao, ships.SeaState(hs=2, tz=6), heading=180)).axes)
    3
    """
    if isinstance(response, LongTermResponse):
        return _plot_exceedance(response, path)
    return _plot_spectra(response, path)


def _plot_exceedance(response: LongTermResponse, path: FilePath | None) -> Figure:
    levels = np.linspace(0, response.level(exceedance=1e-10), 300)
    usual = response.level(exceedance=1e-8)
    with new_figure(path, size=(6.4, 4)) as figure:
        axes = figure.subplots()
        axes.semilogy(levels, response.exceedance(levels), color=COLOURS[0])
        axes.plot(usual, 1e-8, "o", color=COLOURS[1])
        label = f"{format_number(usual, 4)} at 10⁻⁸"
        axes.annotate(
            label, (usual, 1e-8), xytext=(-6, -12), textcoords="offset points", ha="right"
        )
        axes.set_title(
            f"Long term of {len(response.scatter.sea_states):,} sea states"
            f"{_spreading(response.spreading)}",
            loc="left",
        )
        axes.set(xlim=(0, levels[-1]), ylim=(1e-10, 1), xlabel="response level")
        axes.set_ylabel("probability that a peak exceeds it")
    return figure


def _spreading(power: float | None) -> str:
    return "" if power is None else f", cosⁿ spreading with n = {power:g}"


def _plot_spectra(response: Response, path: FilePath | None) -> Figure:
    rao, sea = response.rao, response.sea
    peak = 2 * math.pi / sea.tp
    omega = np.linspace(0, max(1.1 * rao.omega[-1], 2.5 * peak), 800)
    inside = np.union1d(rao.omega, omega[(omega > rao.omega[0]) & (omega < rao.omega[-1])])
    omega = np.union1d(omega, inside)

    with new_figure(path, size=(6.4, 6.6)) as figure:
        waves, gains, responses = figure.subplots(3, sharex=True)

        density = sea.spectrum(omega)
        waves.plot(omega, density, color=COLOURS[0])
        waves.fill_between(inside, sea.spectrum(inside), color=COLOURS[0], alpha=0.15, linewidth=0)
        waves.fill_between(
            omega,
            density,
            where=(omega <= rao.omega[0]) | (omega >= rao.omega[-1]),
            facecolor="none",
            edgecolor=COLOURS[1],
            hatch="//////",
            linewidth=0,
            label=f"outside the RAO: {response.energy_outside:.1%} of the energy",
        )
        waves.legend(loc="best")
        name = "Pierson-Moskowitz" if sea.gamma == 1 else f"JONSWAP, γ = {sea.gamma:g}"
        waves.set_title(
            f"{name}: Hs = {sea.hs:.3g} m, Tz = {sea.tz:.3g} s, Tp = {sea.tp:.3g} s", loc="left"
        )
        waves.set_ylabel("wave spectrum\n(m²·s/rad)")

        amplitudes = rao.amplitude(
            rao.omega, heading=response.heading, spreading=response.spreading
        )
        gains.plot(rao.omega, amplitudes, color=COLOURS[0], marker="o", markersize=2.5)
        gains.set_title(
            f"RAO at heading {response.heading:g}°{_spreading(response.spreading)}", loc="left"
        )
        gains.set_ylabel("amplitude\n(response/m)")

        density = response.spectrum(inside)
        responses.plot(inside, density, color=COLOURS[0])
        responses.fill_between(inside, density, color=COLOURS[0], alpha=0.15, linewidth=0)
        period = response.zero_crossing_period
        responses.set_title(
            f"Response: standard deviation {format_number(response.std, 4)}"
            + ("" if math.isnan(period) else f", zero-crossing period {period:.3g} s"),
            loc="left",
        )
        responses.set_ylabel("response spectrum\n(response²·s/rad)")
        responses.set_xlabel("wave frequency ω (rad/s)")
        responses.set_xlim(0, omega[-1])
        for axes in figure.axes:
            axes.set_ylim(bottom=0)
        figure.align_ylabels()
    return figure
