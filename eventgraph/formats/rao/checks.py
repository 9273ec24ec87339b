"""Signs that an RAO is not what it is taken for."""

from __future__ import annotations

import re

import numpy as np

from eventgraph.core.errors import quoted, warn
from eventgraph.formats.rao import labels
from eventgraph.formats.sheet import Sheet
from eventgraph.ships.rao import RAO

# Narrower than for a column's name: a title may well state the wave height of a test.
_PER_OTHER = re.compile(
    r"(per|/) ?(unit |metre of |meter of )?(wave )?(slope|height)|/ ?\(?k ?[aζη]\b"
    r"|(deg|°) ?/ ?(deg|°)|rad ?/ ?rad|/ ?(ft|foot)\b|per (ft|foot)\b"
)
_FREQUENCY = re.compile(r"freq\w*\W+(?:are |is )?(?:in )?(hz|hertz|rad/s)")
_RADIANS = re.compile(r"(heading|direction)s?\W+(are |is )?(in )?rad(ians?)?\b(?! ?/)")
_LONG, _VERY_LONG = 0.5, 0.15  # rad/s


def check_titles(sheet: Sheet, unit: str) -> None:
    """Warn of what the lines above the header say against the way that the table is read."""
    for title in sheet.above:
        text = labels.folded(title)
        stated = {"rad/s" if one == "rad/s" else "Hz" for one in _FREQUENCY.findall(text)}
        if _PER_OTHER.search(text):
            doubt = "the amplitudes are taken per metre of wave amplitude; if not, convert them"
        elif stated and unit not in (*stated, "period"):
            doubt = f"the frequencies are taken in {unit}; if they are not, rename their column"
        elif re.search(r"encounter freq|frequenc\w+ of encounter", text):
            doubt = "the frequencies are taken as wave frequencies, which holds only at zero speed"
        else:
            continue
        warn(f"{sheet.path}: the title says {quoted(title)}, but {doubt}")


def heading_unit_above(sheet: Sheet) -> str | None:
    return "rad" if any(_RADIANS.search(labels.folded(title)) for title in sheet.above) else None


def check_heave(rao: RAO, place: str) -> None:
    """A floating body follows long waves, so its heave there is near 1."""
    omega, amplitudes = np.asarray(rao.omega), np.asarray(rao.amplitudes)
    lowest, heave = omega.min(), amplitudes[omega.argmin()].max()
    # Short of the very long waves, resonance and cancellation leave only gross errors to be seen.
    factor = 2 if lowest <= _VERY_LONG else 20
    if lowest <= _LONG and (heave > factor or amplitudes[omega <= _LONG].max() < 1 / factor):
        warn(
            f"{place}: the heave at {lowest:.3g} rad/s is {heave:.3g}, but a body that floats "
            "freely has about 1 m/m in long waves; check the unit and the scale of the amplitudes"
        )
