"""3-D NetCDF models, as EarthScope's Earth Model Collaboration publishes them and as CF lays them out."""

from typing import Any

import numpy as np

from moho_cli.formats.archives import Payload
from moho_cli.formats.grids.netcdf.classic import open_dataset
from moho_cli.formats.grids.netcdf.packing import read_values
from moho_cli.formats.grids.netcdf.positions import is_numeric
from moho_cli.formats.meaning.coordinates import axis_unit
from moho_cli.formats.meaning.crs import completed_mapping, stated_mapping
from moho_cli.formats.models.volume_raw import Property, RawVolume, choose_volume, role, vertical_rank
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.netcdf import attributes, open_netcdf
from moho_cli.ground.mesh import Array


def holds_volume(payload: Payload) -> bool:
    """Whether the file is meant as a 3-D model, not as a grid with something 3-D beside it."""
    with open_netcdf(payload.path, payload.file) as dataset:
        blocks = _blocks(dataset)
        if payload.source.variable:
            return payload.source.variable in blocks
        flat = any(variable.ndim == 2 and min(variable.shape) > 2 for variable in dataset.variables.values())
        deep = [name for name, variable in blocks.items() if sum(size > 1 for size in variable.shape) == 3]
        return any(role(name) == "density" for name in blocks) or (bool(deep) and not flat)


def open_volume(payload: Payload, wanted: Property) -> RawVolume:
    dataset = open_dataset(payload)
    if not (blocks := _blocks(dataset)):
        remedy = "Give a model with depth as its third axis, or an archive of its slices."
        raise InputError("it holds no 3-D variable", remedy, payload.file)
    labels = {name: str(attributes(variable).get("long_name", "")) for name, variable in blocks.items()}
    return choose_volume(
        labels, lambda name: _volume(dataset, blocks[name], payload.file), wanted, payload.source
    )


def _volume(dataset: Any, variable: Any, file: str) -> RawVolume:
    z, y, x = axes = _axes(dataset, variable, file)
    order = [axis.dimensions[0] for axis in axes]

    def numbers(variable: Any, cut: Any = Ellipsis, kind: type = float) -> Array:
        return np.ma.filled(read_values(variable, file, cut).astype(kind), np.nan)

    def read(rows: slice) -> Array:
        slices = {order[0]: slice(None), order[2]: slice(None), order[1]: rows}
        cut = tuple(slices.get(name, 0) for name in variable.dimensions)
        stored = [name for name in variable.dimensions if name in order]
        return numbers(variable, cut, np.float32).transpose([stored.index(name) for name in order])

    attrs, z_attrs = attributes(dataset), attributes(z)
    inherited = {key: attrs.get(f"geospatial_vertical_{key}") for key in ("units", "positive")}
    bounds = dataset.variables.get(str(z_attrs.get("bounds", f"{z.name}_bounds")).strip())
    unit = axis_unit(attributes(x).get("units") or x.name)
    return RawVolume(
        numbers(x),
        numbers(y),
        numbers(z),
        unit,
        read,
        variable.name,
        attributes(variable),
        z.name,
        {key: value for key, value in inherited.items() if value} | z_attrs,
        numbers(bounds) if bounds is not None and bounds.shape == (z.size, 2) else None,
        str(attrs.get("references") or attrs.get("reference") or ""),
        completed_mapping(stated_mapping(dataset, variable, file), unit),
    )


def _blocks(dataset: Any) -> dict[str, Any]:
    return {
        name: variable
        for name, variable in dataset.variables.items()
        if variable.ndim >= 3 and sum(size > 1 for size in variable.shape) in (2, 3) and is_numeric(variable)
    }


def _axes(dataset: Any, variable: Any, file: str) -> list[Any]:
    found: dict[str | None, Any] = {}
    variables = dataset.variables.values()
    for axis in sorted(
        variables, key=lambda axis: (vertical_rank(axis.name), axis.name not in axis.dimensions)
    ):
        if axis.ndim == 1 and axis.dimensions[0] in variable.dimensions and is_numeric(axis):
            attrs = attributes(axis)
            clues = axis.name, attrs.get("axis"), attrs.get("standard_name"), attrs.get("long_name")
            direction = next(filter(None, map(role, clues)), "z" if "positive" in attrs else None)
            found.setdefault(direction, axis)
    if len({found[direction].dimensions for direction in "zyx" if direction in found}) < 3:
        raise InputError(
            f"the axes of {variable.name} ({', '.join(variable.dimensions)}) are not depth, north and east",
            "Give it one-dimensional coordinates named depth, latitude and longitude, or z, y and x.",
            file,
        )
    return [found[direction] for direction in "zyx"]
