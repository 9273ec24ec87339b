"""Trees and level diagrams of structures whose paths are too many to tell apart."""

import math

import pytest
from render.drawn import all_lines, lines
from render.structures import mooring, sway_frame

import eventgraph as eg
from eventgraph.render.diagram.sheet import plan_of

pytestmark = pytest.mark.filterwarnings("ignore::eventgraph.ModelWarning")


@pytest.fixture(scope="module")
def frame():
    return sway_frame(bays=4).analyze(samples=1000)


def test_the_tree_reaches_the_most_probable_collapse():
    frame = sway_frame(bays=9).analyze(samples=300)
    worst = next(frame.paths(status="collapse"))
    twigs = plan_of(frame, "tree").along(step.turn.outcome for step in worst.steps)
    assert twigs[-1].status == "collapse" and twigs[-1].level == 20


@pytest.mark.parametrize("limit", [2, 6, 40])
def test_ends_and_folds_account_for_all_collapse(frame, limit):
    bundle = eg.example("daniels_bundle").analyze()
    for result in frame, bundle, mooring().analyze(samples=1000):
        ends = [twig for twig in plan_of(result, "tree", limit) if not twig.twigs]
        shown = sum(math.exp(t.paths.log_probability) for t in ends if t.status == "collapse")
        folded = sum(twig.collapse_share for twig in ends)
        assert shown / result.failure_probability + folded == pytest.approx(1, abs=1e-4)


def test_a_fold_shows_its_share_of_collapse(drawn):
    texts = all_lines(drawn(eg.example("mast"), view="tree", limit=2))
    assert "100% of collapse" in texts


def test_a_diagram_leads_with_the_entropies_that_are_resolved(frame, drawn):
    text = " ".join(all_lines(drawn(frame)))
    assert "ROB by mechanism 0 bits" in text and "ROB ≥" not in text and "not resolved" in text


def test_ductile_members_have_yielded(drawn):
    truss = eg.example("ten_bar_truss").analyze({"eta": 1}, samples=500)
    for view in "tree", "merged":
        text = " ".join(all_lines(drawn(truss, view=view)))
        assert "B_D yielded" in text and "lost" not in text
    assert "has yielded" in eg.plot_importance(truss, members=True).axes[2].get_title("left")


def test_every_view_is_by_zones(drawn):
    result = sway_frame().by_zones().analyze(samples=500)
    worst = next(result.paths(status="collapse"))
    for view in "merged", "expanded", "tree":
        assert "inner damaged" in all_lines(drawn(result, view=view, highlight=worst, width=170))
    parts = drawn(result, view="structure", highlight=worst)
    texts = [" ".join(text.split()) for text in all_lines(parts)]
    assert texts.count("outer 100%") == texts.count("inner 100%") == 1
    numbers = [n for name, g in parts.items() if name.endswith("_number") for n in lines(g)]
    assert sorted(numbers) == ["1", "2"]


def test_what_cannot_stand_is_drawn_by_zones(drawn):
    fallen = eg.example("ten_bar_truss").by_zones().analyze(lost=["B_C", "B_D"])
    assert "has fallen before" in " ".join(all_lines(drawn(fallen, view="structure")))


def test_the_variables_have_signed_bars_with_their_errors():
    result = eg.example("portal_frame").analyze(samples=1000)
    axes = eg.plot_importance(result, variables=True).axes[0]
    scores = [row["score"] for row in result.importance(variables=True)]
    whiskers, bars = axes.containers
    assert [bar.get_width() for bar in bars] == pytest.approx(scores) and min(scores) < 0
    lengths = [right[0] - left[0] for left, right in whiskers.lines[2][0].get_segments()]
    assert lengths == pytest.approx([2 * score.error for score in scores])
