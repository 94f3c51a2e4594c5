"""A grid as the quantity a stage needs, in the working file's unit and sign."""

from dataclasses import replace
from typing import Literal

import numpy as np

from moho_cli.formats.grids.converted import Converted
from moho_cli.formats.grids.evidence.land_and_sea import check_land
from moho_cli.formats.grids.evidence.verdict import with_verdict
from moho_cli.formats.grids.reading import read_fully
from moho_cli.formats.meaning.coordinates import with_unit
from moho_cli.formats.meaning.gravity import HEIGHT, anomaly
from moho_cli.formats.meaning.labels import GRAVITY_KINDS
from moho_cli.formats.meaning.measures import UNITS, Measure
from moho_cli.ground.contents.variables import VARIABLES, describe
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Mesh
from moho_cli.ground.notices import note_reading
from moho_cli.ground.region import Region

Quantity = Literal[
    "gravity",
    "topography",
    "sediment_thickness",
    "basement_depth",
    "ice_thickness",
    "ocean_age",
    "moho_depth",
    "density_contrast",
    "crust_type",
    "elastic_thickness",
]

_POSITIVE = {"topography": {"positive": "up"}, "moho_depth": {"positive": "down"}}


def read_quantity(
    source: Source, quantity: Quantity, region: Region | None = None, *, like: Mesh | None = None
) -> Grid:
    reading = read_fully(source, region, like=like, quantity=quantity)
    grid = reading.grid
    if "moho_cli_format" in grid.file_attrs and grid.name == quantity and not source.options:
        return replace(grid, mesh=with_unit(grid.mesh, grid.source))  # a stage's result is taken as it is
    judged = grid if source.bundled else _judged(grid, quantity)
    result = _interpret(judged, quantity, reading.heights)
    quiet = bool(source.bundled and not source.options)
    note_reading(_described(judged, reading.axes, result, quantity), quiet)
    if quantity == "topography" and not source.bundled:
        check_land(result, grid)
    return result


def _described(grid: Grid, axes: str, result: Grid, quantity: Quantity) -> str:
    parts = [
        Measure(grid.values, grid.name, grid.attrs, grid.source).describe(quantity),
        f"{axes or 'axes'} in {result.mesh.unit}",
    ]
    if quantity == "gravity":
        kind, height = (result.file_attrs.get(key) for key in ("gravity_kind", HEIGHT))
        if kind in GRAVITY_KINDS:
            parts[0] += f", {GRAVITY_KINDS[kind]}"
        parts.append("no height is stated, so 0 km" if height is None else f"observed at {height:g} km")
    return f"{grid.source}: {'; '.join(parts)}."


def interpret(grid: Grid | Converted, quantity: Quantity) -> Grid:
    """For a grid in memory, or the result of `convert`. Interpreting twice changes nothing."""
    if isinstance(grid, Converted) and grid.working is None:
        return _interpret(_judged(grid.grid, quantity), quantity, grid.heights)
    if not isinstance(grid, Grid):
        raise InputError(
            f"a {type(grid).__name__} object is not a grid",
            "Pass a file name, a Grid or a working file (for a converted one, its .working).",
        )
    values = np.ma.filled(np.ma.masked_invalid(grid.values.astype(np.result_type(grid.values, "f4"))), np.nan)
    return _interpret(_judged(replace(grid, values=values), quantity), quantity, None)


def _judged(grid: Grid, quantity: Quantity) -> Grid:
    return with_verdict(grid) if quantity == "gravity" else grid


def _interpret(grid: Grid, quantity: Quantity, heights: Grid | None) -> Grid:
    values = Measure(grid.values, grid.name, grid.attrs, grid.source or "the grid").as_quantity(quantity)
    grid = replace(grid, mesh=with_unit(grid.mesh, grid.source))
    file_attrs = grid.file_attrs
    if quantity == "gravity":
        values, file_attrs = anomaly(grid, values, heights)
    attrs = describe(quantity) if quantity in VARIABLES else {"units": UNITS[quantity]}
    attrs |= _POSITIVE.get(quantity, {})
    return replace(grid, values=values, name=quantity, attrs=attrs, file_attrs=file_attrs)
