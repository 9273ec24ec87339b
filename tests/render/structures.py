"""Small models with geometry, risk or kept variables, for the pictures' tests."""

from itertools import pairwise

import eventgraph as eg


def chain_of_bars(force=("P", 0), **shared):
    """Two bars in series, under a load that nearly always breaks one."""
    model = eg.Truss(
        "Chain",
        nodes={"A": (0, 0), "B": (1, 0), "C": (2, 0)},
        supports={"A": "xy", "B": "y", "C": "y"},
        variables={
            "P": eg.Normal(mean=30, std=1),
            "R1": eg.Normal(mean=11, std=1),
            "R2": eg.Normal(mean=10, std=1),
        },
        **shared,
    )
    for number, ends in enumerate(pairwise("ABC"), 1):
        model.add_member(f"bar{number}", nodes=ends, area=1, modulus=1, tension=f"R{number}")
    return model.add_load("C", force)


def box_girder():
    model = eg.CrossSection(moment="M", variables={"M": eg.Normal(mean=50, std=10)})
    model.add_kind("flange", count=4, area=1, modulus=1, residual=1)
    model.add_member("deck", kind="flange", z=2, tension=12, compression=10)
    return model.add_member("bottom", kind="flange", z=0, tension=30)


def sway_frame(bays=2, load=30):
    """Ductile columns under a beam that never yields: one mechanism, with two hinges a column."""
    model = eg.Frame("Sway", variables={"H": eg.Gumbel(mean=load * (bays + 1), cov=0.25)})
    ends = {end: eg.Lognormal(mean=100, cov=0.1) for end in "ab"}
    model.add_kind(
        "column", modulus=2e8, area=1, inertia=1e-4, residual=1, variables=ends, moment=["a", "b"]
    )
    for n in range(bays + 1):
        model.add_node(f"F{n}", (6 * n, 0))
        model.add_node(f"T{n}", (6 * n, 4))
        model.add_support(f"F{n}", "xyr")
        zone = "inner" if 0 < n < bays else "outer"
        model.add_member(f"c{n}", nodes=(f"F{n}", f"T{n}"), kind="column", zone=zone)
        if n:
            model.add_member(
                f"b{n}", nodes=(f"T{n - 1}", f"T{n}"), modulus=2e8, area=1, inertia=1e-2
            )
    return model.add_load("T0", ("H", 0))


def space_tower(storeys, depth=1.0, height=1.0):
    corners = [(0, 0), (1, 0), (1, depth), (0, depth)]
    model = eg.Truss(
        nodes={
            f"n{floor}_{n}": (*corner, floor * height)
            for floor in range(storeys + 1)
            for n, corner in enumerate(corners)
        },
        supports={f"n0_{n}": "xyz" for n in range(4)},
        variables={"P": eg.Normal(mean=2 / storeys, std=0.5 / storeys)},
    )
    strength = {"R": eg.Lognormal(mean=1, cov=0.2)}
    model.add_kind("bar", area=1, modulus=1, tension="R", variables=strength)
    for floor in range(1, storeys + 1):
        for n in range(4):
            for down, turn in (1, 0), (1, 1), (1, -1), (0, 1):
                ends = f"n{floor}_{n}", f"n{floor - down}_{(n + turn) % 4}"
                model.add_member("-".join(ends), kind="bar", nodes=ends)
    return model.add_load(f"n{storeys}_0", ("P", 0, 0))


def mooring(lines=6, **shared):
    storm = {"H": eg.Gumbel(mean=300 * lines, cov=0.2)}
    model = eg.Structure("Mooring", variables=storm, keep="all", **shared)
    strength = {"R": eg.Lognormal(mean=600, cov=0.1)}
    modes = {"parts": {"limit_state": "R - H / standing"}}
    model.add_member("line", count=lines, variables=strength, modes=modes)
    return model


def collision(breach=0.2):
    model = eg.EventGraph(
        "Collision",
        frequency=1.5,
        parameters={"aboard": 100, "drowned": "0.5 * aboard"},
        variables={} if isinstance(breach, float) else {"breach": breach},
        consequences={"founders": {"cost": 40, "lives": 2}, "capsizes": {"lives": "drowned"}},
    )
    hull = model.add_state("hull")
    hull.outcome("breached", breach if isinstance(breach, float) else "breach", to="sinking")
    hull.outcome("tight", "rest", status="operational")
    sinking = model.add_state("sinking")
    sinking.outcome("slow", 0.9, status="collapse", end="founders")
    sinking.outcome("fast", 0.1, status="collapse", end="capsizes")
    return model
