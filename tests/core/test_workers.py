"""Local workers that are killed."""

import os

import pytest

import eventgraph as eg
from eventgraph.core.workers import run, workers


def fragile_model(mark):
    """A model of p. The first worker to build it dies, as when memory runs out."""
    parent = os.getpid()

    def model(p):
        if os.getpid() != parent and not mark.exists():
            mark.touch()
            os._exit(9)
        return eg.Structure("pair").add_member("rod", count=2, modes={"m": (p - 0.3) ** 2 + 0.01})

    return model


def test_a_sweep_does_the_lost_points_again(tmp_path):
    model, grid = fragile_model(tmp_path / "died"), {"p": [at / 40 for at in range(40)]}
    assert eg.sweep(model, grid, jobs=2).to_dicts() == eg.sweep(model, grid).to_dicts()
    assert (tmp_path / "died").exists()


def test_a_search_goes_on(tmp_path):
    model = fragile_model(tmp_path / "died")
    found = eg.optimize(model, {"p": (0, 1)}, minimize="failure_probability", jobs=2)
    assert found.parameters["p"] == pytest.approx(0.3, abs=0.01)
    assert (tmp_path / "died").exists()


def test_work_that_always_kills_is_one_failed_point_or_one_message():
    def job(point):
        return os._exit(9) if point == 7 else point

    with workers(2, None) as pool:
        found = run(job, range(20), pool, on_error=lambda point, error: str(error), batches=5)
        assert "was killed" in found.pop(7)
        assert found == [point for point in range(20) if point != 7]
        with pytest.raises(eg.EventGraphError, match="was killed"):
            list(pool.map(job, [7]))
