"""What the views show and fold, against enumeration."""

import math
import random

import pytest
from described import model_of, quietly
from oracle import entropy, random_graph, walks
from render.drawn import mooring

import eventgraph as eg
from eventgraph.render.diagram.sheet import diagram_of, plan_of


def case(seed):
    description = random_graph(random.Random(seed), states=5, modes=3)
    return quietly(model_of(description)), walks(description)


def assert_sums_up(summaries, paths):
    summaries = list(summaries)
    assert sum(summary.events for summary in summaries) == len(paths)
    found = math.fsum(math.exp(summary.log_probability) for summary in summaries)
    assert found == pytest.approx(math.fsum(path.probability for path in paths), rel=1e-6, abs=0)


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("view", ["merged", "expanded"])
def test_each_band_accounts_for_all_its_paths_however_much_is_folded(seed, view):
    result, paths = case(seed)
    for limit in 1, 3, 10_000:
        plan = plan_of(result, view, limit)
        for level, band in enumerate(plan.bands, 1):
            assert sum(box.state is not None for box in band) <= limit
            for status in "intact", "operational", "transitive", "collapse":
                wanted = [p for p in paths if len(p.states) == level and p.status == status]
                assert_sums_up((box.parts[status] for box in band if status in box.parts), wanted)
            onward = [p for p in paths if len(p.states) == level and p.status == "transitive"]
            assert_sums_up((a.paths for a in plan.arrows if a.source in band), onward)


@pytest.mark.parametrize("seed", range(40))
def test_a_merged_box_has_the_figures_of_the_paths_that_end_in_it(seed):
    result, paths = case(seed)
    for box in (box for band in plan_of(result, "merged", 9).bands for box in band):
        for status, part in box.parts.items():
            place = box.level, box.state, status
            wanted = [p for p in paths if (len(p.states), p.states[-1], p.status) == place]
            assert_sums_up([part], wanted)
            assert part.entropy == pytest.approx(entropy([p.probability for p in wanted]), abs=1e-9)


@pytest.mark.parametrize("seed", range(40))
def test_the_ends_of_a_tree_account_for_every_path(seed):
    result, paths = case(seed)
    ended = [path for path in paths if path.status != "transitive"]
    for limit in 1, 2, 5, 10_000:
        ends = [twig for twig in plan_of(result, "tree", limit) if not twig.twigs]
        assert len(ends) <= max(limit, 2)
        assert math.fsum(math.exp(end.paths.log_probability) for end in ends) == pytest.approx(1)
        counts = [
            int(e.end.split()[0].replace(",", "")) if e.folded else e.paths.events for e in ends
        ]
        assert sum(counts) == len(ended)
    assert not any(end.folded for end in ends)
    collapses = [path for path in ended if path.status == "collapse"]
    assert_sums_up((end.paths for end in ends if end.status == "collapse"), collapses)


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("view", ["merged", "expanded", "tree"])
def test_the_least_probable_path_is_drawn_when_highlighted(seed, view):
    result, paths = case(seed)
    walk = min(paths, key=lambda path: (-len(path.states), path.probability))
    path = result.path(*walk.events)
    plan = plan_of(result, view, 1, path)
    steps = plan.trace(path)
    if view == "tree":
        twigs = {twig.name: twig for twig in plan}
        assert [twigs[step[1]].state for step in steps[:-1]] == list(walk.states[1:])
        assert twigs[steps[-1][1]].status == walk.status
    else:
        boxes = {box.name: box for band in plan.bands for box in band}
        assert tuple(boxes[step[0]].state for step in steps) == walk.states
    source = diagram_of(result, plan, path).source
    assert all(f"id={name} " in source for step in steps for name in step)


def test_the_most_probable_states_are_the_ones_shown():
    result = eg.example("tanker_deck").analyze()
    *shown, fold = plan_of(result, "expanded", 3).bands[1]
    chances = [path.log_probability for path in result.paths(status="transitive", level=1)]
    assert sorted(box.paths.log_probability for box in shown) == pytest.approx(chances[2::-1])
    assert fold.paths.events == 12


def remainder(small_modes):
    """One failure of two likely modes, or any of some unlikely ones, leads on."""
    small = {f"m{number}": 1e-18 for number in range(small_modes)}
    model = eg.EventGraph()
    first = model.add_state("first", modes={"a": 0.5, "b": 0.5, **small})
    first.when("a and b", status="collapse").when(eg.at_least(1, first.modes), to="next")
    model.add_state("next", modes={"c": 0.5})
    return plan_of(model.analyze(), "expanded", 2)


def test_a_fold_keeps_its_digits_where_subtraction_would_lose_them():
    plan = remainder(30)
    assert math.exp(plan.bands[1][-1].paths.log_probability) == pytest.approx(
        0.75 * 30e-18, rel=1e-9, abs=0
    )
    assert not plan.lower_bounds


def test_a_fold_that_cannot_be_summed_says_so():
    plan = remainder(700)
    assert plan.lower_bounds
    assert math.exp(plan.bands[1][-1].paths.log_probability) < 0.75 * 700e-18


@pytest.mark.parametrize("seed", range(20))
def test_each_row_of_the_flow_has_the_paths_of_its_level(seed):
    result, paths = case(seed)
    plan = plan_of(result, "flow", 1 + seed % 3)
    assert len(plan.rows) <= 1 + seed % 3
    assert [n for row in plan.rows for n in row.levels] == [level.level for level in result.levels]
    for row in *plan.rows, plan.total:
        for status in "intact", "operational", "collapse", "transitive":
            own = row.levels[-1:] if status == "transitive" else row.levels
            wanted = [p for p in paths if len(p.states) in own and p.status == status]
            assert_sums_up([row.parts[status].paths] if status in row.parts else [], wanted)
            if wanted:
                bits = entropy([path.probability for path in wanted])
                assert row.parts[status].paths.entropy == pytest.approx(bits, abs=1e-9)


@pytest.mark.parametrize("view", ["merged", "expanded"])
@pytest.mark.parametrize("solver", ["conditioned", "sampled"])
def test_folds_and_arrows_add_up_whatever_the_solver(view, solver):
    truss = eg.example("ten_bar_truss")
    result = mooring(6).analyze() if solver == "conditioned" else truss.analyze(samples=30_000)
    assert result.solver == solver
    plan = plan_of(result, view, 2)
    for box in (box for band in plan.bands[1:] for box in band):
        entering = [arrow.paths for arrow in plan.arrows if arrow.target is box]
        found = [entering, box.parts.values()]
        if box.state is None and box.level <= plan.depth:
            found.append([fork.paths for fork in box.forks()])
        for parts in found:
            total = math.fsum(math.exp(paths.log_probability) for paths in parts)
            assert total == pytest.approx(math.exp(box.paths.log_probability), rel=1e-6, abs=0)
