"""A formula with ``min``, ``max`` or ``abs``, taken apart into a series of parallel systems.

From outside, the branch with the lowest value hides the others, even where they are nearer to
failure: a deflection in metres hides a stress in pascals. Apart, each gets its own search.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache, reduce

from eventgraph.expressions.syntax import parse, spelled

Branches = tuple[tuple[str, ...], ...]
"""Formulas, standing for the least of the largest in each group."""

_MOST_BRANCHES = 600
_MOST_IN_A_SUM = 16
"""A sum of kinked terms multiplies their branches, and none of those hides another."""


@dataclass(frozen=True)
class _Term:
    text: str
    value: Branches
    negated: Branches
    positive: bool = False

    def __neg__(self) -> _Term:
        return _Term(f"-({self.text})", self.negated, self.value)


@lru_cache(maxsize=256)
def branches_of(text: str, positive: frozenset[str], negated: bool) -> Branches:
    """The branches of a formula, or of its negative. The ``positive`` names are above 0."""
    stack: list[_Term] = []
    for kind, token, arity in parse(text):
        if kind == "number":
            stack.append(_whole(token, float(token) > 0))
        elif kind == "name":
            stack.append(_whole(spelled(token), token in positive))
        else:
            apply = _call if kind == "call" else _operate
            stack[-arity:] = [apply(token, stack[-arity:])]
    return stack[0].negated if negated else stack[0].value


def _whole(text: str, positive: bool = False) -> _Term:
    return _Term(text, ((text,),), ((f"-({text})",),), positive)


def _call(name: str, terms: list[_Term]) -> _Term:
    text = f"{name}({', '.join(term.text for term in terms)})"
    if name == "abs":
        name, terms = "max", [terms[0], -terms[0]]
    if name not in ("min", "max"):
        return _whole(text, name in ("sqrt", "exp") and terms[0].positive)
    values, negated = [term.value for term in terms], [term.negated for term in terms]
    if name == "min":
        return _term(text, _least(values), _largest(negated))
    return _term(text, _largest(values), _least(negated))


def _operate(symbol: str, terms: list[_Term]) -> _Term:
    first, last = terms[0], terms[-1]
    if symbol == "negate":
        return -first
    if symbol == "not":
        return _whole(f"(not ({first.text}))")
    positive = first.positive and last.positive
    if symbol in ("+", "-"):
        # No brackets on the left, so that a long sum does not nest.
        text, last = f"{first.text} {symbol} ({last.text})", last if symbol == "+" else -last
        if _count(first.value) == _count(last.value) == 1:
            return _whole(text, positive and symbol == "+")
        return _term(text, _sum(first.value, last.value), _sum(first.negated, last.negated))
    text = "(" + f" {symbol} ".join(f"({term.text})" for term in terms) + ")"
    if symbol == "*" and first.positive:
        first, last = last, first
    if symbol in ("*", "/") and last.positive and not positive:
        value, negated = (
            tuple(tuple(f"({branch}) {symbol} ({last.text})" for branch in group) for group in side)
            for side in (first.value, first.negated)
        )
        return _Term(text, value, negated)
    return _whole(text, positive and symbol in ("*", "/", "**"))


def _term(text: str, value: Branches, negated: Branches) -> _Term:
    """A side that has too many branches comes empty, and stays in one piece."""
    whole = _whole(text)
    return _Term(text, value or whole.value, negated or whole.negated)


def _least(sides: list[Branches]) -> Branches:
    groups = tuple(dict.fromkeys(group for side in sides for group in side))
    return groups if _count(groups) <= _MOST_BRANCHES else ()


def _largest(sides: list[Branches]) -> Branches:
    def joined(left: Branches, right: Branches) -> Branches:
        if len(right) * _count(left) + len(left) * _count(right) > _MOST_BRANCHES:
            return ()
        return tuple(tuple(dict.fromkeys(a + b)) for a in left for b in right)

    return reduce(joined, sides)


def _sum(left: Branches, right: Branches) -> Branches:
    counts = _count(left), _count(right)
    if min(counts) > 1 and counts[0] * counts[1] > _MOST_IN_A_SUM:
        return ()
    return tuple(tuple(f"{x} + ({y})" for x in a for y in b) for a in left for b in right)


def _count(side: Branches) -> int:
    return sum(map(len, side))
