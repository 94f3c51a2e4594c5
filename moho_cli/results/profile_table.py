"""The table of `moho profile`, and the line that it and `moho plot` follow."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from moho_cli.figures.drawing.transect import gravity_along, structure_along
from moho_cli.formats.sheets.csv_text import csv_text
from moho_cli.formats.tables.vertices import read_vertices
from moho_cli.ground.constants import METRES_PER_KM
from moho_cli.ground.contents.record import Table
from moho_cli.ground.coordinates.line import Line, axis_headings, line_through
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.atomic import write_text
from moho_cli.ground.files.source import Source
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.ground.notices import warn
from moho_cli.ground.working_file import WorkingFile
from moho_cli.staging.inputs import CLASS_GRIDS
from moho_cli.staging.stage import Outcome, Summarised

_UNIT_SUFFIXES = {"1": "", "kg m-3": "kg_m3"}


@dataclass(eq=False)
class ProfileTable(Summarised):
    """Columns by their headings, which end in the unit. A value that is not known is NaN."""

    columns: dict[str, Array]

    def __getitem__(self, name: str) -> Array:
        return self.columns[name]

    def text(self) -> str:
        """As CSV, with an empty cell for NaN."""
        columns = [
            [f"{value:.12g}" if value == value else None for value in values.tolist()]
            for values in self.columns.values()
        ]
        return csv_text(self.columns, zip(*columns, strict=True))

    def save(self, path: str | Path) -> None:
        write_text(Path(path), self.text())


def open_line(source: Any, mesh: Mesh, step: float | None = None) -> Line:
    """The line through a table's vertices. Some of it must lie on the mesh."""
    if not isinstance(source, Source):
        raise InputError("the line must be a table", "Name a file with a vertex in each row.")
    line = line_through(mesh, *read_vertices(source, mesh), step, source.path)
    if not line.on_mesh.any():
        raise InputError(
            f"the line starts at {line.x[0]:g}, {line.y[0]:g} and never crosses the grid, which covers {mesh.region}",
            "Check the order and unit of its columns, as in FILE?columns=lat/lon.",
            source.path,
        )
    if not line.on_mesh.all():
        warn(
            f"{source.path}: the line is off the grid, and has no values, {_stretches(line, ~line.on_mesh)}."
        )
    return line


def profile_outcome(working: WorkingFile, variable: str | None, line: Line) -> Outcome[ProfileTable]:
    """The table of one grid along the line, or without a `variable` of all."""
    heading, main = _grid_along(working, variable or next(iter(working.grids)), line)
    if np.isnan(main).all():
        raise InputError(
            "the grid has no values along this line", "Check the line's positions.", working.source
        )
    if (blank := np.isnan(main) & line.on_mesh).any():
        warn(f"The line crosses gaps in the grid, {_stretches(line, blank)}.")
    columns = place_columns(line) | rounded({heading: main}) if variable else _profile_columns(working, line)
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
    title = f"{len(line.x):,} rows through {len(line.vertices):,} vertices"
    table = Table(title, ["Column", "Min", "Max"], ranges)
    return Outcome(ProfileTable(columns, records=list(working.records)), summary, [table])


def _stretches(line: Line, chosen: Array) -> str:
    """Where the chosen samples lie, in words."""
    ends = np.flatnonzero(np.diff(np.r_[0, chosen, 0])).reshape(-1, 2) - (0, 1)  # first and last samples
    spans = [f"from {first:.1f} to {last:.1f}" for first, last in line.distance[ends]]
    unit = "" if line.mesh.unit == "unknown" else " km"
    return " and ".join(spans[:4]) + unit + (" and elsewhere" if len(spans) > 4 else "")


def place_columns(line: Line) -> dict[str, Array]:
    headings = ["distance" if line.mesh.unit == "unknown" else "distance_km", *axis_headings(line.mesh)]
    places = line.distance, line.x, line.y
    return {name: values.round(6) + 0.0 for name, values in zip(headings, places, strict=True)}


def rounded(columns: dict[str, Array]) -> dict[str, Array]:
    """To six digits, as grids are single precision."""
    return {
        name: np.array([float(f"{value:.6g}") for value in values]) + 0.0 for name, values in columns.items()
    }


def _profile_columns(working: WorkingFile, line: Line) -> dict[str, Array]:
    """Place, then the boundaries from the top down, the gravity, and every other grid of the file."""
    vertex = np.full(len(line.x), np.nan)
    vertex[line.vertices[::-1]] = np.arange(len(line.vertices), 0, -1)
    columns = structure_along(working, line) | gravity_along(working, line)
    for name in working.grids:
        if name not in ("topography", "gravity", "gravity_residual", "gravity_residual_final"):
            heading, values = _grid_along(working, name, line)
            columns.setdefault(heading, values)
    return place_columns(line) | {"vertex": vertex} | rounded(columns)


def _grid_along(working: WorkingFile, name: str, line: Line) -> tuple[str, Array]:
    """A grid's heading and values. Thicknesses are in km, and classes come from the nearest node."""
    grid, mesh = working.grid(name), working.mesh
    unit, x, y = str(grid.attrs.get("units", "")), line.x, line.y
    if name in CLASS_GRIDS:
        x = mesh.x[0] + mesh.dx * np.round((x - mesh.x[0]) / mesh.dx)
        y = mesh.y[0] + mesh.dy * np.round((y - mesh.y[0]) / mesh.dy)
    values = grid.sample(x, y)
    if unit == "m" and name.endswith("_thickness"):
        unit, values = "km", values / METRES_PER_KM
    suffix = _UNIT_SUFFIXES.get(unit, unit.lower())
    return (f"{name}_{suffix}" if suffix else name), values
