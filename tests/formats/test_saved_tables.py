"""Tables as engineers save them: each is read as it was meant, or its doubt is named."""

import datetime
import math
import re

import numpy as np
import openpyxl
import pytest

import eventgraph as eg
from eventgraph.formats import delimited, workbook

NODES = "name,x,y,support\n1,-3,4,xy\n2,0,4,xy\n3,3,4,xy\n4,0,0,\n"
BARS = "name,from,to\na,1,4\nb,2,4\nc,3,4\n"
PLATES = "name,z,area,modulus\ndeck,12,30,200\nside,6,12,200\nkeel,0,31,200\n"
SKELETON = """
[{table}]
nodes = "{nodes}"
members = "{members}"
kind = "rod"
loads = [{{ node = 4, force = [0, -9] }}]
kinds.rod = {{ modulus = 200, area = 3, inertia = 5, tension = "fy * area", variables.fy = 30 }}
"""
CELLS = "0-3,40,1\n3-6,2,3\n"
WAVES = "omega,0,90,180\n0.5,1,2,3\n1,4,5,6\n"


def warns(text):
    return pytest.warns(eg.ModelWarning, match=re.escape(text))


def refused(text):
    return pytest.raises(eg.EventGraphError, match=re.escape(text))


def book(rows, *merged):
    made = openpyxl.Workbook()
    for row in rows:
        made.active.append(row)
    for cells in merged:
        made.active.merge_cells(cells)
    return made


@pytest.fixture
def file(tmp_path):
    def save(content, name="table.csv"):
        if isinstance(content, str):
            (path := tmp_path / name).write_text(content, encoding="utf-8")
        else:
            content.save(path := (tmp_path / name).with_suffix(".xlsx"))
        return path

    return save


@pytest.fixture
def hanger(file):
    def load(members=BARS, nodes=NODES, table="truss", change=("", "")):
        names = {"nodes": file(nodes, "n.csv").name, "members": file(members, "m.csv").name}
        return eg.load(file(SKELETON.format(table=table, **names).replace(*change), "model.toml"))

    return load


@pytest.fixture
def plates(file):
    def load(text):
        file(text, "m.csv")
        return list(eg.load(file('[section]\nmoment = 1\nmembers = "m.csv"', "s.toml")).members)

    return load


def test_a_merged_cell_holds_down_and_across(hanger):
    rows = [["name", "from", "to", "area", "tension", "compression"]]
    rows += [["a", 1, 4, 2.5, 70], ["b", 2, 4], ["c", 3, 4]]
    members = hanger(book(rows, "D2:D4", "E2:F3")).members
    assert [one["area"] for one in members.values()] == [2.5] * 3
    assert [one.get("compression") for one in members.values()] == [70, 70, None]


def test_merged_headings_of_an_rao(file):
    rows = [
        ["heading", "omega", "amplitude"],
        [0, 0.5, 1],
        [None, 1, 2],
        [90, 0.5, 3],
        [None, 1, 4],
    ]
    rao = eg.read_rao(file(book(rows, "A2:A3", "A4:A5")))
    assert rao.amplitudes.tolist() == [[1, 3], [2, 4]]


def test_a_merged_count_is_not_counted_twice(file):
    with refused("line 2: the count '5' is merged"):
        eg.read_scatter(file(book([["Hs/Tz", 6, 8], [1, 5], [2, 1, 1]], "B2:C2")))


@pytest.mark.parametrize("row", ["Total,18,73,600", "SUM:,,73,", "Total area,,73,", "Σ,6,146,200"])
def test_a_row_of_totals_is_no_member(plates, row):
    with warns("is taken as a row of totals"):
        assert plates(PLATES + row) == ["deck", "side", "keel"]


def test_totals_under_another_name_are_named(plates):
    with warns("'Yhteensä' is read like the other rows, but looks like a row of totals"):
        plates(PLATES + "Yhteensä,18,73,600")


def test_a_bar_may_be_called_total(hanger):
    with warns("looks like a row of totals"):
        assert "total" in hanger(BARS.replace("c,", "total,")).members


def test_a_bar_is_no_row_of_units(hanger):
    assert "mn" in hanger("name,from,to\nmn,m,n\na,1,4\n", f"{NODES}m,1,1\nn,2,2\n").members


def test_a_variable_that_nothing_uses_is_named(hanger):
    with warns("m.csv: line 2: no formula uses the variable 'Fy'; did you mean 'fy'?"):
        hanger("name,from,to,variables.Fy\na,1,4,23\n")
    with warns("kind 'rod': no formula uses the variable 'fu'"):
        hanger(change=("variables.fy = 30", "variables.fy = 30, variables.fu = 40"))


def test_decimal_commas_in_formulas(hanger):
    text = "name;from;to;area;tension\na;1;4;2,5;{}\n"
    with refused("line 2, column 'tension': in a formula, '35,5' is two numbers; write 35.5"):
        hanger(text.format("min(fy, 35,5)"))
    with warns("'0,8' is two numbers"):
        hanger(text.format("max(0,8*fy)"))
    for clear in ("min(fy, 35.5)", "max(0, 8*fy)"):
        assert hanger(text.format(clear)).members["a"]["tension"] == clear


@pytest.mark.parametrize("mark", ["# ", "//", "#,"])
def test_a_row_that_is_commented_out(hanger, mark):
    with warns("is taken as a comment"):
        assert list(hanger(BARS.replace("b,", f"{mark}b,")).members) == ["a", "c"]


def test_names_may_start_with_a_hash(hanger):
    assert list(hanger("name,from,to\n#1,1,4\n#2,2,4\n").members) == ["#1", "#2"]
    with warns("line 3, '#b', is read as a row"):
        hanger(BARS.replace("b,", "#b,"))


@pytest.mark.parametrize(
    "members",
    [
        "name,from,to\na,1.0,4.0\nb,2.0,4.0\nc,3.000e+00,4.0\n",
        BARS.replace("from,to", "Node i,Node j"),
        f"Frame,84,Zone,3\n{BARS}",
        BARS.replace("name,from,to", "Beam,Node A,Node B"),
        BARS.replace("name,from,to", "Member No.,Start Node No.,End Node No."),
        BARS.replace("name,from,to", "TABLE:  Frames\nFrame,JointI,JointJ\nText,Text,Text"),
    ],
)
def test_other_spellings_of_members(hanger, members):
    assert hanger(members).members == hanger().members


@pytest.mark.parametrize("table", ["truss", "frame"])
@pytest.mark.parametrize(
    "nodes",
    [
        NODES.replace("name", "Node No."),
        NODES.replace("support\n", "support\n,[mm],[mm],\n"),
        NODES.replace("support\n", "support\n-,m,m,-\n"),
        "name,x,y,z,support\n1,-3,4,0,xy\n2,0,4,0,xy\n3,3,4,0,xy\n4,0,0,0,\n",
    ],
)
def test_other_spellings_of_nodes(hanger, nodes, table):
    assert hanger(nodes=nodes, table=table).nodes == hanger().nodes


def test_loads_and_ends_find_nodes_with_a_decimal_point(hanger):
    model = hanger(nodes=re.sub(r"(?m)^(\d),", r"\1.0,", NODES))
    assert (model.loads[0]["node"], model.members["a"]["nodes"]) == ("4.0", ["1.0", "4.0"])


def test_a_flat_model_that_is_held_in_z_stays_in_space(hanger):
    nodes = "name,x,y,z,support\n1,-3,4,0,xyz\n2,0,4,0,xyz\n3,3,4,0,xyz\n4,0,0,0,z\n"
    assert hanger(nodes=nodes, change=("-9", "-9, 0")).nodes["1"] == [-3, 4, 0]


def test_the_joints_of_sap2000_are_global(hanger):
    head = "Joint,CoordSys,CoordType,XorR,Y,Z,GlobalX,GlobalY,GlobalZ\nText,Text,Text,m,m,m,m,m,m\n"
    nodes = head + "".join(f"{n},DECK,Cartesian,0,0,0,{n},2,3\n" for n in range(1, 5))
    assert hanger(nodes=nodes, change=("-9", "-9, 0")).nodes["4"] == [4, 2, 3]
    local = "Joint,CoordSys,XorR,Y,Z\nText,Text,m,m,m\n" + "".join(
        f"{n},GLOBAL,{n},2,0\n" for n in range(1, 5)
    )
    assert hanger(nodes=local).nodes["4"] == [4, 2]
    with refused("line 2 are in the system 'DECK'"):
        hanger(nodes="Joint,CoordSys,XorR,Y,Z\n1,DECK,0,0,0\n")


def test_the_better_name_of_a_column_wins(hanger):
    with warns("column 2, 'I', is not read; 'from' is read"):
        assert hanger("name,I,from,to\na,2,1,4\n").members["a"]["nodes"] == ["1", "4"]


def test_an_unknown_header_is_quoted(hanger):
    with refused("Line 2 has 'Knoten,x,y,support'. The column of names may be called 'name'"):
        hanger(nodes="Halle\n" + NODES.replace("name", "Knoten"))


def test_rows_far_past_the_limit_are_not_built(hanger, monkeypatch):
    built, row = [], delimited.Row
    monkeypatch.setattr(delimited, "Row", lambda *parts: built.append(0) or row(*parts))
    with refused("EVENTGRAPH_MAX_MEMBERS"):
        hanger("name,from,to\n" + "".join(f"m{at},1,4\n" for at in range(120_000)))
    assert 5_000 < len(built) < 12_000


def test_only_the_top_of_another_sheet_is_read(file, monkeypatch):
    made = book([["log", at] for at in range(4_000)])
    sheet = made.create_sheet("seas")
    for row in (["Hs/Tz", 6], [1, 3], [2, 1]):
        sheet.append(row)
    read, text = [], workbook._text
    monkeypatch.setattr(workbook, "_text", lambda *cells: read.append(0) or text(*cells))
    assert eg.read_scatter(file(made)).probabilities == (0.75, 0.25)
    assert len(read) < 2_500


@pytest.mark.parametrize("first", ["Sea state number", "N", "Number"])
def test_a_running_number_is_no_count(file, first):
    text = f"{first},Hs,Tp,Probability\n1,1,6,0.9\n2,2,8,0.09\n3,5,10,0.01\n"
    assert eg.read_scatter(file(text)).probabilities == pytest.approx([0.9, 0.09, 0.01])


def test_other_columns_of_sea_states_are_named(file):
    with refused("'count' and 'probability' give different shares"):
        eg.read_scatter(file("Hs,Tp,count,probability\n1,6,5,0.9\n2,8,5,0.1\n"))
    with warns("column 4, 'gamma', is not read"):
        eg.read_scatter(file("Hs,Tp,count,gamma,percent\n1,6,9,3.3,90\n2,8,1,2,10\n"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Hs,Tp,Probability (cumulative)\n1,6,0.9\n2,8,1\n", "(cumulative)' is cumulative"),
        (f"Hmax/Tz,7-9,9-11\n{CELLS}", "'Hmax/Tz' is not the significant wave height"),
        (f"Hs/Tz,07-Sep,09-Nov\n{CELLS}", "'07-Sep' is a date"),
        (book([["Hs/Tz", datetime.date(2024, 5, 7)], [1, 4]]), "'2024-05-07 00:00:00' is a date"),
    ],
)
def test_scatter_tables_of_something_else(file, content, message):
    with refused(message):
        eg.read_scatter(file(content))


@pytest.mark.parametrize(
    ("title", "metres"),
    [("Hs in feet", 0.3048), ("# Units: ft", 0.3048), ("Depth 300 ft", 1), ("Hs,14.5,Tz,9", 1)],
)
def test_the_title_of_a_scatter_table(file, title, metres):
    table = eg.read_scatter(file(f"{title}\nHs/Tz,7-9,9-11\n{CELLS}"))
    assert table.arguments["hs"] == pytest.approx([1.5 * metres, 4.5 * metres])


@pytest.mark.parametrize(
    "content", ["0,6,8\n1,4,1\n2,2,3", book([[0, 6, 8], [1, 4, 1], [2, 2, 3]])]
)
def test_a_matrix_with_0_in_its_corner(file, content):
    assert eg.read_scatter(file(content), period="tz").probabilities == (0.4, 0.1, 0.2, 0.3)


@pytest.mark.parametrize("headings", [[30, 90, 150], [0, 30, 60]])
def test_a_row_for_each_heading(file, headings):
    text = "heading \\ period (s),5,10,20,60\n" + "".join(f"{one},1,2,3,4\n" for one in headings)
    assert list(eg.read_rao(file(text)).headings) == headings


@pytest.mark.parametrize("title", ["Roll RAO (deg/deg)", "# per wave slope", "Frequencies in Hz"])
def test_a_title_that_contradicts_an_rao(file, title):
    with warns(f"the title says '{title}'"):
        eg.read_rao(file(f"{title}\n{WAVES}"))


@pytest.mark.parametrize("title", ["Lpp,120,Breadth,20", "Draughts,5.5,6.5", "Wave height 2 m"])
def test_numbers_in_the_title_of_an_rao(file, title):
    assert eg.read_rao(file(f"{title}\n{WAVES}")) == eg.read_rao(file(WAVES))


def test_the_limits_of_period_are_left_out(file):
    text = "Period (s),Direction (deg),Heave ampl\n0,0,0\n5,0,0.2\n10,0,0.9\nInfinity,0,1\n"
    with warns("line 2, '0', the first of 2 such rows, is a limit"):
        assert eg.read_rao(file(text)).omega == pytest.approx([math.pi / 5, math.pi / 2.5])


@pytest.mark.parametrize("heave", [1e-4, 100])
def test_heave_that_does_not_follow_long_waves(file, heave):
    with warns("about 1 m/m in long waves"):
        eg.read_rao(file(f"omega,heave 180\n0.2,{heave}\n1,{heave / 2}\n"))


def test_the_configuration_of_wamit_tells_frequencies_from_periods(file):
    omega = np.linspace(0.6, 5, 23)
    path = file("".join(f"{one:.4f} 0 3 1 0 1 0\n" for one in omega), "buoy.4")
    with warns("may hold frequencies"):
        eg.read_rao(path)
    file("IPEROUT = 2\n", "buoy.cfg")
    assert eg.read_rao(path).omega == pytest.approx(omega)
    file("IPEROUT = 3\n", "buoy.cfg")
    with refused("buoy.cfg has IPEROUT = 3"):
        eg.read_rao(path)


def test_events_with_units_and_a_further_column(file):
    text = "event,status,p,cost\n,,[-],[EUR]\nholds,intact,0.75,0\nsinks,collapse,0.25,9\n"
    with warns("column 4, 'cost', is not read"):
        assert eg.load(file(text)).analyze().failure_probability == pytest.approx(0.25)
