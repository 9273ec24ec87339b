"""Rendering by the Graphviz inside pygraphviz: with a font that is always there, and loudly."""

from __future__ import annotations

import html
import math
import os
import re
import struct
import tempfile
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import graphviz
import pygraphviz

from eventgraph.core.errors import InputError, quoted, warn
from eventgraph.render.diagram.text import FONT_FOLDER

_DPI, _PRINT_DPI, _LEAST_DPI = 160, 300, 40
_LONGEST_SIDE, _MOST_PIXELS = 32_000, 40e6  # Cairo's limit, and what viewers open at once
_PNG_HEADER = 33  # bytes: the signature and the IHDR chunk

# The wheel brings no font, and a bare machine has none. matplotlib's is added to any there are.
_FONTS = """<fontconfig>
<dir>{folder}</dir>
<include ignore_missing="yes">{system}</include>
<cachedir prefix="xdg">fontconfig</cachedir>
</fontconfig>"""

_one_at_a_time = threading.Lock()  # Graphviz has global state, and so has standard error


class Diagram(graphviz.Digraph):  # type: ignore[misc]
    """A ``graphviz.Digraph`` that shows in Jupyter without Graphviz's programs."""

    def _repr_image_svg_xml(self) -> str:
        return rendered(self, "svg").decode()

    def _repr_image_png(self) -> bytes:
        return rendered(self, "png")


def rendered(digraph: graphviz.Digraph, file_format: str) -> bytes:
    """The graph as SVG, PNG or PDF."""
    content = b""
    with _one_at_a_time, _own_fonts(), _complaints() as complaints:
        graph = pygraphviz.AGraph()
        try:
            graph.from_string(digraph.source)
            if file_format == "png" and not graph.graph_attr.get("dpi"):
                graph.graph_attr["dpi"] = _resolution(graph)
            graph.has_layout = True  # which leaves the choice to the graph's own `layout`
            graph.graph_attr["layout"] = graph.graph_attr.get("layout") or digraph.engine
            content = graph.draw(format=file_format)
            if file_format == "png" and graph.graph_attr.get("size"):
                content = _with_resolution(content, float(graph.graph_attr["dpi"]))
        except InputError:
            raise
        except ValueError as error:
            complaints.append(f"Error: {error}")
        finally:
            graph.close()
    errors = [line.removeprefix("Error: ") for line in complaints if line.startswith("Error")]
    if errors:
        raise InputError(f"Graphviz cannot draw the diagram: {quoted(errors[0].strip(), 200)}")
    for line in dict.fromkeys(complaints):
        if line.strip() and not line.startswith("Fontconfig"):
            warn(f"Graphviz: {quoted(line.removeprefix('Warning: '), 200)}")
    return content


def inline_svg(digraph: graphviz.Digraph) -> str:
    """The graph as an ``<svg>`` element for a page, on which ids would not be unique."""
    document = rendered(digraph, "svg").decode()
    element = re.sub(r"<!--.*?-->\n|<title>.*?</title>\n", "", document[document.index("<svg") :])
    return element.replace("<g id=", "<g data-name=")


def _resolution(graph: Any) -> int:
    corners = graph.graph_attr.get("bb") or "0,0,1,1"
    left, bottom, right, top = (float(points) / 72 for points in corners.split(","))
    width, height = right - left + 1, top - bottom + 1
    most = _DPI
    if size := re.fullmatch(r"([\d.]+),[\d.]+!", graph.graph_attr.get("size") or ""):
        width, height, most = float(size[1]), height * float(size[1]) / width, _PRINT_DPI
    dpi = min(most, _LONGEST_SIDE / max(width, height), math.sqrt(_MOST_PIXELS / width / height))
    if dpi < _LEAST_DPI:
        raise InputError("the diagram is too large to read as PNG; write SVG, or draw less of it")
    return int(dpi)


def _with_resolution(png: bytes, dpi: float) -> bytes:
    """With its pixels per metre in the file, a word processor places it at its printed size."""
    chunk = b"pHYs" + struct.pack(">IIB", *[round(dpi / 0.0254)] * 2, 1)
    framed = struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
    return png[:_PNG_HEADER] + framed + png[_PNG_HEADER:] if png else png


@contextmanager
def _own_fonts() -> Iterator[None]:
    before = os.environ.get("FONTCONFIG_FILE")
    places = {"folder": str(FONT_FOLDER), "system": before or "/etc/fonts/fonts.conf"}
    with tempfile.TemporaryDirectory() as folder:
        settings = Path(folder, "fonts.conf")
        settings.write_bytes(
            _FONTS.format(**{k: html.escape(v) for k, v in places.items()}).encode()
        )
        os.environ["FONTCONFIG_FILE"] = str(settings)
        try:
            yield
        finally:
            if before is None:
                del os.environ["FONTCONFIG_FILE"]
            else:
                os.environ["FONTCONFIG_FILE"] = before


@contextmanager
def _complaints() -> Iterator[list[str]]:
    """Graphviz prints its errors and carries on. Their lines go first in the list, on leaving."""
    lines: list[str] = []
    with tempfile.TemporaryFile() as capture:
        standard_error = os.dup(2)
        os.dup2(capture.fileno(), 2)
        try:
            yield lines
        finally:
            os.dup2(standard_error, 2)
            os.close(standard_error)
        capture.seek(0)
        lines[:0] = capture.read().decode(errors="replace").splitlines()
