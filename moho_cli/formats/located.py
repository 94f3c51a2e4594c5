"""A table's rows with their positions checked against the grid they are meant for."""

from dataclasses import dataclass

import numpy as np

from moho_cli.formats.archives import unpacked
from moho_cli.formats.cells import Numbers, is_missing, read_numbers
from moho_cli.formats.columns import HOW_TO_NAME, Columns, find_columns
from moho_cli.formats.coordinates import axis_unit, declared_axis_unit
from moho_cli.formats.declared import blank_nodata
from moho_cli.formats.grids import grid_format
from moho_cli.formats.icgem import point_sheet
from moho_cli.formats.sheet import read_sheet
from moho_cli.formats.units import unit_in
from moho_cli.ground.constants import METRES_PER_KM
from moho_cli.ground.errors import InputError
from moho_cli.ground.mesh import Array, AxisUnit
from moho_cli.ground.source import Source


@dataclass(eq=False)
class Located:
    source: Source
    name: str  # of the file, or of the archive's member
    columns: Columns
    x: Array
    y: Array
    keep: Array

    def reject(self, bad: Array, reason: str) -> None:
        sheet = self.columns.sheet
        sheet.drop(reason, *(sheet.lines[index] for index in np.flatnonzero(bad & self.keep)))
        self.keep = self.keep & ~bad

    def numbers(self, index: int) -> Numbers:
        sheet = self.columns.sheet
        return read_numbers(sheet.column(index), sheet.decimal_mark)

    def required(self, index: int, what: str) -> Numbers:
        """A column's numbers; rows without one are rejected."""
        numbers = self.numbers(index)
        self.reject(np.array([*map(is_missing, self.columns.sheet.column(index))]), f"no {what}")
        self.reject(np.isnan(numbers.values), f"the {what} is not a number")
        self.reject(np.isnan(blank_nodata(numbers.values, self.source)), f"no {what}")
        return numbers

    def unit(self, index: int) -> str | None:
        return unit_in(self.columns.declared.get(index, "")) or unit_in(self.columns.sheet.heading(index))


def locate_rows(source: Source, declared: str | None, geographic: bool, unit: AxisUnit | None) -> Located:
    with unpacked(source) as payload:
        form = grid_format(payload)
        sheet = point_sheet(payload) if form == "icgem" else None if form else read_sheet(payload)
    if sheet is None:
        raise InputError(
            "it is a grid, where a table of points is needed", "Name a CSV, text or xlsx table.", source.path
        )
    columns = find_columns(sheet, declared or source.option("columns"), geographic)
    x, y = columns.positions(geographic)
    rows = Located(source, payload.name, columns, x, y, np.ones(len(x), dtype=bool))
    x_column, y_column = columns.position_columns(geographic)
    blank = [is_missing(row[x_column]) or is_missing(row[y_column]) for row in sheet.rows]
    rows.reject(np.array(blank), "no position")
    rows.reject(np.isnan(x + y), "the position is not a number")
    stated = source.option("coordinates")
    own = declared_axis_unit(stated, sheet.file) if stated else axis_unit(rows.unit(x_column))
    if own == "unknown" and columns.roles[x_column] == "lon" and x_column not in columns.declared:
        own = "degrees"
    if own != "unknown" and (own == "degrees") != geographic:
        raise InputError(
            f"its positions are in {own} but the grid is {'geographic' if geographic else 'Cartesian'}",
            "Project the points to the grid's coordinates, for example with gmt mapproject.",
            sheet.file,
        )
    if geographic:
        _check_on_globe(rows)
    elif {own, unit} == {"m", "km"}:
        rows.x, rows.y = (axis * METRES_PER_KM if own == "km" else axis / METRES_PER_KM for axis in (x, y))
    return rows


def _check_on_globe(rows: Located) -> None:
    off = (np.abs(rows.y) > 90) | (np.abs(rows.x) > 360)
    if (off & rows.keep).sum() > 0.25 * rows.keep.sum() + 1:
        x, y = rows.x[off & rows.keep][0], rows.y[off & rows.keep][0]
        swapped = abs(x) <= 90 and abs(y) <= 360
        raise InputError(
            f"it has longitude {x:g}, latitude {y:g}: "
            + ("the two look swapped" if swapped else "these are not degrees"),
            HOW_TO_NAME if swapped else "The grid is geographic, so the points must be too.",
            rows.columns.sheet.file,
        )
    rows.reject(off, "the position is off the globe")
