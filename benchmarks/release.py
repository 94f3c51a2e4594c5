"""This program against its first release, side by side. The release is taken from the repository's history."""

import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks import stations
from benchmarks.measure import ROOT, process, scratch

RELEASE = "4d59325"


def compare(
    name: str, roots: dict[str, Path], words: list, repeats: int, error: Callable | None = None
) -> None:
    """The two take turns, so that a busy moment does not fall on one alone."""
    costs, errors = {label: [] for label in roots}, dict.fromkeys(roots, "")
    for _ in range(repeats):
        for label, root in roots.items():
            shutil.rmtree("map", ignore_errors=True)
            costs[label].append(
                process("env", f"PYTHONPATH={root}", sys.executable, "-m", "moho_cli", *words)
            )
            errors[label] = f", {error():.3f} mGal RMS" if error else ""
    best = {label: min(costs[label]) for label in roots}
    figures = "; ".join(f"{label} {best[label]}{errors[label]}" for label in roots)
    print(f"{name}: {figures}; {best[RELEASE].seconds / best['now'].seconds:.2f} times as fast", flush=True)


def main() -> None:
    with scratch():
        roots = {RELEASE: Path("release").absolute(), "now": ROOT}
        subprocess.run(
            ["git", "archive", "-o", Path("release.tar").absolute(), RELEASE], cwd=ROOT, check=True
        )
        shutil.unpack_archive("release.tar", "release", filter="data")
        for root in roots.values():
            subprocess.run([sys.executable, "-m", "compileall", "-q", root / "moho_cli"], check=True)
        compare("a 20° box, no picks", roots, ["map", "map", "-R", "80/100/22/42"], 11)
        compare("the globe at 10′", roots, ["map", "map", "-R", "g", "-I", "10m"], 1)
        random = np.random.default_rng(2025)
        field = stations.fields(random)["masses and a trend"]
        stations.survey(field, random, 200_000, hills=False)
        compare("200,000 stations", roots, stations.grid_words(1), 1, lambda: stations.grid_error(field, 1))
        print(
            "the globe at 6′:",
            process(sys.executable, "-m", "moho_cli", "map", "fine", "-R", "g", "-I", "6m"),
        )
