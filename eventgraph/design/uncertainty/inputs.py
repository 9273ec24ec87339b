"""The uncertain inputs of a model: which they are, and draws of them."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from eventgraph.building.model import Model
from eventgraph.core.arrays import Flags, Floats
from eventgraph.core.errors import InputError, located, quoted, refuse_unknown, warn
from eventgraph.core.notes import UNDRAWABLE_DEVIATES, as_note
from eventgraph.description.assembly import Assembly
from eventgraph.description.evidence import log_likelihood
from eventgraph.description.expression import Expression, variables_of
from eventgraph.description.graph import Graph, GraphState
from eventgraph.description.model import Description
from eventgraph.description.modes import UncertainMode, drawn_probability
from eventgraph.description.scope import Scope
from eventgraph.design.uncertainty.spread import SETS
from eventgraph.formulas import formula
from eventgraph.reliability.sampling.smc import DifferentialEvolution, posterior_samples
from eventgraph.reliability.variables.nataf import NatafTransform
from eventgraph.reliability.variables.random_variable import RandomVariable
from eventgraph.solvers.dependence import families

_POSTERIOR_SAMPLES = 8_000  # for each set
_BITS = 30  # of each Sobol coordinate


class Inputs:
    """The variables and uncertain parameters that a study draws.

    Attributes
    ----------
    variables
        The distribution of each.
    description
        The model with all of them as variables; None if it needs some of them as plain numbers.
    """

    def __init__(self, model: Model, over: Sequence[str], lost: Sequence[str]) -> None:
        self._model = model
        as_given = model.describe(lost=lost)
        names = _checked(over, model, as_given.scope) if over else _usual(model, as_given)
        parameters = {name: _drawn(model, name) for name in names if name in model.uncertain}
        self.description: Description | None = as_given
        if parameters:
            try:
                self.description = _with_as_variables(model, parameters).describe(lost=lost)
            except InputError as error:
                if model.evidence or len(parameters) < len(names):
                    raise InputError(
                        "uncertain parameters can be drawn together with variables, or under "
                        f"evidence, only where variables could stand in their place: {error}"
                    ) from None
                self.description = None
        self._scope = scope = (self.description or as_given).scope
        self._evidence = (self.description or as_given).evidence
        self.variables: dict[str, RandomVariable] = {
            name: parameters.get(name) or scope.variables[name] for name in self._with_kin(names)
        }
        if added := [name for name in self.variables if name not in names]:
            warn(f"{quoted(added[0])} is drawn too, since it is correlated with another input")

    def _with_kin(self, names: Iterable[str]) -> list[str]:
        """These names, and all that correlations link to them."""
        kin = families(self._scope)
        return list(dict.fromkeys(x for name in names for x in [name, *sorted(kin.get(name, ()))]))

    @property
    def observed(self) -> list[str]:
        """The variables that the evidence tells of; none unless some input is among them."""
        names = self._with_kin(name for one in self._evidence for name in one.expression.variables)
        return names if self.variables.keys() & names else []

    def fixable(self) -> Model:
        """The model to analyse at each draw. The draws already hold what is taken out of it."""
        model = self._model.snapshot()
        model.correlations = [
            pair for pair in model.correlations if self.variables.keys().isdisjoint(pair[:2])
        ]
        for finding in self._evidence:
            if finding.expression.variables.keys() <= self.variables.keys():
                del model.evidence[finding.name]
        return model

    def draw(self, count: int, seed: int) -> dict[str, Floats]:
        """Equally likely draws, given the evidence, spread evenly by a scrambled Sobol sequence."""
        rng, observed = np.random.default_rng(seed), self.observed
        free = {name: x for name, x in self.variables.items() if name not in observed}
        shares = _even_points(count, len(free) + bool(observed), rng)
        values = NatafTransform(free, self._scope.correlations).values(
            ndtri(shares[:, : len(free)])
        )
        if observed:
            values |= self._given_evidence(observed, shares[:, -1], rng)
        values = {name: values[name] for name in self.variables}
        if self.description is not None:
            _check_probabilities(self.description, values)
        return values

    def scores(self, count: int, seed: int) -> Floats:
        """The independent normal scores behind `draw`, where no evidence bears on the inputs."""
        return np.asarray(
            ndtri(_even_points(count, len(self.variables), np.random.default_rng(seed)))
        )

    def at(self, scores: Floats) -> dict[str, Floats]:
        """The inputs' values at independent normal scores, without regard to the evidence."""
        return NatafTransform(self.variables, self._scope.correlations).values(scores)

    def are_valid(self, values: Mapping[str, Floats]) -> Flags:
        """Flag the draws that are finite, and at which every probability is in [0, 1]."""
        valid = np.asarray(np.isfinite(list(values.values())).all(axis=0))
        for state in _states(self.description) if self.description else ():
            modes = [mode for mode in state.modes.values() if isinstance(mode, UncertainMode)]
            for amount in (*state.probabilities, *(m.amount for m in modes if not m.is_beta)):
                if isinstance(amount, Expression) and amount.variables.keys() <= values.keys():
                    probability = amount(values)
                    valid &= (probability >= 0) & (probability <= 1)
        return valid

    def _given_evidence(
        self, observed: Sequence[str], shares: Floats, rng: np.random.Generator
    ) -> dict[str, Floats]:
        known = {**self._scope.variables, **variables_of(*(x.expression for x in self._evidence))}
        variables = {name: known[name] for name in observed}
        joint = NatafTransform(variables, self._scope.correlations)
        first = next(name for name in self.variables if name in observed)

        def likelihood(scores: Floats) -> Floats:
            return log_likelihood(self._evidence, joint.values(scores), len(scores))

        picked = []
        for part in np.array_split(shares, SETS):
            shape = max(_POSTERIOR_SAMPLES, len(part)), len(observed)
            moves = 10 + 4 * len(observed)
            scores = posterior_samples(likelihood, shape, rng, DifferentialEvolution(), moves)
            # Picked evenly along one input, few draws stand well for the many samples.
            order = np.argsort(joint.values(scores)[first])
            picked.append(scores[order[(part * len(order)).astype(int)]])
        return joint.values(np.vstack(picked))


def _even_points(count: int, dimensions: int, rng: np.random.Generator) -> Floats:
    """Fill the open unit cube by scrambled Sobol points, or failing that a Latin hypercube."""
    if dimensions > qmc.Sobol.MAXDIM:
        return np.asarray(qmc.LatinHypercube(dimensions, rng=rng).random(count))
    sequence = qmc.Sobol(dimensions, bits=_BITS, rng=rng)
    points = sequence.random_base2(math.ceil(math.log2(count)))[:count]
    return np.asarray(points + 0.5 ** (_BITS + 1))


def _states(description: Description) -> Collection[GraphState]:
    """The written states; of a structure, the first."""
    body = description.body
    if isinstance(body, Assembly):
        return ()
    return body.states.values() if isinstance(body, Graph) else [body.state(body.start)]


def uncertain_inputs(model: Model, description: Description) -> list[str]:
    """The variables in probabilities, the frequency and consequences; and uncertain parameters."""
    used = set(description.risk.variables).union(*(s.uncertain for s in _states(description)))
    return [*(name for name in description.scope.variables if name in used), *model.uncertain]


def _usual(model: Model, description: Description) -> list[str]:
    if names := uncertain_inputs(model, description):
        return _checked(names, model, description.scope)
    if random := list(filter(description.scope.is_random, description.scope.variables)):
        raise InputError(
            "no probability, frequency or consequence is uncertain; name the variables to draw "
            f"with over, or --over, such as {quoted(random[0])}"
        )
    reasons = [note for note in model.notes if as_note(note).code == UNDRAWABLE_DEVIATES]
    advice = "Write a probability, the frequency or a consequence as a formula of variables."
    raise InputError(f"the model has nothing uncertain to draw. {' '.join(reasons) or advice}")


def _checked(names: Sequence[str], model: Model, scope: Scope) -> list[str]:
    for name in names:
        if name in scope.named:
            raise InputError(f"{quoted(name)} is a formula: draw the variables in it")
        if name in model.parameters and name not in model.uncertain:
            raise InputError(
                f"{quoted(name)} is a plain parameter: sweep it, or make it a variable"
            )
        if name in scope.variables and not scope.is_random(name):
            raise InputError(f"{quoted(name)} is fixed at a number, so it cannot be drawn")
    refuse_unknown("uncertain parameter", model.uncertain, model.parameters)
    refuse_unknown("shared variable", names, [*scope.variables, *model.uncertain])
    return list(dict.fromkeys(names))


def _drawn(model: Model, parameter: str) -> RandomVariable:
    name = f"uncertain {parameter}"  # its own name is taken, and its arguments may use that
    scope = model.numbers().with_variables({name: model.uncertain[parameter]})
    return scope.variables[name]


def _with_as_variables(model: Model, parameters: Mapping[str, RandomVariable]) -> Model:
    """A copy in which these parameters are variables, and those derived from them formulas."""
    twin = model.snapshot()
    moved = dict[str, object](parameters)
    while moved:
        twin.variables |= moved
        twin.parameters = {name: x for name, x in twin.parameters.items() if name not in moved}
        moved = {
            name: text
            for name, text in twin.parameters.items()
            if isinstance(text, str) and not moved.keys().isdisjoint(formula(text).names)
        }
    return twin


def _check_probabilities(description: Description, values: Mapping[str, Floats]) -> None:
    """Refuse a drawn probability outside [0, 1] by its variables, before any long work."""
    for state in _states(description):
        with located(f"state {quoted(state.name)}"):
            if state.is_listed and state.uncertain <= values.keys():
                state.listed(values)
            for name, mode in state.modes.items():
                if not isinstance(mode, UncertainMode) or mode.is_beta:
                    continue
                if mode.variables.keys() <= values.keys():
                    with located(f"mode {quoted(name)}"):
                        drawn_probability(mode.amount, values)
