"""Judge a finished run: refuse figures that cannot be trusted, and say what is left out."""

from __future__ import annotations

import math

from eventgraph.core.errors import ConvergenceError, InputError
from eventgraph.core.notes import METHOD, UNSEEN_PATHS, UNSEEN_SURVIVORS, Note
from eventgraph.description.model import Description
from eventgraph.events.status import TRANSITIVE
from eventgraph.solvers.remarks import impossible_evidence
from eventgraph.solvers.sampled.importance_density import DensityFitter
from eventgraph.solvers.sampled.run import Run
from eventgraph.solvers.sampled.targets import Targets
from eventgraph.solvers.solution import COLLAPSED, ENDED, SURVIVED, Selection, having
from eventgraph.solvers.trees.solution import TreeSolution

_DOUBTFUL, _USELESS = 0.1, 0.4  # relative standard errors
_MOST_IGNORED = 0.01  # of the failure probability
_FEWEST_EFFECTIVE = 20  # samples, under evidence


def check(run: Run, targets: Targets, fitter: DensityFitter, description: Description) -> None:
    if not run.builder.size:
        raise impossible_evidence(description)
    collapse = run.means[targets.collapse]
    if description.evidence and collapse.effective_count < min(_FEWEST_EFFECTIVE, run.count / 20):
        raise ConvergenceError(
            f"the evidence is so sharp that {run.count:,} weighted samples are worth only "
            f"{collapse.effective_count:.0f}. Where it is a reading with a normal error, give it "
            "as measured, value and std; or let each observation involve fewer variables"
        )
    if run.undefined.mean > _MOST_IGNORED * collapse.mean:
        raise InputError(
            "a limit state is undefined (NaN) with a probability of about "
            f"{run.undefined.mean:.2g}. That is too much to ignore: define the margin there, with "
            "if() or max()"
        )
    if collapse.relative_error > _USELESS:
        raise ConvergenceError(
            f"after {run.count:,} samples the failure probability is known only to "
            f"{collapse.relative_error:.0%}; ask for more samples",
            collapse.mean,
        )
    least = fitter.coverage[targets.collapse].least
    if collapse.mean * (1 + 5 * collapse.relative_error) < 0.99 * least:
        raise ConvergenceError(
            f"{run.count:,} samples give a failure probability of {collapse.mean:.2g}, but the "
            f"modes that are a collapse by themselves have {least:.2g}; ask for more samples",
            collapse.mean,
        )


def remark(
    solution: TreeSolution,
    run: Run,
    targets: Targets,
    fitter: DensityFitter,
    may_collapse: bool,
    seed: int,
) -> None:
    notes, warnings = solution.notes, solution.warnings
    text = (
        f"The sampled solver was used, with {run.count:,} weighted samples and seed {seed}. Each "
        "± is one standard error, and unsampled events are left out."
    )
    notes.append(Note(text, "sampled", -run.count))
    accuracies = map(solution.accuracy, map(Selection, (SURVIVED, COLLAPSED, ENDED)))
    if any("entropy" in accuracy.lower_bounds for accuracy in accuracies):
        text = (
            "An entropy marked ≥ is a lower bound, because many of its paths were seen only once."
        )
        notes.append(Note(text, UNSEEN_PATHS))
    if _has_unseen_survivors(solution):
        solution.has_unseen_survivors = True
        text = "No sample survived a failure, so the RED of 0 is only a lower bound."
        notes.append(Note(text, UNSEEN_SURVIVORS))
    if run.undefined:
        notes.append("Where a limit state is undefined (NaN), which is rare, its mode fails.")
    if targets.amounts and run.risk.has_random_amounts:
        notes.append(
            "A consequence that depends on the same variables as the paths is sampled with them, "
            "so its far tail may be missing from its expected value."
        )
    for target in targets.collapse, *targets.ends, *targets.amounts:
        mean, unstarted = run.means[target], fitter.coverage[target].unstarted
        if mean.relative_error > _DOUBTFUL or mean.rests_on_few:
            text = (
                f"{target.name} has a standard error of {mean.relative_error:.0%}, and rests on so "
                "few samples that it may be further off; ask for more samples"
            )
            warnings.append(Note(text, f"few samples of {target.name}", mean.relative_error))
        if mean and unstarted > _MOST_IGNORED * mean.mean:
            text = (
                f"{target.name} may be too low by up to {unstarted:.1g}, the probability of the "
                "modes that are too remote to be sampled"
            )
            warnings.append(Note(text, f"remote modes of {target.name}", unstarted))
        elif target is targets.collapse and unstarted > 1e-6 * mean.mean > 0:
            text = (
                f"Modes that are too rare to matter got no samples of their own. They can add "
                f"about {unstarted:.1g} to the failure probability, at most."
            )
            notes.append(Note(text, METHOD, unstarted))
        elif not mean and target in targets.ends:
            warnings.append(
                f"no sample reached an end, although sampling was aimed at it: {target.name} is "
                "given as 0, which is only a lower bound, and so are the end's consequences"
            )
    if may_collapse and not run.means[targets.collapse]:
        warnings.append(
            "no sample collapsed, although sampling was aimed at collapse: the failure "
            "probability of 0 is only a lower bound"
        )


def _has_unseen_survivors(solution: TreeSolution) -> bool:
    """Whether all surviving samples took one path, although the model has others."""
    if len(solution.nodes(SURVIVED)) != 1:
        return False
    if solution.count:
        return solution.count(Selection(SURVIVED)) > 1
    return solution.depth > 1  # some first failure left the structure standing


def remark_on_deep_levels(solution: TreeSolution, weighted_levels: int) -> None:
    """Warn if much goes on to the levels whose fresh variables are not importance-sampled."""
    if weighted_levels < solution.depth and solution.tree.batches is not None:
        beyond = solution.total(Selection(having(TRANSITIVE), weighted_levels)).log_probability
        if beyond > solution.total(Selection(COLLAPSED)).log_probability + math.log(10):
            solution.warnings.append(
                f"after level {weighted_levels}, which paths pass with a probability of "
                f"{math.exp(beyond):.1g}, fresh variables are drawn without importance sampling, "
                "so a rare collapse there may be missed; list under keep the variables that stay "
                "the same"
            )
