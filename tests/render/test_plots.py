"""The plots of the exceedance and of the capacity."""

import math
from statistics import NormalDist

import numpy as np
import pytest
from render.structures import chain_of_bars, collision

import eventgraph as eg


def test_the_curve_gives_the_frequency_of_at_least_each_amount():
    (axes,) = eg.plot_exceedance(collision(), consequence="lives", criterion=[1, 10], slope=2).axes
    curve, _, upper, lower = axes.lines
    corners = curve.get_path().vertices
    for amount, frequency in (1.5, 0.3), (3, 0.03), (49, 0.03):
        assert np.interp(amount, *corners.T) == pytest.approx(frequency)
    for line, criterion in (upper, 10), (lower, 1):
        assert line.get_ydata() * line.get_xdata() ** 2 == pytest.approx(criterion)


def test_each_consequence_has_a_panel_even_if_it_never_occurs():
    model = collision()
    model.frequency, model.consequences["founders"]["cost"] = None, 0
    cost, lives = eg.plot_exceedance(model).axes
    assert cost.texts[0].get_text() == "never above 0"
    assert lives.get_ylabel().startswith("probability")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"criterion": 1}, "name 'cost' or 'lives'"),
        ({"consequence": "live"}, "unknown consequence"),
        ({"consequence": "lives", "criterion": 0}, "above 0"),
        ({"consequence": "lives", "criterion": "1"}, "must be a number"),
        ({"consequence": "lives", "criterion": 1, "slope": 900}, "too steep"),
    ],
)
def test_a_bad_criterion_is_refused(options, message):
    with pytest.raises(eg.InputError, match=message):
        eg.plot_exceedance(collision(), **options)


def test_the_capacity_of_a_chain_is_that_of_its_weaker_bar():
    applied, *capacities = eg.plot_capacity(chain_of_bars().analyze(samples=20_000)).axes[0].lines
    assert np.interp(31, *applied.get_data()) == pytest.approx(NormalDist().cdf(-1), abs=0.015)
    for line in capacities:
        for load in 9, 10, 11:
            holds = math.prod(1 - NormalDist(mean).cdf(load) for mean in (10, 11))
            assert np.interp(load, *line.get_data()) == pytest.approx(1 - holds, abs=0.015)


def test_a_negative_load_is_turned_round():
    model = chain_of_bars()
    model.variables["P"] = eg.Normal(mean=-30, std=1)
    (axes,) = eg.plot_capacity(model.analyze(samples=500)).axes
    assert axes.get_xlabel() == "load −P"
    assert np.interp(9, *axes.lines[1].get_data()) == pytest.approx(0.178, abs=0.015)


def test_a_large_load_has_its_power_of_ten_in_its_unit():
    model = chain_of_bars()
    model.units = {"force": "N"}
    for name, mean in {"P": 3e7, "R1": 4e7, "R2": 5e7}.items():
        model.variables[name] = eg.Normal(mean=mean, cov=0.1)
    (axes,) = eg.plot_capacity(model.analyze(samples=500)).axes
    assert axes.get_xlabel() == "load P (× 10⁶ N)"
    assert axes.xaxis.get_major_formatter()(3.5e7, 0) == "35"


def test_a_model_without_the_figures_has_no_plot():
    for plot, message in (eg.plot_capacity, "only a truss"), (eg.plot_exceedance, "consequences"):
        with pytest.raises(eg.InputError, match=message):
            plot(eg.example("mast"))


@pytest.mark.parametrize(
    ("model", "flags", "shown"),
    [
        (collision, [], "cost, N"),
        (collision, ["--consequence", "lives", "--criterion", "0.5"], "F = 0.5 / N"),
        (chain_of_bars, [], "load P"),
        (lambda: chain_of_bars(consequences={"collapse": {"cost": 1}}), [], "cost, N"),
        (
            lambda: chain_of_bars(consequences={"collapse": {"cost": 1}}),
            ["--table", "capacity"],
            "load P",
        ),
    ],
)
def test_the_command_plots_what_the_model_has(run, tmp_path, model, flags, shown):
    eg.save(model(), file := tmp_path / "model.toml")
    assert run("analyze", file, "--plot", tmp_path / "plot.svg", *flags)[0] == 0
    assert shown in (tmp_path / "plot.svg").read_text(encoding="utf-8")


def test_the_command_refuses_a_criterion_without_a_plot(run, tmp_path):
    eg.save(collision(), file := tmp_path / "model.toml")
    status, _, message = run("analyze", file, "--criterion", "1")
    assert status == 2 and "--criterion is for a --plot" in message
