"""Random models with kept variables, and their plain simulation, which shares no code with ours."""

import math
from collections import Counter

import numpy as np
from scipy import stats

import eventgraph as eg


def random_variable(rng, mean, cov):
    """A variable's table, and scipy's own distribution of the same moments."""
    family, std = rng.choice(["normal", "lognormal", "gumbel"]), mean * cov
    sigma, scale = math.sqrt(math.log1p(cov**2)), std * math.sqrt(6) / math.pi
    frozen = {
        "normal": stats.norm(mean, std),
        "lognormal": stats.lognorm(sigma, scale=mean * math.exp(-(sigma**2) / 2)),
        "gumbel": stats.gumbel_r(mean - np.euler_gamma * scale, scale),
    }[family]
    return {"distribution": family, "mean": mean, "cov": cov}, frozen


class Draws:
    """Each variable's values: the same on every level if it is kept, and else new."""

    def __init__(self, distributions, keep, trials):
        self.distributions, self.keep, self.trials = distributions, keep, trials
        self.rng, self.values = np.random.default_rng(7), {}

    def level(self):
        for key, frozen in self.distributions.items():
            name = key if isinstance(key, str) else key[0]
            if key not in self.values or not (self.keep == "all" or name in self.keep):
                self.values[key] = frozen.rvs(self.trials, random_state=self.rng)
        return self.values


def random_keep(rng, names):
    return rng.choice(["all", "all", "all", [], rng.sample(names, rng.randint(1, len(names)))])


def random_structure(rng, trials):
    """A model, and the simulated paths: for each trial its status and who fails on each level."""
    shared = {name: random_variable(rng, 1, 0.2) for name in ["H", "K"][: rng.randint(1, 2)]}
    load, most = " * ".join(shared), rng.randint(1, 3)
    kinds = {f"k{number}": rng.randint(1, 3) for number in range(rng.randint(2, 3))}
    own_names = ["R", "Q"][: rng.choice([1, 1, 2])]
    keep = random_keep(rng, [*shared, *own_names])
    most = min(most, sum(kinds.values()) - 1)
    model = eg.Structure(
        stands=f"lost <= {most}", keep=keep, variables={n: x[0] for n, x in shared.items()}
    )
    distributions, margins = {name: x[1] for name, x in shared.items()}, {}
    for kind, count in kinds.items():
        own = {name: random_variable(rng, rng.uniform(1.5, 2), 0.2) for name in own_names}
        shed = " + ".join(f"{rng.uniform(-0.1, 0.4):.2f} * {other}" for other in kinds)
        margins[kind] = {"a": f"R - {load} * (1 + {shed})"}
        if rng.random() < 0.5:
            margins[kind]["b"] = f"{rng.choice(own_names)} - 0.5 - {load} * (0.5 + 0.3 * lost)"
        modes = {name: {"limit_state": margin} for name, margin in margins[kind].items()}
        model.add_member(
            kind, count=count, modes=modes, variables={n: x[0] for n, x in own.items()}
        )
        distributions |= {(n, kind, copy): x[1] for n, x in own.items() for copy in range(count)}

    draws, going = Draws(distributions, keep, trials), np.ones(trials, dtype=bool)
    gone = {(kind, copy): ~going for kind, count in kinds.items() for copy in range(count)}
    status, events = np.full(trials, "", dtype="U8"), []
    while going.any():
        values, event = draws.level(), np.zeros(trials, dtype=np.int64)
        counts = {kind: sum(gone[kind, c] for c in range(count)) for kind, count in kinds.items()}
        known = {**{n: values[n] for n in shared}, **counts, "lost": sum(counts.values())}
        for (kind, copy), lost in list(gone.items()):
            own = {name: values[name, kind, copy] for name in own_names}
            for margin in margins[kind].values():
                fails = (eval(margin, {**known, **own}) <= 0) & going & ~lost
                event, gone[kind, copy] = 2 * event + fails, gone[kind, copy] | fails
        events.append(np.where(going, event, -1))
        status[going & (event == 0)] = "intact"
        status[going & (sum(gone.values()) > most)] = "collapse"
        going = status == ""
    return model, status, np.transpose(events)


def random_graph(rng, trials):
    """Likewise for written states, which may judge a variable again after its mode has failed."""
    import oracle

    loads, strengths = ["H", "K"][: rng.randint(1, 2)], ["A", "B", "C"]
    variables = {name: random_variable(rng, 1, 0.25) for name in loads}
    variables |= {name: random_variable(rng, 1.6, 0.2) for name in strengths}
    keep = random_keep(rng, list(variables))
    model = eg.EventGraph(keep=keep, variables={name: x[0] for name, x in variables.items()})
    description = oracle.random_graph(rng, states=4, modes=3, certainties=False)
    for name, state in description.items():
        for mode in state["modes"]:
            strength = rng.choice([*strengths, *strengths, "1.5"])
            margin = f"{strength} - {rng.uniform(0.8, 1.6):.2f} * {rng.choice(loads)}"
            state["modes"][mode] = margin if rng.random() < 0.8 else rng.uniform(0.05, 0.5)
        modes = {
            m: {"limit_state": x} if isinstance(x, str) else x for m, x in state["modes"].items()
        }
        added = model.add_state(name, modes=modes)
        for outcome in state["outcomes"]:
            where = {key: outcome.get(key) for key in ("status", "to")}
            if modes:
                added.when(outcome["when"], **where)
            else:
                added.outcome(outcome["name"], outcome["probability"], **where)

    draws = Draws({name: x[1] for name, x in variables.items()}, keep, trials)
    place, events = np.full(trials, "s0", dtype="U11"), []
    while np.isin(place, list(description)).any():
        values, before, event = draws.level(), place.copy(), np.full(trials, -1)
        for name, state in description.items():
            here, modes = before == name, state["modes"]
            if not modes:
                chances = [outcome["probability"] for outcome in state["outcomes"]]
                code = draws.rng.choice(len(chances), trials, p=np.divide(chances, sum(chances)))
            else:
                code = sum(
                    2**bit
                    * (
                        eval(x, dict(values)) <= 0
                        if isinstance(x, str)
                        else draws.rng.random(trials) < x
                    )
                    for bit, x in enumerate(modes.values())
                )
            for one in np.unique(code[here]):
                failed = [mode for bit, mode in enumerate(modes) if one >> bit & 1]
                matches = (outcome for outcome in state["outcomes"] if outcome["test"](failed))
                default = {"status": "collapse" if failed else "intact"}
                outcome = next(matches, default) if modes else state["outcomes"][one]
                place[here & (code == one)] = outcome.get("to") or outcome["status"]
            event[here] = code[here]
        events.append(event)
    return model, place, np.transpose(events)


def entropy_of(paths):
    """In bits, with its standard error, and how far it may be low for the paths that are unseen."""
    counts = np.array(list(Counter(map(bytes, np.ascontiguousarray(paths))).values()))
    shares = counts / counts.sum()
    entropy = -shares @ np.log2(shares)
    error = math.sqrt(shares @ (np.log2(shares) + entropy) ** 2 / counts.sum())
    return entropy, error, (len(counts) + 4 * (counts == 1).sum()) / counts.sum()
