import math
import pickle

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import log_ndtr

from eventgraph.core.errors import InputError
from eventgraph.ships import RAO, ResponseExtreme, SeaState, response

TABLE = RAO(omega=[0.2, 1, 2.5], headings=[90, 180], amplitudes=[[0, 1], [0, 10], [0, 2]])
RESPONSE = response(TABLE, SeaState(hs=2.5, tz=6), heading=180)
SIGMA, PERIOD = RESPONSE.std, RESPONSE.zero_crossing_period


def extreme(**changes):
    usual = {"rao": TABLE, "hs": 2.5, "tz": 6, "heading": 180, "duration": 10_800}
    return ResponseExtreme(**usual | changes)


@pytest.mark.parametrize("cycles", [1, 3.5, 2000, 1e8])
def test_the_distribution_is_that_of_the_largest_rayleigh_peak(cycles):
    variable = extreme(duration=cycles * PERIOD)

    def beyond(x):
        return -math.expm1(cycles * math.log1p(-math.exp(-0.5 * (x / SIGMA) ** 2)))

    mean = quad(beyond, 0, 15 * SIGMA)[0]
    square = quad(lambda x: 2 * x * beyond(x), 0, 15 * SIGMA)[0]
    assert (variable.mean, variable.std) == pytest.approx((mean, (square - mean**2) ** 0.5))
    for x in (mean, 2 * mean, 20 * SIGMA):
        assert variable.sf(x) == pytest.approx(beyond(x), rel=1e-9, abs=0)

    u = np.linspace(-45, 45, 181)
    x = variable.from_normal(u)
    assert (np.diff(x) > 0).all()
    assert variable.to_normal(x) == pytest.approx(u, abs=1e-8)
    assert 0.5 * (x[-1] / SIGMA) ** 2 == pytest.approx(math.log(cycles) - log_ndtr(-45), rel=1e-12)
    assert variable.to_normal([-1, 0, np.inf]).tolist() == [-np.inf, -np.inf, np.inf]


def test_simulated_records_have_slightly_smaller_extremes():
    duration, count = 3600, 2**15
    omega = 2 * np.pi * np.fft.rfftfreq(count, duration / count)
    noise = np.random.default_rng(0).normal(size=(300, omega.size, 2)) @ [1, 1j]
    records = np.fft.irfft(noise * np.sqrt(RESPONSE.spectrum(omega) * omega[1])) * count / 2
    largest, variable = records.max(axis=1), RESPONSE.extreme(duration=duration)
    assert 0.97 < largest.mean() / variable.mean < 1.01
    assert largest.std() == pytest.approx(variable.std, rel=0.15)


def test_it_is_a_value():
    variable = extreme(gamma=3.3)
    copies = {variable, pickle.loads(pickle.dumps(variable)), ResponseExtreme(**variable.arguments)}
    assert len(copies) == 1
    assert variable != extreme(gamma=3.3, rao=TABLE.scaled(2))


def test_no_response_is_a_constant_zero():
    calm = extreme(heading=90)
    assert calm.mean == calm.std == calm.from_normal(5) == 0


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"duration": 3}, "duration is in seconds"),
        ({"duration": -1}, "duration must be positive"),
        ({"rao": "table.csv"}, "rao must be of the type RAO"),
    ],
)
def test_bad_arguments_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        extreme(**change)
