"""`moho profile`."""

from typing import Any

from moho_cli.formats.grids.reading import read_grid
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.grid import Grid
from moho_cli.ground.working_file import WorkingFile
from moho_cli.results.profile_table import (
    ProfileTable,
    open_line,
    profile_outcome,
)
from moho_cli.settings.stages.profile import Profile
from moho_cli.staging.inputs import chosen_grid, is_stage_output, open_working
from moho_cli.staging.stage import Outcome, stage


@stage(Profile)
def profile(source: Any, settings: Profile) -> Outcome[ProfileTable]:
    """A working file's grids along a line, as columns whose names end in their unit; its `save` writes CSV."""
    working, variable = _opened(source)
    return profile_outcome(working, variable, open_line(settings.line, working.mesh, settings.step))


def _opened(source: Any) -> tuple[WorkingFile, str | None]:
    """The file, and its one grid that is wanted, if not all are."""
    if is_stage_output(source):
        working = open_working(source)
        return working, chosen_grid(source, working)
    if not isinstance(source, Source | Grid):
        raise InputError("this is neither a grid nor a working file", "Name a file, or a stage's result.")
    grid = read_grid(source) if isinstance(source, Source) else source
    attrs = {grid.name: {"units": ""} | grid.attrs}
    return WorkingFile(grid.mesh, {grid.name: grid.values}, grid_attrs=attrs, source=grid.source), grid.name
