import csv
import io
import json
import re

import pytest
from pytest import approx

import eventgraph as eg


def strict(ran):
    assert ran.status == 0, ran.err
    return json.loads(ran.out, parse_constant=pytest.fail)


def test_analyze_gives_the_fixed_keys(run):
    figures = strict(run("analyze", "mast.toml", "--set", "p=1/50", "--json"))
    assert figures["failure_probability"] == approx(0.02**2 + 2 * 0.02 * 0.98 * 0.16)
    assert figures.keys() >= {
        *("reliability", "events", "entropy", "redundancy", "robustness"),
        *("total_probability", "levels", "modes", "ends"),
    }
    level = figures["levels"][1]
    assert level.keys() == {"level", "states", "events", "redundancy", "subsystems", "indices"}
    assert level["subsystems"]["operational"] == {"probability": 0, "entropy": 0, "events": 0}
    assert figures["modes"]["one stay"]["stay"] == approx(
        {"probability": 0.16, "beta": 0.994457883}
    )


def test_undefined_figures_are_null_and_vast_counts_exact(run, tmp_path):
    graph = eg.EventGraph()
    graph.add_state("s", modes={f"m{i}": 0 for i in range(15_000)})
    eg.save(graph, tmp_path / "vast.toml")
    figures = strict(run("analyze", tmp_path / "vast.toml", "--json"))
    assert figures["events"] == 2**15_000
    assert figures["levels"][0]["indices"]["R_I"] is None


def test_warnings_go_to_standard_error(run):
    ran = run("analyze", "pillar.toml", "--json")
    assert strict(ran)["robustness"] == approx(0.57407, abs=5e-6)
    assert ran.err.startswith("warning: pillar.toml: state 'pillar': the pairwise scheme")


def test_paths(run):
    filters = "paths", "tanker_deck.toml", "--status", "failure", "--through", "both_lost"
    found = strict(run(*filters, "--limit", 3, "--json"))
    assert [step["failed"] for step in found[0]["steps"]][1:] == [["hp_yield"], ["hp1_yield"]]
    ran = run(*filters, "--limit", 3, "--csv")
    rows = list(csv.DictReader(io.StringIO(ran.out)))
    assert [float(row["probability"]) for row in rows] == [path["probability"] for path in found]
    assert "3 of 2,286 paths, covering" in ran.err
    (given,) = strict(run("paths", "mast.toml", "--event", "port", "--event", "", "--json"))
    assert (given["probability"], given["status"]) == (approx(0.01 * 0.99 * 0.92), "intact")


def test_importance(run, tmp_path):
    rows = strict(run("importance", "mast.toml", "--json", "--plot", tmp_path / "bars.svg"))
    assert (rows[0]["mode"], rows[0]["birnbaum"]) == ("stay", approx(0.0198))
    assert "<svg" in (tmp_path / "bars.svg").read_text()
    assert strict(run("importance", "mast.toml", "--states", "--json"))[0]["state"] == "one stay"


def test_draw_takes_a_width_and_a_choice_of_figures(run, tmp_path):
    flags = "--width", 85, "--plain", "--boxes", "entropy,events", "--arrows", "none"
    assert run("draw", "mast.toml", "-o", tmp_path / "column.svg", *flags).status == 0
    picture = (tmp_path / "column.svg").read_text(encoding="utf-8")
    assert 'width="241pt"' in picture and "H = 1" in picture
    assert "0.0198" not in picture and "Mast on two stays" not in picture


def test_draw_and_report(run, tmp_path):
    assert run("draw", "mast.toml", "-o", tmp_path / "plain.dot").status == 0
    assert run("draw", "mast.toml", "-o", tmp_path / "lit.dot", "--highlight", 2).status == 0
    assert (tmp_path / "plain.dot").read_text() != (tmp_path / "lit.dot").read_text()
    assert "0.001684" in run("report", "mast.toml", "-o", tmp_path / "report.html").out
    assert "Mast on two stays" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_sweep_and_optimize(run, tmp_path):
    ran = run("sweep", "mast.toml", "--vary", "p=0:0.15:4", "--json", "--plot", tmp_path / "s.pdf")
    points = strict(ran)
    assert [point["parameters"]["p"] for point in points] == [0, 0.05, 0.1, 0.15]
    assert (points[2]["reliability"], points[3]["reliability"]) == (approx(0.846), None)
    assert "1 of 4 points failed" in ran.err and (tmp_path / "s.pdf").exists()
    search = "optimize", "mast.toml", "--vary", "p=0:0.1", "--maximize", "RED"
    best = strict(run(*search, "--require", "reliability >= 0.998316", "--json"))
    assert (best["parameters"]["p"], best["reliability"]) == approx((0.01, 0.998316), rel=1e-4)


def test_a_real_dask_cluster_gives_equal_results(run):
    distributed = pytest.importorskip("distributed")
    sweep = "sweep", "daniels_bundle.toml", "--vary", "load=1:3:5", "--vary", "n=3:4:2", "--json"
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with distributed.LocalCluster(host="127.0.0.1", **options) as cluster:
        remote = strict(run(*sweep, "--scheduler", cluster.scheduler_address))
        assert cluster.scheduler.n_tasks == 10
    assert remote == strict(run(*sweep))


def test_response(run):
    sea = "response", "bali_rao.csv", "--hs", 2.5, "--heading", 135
    figures = strict(run(*sea, "--tz", 6, "--json"))
    found = eg.ships.response(
        eg.read_rao("bali_rao.csv"), eg.ships.SeaState(hs=2.5, tz=6), heading=135
    )
    assert (figures["std"], figures["zero_crossing_period"]) == (
        found.std,
        found.zero_crossing_period,
    )
    assert run(*sea).status == run(*sea, "--tz", 6, "--tp", 8).status == 2


def test_example_and_version(run, models):
    assert "tanker_deck" in run("example").out
    assert run("example", "mast").out == (models / "mast.toml").read_text()
    assert run("--version").out == f"eventgraph {eg.__version__}\n"


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("analyze nowhere.toml", "nowhere.toml: cannot be read"),
        ("analyze .", "cannot be read: Is a directory"),
        ("analyze mast.toml pillar.toml", "only Open-PSA files can be read together"),
        ("analyze mast.toml --set q=1", "mast.toml: --set: unknown parameter 'q'"),
        ("analyze mast.toml --set p", "--set takes NAME=VALUE"),
        ("analyze mast.toml --set p=9**9**9**9", "parameter 'p': .* is infinite"),
        ("analyze mast.toml --json --csv", "either --json or --csv"),
        ("paths mast.toml --level 3", "the levels are 1 to 2"),
        ("paths mast.toml --limit -1", "at least 0"),
        ("paths mast.toml --event prot", "did you mean 'port'"),
        ("draw mast.toml -o nowhere/x.svg", "x.svg: cannot be written"),
        ("draw mast.toml -o x.svg --highlight 7", "no path of rank 7"),
        ("sweep mast.toml --vary p=0:1", "LOW:HIGH:COUNT"),
        ("sweep mast.toml --vary p=0:1:1e12", "EVENTGRAPH_MAX_POINTS"),
        ("sweep mast.toml --vary p=0:0.1:3 --plot x.doc", "unknown plot format"),
        (
            "optimize mast.toml --vary p=0.05:0.1 --maximize RED --require reliability>0.99",
            "meets 'rel",
        ),
        ("example tanker_dek", "did you mean 'tanker_deck'"),
    ],
)
def test_a_refusal_is_one_message_and_status_2(command, message, run):
    ran = run(*command.split())
    assert (ran.status, ran.out) == (2, "")
    assert re.fullmatch(f"error: .*{message}.*\n", ran.err)
