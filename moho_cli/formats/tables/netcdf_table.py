"""Lists of points in NetCDF: variables along one dimension, as CF's discrete sampling geometries have them."""

from typing import Any

import numpy as np

from moho_cli.formats.archives import Payload
from moho_cli.formats.grids.netcdf.classic import open_dataset
from moho_cli.formats.grids.netcdf.packing import read_values
from moho_cli.formats.sheets.headings import names_positions, role_of
from moho_cli.formats.sheets.sheet import Sheet
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.netcdf import attributes, open_netcdf
from moho_cli.ground.limits import MAX_POINTS


def is_netcdf_table(payload: Payload) -> bool:
    with open_netcdf(payload.path, payload.file) as dataset:
        return bool(_columns(dataset))


def netcdf_sheet(payload: Payload) -> Sheet | None:
    """None if the file holds grids."""
    dataset = open_dataset(payload)
    if not (variables := _columns(dataset)):
        return None
    if (count := len(variables[0])) > MAX_POINTS:
        raise InputError(
            f"its {count:,} points are over the limit of {MAX_POINTS:,}",
            "Keep the region's.",
            payload.file,
        )
    rows = [list(row) for row in zip(*(_cells(each, payload.file) for each in variables), strict=True)]
    sheet = Sheet(payload.file, len(variables), [*map(_heading, variables)], rows, [*range(1, count + 1)])
    sheet.titles = [str(attributes(dataset).get("title", ""))]
    return sheet


def _columns(dataset: Any) -> list[Any]:
    along: dict[str, list[Any]] = {}
    for variable in dataset.variables.values():
        rank = variable.ndim - (variable.dtype == "S1")
        if rank == 1:
            along.setdefault(variable.dimensions[0], []).append(variable)
        elif rank > 1 and min(variable.shape[-2:]) > 2:  # not the bounds of a coordinate
            return []
    tables = [each for each in along.values() if names_positions([_heading(one)[:79] for one in each])]
    return max(tables, key=lambda each: len(each[0]) * len(each), default=[])


def _heading(variable: Any) -> str:
    """The name, with its description where that adds to it, and its unit."""
    attrs = attributes(variable)
    described = f"{variable.name}: {attrs.get('long_name') or attrs.get('standard_name') or ''}".rstrip(": ")
    heading = described if role_of(variable.name) in (None, "value", role_of(described)) else variable.name
    unit = str(attrs.get("units", "")).strip()
    return f"{heading} ({unit})" if unit else heading


def _cells(variable: Any, file: str) -> list[str]:
    if variable.dtype == "S1":
        variable.set_auto_chartostring(False)
        return [bytes(np.ma.filled(each, b" ")).decode(errors="replace").strip("\0 ") for each in variable[:]]
    if variable.dtype is str:
        return [*map(str, variable[:])]
    values = read_values(variable, file)
    return np.where(np.ma.getmaskarray(values), "", np.ma.getdata(values).astype(str)).tolist()
