import csv
import io
import math

import pytest

from eventgraph import Table


@pytest.mark.parametrize("name", ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t=1"])
def test_a_name_stays_text_in_a_spreadsheet(name):
    heading, row = csv.reader(io.StringIO(Table([name, "x"], [(name, -0.1)]).to_csv()))
    assert heading[0][0] == row[0][0] == "'"
    assert row[1] == "-0.1"


def test_csv_keeps_every_digit():
    table = Table("abcd", [(0.1 + 0.2, 10**5000, math.nan, 'say "a,b"')])
    assert list(csv.reader(io.StringIO(table.to_csv())))[1] == [
        *("0.30000000000000004", "1" + "0" * 5000, "", 'say "a,b"')
    ]


def test_pandas_keeps_numbers_numeric_and_counts_exact():
    pytest.importorskip("pandas")
    frame = Table(["name", "p", "events"], [("a", 0.5, 2**2000), ("b", None, 1)]).to_pandas()
    assert frame["p"].dtype == float
    assert frame["events"][0] == 2**2000
