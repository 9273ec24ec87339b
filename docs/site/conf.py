"""The manual and the API reference as one searchable site. From the project's root:

sphinx-build -W -c docs/site . build/site
"""

import re
import shutil
from pathlib import Path

from pygments.lexers import TextLexer

import eventgraph

project = html_title = "eventgraph"
release = version = eventgraph.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "numpydoc"]
root_doc = "README"
include_patterns = ["README.md", "CHANGELOG.md", "docs/*.md", "docs/site/*.rst"]

myst_enable_extensions = ["html_image"]
myst_heading_anchors = 4

default_role = "py:obj"  # `Result` in a docstring links to it
autodoc_default_options = {
    "members": True,
    "undoc-members": True,
    "inherited-members": "BaseException, tuple, object",
}
python_maximum_signature_line_length = 90
python_use_unqualified_type_names = True
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_show_copyright = False
html_copy_source = False


def add_contents(app, name, source):
    """The README's table gives the pages their groups and order. One it omits fails the build."""
    if name != root_doc:
        return
    manual = source[0].partition("## Manual")[2]
    for job, rows in re.findall(r"^\| \*\*(.+?)\*\* (.*\n(?:\| \|.*\n)*)", manual, re.MULTILINE):
        pages = re.findall(r"\]\(([\w/-]+)\.md\)", rows)
        if "docs/api" in pages:
            after = pages.index("docs/api") + 1
            pages[after:after] = "docs/site/reference", "docs/site/ships"
        entries = "\n".join(pages)
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {job}\n\n{entries}\n```\n"


def add_index(app, error):
    if error is None:
        shutil.copy(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app):
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", add_contents)
    app.connect("build-finished", add_index)
