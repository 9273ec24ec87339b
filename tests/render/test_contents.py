"""What diagrams say: the chosen figures, words, labels, sampled digits and risk."""

import math
import re

import pytest
from render.drawn import all_lines, chain, corners, lines, mooring

import eventgraph as eg
from eventgraph.render.diagram.sheet import plan_of
from eventgraph.render.wording import status_text

VIEWS = "merged", "expanded", "tree", "flow"


def value_of(text):
    plain = text.translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789", ",≥ "))
    return float(plain.replace("\u202f×\u202f10", "e"))


def loaded(tmp_path, text):
    (tmp_path / "model.toml").write_text(text)
    return eg.load(tmp_path / "model.toml").analyze()


@pytest.mark.parametrize("view", VIEWS)
def test_a_plain_diagram_has_no_title_and_no_notes(drawn, view):
    model = eg.example("mast")
    model.notes.append("A remark.")
    whole, plain = (all_lines(drawn(model, view=view, plain=flag)) for flag in (False, True))
    assert {model.name, "Note: A remark."} <= set(whole)
    assert not any(line == model.name or line.endswith(".") for line in plain)
    assert set(plain) < set(whole)


def test_boxes_and_arrows_show_what_is_chosen(drawn):
    parts = drawn(
        eg.example("mast"), boxes="entropy, probability", arrows=["events", "conditional"]
    )
    assert lines(parts["level1_state1_transitive"]) == ["transitive", "H = 1", "p = 0.0198"]
    assert lines(parts["level1_state1_to_level2_state1"]) == ["N = 2", "q = 0.0198"]
    parts = drawn(eg.example("mast"), boxes="none", arrows=[])
    assert lines(parts["level2_state1_collapse"]) == ["collapse"]
    assert lines(parts["level1_state1_to_level2_state1"]) == []


def test_a_conditional_arrow_is_given_the_state_that_it_leaves(drawn):
    result = eg.example("tanker_deck").analyze()
    onward = result.subsystem("transitive", level=2).probability
    entering = sum(path.probability for path in result.paths(status="transitive", level=1)
                   if path.steps[0].to == "one_lost")  # fmt: skip
    arrow = drawn(result, arrows="conditional")["level2_state1_to_level3_state1"]
    assert value_of(*lines(arrow)) == pytest.approx(onward / entering, rel=1e-3)


def test_the_bars_of_the_flow_are_logarithmic(drawn):
    parts = drawn(eg.example("mast"), view="flow")
    by_hand = {"level1_intact": 0.9801, "level1_collapse": 1e-4, "level2_collapse": 0.001584}
    one, tenth = (corners(parts[name])[0] for name in ("grid0", "grid1"))
    for name, probability in by_hand.items():
        end = one + (one - tenth) * math.log10(probability)
        assert corners(parts[name])[2] == pytest.approx(end, abs=1)
    assert {"0.0198", "0.01822", "0.001684"} <= set(all_lines(parts))


def test_a_thousand_levels_share_the_rows_of_the_flow(drawn):
    result = chain(1000).analyze()
    texts = all_lines(drawn(result, view="flow", highlight=result.path("on", "down")))
    assert {"1", "20", "21–69", "952–1,000"} <= set(texts)


def ending(result, *events):
    path = result.path(*events)
    return status_text(result, path.status, path.steps[-1].turn.state)


def test_a_damaged_survivor_holds(drawn):
    result = mooring().analyze()
    assert ending(result, []) == "intact"
    assert ending(result, "line[1].parts", []) == "holds, with 1 line lost"
    assert ending(result, "line[1].parts, line[3].parts", []) == "holds, with 2 lines lost"
    assert ending(mooring().analyze(lost=["line"]), []) == "holds, with 1 line lost"
    assert ending(eg.example("mast").analyze(), "port", []) == "holds, damaged"
    assert result.path("line[1].parts", []).status == "intact"
    assert "holds, with 1 line lost" in all_lines(drawn(result, view="tree"))
    parts = drawn(result)
    assert [lines(parts[f"level{n}_state1_intact"])[0] for n in (1, 2)] == ["intact", "holds"]


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"HP2": 3}, "2 × HP2"),
        ({"stay": 3}, "2 × stay"),
        ({"port": 1, "aft": 1, "bolt": 3}, "port, aft and 2 bolts"),
        ({f"longitudinal{n}": 1 for n in range(4)}, "4 members"),
    ],
)
def test_losses_in_words(members, words):
    model = eg.Structure(stands="spare == 0")
    for name, count in (members | {"spare": 1}).items():
        model.add_member(name, count=count, modes={"m": 0.1})
    failed = [
        mode
        for name, count in members.items()
        for mode in ([f"{name}.m"] if count == 1 else [f"{name}[1].m", f"{name}[2].m"])
    ]
    assert ending(model.analyze(), failed, []) == f"holds, with {words} lost"


def test_the_expanded_view_names_members_as_at_the_start():
    result = mooring().analyze()
    path = result.path("line[1].parts", "line[1].parts", "line[2].parts", [])
    plan = plan_of(result, "expanded", 1, path)
    lit = {name for names in plan.trace(path) for name in names}
    events = [a.event for a in plan.arrows if f"{a.source.name}_to_{a.target.name}" in lit]
    assert events == ["line[1].parts", "line[2].parts", "line[4].parts"]


def test_labels_take_the_place_of_names(drawn):
    model = eg.EventGraph()
    model.add_state("S1", modes={"BE1": 0.1}).when("BE1", to="S2")
    fork = model.add_state("S2", label="FE62")
    fork.outcome("O1", 0.5, to="S3").outcome("O2", 0.5, status="collapse", end="SQ1")
    model.add_state("S3").outcome("ok", 1, status="intact")
    labels = {"S1": "At power", "BE1": "Leak", "FE62": "Trip", "O1": "Works", "SQ1": "Melt"}
    model.labels.update(labels)
    wanted = {"merged": ["S1", "FE62"], "expanded": ["S1", "FE62", "BE1", "O1"], "tree": labels}
    for view, names in wanted.items():
        text = " ".join(all_lines(drawn(model, view=view)))
        assert all(labels[name] in text and name not in text for name in names)


@pytest.mark.parametrize("view", VIEWS)
def test_overlapping_ends_have_no_entropy(drawn, view):
    model = eg.EventGraph()
    state = model.add_state("s", overlapping=True)
    state.outcome("a", 1, status="operational").outcome("b", 0.25, status="collapse")
    with pytest.warns(eg.ModelWarning, match="overlap"):
        result = model.analyze()
    text = " ".join(all_lines(drawn(result, view=view, boxes="probability,entropy")))
    assert "0.25" in text and not re.search(r"H =|bits|RED|Entropy|undefined \w+ ·", text)


def test_sampled_figures_show_the_digits_that_hold(drawn):
    result = eg.example("ten_bar_truss").analyze(samples=30_000)
    parts = drawn(result, boxes="probability,events")
    state, _ = lines(parts["level2_state1"])
    paths = result.subsystem("collapse", level=2, state=state)
    _, probability, events = lines(parts["level2_state1_collapse"])
    last_digit = 10.0 ** -len(probability.partition(".")[2])
    assert 0.9 * last_digit < paths.standard_errors["probability"] < 10 * last_digit
    assert value_of(probability[4:]) == pytest.approx(paths.probability, abs=last_digit / 2)
    assert events == f"N ≥ {paths.events}"
    arrow = value_of(*lines(parts["level1_state1_to_level2_state1"]))
    assert arrow == float(f"{arrow:.2g}")


def test_a_box_counts_the_paths_into_it(drawn):
    heading = lines(drawn(eg.example("tanker_deck"))["level2_state1"])
    assert heading[0] == "one_lost" and heading[1].endswith("N = 6")


@pytest.mark.filterwarnings("ignore::eventgraph.ModelWarning")
def test_a_sampled_graph_counts_the_events_that_no_sample_met(drawn):
    names = [f"X{number}" for number in range(12)]
    model = eg.EventGraph(variables={name: eg.Normal(mean=0, std=1) for name in names})
    modes = {f"m{n}": {"limit_state": f"4 - X{n} - X{(n + 1) % 12} ** 2 / 3"} for n in range(12)}
    model.add_state("first", modes=modes).when("m0", to="second")
    model.add_state("second", modes={"last": 0.5})
    result = model.analyze(samples=500)
    assert result.solver == "sampled"
    parts = drawn(result)
    assert f"N = {2**11 - 1:,}" in lines(parts["level1_state1_collapse"])
    assert "level2_more" not in parts


RISK = """
frequency = {frequency}
[variables]
aboard = {{ distribution = "uniform", low = 100, high = 300 }}
breach = {{ distribution = "uniform", low = 0, high = 0.5 }}
[states.hull]
outcomes = [
  {{ name = "breached", probability = "breach", status = "collapse", end = "sinks" }},
  {{ name = "tight", probability = "rest", status = "operational", end = "repair" }},
]
[consequences]
repair = {{ cost = 2 }}
sinks = {{ cost = 2500, deaths = "aboard * breach" }}
"""


def table_of(parts):
    """The headings after the ends' names, and the figures of the first end."""
    headings = [" ".join(lines(g)) for name, g in parts.items() if name.startswith("heading")][2:]
    names = list(parts)
    after = names[names.index("branch2") + 1 :]
    return {title: value_of(*lines(parts[n])) for title, n in zip(headings, after, strict=False)}


def test_the_tree_ends_in_frequencies_and_consequences(drawn, tmp_path):
    # E[breach] = 1/4 and E[breach²] = 1/12, so a sinking kills 200 × (1/12) / (1/4) on average.
    found = table_of(drawn(loaded(tmp_path, RISK.format(frequency=1.4)), view="tree"))
    assert found == pytest.approx(
        {
            "Probability": 0.25,
            "Frequency": 0.35,
            "cost": 2500,
            "deaths": 200 / 3,
            "expected cost": 875,
            "expected deaths": 1.4 * 200 / 12,
        },
        rel=0.02,
    )


def test_a_frequency_that_depends_on_the_path_is_not_multiplied_out(drawn, tmp_path):
    result = loaded(tmp_path, RISK.format(frequency='"breach"'))
    found = table_of(drawn(result, view="tree", boxes="frequency,expected"))
    assert list(found) == ["expected cost", "expected deaths"]
    assert found["expected cost"] == pytest.approx(2500 / 12, rel=0.02)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"width": 3.5}, "in millimetres"),
        ({"width": math.inf}, "in millimetres"),
        ({"width": "85"}, "must be a number"),
        ({"plain": "no"}, "True or False"),
        ({"boxes": "frequency"}, "choose among probability, events, entropy, or none"),
        ({"boxes": 3}, "take names of figures"),
        ({"view": "flow", "arrows": "events"}, "there are none"),
    ],
)
def test_bad_choices_are_refused(options, message):
    with pytest.raises(eg.InputError, match=message):
        eg.draw(eg.example("mast"), **options)
