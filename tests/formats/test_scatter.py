import warnings

import pytest
from hypothesis import given, strategies as st

from eventgraph.core.errors import InputError, ModelWarning
from eventgraph.formats.scatter import read_scatter
from eventgraph.ships import ScatterTable

BODY = "0.5,50,30\n1.5,,20\n"


def table(kind="tp", **more):
    return ScatterTable(hs=[0.5, 1.5], counts=[[50, 30], [0, 20]], **{kind: [6.5, 7.5]}, **more)


@pytest.mark.parametrize(
    "text",
    [
        "Winter\nHS (m) \\ Tp (s);6,5;7,5 s;Sum\n0,5;50;30;80\n1,5;;20;20\nSum;50;50;100\n",
        "Hs/Tp,6-7,7 – 8\n0 to 1,50,30\n1.0-2.0 m,-,20\n",
        'Hs/Tp,"(6.0, 7.0]","[7,8)"\n0<Hs<=1,50,30\n1..2,NaN,20\n',
        "Hs/Tp,<7,7-8,>8\n<1,50,30,0\n1-2,0,20,0\n2+,0,0,0\n",
        "Hs/Tp,6-7 | 50.00%,7-8 | 50.00%\n00.0-01.0 | 80.00%,500,300\n01.0-02.0 | 20.00%,0,200\n",
        f"Hs/Tp,6.5,7.5\n{BODY},50,50\n",
        "Hs/Tp,6.5,7.5\n0.5,50,30,80\n1.5,,20,20\n,50,50,100\n",
        "Hs/Tp,6.5,7.5,Total (%),Cum.\n0.5,5,3,80,80\n1.5,,2,20,100\nMean,0.5,0.9\n",
        'Hs/Tp,6.5,7.5,All\n0.5,5000,3000,"8,000"\n1.5,0,2000,"2,000"\n',
        "Hs/Tp,6.5,7.5\n0.5,50%,30%\n1.5,0,20%\n",
        "Hs/Tp,0,6.5,7.5\n0,0,0,0\n0.5,0,50,30\n1.5,0,0,20\n",
        f"Largest Hs,14.5\n,Peak period (s)\nSignificant wave height (m),6.5,7.5\n{BODY}",
        f"Hs (m),Tp (s)\n,6.5,7.5\n{BODY}",
        f"Tp (s),6.5,7.5\nHs (m),,\n{BODY}",
        f"Hs_Tp,Tp=6.5,Tp=7.5\n{BODY}",
        "Tp\\Hs,0.5,1.5\n6.5,50,0\n7.5,30,20\n",
        ",Hs\nTp,0.5,1.5\n6.5,50,0\n7.5,30,20\n",
        "Hs (cm)/Tp,6.5,7.5\n50,50,30\n150,,20\n",
        "Hs/Tp  6.5  7.5\n0.5  50  30\n1.5  0  20\n",
        "Hs/Tp,6.5,7.5,Remarks\n0.5,50,30,calm\n1.5,,20\n",
        "Hs,Tp,count\ncm,s,-\n50,6.5,50\n50,7.5,30\n150,7.5,20\nTotal,,100\n",
        "dir,T_p [s],Hm0 [m],Prob.\n0,6-7,0.5,.25\n90,6-7,0.5,.25\n0,7-8,0.5,.3\n0,7-8,1.5,.2\n",
        "hs_min,hs_max,tp_min,tp_max,hours\n0,1,6,7,50\n0,1,7,8,30\n1,2,7,8,20\n",
    ],
)
def test_layouts_give_the_clean_table(saved, text):
    assert read_scatter(saved(text), gamma=2) == table(gamma=2)


@pytest.mark.parametrize(
    ("kind", "labels"),
    [
        ("tz", ["Tz", "T02", "Tm02", "zero-crossing period"]),
        ("te", ["Te", "T0m1", "Tm-1,0", "Tm-10", "T_{m-1,0}", "Energy period"]),
        ("t01", ["T01", "Tm01", "T1"]),
    ],
)
def test_each_kind_of_period(saved, kind, labels):
    for label in labels:
        assert read_scatter(saved(f'"Hs/{label}",6.5,7.5\n{BODY}')) == table(kind), label


@pytest.mark.parametrize("corner", ["H_s (m)", "", "Hs/T", "Hs/Tm"])
def test_the_period_is_never_guessed(saved, corner):
    path = saved(f"{corner},6.5,7.5\n{BODY}")
    with pytest.raises(InputError, match="does not say which period"):
        read_scatter(path)
    assert read_scatter(path, period="T0m1") == table("te")


def test_a_period_that_contradicts_the_table_is_refused(saved):
    with pytest.raises(InputError, match="periods are tp, but the period given is tz"):
        read_scatter(saved(f"Hs/Tp,6.5,7.5\n{BODY}"), period="tz")


def test_rounded_totals_pass(saved):
    read_scatter(saved("Hs/Tz,6,7,8,Sum\n1,0.1,0.1,0.1,0.4\n2,33.2,33.2,33.2,99.6\nSum,33,33,33\n"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Hs/Tz,6,8,Sum\n1,5,3,8\n2,,20,2\n", "line 3 add up to 20, .* total of 2"),
        ("Hs/Tz,6,8\n1,50,30\nTotal,50,45\n", "column '8' add up to 30"),
        ("Hs/Tz,6 | 20%,8 | 80%\n1,50,30\n2,0,20\n", "column '6 | 20%' add up to 50"),
        ("Hs/Tz,6,8,All\n1,60.5,39.4,99.9\n2,0.0,0.0,0.1\n", "above that of 1 .* left out"),
        ("Hs/Tz,6,8\n1,50%,30%\n", "add up to 80.0%"),
        ("Hs/Tz,1,2,3\n5,9,1,0\n7,5,5,1\n", "heights and periods are not exchanged"),
        ("Hs/Tz,6,8\n0-2,5,3\n>2,0,1\n", "above 2 .* may be too low"),
    ],
)
def test_doubtful_tables_are_flagged(saved, text, message):
    with pytest.warns(ModelWarning, match=rf"table\.csv: .*{message}"):
        read_scatter(saved(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("6,8\n1,2,3", "no header row such as 'Hs/Tz"),
        ("Hs/Tz,6,8\n1,50%,30%\n2,5,15\n", "line 3: '5' stands among percentages"),
        ("Hs/Tz,6,8\n1,60,30\n2,10,40\n,0,1\n", "line 4 has no label"),
        ("Hs/Tz,6,8\n1,60,30,7\n2,10,40,9\n", "last column has no label"),
        ("Hs/Tz,6,8,long\n1,2,3,4", "'long' is not named by a value or a range"),
        ("Hs/Tz,6,8\n2026-01-02,2,3", "line 2: '2026-01-02' is not a value or a range"),
        ("Hs/Tz,6,8\n3 ft,2,3", "'3 ft' is not a value"),
        ("Hs/Tz,5-7,6-8\n1,2,3", "overlaps"),
        ("Hs/Tz,7-5,8-9\n1,2,3", "runs backwards"),
        ("Hs/Tz,6,8\n<1,2,1\n<2,5,4\n<3,6,4\n", "cumulative"),
        ("Hs/Tz,6,8\n0,2,3", "hs must be positive"),
        ("Hs/Tz,6,8\n1,2,3\n1,4,5", "hs 1 is repeated"),
        ("Hs/Tz,6,8\nSum,2,3", "no sea states"),
        ("Hs,Tz,count\n1,6,5\n1,6,-2\n", "line 3: the count is negative"),
    ],
)
def test_refusals_name_file_and_cause(saved, text, message):
    with pytest.raises(InputError, match=rf"table\.csv: .*{message}"):
        read_scatter(saved(text))


CELLS = ["", "Hs", "Tz", "n", "Sum", "0", "1", "7", "6-8", "<2", ">1", "5%", "-1", "1e999", "-"]


@given(
    st.sampled_from(["Hs/Tz,6,", "Hs,Tz,n,", ",6,"]),
    st.lists(st.lists(st.sampled_from(CELLS), min_size=1, max_size=4), min_size=2, max_size=4),
)
def test_any_table_is_read_or_refused(saved, start, rows):
    try:
        with warnings.catch_warnings(action="ignore", category=ModelWarning):
            found = read_scatter(saved(start + "\n".join(map(",".join, rows))))
    except InputError as error:
        assert "table.csv" in str(error)
    else:
        assert sum(found.probabilities) == pytest.approx(1)
