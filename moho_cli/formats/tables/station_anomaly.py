"""Gravity stations, and how a table's column of gravity becomes their anomaly in mGal."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from moho_cli.formats.grids.evidence.gravity import weigh_gravity
from moho_cli.formats.grids.evidence.verdict import small_unit
from moho_cli.formats.meaning.declared import declared_attrs, declared_number
from moho_cli.formats.meaning.gravity import remove_normal, usable_kind
from moho_cli.formats.meaning.labels import GRAVITY_KINDS, reduction, words
from moho_cli.formats.meaning.measures import Measure, is_total
from moho_cli.formats.meaning.normal_gravity import normal_gravity
from moho_cli.formats.meaning.units import unit_factor
from moho_cli.formats.sheets.cells import Numbers
from moho_cli.formats.tables.located import Located
from moho_cli.formats.tables.station_columns import USUAL_ANOMALY_MGAL, GravityColumn, is_ellipsoidal
from moho_cli.formats.tables.station_physics import Places
from moho_cli.ground.constants import METRES_PER_KM
from moho_cli.ground.errors import InputError
from moho_cli.ground.mesh import Array, AxisUnit
from moho_cli.ground.notices import notice, warn

_SLOWEST_FREE_AIR = 0.05  # mGal/m, on rock of 0.11
_MOST_COMPARED = 20_000


@dataclass(frozen=True, eq=False)
class Stations:
    x: Array
    y: Array
    gravity: Array  # anomaly in mGal; NaN if only the positions were asked for
    height: Array | None  # km above sea level
    unit: AxisUnit  # of x and y
    source: str
    crs: dict[str, Any] = field(default_factory=dict)  # of x and y, as on a mesh
    kind: str | None = None  # free-air or bouguer, where the table says
    lines: Array = field(default_factory=lambda: np.empty(0, int))  # in the file
    names: Array | None = None
    variance: Array | None = None  # of each station's error, up to a common factor

    def __len__(self) -> int:
        return len(self.x)

    def select(self, keep: Array) -> "Stations":
        arrays: dict[str, Any] = {
            name: value[keep] for name, value in vars(self).items() if isinstance(value, np.ndarray)
        }
        return replace(self, **arrays)


def in_mgal(
    rows: Located, column: GravityColumn, numbers: Numbers, height: Array | None
) -> tuple[Array, str]:
    """The kept rows' gravity, total or an anomaly, and the name of the table's unit."""
    found, values, text = rows.columns, numbers.values[rows.keep], rows.source.option("base")
    base = None if text is None else declared_number(text, "base", rows.source)
    attrs = {"units": numbers.unit or found.unit(column.column) or "", "quantity": "gravity"}
    attrs = declared_attrs(attrs, rows.source)
    factor, name = unit_factor(attrs["units"] or "mGal", "acceleration"), found.quoted(column.column)
    if factor is not None and (base is not None or column.unreduced):
        mgal = values * factor
        total = mgal + (_dropped_digits(rows, column, mgal, height) if base is None else base)
        if not is_total(total):
            raise InputError(
                f"with base={base:g}, {name} is no total gravity",
                "Give the gravity in mGal, about 980,000, at which the column would be 0.",
                found.file,
            )
        return total, attrs["units"] or "mGal"
    measure = Measure(values, found.label(column.column), attrs, found.file)
    return measure.as_quantity("gravity"), measure.unit_text("gravity").replace("mgal", "mGal")


def _dropped_digits(rows: Located, column: GravityColumn, mgal: Array, height: Array | None) -> float:
    """The whole thousands of mGal that old tables leave out of observed gravity."""
    found, latitude = rows.columns, rows.latitude
    cause = f"{found.quoted(column.column)} is no anomaly, but observed gravity less some constant"
    remedy = "Give the gravity in mGal at which it would be 0, as in FILE?base=980000. If it is an anomaly, add ?quantity=free-air or ?quantity=bouguer."
    if (
        latitude is not None
        and height is not None
        and re.search("obs|abs", words(found.label(column.column)))
    ):
        missing = np.median(normal_gravity(latitude[rows.keep], height[rows.keep] * METRES_PER_KM) - mgal)
        base = round(float(missing), -3)
        if abs(missing - base) < USUAL_ANOMALY_MGAL and mgal.all():  # a zero is a base station
            warn(f"{found.file}: {cause}, taken as {base:,.0f} mGal. If it is another: {remedy}")
            return base
    raise InputError(cause, remedy, found.file)


def as_anomaly(
    stations: Stations, rows: Located, kind: str | None, height_index: int | None
) -> tuple[Stations, str]:
    """The stations with an anomaly and its kind, and what the table held in words."""
    found, sheet, latitude = rows.columns, rows.columns.sheet, rows.latitude
    if is_total(stations.gravity):
        over_geoid = height_index is None or not is_ellipsoidal(found.label(height_index))
        latitude = None if latitude is None else latitude[rows.keep]
        gravity = remove_normal(stations.gravity, latitude, stations.height, over_geoid, sheet.file)
        return replace(stations, gravity=gravity, kind="free-air"), "total gravity"
    spoken = f"{kind} anomaly" if kind else "gravity"
    if not kind and (kind := reduction(*sheet.titles, *sheet.comments, rows.name)):
        spoken = f"{kind} anomaly (by the file's title or name)"
    return replace(stations, kind=usable_kind(kind, sheet.file)), spoken.replace("boug", "Boug")


def checked_against_the_earth(stations: Stations, stated_unit: str | None) -> Stations:
    """With the unit and the kind that the bundled grids show, where the table leaves them open."""
    file, step = stations.source, len(stations) // _MOST_COMPARED + 1
    x, y, gravity = stations.x[::step], stations.y[::step], stations.gravity[::step]
    if not (found := weigh_gravity(x, y, gravity)):
        return stations
    if small_unit(found, file, stated_unit):
        stations = replace(stations, gravity=stations.gravity / found.multiple)
    if abs(found.offset) > USUAL_ANOMALY_MGAL:
        warn(
            f"{file} lies {found.offset:+.0f} mGal from the known anomaly of this region. If it is observed "
            "gravity less a constant, give that, as in FILE?base=980000."
        )
    # In valleys a free-air anomaly looks much like a Bouguer anomaly, but it still rises with the stations.
    metres = None if stations.height is None else stations.height[::step] * METRES_PER_KM
    rises = Places(x, y, y, metres).slope(gravity / found.multiple).least > _SLOWEST_FREE_AIR
    kind = "free-air" if rises else found.kind
    if kind and not stations.kind:
        notice(
            f"{file}: by the known gravity of this region it is {GRAVITY_KINDS[kind]}. ?quantity= overrides."
        )
        return replace(stations, kind=kind)
    if kind and kind != stations.kind and stations.kind in found.ruled_out:
        warn(
            f"{file}: by the known gravity of this region it is {GRAVITY_KINDS[kind]}. If so, add ?quantity={kind} to its name."
        )
    return stations
