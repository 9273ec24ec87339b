"""Random frames, and independent analyses of them: limit analysis, and a simulation in small steps.

Nothing here uses eventgraph's mechanics. A frame is plain data, from which `built` makes the model.
"""

import itertools
import math
from copy import deepcopy
from dataclasses import dataclass, field

import numpy as np
import pytest
from scipy.linalg import null_space
from scipy.optimize import linprog, lsq_linear, nnls

import eventgraph as eg
from eventgraph.mechanics.structural_model import StructuralModel

LAWS = ["none", "linear", "aisc", "tube"]
SIX = ["x", "y", "z", "rx", "ry", "rz"]
CAPACITIES = ["tension", "compression", "moment", "moment_weak", "torsion"]


def seeds(quick, slow):
    return [*range(quick), *(pytest.param(n, marks=pytest.mark.slow) for n in range(quick, slow))]


@dataclass
class Plan:
    """``loads`` and ``spread`` hold (node or member, vector, whether it is permanent)."""

    nodes: dict
    supports: dict
    members: dict = field(default_factory=dict)
    loads: list = field(default_factory=list)
    spread: list = field(default_factory=list)
    springs: dict = field(default_factory=dict)

    @property
    def size(self):
        return len(next(iter(self.nodes.values())))

    @property
    def directions(self):
        return SIX if self.size == 3 else ["x", "y", "r"]


def built(plan, **options):
    model = eg.Frame(nodes=plan.nodes, supports=plan.supports, springs=plan.springs, **options)
    for name, keys in plan.members.items():
        model.add_member(name, **keys)
    for node, force, permanent in plan.loads:
        model.add_load(node, list(force), permanent=permanent)
    for member, load, permanent in plan.spread:
        model.add_member_load(member, list(load), permanent=permanent)
    return model


def random_plan(seed, size, law="none", *, spread=False, residuals=(1,), slack=False):
    """Leaning columns on all sorts of feet, beams with some pins, and a few pinned braces."""
    random = np.random.default_rng([seed, size])
    between = lambda low, high: float(random.uniform(low, high))  # noqa: E731
    if size == 2:
        feet = [(5.0 * n,) for n in range(random.integers(2, 4))]
        bays, storeys = list(itertools.pairwise(range(len(feet)))), random.integers(1, 3)
    else:
        feet = [(0, 0), (5, 0), (5, 4), (0, 4)][: random.integers(3, 5)]
        bays, storeys = [(n, (n + 1) % len(feet)) for n in range(len(feet))], 1
    plan, lean = Plan({}, {}), random.choice([0, 0.6, 0.6])
    turns = ["r"] if size == 2 else SIX[3:]
    for level, (n, foot) in itertools.product(range(storeys + 1), enumerate(feet)):
        point = np.array([*foot, 3.5 * level]) + lean * random.uniform(-1, 1, size)
        plan.nodes[f"n{level}{n}"] = point.tolist()
    for n in range(len(feet)):
        node, how = f"n0{n}", random.integers(4 if n else 2)
        plan.supports[node] = SIX[:size] + (turns if how in (0, 2) else [])
        if how == 1 or (how == 3 and size == 3 and not lean):  # an upright one could spin
            plan.springs[node] = {turn: between(2e3, 4e4) for turn in turns}
        if how == 2:
            plan.springs[node] = {plan.supports[node].pop(size - 1): between(5e3, 1e5)}

    def residual():
        shares = [float(random.choice(residuals)) for _ in range(3)]
        by_sense = dict(zip(CAPACITIES, shares, strict=False))
        return by_sense if random.random() < 0.5 else shares[0]

    def add(name, ends, **keys):
        ends = ends if random.random() < 0.5 else ends[::-1]
        plan.members[name] = {"nodes": ends, "modulus": 2e8, "residual": residual(), **keys}

    def beam(name, ends, releases=()):
        keys = {"area": between(2e-3, 1e-2), "inertia": between(5e-5, 3e-4), "interaction": law}
        keys |= {"tension": between(150, 900), "compression": between(150, 900)}
        keys |= {"moment": between(60, 200)} | ({"releases": releases} if releases else {})
        if size == 3:
            keys |= {"inertia_weak": between(3e-5, 1e-4), "moment_weak": between(40, 120)}
            keys |= {"torsion_constant": between(1e-5, 1e-4)}
            if random.random() < 0.6:
                keys["up"] = random.normal(size=3).tolist()
            if random.random() < 0.5:
                keys["shear_modulus"] = between(5e7, 9e7)
            if random.random() < 0.5 and set(residuals) == {1}:
                keys["torsion"] = between(10, 60)
        add(name, ends, **keys)
        if spread and random.random() < 0.5:
            plan.members[name]["unit_weight"] = 78.0
        for permanent in (True, False) if spread else ():
            if random.random() < 0.4:
                load = random.normal(0, 3, size) - 5 * np.eye(size)[-1]
                plan.spread.append((name, (load * (0.4 if permanent else 1)).tolist(), permanent))

    def brace(name, ends):
        keys = {"tension": between(40, 200), "compression": 0 if slack else between(20, 120)}
        add(name, ends, area=between(2e-4, 1e-3), releases=["from", "to"], **keys)

    for level in range(1, storeys + 1):
        for n in range(len(feet)):
            node = f"n{level}{n}"
            beam(f"column{level}{n}", (f"n{level - 1}{n}", node))
            for permanent in (True, False):
                force = random.normal(0, 3 if permanent else 12, len(plan.directions))
                force[size - 1] -= 25
                force[size:] *= random.random() < 0.3
                plan.loads.append((node, force.tolist(), permanent))
        for a, b in bays:
            pins = [[], [], [], [], ["from"], ["to"], ["from", "to"]][random.integers(7)]
            beam(f"beam{level}{a}", (f"n{level}{a}", f"n{level}{b}"), pins)
            if slack or random.random() < 0.3:
                brace(f"brace{level}{a}", (f"n{level - 1}{a}", f"n{level}{b}"))
            if slack and random.random() < 0.7:
                brace(f"counter{level}{a}", (f"n{level - 1}{b}", f"n{level}{a}"))
    return plan


def sampled(plan, seed, count):
    """Each sample's plan, and its collapse in one batch. Every capacity and load varies alone."""
    random = np.random.default_rng(seed)
    symbolic, plans, values = deepcopy(plan), [deepcopy(plan) for _ in range(count)], {}

    def variable():
        name = f"V{len(values)}"
        values[name] = random.lognormal(0, 0.3, count)
        return name, zip(plans, values[name].tolist(), strict=True)

    for (member, keys), key in itertools.product(plan.members.items(), CAPACITIES):
        if keys.get(key):
            name, factors = variable()
            symbolic.members[member][key] = f"{keys[key]} * {name}"
            for one, factor in factors:
                one.members[member][key] *= factor
    for kind in ("loads", "spread"):
        for n, (place, vector, permanent) in enumerate(getattr(plan, kind)):
            name, factors = variable()
            formulas = [f"{x} * {name}" if x else 0 for x in vector]
            getattr(symbolic, kind)[n] = place, formulas, permanent
            for one, factor in factors:
                getattr(one, kind)[n] = place, [x * factor for x in vector], permanent
    variables = {name: eg.Lognormal(mean=1, cov=0.3) for name in values}
    return plans, collapses(built(symbolic, variables=variables), values)


def collapses(model, values):
    count = len(next(iter(values.values())))
    found = StructuralModel(model.describe().body).follow(values, np.empty((count, 0)), math.inf)
    last = np.where(found.element >= 0, found.factor, 0).max(axis=1, initial=0)
    return np.where(found.collapsed, last, np.inf)


def in_space(vector):
    return np.array([*vector, 0][:3], dtype=float)


def axes_of(plan, keys):
    """A member's length, its axis, and its directions of strong and of weak bending."""
    start, end = (in_space(plan.nodes[node]) for node in keys["nodes"])
    length = np.linalg.norm(end - start)
    axis = (end - start) / length
    if plan.size == 2:
        up = np.cross([0, 0, 1], axis)
    else:
        up = np.array(keys.get("up", (1, 0, 0) if abs(axis[2]) > 1 - 1e-9 else (0, 0, 1)), float)
    strong = up - (up @ axis) * axis
    strong /= np.linalg.norm(strong)
    return length, axis, strong, np.cross(axis, strong)


def load_along(plan, name):
    """The permanent and the rising load on a member."""
    keys, loads = plan.members[name], np.zeros((2, 3))
    loads[0, plan.size - 1] = -keys.get("unit_weight", 0) * keys["area"]
    for member, load, permanent in plan.spread:
        loads[int(not permanent)] += in_space(load) * (member == name)
    return loads


class Statics:
    """``matrix @ q = loads @ (1, factor)``, from the free body of each member.

    q holds for each member its axial force, its end moments in each plane, and its torque, where it
    has them; and then the forces of the springs.
    """

    def __init__(self, plan):
        self.plan, self.columns = plan, {}
        first = {node: 6 * n for n, node in enumerate(plan.nodes)}
        index = dict(zip(SIX, range(6), strict=True)) | {"r": 5}
        columns, flexible, loads = [], [], np.zeros((2, 6 * len(first)))
        for node, force, permanent in plan.loads:
            for direction, part in zip(plan.directions, force, strict=False):
                loads[int(not permanent), first[node] + index[direction]] += part
        for name, keys in plan.members.items():
            length, axis, *normals = axes_of(plan, keys)
            i, j = (first[node] for node in keys["nodes"])
            for at in (i, j):
                loads[:, at : at + 3] += load_along(plan, name) * length / 2
            modulus, nil = keys["modulus"], np.zeros(3)
            own = {"N": (-axis, nil, axis, nil)}
            flexible.append(((name, "N"), (name, "N"), length / modulus / keys["area"]))
            for plane, normal in enumerate(normals[: plan.size - 1]):
                shear, about = normal / length, np.cross(axis, normal)
                both = [(-shear, -about, shear, nil), (shear, nil, -shear, about)]
                ends = [n for n in (0, 1) if ("from", "to")[n] not in keys.get("releases", ())]
                own |= {(plane, end): both[end] for end in ends}
                for a, b in itertools.product(ends, ends):
                    rigidity = modulus * keys[("inertia", "inertia_weak")[plane]]
                    value = length / rigidity / (3 if a == b else 6)
                    flexible.append(((name, (plane, a)), (name, (plane, b)), value))
            if "torsion_constant" in keys:
                own["T"] = nil, -axis, nil, axis
                rigidity = keys.get("shear_modulus", modulus / 2.6) * keys["torsion_constant"]
                flexible.append(((name, "T"), (name, "T"), length / rigidity))
            for key, parts in own.items():
                self.columns[name, key] = len(columns)
                columns.append(np.zeros(loads.shape[1]))
                columns[-1][np.r_[i : i + 6, j : j + 6]] = np.concatenate(parts)
        for node, springs in plan.springs.items():
            for direction, stiffness in springs.items():
                self.columns[node, direction] = len(columns)
                columns.append(np.eye(loads.shape[1])[first[node] + index[direction]])
                flexible.append(((node, direction), (node, direction), 1 / stiffness))
        free = [
            first[node] + index[direction]
            for node, direction in itertools.product(plan.nodes, plan.directions)
            if direction not in plan.supports.get(node, ())
        ]
        self.matrix, self.loads = np.array(columns).T[free], loads.T[free]
        self.flexibility = np.zeros((len(columns),) * 2)
        for a, b, value in flexible:
            self.flexibility[self.columns[a], self.columns[b]] = value

    def section(self, name, positions):
        """positions × (N, strong, weak, torque) × (q, 1, factor)."""
        length, axis, *normals = axes_of(self.plan, self.plan.members[name])
        loads, t = load_along(self.plan, name), np.array(positions, dtype=float)
        rows = np.zeros((len(t), 4, len(self.columns) + 2))
        terms = [(0, "N", 1), (3, "T", 1)]
        rows[:, 0, -2:] = np.outer(length * (0.5 - t), loads @ axis)
        for plane, normal in enumerate(normals):
            rows[:, 1 + plane, -2:] = np.outer(length**2 * t * (t - 1) / 2, loads @ normal)
            terms += [(1 + plane, (plane, 0), 1 - t), (1 + plane, (plane, 1), t)]
        for force, key, factor in terms:
            if (name, key) in self.columns:
                rows[:, force, self.columns[name, key]] = factor
        return rows


def facets(law, capacities):
    """Rows a with a · (N, strong, weak, torque) ≤ 1. A tube's touch it from outside, to 0.2%."""
    if law == "none":
        unit = np.r_[np.eye(3), -np.eye(3)]
    elif law == "tube":
        n, angle = (x.ravel() for x in np.meshgrid(np.linspace(-1, 1, 41), np.arange(64) / 32))
        slope = np.pi / 2 * np.sin(np.pi * n / 2)
        unit = np.c_[slope, np.cos(np.pi * angle), np.sin(np.pi * angle)]
        unit /= (np.cos(np.pi * n / 2) + slope * n)[:, None]
    else:
        laws = {"linear": [(1, 1, 1)], "aisc": [(1, 8 / 9, 8 / 9), (0.5, 1, 1)]}
        unit = np.vstack([np.multiply(laws[law], x) for x in itertools.product((1, -1), repeat=3)])
    tension, compression, strong, weak, torsion = (1 / x if x else 0 for x in capacities)
    axial = unit[:, 0] * np.where(unit[:, 0] > 0, tension, compression)
    rows = np.c_[axial, unit[:, 1] * strong, unit[:, 2] * weak, 0 * axial]
    return np.r_[rows, [[0, 0, 0, torsion], [0, 0, 0, -torsion]]]


def capacities_of(keys):
    return np.array([keys.get(key, np.inf) for key in CAPACITIES], dtype=float)


def limit_load(plan, shrunk=1.0):
    """By the lower-bound theorem, with cutting planes at 201 sections of each loaded member."""
    statics, checks = Statics(plan), []
    bounds = [(-1e6, 1e6)] * len(statics.columns)
    for name, keys in plan.members.items():
        law = keys.get("interaction", "none")
        positions = np.linspace(0, 1, 201 if load_along(plan, name).any() else 2)
        surface = facets(law, capacities_of(keys)) / (shrunk if law == "tube" else 1)
        checks.append((statics.section(name, positions), surface))
        if keys.get("compression") == 0:
            bounds[statics.columns[name, "N"]] = (0, 1e6)
    balance, cuts = np.c_[statics.matrix, -statics.loads], []
    cost = -np.eye(balance.shape[1])[-1]
    for sections, surface in checks:
        cuts += [*(surface[:: 1 + len(surface) // 24] @ sections[[0, -1]]).reshape(-1, len(cost))]

    def highest(most):
        for _ in range(300):
            limits = [*bounds, (1, 1), (0, most)]
            found = linprog(cost, cuts, np.ones(len(cuts)), balance, 0 * balance[:, 0], limits)
            if found.status == 2:
                return None
            count = len(cuts)
            for sections, surface in checks:
                usage = sections @ found.x @ surface.T
                for part in np.array_split(np.arange(len(usage)), min(3, len(usage))):
                    at, facet = np.unravel_index(usage[part].argmax(), usage[part].shape)
                    if usage[part[at], facet] > 1 + 5e-7:
                        cuts.append(surface[facet] @ sections[part[at]])
            if len(cuts) == count or (most == 0 and carried(found.x)):
                return found.x[-1]
        raise AssertionError("the oracle's cutting planes do not converge")

    def carried(x):
        return all((sections @ x @ surface.T).max() <= 1 for sections, surface in checks)

    factor = highest(1e4)
    return 0.0 if factor is None or highest(0) is None else factor


class _Place:
    """A force, or a section of forces that interact: ``rows @ q`` is (N, strong, weak, torque)."""

    def __init__(self, label, rows, law, keys):
        self.label, self.rows, self.law, self.intact = label, rows, law, True
        self.capacities, shares = capacities_of(keys), keys["residual"]
        shares = shares if isinstance(shares, dict) else dict.fromkeys(CAPACITIES, shares)
        self.shares = np.array([shares[key] for key in (*CAPACITIES[:3], "moment", "moment")])
        self.usage = facets(law, self.capacities) @ rows

    def fail(self, q):
        """Leaves the residual surface as ``normals @ forces ≤ bounds``, and the surplus."""
        self.intact, forces = False, self.rows @ q
        left = self.shares * np.where(self.shares > 0, self.capacities, 0)
        surface = facets(self.law, left)
        gone = [np.eye(4)[0]] * int(left[0] == 0) + [-np.eye(4)[0]] * int(left[1] == 0)
        gone += [*np.eye(4)[1:3], *-np.eye(4)[1:3]] * int(left[2] == 0)
        kept = forces * (np.r_[left[int(forces[0] < 0)], left[2:]] > 0)
        self.surplus = forces - kept / max(1, (surface @ kept).max())
        normals = np.vstack([surface, *gone])
        bounds = np.r_[np.ones(len(surface)), np.full(len(gone), 1e-6)]
        rows, distinct = np.unique(normals @ self.rows, axis=0, return_index=True)
        acts = distinct[rows.any(axis=1)]
        self.normals, self.bounds = normals[acts], bounds[acts]


class SmallSteps:
    """A frame with nodal loads, in small implicit steps: each finds the nearest admissible forces.

    Attributes
    ----------
    failures, collapse
        The factors at which forces or sections fail, with their labels; and the last factor.
    reclosed
        Whether a member that was slack under the permanent loads has pulled since.
    """

    def __init__(self, plan, steps=150):
        statics, self._steps = Statics(plan), steps
        self._places, slack = [], []
        for name, keys in plan.members.items():
            law, pins = keys.get("interaction", "none"), keys.get("releases", ())
            rows = statics.section(name, [0, 1])[:, :, :-2]
            ends = [end for end in (0, 1) if ("from", "to")[end] not in pins]
            if law == "none" or not ends:
                groups = [(0, [0])] + [(end, [n]) for end in ends for n in range(1, plan.size)]
                law = "none"
            else:
                groups = [(end, [0, 1, 2]) for end in ends]
            for end, forces in groups:
                own = rows[end] * np.isin(range(4), forces)[:, None]
                label = name, "" if forces == [0] else keys["nodes"][end]
                self._places.append(_Place(label, own, law, keys))
            if keys.get("compression") == 0:
                slack.append(-rows[0, 0])
        self._slack = np.reshape(slack, (-1, len(statics.columns)))
        flexibility, basis = statics.flexibility, null_space(statics.matrix)
        basis = basis @ np.linalg.inv(np.linalg.cholesky(basis.T @ flexibility @ basis)).T
        some = np.linalg.lstsq(statics.matrix, statics.loads)[0]
        self._basis, self._elastic = basis, some - basis @ basis.T @ flexibility @ some
        self._plastic, self._q = np.zeros(basis.shape[1]), np.zeros(len(basis))
        self._usage = np.vstack([place.usage for place in self._places])
        self._owner = np.repeat(range(len(self._places)), [len(x.usage) for x in self._places])
        self._intact = np.ones(len(self._owner), dtype=bool)
        self.failures, self.collapse, self.reclosed, self._open = [], 0.0, False, False
        if self._load(lambda level: (level, 0.0), 1.0, 1 / 20):
            self._open = self._slack @ self._q > -1e-5
            first = 1 / (self._usage @ self._elastic[:, 1]).max()
            self._load(lambda level: (1.0, level), math.inf, first / steps)

    def _load(self, loads_at, end, usual):
        """Raise some loads; near an event the steps are halved. False if the frame collapses."""
        level, step = 0.0, usual
        while level < end:
            loads = loads_at(goal := min(level + step, end))
            state = self._solve(loads)
            is_event = state is None or self._worst(state[0])[0] > 1
            if is_event and step > 1e-6 * max(usual, level):
                step /= 2
                continue
            level, self.collapse = goal, loads[1]
            if state is None:
                return False
            self._q, self._plastic = state
            self.reclosed |= bool((self._open & (self._slack @ self._q < -1e-2)).any())
            if is_event:
                if not self._cascade(loads):
                    return False
                step = max(usual, level / self._steps)
        return True

    def _worst(self, q):
        usage = self._usage @ q * self._intact
        return usage.max(), self._owner[usage.argmax()]

    def _cascade(self, loads):
        while (worst := self._worst(self._q))[0] > 1:
            place = self._places[worst[1]]
            self._intact[self._owner == worst[1]] = False
            self.failures.append((place.label, loads[1]))
            place.fail(self._q)
            surplus = place.surplus
            for share in np.linspace(1, 0, self._steps // 3 if abs(surplus).max() > 0.01 else 2):
                place.surplus = share * surplus
                if (state := self._solve(loads)) is None:
                    return False
                self._q, self._plastic = state
        return True

    def _solve(self, loads):
        """Least-distance programming. A gap is no plastic strain: it leaves no trace."""
        failed = [place for place in self._places if not place.intact]
        rows = np.vstack([self._slack, *(x.normals @ x.rows for x in failed)])
        gaps = np.full(len(self._slack), 1e-6)
        bounds = np.concatenate([gaps, *(x.bounds + x.normals @ x.surplus for x in failed)])
        trial = self._elastic @ loads + self._basis @ self._plastic
        excess = rows @ trial - bounds
        if not (excess > 0).any():
            return trial, self._plastic
        sizes = np.linalg.norm(rows, axis=1)
        scale = sizes * abs(self._basis).max(initial=1)
        normals, excess = -(rows @ self._basis) / scale[:, None], excess / scale
        normals[abs(normals).max(axis=1, initial=0) < 1e-10] = 0
        target = np.eye(len(self._plastic) + 1)[-1]
        # nnls is quick, but may stop short. Near a mechanism the distance needs a larger unit.
        for unit, solve in itertools.product((1, 1e3), (nnls, _bounded_least_squares)):
            system = np.r_[normals.T, [excess / unit]]
            weights = solve(system, target)[0]
            if (rest := 1 - system[-1] @ weights) > 1e-9:
                weights *= unit / rest
                q = trial + self._basis @ (weights @ normals)
                if ((rows @ q - bounds) / sizes).max() < 1e-4:
                    return q, self._plastic + weights[len(gaps) :] @ normals[len(gaps) :]
            elif np.linalg.norm(system @ weights - target) < 1e-9:  # proof that there is none
                break
        return None


def _bounded_least_squares(system, target):
    return (lsq_linear(system, target, (0, np.inf), "bvls", tol=1e-14).x,)
