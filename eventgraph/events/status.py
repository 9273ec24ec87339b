"""What an event means for the structure."""

from __future__ import annotations

from typing import Final, Literal

from eventgraph.core.errors import unknown

Status = Literal["intact", "operational", "transitive", "collapse", "unclassified"]

INTACT: Final = "intact"
OPERATIONAL: Final = "operational"
TRANSITIVE: Final = "transitive"
COLLAPSE: Final = "collapse"
UNCLASSIFIED: Final = "unclassified"  # an end that is not known to be safe or failed

STATUSES: tuple[Status, ...] = (INTACT, OPERATIONAL, TRANSITIVE, COLLAPSE)
WORKING: tuple[Status, ...] = (INTACT, OPERATIONAL, TRANSITIVE)

_SPELLINGS: dict[str, Status] = {status: status for status in STATUSES}
_SPELLINGS |= {"failure": COLLAPSE, "unclassified": UNCLASSIFIED}


def as_status(text: object) -> Status:
    """The status that ``text`` names, in any letter case."""
    try:
        return _SPELLINGS[str(text).strip().lower()]
    except KeyError:
        raise unknown("status", text, _SPELLINGS) from None
