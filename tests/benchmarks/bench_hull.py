"""Hull girders from file to result, each as a whole process.

The bulk carrier is other people's data. Its rows are left out unless it is beside this checkout.
"""

from measuring import RUN_COLUMNS, with_json  # isort: skip

from pathlib import Path
from tempfile import TemporaryDirectory

from eventgraph.core.tables import Table

WASTED = Path(__file__).parents[1] / "cases" / "hull" / "wasted.toml"
SHARED = Path(__file__).parents[3] / "shared" / "cases" / "hull"
# The loads are assumptions, in MNm. The wave moment's mean is 1.5 times the rule's in sagging,
# so that the girder fails as often as a design might.
RANDOM_CARRIER = """
[variables]
Ms = { distribution = "normal", mean = 3000, cov = 0.2 }
Mw = { distribution = "gumbel", mean = 6650, cov = 0.15 }

[hull]
permanent.moment = "1e9 * Ms"
moment = "1e9 * Mw"
strakes = "strakes.csv"
symmetric = true
kind = "steel"

[hull.kinds.steel]
modulus = 206000
variables.scatter = { distribution = "lognormal", mean = 1, cov = 0.06 }
yield_stress = "scatter * grade"
"""


def random_carrier(folder):
    """Its file, in which each member's yield stress scatters about that of its strake."""
    table = (SHARED / "bulk_carrier_strakes.csv").read_text(encoding="utf-8")
    table = table.replace(",yield_stress,", ",variables.grade,", 1)
    (folder / "strakes.csv").write_text(table, encoding="utf-8")
    (folder / "carrier.toml").write_text(RANDOM_CARRIER, encoding="utf-8")
    return folder / "carrier.toml"


def run() -> list[Table]:
    rows = [("analyze wasted", *with_json("analyze", WASTED).cells, "1% in 20 s")]
    if SHARED.is_dir():
        pushed = with_json("pushover", SHARED / "bulk_carrier.toml", repeats=3)
        rows.append(("pushover bulk carrier", *pushed[:3], None, None, "2 s"))
        with TemporaryDirectory() as folder:
            analysed = with_json("analyze", random_carrier(Path(folder)))
        rows.append(("analyze bulk carrier", *analysed.cells, "1% in 60 s"))
    return [Table(("case", *RUN_COLUMNS, "target"), rows, "Hull girders, under 2 GB")]


if __name__ == "__main__":
    print(*run(), sep="\n\n")
