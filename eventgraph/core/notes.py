"""A note or a warning that programs can recognise without reading its English."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Self

# The codes that one package gives and another looks for.
UNLIKELY_EVIDENCE = "unlikely_evidence"
METHOD = "method"  # how a result was found, as opposed to what to beware of
UNSEEN_PATHS, UNSEEN_SURVIVORS = "unseen_paths", "unseen_survivors"
UNDRAWABLE_DEVIATES = "undrawable_deviates"


class Note(str):
    """Text for people, with a ``code`` for its kind and a ``magnitude`` for how much it matters.

    Of two notes with one code, that of the greater magnitude is the worse.
    """

    code: str
    magnitude: float

    def __new__(cls, text: str, code: str = "", magnitude: float = 0.0) -> Self:
        note = super().__new__(cls, text)
        note.code, note.magnitude = code, magnitude
        return note


def as_note(text: str) -> Note:
    """Plain text has no code, and a magnitude of 0."""
    return text if isinstance(text, Note) else Note(text)


def not_on_entropies(notes: Iterable[str]) -> list[str]:
    """The notes for a table or a picture that shows no entropy."""
    return [note for note in notes if as_note(note).code not in (UNSEEN_PATHS, UNSEEN_SURVIVORS)]


def with_place(place: str | None, text: str) -> str:
    """Put ``place`` in front of a note, which keeps its code and magnitude."""
    note = as_note(text)
    return Note(f"{place}: {note}", note.code, note.magnitude) if place else text
