"""What the files define, and the definition that each reference names."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from eventgraph.core.errors import InputError, located, quoted, unknown, warn
from eventgraph.formats.open_psa.common_causes import expand, members_of
from eventgraph.formats.open_psa.document import Element, bottom_up

Containers = tuple[str, ...]

_EVENT_KINDS = ("gate", "basic-event", "house-event")
_CONTAINERS = ("define-fault-tree", "define-component", "define-event-tree")
# Two event trees may each have their own of these.
_LOCAL = ("sequence", "branch", "functional-event")

# The attribute that holds a reference's name, and the kind of definition that it names.
_REFERENCES = {
    **{
        kind: ("name", kind)
        for kind in (*_EVENT_KINDS, "event", "parameter", "sequence", "branch", "rule")
    },
    "event-tree": ("name", "event-tree"),
    "set-house-event": ("name", "house-event"),
    "fork": ("functional-event", "functional-event"),
    "test-functional-event": ("name", "functional-event"),
    "define-initiating-event": ("event-tree", "event-tree"),
}


class Definitions:
    """The definitions of all files. A private one takes its dotted path as its name."""

    def __init__(self, roots: Iterable[Element]) -> None:
        self.of_kind: dict[str, list[Element]] = defaultdict(list)
        self._by_path: dict[tuple[str, str], Element] = {}
        self._by_name: dict[tuple[str, str], Element] = {}
        self._references: list[tuple[Element, Containers]] = []
        self._groups: list[tuple[Element, Containers, str]] = []
        for root in roots:
            self._gather(root)
        members = self._members()
        for element, containers in self._references:
            self._resolve(element, containers)
        for group, definitions in members.items():
            expand(group, definitions)
        self._referred = {element.target for element, _ in self._references}

    def unreferred(self, kind: str) -> list[Element]:
        """The definitions that nothing else uses."""
        every = self.of_kind[kind]
        if not (found := [element for element in every if element not in self._referred]):
            for element in every:
                list(bottom_up(element))  # refuses the loop, if that is why
        return found

    def named(self, kind: str, name: str, containers: Containers = ()) -> Element:
        """The definition in the same container, else the public one, else one further out."""
        space = _space(kind)
        other = None
        for depth in (len(containers), None, *reversed(range(len(containers)))):
            if depth is None:
                found = self._by_name.get((space, name))
            else:
                found = self._by_path.get((space, ".".join((*containers[:depth], name))))
            if found is not None:
                if kind == "event" or _kind(found) == kind:
                    return found
                other = found
        if other is not None:
            raise InputError(f"{quoted(name)} is a {_spoken(_kind(other))}, not a {_spoken(kind)}")
        kinds = _EVENT_KINDS if kind == "event" else (kind,)
        names = [element.name for one in kinds for element in self.of_kind[one]]
        if paths := [path for path in names if path.endswith(f".{name}")]:
            raise InputError(f"{quoted(name)} is private; give its path, as in {quoted(paths[0])}")
        raise unknown(_spoken(kind), name, names)

    def _gather(self, root: Element) -> None:
        waiting: list[tuple[Element, Containers, str]] = [(root, (), "public")]
        while waiting:
            element, containers, role = waiting.pop()
            if element.tag in _REFERENCES:
                self._references.append((element, containers))
            if element.tag.startswith("define-"):
                role = element.text("role", role).lower()
                if role not in ("public", "private"):
                    raise element.refusal(f"has the role {quoted(role)}, not public or private")
                self._define(element, containers, role)
                if element.tag in _CONTAINERS:
                    containers = (*containers, element.text("name"))
                elif element.tag == "define-CCF-group":
                    self._groups.append((element, containers, role))
            if element.children:
                waiting += [(child, containers, role) for child in reversed(element.children)]

    def _define(self, element: Element, containers: Containers, role: str) -> None:
        kind = _kind(element)
        space, path = _space(kind), ".".join((*containers, element.name))
        if role == "private":
            element.name = path
        first = self._by_path.setdefault((space, path), element)
        if first is element and kind not in (*_LOCAL, "component"):
            first = self._by_name.setdefault((space, element.name), element)
        if first is not element:
            raise element.refusal(f"is already defined, at line {first.line} of {first.file}")
        self.of_kind[kind].append(element)

    def _members(self) -> dict[Element, list[Element]]:
        """Each common-cause group's basic events. Naming one there is enough to define it."""
        members: dict[Element, list[Element]] = {}
        group_of: dict[Element, Element] = {}
        for group, containers, role in self._groups:
            members[group] = []
            for member in members_of(group):
                path = ".".join((*containers, member.name))
                event = self._by_path.get(("event", path)) or self._by_name.get(
                    ("event", member.name)
                )
                if event is None or event.tag != "define-basic-event":
                    event = Element(
                        "define-basic-event", member.attributes, member.file, member.line, group
                    )
                    self._define(event, containers, role)
                elif event.children and event not in group_of:
                    warn(f"{event.place} takes the probability of the group {quoted(group.name)}")
                if event in group_of:
                    raise member.refusal(f"is already in the group {quoted(group_of[event].name)}")
                group_of[event] = group
                members[group].append(event)
        return members

    def _resolve(self, element: Element, containers: Containers) -> None:
        attribute, kind = _REFERENCES[element.tag]
        if kind == "event" and (kind := element.text("type", kind)) not in ("event", *_EVENT_KINDS):
            raise element.refusal(f"has the unknown type {quoted(kind)}")
        if not (name := element.text(attribute)):
            return
        try:
            element.target = self.named(kind, name, containers)
        except InputError:
            # A rule or a linked tree may use what just one other event tree defines.
            elsewhere = [one for one in self.of_kind[kind] if one.name == name]
            is_test = element.tag == "test-functional-event"
            if is_test and len(elsewhere) > 1 and not element.enclosing("define-event-tree"):
                return  # it means the event of whichever tree uses it
            if kind not in _LOCAL or len(elsewhere) != 1:
                with located(f"{element.file}: line {element.line}"):
                    raise
            element.target = elsewhere[0]


def _kind(definition: Element) -> str:
    return definition.tag.removeprefix("define-")


def _space(kind: str) -> str:
    """Events of all kinds share their names."""
    return "event" if kind in _EVENT_KINDS else kind


def _spoken(kind: str) -> str:
    return kind.replace("-", " ")
