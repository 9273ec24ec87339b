"""Text to a postfix program. Nothing here recurses, and nothing in the text is executed."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from eventgraph.core.errors import InputError, quoted
from eventgraph.core.limits import check_limit, limit, past_limit

KEYWORDS = frozenset({"and", "or", "xor", "not"})
COMPARISONS = frozenset({"<", "<=", ">", ">=", "==", "!="})

_PRECEDENCE = {"or": 1, "xor": 2, "and": 3, "not": 4, "+": 6, "-": 6, "*": 7, "/": 7}
_PRECEDENCE |= dict.fromkeys(COMPARISONS, 5) | {"negate": 8, "**": 9}
_CHAINED = frozenset({"and", "or", "xor"})
_NAME = r"[^\W\d][\w\u0300-\u036f]*"
_TOKEN = re.compile(
    rf"""\s*(?:
        (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
      | (?P<word>{_NAME})
      | (?P<name>`(?:[^`]|``)+`)
      | (?P<symbol>\*\*|[<>=!]=|[-+*/^<>(),])
      | (?P<stray>\S)
    )""",
    re.VERBOSE,
)
_HINTS = {"&": "write 'and'", "|": "write 'or'", "~": "write 'not'", "!": "write 'not'"}
_HINTS |= {"=": "write '==' to compare", "`": "a name in backticks is not closed"}
_HINTS |= dict.fromkeys("−–—", "write '-'") | dict.fromkeys("×·", "write '*'")


class Instruction(NamedTuple):
    """One step of a postfix program. Operators and calls take ``arity`` values off the stack."""

    kind: Literal["number", "name", "operator", "call"]
    text: str
    arity: int = 0


@dataclass
class _Pending:
    """An operator or an open bracket that waits for the rest of its operands."""

    kind: Literal["operator", "call", "bracket"]
    text: str
    arity: int
    position: int


def spelled(name: str) -> str:
    """``name`` as it is written in a formula or a rule."""
    if re.fullmatch(_NAME, name) and name not in KEYWORDS:
        return name
    return "`" + name.replace("`", "``") + "`"


def substituted(text: str, formulas: Mapping[str, str]) -> str:
    """``text`` with each of the named ``formulas`` written out in brackets."""

    def written(match: re.Match[str]) -> str:
        name = match["word"] or (match["name"] or "")[1:-1].replace("``", "`")
        is_call = text[match.end() :].lstrip().startswith("(")
        return f" ({formulas[name]})" if name in formulas and not is_call else match[0]

    whole = _TOKEN.sub(written, text.rstrip()) if formulas else text
    check_limit("file_bytes", len(whole), "characters in one formula, once it is written out")
    return whole


def with_dotted_names(text: str, is_owner: Callable[[str], bool]) -> str:
    """``text`` with each ``owner.name`` put in backticks, so that it is read as one name."""
    one = rf"{_NAME}|`(?:[^`]|``)+`"

    def joined(match: re.Match[str]) -> str:
        names = [x[1:-1].replace("``", "`") if x[0] == "`" else x for x in match.groups() if x]
        return spelled(".".join(names)) if names[1:] and is_owner(names[0]) else match[0]

    return re.sub(rf"({one})(?:\.({one}))?", joined, text)


def parse(text: str) -> list[Instruction]:
    """The postfix program of ``text``, by the shunting-yard method."""
    program: list[Instruction] = []
    pending: list[_Pending] = []
    deepest = limit("nesting")
    wants_value = True
    previous = ""

    def refuse(cause: str, position: int) -> InputError:
        return InputError(f"cannot read {quoted(text)}: {cause} at character {position + 1}")

    def flush(precedence: int) -> None:
        while pending and pending[-1].kind == "operator":
            if _PRECEDENCE[pending[-1].text] < precedence:
                return
            done = pending.pop()
            program.append(Instruction("operator", done.text, done.arity))

    for kind, token, position in _tokens(text):
        if kind == "stray":
            hint = _HINTS.get(token, "a name with punctuation goes in backticks")
            raise refuse(f"unexpected {quoted(token)} ({hint})", position)
        if wants_value:
            if kind in ("number", "word", "name"):
                program.append(Instruction("number" if kind == "number" else "name", token))
                wants_value = False
            elif token == "(":
                pending.append(_Pending("bracket", token, 1, position))
            elif token in ("-", "not"):
                pending.append(_Pending("operator", token.replace("-", "negate"), 1, position))
            elif token != "+":
                raise refuse(f"expected a name or a number, not {quoted(token)},", position)
        elif kind != "symbol" or token == "not":
            raise refuse(f"expected an operator before {quoted(token)}", position)
        elif token == "(":
            if previous != "word":
                raise refuse("expected an operator before '('", position)
            pending.append(_Pending("call", program.pop().text, 1, position))
            wants_value = True
        elif token in (",", ")"):
            flush(0)
            if token == ",":
                if not pending or pending[-1].kind != "call":
                    raise refuse("unexpected ',' (decimals take a point)", position)
                pending[-1].arity += 1
                wants_value = True
            elif not pending:
                raise refuse("')' closes nothing", position)
            elif (closed := pending.pop()).kind == "call":
                program.append(Instruction("call", closed.text, closed.arity))
        else:
            token = token.replace("^", "**")
            flush(_PRECEDENCE[token] + 1)
            waiting = pending[-1].text if pending and pending[-1].kind == "operator" else ""
            if token in COMPARISONS and waiting in COMPARISONS:
                raise refuse("comparisons do not chain (join them with 'and')", position)
            if token in _CHAINED and waiting == token:
                pending[-1].arity += 1
            else:
                if token != "**":  # the one operator that groups from the right
                    flush(_PRECEDENCE[token])
                pending.append(_Pending("operator", token, 2, position))
            wants_value = True
        if len(pending) > deepest:
            raise past_limit("nesting", f"levels of nesting in {quoted(text)}")
        previous = kind

    if wants_value:
        raise refuse("expected a name or a number", len(text))
    flush(0)
    if pending:
        raise refuse("'(' is not closed", pending[-1].position)
    return program


def _tokens(text: str) -> Iterator[tuple[str, str, int]]:
    # Without trailing space, the pattern's leading \s* always ends in a token and cannot stall.
    for match in _TOKEN.finditer(text.rstrip()):
        kind = str(match.lastgroup)
        token, position = match[kind], match.start(kind)
        if kind == "name":
            token = token[1:-1].replace("``", "`")
        elif kind == "word" and token in KEYWORDS:
            kind = "symbol"
        yield kind, token, position
