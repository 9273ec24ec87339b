"""Rules: conditions on which modes have failed, as text or as objects."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, Literal
from weakref import WeakValueDictionary

from eventgraph.core.checks import as_whole_number
from eventgraph.core.errors import InputError, quoted
from eventgraph.expressions.syntax import parse, spelled

Operator = Literal["name", "not", "and", "or", "xor", "atleast"]

_JOINS: dict[str, Operator] = {"and": "and", "or": "or", "xor": "xor"}


class Rule:
    """A condition on a state's modes. Combine rules with ``&``, ``|``, ``^`` and ``~``.

    Rules are made by `failed` and `at_least`. Equal rules are one object, so never change one.

    Attributes
    ----------
    operator : str
        ``name``, ``not``, ``and``, ``or``, ``xor`` or ``atleast``.
    operands : tuple of Rule
        The rules that it combines.
    value : str or int or None
        The name of a mode or a condition, or the k of "at least k".

    Examples
    --------
    >>> print(failed("hull") | at_least(2, "pump 1", "pump 2", "valve") & ~failed("alarm"))
    hull or (atleast(2, `pump 1`, `pump 2`, valve) and not alarm)
    """

    __slots__ = ("__weakref__", "operands", "operator", "value")
    operator: Operator
    operands: tuple[Rule, ...]
    value: Any

    def __and__(self, other: Rule) -> Rule:
        return joined("and", (self, other)) if isinstance(other, Rule) else NotImplemented

    def __or__(self, other: Rule) -> Rule:
        return joined("or", (self, other)) if isinstance(other, Rule) else NotImplemented

    def __xor__(self, other: Rule) -> Rule:
        return joined("xor", (self, other)) if isinstance(other, Rule) else NotImplemented

    def __invert__(self) -> Rule:
        return self.operands[0] if self.operator == "not" else _rule("not", (self,))

    def __bool__(self) -> bool:
        raise InputError("combine rules with &, | and ~, not with 'and', 'or' and 'not'")

    def __reduce__(self) -> tuple[Any, ...]:
        return _rule, (self.operator, self.operands, self.value)

    def __repr__(self) -> str:
        return f"<Rule {self}>"

    def __str__(self) -> str:
        return "".join(_words(self))


def _words(root: Rule) -> Iterator[str]:
    """A rule's text piece by piece, without recursion."""
    waiting: list[Rule | str] = [root]
    while waiting:
        rule = waiting.pop()
        if isinstance(rule, str):
            yield rule
        elif rule.operator == "name":
            yield spelled(rule.value)
        elif not rule.operands:
            yield "1" if rule is ALWAYS else "0"
        else:
            waiting.extend(reversed(_phrase(rule)))


def _phrase(rule: Rule) -> list[Rule | str]:
    """A rule's operands, with the words around them."""
    phrase: list[Rule | str] = []
    if rule.operator == "atleast":
        for operand in rule.operands:
            phrase += [", ", operand]
        return [f"atleast({rule.value}", *phrase, ")"]
    for operand in rule.operands:
        phrase.append(f" {rule.operator} ")
        bracketed = operand.operator in _JOINS and operand.operands
        phrase += ["(", operand, ")"] if bracketed else [operand]
    return ["not " if rule.operator == "not" else "", *phrase[1:]]


# Equal rules are one object, so they hash and compare at once however deep they are.
_existing: WeakValueDictionary[tuple[Any, ...], Rule] = WeakValueDictionary()


def _rule(operator: Operator, operands: tuple[Rule, ...], value: Any = None) -> Rule:
    key = (operator, operands, value)
    rule = _existing.get(key)
    if rule is None:
        rule = _existing[key] = Rule()
        rule.operator, rule.operands, rule.value = key
    return rule


ALWAYS = _rule("and", ())
NEVER = _rule("or", ())


def failed(name: str) -> Rule:
    """The rule that the mode (or the condition) ``name`` has failed.

    Parameters
    ----------
    name : str
        Any text, with no need of the backticks that a written rule has.

    Returns
    -------
    Rule

    Examples
    --------
    >>> print(failed("port stay") & ~failed("mast"))
    `port stay` and not mast
    """
    if not isinstance(name, str) or not name:
        raise InputError(f"a mode is named by text, not by {quoted(name)}")
    return _rule("name", (), str(name))


def joined(operator: Operator, rules: Iterable[Rule]) -> Rule:
    """The ``and``, ``or`` or ``xor`` of any number of rules."""
    operands: list[Rule] = []
    for rule in rules:
        operands += rule.operands if rule.operator == operator else (rule,)
    if len(operands) == 1:
        return operands[0]
    return NEVER if operator == "xor" and not operands else _rule(operator, tuple(operands))


def at_least(k: int, /, *modes: str | Rule | Iterable[str | Rule]) -> Rule:
    """The rule that at least ``k`` of the given modes or rules have failed.

    Parameters
    ----------
    k : int
        0 or more. The rule always holds for 0, and never for more than there are modes.
    *modes : str, Rule or an iterable of them
        The names of modes or conditions, or other rules.

    Returns
    -------
    Rule

    Examples
    --------
    >>> print(at_least(2, [f"bolt_{i}" for i in range(3)]))
    atleast(2, bolt_0, bolt_1, bolt_2)
    """
    k = as_whole_number(k, "the first argument of at_least", 0)
    operands = tuple(
        mode if isinstance(mode, Rule) else failed(mode)
        for item in modes
        for mode in (item if isinstance(item, Iterable) and not isinstance(item, str) else (item,))
    )
    if not operands:
        raise InputError("'at least' needs one or more modes after the number")
    return _rule("atleast", operands, k)


def as_rule(rule: str | Rule) -> Rule:
    """``rule`` itself, or the rule that its text spells."""
    if isinstance(rule, Rule):
        return rule
    if not isinstance(rule, str):
        raise InputError(f"a rule is text or a Rule, not {quoted(rule)}")

    def refuse(cause: str) -> InputError:
        return InputError(f"cannot read the rule {quoted(rule)}: {cause}")

    def truth(item: Rule | float) -> Rule:
        if isinstance(item, Rule):
            return item
        if item not in (0, 1):
            raise refuse(f"the number {item:g} stands where a mode should")
        return ALWAYS if item else NEVER

    stack: list[Rule | float] = []
    for kind, token, arity in parse(rule):
        operands = stack[len(stack) - arity :]
        del stack[len(stack) - arity :]
        if kind in ("name", "number"):
            stack.append(failed(token) if kind == "name" else float(token))
        elif kind == "operator" and token == "not":
            stack.append(~truth(operands[0]))
        elif kind == "operator" and token in _JOINS:
            stack.append(joined(_JOINS[token], map(truth, operands)))
        elif kind == "call" and token == "atleast":
            k = operands[0]
            if isinstance(k, Rule) or not k.is_integer() or arity < 2:
                raise refuse("atleast takes a whole number and then modes, as in atleast(2, a, b)")
            stack.append(at_least(int(k), map(truth, operands[1:])))
        else:
            shown = quoted(token.replace("negate", "-"))
            raise refuse(f"a rule has and, or, xor, not and atleast, but no {shown}")
    return truth(stack[0])


def start_of(rule: Rule, length: int) -> str:
    """A rule's text, cut once it is longer than ``length``: shared parts can make it vast."""
    words, size = [], 0
    for word in _words(rule):
        words.append(word)
        if (size := size + len(word)) > length:
            return "".join(words) + "…"
    return "".join(words)
