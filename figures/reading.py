"""The pictures of docs/reading.md."""

import eventgraph as eg


def draw_all(folder):
    folder.mkdir(exist_ok=True)
    frame = eg.example("portal_design")
    before, after = frame.analyze(), frame.analyze({"column": 168})
    for name, result, rank in ("before", before, 1), ("after_1", after, 1), ("after_2", after, 2):
        eg.draw(result, folder / f"{name}.svg", mechanism=rank, width=85, plain=True)
    eg.draw(eg.example("portal_frame").by_zones(), folder / "zones.svg", width=170, plain=True)
