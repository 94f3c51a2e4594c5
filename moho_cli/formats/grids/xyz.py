"""Grids as rows of x, y and value: text, or a workbook."""

import re
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from moho_cli.formats.archives import HEAD_BYTES, Payload, is_workbook
from moho_cli.formats.grids.crust1 import ADD_ONS
from moho_cli.formats.grids.lattice import Lattice
from moho_cli.formats.grids.notes import apply_notes
from moho_cli.formats.grids.raster import Layer, Raster
from moho_cli.formats.meaning.coordinates import axis_unit, fit_the_globe, look_like_degrees, unit_of_axes
from moho_cli.formats.meaning.labels import named_kind
from moho_cli.formats.meaning.units import unit_in
from moho_cli.formats.sheets.cells import is_missing, read_numbers
from moho_cli.formats.sheets.columns import Columns, find_columns
from moho_cli.formats.sheets.delimited import BLANKS, LINE_MARKER
from moho_cli.formats.sheets.headings import counts_backward
from moho_cli.formats.sheets.sheet import Sheet, read_sheet, sheet_of_text
from moho_cli.formats.text import unicode_encoding
from moho_cli.ground.errors import InputError
from moho_cli.ground.limits import MAX_NODES
from moho_cli.ground.mesh import Array, AxisUnit
from moho_cli.ground.notices import notice
from moho_cli.ground.systems import METRES_PER_UNIT

_LONGEST_COMMENT = 2000
_SAMPLE_ROWS = 5000
_UNREAD = "the value is not a number"
_GEOSOFT_GAP = -1e32
_NOTE = re.compile(r"(\w[\w ()]*?) *[:=] *(.+)")


def open_raster(payload: Payload) -> Raster:
    columns, x, y, table = _read_plain(payload) or _read_any(payload)
    if _is_geosoft(payload):
        table = {index: np.where(values == _GEOSOFT_GAP, np.nan, values) for index, values in table.items()}
    sheet = columns.sheet
    notes = {note[1]: note[2] for line in sheet.comments if (note := _NOTE.fullmatch(line))}
    unit = _axis_unit(columns, payload, notes)
    if columns.by_position:
        x_column, y_column = columns.position_columns(True)
        if unit not in METRES_PER_UNIT and _latitude_comes_first(np.unique(x), np.unique(y)):
            x, y, x_column, y_column = y, x, y_column, x_column
        notice(
            f"{payload.file}: taking column {x_column + 1} as x or longitude and column {y_column + 1} as y or latitude. ?columns=lat/lon/z overrides."
        )
    lattice = Lattice(x, y, payload.file, may_wrap=unit not in METRES_PER_UNIT)
    sheet.report_dropped(len(x) - len(sheet.dropped.get(_UNREAD, [])))
    layers = [_layer(columns, index, lattice, values) for index, values in table.items()]
    axes = columns.describe_positions(unit == "degrees")
    if payload.name in ADD_ONS and not sheet.header:
        layers[0].name, layers[0].attrs = ADD_ONS[payload.name]
        unit = "degrees"
    if (remarks := [*sheet.titles, *sheet.comments]) and "variable" not in notes:
        for layer in layers:
            layer.attrs = layer.attrs | {"comment": "; ".join(remarks)[:_LONGEST_COMMENT]}
    form = "xlsx" if is_workbook(payload) else "XYZ text"
    raster = Raster(form, lattice.x, lattice.y, layers, unit, axes=axes)
    apply_notes(raster, notes, payload.file)
    return raster


_Table = tuple[Columns, Array, Array, dict[int, Array]]


def _layout(columns: Columns) -> tuple[int, int, list[int]]:
    """The columns of the positions, and those of values with the likeliest first."""
    positions = columns.position_columns(True)
    ignored = columns.all("skip", "lon", "lat", "x", "y")
    values = [
        index
        for index in range(columns.sheet.width)
        if index not in ignored and columns.sheet.holds_numbers(index) and not _is_label(columns, index)
    ]
    heights = columns.all("height")
    if set(values) & set(columns.declared) - set(heights):
        values = [index for index in values if index in columns.declared or index in heights]
    varied = [
        index
        for index in values
        if columns.roles[index] != "name" and not _is_bookkeeping(columns, index, positions)
    ]
    values = varied or values or columns.all("value", "gravity", "depth", "moho")
    if not values:
        raise columns.unclear("a value for each node")
    return *positions, sorted(
        values,
        key=lambda index: (
            index not in columns.declared,
            columns.roles[index] in ("other", "uncertainty", "name"),
            len(set(columns.sheet.column(index, _SAMPLE_ROWS))) == 1,
        ),
    )


def _is_label(columns: Columns, index: int) -> bool:
    """Whether a column numbers the rows or names the points. Numbers with decimals do neither."""
    if columns.roles[index] == "name":
        return index in columns.declared or not (columns.sample(index) % 1 > 0).any()
    return bool(columns.sheet.header) and columns.numbers_rows(index)


def _is_bookkeeping(columns: Columns, index: int, positions: tuple[int, int]) -> bool:
    """Whole numbers under an unknown heading that one coordinate fixes: a row, a column, a line or a band."""
    values = columns.sample(index)
    if columns.roles[index] not in (None, "other") or columns.unit(index) or (values % 1 != 0).any():
        return False
    if named_kind(columns.label(index), {}):
        return False
    axes = (columns.sheet.column(each, len(values)) for each in positions)
    return any(len(set(zip(axis, values, strict=True))) == len(set(axis)) < len(values) for axis in axes)


def _read_plain(payload: Payload) -> _Table | None:
    """The quick way for a large file, if its rows hold nothing but plain numbers."""
    if (
        len(payload.head) < HEAD_BYTES
        or is_workbook(payload)
        or (b"\0" in payload.head[:4096] and not unicode_encoding(payload.head))
    ):
        return None
    with payload.path.open("rb") as stream:
        if (rows := sum(block.count(b"\n") for block in iter(lambda: stream.read(1 << 20), b""))) > MAX_NODES:
            raise InputError(
                f"{rows:,} rows are over the limit of {MAX_NODES:,} nodes", "Cut the file.", payload.file
            )
    try:
        sheet = sheet_of_text(payload.preview.rpartition("\n")[0], payload.file)
        columns = find_columns(sheet, payload.source.option("columns"))
        x, y, values = _layout(columns)
        if (
            sheet.dropped
            or not sheet.separator  # a ship's track, with fields of fixed width
            or columns.subdivisions
            or any(counts_backward(sheet.heading(index)) for index in (x, y))
            or "\ufffd" in "".join(sheet.header or [])
        ):
            return None
        columns.positions(columns.roles[x] == "lon")  # the careful way explains a refusal
        with warnings.catch_warnings(action="ignore"):
            table = np.loadtxt(
                _lines(payload, sheet),
                delimiter=None if sheet.separator == BLANKS else sheet.separator,
                skiprows=sheet.lines[0] - 1,
                ndmin=2,
            )
    except (InputError, ValueError):
        return None
    if table.shape[1] != sheet.width or not np.isfinite(table[:, [x, y]]).all():
        return None
    return columns, table[:, x], table[:, y], {index: table[:, index] for index in values}


def _lines(payload: Payload, sheet: Sheet) -> Iterator[str]:
    """The file's lines as NumPy can read them."""
    with payload.path.open(encoding=unicode_encoding(payload.head) or "latin-1") as stream:
        lines: Iterator[str] = stream
        if sheet.decimal_mark == "," and sheet.separator != ",":
            # Beside decimal commas a point groups thousands: spoil it, so that the careful way is taken.
            lines = (line.replace(".", "?").replace(",", ".") for line in lines)
        if _is_geosoft(payload):
            lines = ("" if _is_geosoft_mark(line) else line.replace("*", "nan") for line in lines)
        yield from lines


def _is_geosoft(payload: Payload) -> bool:
    return any(map(_is_geosoft_mark, payload.preview.split("\n")[:200]))


def _is_geosoft_mark(line: str) -> bool:
    return line.startswith("/") or bool(LINE_MARKER.match(line))


def _read_any(payload: Payload) -> _Table:
    sheet = read_sheet(payload)
    columns = find_columns(sheet, payload.source.option("columns"))
    x_column, _, values = _layout(columns)
    x, y = columns.positions(columns.roles[x_column] == "lon" or "°" in sheet.rows[0][x_column])
    keep = ~np.isnan(x + y)
    sheet.drop("the position is not a number", *np.array(sheet.lines)[~keep].tolist())
    layers = {index: read_numbers(sheet.column(index), sheet.decimal_mark).values for index in values}
    unread = [
        row
        for row in np.flatnonzero(np.isnan(layers[values[0]]) & keep)
        if not is_missing(sheet.rows[row][values[0]])
    ]
    sheet.drop(_UNREAD, *(sheet.lines[row] for row in unread))
    if not keep.any():
        sheet.report_dropped(0)
    if len(unread) > max(2, keep.sum() / 4):  # so many are not typing errors
        example = f"'{sheet.rows[unread[0]][values[0]][:30]}' (line {sheet.lines[unread[0]]})"
        cause = f"{len(unread):,} of its {len(keep):,} values are not numbers, as in {example}"
        raise InputError(cause, "Write them plainly, and gaps as NaN.", sheet.file)
    return columns, x[keep], y[keep], {index: numbers[keep] for index, numbers in layers.items()}


def _axis_unit(columns: Columns, payload: Payload, notes: dict[str, Any]) -> AxisUnit:
    def named(index: int) -> str | None:
        label = columns.declared.get(index) or columns.sheet.heading(index)
        return (
            "degrees" if columns.roles[index] in ("lon", "lat") or "deg" in label.lower() else unit_in(label)
        )

    if declared := payload.source.option("coordinates"):
        return axis_unit(declared)
    x, y = map(named, columns.position_columns(True))
    return unit_of_axes(x, y, payload.source) if x or y else axis_unit(notes.get("coordinates"))


def _layer(columns: Columns, index: int, lattice: Lattice, values: Array) -> Layer:
    label = columns.sheet.heading(index) or columns.declared.get(index, "z")
    unit = columns.unit(index)
    name = re.sub(r"\W+", "_", re.sub(r"[(\[].*", "", label).strip()) or "z"
    return Layer(
        name,
        lambda rows, across: lattice.spread(values)[rows, across],
        {"long_name": label} | ({"units": unit} if unit else {}),
    )


def _latitude_comes_first(first: Array, second: Array) -> bool:
    return not fit_the_globe(first, second) and look_like_degrees(second, first)
