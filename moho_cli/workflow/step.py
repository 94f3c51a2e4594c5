"""A checked workflow: steps whose settings are parsed and whose files are known."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from moho_cli.ground.errors import MohoError
from moho_cli.ground.files.source import Source
from moho_cli.settings.base import Settings


@dataclass(frozen=True)
class Step:
    stage: str
    name: str
    where: str
    source: Any
    settings: Settings
    output: Path | None
    needs: tuple[str, ...] = ()  # the names of the steps whose outputs it reads

    @property
    def inputs(self) -> list[Path]:
        own = []
        if isinstance(self.source, Source):
            own = [self.source.path]
        return list(dict.fromkeys(own + self.settings.input_files()))

    @property
    def outputs(self) -> list[Path]:
        return [path for path in (self.output, *self.settings.output_files().values()) if path]

    def with_paths(self, change: Callable[[Path], Path]) -> "Step":
        values = {name: change_paths(getattr(self.settings, name), change) for name in self.settings.given}
        return replace(
            self,
            source=change_paths(self.source, change),
            settings=replace(self.settings, **values),
            output=change_paths(self.output, change),
        )

    def words(self) -> list[str]:
        """What follows `moho` in the command that does the same."""
        settings = self.settings
        optional = [f"--if-applicable={name}" for name in settings.idle() if name in settings.if_applicable]
        output = ["-o", str(self.output)] if self.output else []
        return [*settings.words(self.stage, self.source, settings.given), *optional, *output]


@dataclass(frozen=True)
class Workflow:
    path: Path
    title: str
    folder: Path
    steps: list[Step]
    left_out: tuple[Step, ...] = ()  # by `until`

    def until(self, names: set[str]) -> "Workflow":
        """Only these steps and those they need."""
        wanted = set(names)
        for step in reversed(self.steps):
            if step.name in wanted:
                wanted.update(step.needs)
        left_out = tuple(step for step in self.steps if step.name not in wanted)
        return replace(self, steps=[step for step in self.steps if step.name in wanted], left_out=left_out)


def change_paths(value: Any, change: Callable[[Path], Path]) -> Any:
    """A setting's value with `change` applied to every file in it but the bundled grids."""
    if isinstance(value, Source) and not value.bundled:
        return replace(value, path=change(value.path))
    if isinstance(value, Path):
        return change(value)
    if type(value) is tuple:
        return tuple(change_paths(item, change) for item in value)
    return value


def tidy(path: Path) -> Path:
    """Without `folder/..`, unless a link makes that another file; and never to be taken for a flag or a home."""
    short = Path(os.path.normpath(path))
    if os.path.realpath(short) == os.path.realpath(path):
        path = short
    if str(path).startswith(("-", "~")):
        return path.absolute()
    return path


@contextmanager
def located(where: str, name: str = "") -> Iterator[None]:
    """An error of the block starts with the place in the workflow, and then any step's `name`."""
    try:
        yield
    except MohoError as error:
        cause = ": ".join(filter(None, (name, error.file, error.cause)))
        raise type(error)(cause, error.remedy, where) from None
