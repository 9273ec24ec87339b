"""The pictures of docs/risk.md."""

import eventgraph as eg
from eventgraph.render.figure import new_figure

YEARS = 2, 3, 4, 6, 8, 9.99, 10, 12, 14, 17, 20, 23, 26, 30  # β jumps at the inspection


def crack_beta(path):
    crack = eg.example("fatigue_crack")
    with new_figure(path, size=(4.6, 3.2)) as figure:
        axes = figure.subplots()
        for looked, label in (0, "not inspected"), (1, "nothing found in year 10"):
            sweep = eg.sweep(crack, {"year": YEARS, "looked": [looked]}, measures=["beta"])
            axes.plot(sweep["year"], sweep["beta"], label=label)
        axes.set(xlabel="year", ylabel="reliability index β", xlim=(0, 30))
        axes.legend()


def draw_all(folder):
    folder.mkdir(exist_ok=True)
    tree = eg.example("collision")
    eg.plot_exceedance(
        tree, folder / "collision_fn.svg", consequence="fatalities", criterion=[10, 0.1]
    )
    crack_beta(folder / "crack_beta.svg")
