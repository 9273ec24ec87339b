import openpyxl
import pytest

import eventgraph as eg

RAO = [["Heave"], [], [None, "omega", 90, 180], [None, 0.5, 1.125, 2], [None, 1.5, 3, "4"]]
TABLE = eg.ships.RAO(omega=[0.5, 1.5], headings=[90, 180], amplitudes=[[1.125, 2], [3, 4]])


@pytest.fixture
def book(tmp_path):
    def save(*, change=lambda workbook: None, **sheets):
        workbook = openpyxl.Workbook()
        workbook.remove(workbook.active)
        for name, rows in sheets.items():
            sheet = workbook.create_sheet(name)
            for row in rows:
                sheet.append(row)
        change(workbook)
        workbook.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def test_each_kind_of_table_is_found_on_its_sheet(book):
    events = [["event", "status", "p"], ["holds", "intact", 0.875], ["sinks", "collapse", 0.125]]
    path = book(notes=[["About"]], rao=RAO, seas=[["Hs/Tz", "5-7"], [1, 3], [2, 1]], events=events)
    assert eg.read_rao(path) == TABLE
    assert eg.read_scatter(path) == eg.ships.ScatterTable(hs=[1, 2], tz=[6], counts=[3, 1])
    assert eg.load(path).analyze().failure_probability == pytest.approx(0.125)


def test_of_several_sheets_the_open_one_is_read_and_named(book):
    other = [["omega", 180], [1, 9], [2, 9]]
    path = book(roll=other, heave=RAO, change=lambda workbook: setattr(workbook, "active", 1))
    with pytest.warns(eg.ModelWarning, match="2 sheets .* 'heave' is read"):
        assert eg.read_rao(path) == TABLE


def test_a_formula_without_a_value_is_no_empty_cell(book):
    with pytest.raises(eg.InputError, match=r"sheet 'seas': line 2, column '8': '=formula"):
        eg.read_scatter(book(seas=[["Hs/Tz", 6, 8], [1, 5, "=2*3"]]))


def test_cells_shown_as_percentages_do_not_mix_with_counts(book):
    def as_percentage(workbook):
        workbook["seas"]["B2"].number_format = "0%"

    with pytest.raises(eg.InputError, match="'40' stands among percentages"):
        eg.read_scatter(book(seas=[["Hs/Tz", 6, 8], [1, 0.6, 40]], change=as_percentage))


def test_unreadable_workbooks_are_named(book, monkeypatch):
    path = book(rao=RAO)
    data = path.read_bytes()
    with pytest.raises(eg.InputError, match="no sheet with a header row such as 'Hs/Tz"):
        eg.read_scatter(path)
    monkeypatch.setenv("EVENTGRAPH_MAX_FILE_BYTES", str(len(data)))
    with pytest.raises(eg.LimitError, match="unpacked workbook"):
        eg.read_rao(path)
    for content, message in ((data[:900], "not a sound .xlsx"), (b"\xd0\xcf\x11\xe0", r"\.xls ")):
        path.write_bytes(content)
        with pytest.raises(eg.InputError, match=rf"book\.xlsx: .*{message}"):
            eg.read_rao(path)
