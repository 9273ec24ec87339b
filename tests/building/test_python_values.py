"""Python objects in a model mean what their author meant, and a result stands on its own."""

import dataclasses
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import permutations

import numpy as np
import pytest
from pytest import approx
from scipy.stats import multivariate_normal, norm

import eventgraph as eg

UNIT = eg.Normal(mean=0, std=1)
CAPACITY = eg.Normal(mean=80, std=8)


def hook(margin, **options):
    model = eg.EventGraph(variables={"C": CAPACITY}, **options)
    model.add_state("lift", modes={"opens": {"limit_state": margin}})
    return model


def as_member(margin, **options):
    modes = {"opens": {"limit_state": margin}}
    return eg.Structure(**options).add_member("hook", modes=modes, variables={"C": CAPACITY})


def beside_a_dependent_mode(margin, **options):
    model = eg.EventGraph(variables={"C": CAPACITY}, **options)
    model.add_state("lift", modes={"opens": {"limit_state": margin}, "b": {"limit_state": "C - 9"}})
    return model


def agrees(result, right):
    error = 4 * result.standard_errors.get("failure_probability", 0)
    return result.failure_probability == approx(right, rel=1e-4, abs=error)


def reserve(C, weight):
    return C - weight


@dataclasses.dataclass
class Lift:
    weight: float

    def __call__(self, C):
        return C - self.weight

    def reserve(self, C):
        return C - self.weight


@dataclasses.dataclass(frozen=True)
class FrozenLift:
    weight: float = dataclasses.field(compare=False)

    def __call__(self, C):
        return C - self.weight


@pytest.mark.parametrize("build", [hook, as_member, beside_a_dependent_mode])
@pytest.mark.parametrize(
    "margin",
    [
        partial(reserve, weight=64),
        partial(partial(reserve, weight=5), weight=64),
        partial(lambda weight, C: C - weight, 64),
        lambda C, weight=64: C - weight,
        lambda C, *, weight=64: C - weight,
        Lift(64),
        Lift(64).reserve,
    ],
    ids=["partial", "nested", "positional", "default", "keyword", "dataclass", "method"],
)
@pytest.mark.filterwarnings("ignore:a function keeps its own default")
def test_a_bound_value_wins_over_a_parameter_of_its_name(build, margin):
    assert agrees(build(margin, parameters={"weight": 30}).analyze(samples=2_000), norm.sf(2))


def test_a_default_that_hides_a_parameter_is_warned_of():
    with pytest.warns(eg.ModelWarning, match="own default for 'weight'"):
        hook(lambda C, weight=64: C - weight, parameters={"weight": 30}).analyze()


@pytest.mark.parametrize(
    "margin",
    [
        lambda C, lost=0: C - 136 / (2 - lost),
        lambda C, standing=2: C - 136 / standing,
        lambda C, share=68: C - share,
    ],
)
def test_a_default_gives_way_to_what_changes_with_the_losses(margin):
    hooks = eg.Structure(keep_strength=True, loads={"share": "136 / standing"})
    hooks.add_member(
        "hook", count=2, variables={"C": CAPACITY}, modes={"m": {"limit_state": margin}}
    )
    assert agrees(hooks.analyze(samples=4_000), 1 - norm.cdf(1.5) ** 2)


def test_one_function_for_all_margins_gets_the_losses_and_is_warned_of_redrawing():
    def margins(C, lost=None):
        return C - 136 / (2 - lost.total())

    hooks = eg.Structure(margins=margins)
    for name in "ab":
        hooks.add_member(name, variables={"C": CAPACITY})
    with pytest.warns(eg.ModelWarning, match="drawn afresh on each level: 'C'"):
        assert agrees(hooks.analyze(samples=4_000), 1 - norm.cdf(1.5) ** 2)


def test_the_prior_is_of_the_object_as_it_was_analysed():
    lift = Lift(64)
    result = hook(lift, evidence={"proof": {"likelihood": "C > 60"}}).analyze(samples=4_000)
    lift.weight = 72
    assert agrees(result.prior, norm.sf(2))


def test_a_bound_value_wins_in_evidence_and_in_one_function_for_all_margins():
    reading = {"measured": partial(reserve, weight=64), "value": 16, "std": 8}
    model = hook("C - 72", parameters={"weight": 30}, evidence={"gauge": reading})
    assert agrees(model.analyze(samples=4_000), norm.sf(2**0.5))
    model = eg.Structure(parameters={"weight": 30}, margins=partial(reserve, weight=64))
    assert agrees(model.add_member("a", variables={"C": CAPACITY}).analyze(samples=4_000), 0.02275)


@pytest.mark.parametrize("build", [hook, as_member, beside_a_dependent_mode])
@pytest.mark.parametrize("by_method", [False, True])
def test_an_object_that_changed_since_the_last_analysis_is_asked_again(build, by_method):
    lift = Lift(0)
    model = build(lift.reserve if by_method else lift)
    for lift.weight, beta in (56, 3), (72, 1), (56, 3):
        assert agrees(model.analyze(samples=2_000), norm.sf(beta))


def test_objects_that_compare_equal_are_still_different_limit_states():
    model = eg.EventGraph(variables={"C": CAPACITY}, keep=[])
    model.add_state("a", modes={"m": {"limit_state": FrozenLift(72)}}).when("m", to="b")
    model.add_state("b", modes={"m": {"limit_state": FrozenLift(64)}})
    assert agrees(model.analyze(), norm.sf(1) * norm.sf(2))


@pytest.mark.parametrize("keep", [[], "all"])
@pytest.mark.parametrize("by_method", [False, True])
def test_one_object_may_be_set_up_anew_for_each_state(keep, by_method):
    lift = Lift(0)

    def opens(lost):
        lift.weight = 88 if lost.total() else 68
        return {"limit_state": lift.reserve if by_method else lift}

    pair = eg.Structure(keep=keep)
    pair.add_member("hook", count=2, modes={"opens": opens}, variables={"C": CAPACITY})
    shared, alone = norm.cdf(-1.5), norm.cdf(1)
    follows = alone - shared if keep else (1 - shared) * alone
    assert agrees(pair.analyze(), shared**2 + 2 * shared * follows)


def slings(modes):
    variables = {"A": CAPACITY, "B": CAPACITY, "W": eg.Normal(mean=50, std=15)}
    model = eg.EventGraph(variables=variables)
    state = model.add_state("lift", modes=modes, otherwise="operational")
    state.when("fore and aft", status="collapse")
    return model


SLINGS = {"fore": {"limit_state": "A - W"}, "aft": {"limit_state": "B - W"}}


@pytest.mark.parametrize("taken", [["fore"], ["aft"], ["fore", "aft"]])
def test_a_mode_from_a_result_warns_that_it_shares_nothing_any_more(taken):
    found = slings(SLINGS).analyze().modes["lift"]
    with pytest.warns(eg.ModelWarning, match="taken from a result .* no longer shares 'W'"):
        result = slings(SLINGS | {name: found[name] for name in taken}).analyze()
    assert result.failure_probability == approx(norm.sf(30 / 17) ** 2, rel=1e-5)


def test_a_mode_from_a_result_that_shared_nothing_is_taken_in_silence():
    found = slings(SLINGS | {"aft": 0.25}).analyze().modes["lift"]
    assert agrees(slings(found).analyze(), 0.25 * norm.sf(30 / 17))


def test_members_whose_modes_come_from_a_result_warn_too():
    found = slings(SLINGS).analyze().modes["lift"]
    pair = eg.Structure(keep=[])
    for name, mode in found.items():
        pair.add_member(name, modes={"parts": mode})
    for model in pair, eg.Structure().add_member("sling", count=2, modes={"parts": found["aft"]}):
        with pytest.warns(eg.ModelWarning, match="taken from a result"):
            model.analyze()


def test_what_a_result_finds_late_is_of_the_model_as_it_was():
    table = {"distribution": "normal", "mean": 80, "std": 8}
    model = eg.Structure(
        parameters={"weight": 64},
        variables={"C": table},
        frequency=3,
        consequences={"collapse": {"cost": 10}},
        evidence={"tested": {"likelihood": "C > 56"}},
    )
    model.add_member("hook", modes={"opens": {"limit_state": "C - weight"}})
    result = model.analyze()
    table["mean"] = model.parameters["weight"] = model.consequences["collapse"]["cost"] = 1
    model.evidence["tested"]["likelihood"] = "C > 0"
    model.members["hook"].modes["opens"]["limit_state"] = "-1"
    model.add_member("other", modes={"m": 0.5})
    after = (norm.sf(2) - norm.sf(3)) / norm.cdf(3)
    assert agrees(result, after) and agrees(result.prior, norm.sf(2))
    assert result.expected == approx({"cost": 30 * result.failure_probability})
    assert result.model.variables["C"]["mean"] == 80 and list(result.model.members) == ["hook"]
    assert result.model.analyze().to_dict() == result.to_dict()


def test_editing_what_a_result_gave_changes_neither_it_nor_the_model():
    model = hook("C - weight", parameters={"weight": 64}, consequences={"collapse": {"cost": 2}})
    result = model.analyze()
    before = result.to_dict()
    result.modes["lift"].clear()
    result.expected.clear()
    result.exceedance["cost"].clear()
    assert result.to_dict() == before
    result.parameters["weight"] = result.model.parameters["weight"] = 1
    assert model.analyze().to_dict() == before


def chain_of_hooks(margin, keep):
    model = eg.Structure(keep=keep, variables={"W": eg.Normal(mean=300, std=40)})
    modes = {"opens": {"limit_state": margin}}
    return model.add_member("hook", count=6, modes=modes, variables={"C": CAPACITY})


@pytest.mark.parametrize(
    ("margin", "keep"),
    [
        ("C - 400 / standing", []),
        ("C - W / standing", "all"),
        (lambda C, W, standing: C - W / standing, "all"),
    ],
    ids=["independent", "conditioned", "sampled"],
)
def test_threads_read_from_a_result_what_one_reader_does(margin, keep):
    readers = [
        *(lambda result, n=n: result.level(n).system.entropy for n in (4, 3, 2, 1)),
        lambda result: result.robustness,
        lambda result: [path.probability for path in result.paths(limit=8)],
        lambda result: [path.probability for path in result.paths(limit=8, group=True)],
        lambda result: result.importance(members=True).rows,
    ]
    model, interval = chain_of_hooks(margin, keep), sys.getswitchinterval()
    alone, shared = (model.analyze(samples=2_000) for _ in range(2))
    right = [read(alone) for read in readers]
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(8) as pool:
            assert list(pool.map(lambda read: read(shared), readers * 2)) == right * 2
    finally:
        sys.setswitchinterval(interval)


def test_analyses_in_threads_keep_their_own_parameters():
    model, weights = hook(reserve, parameters={"weight": 0}), np.linspace(50, 75, 12)
    with ThreadPoolExecutor(4) as pool:
        betas = list(pool.map(lambda weight: model.analyze({"weight": weight}).beta, weights))
    assert betas == approx((80 - weights) / 8, rel=1e-5)


@pytest.mark.parametrize("names", list(permutations(["seal", "pin", "lug"])), ids="-".join)
def test_modes_of_mixed_kinds_are_saved_in_their_order(names, tmp_path):
    given = {"seal": 0.02, "pin": {"beta": 3}, "lug": "0.1 / 4"}
    modes = {name: given[name] for name in names}
    graph = eg.EventGraph()
    graph.add_state("s", modes=modes)
    for model in graph, eg.Structure().add_member("hatch", modes=modes):
        eg.save(model, tmp_path / "saved.toml")
        (found,) = eg.load(tmp_path / "saved.toml").analyze().modes.values()
        assert tuple(name.removeprefix("hatch.") for name in found) == names


def test_a_fixed_variable_is_still_fixed_after_saving(tmp_path):
    model = slings(SLINGS)
    model.override({"W": 72})
    eg.save(model, tmp_path / "saved.toml")
    assert agrees(eg.load(tmp_path / "saved.toml").analyze(), norm.sf(1) ** 2)
    assert model.variables["W"].mean == 50


def test_a_members_own_fixed_variable_is_saved_too(tmp_path):
    pull = {"W": eg.Normal(mean=50, std=15)}
    bar = eg.CrossSection(force="W", variables=pull)
    bar.add_member("a", z=0, area=1, modulus=1, tension="C", variables={"C": CAPACITY})
    for model in as_member("C - W"), bar:
        model.variables |= pull
        model.parameters["half"] = 40
        model.override({"C": "2 * half"})
        eg.save(model, tmp_path / "saved.toml")
        assert agrees(eg.load(tmp_path / "saved.toml").analyze(), norm.sf(2))


@pytest.mark.parametrize("cosine", [0.999, 0.9, 0, -0.6])
def test_having_held_proves_only_as_much_as_the_old_margin_tells_of_the_new(cosine):
    turned = f"{cosine} * x + sqrt(1 - ({cosine})^2) * y"
    mast = eg.Structure(stands="not mast", keep_strength=True).add_member("stay", modes={"m": 0.6})
    modes = {"m": {"limit_state": f"if(stay, 2.2 - ({turned}), 2 - x)"}}
    mast.add_member("mast", variables={"x": UNIT, "y": UNIT}, modes=modes)
    holds_twice = multivariate_normal(cov=[[1, cosine], [cosine, 1]]).cdf([2, 2.2])
    assert agrees(mast.analyze(), 0.4 * norm.sf(2) + 0.6 * (1 - holds_twice))


def test_a_gap_is_a_warning_only_where_it_outweighs_the_collapse():
    def listed(intact, collapse):
        model = eg.EventGraph()
        state = model.add_state("s").outcome("dry", intact, status="intact")
        state.outcome("floods", collapse, status="collapse")
        return model

    with pytest.warns(eg.ModelWarning):
        listed(1 - 4e-7, 3e-9).analyze()
    assert not listed(0.9 - 1e-12, 0.1).analyze().warnings


@pytest.mark.parametrize("margin", ["R", "R - 0 * W", "R + abs(W)", "R - k * W"])
def test_a_strength_that_nothing_loads_never_fails(margin):
    variables = {"R": eg.Weibull(mean=5, cov=0.3), "W": UNIT}
    model = eg.EventGraph(parameters={"k": 0}, variables=variables)
    model.add_state("s", modes={"idle": {"limit_state": margin}, "busy": {"limit_state": "2 - W"}})
    result = model.analyze()
    assert result.modes["s"]["idle"].probability == 0 and agrees(result, norm.sf(2))


@pytest.mark.parametrize("spellings", list(permutations(["k\u00f6l", "ko\u0308l"])))
def test_both_spellings_of_an_umlaut_are_one_name_in_a_file(spellings, tmp_path):
    one, other = spellings
    text = f"""
        parameters."{one}" = 0.3
        consequences."{one} av".cost = 10
        [states.start]
        modes."{one}_1" = 0.2
        outcomes = [{{ when = "{other}_1", to = "{other}" }}]
        [states."{one}"]
        modes.m = "{other}"
        outcomes = [{{ when = "m", name = "{other} av", status = "collapse" }}]
    """
    (tmp_path / "keel.toml").write_text(text, encoding="utf-8")
    assert eg.load(tmp_path / "keel.toml").analyze().expected == approx({"cost": 0.6})


@pytest.mark.parametrize("container", [list, tuple])
def test_files_may_be_given_in_a_list(container, tmp_path):
    eg.save(hook("C - 64"), tmp_path / "hook.toml")
    assert agrees(eg.load(container([tmp_path / "hook.toml"])).analyze(), norm.sf(2))
