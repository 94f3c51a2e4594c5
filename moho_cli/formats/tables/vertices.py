"""The vertices of one seismic line or outline, from a table or a vector file."""

import re

import numpy as np

from moho_cli.formats.archives import is_workbook, unpacked
from moho_cli.formats.grids.reading import grid_format
from moho_cli.formats.meaning.coordinates import declared_axis_unit, fit_the_globe
from moho_cli.formats.meaning.crs import parse_system
from moho_cli.formats.sheets.sheet import name_reasons
from moho_cli.formats.tables.line_breaks import table_lines
from moho_cli.formats.tables.located import TOTALS, locate_rows
from moho_cli.formats.tables.vector_files import read_vector_file
from moho_cli.ground.coordinates.on_mesh import positions_on
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.ground.notices import note_reading
from moho_cli.ground.systems import LONGITUDE_LATITUDE, System, system_name
from moho_cli.ground.wording import first_few


def read_vertices(source: Source, mesh: Mesh) -> tuple[Array, Array]:
    """x and y in the mesh's coordinates, in the file's order. `FILE?line=` chooses among several lines."""
    if file := read_vector_file(source):
        x, y = _chosen(file.names, file.lines, source).T
        if re.match(r"(?i)lat|y|north", source.option("columns") or ""):
            x, y = y, x
        system = _system(x, y, source.option("crs") or file.crs, mesh, source)
        x, y = positions_on(mesh, x, y, system, source.name)
        origin = f"read as {file.format} in {system_name(system)}"
    else:
        names, lines, origin = _read_table(source, mesh)
        x, y = _chosen(names, lines, source).T
    note_reading(f"{source.name}: {len(x):,} vertices, {origin}.")
    return x, y


def _chosen(names: list[str], lines: list[Array], source: Source) -> Array:
    """The only line, or those that the user names or numbers."""
    wanted = source.option("line")
    if not wanted and len(lines) == 1:
        return lines[0]
    numbers = [str(number) for number in range(1, len(lines) + 1)]
    by_name = len(set(names)) == len(names) and all(re.fullmatch(r"[^,?/]+", name) for name in names)
    keys = {name: index for index, name in enumerate(names) if names.count(name) == 1}
    if not (by_name and any(map(str.isdecimal, names))):  # or a number could mean two lines
        keys |= {number: index for index, number in enumerate(numbers)}
    choices = [wanted] if wanted in keys else str(wanted).split("/")
    if wanted and set(choices) <= set(keys):
        return np.concatenate([lines[keys[choice]] for choice in choices])
    listed = [f"{number} ({name})" if name else number for number, name in zip(numbers, names, strict=True)]
    held = first_few(names if by_name else listed, 20)
    raise InputError(
        f"it has no single line '{wanted}', only {held}" if wanted else f"it holds several lines: {held}",
        f"Choose one line, as in 'FILE?line={names[0] if by_name else 1}'. Slashes join the parts of one line.",
        source.name,
    )


def _system(x: Array, y: Array, crs: str | None, mesh: Mesh, source: Source) -> System:
    """The stated system, else the mesh's own, unless only degrees can put the positions on the mesh."""
    system = parse_system(crs, source.name) if crs else System(mesh.unit, mesh.crs)
    if stated := source.option("coordinates"):
        unit = declared_axis_unit(stated, source.name)
        system = System(unit, system.crs if (unit == "degrees") == (system.unit == "degrees") else {})
    elif not crs and mesh.crs and fit_the_globe(x, y) and not mesh.contains(x, y).any():
        system = LONGITUDE_LATITUDE
    if system.unit == "degrees" and not fit_the_globe(x, y):
        raise InputError(
            f"its positions, such as {x[0]:g}, {y[0]:g}, are not longitude and latitude",
            "Declare their system, as in FILE?crs=EPSG:32651, or their order, as in FILE?columns=lat/lon.",
            source.name,
        )
    return system


def _read_table(source: Source, mesh: Mesh) -> tuple[list[str], list[Array], str]:
    """The lines' names and vertices, and the columns in words. A row that cannot be read is an error."""
    with unpacked(source) as payload:
        binary = is_workbook(payload) or grid_format(payload)
        text = "" if binary else payload.text()
    stated = re.search(r'(?m)^# *@J(?:e(\d+)|p"(.+)")', text)  # as OGR writes GMT's tables
    if stated and not source.option("crs"):
        source = source.with_options(crs=stated[1] or stated[2])
    rows = locate_rows(source, like=mesh, with_value=False)
    sheet = rows.columns.sheet
    remarks = {
        line for line, row in zip(sheet.lines, sheet.rows, strict=True) if not re.search(r"\d", "".join(row))
    }
    unread = {
        reason: lines for reason, lines in sheet.dropped.items() if reason != TOTALS and set(lines) - remarks
    }
    if unread:
        remedy = "Correct or delete the row. Each row holds a vertex."
        raise InputError(f"a vertex cannot be read: {name_reasons(unread)}", remedy, sheet.file)
    sheet.report_dropped(int(rows.keep.sum()))
    return *table_lines(rows, text.split("\n")), rows.origin
