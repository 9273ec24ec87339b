import numpy as np
import pytest

from eventgraph.core.errors import InputError
from eventgraph.formats.rao import read_rao
from eventgraph.formats.scatter import read_scatter
from eventgraph.ships import RAO, ScatterTable

ROWS = "0.5,1,2\n1.5,3,4\n"


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "table.csv").write_bytes(text.encode(encoding))
        return tmp_path / "table.csv"

    return save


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


def test_a_scatter_table_with_blanks_and_totals(saved):
    text = "Winter\nHS (m) \\ Tp (s);6,5;8 s;Sum\n0,5;6;3;9\n1,5;;1;1\nSum;6;4;10\n"
    expected = ScatterTable(hs=[0.5, 1.5], tp=[6.5, 8], counts=[[6, 3], [0, 1]], gamma=2)
    assert read_scatter(saved(text), gamma=2) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Hs,6,8\n1,2,3", "no header row such as 'Hs/Tz"),
        ("Tz/Hs,1,2\n6,2,3", "no header row"),
        ("Hs/Tz,5-6,6-7\n1,2,3", "'5-6' is not named by one period"),
        ("Hs/Tz,6,8\n,2,3", "hs must be positive"),
        ("Hs/Tz,6,8\nSum,2,3", "hs must be a list"),
    ],
)
def test_bad_scatter_tables_are_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_scatter(saved(text))
