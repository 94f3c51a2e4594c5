"""3-D models as text, one node a line: longitude, latitude, depth and value. GeoCSV is one of these."""

import re
from contextlib import suppress
from itertools import permutations

import numpy as np

from moho_cli.formats.archives import HEAD_BYTES, Payload
from moho_cli.formats.meaning.coordinates import axis_unit, fit_the_globe, unit_of_axes
from moho_cli.formats.meaning.units import unit_in
from moho_cli.formats.models.volume_raw import Property, RawVolume, choose_volume, role, vertical_rank
from moho_cli.formats.sheets.cells import is_missing
from moho_cli.formats.sheets.sheet import Sheet, sheet_of_text
from moho_cli.ground.errors import InputError
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.ground.notices import notice

HOW_TO_NAME = "Name the columns in order, as in FILE?columns=lat/lon/depth/vs/skip (or vp, dvs, density)."
_COMMENT = ("#", "%", ">", "!")
_KEY = re.compile(r"(?m)^#\s*(\w+?)_(units|positive|missing_value|_FillValue)\s*:\s*(\S.*?)\s*$")
_LONGEST_CELL = 4.5  # as a multiple of its width
_FEWEST_FILLED = 0.02  # of the lattice's nodes


def holds_volume(payload: Payload) -> bool:
    """Whether this is a table of densities, or has no header and several depths at each place."""
    with suppress(InputError):
        sheet, labels = _heading(payload.preview, payload)
        if any(labels):
            return {"z", "density"} <= set(map(role, labels))
        if len(labels) == 4:
            x, y = _numbers(_rows(payload.text(), sheet), sheet, [0, 1])
            return 2 * len(np.unique(x + 1j * y)) <= len(x)
    return False


def read_table(payload: Payload, wanted: Property, around: Mesh | None) -> RawVolume:
    text = payload.text()
    sheet, labels = _heading(text[:HEAD_BYTES], payload)
    rows = _rows(text, sheet)
    if not any(labels) and len(labels) == 4:
        labels = [*_axis_order(_numbers(rows, sheet, [0, 1, 2]), around, payload), "value"]
    east, north, down = ([label for label in labels if role(label) == direction] for direction in "xyz")
    if len(east) != 1 or len(north) != 1 or not down:
        cause = f"its {len(labels)} columns are not known to be longitude, latitude, depth and {wanted}"
        raise InputError(cause, HOW_TO_NAME, payload.file)
    z_name = min(down, key=vertical_rank)
    positions = _numbers(rows, sheet, [*map(labels.index, (east[0], north[0], z_name))])
    if not np.isfinite(positions).all():
        raise InputError("a line has no position", "Complete or remove it.", payload.file)
    (x, y, z), places = zip(*(np.unique(row.round(6), return_inverse=True) for row in positions), strict=True)
    if positions.shape[1] < _FEWEST_FILLED * len(x) * len(y) * len(z):
        remedy = "Put each depth on the same regular grid first, for example with gmt surface."
        raise InputError("its nodes are scattered, or lie on a rotated grid", remedy, payload.file)
    stated: dict[str, dict[str, str]] = {label: {} for label in labels}
    for label, key, value in _KEY.findall(text[:HEAD_BYTES]):
        stated.get(label, {})[key] = value
    x_unit, y_unit = (stated[label].get("units") or unit_in(label) or label for label in (east[0], north[0]))
    unit = unit_of_axes(x_unit, y_unit, payload.source)

    def volume(name: str) -> RawVolume:
        (column,) = _numbers(rows, sheet, [labels.index(name)])
        values = np.full((len(z), len(y), len(x)), np.nan, dtype=np.float32)
        values[places[::-1]] = column
        if not np.allclose(values[places[::-1]], column, equal_nan=True):
            remedy = "Check the columns, or keep one line a node."
            raise InputError("it gives different values for the same node", remedy, payload.file)
        for key in ("missing_value", "_FillValue"):
            with suppress(ValueError):
                values[values == np.float32(stated[name].get(key, "nan"))] = np.nan
        return RawVolume(
            x, y, z, unit, lambda span: values[:, span], name, stated[name], z_name, stated[z_name]
        )

    others = {label: "" for label in labels if label not in (*east, *north, *down, "skip")}
    return choose_volume(others, volume, wanted, payload.source)


def _heading(start: str, payload: Payload) -> tuple[Sheet, list[str]]:
    """The first rows, and the columns' labels, which are empty without a header."""
    sheet = sheet_of_text(start.rpartition("\n")[0], payload.file)
    if declared := payload.source.option("columns"):
        labels = re.split(r"[/+:; ]", declared)
        if len(labels) != sheet.width:
            raise InputError(f"it has {sheet.width} columns, not {len(labels)}", HOW_TO_NAME, payload.file)
        return sheet, labels
    labels = sheet.header if sheet.header and any(map(role, sheet.header)) else [""] * sheet.width
    if re.fullmatch(r"k?m/s\w*|%", labels[-1]):  # the last heading's unit, after a blank
        labels = [*labels[:-2], " ".join(labels[-2:])]
    return sheet, labels


def _axis_order(positions: Array, around: Mesh | None, payload: Payload) -> str:
    """The order of unnamed columns that puts the model on the globe and under the mesh; by default x, y, z."""
    if (
        not (around and around.geographic)
        or axis_unit(payload.source.option("coordinates") or "°") != "degrees"
    ):
        return "xyz"
    axes, elongations = [np.unique(row) for row in positions], {}
    for order in map("".join, permutations("xyz")):
        x, y = (axes[order.index(direction)] for direction in "xy")
        if min(len(x), len(y)) > 1 and fit_the_globe(x, y):
            own = Mesh(x, y, "degrees")
            if own.contains(around.x.mean(), around.y.mean(), own.extent(1)):
                elongations[order] = max(own.dx / own.dy, own.dy / own.dx)
    # Depths can pass for longitudes, but are not spaced like the latitudes.
    limit = min(2 * min(elongations.values(), default=1), _LONGEST_CELL)
    orders = [order for order in elongations if elongations[order] < limit]
    if "xyz" in orders or not orders:
        return "xyz"
    if len(orders) > 1:
        raise InputError("it has no header, and its axes fit in several orders", HOW_TO_NAME, payload.file)
    named = "/".join({"x": "lon", "y": "lat", "z": "depth"}[direction] for direction in orders[0])
    notice(f"{payload.file} has no header; reading its columns as {named}/value. ?columns= overrides.")
    return orders[0]


def _rows(text: str, sheet: Sheet) -> list[str]:
    lines = text.split("\n")[sheet.lines[0] - 1 :]
    return [line for line in lines if line.strip() and not line.lstrip().startswith(_COMMENT)]


def _numbers(lines: list[str], sheet: Sheet, columns: list[int]) -> Array:
    def lenient(cell: str) -> float:
        return np.nan if is_missing(cell.strip()) else float(cell.replace(",", "."))

    delimiter: str | None = sheet.separator
    tabs_align = delimiter == "\t" and len(lines[0].split()) == sheet.width and "\t\t" in lines[0]
    if delimiter in ("", " ") or tabs_align:
        delimiter = None  # any run of blanks
    for converter in (None, lenient):  # NumPy's own parser is many times quicker
        try:
            return np.loadtxt(
                lines, delimiter=delimiter, usecols=columns, converters=converter, quotechar='"', ndmin=2
            ).T
        except ValueError as error:
            cause = str(error).rstrip(".")
    raise InputError(f"its data cannot be read ({cause})", "Correct or remove that line.", sheet.file)
