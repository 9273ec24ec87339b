import html
import re
from itertools import pairwise

import pytest
from big_models import ladder
from render.drawn import chain, unusual_models
from render.structures import collision, mooring, space_tower, sway_frame

import eventgraph as eg


@pytest.fixture
def text_of(tmp_path):
    def read(subject):
        eg.report(subject, tmp_path / "report.html")
        page = (tmp_path / "report.html").read_text(encoding="utf-8")
        page = re.sub(r"<(script|style)\b.*?</\1>", "", page, flags=re.S)
        return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())

    return read


def test_headlines_and_inputs_are_those_of_the_analysis(text_of):
    text = text_of(eg.example("mast").analyze({"p": 0.02}))
    assert f"Failure probability {0.02**2 + 2 * 0.02 * 0.98 * 0.16:.6g} " in text
    assert "about 1 in 150" in text
    assert "p 0.01 0.02" in text
    assert "stay overload * p 0.16" in text
    assert "port or starboard → one stay 0.0392" in text
    assert "Lind vulnerability" in text
    assert "all of the model's paths: 6" in text


def test_warnings_are_announced_at_the_top(text_of):
    model = eg.example("mast")
    model.add_state("adrift", modes={"m": 0.1})
    with pytest.warns(eg.ModelWarning):
        text = text_of(model)
    assert text.index("1 warning") < text.index("cannot be reached") < text.index("Reliability")


def test_unusual_models_say_what_they_lack(text_of, tmp_path):
    texts = {kind: text_of(model) for kind, model in unusual_models(tmp_path).items()}
    assert not any(re.search(r"\b(nan|inf)\b| at 0x", text) for text in texts.values())
    assert "Reliability undefined" in texts["unclassified"]
    assert "Ways to end" in texts["unclassified"] and "Ways to" not in texts["safe"]
    assert "There is no ranking" in texts["unclassified"]
    assert "Failure probability 2 × 10⁻⁵⁶⁹" in texts["underflow"]
    assert "Reliability ≥" in texts["cut"] and "bolt mode shear Python function" in texts["cut"]
    assert "Normal(mean=5, std=1)" in texts["random"] and "FORM linearises" in texts["random"]
    assert "buckling_x buckling_y 1" in texts["pillar"]


@pytest.mark.parametrize("model", [ladder, lambda: chain(1000)])
def test_a_large_model_can_be_mailed(tmp_path, model):
    eg.report(model(), tmp_path / "large.html")
    assert (tmp_path / "large.html").stat().st_size < 3e6


def test_a_report_does_not_replace_a_model_file(tmp_path):
    with pytest.raises(eg.InputError, match="unknown report format 'toml'"):
        eg.report(eg.example("mast"), tmp_path / "mast.toml")


def test_a_mooring_leads_with_its_grouped_ways_to_collapse(text_of):
    result = mooring().analyze()
    text, first = text_of(result), next(result.paths(status="collapse", group=True))
    ways = text[text.index("Ways to collapse") : text.index("Diagram Flow")]
    assert f"{100 * first.probability / result.failure_probability:.3g}% line[1" in ways
    assert f"{first.count} paths alike" in ways and "holds" not in ways
    assert "line[1].parts → holds, with 1 line lost 6 paths alike" in text
    assert f"β = {result.beta:.3g}" in text and "by the conditioned solver" in text
    assert "keep all" in text and "line (each of 6) 100%" in text
    assert not re.search(r"\de[+-]\d\d", text)
    for absent in "Risk", "Evidence", "Uncertainty", "Mechanics", "Frequency", "±":
        assert absent not in text


def test_paths_that_cannot_be_grouped_are_listed_plainly(text_of, monkeypatch):
    result, paths = mooring(3).analyze(), eg.Result.paths

    def ungrouped(self, *, group, **filters):
        if group:
            raise eg.LimitError("too many groups")
        return paths(self, **filters)

    monkeypatch.setattr(eg.Result, "paths", ungrouped)
    text = text_of(result)
    assert "line[3].parts → holds, with 1 line lost" in text and "paths alike" not in text
    assert f"all of the model's paths: {result.events}" in text


def test_risk_is_that_of_a_hand_calculation(text_of, tmp_path):
    text = text_of(collision())
    assert "Diagram Event tree" in text
    assert "Frequency 1.5" in text and "Expected lives 2.04 " in text
    assert "expected lives path probability expected share hull: breached → sinking: fast" in text
    assert "capsizes 0.02 1.5 74%" in text
    assert "founders 40 2 capsizes drowned" in text
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count("<img") == 2


def test_percentiles_are_for_the_parameters_of_the_analysis(text_of):
    text = text_of(collision(eg.Uniform(low=0.1, high=0.3)).analyze({"aboard": 200}))
    row = re.search(r"expected lives (\d.*?) breach", text[text.index("1,024 draws") :])[1]
    per_breach = 1.5 * (0.9 * 2 + 0.1 * 100)
    expected = [per_breach * breach for breach in (0.2, 0.11, 0.2, 0.29)]
    assert list(map(float, re.sub(r"± \S+", "", row).split())) == pytest.approx(expected, rel=0.01)


def test_evidence_is_shown_before_and_after(text_of):
    model = eg.EventGraph(
        variables={"p": eg.Uniform(low=0, high=0.6)}, evidence={"low": {"likelihood": "p < 0.2"}}
    )
    model.add_state("s", modes={"m": "p"})
    text = text_of(model)
    figure = r"([\d.]+)(?: ± [\d.]+)?"
    found = re.search(rf"before after failure probability {figure} {figure}", text)
    assert list(map(float, found.groups())) == pytest.approx([0.3, 0.1], rel=0.05)
    assert "Before the evidence: 0.3" in text and "low p < 0.2" in text


@pytest.mark.filterwarnings("ignore::eventgraph.ModelWarning")
def test_a_truss_shows_its_mechanics_and_only_the_digits_that_hold(text_of):
    result = space_tower(2).analyze(samples=300)
    text = text_of(result)
    assert "Diagram Structure" in text and "degree of redundancy is 8" in text  # 32 bars, 8 nodes
    value, error = re.search(r"Failure probability ([\d.]+) ± ([\d.]+)", text).groups()
    assert len(value) == len(error)
    assert float(value) == pytest.approx(result.failure_probability, abs=float(error))
    assert "robustness" in result.lower_bounds and "Robustness (ROB)" not in text
    assert text.index("ROB by mechanism") < text.index("not resolved") < text.index("Ways to")
    assert re.search(r"whole path [≥\d. ±]+ ≥ [\d.]+", text)
    assert "collapse load over first failure load" in text and "All variables" in text
    assert "Elastic forces" in text and "The load P" in text
    assert "n0_2 1 1 0 x, y, z" in text and "bar tension R" in text


@pytest.mark.filterwarnings("ignore::eventgraph.ModelWarning")
def test_where_no_way_stands_out_the_first_failures_lead(text_of):
    nodes = {f"n{number}": (number, 0) for number in range(101)}
    supports = dict.fromkeys(nodes, "y") | {"n0": "xy"}
    links = eg.Truss(nodes=nodes, supports=supports).add_load("n100", (100, 0))
    strength = {"R": eg.Lognormal(mean=5, cov=0.1)}
    for number, ends in enumerate(pairwise(nodes)):
        links.add_member(
            f"w{number}", nodes=ends, area=1, modulus=1, tension="R", variables=strength
        )
    text = text_of(links.analyze(samples=4000))
    assert "No single way stands out. Collapse most often begins in w" in text


@pytest.mark.filterwarnings("ignore::eventgraph.ModelWarning")
def test_one_mechanism_stands_out_whatever_the_order_of_its_hinges(text_of):
    text = text_of(sway_frame(bays=6).analyze(samples=500))
    assert "No single way" not in text and "100% hinges: c0 at F0" in text
    assert "each member has yielded" in text and "is lost" not in text
    assert "All 14 levels" in text


@pytest.mark.filterwarnings("ignore::eventgraph.ModelWarning")
def test_a_report_by_zones_ranks_zones(text_of):
    text = text_of(sway_frame().by_zones().analyze(samples=500))
    assert "each zone is damaged" in text and "100% hinges: c0 at F0" in text
    assert "outer → inner → it collapses" in text or "inner → outer → it collapses" in text


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::eventgraph.ModelWarning")
def test_a_large_truss_can_be_mailed(tmp_path):
    eg.report(space_tower(60).analyze(samples=1000), tmp_path / "tower.html")
    assert (tmp_path / "tower.html").stat().st_size < 3e6
