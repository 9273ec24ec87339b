"""What the header of an RAO table says about its columns."""

from __future__ import annotations

import re
import unicodedata
from typing import Literal, NamedTuple

from eventgraph.core.errors import InputError, quoted, warn
from eventgraph.formats.rao.options import MOTIONS, response_name
from eventgraph.formats.sheet import label_number

Part = Literal["amplitude", "phase", "real", "imaginary"]

# What a header may say, and the unit that it means.
_SPELLINGS = (
    (r"r(ad(ians?)?)? ?(/|per) ?s(ec(ond)?)?|rad(ians?)? ?s(ec(ond)?)?( ?\^?-1)?", "rad/s"),
    (r"omega|ω|angular|circular", "rad/s"),
    (r"hz|hertz", "Hz"),
    (r"periods?( t)?( (in )?s(ec(ond)?s?)?)?|t (in )?s(ec(ond)?s?)?", "period"),
)
_DIRECTION = r"headings?|directions?|dirs?|hdg|angles?|beta|theta|mu|chi|[βθμχ]"
_NEUTRAL = rf"waves?|freq(uency|uencies|s)?|[fw]|in|{_DIRECTION}|deg(rees)?|rao"
_ENCOUNTER = re.compile(r"encounter|\b(enc|(omega|[ωwft]) ?e)\b")
_NO_FREQUENCY = re.compile(
    r"λ|lambda|length|wave ?number|sqrt|√|non-?dim|\b(lw?|lpp|lbp|k[lah]?|[km]hz|ms|min|rpm)\b"
)
_PARTS: dict[Part, str] = {
    "phase": r"phases?|pha?s?|lag|lead|arg|[φϕε]",
    "real": r"real|re|cos",
    "imaginary": r"imag(inary)?|im|sin",
    "amplitude": r"amplitudes?|ampl?|abs|mod(ulus)?|mag(nitude)?",
}
_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]")
_ANGLE = re.compile(r"(?<![^\W\d])(?<![\d.,])([+-]?\d[\d.,]*(?:e[+-]?\d+)?|[+-]?[.,]\d+) ?(?:o\b)?")
_PREFIX = re.compile(rf"\b({_DIRECTION}|rao|h|ampl?|phase|re|im|{'|'.join(MOTIONS)})(?=\d)")
_NAMED_SEAS = re.compile(r"\b((head|beam|following|bow|stern|quartering)[ -])+seas?\b")
_NOT_PER_AMPLITUDE = re.compile(
    r"slope|wave ?height|/ ?\(?k ?[aζη]|(deg|°) ?/ ?(deg|°)|rad ?/ ?rad|/ ?(m\^?2|ft)|squared"
)


class Column(NamedTuple):
    """The label of a column of values, such as ``Heave amplitude 45° (m/m)``, in its parts."""

    response: str
    part: Part
    heading: float | None
    heading_unit: str | None


def folded(label: str) -> str:
    """A label in lower case, with spaces for the marks that only part its words."""
    text = re.sub(r"(?<=[a-z]{3})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", label))
    return " ".join(re.sub(r"[_:=#\\|]", " ", text.casefold().replace("\u2212", "-")).split())


def units_named(label: str) -> tuple[set[str], list[str]]:
    """The units of frequency that ``label`` names, and its words that we do not know."""
    text = " ".join(re.sub(r"[,()\[\]]", " ", folded(label)).split())
    units = set()
    for pattern, unit in _SPELLINGS:
        text, count = re.subn(rf"\b({pattern})\b", " ", text)
        if count:
            units.add(unit)
    return units, re.findall(r"\w+", re.sub(rf"\b({_NEUTRAL})\b", " ", text))


def is_frequency(label: str) -> bool:
    """Whether a label names a frequency or a period, of whatever kind."""
    text = folded(label)
    return bool(units_named(label)[0] or "freq" in text or text in ("w", "f", "t"))


def is_encounter(label: str) -> bool:
    return bool(_ENCOUNTER.search(folded(label)))


def is_direction(label: str) -> bool:
    """Whether a label begins by naming the heading."""
    return bool(re.match(rf"((wave|relative|incident) ?)?({_DIRECTION})\b", folded(label)))


def angle_unit(label: str) -> str | None:
    text = folded(label)
    if re.search(r"(?<![a-z/])rad(ians?)?\b(?! ?/)", text):
        return "rad"
    return "deg" if re.search(r"(?<![a-z/])(deg(rees?)?\b|°)(?! ?/)", text) else None


def frequency_unit(label: str, given: str | None, place: str) -> str:
    """The unit of the frequencies under ``label``. ``place`` is for a warning."""
    named, strange = units_named(label)
    if _NO_FREQUENCY.search(folded(label)):
        raise InputError(
            f"{quoted(label)} does not say plainly a wave frequency in rad/s or Hz, or a period "
            "in s; convert the column. In deep water, a wave length λ has omega = √(2πg/λ)"
        )
    if is_encounter(label):
        doubt = "an encounter frequency is the wave frequency only at zero speed"
        if given is None:
            raise InputError(
                f"{quoted(label)} does not say plainly that it is the wave frequency: {doubt}. "
                "Export the RAO by wave frequency"
            )
        warn(f"{place}: {quoted(label)} is taken as the wave frequency, but {doubt}")
    if given is not None:
        if named and given not in named:
            raise InputError(f"the header says {quoted(label)}, but the unit given is {given}")
        return given
    if len(named) != 1 or strange:  # a further word may change the meaning
        raise InputError(
            f"{quoted(label)} does not say plainly what the column holds; name it "
            "'omega' (wave frequency in rad/s), 'Hz' or 'period' (s), or give the unit"
        )
    return named.pop()


def value_column(label: str, *, with_heading: bool) -> Column:
    """The parts of a label. Only ``with_heading`` is a number in it taken for a heading."""
    text = folded(label)
    if with_heading:
        text = _NAMED_SEAS.sub(" ", _PREFIX.sub(r"\1 ", text))
    part: Part = next(
        (part for part, words in _PARTS.items() if re.search(rf"\b({words})\b", text)), "amplitude"
    )
    # Brackets hold a unit, unless they hold the heading or the motion.
    kept = rf"[(\[] ?([+-]?\d|{_DIRECTION}|{'|'.join(MOTIONS)})"
    words = _BRACKETS.sub(lambda found: found[0] if re.match(kept, found[0]) else " ", text)
    words = re.sub(r"[\w°·.*]+/[\w^]+", " ", words)
    heading, unit = None, None
    if with_heading and len(angles := _ANGLE.findall(words)) == 1:
        heading, words = label_number(angles[0].rstrip(",")), _ANGLE.sub(" ", words)
        unit = angle_unit(words)
    filler = "|".join([*_PARTS.values(), _DIRECTION, r"deg(rees?)?|rad(ians?)?|raos?|h|at|part"])
    name = " ".join(re.findall(r"\w+", re.sub(rf"\b({filler})\b", " ", words)))
    name = re.sub(r"( (motion|per|m))+$", "", name)  # heave_m_per_m
    if name not in ("", *MOTIONS) and not re.search(rf"deg|°|\b({_DIRECTION})\b", text):
        heading = None  # the 45 of "frame 45" is no heading
    return Column(response_name(name), part, heading, unit)


def warn_of_speed(speed: str, place: str) -> None:
    warn(
        f"{place}: the forward speed is {quoted(speed)}, but cycles are counted at zero speed. "
        "The standard deviation holds; in head seas the largest response is somewhat too low"
    )


def check_per_amplitude(labels: list[str], place: str) -> None:
    if label := next((label for label in labels if _NOT_PER_AMPLITUDE.search(folded(label))), ""):
        warn(
            f"{place}: {quoted(label)} does not look like a response per metre of wave amplitude, "
            "which it is taken for; if it is not, convert the column"
        )
