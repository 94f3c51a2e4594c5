"""Tables of gravity stations."""

import numpy as np

from moho_cli.formats.meaning.declared import declared_file_attrs
from moho_cli.formats.meaning.gravity import HEIGHT, heights_in_km
from moho_cli.formats.meaning.measures import is_total
from moho_cli.formats.meaning.sentinels import is_code
from moho_cli.formats.meaning.units import parse_unit
from moho_cli.formats.sheets.cells import Numbers
from moho_cli.formats.tables.located import Located, locate_rows
from moho_cli.formats.tables.sigma_column import error_column
from moho_cli.formats.tables.station_anomaly import Stations, as_anomaly, checked_against_the_earth, in_mgal
from moho_cli.formats.tables.station_columns import (
    GEOID_RELIEF_M,
    gravity_column,
    height_column,
    is_ellipsoidal,
)
from moho_cli.formats.tables.station_physics import Places, Slope
from moho_cli.ground.constants import METRES_PER_KM
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.ground.notices import note_reading, warn

_ABSURD_MGAL = 1000  # from the median, and ten times the spread
_LOWEST_LAND_KM = -0.45  # the shore of the Dead Sea
_SHALLOW_M = 10  # a height this wrong changes an anomaly by 3 mGal
_STEEPEST_ON_A_SHIP = -0.08  # mGal/m. On the sea floor, gravity grows downward by 0.11 or more.
_ABSURD_KM = 10  # from the median height


def read_stations(
    source: Source,
    *,
    columns: str | None = None,
    geographic: bool | None = True,
    need_gravity: bool = True,
    like: Mesh | None = None,
    survey: bool = False,
) -> Stations:
    """Total gravity has normal gravity removed.

    Positions are brought onto the mesh `like`. Without a grid, `geographic` is None and the table decides.
    A `survey` is to be gridded: its errors or weights are read, and rows of absurd values are dropped.
    """
    rows = locate_rows(source, columns, geographic, like)
    if geographic is None and rows.unit == "unknown":
        raise InputError(
            "its positions could be degrees, km or metres",
            "Head them lon,lat or x_km,y_km, or add ?coordinates=km (or degrees, m) to its name.",
            source.path,
        )
    found, sheet = rows.columns, rows.columns.sheet
    declared = declared_file_attrs({}, source)
    readings = [rows.origin]
    height, height_index, variance = None, None, None
    if HEIGHT in declared:
        height = np.full(len(rows.x), declared[HEIGHT])
        readings.append(f"all at {declared[HEIGHT]:g} km")
    elif (height_index := height_column(rows, survey, need_gravity)) is not None:
        height = _heights(rows, height_index, readings)
    column, gravity = None, np.full(len(rows.x), np.nan)
    if need_gravity:
        metres = None if height is None else height * METRES_PER_KM
        column = gravity_column(rows, metres, declared.get("gravity_kind"))
        numbers = _measured(rows, column.column, "gravity")
        stated_unit = source.option("units") or numbers.unit or found.unit(column.column)
        if survey:
            _reject_absurd(rows, numbers.values, stated_unit)
            variance = _variances(rows, numbers, readings)
        gravity[rows.keep], unit_name = in_mgal(rows, column, numbers, height)
    if height is not None and height_index is not None:
        height = _above_the_sea_floor(rows, height_index, height, gravity, survey)
    sheet.report_dropped(int(rows.keep.sum()))

    name_index = next(iter(found.all("name")), None)
    stations = Stations(
        rows.x,
        rows.y,
        gravity,
        height,
        rows.unit,
        sheet.file,
        rows.crs,
        lines=np.array(sheet.lines),
        names=None if name_index is None else np.array([cell[:60] for cell in sheet.column(name_index)]),
        variance=variance,
    ).select(rows.keep)
    if column:
        kind, was_total = declared.get("gravity_kind") or column.kind, is_total(stations.gravity)
        stations, spoken = as_anomaly(stations, rows, kind, height_index)
        if rows.unit == "degrees" and not was_total:
            stations = checked_against_the_earth(stations, stated_unit)
        readings.insert(1, f"{spoken} from {found.quoted(column.column)} in {unit_name}")
    note_reading(f"{sheet.file}: {', '.join(readings)}.")
    return stations


def _measured(rows: Located, index: int, what: str) -> Numbers:
    numbers = rows.required(index, what)
    unlikely = (np.abs(numbers.values) > 9000) | (numbers.values < 0)
    rows.reject(is_code(numbers.values) & unlikely, f"no {what}, only a code for none")
    return numbers


def _heights(rows: Located, index: int, readings: list[str]) -> Array:
    found, file = rows.columns, rows.columns.file
    numbers, name = _measured(rows, index, "height"), found.quoted(index)
    unit, values = numbers.unit or found.unit(index), np.where(rows.keep, numbers.values, np.nan)
    remedy = f"Give them a unit, as in the heading height_m, or as in FILE?columns=height_km={index + 1}."
    height = heights_in_km(values, unit, name, remedy, file)
    if not unit and values[rows.keep].any():
        warn(
            f"{file}: {name} states no unit, and is read as metres. For feet use FILE?columns=height_ft={index + 1}."
        )
    readings.append(f"height from {name} in {unit or 'm'}")
    return height


def _above_the_sea_floor(rows: Located, index: int, height: Array, gravity: Array, survey: bool) -> Array:
    """Offshore, a column of heights often holds the sea floor, though the gravimeter was on a ship."""
    found, file, name = rows.columns, rows.columns.file, rows.columns.quoted(index)
    if survey:
        middle = np.median(height[rows.keep])
        rows.reject(np.abs(height - middle) > _ABSURD_KM + abs(middle), "an absurd height")
    if index in found.declared:
        return height
    total, latitude = is_total(gravity), rows.latitude
    # A few metres matter only to total gravity, and the sea itself may lie below the ellipsoid.
    shallowest = _SHALLOW_M if total and not is_ellipsoidal(found.label(index)) else GEOID_RELIEF_M
    low = rows.keep & (height * METRES_PER_KM < -shallowest)
    remedy = f"If the gravimeter was there, add ?columns=height={index + 1} to the file's name."
    slope = Slope()
    if total and latitude is not None and low.any():
        places = Places(rows.x[low], rows.y[low], latitude[low], height[low] * METRES_PER_KM)
        slope = places.slope(gravity[low] - places.normal)
    if slope.least > _STEEPEST_ON_A_SHIP:
        warn(
            f"{file}: where {name} is below sea level, gravity does not grow with depth. It is taken as the sea "
            f"floor under a ship, and those stations are put at sea level. {remedy}"
        )
        return np.maximum(height, 0)
    too_low, few = rows.keep & (height < _LOWEST_LAND_KM), 0.01 * rows.keep.sum() + 1
    doubt = f"{name} goes down to {height[rows.keep].min():.3g} km: it could be the sea floor under a ship"
    if survey and too_low.sum() > few:
        raise InputError(doubt, f"For a ship add ?height=0 to the file's name. {remedy}", file)
    if survey:
        rows.reject(too_low, "a height far below sea level")
    if (low & rows.keep).sum() > (0 if total else few) and not slope.most < _STEEPEST_ON_A_SHIP:
        warn(f"{file}: {doubt}. For a ship, give those stations a height of 0. {remedy}")
    return height


def _reject_absurd(rows: Located, values: Array, unit_text: str | None) -> None:
    """A slipped decimal point or a zero for "none" would otherwise hide the unit and the kind of the others."""
    low, middle, high = np.quantile(values[rows.keep], [0.1, 0.5, 0.9])
    unit = parse_unit(unit_text)
    limit = max(_ABSURD_MGAL / (unit.factor if unit else 1.0), 10 * (high - low))
    rows.reject(np.abs(values - middle) > limit, "an absurd value of gravity")


def _variances(rows: Located, gravity: Numbers, readings: list[str]) -> Array | None:
    """From errors, or from weights, which are inverse variances. A station without one counts as the worst."""
    index, are_weights = error_column(rows.columns)
    values = gravity.errors if index is None else rows.numbers(index).values
    if values is None:
        return None
    name = "after ±" if index is None else f"from {rows.columns.quoted(index)}"
    readings.append(f"{'weights' if are_weights else 'errors'} {name}")
    if are_weights:
        rows.reject(values == 0, "no weight")
    stated = rows.keep & (values > 0) & ~(is_code(values) & (not are_weights))
    if missing := int((rows.keep & ~stated).sum()):
        warn(
            f"{rows.columns.file}: {missing:,} stations have no usable {readings[-1]}, and count as the worst."
        )
    if not stated.any():
        return None
    variance = np.where(stated, values, np.nan)
    variance = 1 / variance if are_weights else variance**2
    return np.where(stated, variance, np.nanmax(variance))
