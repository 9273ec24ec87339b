"""Redundancy and robustness where several paths count as one event; and a structure's reserves."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from eventgraph import solvers
from eventgraph.core.figures import Figure, Probability
from eventgraph.core.tables import Cell, Table
from eventgraph.description.graph import Graph
from eventgraph.events.algebra import probability_of
from eventgraph.solvers.solution import COLLAPSED, SURVIVED, Estimated, Selection

if TYPE_CHECKING:
    from eventgraph.results.result import Result

NAMES = ("first", "damage", "mechanism")
_WORDS = {"first": "first failure", "damage": "damage", "mechanism": "mechanism"}
SHORT_NAMES = {"redundancy": "RED", "robustness": "ROB"}
_MOST_UNLISTED = 1e-4  # of the rarer of collapse and first failure


@dataclass(frozen=True)
class Partition:
    """RED and ROB in bits, where some paths count as one event. One that is undefined is NaN.

    Attributes
    ----------
    redundancy, robustness
        The entropy of its events among the paths that survive, and among those that collapse.
    standard_errors, lower_bounds
        As those of a `Result`.
    """

    redundancy: float
    robustness: float
    standard_errors: dict[str, float] = field(default_factory=dict)
    lower_bounds: tuple[str, ...] = ()

    def figure(self, name: str) -> Figure:
        """One of the two, with its error."""
        error = self.standard_errors.get(name, 0.0)
        return Figure(getattr(self, name), error, name in self.lower_bounds)

    def to_dict(self) -> dict[str, Any]:
        """As ``eventgraph analyze --json`` gives it."""
        return dict(vars(self))


def names_of(result: Result) -> tuple[str, ...]:
    """The partitions that a model has."""
    if not result.subsystems.has_statuses:
        return ()
    if isinstance(result.description.body, Graph):
        return NAMES[:1]
    return NAMES if result.solution.mechanics else NAMES[:2]


def partition(result: Result, name: str) -> Partition:
    solution, found = result.solution, {}
    for measure, pick in ("redundancy", SURVIVED), ("robustness", COLLAPSED):
        if name == "first":
            found[measure] = _entropy(solution.by_first_event(pick))
        elif name == "damage":
            paths = solvers.trees.partitions.by_damage(solution.as_tree(), pick)
            found[measure] = _entropy(paths, _is_cut_short(result))
        elif pick is COLLAPSED and solution.mechanics:
            mechanisms, whole = solution.mechanics.mechanisms, Selection(COLLAPSED)
            found[measure] = _entropy(
                Estimated(mechanisms.total(whole), mechanisms.accuracy(whole))
            )
    if "redundancy" in found and has_unseen_survivors(result):
        found["redundancy"] = found["redundancy"].as_lower_bound()
    return Partition(
        float(found.get("redundancy", math.nan)),
        float(found["robustness"]),
        {measure: one.error for measure, one in found.items() if one.error},
        tuple(measure for measure, one in found.items() if one.bias),
    )


def has_unseen_survivors(result: Result) -> bool:
    """Whether RED is 0 only because no sample survived a failure."""
    return "redundancy" in result.lower_bounds and not result.redundancy


def unresolved_measures(result: Result) -> list[str]:
    """Those of RED and ROB of the whole paths that just grow with the number of samples."""
    if not result.solution.has_sampled_paths or not result.failure_probability:
        return []
    names = ["robustness"] if has_unseen_survivors(result) else ["redundancy", "robustness"]
    return [name for name in names if name in result.lower_bounds]


def _entropy(paths: Estimated, is_bound: bool = False) -> Figure:
    is_bound |= "entropy" in paths.accuracy.lower_bounds
    return Figure(max(paths.summary.entropy, 0.0), paths.accuracy.entropy, is_bound)


def _is_cut_short(result: Result) -> bool:
    rarer = min(result.failure_probability or 1.0, result.first_failure_probability)
    return result.solution.as_tree().unlisted > _MOST_UNLISTED * rarer


def tables_to_show(result: Result) -> list[str]:
    """Which of the tables ``partitions`` and ``reserve`` an overview of the result has."""
    if not result.subsystems.has_statuses:
        return []
    # Exact paths of members may be millions, and slow to merge. They need no stand-in either.
    if not (isinstance(result.description.body, Graph) or result.solution.has_independent_steps):
        return ["partitions", "reserve"]
    return ["partitions"] if unresolved(result) else []


def table(result: Result) -> Table:
    rows: list[tuple[Cell, ...]] = [
        (
            _WORDS[name],
            None if name == "mechanism" else one.figure("redundancy"),
            one.figure("robustness"),
        )
        for name, one in result.partitions.items()
    ]
    errors, bounds = result.standard_errors, result.lower_bounds
    whole = (
        Figure(getattr(result, x), errors.get(x, 0.0), x in bounds)
        for x in ("redundancy", "robustness")
    )
    rows.append(("whole path", *whole))
    return Table(
        ("partition", "redundancy", "robustness"),
        rows,
        "Entropies by what counts as one event",
        unresolved(result),
    )


def unresolved(result: Result) -> str:
    """In words, which of the paths' entropies measures the number of samples; or nothing."""
    if not (bounds := [SHORT_NAMES[name] for name in unresolved_measures(result)]):
        return ""
    has_mechanisms = "ROB" in bounds and "mechanism" in names_of(result)
    is_resolved = has_mechanisms and not result.partition("mechanism").lower_bounds
    better = "mechanism" if is_resolved else "first failure"
    return (
        f"{' and '.join(bounds)} of the whole paths {'are' if len(bounds) > 1 else 'is'} not "
        "resolved: few samples share a path, so the figure grows with the number of samples. "
        f"Compare designs by {better}."
    )


def leading(result: Result) -> list[tuple[str, Figure]]:
    """The entropies to lead with, where those of the whole paths are not resolved."""
    names = [name for name in ("mechanism", "first") if name in names_of(result)]
    found = [(f"ROB by {_WORDS[x]}", result.partition(x).figure("robustness")) for x in names]
    if "redundancy" in unresolved_measures(result):
        found.append(("RED by first failure", result.partition("first").figure("redundancy")))
    return found


def first_failure(result: Result) -> Probability:
    summary, accuracy = result.solution.first_failure()
    return Probability.from_log(min(summary.log_probability, 0.0), error=accuracy.probability)


def reserve(result: Result) -> Table:
    """RED is near 0 for any reliable structure. These figures say what happens once it is hurt."""
    first = first_failure(result)
    rows: list[tuple[Cell, ...]] = [("probability of a first failure", first)]
    if first and not isinstance(result.description.body, Graph):
        damaged = solvers.trees.partitions.by_damage(result.solution.as_tree(), SURVIVED, True)
        holds = min(probability_of(damaged.summary.log_probability) / first, 1.0)
        # The first failures are those that hold and those that collapse.
        errors = (
            (1 - holds) * damaged.accuracy.probability,
            holds * result.collapse.accuracy.probability,
        )
        is_cut = _is_cut_short(result)
        holding = Figure(holds, math.hypot(*errors) / first, is_cut or has_unseen_survivors(result))
        rows.append(("probability of holding after one", holding))
        if holds:
            rows.append(("RED given damage", _entropy(damaged, is_cut)))
    if result.solution.mechanics and (loads := result.solution.mechanics.reserve()):
        rows.append(("collapse load over first failure load", loads.ratio))
    return Table(("measure", "value"), rows, "Reserve")
