import html
import re
import shutil
from itertools import pairwise

import pytest
from big_models import ladder
from render.drawn import chain, unusual_models
from render.structures import chain_of_bars, collision, mooring, space_tower, sway_frame

import eventgraph as eg
from eventgraph.formats.examples import example_path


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
@pytest.mark.slow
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
    assert (
        "Diagram 3D Structure" in text and "degree of redundancy is 8" in text
    )  # 32 bars, 8 nodes
    value, error = re.search(r"Failure probability ([\d.]+) ± ([\d.]+)", text).groups()
    assert len(value) == len(error)
    assert float(value) == pytest.approx(result.failure_probability, abs=float(error))
    assert "robustness" in result.lower_bounds and "Robustness (ROB)" not in text
    assert text.index("Ways to") < text.index("ROB by mechanism") < text.index("not resolved")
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
    assert "No single way stands out" in text
    assert re.search(r"in the mechanism fails first w\d+ ([\d.]+%) \1 ", text)


@pytest.mark.filterwarnings("ignore::eventgraph.ModelWarning")
def test_one_mechanism_stands_out_whatever_the_order_of_its_hinges(text_of):
    text = text_of(sway_frame(bays=6).analyze(samples=500))
    assert "No single way" not in text and "Mechanism 1 100%" in text and "Mechanism 2" not in text
    assert "each member has yielded" in text and "is lost" not in text
    assert "All 14 levels" in text


@pytest.mark.filterwarnings("ignore::eventgraph.ModelWarning")
def test_a_report_by_zones_ranks_zones(text_of):
    text = text_of(sway_frame().by_zones().analyze(samples=500))
    assert "each zone is damaged" in text and "hinges: c0 at F0" in text
    assert re.search(r"in the mechanism fails first c\d at F\d 100%", text)
    assert "outer → inner → it collapses" in text or "inner → outer → it collapses" in text


def test_a_report_says_what_was_analysed_but_not_where_it_lies(text_of, tmp_path):
    folder = tmp_path / "Smith, Jones"
    folder.mkdir()
    model = eg.load(shutil.copy(example_path("mast"), folder / "mine.toml"))
    model.period = "1 voyage"
    result = model.analyze({"p": 0.02})
    text = text_of(result)
    assert f"file mine.toml Reference period 1 voyage Made with eventgraph {eg.__version__}" in text
    assert re.search(r"Failure probability \S+ Reference period: 1 voyage .*? β = 2", text)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Smith" not in page and "Jones" not in page and tmp_path.name not in page
    copy = tmp_path / "copy.toml"
    copy.write_text(html.unescape(re.search(r"<pre.*?>(.*)</pre>", page, re.S)[1]), "utf-8")
    assert eg.load(copy).analyze().failure_probability == result.failure_probability


def test_a_model_without_a_file_or_labels_states_none(text_of):
    model = eg.EventGraph(variables={"x": eg.Normal(mean=3, std=1)})
    model.add_state("s", modes={"m": {"limit_state": lambda x: x}})
    text = text_of(model)
    assert "cannot be saved as a model file" in text
    assert not re.search("Model file|Units|Reference period| unit ", text)


@pytest.mark.filterwarnings("ignore::eventgraph.ModelWarning")
def test_a_structure_opens_with_what_a_client_is_told(text_of):
    model = chain_of_bars()
    model.variables["idle"] = eg.Normal(mean=0, std=1)
    model.units, model.period = {"force": "kN", "length": "m", "R2": "kN"}, "50 years"
    model.variables["P"] = eg.Normal(mean=6, std=1)
    text = text_of(model.analyze(samples=4000))
    order = (
        "Reliability index β",
        "Mechanism 1",
        "Members to",
        "Variables that",
        "Diagram Structure",
    )
    assert sorted(order, key=text.index) == list(order)
    assert "Units force in kN, length in m Reference" in text and "node x (m) y (m)" in text
    # By hand: the margins R2 − P and R1 − P have β = 4/√2 and 5/√2, and so 0.00234 and 0.00020.
    beta = re.search(r"index β ([\d.]+) (± \S+ )?Reference period: 50 years", text)[1]
    assert float(beta) == pytest.approx(2.81, abs=0.03)
    assert re.search(r"fails first bar2 (9\d%) \1 bar1 ", text)
    score, mean = re.search(r"R2 \(kN\) −([\d.]+) 10 ([\d.]+)", text).groups()
    assert float(score) == pytest.approx(2.1, abs=0.15)
    assert float(mean) == pytest.approx(10 - float(score), abs=0.06)
    assert "idle" not in text[text.index("Variables that") : text.index("Diagram Structure")]


@pytest.mark.filterwarnings("ignore::eventgraph.ModelWarning")
def test_a_member_that_only_fails_on_the_way_is_not_in_the_mechanism(text_of):
    """Two ductile bars side by side, one of which yields early; then a weak link in series."""
    model = eg.Truss(
        nodes={"A": (0, 0), "B": (1, 0), "C": (2, 0)},
        supports={"A": "xy", "B": "y", "C": "y"},
        variables={"P": eg.Normal(mean=8, std=1)},
    ).add_load("C", ("P", 0))
    for name, ends, strength in ("early", "AB", 1), ("strong", "AB", 50), ("link", "BC", 10):
        model.add_member(name, nodes=tuple(ends), area=1, modulus=1, tension=strength, residual=1)
    text = text_of(model.analyze(samples=200))
    assert " link 100% 0% " in text and " early 0% 100% " in text


@pytest.mark.filterwarnings("ignore::eventgraph.ModelWarning")
def test_forces_and_moments_have_their_own_units(text_of):
    model = sway_frame(bays=1)
    model.units = {"force": "kN", "length": "m"}
    text = text_of(model.analyze(samples=200))
    assert re.search(r" c0 \S+ kN c0 at F0 \S+ kN·m ", text)
    assert "H (kN)" not in text[: text.index("Diagram Structure")]  # it might be a mere factor


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::eventgraph.ModelWarning")
def test_a_large_truss_can_be_mailed(tmp_path):
    eg.report(space_tower(60).analyze(samples=1000), tmp_path / "tower.html")
    assert (tmp_path / "tower.html").stat().st_size < 3e6


@pytest.mark.filterwarnings("ignore::eventgraph.ModelWarning")
def test_members_that_only_follow_a_fatal_failure_are_not_to_be_strengthened(text_of):
    """Once the weak one of two brittle bars breaks, the other has twice its load and follows."""
    model = eg.CrossSection(force="P", variables={"P": eg.Normal(mean=16, std=2)})
    for name, strength in ("weak", 10), ("strong", 15):
        model.add_member(name, z=0, area=1, modulus=1, tension=strength)
    text = text_of(model)
    advice = text[text.index("Members to strengthen") : text.index("Variables that matter")]
    assert "weak 100% 100%" in advice and "strong " not in advice
