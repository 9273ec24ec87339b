"""The probabilities of a fork's paths, given the formulas that were collected before it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from eventgraph.core.errors import located
from eventgraph.events.rules import ALWAYS, Rule, at_least, joined
from eventgraph.events.system import SUM_TOLERANCE
from eventgraph.formats.open_psa.document import Element
from eventgraph.formats.open_psa.instructions import Stretch
from eventgraph.formats.open_psa.linking import Conjunction, LinkedTrees
from eventgraph.formats.open_psa.parameters import Parameters, Term

_CERTAIN = Term.of(1.0)


class Share(NamedTuple):
    """A path's probability: a ``factor`` times that of its ``formulas``, given those ``before``."""

    value: float
    possible: bool  # whether its formulas can hold, after those before it
    factor: Term
    before: Conjunction = ()
    formulas: Conjunction = ()


class Division(NamedTuple):
    shares: list[Share]
    overlapping: bool  # whether two of the paths can occur together


def conjunctions_of(paths: Sequence[Stretch], before: Conjunction) -> Iterator[Conjunction]:
    """All whose probabilities `divide` may ask for."""
    yield before
    for path in paths:
        yield (*before, *path.formulas)
        yield (*before, *path.formulas, *path.uncounted)
    yield (*before, *_several(paths))


def divide(
    fork: Element,
    paths: Sequence[Stretch],
    before: Conjunction,
    linked: LinkedTrees,
    *,
    reached: bool,
) -> Division:
    """A share for each path. A fork that is not ``reached`` has nothing ``before`` it."""
    with located(fork.place):
        logs = [linked.log_probability(path.formulas, before) for path in paths]
        several = _several(paths)
        overlapping = bool(several) and linked.log_probability(several, before) > -math.inf
        shares = [_share(path, before, linked) for path in paths]

    if not reached and any(path.formulas for path in paths):
        total = math.fsum(share.value for share in shares)
        values = [share.value / total if total else 1 / len(paths) for share in shares]
        return Division([Share(p, False, Term.of(p)) for p in values], False)
    possible = [path for path, log in zip(paths, logs, strict=True) if log > -math.inf]
    _check_expressions(fork, possible)
    shares = [share._replace(possible=share.possible and reached) for share in shares]
    return Division(shares, overlapping or _is_crowded(possible))


def _share(path: Stretch, before: Conjunction, linked: LinkedTrees) -> Share:
    factor = path.factor or _CERTAIN
    formulas = (*path.formulas, *path.uncounted)
    log = linked.log_probability(formulas, before)
    value = min(factor.value * math.exp(log), 1.0) if formulas else factor.value
    return Share(value, log > -math.inf, factor, before, formulas)


def _several(paths: Sequence[Stretch]) -> tuple[Rule, ...]:
    """The rule that the formulas of two paths hold together, unless they plainly cannot."""
    distinct = [*dict.fromkeys(joined("and", path.formulas) for path in paths if path.formulas)]
    distinct = [rule for rule in distinct if rule is not ALWAYS]
    if len(distinct) < 2 or (len(distinct) == 2 and distinct[0] is ~distinct[1]):
        return ()
    return (at_least(2, distinct),)


def _weights(paths: Sequence[Stretch]) -> dict[Rule, float]:
    """Paths may share a formula, or have none, where expressions divide it between them."""
    weights: dict[Rule, float] = defaultdict(float)
    for path in paths:
        weights[joined("and", path.formulas)] += (path.factor or _CERTAIN).value
    return weights


def _check_expressions(fork: Element, paths: Sequence[Stretch]) -> None:
    total = max(_weights([path for path in paths if path.factor]).values(), default=0.0)
    if total > 1 + SUM_TOLERANCE:
        raise fork.refusal(f"has paths that sum to {total:.9g}, which is more than 1")


def _is_crowded(paths: Sequence[Stretch]) -> bool:
    """Whether the paths of one formula and those of none weigh more than 1, as with a bypass."""
    weights = _weights(paths)
    return weights.pop(ALWAYS, 0.0) + max(weights.values(), default=0.0) > 1 + SUM_TOLERANCE


def terms_of(shares: Sequence[Share], linked: LinkedTrees, parameters: Parameters) -> list[Term]:
    """The shares for the model: numbers where they rest on fault trees, unless those are random."""
    conditional = [share for share in shares if share.formulas]
    is_random = linked.is_random or any(parameters.is_random(s.factor) for s in conditional)
    wanted = [one for s in conditional for one in (s.before, (*s.before, *s.formulas))]
    formulas = linked.formulas(wanted) if is_random else None
    if formulas is None:
        linked.fix()

    def term_of(share: Share) -> Term:
        if not share.formulas:
            return share.factor
        if formulas is None or not share.possible:
            parameters.fix(share.factor if share.possible else _CERTAIN)
            return Term.of(share.value)
        both, before = formulas[(*share.before, *share.formulas)], formulas[share.before]
        # The quotient can pass 1 only by rounding.
        return Term(f"{share.factor.text} * min({both.text} / {before.text}, 1)", share.value)

    return [term_of(share) for share in shares]
