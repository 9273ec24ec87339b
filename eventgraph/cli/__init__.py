"""The command line: parse arguments, call the library, print."""

from __future__ import annotations

import atexit
import ctypes
import gc
import io
import os
import sys
from typing import NoReturn

from eventgraph.cli.output import INTERRUPTED, REFUSED, say
from eventgraph.core.errors import EventGraphError, collected_warnings

_M_ARENA_MAX = -8


def main() -> NoReturn:
    """Run one command. A refusal is one message and exit status 2."""
    # The matrices are small: a pool of threads would only slow the start and reserve memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "mallopt"):
        # glibc would reserve 64 MB for each passing thread of oxidd, which a memory cap counts.
        libc.mallopt(_M_ARENA_MAX, 1)
    gc.set_threshold(500_000)  # a command makes many objects and few cycles
    sys.set_int_max_str_digits(0)  # counts are exact, however long
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        sys.exit(_run())
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    finally:
        atexit.register(gc.freeze)  # the last collection would only delay the exit


def _run() -> int | str | None:
    import click

    from eventgraph.cli.app import app

    with collected_warnings() as issued:
        try:
            status: int | str | None = app(prog_name="eventgraph", standalone_mode=False) or 0
        except SystemExit as ended:
            status = ended.code
        except click.Abort:
            return INTERRUPTED
        except click.ClickException as error:
            error.show()
            return REFUSED
        except (EventGraphError, OSError) as error:
            say(f"error: {error}")
            return REFUSED
        except MemoryError:
            say("error: out of memory; make the model smaller, or allow the process more")
            return REFUSED
    for message in dict.fromkeys(issued):
        say(f"warning: {message}")
    return status
