"""A note or a warning that programs can recognise without reading its English."""

from __future__ import annotations

from typing import Self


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
