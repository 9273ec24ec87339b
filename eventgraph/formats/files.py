"""The one place where text files are decoded, and where any file is written."""

from __future__ import annotations

import codecs
import os
import re
import stat
from collections.abc import Collection
from pathlib import Path

from eventgraph.core.errors import InputError, located, quoted, unknown, warn
from eventgraph.core.limits import check_limit, limit

FilePath = str | os.PathLike[str]

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)["']""")


def read_text(path: FilePath) -> str:
    """The text of a file, in whatever encoding it was saved, with ``\\n`` line ends."""
    return decoded(read_bytes(path), path)


def read_bytes(path: FilePath) -> bytes:
    with located(os.fspath(path)):
        try:
            with Path(path).open("rb") as file:
                data = file.read(limit("file_bytes") + 1)
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from None
        check_limit("file_bytes", len(data), "bytes in one file")
    return data


def decoded(data: bytes, path: FilePath) -> str:
    """`read_text` of bytes that were already read from ``path``."""
    with located(os.fspath(path)):
        text = _decode(data, os.fspath(path))
        if "\0" in text:
            raise InputError("is not a text file; save it as TOML, CSV or XML")
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes, name: str) -> str:
    encoding = _marked_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"declares the unknown encoding {quoted(encoding)}") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
    if encoding is None:
        try:
            text = data.decode("cp1252")
        except UnicodeError:
            encoding = "UTF-8 or Windows-1252"
        else:
            if "\0" not in text:
                # The code page decides only how accented letters look, never a number.
                message = f"{name}: line {line} is not UTF-8, so the file is read as Windows-1252"
                warn(f"{message}; check accented letters")
            return text
    raise InputError(f"line {line} is not {encoding} text; save the file as UTF-8")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]
    for zeros, others, encoding in (
        (head[1::2], head[::2], "utf-16-le"),
        (head[::2], head[1::2], "utf-16-be"),
    ):
        if zeros.count(0) > len(zeros) / 2 and not others.count(0):
            return encoding
    if declared := _DECLARATION.match(head):
        encoding = declared[1].decode()
        # A declaration that reads as ASCII disproves its own claim to be UTF-16.
        return None if encoding.lower().startswith("utf") else encoding
    return None


def format_of(path: FilePath, formats: Collection[str], kind: str) -> str:
    """The one of ``formats`` that a file's name asks for."""
    suffix = Path(path).suffix.lower().lstrip(".")
    if suffix not in formats:
        with located(os.fspath(path)):
            raise unknown(f"{kind} format", suffix, formats)
    return suffix


def write_file(path: FilePath, content: str | bytes) -> None:
    """Write all of ``content`` or nothing: a half-written file never replaces a good one."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if Path(path).exists() and not Path(path).is_file():
            Path(path).write_bytes(data)  # a pipe or a device is written to, not replaced
        else:
            _replace(Path(path).resolve(), data)
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: cannot be written: {error.strerror}") from None


def _replace(target: Path, data: bytes) -> None:
    draft = target.with_name(f".eventgraph-{os.urandom(6).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
