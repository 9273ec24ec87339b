"""XML text to elements that know their file and line. Nothing is expanded or fetched."""

from __future__ import annotations

import re
from collections.abc import Container, Iterator, Sequence
from xml.parsers import expat

from eventgraph.core.errors import InputError, located, quoted
from eventgraph.core.limits import limit, past_limit
from eventgraph.events.logic import loop_in
from eventgraph.formats.open_psa.grammar import COMMENTS, SHAPES, SYNONYMS

_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}


class Element:
    """One element. A reference has the definition that it names as its ``target``."""

    __slots__ = (
        "attributes",
        "children",
        "file",
        "label",
        "line",
        "name",
        "parent",
        "tag",
        "target",
    )

    def __init__(
        self, tag: str, attributes: dict[str, str], file: str, line: int, parent: Element | None
    ) -> None:
        self.tag, self.attributes, self.file, self.line = tag, attributes, file, line
        self.name = attributes.get("name", "").strip()
        self.children: list[Element] = []
        self.target: Element = self
        self.parent: Element = parent or self
        self.label = ""

    @property
    def place(self) -> str:
        name = self.name or self.text("functional-event")
        named = f" {quoted(name)}" if name else ""
        return f"{self.file}: line {self.line}: <{self.tag[:80]}>{named}"

    def refusal(self, cause: str) -> InputError:
        return InputError(f"{self.place} {cause}")

    def enclosing(self, tag: str) -> Element | None:
        """The nearest element with that tag that holds this one, or is this one."""
        element = self
        while element.tag != tag and element.parent is not element:
            element = element.parent
        return element if element.tag == tag else None

    def text(self, attribute: str, default: str = "") -> str:
        return self.attributes.get(attribute, default).strip()

    def number(self, attribute: str = "value") -> float:
        text = self.text(attribute)
        if not _NUMBER.fullmatch(text) or abs(number := float(text)) == float("inf"):
            hint = " (decimals take a point)" if "," in text else ""
            raise self.refusal(f"needs a number as its {attribute}, not {quoted(text)}{hint}")
        return number

    def whole_number(self, attribute: str = "value") -> int:
        if not (number := self.number(attribute)).is_integer():
            raise self.refusal(f"needs a whole number as its {attribute}, not {number:g}")
        return int(number)

    def truth(self) -> bool:
        if (text := self.text("value")).lower() not in _TRUTHS:
            raise self.refusal(f"needs 'true' or 'false' as its value, not {quoted(text)}")
        return _TRUTHS[text.lower()]

    @property
    def needs(self) -> Sequence[Element]:
        return self.children if self.target is self else (*self.children, self.target)


def bottom_up(
    root: Element, done: Container[Element] = (), leaves: Container[str] = ()
) -> Iterator[Element]:
    """``root`` and all that it holds or refers to, each once and after what it needs.

    What is ``done`` is left out, as is the inside of the tags in ``leaves``. A loop is refused.
    """
    if root in done:
        return
    seen = {root}
    opened = {root: iter(() if root.tag in leaves else root.needs)}
    trail = [root]
    while trail:
        for element in opened[trail[-1]]:
            if element in opened:
                loop = [one for one in trail[trail.index(element) :] if one.tag[:7] == "define-"]
                names = [one.name for one in (*loop, loop[0])]
                raise loop[0].refusal(f"is defined in a loop: {loop_in(names)}")
            if element not in seen and element not in done:
                seen.add(element)
                if element.tag not in leaves and (needs := element.needs):
                    opened[element] = iter(needs)
                    trail.append(element)
                    break
                yield element
        else:
            del opened[trail[-1]]
            yield trail.pop()


def parse_document(text: str, file: str) -> Element:
    """The root of one file, in which every element has a shape of the grammar."""
    return _Reader(file).read(text)


class _Reader:
    def __init__(self, file: str) -> None:
        self.file = file
        self.parser = expat.ParserCreate("utf-8")  # overrides the declaration
        self.deepest = limit("nesting")
        self.open: list[Element] = []
        self.roots: list[Element] = []
        self.inside_comment = 0
        self.label: list[str] | None = None  # the words so far, inside a label
        self.blank_lines = 0

    def read(self, text: str) -> Element:
        parser = self.parser
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self.start, self.end
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = self.words, self.doctype
        # XML allows nothing before its declaration, but pasted files often have a blank line.
        body = text.lstrip()
        self.blank_lines = text.count("\n", 0, len(text) - len(body))
        if not body:
            raise InputError(f"{self.file}: is empty")
        try:
            parser.Parse(body.encode(errors="replace"), True)
        except expat.ExpatError as error:
            cause = expat.ErrorString(error.code)
            if self.open and cause in ("mismatched tag", "no element found"):
                cause = f"<{self.open[-1].tag}> of line {self.open[-1].line} is not closed"
            line = error.lineno + self.blank_lines
            raise InputError(f"{self.file}: line {line}: is not sound XML: {cause}") from None
        return self.roots[0]

    def doctype(self, _: str, system: str | None, public: str | None, has_subset: int) -> None:
        if system or public or has_subset:
            raise InputError(
                f"{self.file}: line {self.parser.CurrentLineNumber + self.blank_lines}: "
                "a DOCTYPE that declares entities or names another file is not read; remove it"
            )

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        line = self.parser.CurrentLineNumber + self.blank_lines
        if len(self.open) + self.inside_comment >= self.deepest:
            with located(f"{self.file}: line {line}"):
                raise past_limit("nesting", "levels of nested elements")
        if self.open and (self.inside_comment or tag in COMMENTS):
            if self.inside_comment and tag in SHAPES:
                misplaced = Element(tag, attributes, self.file, line, None)
                raise misplaced.refusal("cannot be inside a label")
            if tag == "label" and not self.inside_comment:
                self.label = []
            self.inside_comment += 1
            return
        if tag in SYNONYMS:
            tag, implied = SYNONYMS[tag]
            attributes |= implied
        element = Element(tag, attributes, self.file, line, self.open[-1] if self.open else None)
        if not self.open:
            if tag != "opsa-mef":
                raise element.refusal("is not <opsa-mef>, so this is not an Open-PSA model")
            self.roots.append(element)
        elif tag in SHAPES[self.open[-1].tag].holds:
            self.open[-1].children.append(element)
        elif tag in SHAPES:
            raise element.refusal(f"cannot be inside <{self.open[-1].tag}>")
        else:
            raise element.refusal("is not supported")
        shape = SHAPES[tag]
        for name in shape.required:
            if not attributes.get(name, "").strip():
                raise element.refusal(f"needs the attribute {quoted(name)}")
        if len(attributes) > len(shape.required):
            for name in attributes:
                if name not in shape.allowed and not name.startswith(("xml", "xsi:")):
                    raise element.refusal(f"has the unsupported attribute {quoted(name)}")
        self.open.append(element)

    def end(self, tag: str) -> None:
        if self.inside_comment:
            self.inside_comment -= 1
            if self.label is not None and not self.inside_comment:
                self.open[-1].label, self.label = " ".join("".join(self.label).split()), None
            return
        element = self.open.pop()
        least, most = SHAPES[element.tag][-2:]
        if not least <= (count := len(element.children)) <= most:
            bound = "" if least == most else "at least " if count < least else "at most "
            wanted = least if count < least else most
            elements = "1 element" if wanted == 1 else f"{wanted} elements"
            raise element.refusal(f"is read with {bound}{elements} inside, not {count}")

    def words(self, text: str) -> None:
        if self.label is not None:
            self.label.append(text)
        elif not text.isspace() and not self.inside_comment:
            raise self.open[-1].refusal(f"cannot hold the text {quoted(text.strip())}")
