"""The pictures of docs/gallery.md: one for each example, in the view that suits it."""

from pathlib import Path

import eventgraph as eg

MODELS = Path(__file__).resolve().parents[1] / "models"
COLUMN, PAGE = 85, 150  # widths in millimetres

VIEWS = {
    "mast": ("merged", PAGE),
    "tanker_deck": ("merged", 170),
    "tanker_deck_design": ("tree", PAGE),
    "pillar": ("merged", COLUMN),
    "pillar_design": ("tree", COLUMN),
    "deck_longitudinal": ("merged", COLUMN),
    "deck_longitudinal_design": ("tree", COLUMN),
    "deck_longitudinal_fatigue": ("tree", COLUMN),
    "bali_ferry": ("tree", COLUMN),
    "fatigue_crack": ("merged", COLUMN),
    "tanker_deck_one_stress": ("merged", PAGE),
    "mooring": ("flow", PAGE),
    "daniels_bundle": ("flow", PAGE),
    "ten_bar_truss": ("structure", 120),
    "portal_frame": ("structure", 120),
    "portal_design": ("structure", 120),
    "tanker_midship": ("structure", PAGE),
    "tanker_hull": ("structure", PAGE),
    "measured_frame": ("structure", 120),
    "building_frame": ("structure", PAGE),
    "oc4_jacket": ("structure", PAGE),
    "collision": ("tree", 170),
    "flooding": ("tree", PAGE),
}
BY_ZONES = {"tanker_midship": 4_000, "tanker_hull": 1_000}  # with their samples
SAMPLES = {"building_frame": 400, "oc4_jacket": 100, "tanker_hull": 1_000}  # where they are costly
READ_WITH = {"flooding": {"mission_time": 24, "operational": ["dry", "contained"]}}


def example_files():
    return {file.stem: file for file in [*MODELS.glob("*.toml"), *MODELS.glob("open_psa/*.xml")]}


def draw_all(folder, names=VIEWS):
    folder.mkdir(exist_ok=True)
    files = example_files()
    for name in names:
        view, width = VIEWS[name]
        model = eg.load(files[name], **READ_WITH.get(name, {}))
        subject = model.analyze(samples=SAMPLES[name]) if name in SAMPLES else model
        eg.draw(subject, folder / f"{name}.svg", view=view, width=width, plain=True)
        if name in BY_ZONES:
            result = model.by_zones().analyze(samples=BY_ZONES[name])
            eg.draw(result, folder / f"{name}_zones.svg", width=170, plain=True)
