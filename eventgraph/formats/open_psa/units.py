"""Units of time. A model may convert them itself, so one that could mislead is warned of."""

from __future__ import annotations

from eventgraph.core.errors import quoted
from eventgraph.formats.open_psa.document import Element
from eventgraph.formats.open_psa.laws import LAWS, RATE, TIME

YEAR = 8760.0  # hours

# Each unit's dimension, and the span of time that it counts in.
_TIMED = {
    "hours": (TIME, "hours"),
    "hours-1": (RATE, "hours"),
    "years": (TIME, "years"),
    "years-1": (RATE, "years"),
    "fit": (RATE, "1e9 hours"),
}
_PLAIN = ("", "bool", "int", "float", "demands")
_PROBABILITIES = ("define-basic-event", "collect-expression")


def unit_of(element: Element) -> str:
    """That of a reference to a parameter or to the mission time; else none."""
    if element.tag == "system-mission-time":
        return element.text("unit", "hours")
    return element.text("unit", element.target.text("unit")) if element.tag == "parameter" else ""


def is_frequency(reference: Element) -> bool:
    """Whether a parameter is, by itself, what an initiating event or a tree starts with."""
    parent = reference.parent
    if parent.tag == "collect-expression":
        return parent.parent.tag == "initial-state"
    return parent.tag in ("define-initiating-event", "frequency")


def doubt_about(reference: Element) -> str | None:
    """Why a parameter's unit may not be what its place takes for granted."""
    unit, parent = unit_of(reference), reference.parent
    if unit in _PLAIN:
        return None
    dimension, span = _TIMED.get(unit, ("", unit))
    law = LAWS.get((parent.tag, len(parent.children)))
    if is_frequency(reference):
        doubt = None if dimension == RATE and unit != "fit" else "stands for a frequency"
    elif law and not parent.tag.endswith("-deviate"):
        argument = law.arguments[parent.children.index(reference)]
        spans = {
            _TIMED.get(unit_of(child), ("", "hours"))[1]
            for child, other in zip(parent.children, law.arguments, strict=True)
            if other.dimension
        }
        doubt = None
        if not dimension or argument.dimension != dimension:
            doubt = f"stands for the {argument.name} of <{parent.tag}>"
        elif len(spans) > 1:
            doubt = f"<{parent.tag}> also has an argument in {min(spans - {span})}"
    elif parent.tag in _PROBABILITIES:
        doubt = "stands for a probability"
    else:
        doubt = None if span == "hours" else "times are otherwise in hours"
    return doubt and f"{reference.place} is in {quoted(unit)} and {doubt}"
