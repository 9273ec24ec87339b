"""Common-cause groups, rewritten as the gates and basic events that the format defines.

Each set of k of a group's n members gets a basic event, such as ``[pump-A pump-B]``, that fails
just these. A member becomes the "or" of the events of its sets. With Q the probability that a
member fails, the event of a set has the probability

    beta-factor     (1 − β) Q for k = 1, β Q for k = n
    MGL             ρ2 ··· ρk (1 − ρk+1) Q / C(n − 1, k − 1)
    alpha-factor    k αk Q / (C(n − 1, k − 1) Σ i αi)
    phi-factor      φk Q
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from itertools import combinations

from eventgraph.core.errors import located, unknown, warn
from eventgraph.core.limits import check_limit
from eventgraph.formats.open_psa.document import Element
from eventgraph.formats.open_psa.parameters import Term

_MODELS = ("beta-factor", "MGL", "alpha-factor", "phi-factor")
_SUM_TOLERANCE = 1e-3  # factors are printed with few digits


def members_of(group: Element) -> list[Element]:
    return _part(group, "members").children


def expand(group: Element, members: list[Element]) -> None:
    """Turn the definitions of the group's ``members`` into gates."""
    if (model := group.text("model")) not in _MODELS:
        with located(group.place):
            raise unknown("common-cause model", model, _MODELS)
    if len(members) < 2:
        raise group.refusal("needs at least 2 members")

    def make(tag: str, *children: Element, **attributes: str) -> Element:
        element = Element(tag, attributes, group.file, group.line, group)
        element.children += children
        return element

    shares = _shares(model, len(members), _factors(group, model, len(members)), make)
    with located(group.place):
        events = sum(math.comb(len(members), size) for size in shares)
        check_limit("modes", events, "events in one common-cause group")
    causes: dict[Element, list[Element]] = {member: [] for member in members}
    for size, share in shares.items():
        probability = make("mul", share, _part(group, "distribution"))
        for failing in combinations(members, size):
            name = " ".join(member.name for member in failing)
            event = make("define-basic-event", probability, name=f"[{name}]")
            if any(member.label for member in failing):
                event.label = f"[{', '.join(member.label or member.name for member in failing)}]"
            for member in failing:
                causes[member].append(event)
    for member in members:
        member.tag, member.children = "define-gate", [make("or", *causes[member])]


def check_sum(group: Element, terms: Mapping[Element, Term]) -> None:
    """Warn of phi factors that do not sum to 1, which the format asks for but does not require."""
    factors = _listed_factors(group)
    if group.text("model") == "phi-factor" and all(factor in terms for factor in factors):
        total = math.fsum(terms[factor].value for factor in factors)
        if abs(total - 1) > _SUM_TOLERANCE:
            warn(f"{group.place} has phi factors that sum to {total:g}, and they should sum to 1")


def _part(group: Element, tag: str) -> Element:
    found = [child for child in group.children if child.tag == tag]
    if len(found) != 1:
        raise group.refusal(f"needs one <{tag}>, not {len(found)}")
    return found[0]


def _listed_factors(group: Element) -> list[Element]:
    alone = [child for child in group.children if child.tag == "factor"]
    return alone or _part(group, "factors").children


def _factors(group: Element, model: str, members: int) -> dict[int, Element]:
    """By level. The levels run on from the model's lowest, and those left out at the top are 0."""
    listed = _listed_factors(group)
    if model == "beta-factor":
        if len(listed) > 1:
            raise group.refusal(f"takes one beta factor, not {len(listed)}")
        if listed[0].text("level") and listed[0].whole_number("level") not in (2, members):
            raise listed[0].refusal(f"is a beta factor, so its level is {members}")
        return {2: listed[0]}
    lowest = 2 if model == "MGL" else 1
    factors: dict[int, Element] = {}
    level = lowest - 1
    for factor in listed:
        level = factor.whole_number("level") if factor.text("level") else level + 1
        if not lowest <= level <= members:
            raise factor.refusal(f"has the level {level}, not one from {lowest} to {members}")
        if factors.setdefault(level, factor) is not factor:
            raise factor.refusal(f"repeats the level {level}")
    if missing := set(range(lowest, max(factors))) - factors.keys():
        raise group.refusal(f"has no factor of level {min(missing)}")
    return dict(sorted(factors.items()))


def _shares(
    model: str, members: int, factors: Mapping[int, Element], make: Callable[..., Element]
) -> Mapping[int, Element]:
    """For each size of a set, the expression of its event's probability divided by Q."""

    def number(value: int) -> Element:
        return make("int", value=str(value))

    def per_set(size: int, *parts: Element) -> Element:
        return make("div", make("mul", *parts), number(math.comb(members - 1, size - 1)))

    if model == "phi-factor":
        return factors
    if model == "beta-factor":
        return {1: make("sub", number(1), factors[2]), members: factors[2]}
    if model == "alpha-factor":
        weighted = {size: make("mul", number(size), alpha) for size, alpha in factors.items()}
        total = make("add", *weighted.values())
        return {size: per_set(size, make("div", one, total)) for size, one in weighted.items()}
    shares = {}
    for size in range(1, max(factors) + 1):
        spreads = [factors[level] for level in range(2, size + 1)]
        stops = [make("sub", number(1), factors[size + 1])] if size + 1 in factors else []
        shares[size] = per_set(size, *spreads, *stops)
    return shares
