"""Where the event tree's parts go: a column for each fork, and a row for each end."""

from __future__ import annotations

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from itertools import accumulate

from eventgraph.core.tables import format_count
from eventgraph.render.diagram.canvas import PAD, Canvas, Rect, straight
from eventgraph.render.diagram.text import (
    Line,
    height_of,
    probability_text,
    width_of,
    wrapped,
)
from eventgraph.render.diagram.tree import Tree, Twig
from eventgraph.render.palette import BAND, EDGE, MUTED

_LEAD = 28  # the line into the first fork
_WRAP = 30


def draw_tree(canvas: Canvas, top: float, tree: Tree) -> list[str]:
    """Draw the tree below ``top``, and return the notes for the legend."""
    columns = _columns(tree)
    ends = [twig for twig in tree if not twig.twigs]
    captions = {twig: _caption(tree, twig) for twig in tree}
    figures = {twig: [Line(probability_text(twig.log_share), colour=MUTED)] for twig in tree}
    results = {twig: _result(twig) for twig in ends}

    headings = [_heading(tree, forks) for forks in columns]
    contents = [
        [line for fork in forks for twig in fork.twigs for line in captions[twig] + figures[twig]]
        for forks in columns
    ]
    counts = any(twig.paths.events > 1 and not twig.folded for twig in ends)
    for number, title in enumerate(("End state", "Probability", "Events")[: 2 + counts]):
        headings.append([Line(title, True)])
        contents.append([line for result in results.values() for line in result[number]])
    widths = [width_of(h + c) + 3 * PAD for h, c in zip(headings, contents, strict=True)]
    lefts = list(accumulate(widths, initial=float(_LEAD)))
    head = max(map(height_of, headings)) + 2 * PAD

    rows, bottom = _rows(tree, top + head + 4, captions, results)
    for number, heading in enumerate(headings):
        rect = Rect(lefts[number], top, widths[number], head)
        if number < len(columns) and not number % 2:
            strip = rect._replace(height=bottom - top)
            canvas.box(f"column{number + 1}", strip, fillcolor=BAND, color=BAND)
        canvas.box(f"heading{number + 1}", rect, [(heading, rect.width - 2 * PAD)])

    end_left = lefts[len(columns)]
    xs = {fork: lefts[number] for number, forks in enumerate(columns) for fork in forks}
    canvas.box("start", Rect(0, rows[tree.root] - 3, 6, 6), shape="circle", fillcolor=EDGE)
    line = straight((6, rows[tree.root]), (_LEAD, rows[tree.root]))
    canvas.edge(f"to_{tree.root.name}", ("start", tree.root.name), line)
    for fork, x in xs.items():
        canvas.box(fork.name, Rect(x - 2, rows[fork] - 2, 4, 4), shape="circle", fillcolor=EDGE)
        for twig in fork.twigs:
            y, caption = rows[twig], captions[twig]
            canvas.edge(
                f"to_{twig.name}",
                (fork.name, twig.name),
                straight((x, rows[fork]), (x, y), (xs.get(twig, end_left), y)),
                caption=(caption, (x + PAD, y - height_of(caption) - 2)),
            )
            canvas.text(x + PAD, y + 2, figures[twig])
    for twig, (name, *numbers) in results.items():
        height = height_of(name) + 8
        rect = Rect(end_left, rows[twig] - height / 2, widths[len(columns)], height)
        if twig.folded:
            canvas.box(twig.name, rect, [(name, rect.width - 2 * PAD)], style="filled,dashed")
        else:
            canvas.status_box(twig.name, rect, str(twig.status), [(name, rect.width - 2 * PAD)])
        for left, lines in zip(lefts[len(columns) + 1 : -1], numbers, strict=False):
            canvas.text(left + PAD, rows[twig] - height_of(lines) / 2, lines)

    notes = [
        "Under each line is its probability, given its fork; at the right, that from the start."
    ]
    rules = max(sum(o.rule is not None for o in tree.state(fork).outcomes) for fork in xs)
    if tree.shows_rules and rules > 1:
        notes.append("An event follows the first rule of its state that it matches.")
    if any(twig.folded for twig in ends):
        notes.append("A dashed box gives the sum of what is folded into it.")
    return notes


def _caption(tree: Tree, twig: Twig) -> list[Line]:
    lines = wrapped(twig.text, _WRAP, most=2)
    if twig.level and twig.state is not None and not tree.state(twig).label:
        lines += wrapped(f"→ {twig.state}", _WRAP, bold=True)
    return lines


def _result(twig: Twig) -> tuple[list[Line], list[Line], list[Line]]:
    if twig.folded or twig.status is None:
        name = wrapped(str(twig.end))
    else:
        name = wrapped(twig.end or "", bold=True) + wrapped(twig.status)
    events = "" if twig.folded or twig.outcome is None else format_count(twig.paths.events)
    return name, [Line(probability_text(twig.paths.log_probability))], [Line(events)]


def _rows(
    tree: Tree,
    top: float,
    captions: dict[Twig, list[Line]],
    results: dict[Twig, tuple[list[Line], list[Line], list[Line]]],
) -> tuple[dict[Twig, float], float]:
    """The height of each line, and the bottom of the last. A fork lies midway along its twigs."""
    rows: dict[Twig, float] = {}
    above = 0.0  # the tallest caption of the lines that may run level with the next end
    for twig in tree:
        above = max(above, height_of(captions[twig]))
        if not twig.twigs:
            half = height_of(results[twig][0]) / 2 + 4
            rows[twig] = top + max(above + 6, half + 2)
            top, above = rows[twig] + max(24, half + 2), 0.0
    for twig in reversed(list(tree)):
        if twig.twigs:
            rows[twig] = (rows[twig.twigs[0]] + rows[twig.twigs[-1]]) / 2
    return rows, top + 4


def _columns(tree: Tree) -> list[list[Twig]]:
    """The forks of each column: those with one label together, if paths agree on their order."""
    forks = [twig for twig in tree if twig.twigs]
    labels = {fork: tree.state(fork).label for fork in forks}
    keys: dict[Twig, object] = {fork: labels[fork] or fork.level for fork in forks}
    before: dict[object, list[object]] = {key: [] for key in keys.values()}
    for fork in forks:
        for twig in fork.twigs:
            if twig.twigs:
                before[keys[twig]].append(keys[fork])
    try:
        order = list(TopologicalSorter(before).static_order())
    except CycleError:
        keys = {f: (f.level, labels[f]) for f in sorted(forks, key=lambda fork: fork.level)}
        order = list(dict.fromkeys(keys.values()))
    columns = defaultdict(list)
    for fork in forks:
        columns[keys[fork]].append(fork)
    return [columns[key] for key in order]


def _heading(tree: Tree, forks: list[Twig]) -> list[Line]:
    names = list(dict.fromkeys(str(fork.state) for fork in forks))
    if label := tree.state(forks[0]).label:
        return wrapped(label, 20, bold=True)
    only = wrapped(names[0], 20, colour=MUTED) if len(names) == 1 else []
    return [Line(f"Level {forks[0].level + 1:,}", True), *only]
