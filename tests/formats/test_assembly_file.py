"""Trusses, frames and sections in model files and CSV tables."""

import pytest

import eventgraph as eg
from eventgraph.core.errors import ModelWarning

TRUSS = """
[parameters]
rise = 3

[variables]
P = { distribution = "normal", mean = 100, std = 10 }

[truss]
supports = { A = "xy", B = "xy" }
loads = [{ node = "C", force = [0, "-P"] }]
nodes = { A = [0, 0], B = [8, 0], C = [4, "rise"] }
members.left = { nodes = ["A", "C"], kind = "steel", area = 1.5 }
members.right = { nodes = ["B", "C"], kind = "steel", area = "rise / 2" }

[truss.kinds.steel]
modulus = 200
variables.fy = { distribution = "lognormal", mean = 90, cov = 0.1 }
tension = "fy * area"
"""
IN_FILES = "\n".join(
    line for line in TRUSS.splitlines() if not line.startswith(("nodes", "members", "supports"))
).replace("[truss]", '[truss]\nnodes = "nodes.csv"\nmembers = "members.csv"')
NODES = "name,x,y,support\nA,0,0,xy\nB,8,0,xy\nC,4,rise,\n"
MEMBERS = "name,from,to,kind,area\nleft,A,C,steel,1.5\nright,B,C,steel,rise / 2\n"


@pytest.fixture
def opened(tmp_path):
    def load(text, nodes=NODES, members=MEMBERS, encoding="utf-8"):
        (tmp_path / "model.toml").write_text(text, encoding="utf-8")
        (tmp_path / "nodes.csv").write_text(nodes, encoding=encoding)
        (tmp_path / "members.csv").write_text(members, encoding=encoding)
        return eg.load(tmp_path / "model.toml")

    return load


def assembly_of(model):
    return model.describe().body


def test_a_file_gives_the_geometry_and_the_defaults(opened):
    assembly = assembly_of(opened(TRUSS))
    assert assembly.nodes["C"] == (4, 3)
    for member in assembly.members:
        assert (member.length, member.area, member.modulus, member.residual) == (
            5,
            1.5,
            200,
            (0, 0, 0),
        )
        assert member.compression.text == "fy * area"


@pytest.mark.parametrize("name", ["ten_bar_truss", "portal_frame", "tanker_midship"])
def test_a_saved_model_is_the_same_model(name, tmp_path):
    eg.save(eg.example(name), tmp_path / "again.toml")
    again = eg.load(tmp_path / "again.toml")
    assert type(again) is type(eg.example(name))
    assert assembly_of(again) == assembly_of(eg.example(name))


@pytest.mark.parametrize(
    "members",
    [
        MEMBERS,
        "Bars\n\nMember;Start;End;Kind;Area (cm²);Notes\nleft;A;C;steel;1,5;new\n"
        "right;B;C;steel;rise / 2\n;;;;;\n",
        'id\tnodes\tkind\tarea [cm2]\tresidual\nleft\t"A, C"\tsteel\t1.5\t0%\n'
        "right\tB C\tsteel\t1.5\t\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_tables_as_spreadsheets_save_them(opened, members, encoding):
    from_tables = assembly_of(opened(IN_FILES, members=members, encoding=encoding))
    assert from_tables == assembly_of(opened(TRUSS))


def test_nodes_may_be_numbers(opened):
    text = TRUSS.replace('"A"', "1").replace("A =", "1 =").replace('"C"', "3").replace("C =", "3 =")
    assert assembly_of(opened(text)).members[0].nodes == ("1", "3")


def test_a_table_gives_profiles_by_their_dimensions(opened):
    text = """
    [section]
    force = 1000
    members = "members.csv"
    kinds.bar = { modulus = 206e3, area = "flat_area(H, 10, 0, 0)", tension = "H * length" }
    [parameters]
    length = 2
    """
    table = "name,kind,z,count,variables.H\ntop,bar,1,3,200\nlow,bar,0,,100\n"
    top, low = assembly_of(opened(text, members=table)).members
    assert (top.area, top.count, low.area, low.count) == (2000, 3, 1000, 1)
    assert not top.variables


def test_a_table_gives_a_moment_for_each_end(opened):
    text = IN_FILES.replace("truss", "frame").replace('tension = "fy * area"', "inertia = 1")
    table = "name,from,to,kind,area,moment from,moment to\nleft,A,C,steel,1,2 * fy,50\n"
    with pytest.warns(ModelWarning, match="no member is joined to the node 'B'"):
        (left,) = assembly_of(opened(text, members=table)).members
    assert [moment.text for moment in left.moments] == ["2 * fy", "50.0"]


def test_a_column_that_is_not_read_is_named(opened):
    with pytest.warns(ModelWarning, match="column 6, 'weight', is not read"):
        opened(IN_FILES, members=MEMBERS.replace(",area", ",area,weight"))


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("nodes", "B,8", "A,8", "nodes.csv: line 3: there is already a node 'A'"),
        ("nodes", "B,8", "B,", "line 3: the cell under 'x' is empty"),
        ("nodes", "B,8", "B,(8)", r"line 3, column 'x': '\(8\)' is not a number"),
        ("nodes", "name", "Knoten", "no header row such as 'name,x,y'"),
        ("members", "B,C", "B,D", "members.csv: line 3: member 'right': unknown node 'D'"),
        ("members", "B,C", "B,", "line 3: the cell under 'to' is empty"),
        ("members", "right", "left", "line 3: there is already a member 'left'"),
        ("members", "area", "area,compresion", "unknown column 'compresion'; did you mean"),
        ("members", "kind", "end", "columns 3 and 4 both give the to"),
        ("members", "1.5", "1,5", "'1,5' is ambiguous"),
        ("members", "1.5", "1.5.2", "line 2, column 'area': '1.5.2' is not a number"),
    ],
)
def test_a_bad_table_is_refused_by_line(opened, table, old, new, message):
    changed = {"nodes": NODES, "members": MEMBERS}[table].replace(old, new)
    with pytest.raises(eg.InputError, match=message):
        opened(IN_FILES, **{table: changed})


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('B = "xy"', 'B = "y"', "mechanism under its loads: nodes 'B', 'C' can move"),
        ('["B", "C"]', '["B", "X"]', "member 'right': unknown node 'X'"),
        ('node = "C"', 'node = "X"', "load 1: unknown node 'X'"),
        ('B = "xy"', 'X = "xy"', "supports: unknown node 'X'"),
        ("B = [8, 0]", "A = [8, 0]", "'A'"),
        ("B = [8, 0]", "B = [0, 0]", "the nodes 'A' and 'B' are at the same place"),
        ("B = [8, 0]", "B = [4, 3]", "member 'right': has no length"),
        ('["B", "C"]', '["C", "C"]', "member 'right': has no length"),
        ('["B", "C"]', '"BC"', "nodes must be a list"),
        ("B = [8, 0]", "B = [8, 0, 0]", "node 'B': has 3 coordinates, but 'A' has 2"),
        ("fy * area", "fy - 95", "member 'left': tension: a capacity must be positive.* medians"),
        ("fy * area", "sqrt(-fy)", "member 'left': tension: .*NaN"),
        ("fy * area", "fy * inertia", "member 'left': tension: unknown name 'inertia'"),
        ("modulus = 200", "modulus = 200\ncompression = -5", "compression: a capacity must be pos"),
        ("modulus = 200", 'modulus = "P"', "member 'left': modulus: 'P' is random"),
        ("modulus = 200", 'modulus = "fy"', "member 'left': modulus: 'fy' is random"),
        ("modulus = 200", "", "member 'left': needs the key 'modulus'"),
        ("modulus = 200", "modulus = 200\nresidual = 1.2", "from 0 to 1, not 1.2"),
        ("modulus = 200", "modulus = 200\ncount = 2", "kind 'steel': unknown key 'count'"),
        ("area = 1.5", "area = 0", "member 'left': the area must be positive"),
        ('"steel", area = 1.5', '"stel", area = 1.5', "unknown kind 'stel'; did you mean 'steel'"),
        ('4, "rise"', '4, "P"', "node 'C': 'P' is random"),
        ('A = "xy"', 'A = "xyr"', "support at 'A': 'xyr' must name the fixed directions among x y"),
        ('[0, "-P"]', '[0, "-P", 0]', "load 1: the force has 3 entries; give x, y"),
        ('"-P"', '"-Q"', "load 1: unknown name 'Q'"),
        ("variables.fy", "variables.P", "the variable 'P' has a name that is already in use"),
        ("[parameters]", "[section]\nforce = 1\n[parameters]", "only one of"),
        ("[parameters]", "[states.one]\n[parameters]", "cannot give any too"),
    ],
)
def test_a_bad_model_is_refused_by_name(opened, old, new, message):
    assert old in TRUSS
    with pytest.raises(eg.InputError, match=f"model.toml: .*{message}"):
        opened(TRUSS.replace(old, new)).analyze()
