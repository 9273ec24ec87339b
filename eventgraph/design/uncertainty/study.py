"""The spread of a model's measures over its uncertain inputs."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor

import numpy as np

from eventgraph.building.model import Model
from eventgraph.core.arrays import Floats
from eventgraph.core.checks import as_whole_number
from eventgraph.core.errors import (
    EventGraphError,
    InputError,
    collected_warnings,
    located,
    quoted,
    warn,
)
from eventgraph.core.limits import check_limit
from eventgraph.core.notes import UNLIKELY_EVIDENCE, as_note
from eventgraph.core.words import some_of
from eventgraph.core.workers import workers
from eventgraph.design.measures import AnalysedPoint, Measure, by_heading
from eventgraph.design.sample_budget import with_fewer_samples
from eventgraph.design.subject import (
    AnalysisOptions,
    check_model,
    checked_options,
    warn_of_many,
    worst_notes,
)
from eventgraph.design.sweeps import Point
from eventgraph.design.uncertainty import spread
from eventgraph.design.uncertainty.given_draws import (
    all_at_once,
    failed_draw,
    one_by_one,
    short_place,
)
from eventgraph.design.uncertainty.inputs import Inputs
from eventgraph.design.uncertainty.shares import Decomposition, decompose
from eventgraph.design.uncertainty.summary import Uncertainty
from eventgraph.design.uncertainty.tails import WEIGHTED_DRAWS, refined
from eventgraph.expressions.syntax import spelled
from eventgraph.results.result import MEASURES, Result

# The usual number of draws, by what each of them costs.
_DRAWS_AT_ONCE, _DRAWS_ONE_BY_ONE, _DRAWS_SAMPLED = 10_000, 1_024, 256
_SAMPLES = 2_000
_FEW = 5
_BOUNDED = "redundancy", "robustness", "entropy", "beta"  # no rare draw can carry their means


def uncertainty(
    model: Model,
    over: str | Iterable[str] = (),
    *,
    measures: Iterable[str] | Mapping[str, Measure] | None = None,
    draws: int | None = None,
    lost: str | Iterable[str] = (),
    seed: int = 0,
    samples: int | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
) -> Uncertainty:
    """Find the mean and percentiles of each measure, and each input's share of its variance.

    The inputs are drawn with their correlations, given the model's evidence. The model is analysed
    with each draw as if it were known. All other variables stay random within each analysis.

    Parameters
    ----------
    model : model
        What to analyse.
    over : str or iterable of str, optional
        The variables to draw. By default they are those in probabilities, in the frequency and in
        consequences, and the model's ``uncertain`` parameters, such as Open-PSA's deviates.
    measures : iterable or mapping, optional
        As for `sweep`. By default the five measures, ``beta`` and each expected consequence; and
        the ends, where the failure probability is undefined.
    draws : int, optional
        By default 10,000 if all can be analysed at once; else 1,024, or 256 of a sampled model.
    lost, seed, samples
        As for `EventGraph.analyze`, for every draw; but ``samples`` is by default 2,000, if so few
        give the right figure at the first draw. The seed is also that of the draws.
    jobs : int, default 1
        The number of local processes, for draws that are analysed one by one.
    executor : concurrent.futures.Executor, optional
        Where to work instead, such as on a Dask cluster.

    Returns
    -------
    Uncertainty
        The statistics, the shares, and every draw.

    Raises
    ------
    InputError
        If a drawn probability is outside [0, 1], or any draw cannot be analysed.

    References
    ----------
    I. M. Sobol', "Global sensitivity indices for nonlinear mathematical models and their Monte
    Carlo estimates", Mathematics and Computers in Simulation 55 (2001), 271-280.

    Examples
    --------
    >>> import eventgraph as eg
    >>> inputs = {"a": eg.Uniform(low=0, high=0.03), "b": eg.Uniform(low=0, high=0.01)}
    >>> pump = eg.EventGraph(variables=inputs)
    >>> _ = pump.add_state("running", modes={"seal": "a", "shaft": "b"})
    >>> round(eg.uncertainty(pump).shares["failure_probability"]["a"], 2)
    0.9
    """
    check_model(model)
    options = checked_options(lost, seed, samples)
    if draws is not None:
        draws = as_whole_number(draws, "the number of draws", 4 * spread.SETS)
        check_limit("points", draws, "draws in one study")
    with located(model.source):
        inputs = Inputs(model, [over] if isinstance(over, str) else list(over), options.lost)
        values = inputs.draw(draws or _DRAWS_AT_ONCE, options.seed)
    fixable, first = inputs.fixable(), {name: float(x[0]) for name, x in values.items()}
    options = with_fewer_samples(options, fixable, first, _SAMPLES)
    with collected_warnings() as issued:
        try:
            result = options.analyze(fixable, first)
        except EventGraphError as error:
            raise failed_draw(first, str(error)) from None
        example, found = AnalysedPoint(result, first), None
        wanted = _usual_measures(result) if measures is None else by_heading(measures)
        for measure in wanted.values():
            example.read(measure)  # a misspelt name is refused before the work
        if inputs.description is not None:
            with located(model.source):
                found = all_at_once(inputs.description, values, wanted, example)

    points: list[Point] = []
    with workers(jobs, executor) as pool:
        if found is None:
            count = draws or (_DRAWS_SAMPLED if example.standard_errors else _DRAWS_ONE_BY_ONE)
            values = values if draws else inputs.draw(count, options.seed)
            points = one_by_one(fixable, values, wanted, options, pool)
            found = {name: np.array([point.measures[name] for point in points]) for name in wanted}
    if points:
        warn_of_many([point.warnings for point in points], "draws")
        notes = worst_notes((short_place(point.parameters), point.notes) for point in points)
    else:
        for message in dict.fromkeys(issued):
            warn(message)
        where = f"Where {short_place(first)}: " if result.left_out else ""
        notes = tuple(f"{where}{note}" for note in result.notes)
    decompositions = {
        name: one.with_noise(_own_errors(points, name)) if points else one
        for name, one in decompose(values, found).items()
    }
    weighted = {}
    if not points:
        weighted = _from_weighted_draws(decompositions, found, inputs, wanted, example, options)
    decompositions |= weighted
    _warn_of_rare_draws(found)
    _warn_of_unresolved_shares(decompositions)
    if model.evidence:
        _warn_of_unlikely_evidence(model, options)
    notes += tuple(_method_notes(inputs, found, points, options.samples))
    stds = {name: one for name, one in weighted.items() if not one.has_few_draws}
    notes += tuple(_variance_notes(decompositions, stds))
    statistics, errors = _statistics(found, points, stds)
    return Uncertainty(
        values,
        found,
        statistics,
        errors,
        {name: one.shares for name, one in decompositions.items()},
        tuple(name for name in found if any(name in point.lower_bounds for point in points)),
        notes,
        {name: one.errors for name, one in decompositions.items()},
    )


def _from_weighted_draws(
    plain: Mapping[str, Decomposition],
    found: Mapping[str, Floats],
    inputs: Inputs,
    measures: Mapping[str, Measure],
    example: AnalysedPoint,
    options: AnalysisOptions,
) -> dict[str, Decomposition]:
    """Improve rough decompositions by importance sampling, for a model whose draws are cheap."""
    if (description := inputs.description) is None or inputs.observed or not found:
        return {}

    def evaluate(values: Mapping[str, Floats]) -> dict[str, Floats]:
        if (measured := all_at_once(description, values, measures, example)) is None:
            raise InputError("these draws cannot be analysed at once")
        return measured

    scores = inputs.scores(len(next(iter(found.values()))), options.seed)
    try:
        with collected_warnings():
            return refined(plain, found, inputs, scores, evaluate, options.seed)
    except EventGraphError:
        # The model may have no meaning so far out. The plain figures and their warnings remain.
        return {}


def _warn_of_unresolved_shares(decompositions: Mapping[str, Decomposition]) -> None:
    if names := [name for name, one in decompositions.items() if one.is_unresolved]:
        warn(
            f"the draws cannot resolve the variance of {some_of(names)}, so the inputs' shares and "
            "the std may be far off, and their errors too; take more draws, or study a less "
            "skewed measure, such as beta or a logarithm"
        )


def _variance_notes(
    decompositions: Mapping[str, Decomposition], weighted: Collection[str]
) -> Iterator[str]:
    if weighted:
        yield (
            f"The std and the shares of {some_of(list(weighted))} are from "
            f"{WEIGHTED_DRAWS:,} further draws, by importance sampling. Any at which a probability "
            "is outside [0, 1] are left out."
        )
    rough = [name for name, x in decompositions.items() if x.has_few_draws and not x.is_unresolved]
    if rough:
        yield f"The std of {some_of(rough)} rests on few draws, so it may be far too low."


def _warn_of_rare_draws(found: Mapping[str, Floats]) -> None:
    """A mean that few draws carry has seldom met the draws that matter, nor has its error."""
    for name, values in found.items():
        amounts = np.sort(values[np.isfinite(values)])
        if name in _BOUNDED or not len(amounts) or amounts[0] < 0:
            continue
        never = name == "failure_probability" and not amounts[-1]
        if never or amounts[-_FEW:].sum() > max(0.3, 10 * _FEW / len(amounts)) * amounts.sum():
            warn(
                f"the mean of {quoted(name)} rests on {_FEW} draws or fewer, so it may be far too "
                "low, and its error too; take the mean from analyze, which concentrates its "
                "samples on rare failures"
            )


def _warn_of_unlikely_evidence(model: Model, options: AnalysisOptions) -> None:
    """Only an analysis with nothing fixed knows how probable the evidence is."""
    plain = model.snapshot()
    plain.frequency, plain.consequences = None, {}
    with collected_warnings() as issued:
        options._replace(samples=None).analyze(plain)
    for message in issued:
        if as_note(message).code == UNLIKELY_EVIDENCE:
            warn(message)


def _usual_measures(result: Result) -> dict[str, Measure]:
    measures: dict[str, Measure] = {name: name for name in MEASURES}
    measures["beta"] = "measure_beta"
    if result.frequency is not None:
        measures["frequency"] = "measure_frequency"
    ends = result.ends if math.isnan(result.failure_probability) else ()
    for kind, names in ("expected", result.expected), ("end", ends):
        for name in names:
            heading = f"{kind}_{name}" if name in measures else name
            measures[heading] = spelled(f"{kind}_{name}")
    return measures


def _method_notes(
    inputs: Inputs, found: Mapping[str, Floats], points: Sequence[Point], samples: int | None
) -> Iterator[str]:
    yield (
        "Each figure is conditional on the drawn inputs, which have one value along a whole "
        "path. So the mean of an entropy or of beta is not that of the model as a whole."
    )
    if inputs.observed:
        yield "The inputs are drawn given the evidence."
    if len(inputs.variables) > 1:
        yield "Shares need not sum to 1: inputs may act together, or be correlated."
    if any(point.standard_errors for point in points):
        effort = f"{samples:,} samples and " if samples else ""
        yield f"Each draw was sampled, with {effort}the same seed. The errors include that."
    for name, values in found.items():
        if 0 < (undefined := int(np.isnan(values).sum())) < len(values):
            yield f"{quoted(name)} is undefined at {undefined:,} draws, which are left out of it."


def _own_errors(points: Sequence[Point], measure: str) -> Floats:
    """The standard error of a measure within each draw; 0 where it is exact or is not known."""
    return np.nan_to_num([point.standard_errors.get(measure, 0.0) for point in points])


def _statistics(
    found: Mapping[str, Floats], points: Sequence[Point], weighted: Mapping[str, Decomposition]
) -> tuple[dict[str, dict[str, float]], dict[str, dict[str, float]]]:
    """Return each measure's statistics, and their standard errors."""
    statistics, errors = {}, {}
    for name, drawn in found.items():
        figures, noise = spread.statistics(drawn), spread.standard_errors(drawn)
        if (own := _own_errors(points, name)).any():
            # All draws have one seed, so their own errors are correlated and do not average out.
            shifted = spread.statistics(drawn + own)
            with np.errstate(invalid="ignore"):
                noise = np.hypot(noise, shifted - figures)
        statistics[name] = dict(zip(spread.STATISTICS, figures.tolist(), strict=True))
        errors[name] = dict(zip(spread.STATISTICS, noise.tolist(), strict=True))
        if name in weighted and not np.isinf(drawn).any():
            statistics[name]["std"] = weighted[name].std
            errors[name]["std"] = weighted[name].std_error
    return statistics, errors
