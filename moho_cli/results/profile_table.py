"""The table of `moho profile`, and the line that it and `moho plot` follow."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from moho_cli.figures.drawing.transect import gravity_along, structure_along
from moho_cli.formats.sheets.csv_text import csv_text
from moho_cli.formats.tables.vertices import read_vertices
from moho_cli.ground.constants import METRES_PER_KM
from moho_cli.ground.contents.record import StageRecord
from moho_cli.ground.coordinates.line import Line, axis_headings, line_through
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.atomic import write_text
from moho_cli.ground.files.source import Source
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.ground.notices import warn
from moho_cli.ground.working_file import WorkingFile
from moho_cli.staging.inputs import CLASS_GRIDS
from moho_cli.staging.stage import Summarised

_UNIT_SUFFIXES = {"1": "", "kg m-3": "kg_m3"}


@dataclass(eq=False)
class ProfileTable(Summarised):
    """Columns by their headings, which end in the unit. A value that is not known is NaN."""

    columns: dict[str, Array]
    records: list[StageRecord] = field(default_factory=list)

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
        warn(f"{source.path}: the line is off the grid, and has no values, {stretches(line, ~line.on_mesh)}.")
    return line


def stretches(line: Line, chosen: Array) -> str:
    """Where the chosen samples lie, in words."""
    starts, stops = np.flatnonzero(np.diff(np.r_[0, chosen, 0])).reshape(-1, 2).T
    spans = [
        f"from {line.distance[a]:.1f} to {line.distance[b - 1]:.1f}"
        for a, b in zip(starts, stops, strict=True)
    ]
    unit = "" if line.mesh.unit == "unknown" else " km"
    text = " and ".join(spans[:4]) + unit
    if len(spans) > 4:
        text += " and elsewhere"
    return text


def place_columns(line: Line) -> dict[str, Array]:
    headings = ["distance" if line.mesh.unit == "unknown" else "distance_km", *axis_headings(line.mesh)]
    return {
        name: values.round(6) + 0.0
        for name, values in zip(headings, (line.distance, line.x, line.y), strict=True)
    }


def rounded(columns: dict[str, Array]) -> dict[str, Array]:
    """To six digits, as grids are single precision."""
    return {
        name: np.array([float(f"{value:.6g}") for value in values]) + 0.0 for name, values in columns.items()
    }


def profile_columns(working: WorkingFile, line: Line) -> dict[str, Array]:
    """Place, then the boundaries from the top down, the gravity, and every other grid of the file."""
    vertex = np.full(len(line.x), np.nan)
    vertex[line.vertices[::-1]] = np.arange(len(line.vertices), 0, -1)
    columns = structure_along(working, line) | gravity_along(working, line)
    for name in working.grids:
        if name not in ("topography", "gravity", "gravity_residual", "gravity_residual_final"):
            heading, values = grid_along(working, name, line)
            columns.setdefault(heading, values)
    return place_columns(line) | {"vertex": vertex} | rounded(columns)


def grid_along(working: WorkingFile, name: str, line: Line) -> tuple[str, Array]:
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
