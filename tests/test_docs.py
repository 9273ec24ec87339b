"""Every example of the README and the manual runs, and prints what its page says."""

import re
import shlex
import shutil
from doctest import ELLIPSIS, NORMALIZE_WHITESPACE, OutputChecker
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import eventgraph as eg
from eventgraph.cli.app import app
from eventgraph.core.limits import DEFAULTS
from eventgraph.formats import schema

ROOT = Path(__file__).parent.parent
PAGES = {page.name: page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
SLOW = (
    "README.md",
    "frame-examples.md",
    "frames.md",
    "reading.md",
    "risk.md",
    "structure-pictures.md",
)
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.MULTILINE | re.DOTALL)


def text_of(name):
    return PAGES[name].read_text(encoding="utf-8")


def shell(code, run):
    """Run the eventgraph commands among the lines, and return what they print."""
    printed = ""
    for command in re.split(r"\n|&&", code.replace("\\\n", " ")):
        program, *arguments = shlex.split(command, comments=True) or [""]
        if program.endswith("eventgraph"):
            target = arguments[-1] if arguments[-2:-1] == [">"] else None
            ran = run(*(arguments[:-2] if target else arguments))
            assert ran.status == 0, ran.err
            if target:
                Path(target).write_text(ran.out, encoding="utf-8")
            else:
                printed += ran.out
    return printed


@pytest.mark.filterwarnings("ignore::eventgraph.core.errors.ModelWarning")
@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.slow] if name in SLOW else [])
        for name in PAGES
        if BLOCK.search(text_of(name))
    ],
)
def test_examples(name, run, models, tmp_path, monkeypatch, capsys):
    shutil.copytree(models, tmp_path / "models")
    monkeypatch.chdir(tmp_path)
    namespace = {"eg": eg}
    for language, code, expected in BLOCK.findall(text_of(name)):
        printed = ""
        if language == "python":
            exec(compile(code, name, "exec"), namespace)
            printed = capsys.readouterr().out
        elif language == "sh":
            printed = shell(code, run)
        elif language in ("toml", "csv") and (named := re.match(r"# (\S+\.\w+)\n", code)):
            Path(named[1]).write_text(code, encoding="utf-8")
            if language == "toml" or "probability" in code:  # or else a model file reads it
                assert eg.load(named[1]).analyze().events
        else:
            assert language != "toml", "a model starts with its file's name, so that it is tested"
        options = ELLIPSIS | NORMALIZE_WHITESPACE
        assert not expected or OutputChecker().check_output(expected, printed, options), printed


@pytest.mark.slow
def test_the_notebook_runs_and_shows_its_pictures(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    notebook = nbformat.read(ROOT / "docs" / "tour.ipynb", as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs for cell in cells), "it is stored without its outputs"
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    shown = {cell.id: cell.outputs[-1].data for cell in cells}  # a progress bar may come before
    assert "0.00692607" in shown["mooring"]["text/html"]
    assert "image/png" in shown["pushover"]
    assert "image/svg+xml" in shown["shape"]
    assert "image/svg+xml" in shown["zones"]
    assert all(f"{name}.fy" in shown["variables"]["text/html"] for name in ("A01", "B01", "C01"))
    assert "image/png" in shown["fragility"]
    assert "image/png" in shown["risk"]


def anchors(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    headings = re.findall(r"^#+ (.+)", prose, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    for target in re.findall(r'(?:\]\(|src=")([^)"]+)', BLOCK.sub("", text_of(name))):
        if "://" not in target:
            file, _, anchor = target.partition("#")
            page = PAGES[name].parent / (file or name)
            assert page.exists(), target
            assert not anchor or anchor in anchors(page), target


def test_the_readme_lists_every_page():
    listed = re.findall(r"\(docs/([\w-]+\.md)\)", text_of("README.md").partition("## Manual")[2])
    assert {*listed, "README.md"} == set(PAGES)


def test_the_manual_covers_every_name_flag_key_and_limit():
    def missing(words, page):
        return [word for word in words if not re.search(rf"(?<![\w-]){word}\b", text_of(page))]

    flags = {one.opts[-1] for command in app.commands.values() for one in command.params}
    tables = [table for table in vars(schema).values() if hasattr(table, "model_fields")]
    assert not missing(eg.__all__, "api.md")
    assert not missing([*app.commands, *(f for f in flags if f[0] == "-")], "commands.md")
    assert not missing([key for table in tables for key in table.model_fields], "model-files.md")
    for limit, value in DEFAULTS.items():
        assert f"`EVENTGRAPH_MAX_{limit.upper()}` | {value:,} " in text_of("limits.md")


def test_ci_runs_the_readmes_test_command():
    (command,) = re.findall(r"^python3 .*pytest.*$", text_of("README.md"), re.MULTILINE)
    assert command in (ROOT / ".ci" / "run").read_text().splitlines()
