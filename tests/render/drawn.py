"""Read a diagram back from its SVG; and models with awkward names and shapes."""

import re
import xml.etree.ElementTree as ET

import numpy as np
from described import quietly

import eventgraph as eg
from eventgraph.render.diagram.text import Line, width_of

SVG = "{http://www.w3.org/2000/svg}"
HOSTILE = "</script><img src=x onerror=alert(1)>"
NAMES = ["deck:port", "<b> & </b>", "back\\", "Žiha σ_F", HOSTILE, '"\\N\\l&amp;]]>-->$a$']


def groups(file):
    """Each node and edge by its id."""
    return {g.get("id"): g for g in ET.parse(file).iter(f"{SVG}g") if g.get("class") != "graph"}


def lines(group):
    return [text.text for text in group.iter(f"{SVG}text") if text.text.strip()]


def all_lines(parts):
    return [line for part in parts.values() for line in lines(part)]


def corners(group):
    points = [p.split(",") for p in group.find(f"{SVG}polygon").get("points").split()]
    xs, ys = zip(*((float(x), float(y)) for x, y in points), strict=True)
    return min(xs), min(ys), max(xs), max(ys)


def named(name):
    """A model in which everything that can have a name has this one."""
    model = eg.EventGraph(name, parameters={name: 0.5})
    model.notes.append(name)
    first = model.add_state(name, modes={name: 0.1, "other": 0.2})
    first.when(eg.failed(name), to="fork")
    fork = model.add_state("fork", label=name)
    fork.outcome(name, 0.7, status="operational").outcome("no", 0.3, status="collapse", end=name)
    return model


def chain(levels):
    model = eg.EventGraph("chain")
    for level in range(levels):
        state = model.add_state(f"s{level}")
        onward = {"to": f"s{level + 1}"} if level + 1 < levels else {"status": "intact"}
        state.outcome("on", 0.25, **onward).outcome("down", 0.75, status="collapse")
    return model


def unusual_models(folder):
    unclassified = eg.EventGraph()
    unclassified.add_state("s").outcome("a", 1, status="unclassified")
    safe = eg.EventGraph()
    safe.add_state("s", modes={"never": 0, "always": 1}, otherwise="operational")
    empty = eg.EventGraph()
    empty.add_state("s", incomplete=True)
    underflow = eg.EventGraph()
    modes = {f"m{number}": 1e-30 for number in range(20)}
    state = underflow.add_state("s", modes=modes, otherwise="operational")
    state.when(eg.at_least(19, modes), status="collapse")
    cut = eg.Structure(stands=lambda lost: lost.total() < 3, depth=1)
    cut.add_member("bolt", count=4, modes={"shear": lambda lost: 0.1})
    random = eg.EventGraph(variables={"R": eg.Normal(mean=5, std=1), "S": eg.Normal(mean=2, std=1)})
    random.add_state("s", modes={"a": {"limit_state": "R - S"}, "b": {"beta": 2}})
    table = folder / "events.csv"
    table.write_text("event,status,probability\na,intact,0.5\nb,transitive,0.3\nc,collapse,0.2\n")
    return {
        "unclassified": unclassified,
        "safe": safe,
        "empty": empty,
        "underflow": underflow,
        "cut": cut,
        "random": random,
        "table": eg.load(table),
        "pillar": quietly(eg.example("pillar")),
    }


def text_boxes(file):
    """Each piece of text with its left, top, right and bottom, before the drawing is scaled."""
    for text in ET.parse(file).iter(f"{SVG}text"):
        if text.text.strip():
            x, y, size = (float(text.get(key)) for key in ("x", "y", "font-size"))
            width = width_of([Line(text.text, text.get("font-weight") == "bold", size=size)])
            yield text.text, (x, y - 0.75 * size, x + width, y + 0.15 * size)


def arrow_points(file):
    """Points close together along every edge."""
    t = np.linspace(0, 1, 120)[:, None]
    weights = np.hstack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3])
    points = [np.zeros((0, 2))]
    for path in ET.parse(file).iter(f"{SVG}path"):
        knots = np.array(re.findall(r"-?[\d.]+", path.get("d")), dtype=float).reshape(-1, 2)
        points += [weights @ knots[n : n + 4] for n in range(0, len(knots) - 1, 3)]
    return np.vstack(points)


def printed(file):
    """The width and height in millimetres, the smallest text in points, and the drawn width."""
    root = ET.parse(file).getroot()
    width, height = (float(root.get(key).removesuffix("pt")) for key in ("width", "height"))
    scale = float(re.search(r"scale\(([\d.]+)", root.find(f"{SVG}g").get("transform"))[1])
    least = min(float(text.get("font-size")) for text in root.iter(f"{SVG}text"))
    return width * 25.4 / 72, height * 25.4 / 72, least * scale, width / scale


def mooring(lines=4, **options):
    """Lines that share one storm."""
    model = eg.Structure(
        stands="standing > 0",
        variables={"H": eg.Gumbel(mean=300 * lines, cov=0.2)},
        loads={"k": "1 / standing"},
        keep="all",
        **options,
    )
    strength = {"R": eg.Lognormal(mean=600, cov=0.2)}
    model.add_member(
        "line", count=lines, variables=strength, modes={"parts": {"limit_state": "R - k * H"}}
    )
    return model
