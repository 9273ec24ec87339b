import numpy as np
import pytest
from hypothesis import given, strategies as st

from eventgraph.core.errors import InputError, ModelWarning
from eventgraph.formats.rao import read_rao
from eventgraph.ships import RAO

ROWS = "0.5,1,2\n1.5,3,4\n"


def table(keyword="omega"):
    return RAO(**{keyword: [0.5, 1.5]}, headings=[22.5, 180], amplitudes=[[1, 2], [3, 4]])


def test_the_ferrys_table_as_a_european_spreadsheet_saves_it(models, saved):
    path = models / "bali_rao.csv"
    numbers = np.loadtxt(path, delimiter=",", skiprows=1)
    clean = RAO(omega=numbers[:, 0], headings=[180, 135, 90, 45, 0], amplitudes=numbers[:, 1:])
    text = path.read_text().replace(",", ";").replace(".", ",").replace("\n", ";\r\n")
    assert read_rao(path) == clean == read_rao(saved(f"Ferry\r\n\r\n{text}", "utf-16"))


@pytest.mark.parametrize(("cell", "delimiter"), [("5,900", ","), ('"5,900"', ","), ("5,900", "\t")])
def test_the_papers_misprint_is_never_read(models, saved, cell, delimiter):
    text = (models / "bali_rao.csv").read_text().replace(",", delimiter).replace("5.900", cell)
    with pytest.raises(InputError, match=r"line 36.*'5,900' is ambiguous"):
        read_rao(saved(text))


@pytest.mark.parametrize(
    ("keyword", "labels"),
    [
        (
            "omega",
            ["OMEGA", "rad/s", "ω [rad/s]", "Frequency (rad/sec)", "omega_rad_s", "w (rad/s)"],
        ),
        ("omega", ["omega \\ heading", "# omega"]),
        ("hz", ["Hz", "f (Hz)", "freq_hz", "Wave frequency in HZ"]),
        ("period", ["Period", "T (s)", "wave period [s]", "T_s"]),
    ],
)
def test_the_header_names_the_unit(saved, keyword, labels):
    for label in labels:
        assert read_rao(saved(f"{label},22.5,180\n{ROWS}")) == table(keyword), label


@pytest.mark.parametrize(
    "label",
    [
        "frequency",
        "",
        "f",
        "T",
        "omega (Hz)",
        "kHz",
        "omega (deg/s)",
        "encounter omega",
        "period (ms)",
    ],
)
def test_the_unit_is_never_guessed(saved, label):
    with pytest.raises(InputError, match=r"line 1: .* does not say plainly"):
        read_rao(saved(f"{label},22.5,180\n{ROWS}"))


@pytest.mark.parametrize("label", ["frequency", "", "Hz"])
def test_the_caller_names_the_unit(saved, label):
    assert read_rao(saved(f"{label},22.5,180\n{ROWS}"), unit="hz") == table("hz")


@pytest.mark.parametrize(
    "text",
    [
        f"omega,22.5°,180 deg\n{ROWS}",
        f"omega,Heading 22.5,β=180\n{ROWS}",
        f"omega,2.25E+01,1.80E+02\n{ROWS}",
        f"Draught,2.57\n,heading\nomega,22.5,180\n{ROWS}",
        ",omega,180,note,22.5\n,1.5,4,,3\n,0.5,2,checked,1\n",
        "omega;22,5;180\n0,5;1;2\n1,5;3;4\n",
    ],
)
def test_layouts_give_the_clean_table(saved, text):
    assert read_rao(saved(text)) == table()


@pytest.mark.parametrize(
    ("text", "unit", "message"),
    [
        (f"omega,0,180\n{ROWS}", "Hz", "header says 'omega', but the unit given is Hz"),
        (f"omega,0,180\n{ROWS}", "rpm", "unknown unit 'rpm'"),
        (f"omega,0,head seas\n{ROWS}", None, "'head seas' is not named by a heading"),
        (f"omega,0,180\n{ROWS}0.5,1,2", None, "frequency 0.5 is repeated"),
        (f"omega,0,180\n{ROWS}2,1,-2", None, "frequency 2, heading 180 must be zero or positive"),
        (f"omega,0,180\n{ROWS}2,1", None, "line 4, column '180': the number is missing"),
        ("omega,0,180\n1,2,3", None, "at least two frequencies"),
        (ROWS * 2, "Hz", "no header row"),
        (",0.1,1,2\n,0.5,1,2\n,1.5,3,4", "Hz", "first column must be the frequency"),
    ],
)
def test_refusals_name_file_and_cause(saved, text, unit, message):
    with pytest.raises(InputError, match=rf"table\.csv: .*{message}"):
        read_rao(saved(text), unit=unit)


LONG = "0.5,22.5,1{0}\n0.5,180,2{0}\n1.5,180,4{0}\n1.5,22.5,3{0}\n"


@pytest.mark.parametrize(
    "text",
    [
        f"omega,22.5,180\nrad/s,MPa/m,MPa/m\n{ROWS}",
        f"Frequency,22.5,180\n[rad/s],,\n{ROWS}",
        f"Number of frequencies,2\nw (rad s-1),VBM 22.5 deg (kN.m/m),VBM 180 deg (kN.m/m)\n{ROWS}",
        f"omega_rad_s,heave_22.5deg_m_per_m,heave_180deg_m_per_m\n{ROWS}",
        f"Frequency (rad/s),Heading\n,22.5,180\n{ROWS}",
        f"omega,Stern quartering seas (22.5°),Head sea 180\n{ROWS}",
        "  omega   22.5  180\n  0.5  1  2 \n  1.5  3  4\n",
        "omega,period,22.5,180\n0.5,12.57,1,2\n1.5,4.19,3,4\n",
        ",omega,22.5,180\n0,0.5,1,2\n1,1.5,3,4\n",
        "omega,22.5,180\n0.5,(-1+0j),2j\n1.5,0 - 3i,4\n",
        "omega;22,5;180\n0,5;-1+0i;0,0+2,0E+00i\n1,5;3,0;(-4-0j)\n",
        "omega,amp22.5,phase22.5,Amplitude (180°),Phase (180°)\n0.5,1,-9,2,80\n1.5,3,7,4,-170\n",
        "omega,22.5,,180,\n,amp,phase,amp,phase\nrad/s,m/m,deg,m/m,deg\n0.5,1,-9,2,8\n1.5,3,7,4,1",
        ",Amplitude,,Phase\nomega,22.5,180,22.5,180\n0.5,1,2,-9,80\n1.5,3,4,7,-170\n",
        "omega,Re 22.5,Im 22.5,Re 180,Im 180\n0.5,-1,0,0,2\n1.5,0,-3,4,0\n",
        "heading \\ omega,0.5,1.5\n22.5,1,3\n180,2,4\n",
        "omega,heading,amplitude\n" + LONG.format(""),
        "Frequency (rad/s),Wave direction (deg),RAO (m/m),Phase (deg)\n" + LONG.format(",-30"),
        "freq,dir,stress,speed,note\nrad/s,deg,MPa/m,kn,\n" + LONG.format(",0,checked"),
        "omega,beta,real,imag\n" + LONG.format(",0"),
        "omega,heading,amplitude,encounter omega,case\n" + LONG.format(",0.1,7"),
        ",omega,heading,response\n0,0.5,22.5,1j\n1,0.5,180,2\n2,1.5,22.5,3\n3,1.5,180,(4+0j)\n",
        "omega,heading (rad),amp\n0.5,0.393,1\n0.5,3.142,2\n1.5,0.393,3\n1.5,3.142,4\n",
    ],
)
def test_other_peoples_layouts_give_the_clean_table(saved, text):
    assert read_rao(saved(text)) == table()


@given(st.complex_numbers(max_magnitude=1e30))
def test_a_complex_cell_gives_its_modulus(saved, value):
    rao = read_rao(saved(f"omega,180\n1,{value}\n2,1\n"))
    assert rao.amplitudes[0, 0] == pytest.approx(abs(value))


@pytest.mark.parametrize("dof", [5, "5", "Pitch"])
@pytest.mark.parametrize(
    "text",
    [
        "omega,heave 22.5,heave 180,pitch 22.5,pitch 180\n0.5,9,9,1,2\n1.5,9,9,3,4\n",
        "omega,heading,PitchAmp,PitchPhase,HeaveAmp,HeavePhase\n" + LONG.format(",-3,9,4"),
        "omega,heading,rao,dof\n" + LONG.format("0,Heave") + LONG.format(",Pitch"),
        "omega,heading,amplitude,mode\n" + LONG.format(",5") + LONG.format("0,3"),
    ],
)
def test_one_of_several_motions(saved, text, dof):
    assert read_rao(saved(text), dof=dof) == table()
    with pytest.raises(InputError, match=r"several responses.* 3 \(heave\)"):
        read_rao(saved(text))
    with pytest.raises(InputError, match=r"no dof 4 \(roll\)"):
        read_rao(saved(text), dof=4)


@pytest.mark.parametrize("headings", ["0.39,3.14", "0.3927,3.1416", f"{np.pi / 8},{np.pi}"])
def test_headings_in_radians(saved, headings):
    path = saved(f"omega,{headings}\n{ROWS}")
    assert read_rao(path, heading_unit="rad") == table()
    with pytest.raises(InputError, match="If those are radians"):
        read_rao(path).amplitude(1, heading=180)


@pytest.mark.parametrize("label", ["Encounter freq.", "omega_e (rad/s)", "ωe", "we [rad/s]"])
def test_an_encounter_frequency_is_never_taken_in_silence(saved, label):
    path = saved(f"{label},22.5,180\n{ROWS}")
    with pytest.raises(InputError, match="only at zero speed"):
        read_rao(path)
    with pytest.warns(ModelWarning, match="only at zero speed"):
        assert read_rao(path, unit="rad/s") == table()


@pytest.mark.parametrize(
    "label", ["λ/L", "lambda/Lpp", "Lw/L", "wavelength (m)", "omega*sqrt(L/g)", "kL", "T (ms)"]
)
def test_no_unit_makes_a_wave_length_a_frequency(saved, label):
    with pytest.raises(InputError, match="convert the column"):
        read_rao(saved(f"{label},22.5,180\n{ROWS}"), unit="rad/s")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"omega,22.5,180\nrad/s,deg/deg,deg/deg\n{ROWS}", "per metre of wave amplitude"),
        ("omega,heading,amplitude,Speed (kn)\n" + LONG.format(",12"), "forward speed is '12'"),
    ],
)
def test_doubtful_tables_are_flagged(saved, text, message):
    with pytest.warns(ModelWarning, match=message):
        read_rao(saved(text))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (f"omega,frame 45,frame 90\n{ROWS}", {}, "no header row"),
        (f"omega,0,0\n{ROWS}", {}, "columns 2 and 3 .* add the word 'phase'"),
        (f"omega,phase 0,phase 90\n{ROWS}", {}, "gives no amplitude"),
        (f"omega,0,180\n{ROWS}", {"heading_unit": "rad"}, "more than a full turn"),
        (f"omega,0°,3°\n{ROWS}", {"heading_unit": "rad"}, "headings are in deg"),
        (f"omega,0,180\n{ROWS}", {"heading_unit": "gon"}, "unknown heading unit"),
        (f"omega,0,180\n{ROWS}", {"dof": 3}, "leave out the dof"),
        (f"omega,0,180\n{ROWS}", {"length": 3}, "only for WAMIT"),
        ("omega 0 90 180\n1 2 3 4\n2 3 4\n", {}, "no header row"),
        ("omega,0,180\n0,5,1,2\n1,5,3,4\n", {}, "not named by a heading"),
        ("omega,heading,amp\n1,0,2\n1,90,2\n2,0,3\n", {}, "no row for 2 at heading 90"),
        ("omega,heading,amp\n1,0,2\n2,0,2\n1,0,3\n", {}, "lines 2 and 4 both give"),
    ],
)
def test_what_could_be_misread_is_refused(saved, text, options, message):
    with pytest.raises(InputError, match=rf"table\.csv: .*{message}"):
        read_rao(saved(text), **options)


CELLS = [
    "",
    "omega",
    "heading",
    "amp",
    "phase",
    "dof",
    "0",
    "1",
    "180",
    "1j",
    "re 0",
    "1e999j",
    "-",
]


@given(st.lists(st.lists(st.sampled_from(CELLS), min_size=2, max_size=4), min_size=2, max_size=4))
def test_any_table_is_read_or_refused(saved, rows):
    try:
        rao = read_rao(saved("omega," + "\n".join(map(",".join, rows))))
    except InputError as error:
        assert "table.csv" in str(error)
    else:
        assert np.isfinite(rao.amplitudes).all()
