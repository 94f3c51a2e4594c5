"""A table's rows with their positions checked against the grid they are meant for."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from moho_cli.formats.archives import is_workbook, unpacked
from moho_cli.formats.grids.icgem import point_sheet
from moho_cli.formats.grids.reading import grid_format
from moho_cli.formats.meaning.coordinates import (
    EARTH_CIRCUMFERENCE_KM,
    declared_axis_unit,
    declared_system,
    fit_the_globe,
    latitudes,
    unit_of_axes,
)
from moho_cli.formats.meaning.crs import parse_system
from moho_cli.formats.meaning.declared import blank_nodata
from moho_cli.formats.sheets.cells import Numbers, is_missing, read_numbers
from moho_cli.formats.sheets.columns import HOW_TO_NAME, Columns, find_columns, settle_order
from moho_cli.formats.sheets.selection import select_rows
from moho_cli.formats.sheets.sheet import read_sheet
from moho_cli.formats.tables.netcdf_table import netcdf_sheet
from moho_cli.ground.coordinates.on_mesh import positions_on
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.mesh import Array, AxisUnit, Mesh
from moho_cli.ground.notices import notice
from moho_cli.ground.systems import LONGITUDE_LATITUDE, System, move_positions, pyproj_crs, system_name

TOTALS = "a total or a mean of the others"
_READERS = {None: read_sheet, "icgem": point_sheet, "netcdf.cf": netcdf_sheet}  # by grid format
_LAST_ROWS = 500
_TOTAL_LABELS = ("total", "totals", "sum", "mean", "average", "合计", "总计", "平均")


@dataclass(eq=False)
class Located:
    source: Source
    name: str  # of the file, or of the archive's member
    columns: Columns
    x: Array
    y: Array
    unit: AxisUnit
    keep: Array
    crs: dict[str, Any]  # of x and y, as on a mesh
    position_columns: tuple[int, int]  # those that x and y came from
    origin: str  # the same in words

    @cached_property
    def latitude(self) -> Array | None:
        """None where the positions belong to no known system."""
        return latitudes(self.x, self.y, self)

    def reject(self, bad: Array, reason: str) -> None:
        """Leave rows out. The table is refused once none is left."""
        sheet = self.columns.sheet
        sheet.drop(reason, *(sheet.lines[index] for index in np.flatnonzero(bad & self.keep)))
        self.keep = self.keep & ~bad
        if not self.keep.any():
            sheet.report_dropped(0)

    def numbers(self, index: int) -> Numbers:
        sheet = self.columns.sheet
        return read_numbers(sheet.column(index), sheet.decimal_mark)

    def required(self, index: int, what: str) -> Numbers:
        """A column's numbers; rows without one are rejected."""
        numbers = self.numbers(index)
        self.reject(self.blank(index, numbers.values), f"no {what}")
        self.reject_unread(index, numbers.values, what)
        self.reject(np.isnan(blank_nodata(numbers.values, self.source)), f"no {what}")
        return numbers

    def blank(self, index: int, values: Array) -> Array:
        """Which of a column's cells, whose numbers are `values`, are empty or say that there is no value."""
        found = np.isnan(values)
        found[found] = [is_missing(self.columns.sheet.rows[row][index]) for row in np.flatnonzero(found)]
        return found

    def reject_unread(self, index: int, values: Array, what: str) -> None:
        if (bad := np.isnan(values) & self.keep).any():
            cell = self.columns.sheet.rows[bad.argmax()][index]
            self.reject(bad, f"the {what} is not a number, as in '{cell[:30]}'")


def locate_rows(
    source: Source,
    declared: str | None = None,
    geographic: bool | None = None,
    like: Mesh | None = None,
    with_value: bool = True,
) -> Located:
    """Positions in the coordinates of the mesh `like`; else in degrees if `geographic`; else the table's own.

    With `geographic` None, the numbers may show whether they are degrees.
    """
    with unpacked(source) as payload:
        reader = _READERS.get(grid_format(payload))
        sheet = reader(payload) if reader else None
        variable = None if is_workbook(payload) else source.variable  # there it names the sheet
    if sheet is None:
        raise InputError(
            "it is a grid, where a table of points is needed", "Name a CSV, text or xlsx table.", source.path
        )
    if conditions := source.option("where"):
        select_rows(sheet, conditions)
    columns = find_columns(sheet, declared or source.option("columns"), with_value)
    if variable and with_value:
        index = sheet.index_of(variable)
        columns.declared[index] = columns.label(index)
        if columns.roles[index] not in ("moho", "depth", "thickness", "gravity"):
            columns.roles[index] = "value"
    if like is not None:
        geographic = like.geographic
    in_degrees = _in_degrees(columns, source, geographic, like)
    if columns.by_position:
        settle_order(columns, in_degrees)
    x, y = columns.positions(in_degrees)
    pair = columns.position_columns(in_degrees)
    heading: AxisUnit = "degrees"
    if not in_degrees:
        by_numbers = geographic is None and not source.option("crs")
        heading = _own_unit(columns, source, None if by_numbers else False)
    own = declared_system(source, System(heading, {}), x, y)
    keep, origin = np.ones(len(x), dtype=bool), columns.describe_positions(in_degrees)
    rows = Located(source, payload.name, columns, x, y, own.unit, keep, dict(own.crs), pair, origin)
    rows.reject(_totals(sheet.rows), TOTALS)
    rows.reject(rows.blank(pair[0], x) | rows.blank(pair[1], y), "no position")
    for index, axis in zip(pair, (x, y), strict=True):
        rows.reject_unread(index, axis, "position")
    if in_degrees:
        _check_on_globe(rows)
    if like is not None or geographic:
        _move(rows, like or LONGITUDE_LATITUDE)
    return rows


def _totals(rows: list[list[str]]) -> Array:
    """The last rows of a spreadsheet, where they sum up the others."""
    found = np.zeros(len(rows), dtype=bool)
    for column in zip(*rows[-_LAST_ROWS:], strict=True):
        labels = [cell.lower().rstrip(": ") for cell in column]
        # A label that repeats, or that data follow, is a remark.
        for back, label in enumerate(reversed(labels), start=1):
            if label not in _TOTAL_LABELS or labels.count(label) > 1:
                break
            found[-back] = True
    return found


def _in_degrees(columns: Columns, source: Source, geographic: bool | None, like: Mesh | None) -> bool:
    """Whether the table's positions are longitudes and latitudes."""
    if stated := source.option("crs"):
        return parse_system(stated, source.path).unit == "degrees"
    projected = like is not None and bool(like.crs) and not like.geographic
    if projected and columns.all("lon") and not (source.option("coordinates") or columns.named_by_user("x")):
        return True  # eastings beside them might be of any system
    if (unit := _own_unit(columns, source, geographic)) != "unknown":
        return unit == "degrees"
    if projected and like is not None:  # bare numbers are the grid's own, unless only degrees put them on it
        x, y = columns.positions(False)
        if not like.contains(x, y).any() and pyproj_crs(like):
            orders = [(x, y), (y, x)] if columns.by_position else [(x, y)]
            if any(like.contains(*positions_on(like, *order, LONGITUDE_LATITUDE)).any() for order in orders):
                notice(f"{columns.file}: reading the positions as longitude and latitude.")
                return True
    return bool(geographic)


def _move(rows: Located, target: Mesh | System) -> None:
    file, own = rows.columns.file, System(rows.unit, rows.crs)
    if own.unit == "unknown" and own.crs:
        raise InputError(
            "its positions are small enough to be km, and have no unit",
            "Say which, as in FILE?crs=EPSG:32651,coordinates=km (or m).",
            file,
        )
    if isinstance(target, Mesh) and (own.crs or (own.unit == "degrees") != target.geographic):
        rows.x, rows.y = positions_on(target, rows.x, rows.y, own, file)
        if system_name(own) != system_name(target):
            notice(f"{file}: moving its positions from {system_name(own)} to {system_name(target)}.")
    else:
        rows.x, rows.y = move_positions(rows.x, rows.y, own, target, file)
    if target.crs or target.unit == "degrees":
        rows.crs = dict(target.crs)
    rows.unit = target.unit


def _own_unit(columns: Columns, source: Source, geographic: bool | None) -> AxisUnit:
    """What the user or the heading says of the positions; without a grid to go by, what the numbers do."""
    if stated := source.option("coordinates"):
        return declared_axis_unit(stated, source.path)
    index, other = columns.position_columns(geographic is not False)
    if columns.roles[index] == "lon" and (geographic is not False or index not in columns.declared):
        return "degrees"
    unit = unit_of_axes(columns.unit(index), columns.unit(other), source)
    if unit != "unknown" or geographic is not None:
        return unit
    x, y = (np.unique(axis[~np.isnan(axis)]) for axis in columns.positions(True))
    if not (x.size and y.size):
        return "unknown"
    off_origin = max(np.abs(x).min(), np.abs(y).min()) > 5  # a survey in km would count from nearby
    if off_origin and (fit_the_globe(x, y) or (columns.by_position and fit_the_globe(y, x))):
        return "degrees"
    if max(np.abs(x).max(), np.abs(y).max()) > EARTH_CIRCUMFERENCE_KM:
        return "m"
    return "unknown"


def _check_on_globe(rows: Located) -> None:
    off = (np.abs(rows.y) > 90) | (np.abs(rows.x) > 360)
    if (off & rows.keep).sum() > 0.25 * rows.keep.sum() + 1:
        x, y = rows.x[off & rows.keep][0], rows.y[off & rows.keep][0]
        if abs(x) <= 90 and abs(y) <= 360:
            cause, remedy = "the two look swapped", HOW_TO_NAME
        else:
            cause = "these are not degrees"
            remedy = "If they are projected, declare their system, as in FILE?crs=EPSG:32651."
        raise InputError(f"it has longitude {x:g}, latitude {y:g}: {cause}", remedy, rows.columns.file)
    rows.reject(off, "the position is off the globe")
