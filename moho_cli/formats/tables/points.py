"""Tables of seismic Moho depths."""

import re
from contextlib import suppress

import numpy as np

from moho_cli.formats.archives import unpacked
from moho_cli.formats.grids.reading import grid_format, opened
from moho_cli.formats.meaning.declared import declared_attrs
from moho_cli.formats.meaning.sentinels import is_code
from moho_cli.formats.meaning.units import unit_factor, unknown_unit_in
from moho_cli.formats.sheets.cells import Numbers
from moho_cli.formats.sheets.columns import Columns
from moho_cli.formats.tables.depth_column import DEEPEST_KM, SHALLOWEST_KM, depth_column, depth_datum
from moho_cli.formats.tables.located import Located, locate_rows
from moho_cli.formats.tables.netcdf_table import is_netcdf_table
from moho_cli.formats.tables.sigma_column import sigma_column, sigmas_in
from moho_cli.ground.constants import METRES_PER_KM
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.ground.notices import note_reading, notice, silenced, warn
from moho_cli.ground.points import Points

_SHALLOWEST_USUAL_KM = 5.0
_PLAIN_UNITS = {1.0: "m", METRES_PER_KM: "km"}


def is_grid(source: Source) -> bool:
    """Whether the file is in a grid format. Rows of longitude, latitude and depth count as a table."""
    with unpacked(source) as payload:
        form = grid_format(payload)
        if form == "netcdf.cf" and is_netcdf_table(payload):
            with suppress(InputError), silenced(), opened(source):
                return True  # it lists the nodes of a grid
            return False
        return form is not None and not (form == "icgem" and "description of columns" in payload.preview)


def read_points(
    source: Source,
    *,
    columns: str | None = None,
    thickness: bool = False,
    geographic: bool = True,
    like: Mesh | None = None,
) -> Points:
    """Depths in km below the datum that the table or `thickness` gives, at positions on the mesh `like`."""
    rows = locate_rows(source, columns, geographic, like)
    found, sheet = rows.columns, rows.columns.sheet
    index = depth_column(found, thickness)
    datum = depth_datum(found, index, source, thickness, rows.name)
    numbers = rows.required(index, "thickness" if thickness else "depth")
    rows.reject(is_code(numbers.values) | (numbers.values == 0), "no depth, only a code for none")
    unit_name, km_per_unit = _depth_unit(rows, index, numbers)
    depth = numbers.values * km_per_unit * _sign(rows, numbers.values)
    rows.reject(depth < 0, "the sign of the depth differs from the others")
    rows.reject(
        (depth < SHALLOWEST_KM) | (depth > DEEPEST_KM),
        f"the depth is outside {SHALLOWEST_KM:g} to {DEEPEST_KM:g} km",
    )
    sheet.report_dropped(int(rows.keep.sum()))

    if datum == "sea level" and (typical := np.median(depth[rows.keep])) < _SHALLOWEST_USUAL_KM:
        warn(
            f"{sheet.file}: {found.quoted(index)} is typically {typical:.1f} km, more like a water depth or a "
            "travel time than a Moho. --columns depth=HEADING names another column."
        )

    sigma = sigma_column(found, index)
    level = "sea level" if datum == "sea level" else f"the {datum}"
    reading = f"{rows.origin}; Moho from {found.quoted(index)} in {unit_name} below {level}"
    if sigma is not None:
        reading += f"; its uncertainty from {found.quoted(sigma)}"
    note_reading(f"{sheet.file}: {reading}.")
    name_column = _name_column(found)
    labels = [""] * len(depth) if name_column is None else sheet.column(name_column)
    used = {index, sigma, *rows.position_columns}
    return Points(
        rows.x,
        rows.y,
        depth,
        np.array([label[:200] or str(line) for label, line in zip(labels, sheet.lines, strict=True)]),
        _uncertainty(rows, sigma, numbers, km_per_unit),
        {
            _other_name(found, other): np.array([cell[:200] for cell in sheet.column(other)])
            for other in range(sheet.width)
            if other not in used
        },
        sheet.file,
        datum=datum,
    ).select(rows.keep)


def _depth_unit(rows: Located, index: int, numbers: Numbers) -> tuple[str, float]:
    """Its name, and its size in km."""
    file = rows.columns.file
    text = declared_attrs({}, rows.source).get("units") or numbers.unit or rows.columns.unit(index)
    typical = float(np.median(np.abs(numbers.values[rows.keep])))
    for candidate in [text] if text else ["km", "m"]:
        metres = unit_factor(candidate, "length")
        if metres and SHALLOWEST_KM <= typical * metres / METRES_PER_KM <= DEEPEST_KM:
            if not text and candidate == "m":
                notice(f"{file}: reading depths of about {typical:,.0f} as metres.")
            if not text and (unknown := unknown_unit_in(rows.columns.label(index))):
                warn(f"{file}: '{unknown}' is no unit known here; reading {candidate}. ?units= overrides.")
            return _PLAIN_UNITS.get(metres, candidate), metres / METRES_PER_KM
    raise InputError(
        f"{rows.columns.label(index)} is typically {typical:g} {text or 'without a unit'}, which is no Moho depth",
        "Give its unit as FILE?units=km (or m), or name the right column with --columns.",
        file,
    )


def _sign(rows: Located, values: Array) -> int:
    file = rows.columns.file
    if positive := declared_attrs({}, rows.source).get("positive"):
        return 1 if positive == "down" else -1
    negative = float(np.mean(values[rows.keep] < 0))
    if 0.25 < negative < 0.75:
        raise InputError(
            f"{negative:.0%} of its depths are negative and the rest positive",
            "Give them all one sign, or name the right column with --columns.",
            file,
        )
    if negative > 0.5:
        notice(f"{file}: the depths are negative; reading them as elevations of the Moho.")
    return -1 if negative > 0.5 else 1


def _uncertainty(rows: Located, index: int | None, depths: Numbers, km_per_unit: float) -> Array | None:
    values = depths.errors
    if index is not None:
        numbers = rows.numbers(index)
        values = numbers.values / sigmas_in(rows.columns.label(index))
        if metres := unit_factor(numbers.unit or rows.columns.unit(index), "length"):
            km_per_unit = metres / METRES_PER_KM
        elif re.search(r"(?<!\d)(?<!\d )%", rows.columns.label(index)):
            values = values * np.abs(depths.values) / 100
    if values is None:
        return None
    return np.where((values > 0) & (values * km_per_unit < DEEPEST_KM), values * km_per_unit, np.nan)


def _name_column(found: Columns) -> int | None:
    """The user's, else one of text before one of numbers. Without a header, any column of text."""
    holds_numbers = found.sheet.holds_numbers
    named = sorted(found.all("name"), key=lambda index: (index not in found.declared, holds_numbers(index)))
    texts = [] if found.sheet.header else [index for index in found.all(None) if not holds_numbers(index)]
    return next(iter(named or texts), None)


def _other_name(found: Columns, index: int) -> str:
    if found.roles[index] == "other" and index in found.declared:
        return found.declared[index]
    return found.label(index)
