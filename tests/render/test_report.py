import html
import re

import pytest
from big_models import ladder
from render.drawn import chain, unusual_models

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
    assert text.index("Read the 1 warning") < text.index("Merged") < text.index("cannot be reached")


def test_unusual_models_say_what_they_lack(text_of, tmp_path):
    texts = {kind: text_of(model) for kind, model in unusual_models(tmp_path).items()}
    assert not any(re.search(r"\b(nan|inf)\b| at 0x", text) for text in texts.values())
    assert "Reliability undefined" in texts["unclassified"]
    assert "There is no ranking" in texts["unclassified"]
    assert "Failure probability 2e-569" in texts["underflow"]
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
