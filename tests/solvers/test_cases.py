"""The reference cases in tests/cases, through the command line."""

import json
from pathlib import Path

import pytest
from pytest import approx

CASES = Path(__file__).parents[1] / "cases"
FOLDERS = ["one-load", "risk", "mechanisms", "frames", "hull"]


def assert_near(found, right, tolerance, key=None):
    if isinstance(right, dict):
        if isinstance(found, list):  # a table, whose rows go by their first cell
            found = {next(iter(row.values())): row for row in found}
        for name, value in right.items():
            assert_near(found[name], value, tolerance, name)
    elif isinstance(right, list):
        assert len(found) >= len(right)
        for one, value in zip(found, right, strict=False):
            assert_near(one, value, tolerance, key)
    elif key in ("redundancy", "robustness"):
        assert found == approx(right, abs=min(tolerance["bits"], 0.2 * right)), key
    elif "absolute" in tolerance:
        assert found == approx(right, abs=tolerance["absolute"]), key
    else:
        assert found == approx(
            right, rel=tolerance.get("probability", tolerance.get("relative")), abs=0
        ), key


def rows():
    for folder in FOLDERS:
        for number, row in enumerate(json.loads((CASES / folder / "expected.json").read_text())):
            yield pytest.param(
                CASES / folder, row, id=f"{folder}-{number}-{Path(row['file']).stem}"
            )


@pytest.mark.slow
@pytest.mark.parametrize(("folder", "row"), list(rows()))
def test_every_row(folder, row, run):
    ran = run(row["command"], folder / row["file"], *row["arguments"], "--json")
    assert_near(json.loads(ran.out), row["expected"], row["tolerance"])
