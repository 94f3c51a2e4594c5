"""From a workflow file to its steps, checked whole before anything starts."""

import os
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from moho_cli.ground.errors import InputError
from moho_cli.ground.files.atomic import check_outputs
from moho_cli.ground.files.source import Source, require_file
from moho_cli.ground.notices import in_step
from moho_cli.settings.catalog import settings_class
from moho_cli.settings.kinds import OUTPUT, InputFile, Kind, OutputFile
from moho_cli.workflow.outline import FILE_KEYS, Entry, Outline, StageOutline, read_outline
from moho_cli.workflow.overrides import Override, apply_overrides, stages_named
from moho_cli.workflow.step import Step, Workflow, change_paths, located, tidy

# Their outputs are not what the next stage works on.
_SIDE_STAGES = ("estimate-params", "misfit-map", "convert")


def load_workflow(path: str | Path, overrides: Iterable[Override] = (), until: str | None = None) -> Workflow:
    """Read a YAML workflow and check it, for `run_workflow`.

    `overrides` come from `gather_overrides`, and `until` names the last stage wanted. Nothing is run or written.
    Raises `InputError` for a bad setting or a missing file.
    """
    outline = apply_overrides(read_outline(Path(path)), overrides)
    workflow = plan(outline)
    if until:
        workflow = workflow.until({stage.name for stage in stages_named(outline.stages, until, "--until")})
    check_files(workflow)
    return workflow


def plan(outline: Outline) -> Workflow:
    """Parses every setting and links the steps. It does not look at the files."""
    planner = _Planner(output_folder(outline))
    takers = Counter(id(entry) for stage in outline.stages for entry in stage.entries.values())
    for stage in outline.stages:
        if stage.stage == "report" and outline.title:
            title = Entry(outline.title, stage.where, outline.path.parent)
            stage = replace(stage, entries={"title": title} | stage.entries)
        shared = [key for key, entry in stage.entries.items() if takers[id(entry)] > 1]
        with in_step(stage.stage, stage.name):
            planner.add(stage, shared)
    return Workflow(outline.path, outline.title, planner.folder, planner.steps)


def output_folder(outline: Outline) -> Path:
    return tidy(outline.output.base / _forward_slashes(_parse(OUTPUT, "output", outline.output)))


def check_files(workflow: Workflow) -> None:
    """Every input exists or is made earlier; every output can be written and destroys nothing."""
    makers = {os.path.realpath(path): step.name for step in workflow.steps for path in step.outputs}
    given = [workflow.path]
    for index, step in enumerate(workflow.steps):
        for path in step.inputs:
            if makers.get(os.path.realpath(path)) not in step.needs:
                with located(step.where, step.name):
                    _require_input(path, workflow.steps[index:])
                given.append(path)
    for step in workflow.steps:
        with located(step.where, step.name):
            check_outputs(step.outputs, given)


def _require_input(path: Path, later: list[Step]) -> None:
    if not os.path.exists(path):  # noqa: PTH110  (Path's own can raise)
        for step in later:
            if path.name in [output.name for output in step.outputs]:
                raise InputError(
                    f"no such file, and {step.name} has not written one of that name by then",
                    "Put the stages in the order they run.",
                    path,
                )
        if not str(path).isprintable():
            raise InputError(
                "no such file", "Write paths with /: in double quotes \\ starts an escape.", ascii(str(path))
            )
    require_file(path)


class _Planner:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.steps: list[Step] = []
        self._outputs: dict[Path, Path] = {}  # by the name they were given
        self._makers: dict[str, str] = {}  # step names by their outputs' real paths

    def add(self, stage: StageOutline, shared: list[str]) -> None:
        """`shared` are the keys whose value was written once for several stages."""
        declared = settings_class(stage.stage)
        entries = {key: entry for key, entry in stage.entries.items() if entry.value is not None}
        named: dict[Path, Path] = {}
        values = {}
        for key, entry in entries.items():
            if key not in FILE_KEYS:
                with located(entry.where):
                    name, value = declared.parse_one(key, entry.value)
                writes = isinstance(declared.declarations()[name].kind, OutputFile)
                place = partial(self._output, entry, named) if writes else partial(self._input, entry)
                values[name] = change_paths(value, place)
        with located(stage.where, stage.name):
            settings = declared.parse(values)
        settings = replace(settings, if_applicable=settings.given & {key.replace("-", "_") for key in shared})
        output = None
        if declared.OUTPUT != "none":
            entry = entries.get("output", Entry(stage.name + declared.SUFFIX, stage.where, self.folder))
            output = self._output(entry, named, _parse(OUTPUT, "output", entry))
            with located(entry.where, stage.name):
                settings.check_output(output)
        source = self._source(stage, declared.INPUT, entries.get("input"))
        step = Step(stage.stage, stage.name, stage.where, source, settings, output)
        needs = [self._makers[real] for real in map(os.path.realpath, step.inputs) if real in self._makers]
        self.steps.append(replace(step, needs=tuple(dict.fromkeys(needs))))
        self._outputs |= named
        for path in step.outputs:
            if other := self._makers.get(os.path.realpath(path)):
                raise InputError(
                    f"{path} is already an output of {other}",
                    "Give each output a name of its own.",
                    stage.where,
                )
            self._makers[os.path.realpath(path)] = stage.name

    def _source(self, stage: StageOutline, kind: Kind, entry: Entry | None) -> Any:
        if entry:
            return change_paths(_parse(kind, "input", entry), partial(self._input, entry))
        grids = [(s.stage, s.output) for s in self.steps if s.output and s.settings.SUFFIX == ".nc"]
        lone_conversion = [name for name, _ in grids] == ["convert"]
        chain = [path for name, path in grids if name not in _SIDE_STAGES or lone_conversion]
        if not chain or not isinstance(kind, InputFile):
            raise InputError(
                f"{stage.name} has no input", "Add `input:` with what the command takes first.", stage.where
            )
        return Source(chain[-1])

    def _input(self, entry: Entry, name: Path) -> Path:
        if not os.path.exists(entry.base / name):  # noqa: PTH110
            name = _forward_slashes(name)
        return self._outputs.get(name) or tidy(entry.base / name)

    def _output(self, entry: Entry, named: dict[Path, Path], name: Path) -> Path:
        name = _forward_slashes(name)
        named[name] = tidy((entry.base if entry.typed else self.folder) / name)
        return named[name]


def _forward_slashes(path: Path) -> Path:
    """A workflow written on Windows has backslashes."""
    return Path(str(path).replace("\\", "/"))


def _parse(kind: Kind, key: str, entry: Entry) -> Any:
    try:
        return kind.parse(entry.value)
    except ValueError as error:
        raise InputError(
            f"the {key} cannot be '{entry.value}': {error}", "Correct it.", entry.where
        ) from None
