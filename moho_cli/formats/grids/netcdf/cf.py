"""NetCDF 3 and 4 grids in the CF and COARDS conventions."""

import re
from itertools import product
from typing import Any

import numpy as np

from moho_cli.formats.archives import Payload
from moho_cli.formats.grids.lattice import Lattice
from moho_cli.formats.grids.netcdf.classic import open_dataset
from moho_cli.formats.grids.netcdf.gmt_old import is_old_gmt, old_gmt_raster
from moho_cli.formats.grids.netcdf.positions import (
    Coordinate,
    direction,
    find_axes,
    is_position,
    polar_mapping,
)
from moho_cli.formats.grids.netcdf.variable import Variable, numeric_variables
from moho_cli.formats.grids.raster import Layer, Raster, check_sides
from moho_cli.formats.meaning.coordinates import axis_unit, fit_the_globe
from moho_cli.formats.meaning.crs import completed_mapping, stated_mapping
from moho_cli.formats.meaning.labels import is_height
from moho_cli.formats.meaning.units import parse_unit, stated_unit, unit_in
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.netcdf import attributes
from moho_cli.ground.limits import MAX_NODES
from moho_cli.ground.mesh import AxisUnit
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
    variables = numeric_variables(dataset, payload.file)
    flat = [
        item
        for item in variables
        if len(set(item.long_dimensions)) == 2 == len(item.long_dimensions) and not is_position(item)
    ]
    x, y, layers = _on_axes(variables, flat, payload) or _from_list(variables, flat, payload)
    check_sides(x.values.size, y.values.size, payload.file)
    by_name = {item.name: item for item in variables}
    lead = by_name[layers[0].name]
    attrs = {key.removeprefix("GDAL_"): value for key, value in attributes(dataset).items() if key != "GDAL"}
    for layer, key in product(layers, ("observation_height_km", "gravity_kind")):
        if key in layer.attrs and (key in attrs or len(layers) == 1):  # kept once, so that no copy goes stale
            attrs.setdefault(key, layer.attrs.pop(key))
    for layer in layers:  # what xarray saves of a result's grids has this mark on them alone
        if "learned_sites" in layer.attrs:
            attrs.setdefault("learned_sites", layer.attrs.pop("learned_sites"))
    crs = stated_mapping(dataset, lead.stored, payload.file)
    left_over = x.variable.attrs.get("units") == "degrees_east" and "grid_mapping" not in lead.attrs
    if crs.get("grid_mapping_name") == "rotated_latitude_longitude" and not left_over:
        raise InputError("its pole is rotated", "Resample it to true longitudes and latitudes.", payload.file)
    if str(attrs.get("moho_cli_format", "")) == "":
        _apply_file_unit(layers, attrs)
        layers += [_level_height(item) for item in variables if item.size == 1 and _is_level(item, lead)]
    declared = payload.source.option("coordinates")
    unit = "unknown" if declared else _unit(x, y, crs, payload.file)
    mapping_unit = axis_unit(declared) if declared else unit
    crs = completed_mapping(crs, mapping_unit)
    if (not crs or UNUSABLE in crs) and not payload.source.option("crs"):
        crs = polar_mapping(variables, x, y, mapping_unit) or crs
    read = {layer.name for layer in layers}
    elsewhere = [
        item.name for item in flat if item.name not in read and set(item.long_dimensions) <= set(by_name)
    ]
    form = "NetCDF-4" if payload.head.startswith(b"\x89HDF") else "NetCDF-3"
    axes = f"x from '{x.variable.name}', y from '{y.variable.name}'"
    return Raster(form, x.values, y.values, layers, unit, _is_pixel(attrs, x), crs, attrs, elsewhere, axes)


_Found = tuple[Coordinate, Coordinate, list[Layer]]


def _on_axes(variables: list[Variable], flat: list[Variable], payload: Payload) -> _Found | None:
    """The wanted variable or else the first that has axes, with the others on the same axes."""
    for lead in sorted(flat, key=lambda item: item.name != payload.source.variable):
        if axes := find_axes(variables, lead, payload.source):
            x, y = axes
            same = [item for item in flat if set(item.long_dimensions) == {x.dimension, y.dimension}]
            return x, y, [_layer(item, x.dimension, y.dimension) for item in same]
    return None


def _from_list(variables: list[Variable], flat: list[Variable], payload: Payload) -> _Found:
    """A grid stored as a list of nodes, each with its position; or the reason why there is no grid."""
    file = payload.file
    if deep := [item for item in variables if len(item.long_dimensions) > 2]:
        cause = f"{deep[0].name} varies along {', '.join(deep[0].long_dimensions)}, not two axes"
        raise InputError(cause, "Extract one level first, for example with gmt grdconvert or ncks.", file)
    if flat:
        raise InputError(
            f"{flat[0].name} has no one-dimensional coordinates",
            "Add its axes, or resample a curvilinear grid to a regular one.",
            file,
        )
    lists = [item for item in variables if len(item.dimensions) == 1 and 4 <= item.size <= MAX_NODES]
    ranked = sorted(filter(is_position, lists), key=lambda item: direction(item)[0])
    x, y = (next((item for item in ranked if direction(item)[1] == axis), None) for axis in "xy")
    along = [item for item in lists if x and y and item.dimensions == x.dimensions == y.dimensions]
    values = [item for item in along if not is_position(item) and item.name != item.dimensions[0]]
    if not (x and y and values):
        raise InputError("it holds no grid of at least 2 × 2 nodes", "Check it with ncdump -h.", file)
    east, north = x.read().astype(float), y.read().astype(float)
    if not np.isfinite([east, north]).all():
        raise payload.damaged("some of its points have no position")
    lattice = Lattice(east, north, file)

    def layer(item: Variable) -> Layer:
        return Layer(
            item.name, lambda rows, columns: lattice.spread(item.read())[rows, columns], _described(item)
        )

    return Coordinate(x, "", lattice.x), Coordinate(y, "", lattice.y), [layer(item) for item in values]


def _apply_file_unit(layers: list[Layer], attrs: dict[str, Any]) -> None:
    """Harmonica and others keep the unit of a file's one grid among the file's attributes."""
    grids = [layer for layer in layers if not is_height(layer.name)]
    text = stated_unit("", {key: value for key, value in attrs.items() if key != "long_name"})
    if len(grids) == 1 and parse_unit(text) and not stated_unit(grids[0].name, grids[0].attrs):
        # As a remark it counts only for a quantity that it fits: it could be the unit of the axes.
        grids[0].attrs["comment"] = f"values in {text}; {grids[0].attrs.get('comment', '')}"


def _unit(x: Coordinate, y: Coordinate, crs: dict[str, Any], file: str) -> AxisUnit:
    units: set[AxisUnit] = set()
    for axis in (x.variable, y.variable):
        attrs = axis.attrs
        text = attrs.get("units") or unit_in(str(attrs.get("long_name", ""))) or unit_in(axis.name) or ""
        if axis_unit(text) == "unknown" and (parse_unit(text) or _OTHER_AXIS_UNITS.search(str(text))):
            raise InputError(f"its axes are in {text}", "Rescale them to degrees, m, km or feet.", file)
        units.add(axis_unit(text))
    if len(units := units - {"unknown"}) > 1:
        raise InputError("its two axes have different units", "Rescale one of them.", file)
    if units:
        return units.pop()
    wkt = str(crs.get("crs_wkt") or crs.get("spatial_ref"))
    named = any(direction(axis.variable)[0] == 0 for axis in (x, y))
    geographic = named or crs.get("grid_mapping_name") == "latitude_longitude" or wkt.startswith("GEOG")
    # The WKT is no guide: gmt grdproject -Fk writes km under one that says metres.
    if geographic and fit_the_globe(x.values, y.values):
        return "degrees"
    return "unknown"


def _is_pixel(attrs: dict[str, Any], x: Coordinate) -> bool:
    if "node_offset" in attrs:
        return str(attrs["node_offset"]) in ("1", "1.0")
    limits = np.asarray(x.variable.attrs.get("actual_range", ()))
    if limits.shape != (2,) or limits.dtype.kind not in "iuf":
        return False
    step = np.ptp(x.values) / (len(x.values) - 1)
    return bool(abs(np.ptp(limits.astype(float)) - np.ptp(x.values) - step) < 0.1 * step)


def _layer(variable: Variable, x: str, y: str) -> Layer:
    return Layer(
        variable.name, lambda rows, columns: variable.section({y: rows, x: columns}), _described(variable)
    )


def _described(variable: Variable) -> dict[str, Any]:
    return {key: value for key, value in variable.attrs.items() if not _STORAGE.fullmatch(key)}


def _is_level(single: Variable, grid: Variable) -> bool:
    """Whether a scalar, or a dimension of length one, is the height of the grid."""
    attrs = single.attrs
    if any(
        is_height(str(label)) for label in (single.name, attrs.get("standard_name"), attrs.get("long_name"))
    ):
        return True
    linked = single.name in (*grid.dimensions, *str(grid.attrs.get("coordinates", "")).split())
    upward = attrs.get("positive", "up") == "up" and single.name.lower() in ("z", "level", "lev", "elevation")
    unit = parse_unit(attrs.get("units"))
    return linked and upward and unit is not None and unit.dimension == "length"


def _level_height(variable: Variable) -> Layer:
    """A single height, spread over the grid."""
    value = float(variable.read().item())
    return Layer(
        variable.name if is_height(variable.name) else "height",
        lambda rows, columns: np.full((rows.stop - rows.start, columns.stop - columns.start), value),
        {key: item for key, item in _described(variable).items() if key != "axis"},
    )
