"""Timing whole processes and functions."""

import contextlib
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT / "data"
MOHO = str(Path(sys.executable).with_name("moho"))

# A child's peak memory starts from its parent's, so a small interpreter in between does the measuring.
_PROBE = """import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""


class Cost(NamedTuple):
    seconds: float
    gigabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.gigabytes:.2f} GB"


def process(*words: object, repeats: int = 1) -> Cost:
    """The quickest of some runs, start-up included."""
    costs = []
    for _ in range(repeats):
        run = subprocess.run([sys.executable, "-c", _PROBE, *map(str, words)], capture_output=True, text=True)
        if run.returncode:
            raise RuntimeError(run.stderr)
        seconds, peak = map(float, run.stdout.split())
        costs.append(Cost(seconds, peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)))
    return min(costs)


def call(function: Callable[[], Any], repeats: int = 1) -> tuple[Any, float]:
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        seconds.append(time.perf_counter() - start)
    return result, min(seconds)


@contextlib.contextmanager
def scratch() -> Iterator[None]:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        yield
