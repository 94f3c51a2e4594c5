"""`moho profile`."""

from typing import Any

import numpy as np

from moho_cli.formats.grids.reading import read_grid
from moho_cli.ground.contents.record import Table
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.grid import Grid
from moho_cli.ground.notices import warn
from moho_cli.ground.working_file import WorkingFile
from moho_cli.results.profile_table import (
    ProfileTable,
    grid_along,
    open_line,
    place_columns,
    profile_columns,
    rounded,
    stretches,
)
from moho_cli.settings.stages.profile import Profile
from moho_cli.staging.inputs import chosen_grid, is_stage_output, open_working
from moho_cli.staging.stage import Outcome, stage


@stage(Profile)
def profile(source: Any, settings: Profile) -> Outcome[ProfileTable]:
    """A working file's grids along a line, as columns whose names end in their unit; its `save` writes CSV."""
    working, variable = _opened(source)
    line = open_line(settings.line, working.mesh, settings.step)
    heading, main = grid_along(working, variable or next(iter(working.grids)), line)
    if np.isnan(main).all():
        raise InputError(
            "the grid has no values along this line", "Check the line's positions.", working.source
        )
    if (blank := np.isnan(main) & line.on_mesh).any():
        warn(f"The line crosses gaps in the grid, {stretches(line, blank)}.")
    columns = place_columns(line) | rounded({heading: main}) if variable else profile_columns(working, line)
    summary = {
        "rows": len(line.x),
        "length_km": line.length,
        "vertices": len(line.vertices),
        "rows_off_grid": int((~line.on_mesh).sum()),
        "columns": list(columns),
    }
    ranges = [
        [name, f"{np.nanmin(values):.2f}", f"{np.nanmax(values):.2f}"]
        for name, values in columns.items()
        if name != "vertex" and np.isfinite(values).any()
    ]
    table = Table(
        f"{len(line.x):,} rows through {len(line.vertices):,} vertices", ["Column", "Min", "Max"], ranges
    )
    return Outcome(ProfileTable(columns, list(working.records)), summary, [table])


def _opened(source: Any) -> tuple[WorkingFile, str | None]:
    """The file, and its one grid that is wanted, if not all are."""
    if not is_stage_output(source):
        if not isinstance(source, Source | Grid):
            raise InputError("this is neither a grid nor a working file", "Name a file, or a stage's result.")
        grid = read_grid(source) if isinstance(source, Source) else source
        attrs = {grid.name: {"units": ""} | grid.attrs}
        return WorkingFile(
            grid.mesh, {grid.name: grid.values}, grid_attrs=attrs, source=grid.source
        ), grid.name
    working = open_working(source)
    return working, chosen_grid(source, working)
