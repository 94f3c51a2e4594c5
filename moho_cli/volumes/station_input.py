"""Gravity stations in a table, and the grid that stands for them in a working file."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from moho_cli.formats.tables.station_anomaly import Stations
from moho_cli.formats.tables.stations import read_stations
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.ground.notices import notice
from moho_cli.ground.working_file import WorkingFile
from moho_cli.inversion.equivalent_sources.coverage import nearest_mean
from moho_cli.settings.stages.invert import Invert
from moho_cli.settings.stages.misfit_map import MisfitMap

_FEWEST_STATIONS = 4
_FEWEST_NODES = 4
_MOST_NODES_ACROSS = 500


def read_table(source: Source, settings: Invert | MisfitMap) -> Stations:
    """The stations inside -R, each with a height, and with longitudes that run on across the antimeridian."""
    if settings.spacing:
        raise InputError(
            "-I resamples a grid, and these are stations", "Give --cell-size instead.", source.path
        )
    read = read_stations(source, columns=getattr(settings, "columns", None), geographic=None)
    x, y, box = read.x, read.y, settings.region
    if read.unit == "degrees":
        box = box and box.eastward()
        middle = (box.west + box.east) / 2 if box else x[0]
        x = x - 360 * np.round((x - middle) / 360)
    keep = (x >= box.west) & (x <= box.east) & (y >= box.south) & (y <= box.north) if box else np.isfinite(x)
    if keep.sum() < _FEWEST_STATIONS or np.ptp(x[keep]) == 0 or np.ptp(y[keep]) == 0:
        raise InputError(
            f"{keep.sum()} stations here do not span an area",
            f"At least {_FEWEST_STATIONS} are needed, not all on one row or column; check -R.",
            source.path,
        )
    height = read.height
    if height is not None and settings.height is not None:
        notice(f"Using --height {settings.height:g} km in place of the heights in {source.path}.")
    if height is None or settings.height is not None:
        height = np.full(len(x), settings.height or 0.0)
    return replace(read, x=x, height=height, source=str(source.path)).select(keep)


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


def gridded(table: Stations, settings: Invert | MisfitMap, most_nodes: int) -> WorkingFile:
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
    assert table.height is not None
    height = float(table.height.mean()) if settings.height is None else settings.height
    working = WorkingFile(mesh, attrs={"observation_height_km": height}, source=table.source)
    if table.kind:
        working.attrs["gravity_kind"] = table.kind
    return working.with_grids(gravity=to_grid(table, table.gravity, mesh))


def to_grid(table: Stations, values: Array, mesh: Mesh) -> Array:
    """For the eye only: the inverse-distance mean of the nearest stations."""
    nodes = mesh.positions_km(mesh.x, mesh.y[:, None])
    return nearest_mean(mesh.positions_km(table.x, table.y), values, nodes)
