"""The elements that are read: their attributes, and what each may hold."""

from __future__ import annotations

import math
from typing import NamedTuple


class Shape(NamedTuple):
    required: frozenset[str]
    allowed: frozenset[str]
    holds: frozenset[str]
    least: int
    most: float


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _shapes(
    tags: str,
    attributes: str = "",
    holds: frozenset[str] = frozenset(),
    least: int = 0,
    most: float = math.inf,
) -> dict[str, Shape]:
    """An attribute that ends in ``?`` is optional."""
    required = frozenset(name for name in attributes.split() if not name.endswith("?"))
    shape = Shape(required, _words(attributes.replace("?", "")), holds, least, most)
    return dict.fromkeys(tags.split(), shape)


_UNARY = "neg abs acos asin atan cos cosh exp log log10 sin sinh tan tanh sqrt ceil floor"
_BINARY = (
    "mod pow eq df lt gt leq geq exponential uniform-deviate normal-deviate gamma-deviate "
    "beta-deviate"
)
_VARIADIC = "add sub mul div min max mean"

EVENTS = _words("event gate basic-event house-event")
FORMULAS = EVENTS | _words("constant and or not xor iff nand nor atleast cardinality imply")
TESTS = _words("test-initiating-event test-functional-event")
EXPRESSIONS = TESTS | _words(
    f"{_UNARY} {_BINARY} {_VARIADIC} and or not bool int float pi parameter system-mission-time "
    "ite switch GLM Weibull periodic-test lognormal-deviate"
)
INSTRUCTIONS = _words("collect-formula collect-expression set-house-event if block rule event-tree")
ENDINGS = _words("fork sequence branch")
COMMENTS = _words("label attributes")

# Other spellings, from XFTA and XInclude: the tag that each stands for, with any attributes.
SYNONYMS = {
    "open-psa": ("opsa-mef", {}),
    "mission-time": ("system-mission-time", {}),
    "true": ("constant", {"value": "true"}),
    "false": ("constant", {"value": "false"}),
    "xi:include": ("include", {}),
}

_DATA = _words(
    "define-gate define-basic-event define-house-event define-parameter define-CCF-group include"
)
_PARTS = _DATA | {"define-component"}
_TRUTHS = _words("constant bool")
_TREES = _words("define-fault-tree define-event-tree define-initiating-event define-rule")
_TREE_PARTS = _words("define-functional-event define-sequence define-branch initial-state")

SHAPES = {
    **_shapes("opsa-mef", "name?", _TREES | _DATA | {"model-data"}),
    **_shapes("model-data", "", _DATA),
    **_shapes("define-fault-tree", "name", _PARTS),
    **_shapes("define-component", "name role?", _PARTS),
    **_shapes("define-gate", "name role?", FORMULAS, 1, 1),
    **_shapes("define-basic-event", "name role?", EXPRESSIONS, 0, 1),
    **_shapes("define-house-event", "name role?", _TRUTHS, 0, 1),
    **_shapes("define-parameter", "name role? unit?", EXPRESSIONS, 1, 1),
    **_shapes("include", "file? href?"),
    # Common causes
    **_shapes(
        "define-CCF-group", "name model role?", _words("members distribution factors factor"), 3, 3
    ),
    **_shapes("members", "", _words("basic-event"), 1),
    **_shapes("distribution", "", EXPRESSIONS, 1, 1),
    **_shapes("factors", "", _words("factor"), 1),
    **_shapes("factor", "level?", EXPRESSIONS, 1, 1),
    # Formulas
    **_shapes("event", "name type?"),
    **_shapes("gate basic-event house-event", "name"),
    **_shapes("and or", "", FORMULAS | EXPRESSIONS, 1),
    **_shapes("not", "", FORMULAS | EXPRESSIONS, 1, 1),
    **_shapes("xor iff nand nor", "", FORMULAS, 1),
    **_shapes("imply", "", FORMULAS, 2, 2),
    **_shapes("atleast", "min", FORMULAS, 1),
    **_shapes("cardinality", "min max", FORMULAS, 1),
    # Expressions
    **_shapes("constant bool int float", "value"),
    **_shapes("pi"),
    **_shapes("parameter", "name unit?"),
    **_shapes("system-mission-time", "unit?"),
    **_shapes(_UNARY, "", EXPRESSIONS, 1, 1),
    **_shapes(_BINARY, "", EXPRESSIONS, 2, 2),
    **_shapes(_VARIADIC, "", EXPRESSIONS, 1),
    **_shapes("ite", "", EXPRESSIONS, 3, 3),
    **_shapes("switch", "", EXPRESSIONS | {"case"}, 1),
    **_shapes("case", "", EXPRESSIONS, 2, 2),
    **_shapes("GLM Weibull periodic-test", "", EXPRESSIONS, 4, 4),
    **_shapes("lognormal-deviate", "", EXPRESSIONS, 2, 3),
    **_shapes("test-initiating-event", "name"),
    **_shapes("test-functional-event", "name state"),
    # Event trees
    **_shapes(
        "define-initiating-event",
        "name event-tree?",
        _words("gate basic-event parameter frequency"),
        0,
        1,
    ),
    **_shapes("frequency", "", EXPRESSIONS, 1, 1),
    **_shapes("define-event-tree", "name", _TREE_PARTS),
    **_shapes("define-functional-event sequence branch rule event-tree", "name"),
    **_shapes("define-sequence define-rule", "name", INSTRUCTIONS),
    **_shapes("define-branch", "name", INSTRUCTIONS | ENDINGS, 1),
    **_shapes("initial-state", "", INSTRUCTIONS | ENDINGS, 1),
    **_shapes("path", "state", INSTRUCTIONS | ENDINGS, 1),
    **_shapes("fork", "functional-event", _words("path"), 1),
    **_shapes("collect-formula", "", FORMULAS, 1, 1),
    **_shapes("collect-expression", "", EXPRESSIONS, 1, 1),
    **_shapes("set-house-event", "name direction?", _TRUTHS, 1, 1),
    **_shapes("if", "", EXPRESSIONS | INSTRUCTIONS, 2, 3),
    **_shapes("block", "", INSTRUCTIONS),
}
