"""The reference cases in tests/cases, through the command line."""

import json

import pytest
from pytest import approx


def assert_near(found, expected, tolerance):
    for key, right in expected.items():
        if isinstance(right, dict):
            assert_near(found[key], right, tolerance)
        elif key in ("redundancy", "robustness"):
            assert found[key] == approx(right, abs=min(tolerance["bits"], 0.2 * right))
        elif isinstance(right, list):
            assert found[key] == [approx(pair, rel=tolerance["probability"]) for pair in right]
        else:
            assert found[key] == approx(right, rel=tolerance["probability"], abs=0)


@pytest.mark.slow
@pytest.mark.parametrize("folder", ["one-load", "risk"])
def test_every_row(folder, cases, run):
    for row in json.loads((cases / folder / "expected.json").read_text()):
        ran = run(row["command"], cases / folder / row["file"], *row["arguments"], "--json")
        assert_near(json.loads(ran.out), row["expected"], row["tolerance"])
