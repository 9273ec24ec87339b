"""Trusses and sections from file to result, and failures followed per second beside OpenSeesPy.

OpenSeesPy may need LD_LIBRARY_PATH set to the ``lib`` folder of the package ``openseespylinux``.
"""

from measuring import RUN_COLUMNS, with_json  # isort: skip

import math
import time
from itertools import islice, pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import eventgraph as eg
from eventgraph.core.tables import Table
from eventgraph.mechanics.structural_model import StructuralModel

CORNERS = {"a": (0, 0), "b": (4000, 0), "c": (4000, 4000), "d": (0, 4000)}
STEEL = {
    "modulus": 210_000,
    "variables": {"fy": eg.Lognormal(mean=300, cov=0.1)},
    "tension": "fy * area",
    "compression": "0.7 * fy * area",
    "residual": "eta",
}


def tower(storeys):
    """A braced space tower of 18 bars a storey, each sized for its elastic force."""
    nodes = {
        f"{corner}{floor}": (x, y, 4000 * floor)
        for floor in range(storeys + 1)
        for corner, (x, y) in CORNERS.items()
    }
    truss = eg.Truss(
        nodes=nodes,
        supports={f"{corner}0": "xyz" for corner in CORNERS},
        parameters={"eta": 0},
        variables={"P": eg.Gumbel(mean=17_000, cov=0.2)},
    ).add_kind("steel", **STEEL)
    for low, high in pairwise(range(storeys + 1)):
        ends = [(f"a{high}", f"c{high}"), (f"b{high}", f"d{high}")]
        for one, other in pairwise("abcda"):
            ends += [(f"{one}{low}", f"{one}{high}"), (f"{one}{high}", f"{other}{high}")]
            ends += [(f"{one}{low}", f"{other}{high}"), (f"{other}{low}", f"{one}{high}")]
        for pair in ends:
            truss.add_member("_".join(pair), nodes=pair, kind="steel", area=400)
    for corner in CORNERS:
        truss.add_load(f"{corner}{storeys}", ("0.25 * P", "0.1 * P", "-0.2 * P"))
    forces = StructuralModel(truss.describe().body).elastic_forces({"P": 17_000})
    for keys, (_, _, force) in zip(truss.members.values(), forces, strict=True):
        keys["area"] = max(400, round(abs(force) / 110))
    return truss


def box(members):
    """A box girder with a third of its distinct members each in deck, sides and bottom."""
    moment = eg.Gumbel(mean=7e9 * members, cov=0.15)
    section = eg.CrossSection(moment="M", parameters={"eta": 0}, variables={"M": moment})
    section.add_kind("steel", area=15_000, **STEEL)
    for number, z in enumerate(np.clip(np.linspace(-12_000, 24_000, members), 0, 12_000)):
        section.add_member(f"m{number}", kind="steel", z=z)
    return section


def analysis(model, eta):
    with TemporaryDirectory() as folder:
        eg.save(model, path := Path(folder, "model.toml"))
        return with_json("analyze", path, "--set", f"eta={eta}").cells


def whole_processes():
    jobs = [
        ("ten-bar truss", eg.example("ten_bar_truss"), 0, "2 s"),
        ("tower of 198 bars, brittle", tower(11), 0, "4 s"),
        ("tower of 198 bars, ductile", tower(11), 1, "20 s"),
        ("tower of 1,008 bars, brittle", tower(56), 0, "60 s"),
        ("section of 300 members, brittle", box(300), 0, "60 s"),
        ("section of 300 members, ductile", box(300), 1, "60 s"),
    ]
    rows = [(name, *analysis(model, eta), target) for name, model, eta, target in jobs]
    columns = ("job", *RUN_COLUMNS, "target")
    return Table(columns, rows, "Mechanics: eventgraph analyze, to 1% and under 2 GB")


def opensees_path(ops, assembly, strengths):
    """The bars that fail in one brittle sample, with a new solve after each loss."""
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 3)
    tags = {node: tag for tag, node in enumerate(assembly.nodes)}
    for node, point in assembly.nodes.items():
        ops.node(tags[node], *point)
    for node in assembly.supports:
        ops.fix(tags[node], 1, 1, 1)
    ops.uniaxialMaterial("Elastic", 1, float(STEEL["modulus"]))
    for tag, bar in enumerate(assembly.members):
        ops.element("Truss", tag, *(tags[node] for node in bar.nodes), bar.area, 1)
    ops.timeSeries("Constant", 1)
    ops.pattern("Plain", 1, 1)
    for load in assembly.loads:
        ops.load(tags[load.node], *(part.number({"P": 1}) for part in load.force))
    ops.system("BandSPD")
    ops.numberer("RCM")
    ops.constraints("Plain")
    ops.integrator("LoadControl", 1.0)
    ops.algorithm("Linear")
    ops.analysis("Static")
    while True:
        ops.analyze(1)
        bars = ops.getEleTags()
        forces = np.array([ops.basicForce(bar)[0] for bar in bars])
        worst = bars[np.argmax(np.maximum(forces, -forces / 0.7) / strengths[bars])]
        yield worst
        ops.remove("element", worst)


def beside_opensees(samples=10_000, peer_samples=300):
    assembly = tower(11).describe().body
    scores = np.random.default_rng(0).normal(size=(samples, len(assembly.members)))
    started = time.process_time()
    found = StructuralModel(assembly).follow({"P": np.ones(samples)}, scores, math.inf)
    ours = np.count_nonzero(found.element >= 0) / (time.process_time() - started)
    rows = [("eventgraph", round(ours), "")]
    try:
        import openseespy.opensees as ops
    except (ImportError, RuntimeError):
        rows.append(("OpenSeesPy", None, "not installed, or its libraries are not found"))
    else:
        areas = np.array([bar.area for bar in assembly.members])
        strengths = STEEL["variables"]["fy"].from_normal(scores) * areas
        paths = [row[row >= 0].tolist() for row in found.element[:peer_samples]]
        started, same = time.process_time(), 0
        for path, drawn in zip(paths, strengths, strict=False):
            # It is told how long the path is, and so spared the search for a mechanism.
            same += list(islice(opensees_path(ops, assembly, drawn), len(path))) == path
        theirs = sum(map(len, paths)) / (time.process_time() - started)
        remark = f"{ours / theirs:.0f} times fewer (target 30); {same} of {len(paths)} paths agree"
        rows.append(("OpenSeesPy", round(theirs), remark))
    return Table(("program", "failures a second", ""), rows, "Brittle tower of 198 bars, CPU time")


def run() -> list[Table]:
    return [whole_processes(), beside_opensees()]


if __name__ == "__main__":
    print(*run(), sep="\n\n")
