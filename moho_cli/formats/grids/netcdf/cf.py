"""NetCDF 3 and 4 grids in the CF and COARDS conventions."""

import re
from itertools import product
from typing import Any

import numpy as np

from moho_cli.formats.archives import Payload
from moho_cli.formats.grids.lattice import Lattice
from moho_cli.formats.grids.netcdf.classic import open_dataset
from moho_cli.formats.grids.netcdf.gmt_old import is_old_gmt, old_gmt_raster
from moho_cli.formats.grids.netcdf.packing import read_values
from moho_cli.formats.grids.netcdf.positions import (
    Coordinate,
    direction,
    find_axes,
    is_numeric,
    is_position,
    long_dimensions,
    polar_mapping,
    read_positions,
)
from moho_cli.formats.grids.raster import Layer, Raster, check_sides
from moho_cli.formats.meaning.coordinates import axis_unit, fit_the_globe
from moho_cli.formats.meaning.crs import completed_mapping, stated_mapping
from moho_cli.formats.meaning.labels import is_height
from moho_cli.formats.meaning.units import parse_unit, stated_unit, unit_in
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.netcdf import attributes
from moho_cli.ground.limits import MAX_NODES
from moho_cli.ground.mesh import Array, AxisUnit
from moho_cli.ground.systems import UNUSABLE

_OTHER_AXIS_UNITS = re.compile(r"(?i)^rad|^grad|arc|mile|^n?mi$|yard|^yd$|foot|feet|link|chain")
# These describe the stored numbers and their neighbours in the file, and are false of a copy.
_STORAGE = re.compile(
    r"_.*|scale_factor|add_offset|missing_value|valid_(range|min|max)|actual_range|grid_mapping|coordinates"
    r"|node_offset|cell_me(thods|asures)|ancillary_variables|bounds|flag_.*"
)


def open_raster(payload: Payload) -> Raster:
    dataset = open_dataset(payload)
    if is_old_gmt(dataset):
        return old_gmt_raster(dataset, payload)
    numeric = {name: item for name, item in dataset.variables.items() if is_numeric(item)}
    flat = {
        name: item
        for name, item in numeric.items()
        if len(set(long_dimensions(item))) == 2 == len(long_dimensions(item)) and not is_position(item)
    }
    x, y, layers = _on_axes(dataset, flat, payload) or _from_list(numeric, flat, payload)
    check_sides(x.values.size, y.values.size, payload.file)
    attrs = attributes(dataset)
    attrs = {key.removeprefix("GDAL_"): value for key, value in attrs.items() if key != "GDAL"}
    for layer, key in product(layers, ("observation_height_km", "gravity_kind")):
        if key in layer.attrs and (key in attrs or len(layers) == 1):  # kept once, so that no copy goes stale
            attrs.setdefault(key, layer.attrs.pop(key))
    crs = stated_mapping(dataset, dataset[layers[0].name], payload.file)
    left_over = x.attrs.get("units") == "degrees_east" and not hasattr(
        dataset[layers[0].name], "grid_mapping"
    )
    if crs.get("grid_mapping_name") == "rotated_latitude_longitude" and not left_over:
        raise InputError("its pole is rotated", "Resample it to true longitudes and latitudes.", payload.file)
    if str(attrs.get("moho_cli_format", "")) == "":
        _apply_file_unit(layers, attrs)
        layers += _level_heights(numeric, dataset[layers[0].name], payload.file)
    declared = payload.source.option("coordinates")
    unit = "unknown" if declared else _unit(x, y, crs, payload)
    elsewhere = [
        name
        for name, item in flat.items()
        if name not in {layer.name for layer in layers} and set(long_dimensions(item)) <= set(numeric)
    ]
    form = "NetCDF-4" if payload.head.startswith(b"\x89HDF") else "NetCDF-3"
    mapping_unit = axis_unit(declared) if declared else unit
    crs = completed_mapping(crs, mapping_unit)
    if (not crs or UNUSABLE in crs) and not payload.source.option("crs"):
        crs = polar_mapping(dataset, x, y, mapping_unit, payload.file) or crs
    return Raster(
        form,
        x.values,
        y.values,
        layers,
        unit,
        _is_pixel(attrs, x.attrs, x.values),
        crs,
        attrs,
        elsewhere,
        f"x from '{x.name}', y from '{y.name}'",
    )


_Found = tuple[Coordinate, Coordinate, list[Layer]]


def _on_axes(dataset: Any, flat: dict[str, Any], payload: Payload) -> _Found | None:
    """The wanted variable or else the first that has axes, with the others on the same axes."""
    for lead in sorted(flat.values(), key=lambda item: item.name != payload.source.variable):
        if axes := find_axes(dataset, lead, payload):
            x, y = axes
            same = [
                item for item in flat.values() if set(long_dimensions(item)) == {x.dimension, y.dimension}
            ]
            return x, y, [_layer(item, x.dimension, y.dimension, payload.file) for item in same]
    return None


def _from_list(numeric: dict[str, Any], flat: dict[str, Any], payload: Payload) -> _Found:
    """A grid stored as a list of nodes, each with its position; or the reason why there is no grid."""
    file = payload.file
    if deep := [name for name, item in numeric.items() if len(long_dimensions(item)) > 2]:
        cause = f"{deep[0]} varies along {', '.join(long_dimensions(numeric[deep[0]]))}, not two axes"
        raise InputError(cause, "Extract one level first, for example with gmt grdconvert or ncks.", file)
    if flat:
        raise InputError(
            f"{next(iter(flat))} has no one-dimensional coordinates",
            "Add its axes, or resample a curvilinear grid to a regular one.",
            file,
        )
    lists = [item for item in numeric.values() if item.ndim == 1 and 4 <= item.size <= MAX_NODES]
    ranked = sorted(filter(is_position, lists), key=lambda item: direction(item.name, attributes(item))[0])
    pair = [
        next((item for item in ranked if direction(item.name, attributes(item))[1] == axis), None)
        for axis in "xy"
    ]
    x, y = pair
    if x is None or y is None:
        along = []
    else:
        along = [item for item in lists if item.dimensions == x.dimensions == y.dimensions]
    values = [item for item in along if not is_position(item) and item.name != item.dimensions[0]]
    if x is None or y is None or not values:
        raise InputError("it holds no grid of at least 2 × 2 nodes", "Check it with ncdump -h.", file)
    positions = [read_positions(item, file).astype(float) for item in pair]
    if not np.isfinite(positions).all():
        raise payload.damaged("some of its points have no position")
    lattice = Lattice(positions[0], positions[1], file)

    def layer(item: Any) -> Layer:
        return Layer(
            item.name,
            lambda rows, columns: lattice.spread(read_positions(item, file))[rows, columns],
            _described(item),
        )

    return (
        Coordinate(x.name, "", lattice.x, attributes(x)),
        Coordinate(y.name, "", lattice.y, attributes(y)),
        [layer(item) for item in values],
    )


def _apply_file_unit(layers: list[Layer], attrs: dict[str, Any]) -> None:
    """Harmonica and others keep the unit of a file's one grid among the file's attributes."""
    grids = [layer for layer in layers if not is_height(layer.name)]
    text = stated_unit("", {key: value for key, value in attrs.items() if key != "long_name"})
    if len(grids) == 1 and parse_unit(text) and not stated_unit(grids[0].name, grids[0].attrs):
        # As a remark it counts only for a quantity that it fits: it could be the unit of the axes.
        grids[0].attrs["comment"] = f"values in {text}; {grids[0].attrs.get('comment', '')}"


def _unit(x: Coordinate, y: Coordinate, crs: dict[str, Any], payload: Payload) -> AxisUnit:
    units: set[AxisUnit] = set()
    for axis in (x, y):
        attrs = axis.attrs
        text = attrs.get("units") or unit_in(str(attrs.get("long_name", ""))) or unit_in(axis.name) or ""
        if axis_unit(text) == "unknown" and (parse_unit(text) or _OTHER_AXIS_UNITS.search(str(text))):
            raise InputError(
                f"its axes are in {text}", "Rescale them to degrees, m, km or feet.", payload.file
            )
        units.add(axis_unit(text))
    if len(units := units - {"unknown"}) > 1:
        raise InputError("its two axes have different units", "Rescale one of them.", payload.file)
    if units:
        return units.pop()
    wkt = str(crs.get("crs_wkt") or crs.get("spatial_ref"))
    named = any(direction(axis.name, axis.attrs)[0] == 0 for axis in (x, y))
    geographic = named or crs.get("grid_mapping_name") == "latitude_longitude" or wkt.startswith("GEOG")
    # The WKT is no guide: gmt grdproject -Fk writes km under one that says metres.
    if geographic and fit_the_globe(x.values, y.values):
        return "degrees"
    return "unknown"


def _is_pixel(attrs: dict[str, Any], x_attrs: dict[str, Any], x: Array) -> bool:
    if "node_offset" in attrs:
        return str(attrs["node_offset"]) in ("1", "1.0")
    limits = np.asarray(x_attrs.get("actual_range", ()))
    if limits.shape != (2,) or limits.dtype.kind not in "iuf":
        return False
    step = np.ptp(x) / (len(x) - 1)
    return bool(abs(np.ptp(limits.astype(float)) - np.ptp(x) - step) < 0.1 * step)


def _layer(variable: Any, x: str, y: str, file: str) -> Layer:
    def read(rows: slice, columns: slice) -> Array:
        index = tuple({x: columns, y: rows}.get(name, 0) for name in variable.dimensions)
        values = read_values(variable, file, index)
        if variable.dimensions.index(x) < variable.dimensions.index(y):
            return values.T
        return values

    return Layer(variable.name, read, _described(variable))


def _described(variable: Any) -> dict[str, Any]:
    return {key: value for key, value in attributes(variable).items() if not _STORAGE.fullmatch(key)}


def _level_heights(numeric: dict[str, Any], grid: Any, file: str) -> list[Layer]:
    """A single height, kept as a scalar or as a dimension of length one, spread over the grid."""
    linked = {*grid.dimensions, *str(attributes(grid).get("coordinates", "")).split()}

    def is_level(item: Any) -> bool:
        attrs = attributes(item)
        if any(
            is_height(str(label)) for label in (item.name, attrs.get("standard_name"), attrs.get("long_name"))
        ):
            return True
        unit = parse_unit(attrs.get("units"))
        upward = attrs.get("positive", "up") == "up" and item.name.lower() in (
            "z",
            "level",
            "lev",
            "elevation",
        )
        return item.name in linked and upward and unit is not None and unit.dimension == "length"

    def spread(variable: Any) -> Layer:
        value = float(read_positions(variable, file).item())
        return Layer(
            variable.name if is_height(variable.name) else "height",
            lambda rows, columns: np.full((rows.stop - rows.start, columns.stop - columns.start), value),
            {key: item for key, item in _described(variable).items() if key != "axis"},
        )

    return [spread(item) for item in numeric.values() if item.size == 1 and is_level(item)]
