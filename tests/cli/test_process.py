"""What only a real process shows: signals, pipes and memory caps."""

import json
import os
import signal
import subprocess
import sys

import pytest

import eventgraph as eg

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals and limits")

COMMAND = [sys.executable, "-m", "eventgraph"]
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}


def capped(*arguments, **environment):
    limited = ["sh", "-c", 'ulimit -v 1500000; exec "$@"', "sh", *COMMAND, *arguments]
    return subprocess.run(limited, **PIPES, env=os.environ | environment, timeout=120)


def test_a_closed_pipe_ends_quietly(models):
    listing = [*COMMAND, "paths", models / "tanker_deck.toml", "--limit", "2000"]
    with subprocess.Popen(listing, **PIPES) as process:
        process.stdout.close()
        assert process.stderr.read() == ""


# Raises SIGINT from inside the analysis, so that the test waits for no clock.
INTERRUPTED = """
import itertools, signal
from eventgraph.cli import main
from eventgraph.building.model import Model
analyze, calls = Model.analyze, itertools.count()
def interrupted(*given, **named):
    return analyze(*given, **named) if next(calls) < %d else signal.raise_signal(%d)
Model.analyze = interrupted
signal.signal(signal.SIGINT, signal.default_int_handler)
main()
"""


def interrupted(after, *arguments):
    script = INTERRUPTED % (after, signal.SIGINT)
    return subprocess.run([sys.executable, "-c", script, *arguments], **PIPES)


def test_ctrl_c_ends_quietly(models):
    ran = interrupted(0, "analyze", models / "mast.toml")
    assert (ran.returncode, ran.stdout, ran.stderr.strip()) == (130, "", "")


def test_ctrl_c_prints_the_finished_points_of_a_sweep(models):
    ran = interrupted(3, "sweep", models / "mast.toml", "--vary", "p=0:0.1:9", "--json")
    assert (ran.returncode, len(json.loads(ran.stdout))) == (130, 3)
    assert ran.stderr == "warning: the sweep was interrupted after 3 of 9 points\n"


def exploding(side):
    """Some row and some column of a grid fail whole: exponential in every order of the modes."""
    cells = [[f"m{i}_{j}" for j in range(side)] for i in range(side)]
    graph = eg.EventGraph()
    state = graph.add_state("grid", modes={cell: 0.1 for row in cells for cell in row})
    lines = [*cells, *zip(*cells, strict=True)]
    state.when(" or ".join(" and ".join(line) for line in lines), status="operational")
    return graph


def test_an_exploding_rule_is_refused_under_a_memory_cap(tmp_path):
    eg.save(exploding(40), tmp_path / "grid.toml")
    ran = capped("analyze", tmp_path / "grid.toml")
    assert (ran.returncode, ran.stderr.count("\n")) == (2, 1)
    assert "state 'grid': more than" in ran.stderr and "EVENTGRAPH_MAX_NODES" in ran.stderr


def test_an_endless_file_is_refused_under_a_memory_cap():
    ran = capped("analyze", "/dev/zero")
    assert ran.returncode == 2 and "EVENTGRAPH_MAX_FILE_BYTES" in ran.stderr


@pytest.mark.parametrize("name", ["FILE_BYTES", "MODES", "STATES", "STEPS", "NODES"])
def test_a_limit_can_be_set(name, models):
    ran = capped("analyze", models / "tanker_deck.toml", **{f"EVENTGRAPH_MAX_{name}": "2"})
    assert ran.returncode == 2
    assert "more than 2 " in ran.stderr and f"EVENTGRAPH_MAX_{name}" in ran.stderr


def test_a_terminal_that_cannot_show_a_name(tmp_path):
    (tmp_path / "m.toml").write_text('name = "Žiha"\nstates.s.modes.m = 0.1', encoding="utf-8")
    ran = capped("analyze", tmp_path / "m.toml", PYTHONIOENCODING="ascii")
    assert ran.stdout.startswith("\\u017diha")


@pytest.mark.parametrize(
    ("first", "measure", "status"),
    [("pass", "RED", 0), ("pass", "misspelt", 2), ("sys.modules['psutil'] = None", "RED", 0)],
)
def test_jobs_end_without_any_program_on_the_path(first, measure, status, models):
    script = f"import sys; {first}; from eventgraph.cli import main; main()"
    sweep = ["sweep", models / "mast.toml", "--vary", "p=0:0.1:4", "--measure", measure, "--jobs=2"]
    environment = os.environ | {"PATH": ""}
    ran = subprocess.run(
        [sys.executable, "-c", script, *sweep], **PIPES, env=environment, timeout=120
    )
    assert (ran.returncode, "Traceback" in ran.stderr) == (status, False)
