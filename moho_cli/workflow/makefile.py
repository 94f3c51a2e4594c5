"""A workflow as a Makefile: a real file target and one plain command for each stage."""

import os
import re
from pathlib import Path

from moho_cli.ground.errors import InputError
from moho_cli.ground.files.bundled import is_world_grid
from moho_cli.workflow.scripts import MARK, safe_name, shell_line, this_program
from moho_cli.workflow.step import Step, Workflow, tidy

# Make has no escape for these: wildcards, its own separators, and the archive(member) form.
_BEYOND_MAKE = re.compile(r"[\\*?\[\];=|\x00-\x1f\x7f\ud800-\udfff]|[) &]$")


def makefile_text(workflow: Workflow, start: Path | None, own_path: Path | None = None) -> str:
    """Paths are relative to `start`, the folder make runs in, or absolute without one.

    Several such files can be included in one Makefile. Given `own_path`, the targets depend on the file
    itself, so a new export with other settings remakes them.
    """

    def place(path: Path) -> Path:
        whole = tidy(path.absolute())
        if start is None:
            return whole
        relative = Path(os.path.relpath(whole, start))
        usable = os.path.realpath(start / relative) == os.path.realpath(whole)  # not so across some links
        if usable and not str(relative).startswith(("-", "~")):
            return relative
        return whole

    name = safe_name(workflow.path.stem)
    steps = [step.with_paths(place) for step in workflow.steps]
    always = [place(own_path)] if own_path else []
    reports = [f"{name}-{step.name}" for step in steps if not step.output]
    goals = [_file(path) for step in steps for path in step.outputs] + reports
    blocks = [
        MARK,
        "MOHO ?= " + this_program().replace("$", "$$").replace("#", r"\#"),
        f".PHONY: {' '.join([name, *reports])}\n{name}: {' '.join(goals)}",
    ]
    for step in steps:
        earlier = [other.output for other in steps if other.name in step.needs and other.output]
        own = [path for path in step.inputs if not is_world_grid(path)]  # those belong to the program
        blocks += _rules(step, f"{name}-{step.name}", [*own, *earlier, *always], place(workflow.folder))
    return "\n\n".join(blocks) + "\n"


def _rules(step: Step, phony: str, needed: list[Path], folder: Path) -> list[str]:
    command = "$(MOHO) " + _recipe([*step.words(), f"--lock={folder}"])
    target = _target(step.output) if step.output else phony
    rules = [f"{target}: {' '.join(map(_file, dict.fromkeys(needed)))}\n\t{command}"]
    # A further file comes with the main one. Its own rule serves when it alone was deleted; grouped
    # targets would say that better, but need make 4.3, which many clusters and macOS lack.
    after = _file(step.output) if step.output else phony
    for path in step.settings.output_files().values():
        rules.append(f"{_target(path)}: | {after}\n\t@test -f {_recipe([str(path)])} || {command}")
    return rules


def _recipe(words: list[str]) -> str:
    return shell_line(words).replace("$", "$$")


def _file(path: Path) -> str:
    if found := _BEYOND_MAKE.search(str(path)):
        raise InputError(
            f"make cannot name a file with {found[0]!r} there: {str(path)!r}",
            "Rename it, leave the folder out with --relative-to, or use moho run.",
        )
    return re.sub(r"([ #:])", r"\\\1", str(path)).replace("$", "$$")


def _target(path: Path) -> str:
    return _file(path).replace("%", r"\%")  # special only before the colon
