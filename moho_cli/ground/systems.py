"""Coordinate systems: moving positions between them, and the scale of a map projection.

A system is an axis unit and a CF grid mapping, as a `Mesh` holds them. Degrees without a mapping are on
WGS 84. Lengths without a mapping belong to no known system. pyproj is imported only where one is needed.
"""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from moho_cli.ground.constants import METRES_PER_KM, WGS84_RADIUS
from moho_cli.ground.errors import InputError
from moho_cli.ground.notices import warn
from moho_cli.ground.region import Region

AxisUnit = Literal["degrees", "m", "km", "ft", "US_survey_foot", "unknown"]  # lengths as CF spells them
METRES_PER_UNIT: dict[AxisUnit, float] = {
    "m": 1.0,
    "km": METRES_PER_KM,
    "ft": 0.3048,
    "US_survey_foot": 1200 / 3937,
}
_TRUE_SCALE_TOLERANCE = 5e-3  # national grids and UTM zones are within this, and are taken as true
UNUSABLE = "moho_cli_unusable"  # in a grid mapping that gives no system: the reason
_WGS84 = "EPSG:4326"
# Such a datum is only a figure of the Earth for a map, on which latitudes of WGS 84 are used as they are.
_NO_SURVEYED_DATUM = re.compile(r"(?i)unknown|undefined|unnamed|not.specified|hughes|sphere")

Floats = NDArray[np.float64]


class System(NamedTuple):
    """The coordinate system of something that is not a mesh, such as a table."""

    unit: AxisUnit
    crs: Mapping[str, Any]


class HasSystem(Protocol):
    """A `System`, or a mesh."""

    @property
    def unit(self) -> AxisUnit: ...

    @property
    def crs(self) -> Mapping[str, Any]: ...


LONGITUDE_LATITUDE = System("degrees", {})


def pyproj_crs(system: HasSystem) -> Any:
    """The horizontal `pyproj.CRS`, or None where the system is not known."""
    crs = _parse(_key(system.crs)) if system.crs else None
    if system.unit == "degrees" and (crs is None or not crs.is_geographic):
        return _parse(_key({"epsg_code": _WGS84}))
    if crs is None or (system.unit != "degrees" and crs.is_geographic):
        return None
    return crs


def system_name(system: HasSystem) -> str:
    """The system's name, for messages."""
    crs = pyproj_crs(system)
    if crs is None:
        return _lengths(system)
    if crs.name not in ("unknown", "undefined", "unnamed"):
        return str(crs.name)
    if crs.is_geographic:
        return "longitude and latitude"
    return str(unbound(crs).coordinate_operation.method_name)


def move_positions(
    x: ArrayLike, y: ArrayLike, source: HasSystem, target: HasSystem, file: object = None
) -> tuple[Floats, Floats]:
    """Positions in the system `source`, as coordinates of the system `target`. `file` is named in errors.

    A position that the target's projection cannot show becomes NaN. Lengths of no declared system are taken
    to be in the other's projection. They cannot be related to longitude and latitude, and that is refused.
    """
    x, y = np.broadcast_arrays(np.asarray(x, dtype=float), np.asarray(y, dtype=float))
    if not needs_pyproj(source, target):
        ratio = unit_ratio(source.unit, target.unit)
        return x * ratio, y * ratio
    old, new = pyproj_crs(source), pyproj_crs(target)
    if old is None:
        raise InputError(
            f"its positions are in {_lengths(source)}, but longitude and latitude are needed",
            "Declare its coordinate system, as in FILE?crs=EPSG:32651.",
            file,
        )
    if new is None:
        raise InputError(
            f"its positions are in degrees, but the grid it must match is Cartesian, in {_lengths(target)}",
            "Declare the coordinate system of that grid, as in GRAVITY?crs=EPSG:32651.",
            file,
        )
    from pyproj.exceptions import ProjError

    try:
        transformer = _transformer(old.srs, new.srs)
    except ProjError as error:
        raise InputError(
            f"its coordinate system cannot be related to the other ({error})",
            "Declare the right one, as in FILE?crs=EPSG:32651.",
            file,
        ) from None
    inward, outward = native_per_unit(source), native_per_unit(target)
    moved = np.array(transformer.transform(x * inward, y * inward)) / outward
    moved[:, ~np.isfinite(moved).all(axis=0)] = np.nan
    if file is not None:
        _warn_of_unknown_shift(transformer, old, new)
    return moved[0], moved[1]


def wkt_of(crs: Any) -> str:
    """The WKT of a `pyproj.CRS`, in the first version where that can express it."""
    from pyproj.exceptions import CRSError

    try:
        return str(crs.to_wkt("WKT1_GDAL") or crs.to_wkt())
    except CRSError:
        return str(crs.to_wkt())


def lattice(region: Region, count: int) -> tuple[Floats, Floats]:
    """`count` by `count` positions that span a region."""
    x, y = np.meshgrid(np.linspace(*region[:2], count), np.linspace(*region[2:], count))
    return x, y


def ground_steps(mesh: HasSystem, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """Ground length over map length along x and along y, and the angle in degrees between the two.

    Measured along geodesics of the system's ellipsoid. The mesh must have a declared projection.
    """
    crs = pyproj_crs(mesh)
    x, y = np.broadcast_arrays(np.asarray(x, dtype=float), np.asarray(y, dtype=float))
    metres = 100.0
    step = metres / METRES_PER_UNIT[mesh.unit]
    lon, lat = move_positions([x, x + step, x], [y, y, y + step], mesh, LONGITUDE_LATITUDE)
    (bearing_x, _, along_x), (bearing_y, _, along_y) = (
        crs.get_geod().inv(lon[0], lat[0], lon[end], lat[end]) for end in (1, 2)
    )
    angle = np.abs((np.subtract(bearing_x, bearing_y) + 180) % 360 - 180)
    return np.divide(along_x, metres), np.divide(along_y, metres), angle


def ground_scale(mesh: HasSystem, x: float, y: float) -> tuple[float, float]:
    """Ground length over map length along x and y at a position: 0.5 on a Mercator map at 60°."""
    if mesh.unit not in METRES_PER_UNIT or pyproj_crs(mesh) is None:
        return 1.0, 1.0
    along_x, along_y, _ = ground_steps(mesh, x, y)
    if not np.max(np.abs([along_x - 1, along_y - 1])) > _TRUE_SCALE_TOLERANCE:  # also where it is NaN
        return 1.0, 1.0
    return float(along_x), float(along_y)


def _warn_of_unknown_shift(transformer: Any, old: Any, new: Any) -> None:
    """PROJ's "ballpark" shift is zero. That is right only between datums that are centred on the Earth."""
    from pyproj.exceptions import ProjError

    for crs in (old, new):
        centred = abs(crs.ellipsoid.semi_major_metre - WGS84_RADIUS) < 2
        if centred or _NO_SURVEYED_DATUM.search(crs.datum.name):
            continue
        with suppress(ProjError):  # it has no last operation where it had no choice
            transformer = transformer.get_last_used_operation()
        if "ballpark" in transformer.description.lower():
            warn(
                f"PROJ knows no shift here for the datum {crs.datum.name}, and applies none (a ballpark "
                "transformation): positions may be up to 1 km off. A PROJ string with +towgs84= states the shift."
            )


def needs_pyproj(source: HasSystem, target: HasSystem) -> bool:
    """Whether positions change by more than their unit. Lengths of no known system do not."""
    if (source.unit == "degrees") != (target.unit == "degrees"):
        return True
    if source.unit == "degrees":
        return not all(not each.crs or is_wgs84(each.crs) for each in (source, target))
    if not (source.crs and target.crs) or _key(source.crs) == _key(target.crs):
        return False
    return pyproj_crs(source) is not None and pyproj_crs(target) is not None


def is_wgs84(crs: Mapping[str, Any]) -> bool:
    """Whether a grid mapping is longitude and latitude on WGS 84, by the code that ends its WKT."""
    wkt = "".join(str(crs.get("crs_wkt") or crs.get("spatial_ref") or "").split())
    return wkt.startswith("GEOG") and wkt.endswith(('AUTHORITY["EPSG","4326"]]', 'ID["EPSG",4326]]'))


def _lengths(system: HasSystem) -> str:
    if system.unit == "unknown":
        return "an unknown unit"
    if UNUSABLE in system.crs:
        return f"{system.unit} of a grid mapping that cannot be used ({system.crs[UNUSABLE]})"
    return f"{system.unit} of no declared system"


def unit_ratio(old: AxisUnit, new: AxisUnit) -> float:
    if old in METRES_PER_UNIT and new in METRES_PER_UNIT:
        return METRES_PER_UNIT[old] / METRES_PER_UNIT[new]
    return 1.0


def native_per_unit(system: HasSystem) -> float:
    """The axes' unit in that of their projection: CF lets axes be in km under one that counts in metres."""
    if system.unit not in METRES_PER_UNIT or (crs := pyproj_crs(system)) is None:
        return 1.0
    ratio = METRES_PER_UNIT[system.unit] / float(crs.axis_info[0].unit_conversion_factor)
    return 1.0 if abs(ratio - 1) < 1e-4 else ratio  # "ft" under a system in feet is that system's foot


def _key(mapping: Mapping[str, Any]) -> str:
    return json.dumps({name: np.asarray(value).tolist() for name, value in mapping.items()}, default=str)


def unbound(crs: Any) -> Any:
    return crs.source_crs if crs.is_bound else crs


@lru_cache(maxsize=32)
def _parse(key: str) -> Any:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    mapping = json.loads(key)
    if UNUSABLE in mapping:
        return None
    parameters = {name: value for name, value in mapping.items() if name not in ("crs_wkt", "spatial_ref")}
    readings = (
        lambda: CRS.from_wkt(mapping["crs_wkt"]),
        lambda: CRS.from_wkt(mapping["spatial_ref"]),
        lambda: CRS.from_user_input(mapping["epsg_code"]),
        lambda: CRS.from_cf(parameters),
        lambda: CRS.from_proj4(mapping.get("proj4") or mapping["proj4_params"]),
    )
    for read in readings:
        try:
            crs = read()
        except (CRSError, KeyError, ValueError, TypeError, IndexError, AttributeError):
            continue
        if crs.is_projected or crs.is_geographic:
            return crs.to_2d() if len(crs.axis_info) > 2 else crs
    return None


@lru_cache(maxsize=32)
def _transformer(old: str, new: str) -> Any:
    from pyproj import Transformer

    return Transformer.from_crs(old, new, always_xy=True)
