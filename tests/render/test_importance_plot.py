import pytest
from render.drawn import NAMES, named, unusual_models

import eventgraph as eg


def test_bars_are_the_shares_of_a_hand_calculation(tmp_path):
    figure = eg.plot_importance(eg.example("mast"), tmp_path / "mast.svg", limit=2)
    shares = figure.axes[0]
    lengths = [bar.get_width() for bar in shares.containers[0]]
    assert lengths == pytest.approx([0.001584 / 0.001684, (0.0001 + 0.000792) / 0.001684])
    assert shares.get_yticklabels()[0].get_text() == "stay (one stay)"
    assert "2 most important of 3" in figure.get_suptitle()
    assert (tmp_path / "mast.svg").stat().st_size


def test_names_stay_text(tmp_path):
    figure = eg.plot_importance(named(NAMES[-1]), tmp_path / "odd.png")
    assert f"{NAMES[-1]} (fork)" in [label.get_text() for label in figure.axes[0].get_yticklabels()]


def test_a_model_that_cannot_fail_has_no_bars_and_an_unclassified_one_is_refused(tmp_path):
    models = unusual_models(tmp_path)
    figure = eg.plot_importance(models["safe"], tmp_path / "safe.pdf")
    assert [bar.get_width() for bar in figure.axes[0].containers[0]] == [0, 0]
    with pytest.raises(eg.InputError, match="unclassified"):
        eg.plot_importance(models["unclassified"])


def test_members_are_ranked_over_all_states():
    pair = eg.Structure(stands="main + spare < 2")
    pair.add_member("main", modes={"fails": 0.1})
    pair.add_member("spare", modes={"fails": "0.5 * main"})
    pair.labels["main"] = "Main pump"
    share, first, lost = eg.plot_importance(pair, members=True).axes
    assert [label.get_text() for label in share.get_yticklabels()] == ["Main pump", "spare"]
    assert [bar.get_width() for bar in first.containers[0]] == pytest.approx([1, 0])
    assert [bar.get_width() for bar in lost.containers[0]] == pytest.approx([0.1, 0.05])
