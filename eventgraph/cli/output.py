"""Results go to standard output; everything else to standard error."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Callable, Iterable
from typing import Any

from eventgraph.core.errors import InputError
from eventgraph.core.tables import Table, json_ready, printable

REFUSED, INTERRUPTED = 2, 130


def say(message: str) -> None:
    print(printable(message), file=sys.stderr)


def write(text: str) -> None:
    try:
        print(text.removesuffix("\n"), flush=True)
    except OSError as error:
        # Python flushes once more as it exits, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            sys.exit(0)
        raise InputError(f"the output cannot be written: {error.strerror}") from None


def show(
    form: str,
    table: Callable[[], Table],
    *,
    data: Callable[[], Any] | None = None,
    text: object = None,
    notes: Iterable[str] = (),
) -> None:
    """A result in one form. JSON and text are the table's, unless ``data`` or ``text`` is given."""
    remarks = [f"Note: {note}" for note in notes]
    if form == "text":
        write("\n".join([repr(table() if text is None else text), *map(printable, remarks)]))
        return
    if form == "csv":
        write(table().to_csv())
    else:
        write(json.dumps(json_ready(data() if data else list(table())), indent=1, allow_nan=False))
    for remark in remarks:
        say(remark)
