"""3-D NetCDF models, as EarthScope's Earth Model Collaboration publishes them and as CF lays them out."""

from typing import Any

import numpy as np

from moho_cli.formats.archives import Payload
from moho_cli.formats.grids.netcdf.classic import open_dataset
from moho_cli.formats.grids.netcdf.variable import Variable, numeric_variables
from moho_cli.formats.grids.raster import stated
from moho_cli.formats.meaning.coordinates import unit_of_axes
from moho_cli.formats.meaning.crs import completed_mapping, stated_mapping
from moho_cli.formats.models.volume_raw import Property, RawVolume, choose_volume, role, vertical_rank
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.netcdf import attributes, open_netcdf
from moho_cli.ground.files.source import Source
from moho_cli.ground.mesh import Array


def holds_volume(payload: Payload) -> bool:
    """Whether the file is meant as a 3-D model, not as a grid with something 3-D beside it."""
    with open_netcdf(payload.path, payload.file) as dataset:
        blocks = _blocks(numeric_variables(dataset, payload.file))
        flat = any(variable.ndim == 2 and min(variable.shape) > 2 for variable in dataset.variables.values())
    if payload.source.variable:
        return payload.source.variable in blocks
    deep = any(len(block.long_dimensions) == 3 for block in blocks.values())
    return any(role(name) == "density" for name in blocks) or (deep and not flat)


def read_netcdf(payload: Payload, wanted: Property) -> RawVolume:
    dataset = open_dataset(payload)
    variables = numeric_variables(dataset, payload.file)
    if not (blocks := _blocks(variables)):
        remedy = "Give a model with depth as its third axis, or an archive of its slices."
        raise InputError("it holds no 3-D variable", remedy, payload.file)
    labels = {name: str(block.attrs.get("long_name", "")) for name, block in blocks.items()}
    return choose_volume(
        labels, lambda name: _volume(dataset, variables, blocks[name], payload.source), wanted, payload.source
    )


def _volume(dataset: Any, variables: list[Variable], block: Variable, source: Source) -> RawVolume:
    z, y, x = _axes(variables, block)

    def read(rows: slice) -> Array:
        cuts = {z.dimensions[0]: slice(None), y.dimensions[0]: rows, x.dimensions[0]: slice(None)}
        return block.section(cuts).astype(np.float32, copy=False)

    attrs = attributes(dataset)
    inherited = {key: attrs.get(f"geospatial_vertical_{key}") for key in ("units", "positive")}
    named = str(z.attrs.get("bounds", f"{z.name}_bounds")).strip()
    bounds = [each for each in variables if each.name == named and each.stored.shape == (z.size, 2)]
    unit = unit_of_axes(x.attrs.get("units") or x.name, y.attrs.get("units") or y.name, source)
    return RawVolume(
        x.read().astype(float),
        y.read().astype(float),
        z.read().astype(float),
        unit,
        read,
        block.name,
        block.attrs,
        z.name,
        stated(**inherited) | z.attrs,
        bounds[0].read().astype(float) if bounds else None,
        str(attrs.get("references") or attrs.get("reference") or ""),
        completed_mapping(stated_mapping(dataset, block.stored, block.file), unit),
    )


def _blocks(variables: list[Variable]) -> dict[str, Variable]:
    return {
        each.name: each
        for each in variables
        if len(each.dimensions) >= 3 and len(each.long_dimensions) in (2, 3)
    }


def _axes(variables: list[Variable], block: Variable) -> list[Variable]:
    found: dict[str | None, Variable] = {}
    along = [
        each for each in variables if len(each.dimensions) == 1 and each.dimensions[0] in block.dimensions
    ]
    for axis in sorted(along, key=lambda axis: (vertical_rank(axis.name), axis.name not in axis.dimensions)):
        attrs = axis.attrs
        clues = axis.name, attrs.get("axis"), attrs.get("standard_name"), attrs.get("long_name")
        direction = next(filter(None, map(role, clues)), "z" if "positive" in attrs else None)
        found.setdefault(direction, axis)
    if len({found[direction].dimensions for direction in "zyx" if direction in found}) < 3:
        raise InputError(
            f"the axes of {block.name} ({', '.join(block.dimensions)}) are not depth, north and east",
            "Give it one-dimensional coordinates named depth, latitude and longitude, or z, y and x.",
            block.file,
        )
    return [found[direction] for direction in "zyx"]
