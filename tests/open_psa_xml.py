"""Short ways to write Open-PSA models, and random ones that come with a plain evaluator."""

import itertools
import math

import pytest

from eventgraph.formats.open_psa import parse_open_psa


def xml(tag, /, *inside, **attributes):
    written = "".join(f' {key.replace("_", "-")}="{value}"' for key, value in attributes.items())
    return f"<{tag}{written}>{''.join(inside)}</{tag}>\n"


def read(*parts, **options):
    return parse_open_psa({"m.xml": xml("opsa-mef", *parts)}, **options)


def number(value):
    return xml("float", value=value)


def ref(name):
    return xml("event", name=name)


def basic(name, value):
    return xml("define-basic-event", value if isinstance(value, str) else number(value), name=name)


def parameter(name, value, **attributes):
    return xml("define-parameter", value, name=name, **attributes)


def gates(**formulas):
    defined = (xml("define-gate", formula, name=name) for name, formula in formulas.items())
    return xml("define-fault-tree", *defined, name="FT")


def fork(event, **paths):
    inside = (xml("path", path, state=state) for state, path in paths.items())
    return xml("fork", *inside, functional_event=event)


def tree(start, *more, name="T", events="FGH", sequences="ABC"):
    return xml(
        "define-event-tree",
        *(xml("define-functional-event", name=event) for event in events),
        *(xml("define-sequence", name=sequence) for sequence in sequences),
        *more,
        xml("initial-state", start),
        name=name,
    )


def times(value):
    return xml("collect-expression", value if isinstance(value, str) else number(value))


def holds(formula):
    return xml("collect-formula", formula)


def split(event, formula, yes, no):
    return fork(event, yes=holds(formula) + yes, no=holds(xml("not", formula)) + no)


def set_house(name, value):
    return xml("set-house-event", xml("constant", value=str(value).lower()), name=name)


def ends(model, **parameters):
    return {name: end.probability for name, end in model.analyze(parameters).ends.items()}


def close(expected):
    return pytest.approx(expected, rel=1e-11, abs=0)


def entropy(probabilities):
    total = sum(probabilities)
    return -sum(p / total * math.log2(p / total) for p in probabilities if p)


A, B, C = (xml("sequence", name=name) for name in "ABC")
EVENTS = basic("a", 0.1) + basic("b", 0.2)
TIME = xml("system-mission-time")
TOP = gates(top=ref("a"))
HOUSE = xml("define-house-event", name="h")
HALVES = fork("F", x=times(0.5) + A, y=times(0.5) + B)

CONNECTIVES = {
    "and": all,
    "or": any,
    "nand": lambda v: not all(v),
    "nor": lambda v: not any(v),
    "xor": lambda v: sum(v) % 2 == 1,
    "iff": lambda v: v[0] == v[1] if len(v) == 2 else (v[0] == v[1]) == v[2],
    "not": lambda v: not v[0],
    "imply": lambda v: v[1] or not v[0],
    "atleast": lambda v: sum(v) >= 2,
    "cardinality": lambda v: 1 <= sum(v) <= 2,
}
BOUNDS = {"atleast": {"min": 2}, "cardinality": {"min": 1, "max": 2}}


class RandomGates:
    """Gates over six basic events and a house event, with a plain evaluator."""

    def __init__(self, rng):
        self.probabilities = {f"e{i}": rng.choice([1e-7, rng.random(), 0.3]) for i in range(6)}
        self.gates = {}
        for index in range(7):
            tag = rng.choice(list(CONNECTIVES))
            size = {"not": 1, "imply": 2}.get(tag, rng.randint(2, 3))
            names = [*self.probabilities, *self.gates, "house"]
            self.gates[f"g{index}"] = tag, rng.sample(names, size)
        formulas = {
            name: xml(tag, *map(ref, inputs), **BOUNDS.get(tag, {}))
            for name, (tag, inputs) in self.gates.items()
        }
        self.xml = gates(**formulas) + xml("define-house-event", name="house")
        self.xml += "".join(basic(*pair) for pair in self.probabilities.items())

    def value(self, name, world):
        if name in world:
            return world[name]
        tag, inputs = self.gates[name]
        return CONNECTIVES[tag]([self.value(one, world) for one in inputs])

    def below(self, name):
        if name not in self.gates:
            return {name} - {"house"}
        return set().union(*map(self.below, self.gates[name][1]))

    def worlds(self, names):
        for values in itertools.product([False, True], repeat=len(names)):
            world = dict(zip(names, values, strict=True))
            p = self.probabilities
            yield world, math.prod(p[name] if world[name] else 1 - p[name] for name in names)


def random_branch(rng, logic, depth, branches):
    """XML, and a function from (world, house) to each path with its weight and its end."""
    if branches and rng.random() < 0.3:
        name = rng.choice(list(branches))
        return xml("branch", name=name), branches[name][1]
    if depth == 0:
        end = rng.choice("ABC")
        return xml("sequence", name=end), lambda world, house: [((), 1.0, end)]
    name, w = rng.choice([*logic.gates, *logic.probabilities]), rng.random()
    options = rng.choice(
        [
            [(True, 1), (False, 1)],
            [(True, 1), (False, 1)],
            [(None, w), (None, 1 - w)],
            [(True, w), (True, 1 - w), (False, 1)],
            [(True, w), (False, w), (None, 1 - w)],
            [(True, 1), (False, w)],
        ]
    )
    paths, walks = {}, []
    for index, (wanted, weight) in enumerate(options):
        switch = rng.choice([None, None, True, False])
        text, walk = random_branch(rng, logic, depth - 1, branches)
        formula = "" if wanted is None else holds(ref(name) if wanted else xml("not", ref(name)))
        setting = "" if switch is None else set_house("house", switch)
        paths[f"p{index}"] = formula + ("" if weight == 1 else times(weight)) + setting + text
        walks.append((f"p{index}", wanted, weight, switch, walk))

    def walk_fork(world, house):
        return [
            ((state, *steps), weight * p, end)
            for state, wanted, weight, switch, walk in walks
            if wanted in (None, logic.value(name, {**world, "house": house}))
            for steps, p, end in walk(world, house if switch is None else switch)
        ]

    return fork("FGH"[depth - 1], **paths), walk_fork
