"""The papers' design studies. Each draws its picture and returns its optima, by name."""

import warnings
from typing import NamedTuple

import numpy as np

import eventgraph as eg
from eventgraph.render.figure import COLOURS, new_figure

PILLAR_MEASURES = "robustness", "entropy", "reliability"
LABELS = {
    "robustness": "robustness ROB (bits)",
    "entropy": "entropy (bits)",
    "reliability": "reliability",
    "failure_probability": "failure probability",
}


class Best(NamedTuple):
    size: float  # mm
    value: float


def pillar(**parameters):
    model = eg.example("pillar_design")
    model.parameters.update(parameters)
    return model


def searched(model, name, bounds, measure, *require):
    found = eg.optimize(model, {name: bounds}, maximize=measure, require=require)
    return Best(found.parameters[name], found.value)


def best_point(sweep, measure, *, among=True):
    row = np.argmax(np.where(among, sweep[measure], -np.inf))
    return Best(sweep[sweep.parameters[0]][row], sweep[measure][row])


def mark(axes, best, *, offset=(7, 4), text=None):
    """A dot on an optimum, and its size beside it."""
    axes.plot(*best, "o", color="black", markersize=4.5, clip_on=False, zorder=3)
    axes.annotate(
        text or f"{best.size:.4g} mm",
        best,
        xytext=offset,
        textcoords="offset points",
        ha="right" if offset[0] < 0 else "left",
        va="center",
    )


def curves(figure, sweep, label):
    """A row of panels, one for each measure of the sweep."""
    sizes, row = sweep[sweep.parameters[0]], figure.subplots(1, len(sweep.measures))
    for axes, measure in zip(row, sweep.measures, strict=True):
        axes.plot(sizes, sweep[measure])
        axes.set(xlabel=label, ylabel=LABELS[measure], xlim=(sizes[0], sizes[-1]))
        axes.margins(y=0.1)
    return row


def pillar_side(path):
    model = pillar()
    # a and 900/a are the same pillar turned, so the search keeps to the longer side.
    robust = searched(model, "a", (30, 36), "robustness")
    reliable = searched(model, "a", (30, 36), "reliability")
    sweep = eg.sweep(model, {"a": np.linspace(25, 36, 111)}, measures=PILLAR_MEASURES)
    with new_figure(path, size=(9.6, 3)) as figure:
        row = curves(figure, sweep, "side a (mm), with a·b = 900 mm²")
        mark(row[0], robust)
        mark(row[2], reliable)
    return {"pillar: ROB by side": robust, "pillar: reliability by side": reliable}


def pillar_length(path):
    model = pillar(a=30)
    best = searched(model, "length", (50, 600), "robustness", "reliability >= 0.99")
    sweep = eg.sweep(model, {"length": np.linspace(50, 600, 56)}, measures=PILLAR_MEASURES)
    with new_figure(path, size=(9.6, 3)) as figure:
        mark(curves(figure, sweep, "length (mm), with a = b = 30 mm")[0], best)
    return {"pillar: ROB by length": best}


def pillar_failures(path, *, side, length):
    """The failure events of the prototype, of the square pillar, and at the best sizes."""
    sizes = {}, {"a": 30}, {"a": side}, {"a": 30, "length": length}
    designs = [pillar(**size).analyze() for size in sizes]
    events = {
        "yields": ["yielding"],
        "buckles\none way": ["buckling_x"],
        "buckles\nboth ways": ["buckling_x", "buckling_y"],
        "yields, buckles\none way": ["yielding", "buckling_x"],
        "yields, buckles\nboth ways": ["yielding", "buckling_x", "buckling_y"],
    }
    least, width = 1e-7, 0.8 / len(designs)
    with new_figure(path, size=(7.6, 3.8)) as figure:
        axes = figure.subplots()
        for number, result in enumerate(designs):
            chances = np.array([result.path(modes).probability for modes in events.values()])
            places = np.arange(len(events)) + (number - (len(designs) - 1) / 2) * width
            label = "{a:.4g} × {b:.4g} × {length:.0f} mm".format(**result.parameters)
            axes.bar(
                places,
                chances,
                width,
                color=COLOURS[number],
                edgecolor="white",
                hatch=("", "///", "xxx", "\\\\\\")[number],
                label=f"{label}: ROB {result.robustness:.2f}",
            )
            for place in places[chances < least]:
                axes.text(place, 1.2 * least, "0", ha="center")
        axes.set(yscale="log", ylim=(least, 0.05), ylabel="probability")
        axes.set_xticks(range(len(events)), events)
        axes.grid(False, axis="x")
        figure.legend(loc="outside upper center", ncols=2)


def longitudinal_height(path):
    model, measures = eg.example("deck_longitudinal_design"), ["robustness", "failure_probability"]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*not in the listed series")  # as the study intends
        sweep = eg.sweep(model, {"height": range(210, 231)}, measures=measures)
    best = best_point(sweep, "robustness")
    with new_figure(path, size=(7, 3)) as figure:
        mark(curves(figure, sweep, "web height (mm), at constant area")[0], best, offset=(-8, 2))
    return {"longitudinal: ROB by web height": best}


def deck_spacing(path):
    model, indices = eg.example("tanker_deck_design"), ["R_I_1", "R_I_2", "R_O_1", "R_O_2"]
    measures = ["RED", "failure_probability", *indices]
    sweep = eg.sweep(model, {"b1": range(630, 971, 10)}, measures=measures)
    prototype = model.analyze().failure_probability
    as_reliable = sweep["failure_probability"] <= prototype
    best = {name: best_point(sweep, name, among=as_reliable) for name in ("RED", *indices)}

    with new_figure(path, size=(7.6, 5.6)) as figure:
        (red, failure), (r_i, r_o) = figure.subplots(2, 2, sharex=True)
        red.plot(sweep["b1"], sweep["RED"])
        red.set_ylabel("redundancy RED (bits)")
        text = f"{best['RED'].size:.0f} mm: the best that is as\nreliable as the prototype"
        mark(red, best["RED"], offset=(16, 0), text=text)
        failure.plot(sweep["b1"], sweep["failure_probability"])
        failure.axhline(prototype, color="grey", linewidth=1, linestyle=":")
        failure.text(970, 1.04 * prototype, "prototype", ha="right", va="bottom")
        failure.set_ylabel("failure probability")
        for axes, index in (r_i, "R_I"), (r_o, "R_O"):
            for level in 1, 2:
                axes.plot(sweep["b1"], sweep[f"{index}_{level}"], label=f"level {level}")
            axes.set(xlabel="spacing b1 (mm), with b3 = 1600 − b1", ylabel=f"index {index}")
            axes.legend()
        for axes in figure.axes:
            axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
        figure.align_ylabels()
    return {f"deck: {name} by spacing": point for name, point in best.items()}


def draw_all(folder):
    optima = {}
    for study in pillar_side, pillar_length, longitudinal_height, deck_spacing:
        optima |= study(folder / f"{study.__name__}.svg")
    pillar_failures(
        folder / "pillar_failures.svg",
        side=optima["pillar: ROB by side"].size,
        length=optima["pillar: ROB by length"].size,
    )
    return optima
