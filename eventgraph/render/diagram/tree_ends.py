"""The last columns of the event tree: the figures of each end, and what it costs."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from eventgraph.core.figures import TYPOGRAPHIC, at_least
from eventgraph.description.expression import Expression, variables_of
from eventgraph.description.graph import Graph
from eventgraph.description.model import Description
from eventgraph.events.algebra import probability_of
from eventgraph.render.diagram.style import Shape, Style
from eventgraph.render.diagram.tree import Tree, Twig
from eventgraph.solvers.dependence import families
from eventgraph.solvers.solution import ENDED, Query

_MOST_STEPS = 20_000  # of the paths whose losses are added up
_NEARLY_ALL = 1 - 1e-5


class Column(NamedTuple):
    title: str
    cells: dict[Twig, str]


def end_columns(tree: Tree, ends: Sequence[Twig], style: Style) -> tuple[list[Column], list[str]]:
    """The columns after the ends' names, and the notes that they need."""
    reading, description = tree.reading, tree.reading.result.description
    wanted = _default(tree, ends, style.shape) if style.boxes is None else style.boxes
    figures = {twig: reading.figures(twig.paths) for twig in ends}
    single = [twig for twig in ends if twig.outcome and not twig.folded]
    columns, notes = [], []
    for name in wanted:
        if name == "probability":
            columns.append(Column("Probability", {twig: figures[twig][name] for twig in ends}))
        elif name == "events":
            columns.append(Column("Events", {twig: figures[twig][name] for twig in single}))
        elif name == "entropy" and reading.solution.exclusive:
            columns.append(Column("Entropy", {twig: figures[twig][name] for twig in single}))
        elif name == "frequency" and _has_frequencies(tree):
            cells = {twig: reading.number(_frequency(tree, twig)) for twig in ends}
            columns.append(Column("Frequency", cells))
        elif name == "consequences":
            columns += [_amounts(tree, single, one) for one in description.risk.consequences]
        elif name == "expected":
            columns += [_expected(tree, ends, one) for one in description.risk.consequences]
    if "consequences" in wanted and not description.risk.is_fixed:
        notes.append("An amount that varies is given by its mean over the end's paths.")
    if "expected" in wanted and description.risk.consequences:
        weight = "probability" if reading.result.frequency is None else "frequency"
        notes.append(f"An expected amount is the end's {weight} times its amount.")
    return columns, notes


def _default(tree: Tree, ends: Sequence[Twig], shape: Shape) -> list[str]:
    has_counts = any(twig.paths.events > 1 and not twig.folded for twig in ends)
    chief = "frequency" if _has_frequencies(tree) else "probability"
    if shape != Shape.WIDE:
        return [chief, "consequences"] if shape == Shape.COMPACT else [chief]
    counts = ["events"] if has_counts and not tree.reading.is_sampled else []
    return ["probability", *counts, "frequency", "consequences", "expected"]


def _has_frequencies(tree: Tree) -> bool:
    result = tree.reading.result
    return result.frequency is not None and _is_frequency_apart(result.description)


def _is_frequency_apart(description: Description) -> bool:
    """Whether the frequency tells nothing of the path, so that its mean serves every end."""
    own, kin = set(variables_of(description.risk.frequency)), families(description.scope)
    if not own:
        return True
    if description.evidence or not isinstance(description.body, Graph):
        return False
    own = own.union(*(kin.get(name, ()) for name in own))
    return not any(own & state.variables for state in description.body.states.values())


def _frequency(tree: Tree, twig: Twig) -> float:
    return (tree.reading.result.frequency or 1.0) * math.exp(twig.paths.log_probability)


def _fixed_amount(tree: Tree, twig: Twig, name: str) -> float | None:
    if twig.folded or twig.outcome is None:
        return None
    amount = tree.reading.result.description.risk.amount(twig.outcome, name)
    return None if isinstance(amount, Expression) else amount


def _amounts(tree: Tree, ends: Sequence[Twig], name: str) -> Column:
    reading, cells = tree.reading, {}
    fixed = {twig: _fixed_amount(tree, twig, name) for twig in ends}
    can_average = None in fixed.values() and _is_frequency_apart(reading.result.description)
    losses = _Losses(tree, name) if can_average else None
    for twig, amount in fixed.items():
        if amount is not None:
            cells[twig] = TYPOGRAPHIC.number(amount, 6)
        elif losses and (frequency := _frequency(tree, twig)):
            cells[twig] = losses.text(twig, 1 / frequency)
        else:
            cells[twig] = "varies"
    return Column(reading.label(name), cells)


def _expected(tree: Tree, ends: Sequence[Twig], name: str) -> Column:
    reading, cells = tree.reading, {}
    is_apart = _is_frequency_apart(reading.result.description)
    fixed = {twig: _fixed_amount(tree, twig, name) if is_apart else None for twig in ends}
    losses = _Losses(tree, name) if None in fixed.values() else None
    for twig, amount in fixed.items():
        if amount is not None:
            cells[twig] = reading.number(amount * _frequency(tree, twig))
        elif losses and (twig.outcome or twig.folded):
            cells[twig] = losses.text(twig, 1.0)
    return Column(f"expected {reading.label(name)}", cells)


class _Losses:
    """Each end's part of an expected amount, from the paths that have the most of it."""

    def __init__(self, tree: Tree, name: str) -> None:
        self._reading, solution = tree.reading, tree.solution
        query = Query(ENDED, None, solution.start, grouped=True, by=name)
        self._loss, self._mass = defaultdict[Twig, float](float), defaultdict[Twig, float](float)
        routes = iter(solution.routes(query)[1])
        for route in islice(routes, _MOST_STEPS // solution.depth + 1):
            twig = tree.along(turn.outcome for turn in route.turns)[-1]
            probability = probability_of(route.turns[-1].log_running + math.log(route.paths))
            self._mass[twig] += probability
            self._loss[twig] += probability * (route.worth or 0.0)
        self._is_whole = next(routes, None) is None
        self._is_rough = bool(solution.losses(name).error)

    def text(self, twig: Twig, factor: float) -> str:
        is_covered = self._mass[twig] >= _NEARLY_ALL * math.exp(twig.paths.log_probability)
        value = self._loss[twig] * factor
        figure = TYPOGRAPHIC.number(value, 2) if self._is_rough else self._reading.number(value)
        return at_least(figure, not (self._is_whole or is_covered))
