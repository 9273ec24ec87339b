"""Random trusses, frames and sections, and plain ways to find how they fail.

Nothing here uses eventgraph.mechanics. Each capacity is a shared variable, so that a test knows it.
"""

from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
from scipy.linalg import block_diag, null_space
from scipy.optimize import linprog, nnls

from eventgraph.description.assembly import Assembly, AssemblyMember, Load, Residual
from eventgraph.formulas import formula


def load(*force, node="", permanent=False):
    return Load(force=tuple(formula(str(part)) for part in force), node=node, permanent=permanent)


def member(name, **keys):
    for key in ("tension", "compression"):
        if key in keys:
            keys[key] = formula(str(keys[key]))
    keys.setdefault("compression", keys.get("tension"))
    keys["moments"] = tuple(formula(str(one)) for one in keys.get("moments", ()))
    keys["residual"] = Residual(*[keys.get("residual", 0.0)] * 3)
    return AssemblyMember(name=name, **{"area": 1.0, "modulus": 1.0} | keys)


def assembled(kind, members, loads, **keys):
    """Every name in a formula that is not the member's own becomes a shared variable."""
    names = {name for one in loads for part in one.force for name in part.names}
    for one in members:
        for capacity in filter(None, (one.tension, one.compression, *one.moments)):
            names |= set(capacity.names) - {*one.variables, *one.constants}
    medians = dict.fromkeys(sorted(names), 1.0)
    return Assembly(kind=kind, members=tuple(members), loads=tuple(loads), medians=medians, **keys)


def random_assembly(kind, random, residuals, contrast=1.0, permanent=0.0):
    """``kind`` is plane, space, frame or section. Some moduli are ``contrast`` times the rest."""

    def material(index):
        return {
            "name": f"m{index}",
            "area": random.uniform(0.5, 2),
            "modulus": 1e6 * random.choice([1, contrast]),  # so stiff that it never sways
            "residual": random.choice(residuals),
        }

    def loads_on(nodes, size):
        rising = [
            load(*(f"{part} * {name}" for part in random.normal(size=size)), node=str(node))
            for name, node in zip("PQ", random.choice(nodes, 2), strict=True)
        ]
        steady = permanent * random.normal(size=size)
        return [*rising, load(*steady, node=str(random.choice(nodes)), permanent=True)]

    if kind == "section":
        heights = [0, 1, *random.choice([0, 0.3, 0.55, 0.8, 1], 7)]
        members = [
            member(**material(i), z=z, tension=f"T{i}", compression=f"C{i}")
            for i, z in enumerate(heights)
        ]
        return assembled("section", members, loads_on([""], 2))

    if kind == "frame":
        grid = [[f"n{floor}{column}" for column in range(3)] for floor in range(3)]
        nodes = {
            name: tuple(np.add((2 * column, 1.5 * floor), random.uniform(-0.3, 0.3, 2)))
            for floor, row in enumerate(grid)
            for column, name in enumerate(row)
        }
        pairs = [pair for line in (*grid[1:], *zip(*grid, strict=True)) for pair in pairwise(line)]
        members = [
            member(**material(i), nodes=pair, inertia=0.01, moments=(f"T{i}", f"C{i}"))
            for i, pair in enumerate(pairs)
        ]
        supports = {name: str(random.choice(["xy", "xyr"])) for name in grid[0]}
        loads = loads_on([name for row in grid[1:] for name in row], 3)
        return assembled("frame", members, loads, nodes=nodes, supports=supports)

    size = 2 if kind == "plane" else 3
    nodes = {f"n{i}": tuple(random.uniform(0, 3, size)) for i in range(size + 4)}
    names = list(nodes)
    pairs = [pair for i in range(size, len(names)) for pair in _ties(names, i, size, random)]
    spare = [
        pair for pair in combinations(names, 2) if pair not in pairs and pair[1] in names[size:]
    ]
    pairs += [spare[i] for i in random.permutation(len(spare))[: random.integers(2, 7)]]
    members = [
        member(**material(i), nodes=pair, tension=f"T{i}", compression=f"C{i}")
        for i, pair in enumerate(pairs)
    ]
    supports = dict.fromkeys(names[:size], "xyz"[:size])
    return assembled("truss", members, loads_on(names[size:], size), nodes=nodes, supports=supports)


def _ties(names, index, size, random):
    return [(names[i], names[index]) for i in random.choice(index, size, replace=False)]


def drawn(assembly, random, samples):
    return {name: random.lognormal(0, 0.4, samples) for name in assembly.medians}


def with_members(assembly, **changes):
    return replace(assembly, members=tuple(replace(one, **changes) for one in assembly.members))


class Plain:
    """One sample as matrices: equilibrium @ forces = loads. End moments turn anticlockwise."""

    def __init__(self, assembly, values):
        self.assembly = assembly
        self.free = [
            (node, direction)
            for node in assembly.nodes or [""]
            for direction in assembly.directions
            if direction not in assembly.supports.get(node, "")
        ]
        self.labels, columns, blocks, limits, residuals = [], [], [], [], []
        for index, one in enumerate(assembly.members):
            actions, block = self._actions(one)
            columns += [[action.get(freedom, 0) for freedom in self.free] for action in actions]
            blocks.append(block)
            pairs = [(one.compression, one.tension), *((end, end) for end in one.moments)]
            known = values | one.constants
            limits += [[part.number(known) if part else np.inf for part in pair] for pair in pairs]
            places = ["", *(f"at {node}" for node in one.nodes)]
            self.labels += [(index, place) for place in places[: len(pairs)]]
            residuals += [one.residual.tension] * len(pairs)
        self.equilibrium, self.stiffness = np.array(columns).T, block_diag(*blocks)
        self.lower, self.upper = (np.array(limits) * [-1, 1]).T
        self.residuals = np.array(residuals)
        self.permanent, self.rising = np.zeros((2, len(self.free)))
        for one in assembly.loads:
            for direction, part in zip(assembly.directions, one.force, strict=True):
                if (one.node, direction) in self.free:
                    target = self.permanent if one.permanent else self.rising
                    target[self.free.index((one.node, direction))] += part.number(values)

    def _actions(self, one):
        """The nodal loads that each unit force of a member balances, and its stiffness."""
        members, rigidity = self.assembly.members, one.modulus * one.area
        if self.assembly.kind == "section":
            axis = np.average([m.z for m in members], weights=[m.modulus * m.area for m in members])
            return [{("", "force"): 1, ("", "moment"): axis - one.z}], [[rigidity]]
        start, end = one.nodes
        span = np.subtract(self.assembly.nodes[end], self.assembly.nodes[start])
        length = np.linalg.norm(span)

        def couple(vector):
            return {
                (node, direction): sign * part
                for node, sign in ((start, -1), (end, 1))
                for direction, part in zip("xyz", vector, strict=False)
            }

        if self.assembly.kind == "truss":
            return [couple(span / length)], [[rigidity / length]]
        shear = couple(np.array([span[1], -span[0]]) / length**2)
        actions = [couple(span / length), shear | {(start, "r"): 1}, shear | {(end, "r"): 1}]
        bending = one.modulus * one.inertia * np.array([[4, 2], [2, 4]])
        return actions, block_diag(rigidity, bending) / length

    def elastic(self, loads, gone=()):
        """The forces by a full solve without the springs that are gone; None for a mechanism."""
        left = [index for index in range(len(self.labels)) if index not in gone]
        equilibrium = self.equilibrium[:, left]
        balancing = np.linalg.lstsq(equilibrium, loads, rcond=1e-10)[0]
        if np.linalg.norm(equilibrium @ balancing - loads) > 1e-8 * np.linalg.norm(loads):
            return None
        root = np.linalg.cholesky(np.linalg.inv(np.linalg.inv(self.stiffness)[np.ix_(left, left)]))
        rank = np.linalg.matrix_rank(equilibrium, rtol=1e-10)
        independent = np.linalg.svd(equilibrium)[0][:, :rank].T
        forces = np.zeros(len(self.labels))
        scaled = np.linalg.lstsq(independent @ equilibrium @ root, independent @ loads, rcond=1e-15)
        forces[left] = root @ scaled[0]
        return forces

    def limit_load(self):
        """The static theorem of limit analysis. None if the permanent loads alone are too much."""
        bounds = [*zip(self.lower, self.upper, strict=True)]
        matrix = np.column_stack([self.equilibrium, -self.rising])
        cost = [0] * len(bounds) + [-1]
        if linprog(cost, A_eq=matrix, b_eq=self.permanent, bounds=[*bounds, (0, 0)]).status:
            return None
        return linprog(cost, A_eq=matrix, b_eq=self.permanent, bounds=[*bounds, (0, None)]).x[-1]

    def usage(self, forces):
        return np.maximum(forces / self.lower, forces / self.upper)

    def brittle_path(self):
        """(spring, factor) of each failure under the rising loads alone."""
        path, factor = [], 0
        while (forces := self.elastic(self.rising, [spring for spring, _ in path])) is not None:
            usage = self.usage(forces)
            factor = max(factor, 1 / usage.max())
            path.append((int(usage.argmax()), factor))
        return path

    def stepped_path(self, steps):
        """(spring, factor) of each failure, and the factor at collapse, in small steps.

        Each step is an elastic trial, and then a return to the nearest forces in balance that
        the failed springs can bear. A failed spring's capacity falls in small steps too.
        """
        softest = min(one.modulus for one in self.assembly.members)  # tolerances below are absolute
        root = np.linalg.cholesky(self.stiffness / softest)
        stresses = root @ null_space(self.equilibrium @ root)
        lower, upper = np.full((2, len(self.labels)), [[-np.inf], [np.inf]])
        forces, path, failed, factor = np.zeros(len(self.labels)), [], [], 0.0

        def returned(trial):
            """Least-distance programming, by way of non-negative least squares."""
            rows = np.vstack([stresses, -stresses])
            gaps = np.concatenate([lower - trial, trial - upper]) - 1e-10
            if gaps.max() <= 0:
                return trial
            system = np.column_stack([rows, gaps])[np.isfinite(gaps)].T
            target = np.eye(len(system))[-1]
            misfit = system @ nnls(system, target, maxiter=1000)[0] - target
            if np.linalg.norm(misfit) < 1e-7:
                return None
            return trial - stresses @ misfit[:-1] / misfit[-1]

        def usage(forces):
            found = self.usage(forces)
            found[failed] = 0
            return found

        for loads, is_rising in ((self.permanent, False), (self.rising, True)):
            rate, level = self.elastic(loads), 0.0
            while rate.any() and (is_rising or level < 1 - 1e-12):
                step = 1 / steps / self.usage(rate).max()
                step = max(step, level / steps) if is_rising else min(step, 1 - level)
                after = returned(forces + step * rate)
                while step > 1e-7 * level and (after is None or usage(after).max() > 1 + 1e-6):
                    step /= 2
                    after = returned(forces + step * rate)
                if after is None:
                    return path, factor
                forces, level = after, level + step
                factor = level if is_rising else 0.0
                while usage(forces).max() >= 1:
                    spring = int(usage(forces).argmax())
                    path.append((spring, factor))
                    failed.append(spring)
                    start = abs(forces[spring])
                    ends = self.residuals[spring] * np.array([self.lower, self.upper])[:, spring]
                    for share in np.linspace(1, 0, steps)[1:]:
                        lower[spring] = ends[0] - share * max(start + ends[0], 0)
                        upper[spring] = ends[1] + share * max(start - ends[1], 0)
                        if (forces := returned(forces)) is None:
                            return path, factor
        raise AssertionError("the rising loads never end")
