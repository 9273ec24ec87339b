"""A program written against a release keeps working. Later releases may only add."""

import json
import re

import pytest
from released import survey

import eventgraph as eg

BY_POSITION = "POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD"


@pytest.fixture(autouse=True)
def _quietly():
    with survey.quietly():
        yield


@pytest.fixture(params=survey.RELEASES, ids=lambda folder: folder.name)
def release(request):
    return json.loads((request.param / "interface.json").read_text(encoding="utf-8"))


def lost(released, present):
    return [
        f"{name}: {x}"
        for name in released
        for x in released[name]
        if x not in present.get(name, ())
    ]


def test_names(release):
    assert not set(release["names"]) - set(survey.public_names())


def test_attributes(release):
    held = survey.instances()
    released = release["attributes"]
    present = {kind: [x for x in released[kind] if hasattr(held[kind], x)] for kind in released}
    assert not lost(released, present)


def test_objects_are_of_their_public_classes():
    names = survey.public_names()
    for kind, instance in survey.instances().items():
        assert isinstance(instance, names.get(kind, object)), kind


def test_errors_are_caught_as_before():
    assert issubclass(eg.InputError, ValueError) and issubclass(eg.ModelWarning, UserWarning)
    for error in eg.InputError, eg.LimitError, eg.ConvergenceError:
        assert issubclass(error, eg.EventGraphError)


def broken_calls(released, present):
    """How calls that fitted the ``released`` parameters could fail, or change their meaning."""
    old, new = (
        [re.fullmatch(r"(\w+): (\w+)(?: = (.*))?", one).groups() for one in parameters]
        for parameters in (released, present)
    )
    by_name = {name: (kind, default) for name, kind, default in new}
    kinds = {kind for _, kind, _ in new}
    for position, (name, kind, default) in enumerate(old):
        if kind.startswith("VAR_"):
            # The distributions' **arguments may be spelt out: see test_distributions.
            if kind not in kinds and name != "arguments":
                yield f"*{name} is gone"
            continue
        if kind in BY_POSITION and (position >= len(new) or new[position][1] not in BY_POSITION):
            yield f"{name} cannot be given by position"
        elif kind == "POSITIONAL_OR_KEYWORD" and new[position][:2] != (name, kind):
            yield f"{name} is renamed or moved"
        elif kind == "KEYWORD_ONLY" and by_name.get(name, ["gone"])[0] in ("gone", BY_POSITION[0]):
            yield f"{name} cannot be given by name"
        elif default not in (None, new[position][2] if kind in BY_POSITION else by_name[name][1]):
            yield f"{name} has another default"
    known = {name for name, _, _ in old}
    for position, (name, kind, default) in enumerate(new):
        renamed = position < len(old) and old[position][1] == "POSITIONAL_ONLY"
        required = default is None and not kind.startswith("VAR_")
        if required and not (name in known or renamed or "arguments" in known):
            yield f"{name} is new and required"


def test_arguments(release):
    present = survey.arguments()
    broken = [
        f"{name}: {fault}"
        for name, released in release["arguments"].items()
        for fault in (broken_calls(released, present[name]) if name in present else ["is gone"])
    ]
    assert not broken


@pytest.mark.parametrize(
    ("present", "fits"),
    [
        (["a: POSITIONAL_OR_KEYWORD", "b: KEYWORD_ONLY = 1", "c: KEYWORD_ONLY = 2"], True),
        (["a: POSITIONAL_OR_KEYWORD = 0", "b: POSITIONAL_OR_KEYWORD = 1"], True),
        (["x: POSITIONAL_OR_KEYWORD", "b: KEYWORD_ONLY = 1"], False),
        (["a: KEYWORD_ONLY", "b: KEYWORD_ONLY = 1"], False),
        (["a: POSITIONAL_OR_KEYWORD", "b: KEYWORD_ONLY = 2"], False),
        (["a: POSITIONAL_OR_KEYWORD", "b: KEYWORD_ONLY = 1", "c: KEYWORD_ONLY"], False),
        (["a: POSITIONAL_OR_KEYWORD"], False),
    ],
)
def test_the_check_of_arguments_tells_an_addition_from_a_break(present, fits):
    released = ["a: POSITIONAL_OR_KEYWORD", "b: KEYWORD_ONLY = 1"]
    assert (not list(broken_calls(released, present))) == fits


def test_distributions():
    for name in "Exponential", "Gumbel", "Lognormal", "Normal", "Rayleigh", "Uniform", "Weibull":
        for spread in {"std": 2}, {"cov": 0.2}:
            variable = getattr(eg, name)(mean=10, **spread)
            assert (variable.mean, variable.std) == pytest.approx((10, 2))
            assert type(variable)(**variable.arguments).std == pytest.approx(2)
    assert eg.Exponential(mean=2).cdf(0) == eg.Rayleigh(mean=2).cdf(0) == 0
    assert eg.Uniform(low=1, high=3).mean == eg.Constant(value=2).mean == 2


def test_flags(release):
    present = survey.flags()
    assert not lost(release["flags"], present)
    for command, flags in release["flags"].items():
        for flag, now in present[command].items():
            was = flags.get(flag, now | {"required": False})
            assert now["takes"] == was["takes"], (command, flag)
            assert was["default"] in (None, now["default"]), (command, flag)
            assert now["repeatable"] >= was["repeatable"], (command, flag)
            assert now["required"] <= was["required"], (command, flag)


def test_json_keys(release):
    assert not lost(release["json_keys"], survey.json_keys())


def test_columns_keep_their_places(release):
    present = survey.columns()
    for table, released in release["columns"].items():
        assert present[table][: len(released)] == released, table
