"""Building a graph: what is accepted, what is refused, and what gets a warning."""

import math

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import eventgraph as eg


def graph_with(**options):
    graph = eg.EventGraph(**options)
    return graph, graph.add_state("deck", modes={"weld": 0.1, "plate": 0.2})


@pytest.mark.parametrize("bad", [-0.1, 1.5, math.nan, math.inf, True, None, "2", "0/0"])
def test_a_bad_probability_is_refused_by_name(bad):
    graph = eg.EventGraph()
    with pytest.raises(eg.InputError, match="state 'deck': mode 'weld': "):
        graph.add_state("deck", modes={"weld": bad})
        graph.analyze()


def test_unknown_names_get_their_near_spelling():
    graph, deck = graph_with()
    deck.when("wled", status="collapse")
    with pytest.raises(eg.InputError, match="outcome 1: unknown mode 'wled'; did you mean 'weld'"):
        graph.analyze()
    graph, deck = graph_with()
    deck.when("weld", to="dekc")
    with pytest.raises(eg.InputError, match="unknown state 'dekc'; did you mean 'deck'"):
        graph.analyze()
    with pytest.raises(eg.InputError, match="did you mean 'collapse'"):
        deck.when("weld", status="colapse")
    with pytest.raises(eg.InputError, match="unknown parameter 'lenght'; did you mean 'length'"):
        graph_with(parameters={"length": 1})[0].analyze({"lenght": 2})


def test_a_cycle_is_spelled_out():
    graph, deck = graph_with()
    deck.when("weld", to="b")
    graph.add_state("b").outcome("on", 1, to="c")
    graph.add_state("c").outcome("back", 1, to="deck")
    with pytest.raises(eg.InputError, match="cycle: 'deck' -> 'b' -> 'c' -> 'deck'"):
        graph.analyze()


def test_loops_of_parameters_and_of_conditions():
    with pytest.raises(eg.InputError, match="parameters are defined in a loop: 'a' -> 'b' -> 'a'"):
        graph_with(parameters={"a": "b", "b": "a + 1"})[0].analyze()
    graph = eg.EventGraph()
    graph.add_state("s", modes={"m": 0.1}, conditions={"x": "y or m", "y": "x"})
    with pytest.raises(eg.InputError, match="conditions are defined in a loop: 'x' -> 'y' -> 'x'"):
        graph.analyze()


def test_parameters_use_each_other_in_any_order_and_can_be_overridden():
    graph = eg.EventGraph(parameters={"p": "q / 2", "q": np.float32(0.5)})
    graph.add_state("s", modes={"m": "p"})
    assert graph.analyze().failure_probability == approx(0.25)
    assert graph.analyze({"q": 0.1}).parameters == {"q": 0.1, "p": 0.05}
    assert graph.analyze().parameters["q"] == 0.5


@pytest.mark.parametrize(
    ("second", "message"), [(0.4, "0.9, not to 1"), (0.6, "1.1, which is more")]
)
def test_listed_outcomes_must_sum_to_one(second, message):
    graph = eg.EventGraph()
    graph.add_state("fork").outcome("a", 0.5, status="intact").outcome(
        "b", second, status="failure"
    )
    with pytest.raises(eg.InputError, match=f"state 'fork': the probabilities sum to {message}"):
        graph.analyze()


def test_an_incomplete_system_has_renyis_entropy_and_bounds():
    graph = eg.EventGraph()
    fork = graph.add_state("fork", incomplete=True)
    fork.outcome("a", 0.5, status="intact").outcome("b", 0.25, status="collapse")
    result = graph.analyze()
    assert result.entropy == approx((0.5 * 1 + 0.25 * 2) / 0.75)
    assert result.system.max_entropy == approx(math.log2(2 / 0.75))
    assert result.reliability_bounds == approx((0.5, 0.75))
    assert any("incomplete" in note for note in result.notes)


def test_the_rest_is_never_rounding_noise():
    graph = eg.EventGraph()
    fork = graph.add_state("fork")
    for number, probability in enumerate([0.7, 0.2, 0.1]):
        fork.outcome(f"o{number}", probability, status="intact")
    fork.outcome("other", "rest", status="collapse")
    assert graph.analyze().failure_probability == 0


def test_warnings():
    graph, deck = graph_with()
    deck.when("weld", status="collapse").when("weld and plate", status="operational")
    graph.add_state("island", modes={"m": 0.5})
    with pytest.warns(eg.ModelWarning) as issued:
        result = graph.analyze()
    assert [str(warning.message) for warning in issued] == list(result.warnings)
    assert "outcome 2 can never match" in result.warnings[0]
    assert "'island' cannot be reached" in result.warnings[1]
    assert issued[0].filename == __file__


def test_rules_as_objects_equal_rules_as_text():
    names = ["yield", "pump 1", "σ_F", "a`b"]
    a, b, c, d = map(eg.failed, names)
    rules = (
        (a & ~b) | eg.at_least(2, b, c, d),
        "yield and not `pump 1` or atleast(2, `pump 1`, σ_F, `a``b`)",
    )
    figures = []
    for rule in rules:
        graph = eg.EventGraph()
        graph.add_state("s", modes=dict.fromkeys(names, 0.5)).when(rule, status="operational")
        figures.append(graph.analyze().level(1).operational.events)
    assert figures == [11, 11]
    with pytest.raises(eg.InputError, match="combine rules with &"):
        bool(a or b)


def test_a_later_edit_leaves_a_result_alone():
    graph, deck = graph_with()
    result = graph.analyze()
    deck.modes["weld"] = 0.9
    deck.when("weld", status="operational")
    assert result.failure_probability == approx(0.28)
    assert result.model.states["deck"].modes["weld"] == 0.1
    assert graph.analyze().failure_probability == approx(0.02)


def test_from_networkx():
    tree = nx.MultiDiGraph()
    edges = [("a", "b", 0.3), ("a", "b", 0.1), ("a", "ok", 0.6), ("b", "ok", 0.5), ("b", 7, 0.5)]
    tree.add_weighted_edges_from(edges, weight="probability")
    nx.set_node_attributes(tree, {"ok": "intact"}, "status")
    with pytest.raises(eg.InputError, match=r"edge 'b' -> '7': .* no attribute 'status'"):
        eg.EventGraph.from_networkx(tree)
    tree.nodes[7]["status"] = "collapse"
    result = eg.EventGraph.from_networkx(tree).analyze()
    assert (result.ends["7"].probability, result.events) == (approx(0.2), 5)
    assert result.robustness == approx(2 - 0.75 * math.log2(3))


def test_damage_indices_follow_their_definitions():
    from scipy.stats import norm

    (row,) = eg.example("mast").analyze().damage_indices()
    intact, damaged = norm.isf(0.001684), norm.isf(0.08)
    assert row["frangopol_curley"] == approx(intact / (intact - damaged))
    assert row["lind_vulnerability"] == approx(0.08 / 0.001684)
    assert row["lind_damage_tolerance"] == approx(0.001684 / 0.08)


def test_names_stay_text_in_a_terminal_and_in_jupyter():
    name = "<img src=x>\x1b[2J"
    graph = eg.EventGraph(name)
    graph.add_state(name, modes={name: 0.1}).when(eg.failed(name), status="collapse", name=name)
    result = graph.analyze()
    for shown in (result, result.paths(), result.path([name]), result.importance()):
        assert "\x1b" not in repr(shown) and "<img src=x>\\x1b[2J" in repr(shown)
        assert "<img src=x" not in shown._repr_html_() and "&lt;img" in shown._repr_html_()


def test_a_results_graph_is_not_silently_read_as_its_model():
    with pytest.warns(eg.ModelWarning, match="each edge is read as one event"):
        model = eg.EventGraph.from_networkx(eg.example("mast").analyze().to_networkx())
    assert model.analyze().failure_probability == approx(0.001684)
