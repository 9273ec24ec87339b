import json

import pytest

import eventgraph as eg


def figures(ran):
    assert ran.status == 0, ran.err
    return json.loads(ran.out)


def test_published_files_give_the_reference_figures(run, shared_cases, monkeypatch):
    monkeypatch.chdir(shared_cases / "sea")
    for case in json.loads((shared_cases / "sea" / "expected.json").read_text()):
        found = figures(run("response", case["file"], *case["arguments"], "--json"))
        for key, value in case["expected"].items():
            assert found[key] == pytest.approx(value, rel=1e-4), case


def test_the_long_term(run, tmp_path):
    (seas := tmp_path / "seas.csv").write_text("Hs,8-10,10-12\n0-2,6,3\n2-4,0,1\n")
    flags = "--period te --gamma 2 --heading 90 --heading 180 --spreading 4 --exceedance 1e-6"
    more = "--duration", 1e7, "--json", "--plot", tmp_path / "life.svg"
    found = figures(run("response", "bali_rao.csv", "--scatter", seas, *flags.split(), *more))
    scatter = eg.ships.ScatterTable(hs=[1, 3], te=[9, 11], counts=[[6, 3], [0, 1]], gamma=2)
    life = eg.ships.long_term(eg.read_rao("bali_rao.csv"), scatter, headings=[90, 180], spreading=4)
    assert life.exceedance(found["level"]) == pytest.approx(1e-6)
    assert found["extreme_mean"] == life.extreme(duration=1e7).mean
    assert "probability that a peak" in (tmp_path / "life.svg").read_text()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "give --hs and a period"),
        ("--hs 2 --tz 6", "needs one --heading"),
        ("--hs 2 --tz 6 --heading 0 --exceedance 1e-8", "--exceedance needs --scatter"),
        ("--scatter seas.csv --tp 8", "--tp is for one sea state"),
    ],
)
def test_flags_that_do_not_go_together(run, flags, message):
    ran = run("response", "bali_rao.csv", *flags.split())
    assert ran.status == 2 and message in ran.err
