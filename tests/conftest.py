import os
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

from eventgraph.cli import main

# The workers of `pytest -n` inherit this. Their BLAS threads would only compete for the same cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def models():
    return ROOT / "models"


@pytest.fixture(scope="session")
def cases():
    return ROOT / "tests" / "cases"


@pytest.fixture(scope="session")
def shared_cases():
    """Other people's data, which is not ours to ship: tests that need it skip without it."""
    folder = ROOT.parent / "shared" / "cases"
    if not folder.is_dir():
        pytest.skip("other people's data files are not beside this checkout")
    return folder


class Ran(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def run(capsys, monkeypatch, models):
    """Run a command in this process, in the folder of the example models."""

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["eventgraph", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return Ran(ended.value.code, *capsys.readouterr())

    monkeypatch.chdir(models)
    digits = sys.get_int_max_str_digits()
    yield command
    sys.set_int_max_str_digits(digits)


EXPECTED_SKIPS = ("other people's data files", "no chromium", "no pdftotext", "uses Linux")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """A test that skips for another reason would otherwise go unnoticed."""
    report = yield
    if report.skipped and not any(reason in str(report.longrepr) for reason in EXPECTED_SKIPS):
        report.outcome, report.longrepr = "failed", f"unexpected skip: {report.longrepr}"
    return report
