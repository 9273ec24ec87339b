"""Where the event tree's parts go: a column for each fork, and a row for each end."""

from __future__ import annotations

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from itertools import accumulate

from eventgraph.core.figures import TYPOGRAPHIC
from eventgraph.events.status import COLLAPSE, INTACT
from eventgraph.render.diagram.canvas import PAD, Canvas, Rect, straight
from eventgraph.render.diagram.reading import symbols_note
from eventgraph.render.diagram.style import Legend, Shape, Style, chosen
from eventgraph.render.diagram.text import Line, height_of, width_of, wrapped
from eventgraph.render.diagram.tree import Tree, Twig
from eventgraph.render.diagram.tree_ends import end_columns
from eventgraph.render.palette import BAND, EDGE, MUTED
from eventgraph.render.wording import HOLDS, further_losses, status_text

_WRAP = {Shape.WIDE: 30, Shape.COMPACT: 17, Shape.NARROW: 9}
_MOST_STRETCH = 40  # of one column, to fill a width


def draw_tree(canvas: Canvas, top: float, tree: Tree, style: Style) -> Legend:
    """Draw the tree below ``top``."""
    layout = _Layout(tree, style)
    layout.draw(canvas, top)
    return layout.legend()


class _Layout:
    def __init__(self, tree: Tree, style: Style) -> None:
        self.tree, self.style, self.wrap = tree, style, _WRAP[style.shape]
        self.pad = PAD if style.shape == Shape.WIDE else 4
        self.columns = _columns(tree)
        self.ends = [twig for twig in tree if not twig.twigs]
        self.wanted = chosen(style.arrows, "conditional")
        self.above = {twig: self._caption(fork, twig) for fork in tree for twig in fork.twigs}
        self.above[tree.root] = []
        self.below = {twig: self._figures(twig) for twig in tree}
        self.names = {t: self._name(fork, t) for fork in tree for t in fork.twigs if not t.twigs}
        self.shares = {twig: self._share(twig) for twig in self.ends}
        self.table, self.table_notes = end_columns(tree, self.ends, style)

    def draw(self, canvas: Canvas, top: float) -> None:
        headings = [self._heading(forks) for forks in self.columns] + [[Line("End state", True)]]
        headings += [wrapped(column.title, 10, bold=True) for column in self.table]
        if self.style.shape == Shape.NARROW:
            headings = [[line._replace(bold=False) for line in lines] for lines in headings]
        lefts = self._lefts(headings)
        head = max(map(height_of, headings)) + 2 * self.pad
        rows, bottom = self._rows(top + head + 4)
        for number, heading in enumerate(headings):
            rect = Rect(lefts[number], top, lefts[number + 1] - lefts[number], head)
            if number < len(self.columns) and not number % 2:
                strip = rect._replace(height=bottom - top)
                canvas.box(f"column{number + 1}", strip, fillcolor=BAND, color=BAND)
            canvas.box(f"heading{number + 1}", rect, [(heading, rect.width - 2 * self.pad)])
        self._draw_lines(canvas, lefts, rows)
        self._draw_ends(canvas, lefts[len(self.columns) :], rows)

    def _lefts(self, headings: list[list[Line]]) -> list[float]:
        """Where each column starts; last, where all end."""
        contents = [
            [line for fork in forks for t in fork.twigs for line in self.above[t] + self.below[t]]
            for forks in self.columns
        ]
        contents.append([line for t in self.ends for line in self.names[t] + self.shares[t]])
        contents += [list(map(Line, column.cells.values())) for column in self.table]
        widths = [
            width_of(h + c) + 2.25 * self.pad for h, c in zip(headings, contents, strict=True)
        ]
        lead = 2.5 * self.pad
        spare = max(0.0, min((self.style.span - lead - sum(widths)) / len(widths), _MOST_STRETCH))
        return list(accumulate((width + spare for width in widths), initial=lead))

    def _rows(self, top: float) -> tuple[dict[Twig, float], float]:
        """The height of each line, and the bottom of the last. A fork is midway along its twigs."""
        rows: dict[Twig, float] = {}
        above = 0.0  # the tallest caption of the lines that may run level with the next end
        below = max(map(height_of, self.below.values())) + 6
        for twig in self.tree:
            above = max(above, height_of(self.above[twig]))
            if not twig.twigs:
                half = height_of(self.names[twig] + self.shares[twig]) / 2 + 6
                rows[twig] = top + max(above + 4, half)
                top, above = rows[twig] + max(below, half), 0.0
        for twig in reversed(list(self.tree)):
            if twig.twigs:
                rows[twig] = (rows[twig.twigs[0]] + rows[twig.twigs[-1]]) / 2
        return rows, top + 4

    def _draw_lines(self, canvas: Canvas, lefts: list[float], rows: dict[Twig, float]) -> None:
        root, dot = self.tree.root, {"shape": "circle", "fillcolor": EDGE}
        xs = {fork: lefts[number] for number, forks in enumerate(self.columns) for fork in forks}
        canvas.box("start", Rect(0, rows[root] - 3, 6, 6), (), **dot)
        line = straight((6, rows[root]), (lefts[0], rows[root]))
        canvas.edge(f"to_{root.name}", ("start", root.name), line)
        for fork, x in xs.items():
            canvas.box(fork.name, Rect(x - 2, rows[fork] - 2, 4, 4), (), **dot)
            for twig in fork.twigs:
                y, caption = rows[twig], self.above[twig]
                canvas.edge(
                    f"to_{twig.name}",
                    (fork.name, twig.name),
                    straight((x, rows[fork]), (x, y), (xs.get(twig, lefts[len(self.columns)]), y)),
                    caption=(caption, (x + self.pad, y - height_of(caption) - 2)),
                )
                canvas.text(x + self.pad, y + 2, self.below[twig])

    def _draw_ends(self, canvas: Canvas, lefts: list[float], rows: dict[Twig, float]) -> None:
        for twig, name in self.names.items():
            share = self.shares[twig]
            height = height_of(name + share) + 8
            rect = Rect(lefts[0], rows[twig] - height / 2, lefts[1] - lefts[0], height)
            content = [(name, rect.width - 2 * self.pad)]
            if share:
                strip = height_of(share) + 4
                rect = rect._replace(height=height - strip)
                below = Rect(rect.left, rect.bottom, rect.width, strip)
                text = [(share, rect.width - 2 * self.pad)]
                canvas.status_box(f"{twig.name}_collapse", below, COLLAPSE, text)
            if twig.folded:
                canvas.box(twig.name, rect, content, style="filled,dashed")
            else:
                canvas.status_box(twig.name, rect, str(twig.status), content)
            for left, column in zip(lefts[1:], self.table, strict=False):
                lines = [Line(column.cells[twig])] if twig in column.cells else []
                canvas.text(left + self.pad + 1, rows[twig] - height_of(lines) / 2, lines)

    def legend(self) -> Legend:
        tree, notes = self.tree, symbols_note(self.wanted)
        if list(self.wanted) == ["conditional"]:
            notes = ["Under each line is its probability, given its fork."]
        elif list(self.wanted) == ["probability"]:
            notes = ["Under a line is its probability from the start."]
        if any(column.title == "Probability" for column in self.table):
            notes.append("An end's probability is that from the start.")
        states = [tree.state(fork) for forks in self.columns for fork in forks]
        rules = max(sum(o.rule is not None for o in state.outcomes) for state in states)
        if tree.shows_rules and rules > 1:
            notes.append("An event follows the first rule of its state that it matches.")
        if any(twig.folded for twig in self.ends):
            notes.append("A dashed box gives the sum of what is folded into it, of any status.")
        holds = any(status_text(tree.reading.result, INTACT, state) != INTACT for state in states)
        statuses = {str(twig.status) for twig in self.ends if not twig.folded}
        if any(self.shares.values()):
            statuses.add(COLLAPSE)
            notes.append("Under it is its share of the failure probability.")
        words = {"intact": f"intact or {HOLDS}"} if holds else {}
        return Legend(statuses, notes + self.table_notes, words)

    def _caption(self, fork: Twig, twig: Twig) -> list[Line]:
        lines = wrapped(twig.text, self.wrap, most=2 if self.style.shape == Shape.WIDE else 3)
        if twig.state is None or self.tree.state(twig).label:
            return lines
        reading, state = self.tree.reading, self.tree.state(twig)
        # The name of a structure's state lists all its losses, which the lines before have told.
        if not self.tree.shows_rules and (
            losses := further_losses(reading.result, self.tree.state(fork), state)
        ):
            return wrapped(losses, self.wrap, bold=True)
        first, *rest = wrapped(reading.state(state), self.wrap, bold=True)
        return [*lines, first._replace(text=f"→ {first.text}"), *rest]

    def _figures(self, twig: Twig) -> list[Line]:
        figures = self.tree.reading.step(twig.paths, twig.log_share, self.wanted)
        return [Line(figure, colour=MUTED) for figure in figures]

    def _name(self, fork: Twig, twig: Twig) -> list[Line]:
        reading, columns = (
            self.tree.reading,
            self.wrap + 6 if self.style.shape != Shape.NARROW else 12,
        )
        if twig.folded or twig.status is None:
            return wrapped(str(twig.end), columns)
        status = status_text(reading.result, twig.status, self.tree.state(fork))
        name = wrapped(reading.label(twig.end or ""), columns, bold=True)
        if name and self.style.shape == Shape.NARROW:  # the colour tells the status
            return name
        return name + wrapped(status, columns)

    def _share(self, twig: Twig) -> list[Line]:
        if not twig.collapse_share:
            return []
        share = TYPOGRAPHIC.percent(twig.collapse_share)
        return [Line(share if self.style.shape == Shape.NARROW else f"{share} of collapse")]

    def _heading(self, forks: list[Twig]) -> list[Line]:
        reading, state, columns = self.tree.reading, self.tree.state(forks[0]), min(self.wrap, 20)
        if state.label:
            return wrapped(reading.label(state.label), columns, bold=True)
        is_only = all(fork.state == state.name for fork in forks)
        is_only &= self.tree.shows_rules or not forks[0].level
        name = wrapped(reading.state(state), columns, colour=MUTED) if is_only else []
        return [Line(f"Level {forks[0].level + 1:,}", True), *name]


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
