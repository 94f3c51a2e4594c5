"""The runs of a sweep: one workflow under several sets of values, each in a folder of its own."""

import csv
import hashlib
import io
import itertools
import math
import os
import re
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from moho_cli.formats.text import read_text
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import require_file
from moho_cli.ground.notices import silenced
from moho_cli.workflow.outline import Outline, read_outline
from moho_cli.workflow.overrides import Override, apply_overrides, typed_value
from moho_cli.workflow.plan import check_files, output_folder, plan
from moho_cli.workflow.step import Workflow, tidy

_MAX_RUNS = 10_000
_NAME_LENGTH = 80


@dataclass(frozen=True)
class Run:
    name: str
    values: dict[str, str]  # what sets it apart, as typed
    workflow: Workflow


@dataclass(frozen=True)
class Sweep:
    folder: Path
    runs: list[Run]

    @property
    def table(self) -> Path:
        return self.folder / "sweep.csv"


def load_sweep(
    path: Path,
    axes: Sequence[str],
    cases: Path | None = None,
    overrides: Iterable[Override] = (),
    folder: Path | None = None,
    only: int | None = None,
) -> Sweep:
    """Every combination of a row of `cases` and a value of each `KEY=A,B` axis, all checked; or the `only`-th."""
    choices = [_read_cases(cases)] if cases else []
    choices += map(_read_axis, axes)
    if not choices:
        raise InputError("there is nothing to sweep over", "Give --over KEY=A,B or --cases TABLE.")
    count = math.prod(map(len, choices))
    if count > _MAX_RUNS:
        raise InputError(f"{count:,} runs are over the limit of {_MAX_RUNS:,}", "Split the sweep.")
    if only and only > count:
        raise InputError(f"--only cannot be {only}", f"The runs are numbered 1 to {count}.")
    outline, overrides = read_outline(path), list(overrides)
    folder = tidy(folder or output_folder(apply_overrides(outline, overrides)) / "sweep")
    runs: list[Run] = []
    names = set()
    for number, parts in enumerate(itertools.product(*choices), 1):
        changes = [change for part in parts for change in part]
        name = _run_name(parts)
        if name.lower() in names:  # some file systems ignore case
            raise InputError(f"the run {name} occurs twice", "Give each value and each name once.")
        names.add(name.lower())
        if only in (None, number):
            with silenced() if runs else nullcontext():  # the first run's notices serve for all
                runs.append(_plan_run(outline, overrides, changes, folder / name))
    return Sweep(folder, runs)


def _plan_run(outline: Outline, fixed: list[Override], changes: list[Override], folder: Path) -> Run:
    changes = [change for change in changes if change.key != "name"]
    keys = [change.key for change in changes]
    for change in changes:
        if change.key == "output" or keys.count(change.key) > 1:
            remedy = "Name the sweep's folder with -o." if change.key == "output" else "Give it once."
            raise InputError(f"the sweep cannot set '{change.key}' here", remedy, change.entry.where)
    own = [change for change in changes if change.entry.value != ""]
    changed = apply_overrides(outline, [*fixed, *own, Override.of("output", folder, "-o")])
    in_force = [entry for stage in changed.stages for entry in stage.entries.values()]
    for change in own:
        if not any(entry is change.entry for entry in in_force):
            raise InputError(
                f"sweeping '{change.key}' changes nothing",
                "Sweep a stage's setting that no STAGE.KEY=VALUE replaces.",
                change.entry.where,
            )
    workflow = plan(changed)
    for step in workflow.steps:
        for output in step.outputs:
            if not Path(os.path.realpath(output)).is_relative_to(os.path.realpath(folder)):
                raise InputError(
                    f"every run would write {output}", "Give the output a plain file name.", step.where
                )
    check_files(workflow)
    return Run(folder.name, {change.key: _text(change.entry.value) for change in changes}, workflow)


def _read_axis(text: str) -> list[list[Override]]:
    key, equals, listed = text.partition("=")
    where = f"--over {text}"
    values = typed_value(listed, where)
    if not isinstance(values, list):
        values = [typed_value(part.strip(), where) for part in listed.split(",")]
    if not equals or not values or "" in values:
        raise InputError(f"--over cannot be '{text}'", "Write it as KEY=A,B or KEY=[A, 'B,C'].")
    if key.strip() == "name":
        raise InputError("unknown setting 'name'", "Runs are named by a column of --cases.", where)
    return [[Override.of(key, value, where)] for value in values]


def _read_cases(path: Path) -> list[list[Override]]:
    require_file(path)
    text = read_text(path)
    delimiter = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [
            (f"{path}, line {reader.line_num}", [c.strip() for c in row])
            for row in reader
            if "".join(row).strip()
        ]
    except csv.Error as error:
        raise InputError(f"this is not a CSV table ({error})", "Save it as CSV.", path) from None
    if len(rows) < 2:
        raise InputError("it holds no runs", "It needs a header of settings, then a row for each run.", path)
    (_, header), cases = rows[0], []
    for where, cells in rows[1:]:
        if len(cells) != len(header):
            raise InputError(
                f"{len(cells)} cells stand under {len(header)} columns",
                "Quote cells that hold a comma.",
                where,
            )
        pairs = [(key.lower(), cell) for key, cell in zip(header, cells, strict=True) if key or cell]
        cases.append([Override.of(key, typed_value(cell, where), where, path.parent) for key, cell in pairs])
    return cases


def _run_name(parts: Iterable[list[Override]]) -> str:
    """From the values and not from a count, so that finished runs keep their folders when others are added."""
    words = []
    for part in parts:
        named = [_text(change.entry.value) for change in part if change.key == "name" and change.entry.value]
        words += named or [
            f"{change.key}-{_text(change.entry.value)}" for change in part if change.key != "name"
        ]
    text = "_".join(words)
    safe = re.sub(r"[^\w.+-]+", "_", text, flags=re.ASCII).strip("._-")[:_NAME_LENGTH]
    if safe and safe == text.replace("/", "_"):
        return safe
    return f"{safe or 'run'}-{hashlib.sha256(os.fsencode(text)).hexdigest()[:6]}"


def _text(value: Any) -> str:
    if value is None:
        return "null"
    if isinstance(value, list):
        return f"[{', '.join(map(_text, value))}]"
    return str(value)
