"""Whether axes are degrees, metres, km or feet, and in which coordinate system."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from moho_cli.formats.meaning.crs import parse_system
from moho_cli.formats.meaning.units import unit_factor
from moho_cli.ground.coordinates.on_mesh import warn_outside_area_of_use
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.mesh import Array, AxisUnit, Mesh
from moho_cli.ground.notices import notice, warn
from moho_cli.ground.systems import (
    LONGITUDE_LATITUDE,
    METRES_PER_UNIT,
    UNUSABLE,
    HasSystem,
    System,
    ground_steps,
    lattice,
    move_positions,
    pyproj_crs,
    system_name,
)

EARTH_CIRCUMFERENCE_KM = 40_000
_MOST_DISTORTION = 0.03  # of a distance, or in radians of a right angle
_SURVEY_FOOT = re.compile(r"(us)?surveyf(oo|ee)?t|usf(oo|ee)?t|f(oo|ee)?tus")


def axis_unit(text: object) -> AxisUnit:
    """The unit that text names, such as degrees_east or `easting [metres]`."""
    word = str(text).strip().lower()
    if word.startswith(("deg", "°", "geo", "lon", "lat")) or "degree" in word:
        return "degrees"
    word = word.rpartition("[")[2].rstrip("]")
    letters = re.sub("[^a-z]", "", word)
    if _SURVEY_FOOT.fullmatch(letters):
        return "US_survey_foot"
    size = unit_factor(word.removeprefix("international"), "length") or 0
    return next((name for name, each in METRES_PER_UNIT.items() if abs(size / each - 1) < 5e-7), "unknown")


def declared_axis_unit(text: str, file: object) -> AxisUnit:
    if (unit := axis_unit(text)) == "unknown":
        raise InputError(f"coordinates cannot be '{text}'", "Choose from degrees, m, km, ft and us-ft.", file)
    return unit


def declared_system(source: Source, own: System, x: Array, y: Array) -> System:
    """The file's own system, corrected by `?coordinates=` and `?crs=`. `x` and `y` are its coordinates."""
    unit, crs = own
    if stated := source.option("coordinates"):
        unit = declared_axis_unit(stated, source.path)
    if stated := source.option("crs"):
        declared = parse_system(stated, source.path)
        crs = declared.crs
        if unit == "unknown":
            unit = "degrees" if declared.unit == "degrees" else _unit_of_projection(crs, x, y)
        if (unit == "degrees") != (declared.unit == "degrees"):
            raise InputError(
                f"its positions are in {unit}, but {stated[:60]} counts in {declared.unit}",
                "?crs= names the system that the file is in; moho convert --crs reprojects it.",
                source.path,
            )
    if UNUSABLE in crs and unit != "degrees":
        warn(
            f"{source.path}: its grid mapping cannot be used: {crs[UNUSABLE]}. "
            "Declare its coordinate system, as in FILE?crs=EPSG:3031."
        )
    return System(unit, crs)


def _unit_of_projection(crs: Mapping[str, Any], x: Array, y: Array) -> AxisUnit:
    """The projection's own unit, unless the numbers are small enough to be km: GMT writes km under metres."""
    projection = pyproj_crs(System("m", crs)) if crs else None
    if projection is None:
        return "unknown"
    unit = axis_unit(f"{projection.axis_info[0].unit_conversion_factor:.12f} m")
    return unit if unit == "km" or _beyond_km(x, y) else "unknown"


def _beyond_km(x: Array, y: Array) -> bool:
    return bool((np.abs(x) > EARTH_CIRCUMFERENCE_KM).any() or (np.abs(y) > EARTH_CIRCUMFERENCE_KM).any())


def unit_of_axes(x: object, y: object, source: Source) -> AxisUnit:
    """The unit that either of two texts names. Two different ones are refused, unless the user declares one."""
    units = [unit for unit in map(axis_unit, (x, y)) if unit != "unknown"]
    if len(set(units)) > 1 and not source.option("coordinates"):
        raise InputError(
            f"its two axes are in different units, {' and '.join(units)}",
            "Convert one; if a label is wrong, give the unit of both as in FILE?coordinates=km.",
            source.path,
        )
    return next(iter(units), "unknown")


def latitudes(x: Array, y: Array, system: HasSystem) -> Array | None:
    """None where the positions belong to no known system."""
    if system.unit == "degrees":
        return y
    return move_positions(x, y, system, LONGITUDE_LATITUDE)[1] if system.crs and pyproj_crs(system) else None


def distortion(mesh: Mesh) -> float:
    """How wrong a distance can be, as a share of it, at the scale of the mesh's middle. NaN off the map."""
    east, north = mesh.ground_scale
    along_x, along_y, angle = ground_steps(mesh, *lattice(mesh.extent(), 5))
    return float(np.abs([along_x / east - 1, along_y / north - 1, np.radians(angle - 90)]).max())


def report_scale(mesh: Mesh, file: object) -> None:
    """Say what scale the projection is allowed, and warn where one scale does not serve the whole mesh."""
    if not mesh.crs or mesh.unit not in METRES_PER_UNIT or pyproj_crs(mesh) is None:
        return
    warn_outside_area_of_use(mesh, file)
    east, north = mesh.ground_scale
    if (east, north) != (1, 1):
        notice(
            f"Allowing for the scale of {system_name(mesh)}: at the grid's middle, 1 km on the map is "
            f"{east:.3f} km along x and {north:.3f} km along y on the ground."
        )
    error = distortion(mesh)
    if np.isnan(error):
        warn(f"{file}: the grid reaches beyond the map of {system_name(mesh)}. Check its coordinate system.")
    elif error > _MOST_DISTORTION:
        warn(
            f"{file}: {system_name(mesh)} distorts distances by up to {error:.0%} across this grid, "
            "and only the scale at its middle is allowed for. moho convert --crs EPSG:4326 avoids this."
        )


def fit_the_globe(x: Array, y: Array) -> bool:
    return bool(np.abs(y).max() <= 90.001 and np.abs(x).max() <= 540 and np.ptp(x) <= 361)


def look_like_degrees(x: Array, y: Array) -> bool:
    """They fit the globe, and are not what a model in km would be: coarse, and laid out from its origin."""
    if not fit_the_globe(x, y):
        return False
    dx, dy = (np.ptp(axis) / max(len(axis) - 1, 1) for axis in (x, y))
    from_origin = all(
        min(abs(axis.min()), abs(axis.min() + axis.max())) <= step for axis, step in ((x, dx), (y, dy))
    )
    return bool(np.ptp(x) + dx > 359.9 or not (from_origin and min(dx, dy) > 0.2))


def likely_unit(mesh: Mesh, like: Mesh | None = None) -> AxisUnit:
    """The unit of unlabelled axes, where their numbers allow only one."""
    if (unit := _unit_of_projection(mesh.crs, mesh.x, mesh.y)) != "unknown":
        return unit
    if like and like.unit != "unknown":
        assumed = replace(mesh, unit=like.unit)
        comparable = fit_the_globe(mesh.x, mesh.y) if like.geographic else mesh.dx < 30 * like.dx
        if comparable and assumed.covers(like.extent()):
            return like.unit
    if look_like_degrees(mesh.x, mesh.y):
        return "degrees"
    return "m" if _beyond_km(mesh.x, mesh.y) else "unknown"


def with_unit(mesh: Mesh, file: object, like: Mesh | None = None) -> Mesh:
    """The mesh with a unit for its axes, or a refusal."""
    if mesh.unit != "unknown":
        return mesh
    if (unit := likely_unit(mesh, like)) == "unknown":
        raise InputError(
            f"its axes ({mesh.region}) have no unit, and could be degrees, km or metres",
            "Say which, as in FILE?coordinates=km (or degrees, m), or with moho convert --coordinates.",
            file,
        )
    notice(f"{file}: the axes ({mesh.region}) have no unit; reading them as {unit}. ?coordinates= overrides.")
    return replace(mesh, unit=unit)
