import subprocess
import sys

import eventgraph as eg


def test_every_public_name_exists_and_is_documented():
    assert all(getattr(eg, name).__doc__ for name in eg.__all__)


def test_analysing_the_deck_imports_nothing_heavy(models):
    command = [sys.executable, "-X", "importtime", "-m", "eventgraph", "analyze"]
    ran = subprocess.run([*command, models / "tanker_deck.toml"], capture_output=True, text=True)
    imported = {line.rpartition("|")[2].strip() for line in ran.stderr.splitlines()}
    assert ran.returncode == 0 and "numpy" in imported
    assert not imported & {"scipy", "matplotlib", "networkx", "pandas", "rich", "jinja2"}
