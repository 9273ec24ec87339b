import tracemalloc

import numpy as np
import pytest
from reliability.hard_problems import U, expectation, joined, standard, tail
from reliability.public_problems import PUBLIC
from scipy.stats import chi2

import eventgraph as eg

SAMPLERS = ["monte_carlo", "importance", "subset", "auto"]


@pytest.mark.parametrize(
    ("method", "name", "samples"),
    [
        ("monte_carlo", "RP38", 20_000),
        ("importance", "RP75", 2_000),
        ("importance", "RP107", 2_000),
        ("subset", "RP22", 3_000),
        ("subset", "RP107", 2_000),
        ("auto", "RP75", 20_000),
    ],
)
def test_the_standard_error_is_the_scatter_over_seeds(method, name, samples):
    case = PUBLIC[name]
    runs = [
        eg.estimate(case.limit_state, case.variables, method=method, samples=samples, seed=seed)
        for seed in range(60)
    ]
    errors = np.array([run.probability - case.probability for run in runs])
    claimed = np.sqrt(np.mean([run.standard_error**2 for run in runs]))
    assert errors.std() == pytest.approx(claimed, rel=0.3)
    assert abs(errors.mean()) < 0.5 * claimed


@pytest.mark.parametrize("method", SAMPLERS)
def test_the_seed_fixes_the_figure(method):
    first, again, other = (
        eg.estimate("1.8 - x", x=U, method=method, samples=20_000, seed=seed) for seed in (1, 1, 2)
    )
    assert first == again != other


@pytest.mark.parametrize("method", SAMPLERS[1:])
def test_a_small_reliability_keeps_its_digits(method):
    found = eg.estimate("x - 6", x=U, method=method)
    assert found.reliability == pytest.approx(tail(6), rel=0.1, abs=0)


def test_crude_sampling_that_sees_no_failure_gives_no_number():
    with pytest.raises(eg.ConvergenceError, match="no failure was seen"):
        eg.monte_carlo("9 - x", x=U, samples=1000)


@pytest.mark.parametrize("method", SAMPLERS[:3])
def test_memory_does_not_grow_with_the_samples(method):
    def peak(samples):
        tracemalloc.start()
        eg.estimate("2 - x1 - x2", standard(2), method=method, samples=samples)
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(600_000) < 1.5 * peak(60_000)


@pytest.mark.parametrize("method", SAMPLERS)
def test_the_samples_limit_is_kept(method, monkeypatch):
    monkeypatch.setenv("EVENTGRAPH_MAX_SAMPLES", "5000")
    with pytest.raises(eg.LimitError, match="EVENTGRAPH_MAX_SAMPLES"):
        eg.estimate("1 - x", x=U, method=method, samples=5001)


def test_auto_says_when_its_samples_ran_out():
    found = eg.estimate("5 - x", x=U, samples=3000)
    assert "allow more samples" in " ".join(found.notes)


def test_auto_falls_back_to_subset_simulation_where_the_design_point_is_no_guide():
    found = eg.estimate(f"{joined('x{}^2', 1, 10)} - 0.3", standard(10), samples=1_000_000)
    assert found.method == "subset"
    assert found.probability == pytest.approx(chi2.cdf(0.3, 10), abs=3 * found.standard_error)


@pytest.mark.parametrize("text", ["max(6 - x1, 6 - x2, 6 - x3)", "max(x1, x2, x3) + 6"])
def test_importance_sampling_fits_the_corner_of_a_parallel_system(text):
    found = eg.importance_sampling(text, standard(3))
    assert found.probability == pytest.approx(tail(6) ** 3, rel=0.02, abs=0)


def test_a_corner_of_correlated_faces_is_weighted_rightly():
    found = eg.importance_sampling("max(x2, x3, x4) + 7 - x1", standard(4))
    assert found.probability == pytest.approx(
        expectation(lambda u: tail(7 - u) ** 3), rel=0.02, abs=0
    )


@pytest.mark.parametrize("method", SAMPLERS)
def test_long_sampling_shows_progress_on_a_terminal(method, monkeypatch, capsys):
    monkeypatch.setattr("eventgraph.core.progress._QUIET_SECONDS", 0)
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    eg.estimate("2 - x", x=U, method=method, samples=5000)
    shown = capsys.readouterr()
    assert "Sampling" in shown.err or "Subset" in shown.err
    assert not shown.out


def test_importance_sampling_refuses_a_misleading_design_point():
    case = PUBLIC["RP63"]
    assert eg.form(case.limit_state, case.variables).probability > 0.99
    with pytest.raises(eg.ConvergenceError, match="say little"):
        eg.importance_sampling(case.limit_state, case.variables)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"samples": 0}, "samples must be"),
        ({"samples": 10.5}, "samples must be"),
        ({"seed": -1}, "seed must be"),
        ({"method": "subsets"}, "did you mean 'subset'"),
        ({"method": "form", "samples": 10}, "takes no samples"),
        ({"method": "mvfosm", "starts": 1}, "takes no starts"),
        ({"starts": 0}, "starts must be"),
    ],
)
def test_a_bad_option_is_refused(options, cause):
    with pytest.raises(eg.InputError, match=cause):
        eg.estimate("1 - x", x=U, **options)
