"""The logarithm of a formula, written so that a product of minute factors does not underflow."""

from __future__ import annotations

from typing import NamedTuple

from eventgraph.expressions.syntax import parse, spelled


class _Term(NamedTuple):
    text: str
    logarithm: str  # of its magnitude


def log_magnitude(text: str) -> str:
    """A formula for log |text|, in which products, quotients, powers and ``exp`` are taken apart.

    >>> log_magnitude("p^400")
    '(400) * (log(abs(p)))'
    """
    stack: list[_Term] = []
    for kind, token, arity in parse(text):
        parts = [stack.pop() for _ in range(arity)][::-1]
        texts = [f"({part.text})" for part in parts]
        if kind in ("number", "name"):
            whole = spelled(token) if kind == "name" else token
        elif kind == "call":
            whole = f"{token}({', '.join(texts)})"
        elif arity == 1:
            whole = f"{'-' if token == 'negate' else token} {texts[0]}"
        else:
            whole = f" {token} ".join(texts)
        if kind == "operator" and token in ("*", "/"):
            logarithm = (
                f"({parts[0].logarithm}) {'+' if token == '*' else '-'} ({parts[1].logarithm})"
            )
        elif kind == "operator" and token == "**":
            logarithm = f"{texts[1]} * ({parts[0].logarithm})"
        elif kind == "call" and token == "exp":
            logarithm = parts[0].text
        else:
            logarithm = f"log(abs({whole}))"
        stack.append(_Term(whole, logarithm))
    return stack[0].logarithm
