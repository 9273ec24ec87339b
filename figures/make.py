"""Regenerate every picture in this folder, and print the optima of the design studies."""

import runpy
from pathlib import Path
from tempfile import TemporaryDirectory

import gallery
import reading
import risk
import studies

import eventgraph as eg

HERE = Path(__file__).resolve().parent


def draw_examples(folder):
    deck = eg.example("tanker_deck").analyze()
    eg.draw(deck, folder / "tanker_deck.svg")
    eg.draw(deck, folder / "tanker_deck.png")
    deepest = next(iter(deck.paths(status="collapse", level=3)))
    eg.draw(deck, folder / "tanker_deck_expanded.svg", view="expanded", highlight=deepest)
    eg.plot_importance(deck, folder / "tanker_deck_importance.svg")
    eg.draw(eg.example("mast").analyze(), folder / "mast_tree.svg", view="tree")
    bundle = eg.example("daniels_bundle").analyze({"n": 20, "load": 11})
    eg.draw(bundle, folder / "bundle_flow.svg", view="flow", width=85, plain=True)
    truss = eg.example("ten_bar_truss").analyze()
    worst = next(truss.paths(status="collapse"))
    picture = folder / "ten_bar_path.svg"
    eg.draw(truss, picture, view="structure", highlight=worst, width=120, plain=True)
    frame = eg.example("portal_frame").analyze()
    eg.draw(frame, folder / "portal_mechanism.svg", mechanism=2, width=100, plain=True)
    ferry = runpy.run_path(str(HERE.parent / "models" / "bali_ferry.py"))
    eg.plot_response(ferry["response"], folder / "bali_response.svg")


def draw_frame(folder):
    """The README's three pictures."""
    folder.mkdir(exist_ok=True)
    model, column = eg.example("building_frame"), {"width": 85, "plain": True}
    result = model.analyze()
    eg.draw(result, folder / "structure.svg", view="structure", **column)
    eg.draw(result, folder / "mechanism.svg", mechanism=1, **column)
    eg.draw(model.by_zones(), folder / "levels.svg", boxes="probability", **column)


def photograph_report(folder):
    browser = runpy.run_path(str(HERE.parent / "tests" / "render" / "browser.py"))
    if not browser["find_chromium"]():
        print("report.png is left as it is: it needs Chromium")
        return
    with TemporaryDirectory() as scratch:
        page = Path(scratch, "deck.html")
        eg.report(eg.example("tanker_deck").analyze(), page)
        browser["screenshot"](page, folder / "report.png")


if __name__ == "__main__":
    optima = [(name, *best) for name, best in studies.draw_all(HERE).items()]
    print(eg.Table(("study", "best size (mm)", "value there"), optima))
    draw_examples(HERE)
    draw_frame(HERE / "frame")
    gallery.draw_all(HERE / "gallery")
    reading.draw_all(HERE / "reading")
    risk.draw_all(HERE / "risk")
    photograph_report(HERE)
