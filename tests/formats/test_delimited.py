import pytest
from hypothesis import given, strategies as st

from eventgraph.core.errors import InputError
from eventgraph.formats.delimited import read_sheet


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("sheets") / "events.csv"

    def read(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        sheet = read_sheet(path, lambda cells: "p" in map(str.casefold, cells), "event,p")
        names = [row.cells[sheet.column("event")] for row in sheet.rows]
        return dict(zip(names, (p for (p,) in sheet.numbers([sheet.column("p")])), strict=True))

    return read


@pytest.mark.parametrize(
    "text",
    [
        "event,p\na,0.25\nb,1.125\n",
        "Event;P\r\na;0,25\r\nb;1,125\r\n",
        "event;p\na;0.25\nb;1.125",
        "event\tp\na\t0,25\nb\t1,125\n",
        'event,p\na,"0,25"\nb,"1,125"\n',
        "sep=;\nevent;p\na;0,25\nb;1,125\n",
        "sep=:\nevent:p\na:0.25\nb:1.125\n",
        '"Deck" events; a, b\n\nevent,p\n\na,0.25\n,\nb,1.125\n\n',
        ",event,,p,,\n,a,,0.25,,\n,b,,1.125,,\n",
        ' P , note , EVENT \n 25% , "x, y" , a\n1.125e0,"two\nlines",b\n',
        "event,p,note\na,.25\n# a comment\nb,+1.125,checked\n",
        "event,p\n\u200ba\u00a0,\u00a00.25\nb,1.125\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_every_dialect_gives_the_clean_result(read, text, encoding):
    assert read(text, encoding) == {"a": 0.25, "b": 1.125}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ('event,p\na,"1,234.5"', 1234.5),
        ('event,p\na,"1,234,567"', 1234567),
        ("event;p\na;1.234,5", 1234.5),
        ("event;p\na;1\u00a0234,5", 1234.5),
        ("event;p\na;5,900", 5.9),
        ("event,p\na,5.900", 5.9),
        ("event,p\na,\u22122", -2),
        ("event,p,count\na,0,25\nb,0.5,3", 0),
    ],
)
def test_numbers_with_one_meaning(read, text, value):
    assert read(text)["a"] == value


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('event,p\na,0.5\nb,"5,900"', "line 3, column 'p': '5,900' is ambiguous.* 5.9 or 5900"),
        ("event\tp\na\t0.5\nb\t5,900", "line 3.*'5,900' is ambiguous"),
        ("event;p\na;0.5\nb;5,900", "line 3.*'5,900' is ambiguous"),
        ("event;p\na;0,5\nb;5.900", "line 3.*'5.900' is ambiguous"),
        ("event\tp\na\t5,900", "line 2.*ambiguous"),
        ('event,p\na,"5,900"', "line 2.*ambiguous"),
        ("event,p\na,0.5\nb,5,900", "line 3 has 3 cells.*'5,900' is ambiguous"),
        ("event,p,,\na,0.5,,\nb,5,900,", "line 3 has 3 cells"),
        ("event,p,note\na,0.5\nb,5,900", "line 3: '5,900' is ambiguous"),
        ("event;p\na;0,5\nb;0.25\nc;0,25", "line 3.*'0.25' does not fit the decimal commas"),
        ('title\n\nevent,p\n"two\nlines",1\nb,', "line 6.*missing"),
        ("event,p\na,nan", "'nan' is not a number"),
        ("event,p\na,1_0", "not a number"),
        ("event,p\na,1e999", "too large"),
        ('event,p,note\na,0.5,"open\nb,0.5,', "line 2 is not valid CSV"),
        ("event,p,P\na,1,2", "columns 2 and 3 both give the p"),
        ("event,p\n", "no rows"),
        ("a,0.5", "no header row such as 'event,p'"),
        (" \n", "is empty"),
    ],
)
def test_refusals_name_file_line_and_cause(read, text, message):
    with pytest.raises(InputError, match=rf"events\.csv: .*{message}"):
        read(text)


@given(st.lists(st.floats(-1e9, 1e9), max_size=6), st.sampled_from([",.", ";,", ";.", "\t,"]))
def test_written_numbers_come_back(read, values, dialect):
    delimiter, mark = dialect
    expected = {f"e{index}": value for index, value in enumerate([0.5, *values])}
    lines = [f"{name}{delimiter}{repr(p).replace('.', mark)}" for name, p in expected.items()]
    assert read("\n".join([f"event{delimiter}p", *lines])) == expected


@given(st.text('015,.;"\n\t e-%#', max_size=30))
def test_any_text_is_read_or_refused(read, body):
    try:
        values = read(f"event,p\n{body}").values()
    except InputError as error:
        assert "events.csv" in str(error)
    else:
        assert all(abs(value) < float("inf") for value in values)
