"""Why the best design of a search may only seem the best."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from eventgraph.core.errors import warn
from eventgraph.design.measures import AnalysedPoint
from eventgraph.design.trials import STANDARD_ERRORS, DesignProblem, Trial, in_words

_NEGLIGIBLE = 0.01  # of the failure probability
_WIDE = 0.1  # of a parameter's range


def warn_of_left_out(problem: DesignProblem, best: AnalysedPoint) -> None:
    missing = best.result.left_out
    if not missing > _NEGLIGIBLE * np.nan_to_num(best.result.failure_probability):
        return
    measures = [problem.objective, *problem.texts]
    if blind := [measure for measure in measures if not best.counts_what_is_left_out(measure)]:
        warn(
            f"the best design leaves out paths of probability {missing:.3g}, which "
            f"{in_words(blind[0])} may not count, so it may only seem the best and may be less "
            "safe than it looks; complete the model, or follow a structure further with a larger "
            "depth or a smaller cutoff"
        )


def warn_of_bounds(best: Trial, trials: Sequence[Trial]) -> None:
    for name, count in Counter(name for trial in trials for name in trial.bounded).items():
        among = "the best among them" if name in best.bounded else "though not the best"
        warn(
            f"{name} may rest on a figure that is only a lower bound, at {count:,} of "
            f"{len(trials):,} designs, {among}. Those may be judged wrongly; more samples raise "
            "a bound towards the true figure"
        )


def noise_notes(
    problem: DesignProblem, best: Trial, trials: Sequence[Trial], noise: float
) -> list[str]:
    """What sampling leaves open. Where that is much of a range, it is a warning instead."""
    if not best.sampled:
        return []
    notes = [
        "The best design was analysed again with other random numbers, and these figures are "
        "from that analysis."
    ]
    if problem.texts:
        notes.append(
            f"Sampled requirements had to be met with a margin of {STANDARD_ERRORS} standard "
            "errors."
        )
    if not noise > 0:
        return notes
    limit = best.cost + STANDARD_ERRORS * noise
    rivals = [trial.parameters for trial in trials if trial.is_feasible and trial.cost <= limit]
    spans = {name: sorted(rival[name] for rival in rivals) for name in best.parameters}
    where = ", ".join(f"{name} from {x[0]:.4g} to {x[-1]:.4g}" for name, x in spans.items())
    text = f"designs with {where} are as good as the best, within {STANDARD_ERRORS} standard errors"
    ranges = problem.box.ranges
    if any(x[-1] - x[0] > _WIDE * np.ptp(ranges[name]) for name, x in spans.items()):
        warn(f"{text}; more samples tell them apart better")
    return [*notes, f"{text[0].upper()}{text[1:]}."]
