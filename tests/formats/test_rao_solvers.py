import cmath
import itertools
import math

import numpy as np
import pytest

from eventgraph.core.errors import InputError, ModelWarning
from eventgraph.formats.rao import read_rao
from eventgraph.ships import RAO

PERIODS, HEADINGS = [5, 8, 20], [0, 90, 180]


def motion(period, heading, mode):
    return cmath.rect(mode + period / 100 + heading / 1000, period)


def wamit(periods=PERIODS, modes=range(1, 7)):
    lines = []
    for period, heading, mode in itertools.product(periods, HEADINGS, modes):
        z = motion(period, heading, mode)
        values = f"{abs(z):14.6E}{math.degrees(cmath.phase(z)):14.6E}{z.real:14.6E}{z.imag:14.6E}"
        lines.append(f"{period:14.6E}{heading:14.6E}{mode:6d}{values}\n")
    return "".join(lines)


def moduli(mode):
    return np.array(
        [[abs(motion(T, heading, mode)) for heading in HEADINGS] for T in PERIODS[::-1]]
    )


@pytest.mark.parametrize(
    "text",
    [
        wamit(),
        wamit().replace("E", "D"),
        " WAMIT Numeric Output -- Filename  barge.4\n" + wamit([-1, 0, *PERIODS]),
    ],
)
def test_wamit_translations(saved, text):
    rao = read_rao(saved(text, name="barge.4"), dof=2)
    assert rao.omega == pytest.approx(2 * np.pi / np.array(PERIODS[::-1]))
    assert rao.headings.tolist() == HEADINGS
    assert rao.amplitudes == pytest.approx(moduli(2))


@pytest.mark.parametrize(
    ("name", "text", "metres"),
    [
        ("a.gdf", "A barge 2 3\n 50. 9.80665 ULEN GRAV\n0 0\n", 50),
        ("b.out", "\n Gravity:     9.81000        Length scale:        20.00000\n", 20),
        ("c.gdf", "In feet\n100 32.174\n", 30.48),
    ],
)
def test_wamit_rotations_are_divided_by_the_length_scale(saved, name, text, metres):
    path = saved(wamit(), name=f"{name[0]}.4")
    with pytest.warns(ModelWarning, match="ULEN.* taken as 1 m"):
        assert read_rao(path, dof="roll").amplitudes == pytest.approx(moduli(4))
    saved(text, name=name)
    assert read_rao(path, dof=5).amplitudes == pytest.approx(moduli(5) / metres, rel=1e-5)
    assert read_rao(path, dof=6, length=4).amplitudes == pytest.approx(moduli(6) / 4)
    assert read_rao(path, dof=3).amplitudes == pytest.approx(moduli(3))


def test_wamit_frequencies_are_not_taken_for_periods(saved):
    path = saved(wamit([0.1, 1, 5], [1]), name="barge.4")
    with pytest.raises(InputError, match="more like frequencies"):
        read_rao(path)
    assert read_rao(path, unit="rad/s").omega.tolist() == [0.1, 1, 5]


HYDROSTAR = """# File : heave.rao
#            Forward speed :   0.0000  m/s
#   AMP/PHASE
#RAOTYPE    :  MOTION
#COMPONENT  :  3
#UNIT       :  m/m
#NBHEADING  2
#HEADING    90.00   180.00
#---w(r/s)------------
  0.0000  0.0E+00  0.0E+00   0.0    0.0
 -1.0000      NaN      NaN   NaN    NaN
  0.4000  1.0E+00  9.0E-01  10.0  350.0
  1.2000  3.0E-01  1.0E-01  95.0  200.0
#---------------------
#ENDFILE
"""


def test_hydrostar(saved):
    expected = RAO(omega=[0.4, 1.2], headings=[90, 180], amplitudes=[[1, 0.9], [0.3, 0.1]])
    path = saved(HYDROSTAR, name="heave.rao")
    assert read_rao(path) == read_rao(path, dof=3) == expected
    with pytest.raises(InputError, match=r"no dof 5 \(pitch\); it has 3 \(heave\)"):
        read_rao(path, dof=5)
    with pytest.warns(ModelWarning, match=r"forward speed is '5\.0000'"):
        assert read_rao(saved(HYDROSTAR.replace("0.0000  m/s", "5.0000  m/s"))) == expected


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("x.4", wamit(), r"several responses.* 1 \(surge\)"),
        ("x.4", wamit(modes=[3])[:-30], "line 9: expected the seven numbers"),
        ("x.4", wamit(modes=[3])[:-91], "no row for 20 at heading 180"),
        ("x.4", "5 0 3 1.0 0 2.0 0\n", "line 1: the modulus does not fit"),
        ("x.4", "5 0 3 ****** 0 2.0 0\n", r"line 1: '\*+' is not a number"),
        ("x.4", "", "holds no motions"),
        ("x.rao", HYDROSTAR.replace("NBHEADING  2", "NBHEADING  3"), "line 8 has 2 headings"),
        ("x.rao", HYDROSTAR.replace("  95.0  200.0", ""), "line 13 has 3 numbers, not 5"),
        ("x.rao", HYDROSTAR.replace("3.0E-01", "NaN"), "frequency 1.2, heading 90 is NaN"),
        ("x.rao", HYDROSTAR * 2, "line 27 repeats"),
        ("x.rao", HYDROSTAR.replace("MOTION", "ADDED-MASS"), "no response per metre"),
        ("x.rao", HYDROSTAR.replace("AMP/PHASE", "COS/SIN"), "write amplitude and phase"),
        ("x.rao", HYDROSTAR.replace("w(r/s)", "m"), "sections along the hull"),
        ("x.rao", HYDROSTAR.replace("w(r/s)", "we(r/s)"), "only at zero speed"),
        ("x.3", wamit(), "give the .4 file"),
        ("x.bin", "CDF\x01\0\0", "NetCDF.* omega, heading and amplitude"),
        ("x.LIS", "", "AQWA.* export"),
        ("x.txt", " R.A.O.S-VARIATION WITH WAVE PERIOD", "AQWA.* export"),
        ("x.yml", "VesselTypes:", "OrcaFlex.* displacement RAOs"),
        ("x.txt", "*** OrcaFlex RAO Start ***\nWP XA XP\n", "OrcaFlex.* displacement RAOs"),
    ],
)
def test_refusals_name_file_and_cause(saved, name, text, message):
    with pytest.raises(InputError, match=rf"{name}: .*{message}"):
        read_rao(saved(text, name=name))


def test_a_title_may_name_a_program(saved):
    assert read_rao(saved("From OrcaFlex\nomega,180\n1,2\n3,4\n")).omega.tolist() == [1, 3]
