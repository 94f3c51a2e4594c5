"""Positions and grid mappings in the coordinate system of a mesh."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from moho_cli.ground.constants import METRES_PER_KM
from moho_cli.ground.mesh import Mesh
from moho_cli.ground.notices import warn
from moho_cli.ground.systems import (
    LONGITUDE_LATITUDE,
    METRES_PER_UNIT,
    Floats,
    HasSystem,
    System,
    lattice,
    move_positions,
    native_per_unit,
    needs_pyproj,
    pyproj_crs,
    unbound,
    unit_ratio,
    wkt_of,
)

_SAME_PLACE = 1e-3  # of a cell
_FAR_OUTSIDE_KM = 1000  # a UTM zone still serves its neighbours


def positions_on(
    mesh: Mesh, x: ArrayLike, y: ArrayLike, source: HasSystem, file: object = None
) -> tuple[Floats, Floats]:
    """Positions in the system `source`, in the mesh's system, unit and longitude convention.

    Places that its projection cannot show come back far outside the mesh. NaN stays NaN.
    """
    east, north = move_positions(x, y, source, mesh, file)
    if not mesh.geographic and needs_pyproj(source, mesh):
        # Far from its centre a projection can fail, or fold another part of the Earth onto the map.
        again = move_positions(*move_positions(east, north, mesh, source), source, mesh)
        with np.errstate(invalid="ignore"):
            lost = ~(np.hypot(again[0] - east, again[1] - north) < mesh.dx) & np.isfinite(np.add(x, y))
        far = 1e9 / METRES_PER_UNIT.get(mesh.unit, 1.0)
        east, north = np.where(lost, far, east), np.where(lost, far, north)
    return mesh.wrap(east), north


def in_native_unit(mesh: Mesh) -> Mesh:
    """The mesh for a format that has no unit of its own for the axes, and takes that of the system."""
    if (scale := native_per_unit(mesh)) == 1:
        return mesh
    unit = min(
        METRES_PER_UNIT, key=lambda name: abs(METRES_PER_UNIT[mesh.unit] / METRES_PER_UNIT[name] - scale)
    )
    return replace(mesh, x=mesh.x * scale, y=mesh.y * scale, unit=unit)


def mapping_in_axis_unit(mesh: Mesh) -> dict[str, Any]:
    """The grid mapping with a `spatial_ref` that counts in the axes' unit: GDAL ignores the unit they state."""
    if native_per_unit(mesh) == 1:
        return mesh.crs
    crs = pyproj_crs(mesh)
    definition = crs.to_json_dict()
    projected = definition.get("source_crs", definition)
    projected.pop("id", None)
    unit = {"type": "LinearUnit", "name": mesh.unit, "conversion_factor": METRES_PER_UNIT[mesh.unit]}
    for axis in projected["coordinate_system"]["axis"]:
        axis["unit"] = unit
    rescaled = type(crs).from_json_dict(definition)
    offsets = {
        parameter.name.lower().replace(" ", "_"): parameter.value * parameter.unit_conversion_factor
        for parameter in unbound(crs).coordinate_operation.params
    }
    mapping = mesh.crs | {"spatial_ref": wkt_of(rescaled), "crs_wkt": wkt_of(crs)}
    for name, other in (
        ("false_easting", "easting_at_false_origin"),
        ("false_northing", "northing_at_false_origin"),
    ):
        if name in mapping:
            mapping[name] = offsets.get(name, offsets.get(other, 0.0)) / METRES_PER_UNIT[mesh.unit]
    return mapping


def same_system(first: Mesh, second: Mesh, file: object = None) -> bool:
    """Whether the meshes' coordinates differ only in their unit, judged by where `second` would land.

    Raises, naming `file` as that of `second`, if the two cannot be related.
    """
    if not needs_pyproj(first, second):
        return True
    x, y = lattice(second.extent(), 3)
    east, north = move_positions(x, y, second, first, file)
    if first.geographic != second.geographic:
        return False
    ratio = unit_ratio(first.unit, second.unit)
    shift = np.hypot(second.wrap(east * ratio) - second.wrap(x), north * ratio - y)
    if second.geographic:
        shift = np.minimum(shift, np.abs(shift - 360))[np.abs(y) < 90]
    return bool(np.all(shift < _SAME_PLACE * min(second.dx, second.dy)))


def warn_outside_area_of_use(mesh: Mesh, file: object) -> None:
    """Warn if the mesh's middle is far from the area for which its system's authority defines it."""
    crs = pyproj_crs(mesh) if mesh.crs else None
    if crs is None or not (code := unbound(crs).to_json_dict().get("id")):
        return
    # WKT 1 omits the area.
    registered = pyproj_crs(System(mesh.unit, {"epsg_code": f"{code['authority']}:{code['code']}"}))
    if registered is None or (area := registered.area_of_use) is None:
        return
    lon, lat = move_positions(mesh.x.mean(), mesh.y.mean(), mesh, LONGITUDE_LATITUDE)
    half_width = ((area.east - area.west) % 360 or 360) / 2
    middle = area.west + half_width
    nearest = middle + np.clip((lon - middle + 180) % 360 - 180, -half_width, half_width)
    away = crs.get_geod().inv(lon, lat, nearest, np.clip(lat, area.south, area.north))[2] / METRES_PER_KM
    if away > _FAR_OUTSIDE_KM:
        warn(
            f"{file}: the grid's middle lies {away:,.0f} km outside the area of use of {crs.name}, which is "
            f"{area.west:g}/{area.east:g}/{area.south:g}/{area.north:g}. Check the coordinate system."
        )
