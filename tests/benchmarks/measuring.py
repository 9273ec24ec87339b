"""Timing in new processes, so that no cache of an earlier run flatters a figure."""

import json
import os
import resource
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

sys.path.append(str(Path(__file__).parents[1]))  # for the models that the tests use too

COMMAND = [sys.executable, "-m", "eventgraph"]
# An installed package has its bytecode; a checkout must be allowed to keep its own.
_ENVIRONMENT = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}

# A child's peak memory starts at its parent's. So the command's parent is this small program.
_LAUNCHER = """
import os, sys, time
started = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
seconds, cpu = time.perf_counter() - started, usage.ru_utime + usage.ru_stime
print(f"\\n{seconds} {cpu} {usage.ru_maxrss}")
sys.exit(os.waitstatus_to_exitcode(status))
"""
_RSS_PER_MEGABYTE = 1e6 if sys.platform == "darwin" else 1e3


class Run(NamedTuple):
    seconds: float
    cpu: float
    megabytes: int
    result: dict

    @property
    def cells(self):
        """For the columns `RUN_COLUMNS`."""
        probability = self.result["failure_probability"]
        error = self.result["standard_errors"].get("failure_probability")
        shown = f"{error / probability:.2%}" if error else "none"
        return self.seconds, self.cpu, self.megabytes, probability, shown


RUN_COLUMNS = "seconds", "CPU", "peak MB", "failure probability", "standard error"


def _once(prepare, arguments):
    import eventgraph as eg

    eg.example("daniels_bundle").analyze({"n": 1})  # imports are not the job
    job = prepare(*arguments)
    started = time.perf_counter()
    job()
    seconds = time.perf_counter() - started
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak / _RSS_PER_MEGABYTE


def in_process(prepare, *arguments, repeats=3):
    """The least seconds and peak megabytes of the job that ``prepare(*arguments)`` returns."""
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        runs = [pool.submit(_once, prepare, arguments).result() for _ in range(repeats)]
    seconds, megabytes = map(min, zip(*runs, strict=True))
    return float(f"{seconds:.3g}"), round(megabytes)


def whole_process(*command, repeats=3):
    """The least seconds that a command takes."""
    runs = []
    for _ in range(repeats):
        started = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True, env=_ENVIRONMENT)
        runs.append(time.perf_counter() - started)
    return round(min(runs), 3)


def with_json(*arguments, repeats=1):
    """The quickest `Run` of ``eventgraph ARGUMENTS --json`` as a whole process."""
    command = [sys.executable, "-S", "-c", _LAUNCHER, *COMMAND, *arguments, "--json"]
    runs = []
    for _ in range(repeats):
        ran = subprocess.run(command, capture_output=True, text=True, env=_ENVIRONMENT)
        if ran.returncode:
            raise RuntimeError(ran.stderr)
        printed, _, usage = ran.stdout.rstrip().rpartition("\n")
        seconds, cpu, peak = map(float, usage.split())
        megabytes = round(peak / _RSS_PER_MEGABYTE)
        runs.append(Run(round(seconds, 2), round(cpu, 2), megabytes, json.loads(printed)))
    return min(runs, key=lambda run: run.seconds)
