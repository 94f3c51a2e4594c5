"""Gravity stations in a table, and the grid that stands for them in a working file."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from moho_cli.formats.tables.points import is_grid
from moho_cli.formats.tables.stations import read_stations
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Array, AxisUnit, Mesh
from moho_cli.ground.notices import notice
from moho_cli.ground.working_file import WorkingFile
from moho_cli.settings.stages.invert import Invert
from moho_cli.settings.stages.misfit_map import MisfitMap

_FEWEST_STATIONS = 4
_FEWEST_NODES = 4
_MOST_NODES_ACROSS = 500


@dataclass(frozen=True, eq=False)
class StationTable:
    x: Array
    y: Array
    height: Array  # km above sea level
    gravity: Array
    unit: AxisUnit
    source: str
    crs: dict[str, Any]  # of x and y, as on a mesh
    kind: str | None


def is_station_table(source: Any) -> bool:
    return isinstance(source, Source) and not is_grid(source)


def read_table(source: Source, settings: Invert | MisfitMap) -> StationTable:
    """The stations inside -R, with longitudes that run on across the antimeridian."""
    if settings.spacing:
        raise InputError(
            "-I resamples a grid, and these are stations", "Give --cell-size instead.", source.path
        )
    columns = getattr(settings, "columns", None)
    read = read_stations(source, columns=columns, geographic=None)
    x, y, unit = read.x, read.y, read.unit
    if unit == "degrees":
        box = settings.region.eastward() if settings.region else None
        middle = (box.west + box.east) / 2 if box else x[0]
        x = x - 360 * np.round((x - middle) / 360)
    else:
        box = settings.region
    keep = (x >= box.west) & (x <= box.east) & (y >= box.south) & (y <= box.north) if box else np.isfinite(x)
    if keep.sum() < _FEWEST_STATIONS or np.ptp(x[keep]) == 0 or np.ptp(y[keep]) == 0:
        raise InputError(
            f"{keep.sum()} stations here do not span an area",
            f"At least {_FEWEST_STATIONS} are needed, not all on one row or column; check -R.",
            source.path,
        )
    height = _heights(read.height, len(x), settings.height, source)
    return StationTable(
        x[keep], y[keep], height[keep], read.gravity[keep], unit, str(source.path), read.crs, read.kind
    )


def read_positions(source: Any, working: WorkingFile) -> tuple[Array, Array, Array]:
    """x, y and height. Stations without one are at the working file's, or on the ground where that is higher."""
    if not isinstance(source, Source):
        raise InputError("the stations must be in a file", "Name a table of x, y and, if known, height.")
    mesh = working.mesh
    read = read_stations(source, like=mesh, need_gravity=False)
    x, y, height = read.x, read.y, read.height
    if not mesh.contains(x, y, mesh.extent(2 * max(mesh.shape))).all():
        raise InputError(
            f"some stations lie far from the model, which covers {mesh.region}",
            "Check their columns and unit.",
            source.path,
        )
    if height is None:
        surface = working.surface_km()
        height = np.full(len(x), working.height)
        if surface is not None:
            height = np.fmax(height, Grid(working.mesh, surface).sample(x, y))
    return x, y, height


def gridded(table: StationTable, settings: Invert | MisfitMap, most_nodes: int) -> WorkingFile:
    """A node for each column of the model: by default as far apart as the stations."""
    from scipy.spatial import KDTree

    corners = Mesh(np.sort(table.x)[[0, -1]], np.sort(table.y)[[0, -1]], table.unit, crs=table.crs)
    size, cell = corners.spacing_km, settings.cell_size
    if cell is None:
        places = np.unique(np.c_[table.x / corners.dx * size[0], table.y / corners.dy * size[1]], axis=0)
        cell = float(np.median(KDTree(places).query(places, k=2)[0][:, 1]))
        cell = max(cell, math.sqrt(math.prod(size) / most_nodes), 1.01 * max(size) / _MOST_NODES_ACROSS)
        notice(f"Chose --cell-size {cell:.3g} km from the stations' spacing.")
    if max(size) / cell > _MOST_NODES_ACROSS:
        raise InputError(f"the model would be over {_MOST_NODES_ACROSS} columns across", "Raise --cell-size.")
    x, y = (
        np.linspace(axis[0], axis[1], max(round(km / cell) + 1, _FEWEST_NODES))
        for axis, km in zip((corners.x, corners.y), size, strict=True)
    )
    mesh = Mesh(x, y, table.unit, crs=table.crs)
    height = float(table.height.mean()) if settings.height is None else settings.height
    working = WorkingFile(mesh, attrs={"observation_height_km": height}, source=table.source)
    if table.kind:
        working.attrs["gravity_kind"] = table.kind
    return working.with_grids(gravity=to_grid(table, table.gravity, mesh))


def to_grid(table: StationTable, values: Array, mesh: Mesh) -> Array:
    """For the eye only: the inverse-distance mean of the nearest stations."""
    from scipy.spatial import KDTree

    tree = KDTree(mesh.positions_km(table.x, table.y))
    distance, nearest = tree.query(mesh.positions_km(mesh.x, mesh.y[:, None]), k=_FEWEST_STATIONS)
    return np.average(values[nearest], weights=1 / (distance**2 + 1e-12), axis=-1)


def _heights(own: Array | None, count: int, given: float | None, source: Source) -> Array:
    if own is not None and given is None:
        return own
    if own is not None:
        notice(f"Using --height {given:g} km in place of the heights in {source.path}.")
    return np.full(count, given or 0.0)
