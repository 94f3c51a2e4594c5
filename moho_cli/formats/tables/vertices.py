"""The vertices of one seismic line or outline, from a table or a vector file."""

import re
from itertools import accumulate, groupby

import numpy as np

from moho_cli.formats.archives import is_workbook, unpacked
from moho_cli.formats.grids.reading import grid_format
from moho_cli.formats.meaning.coordinates import declared_axis_unit, fit_the_globe
from moho_cli.formats.meaning.crs import parse_system
from moho_cli.formats.meaning.labels import words
from moho_cli.formats.sheets.cells import is_number
from moho_cli.formats.sheets.delimited import LINE_MARKER
from moho_cli.formats.sheets.sheet import name_reasons
from moho_cli.formats.tables.located import TOTALS, Located, locate_rows
from moho_cli.formats.tables.vector_files import read_vector_file
from moho_cli.ground.coordinates.on_mesh import positions_on
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.ground.notices import note_reading
from moho_cli.ground.systems import LONGITUDE_LATITUDE, System, system_name
from moho_cli.ground.wording import first_few

_LINE = r"(lines?|ligne|linie|l[ií]nea|profile?|perfil|transect|section|segment|track|part|ring|polygon|[测測][线線]|剖面)"
_LINE_HEADING = re.compile(rf"(\w+ )?{_LINE} ?(name|id|no|nr|num|number|code|[号號])?")
_BREAK = re.compile(rf"(?i)\s*(>|(nan[\s,;]*)+$|[#%\s]*{_LINE}\b[\s:]*\S+[\s,;]*$)")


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
    return *_table_lines(rows, text.split("\n")), rows.origin


def _table_lines(rows: Located, text: list[str]) -> tuple[list[str], list[Array]]:
    """Each line's name, which may be empty, and its vertices as [vertex, x and y]."""
    kept = np.flatnonzero(rows.keep)
    positions = np.c_[rows.x, rows.y][kept]
    segments = _segments([rows.columns.sheet.lines[index] for index in kept], text)
    names = _names(rows, positions)
    if len({*segments}) == len({*names}) == 1:
        names = _unnamed_lines(rows, positions, text) or names
    lines: dict[tuple[int, str], list[Array]] = {}
    for (number, title), name, position in zip(segments, names, positions, strict=True):
        lines.setdefault((number, name or title), []).append(position)
    return [name for _, name in lines], [np.array(line) for line in lines.values()]


def _segments(numbers: list[int], text: list[str]) -> list[tuple[int, str]]:
    """For each vertex, the row at which its segment starts, and that segment's title."""
    segments, current = [], (0, "")
    for previous, number in zip([0, *numbers], numbers, strict=False):
        between = text[previous : number - 1]
        marks = [row for row in between if _BREAK.match(row) or LINE_MARKER.match(row)]
        if previous:  # a subheading, or the header again
            marks = marks or [row for row in between if re.fullmatch(r'[^\W\d][^"]*', row)]
        if marks:
            label = re.search(r'(?:-L|@D)(?:"(.*?)"|([^\s|]+))', "\n".join(between))  # GMT's and OGR's
            title = re.sub(r"(?i:\bnan\b)|\s-[A-Za-z]\S*", "", marks[-1]).strip(">#%,; \t")
            current = number, (label[1] or label[2] or "") if label else title
        segments.append(current)
    return segments


def _names(rows: Located, positions: Array) -> list[str]:
    """For each vertex, its line as the columns name it."""
    columns, headed, others = rows.columns, [], []
    for index in set(range(columns.sheet.width)) - set(columns.all("lon", "lat", "x", "y")):
        cells = [cell for cell, keep in zip(columns.sheet.column(index), rows.keep, strict=True) if keep]
        # A spreadsheet may name a line only in its first row.
        filled = list(accumulate(cells, lambda above, cell: cell or above, initial=""))[1:]
        sizes = [len(list(run)) for _, run in groupby(filled)]
        if len(sizes) < 2 or any(index in parts for parts in columns.subdivisions.values()):
            continue
        starts = np.cumsum(sizes)[:-1]
        extended = all(np.ptp(run, axis=0).any() for run in np.split(positions, starts))
        if _LINE_HEADING.fullmatch(words(columns.label(index))):
            if extended or (all(cells) and len(set(cells)) < len(cells)):
                headed.append(filled)
        elif extended and all(cells) and len(set(cells)) == len(sizes):
            unheaded = not columns.sheet.header and not is_number(cells[0])
            if unheaded or columns.roles[index] == "name" or _are_jumps(positions, starts):
                others.append(cells)
    chosen = headed or sorted(others, key=lambda cells: len(set(cells)))[-1:]
    return [" ".join(cells[row] for cells in chosen) for row in range(len(positions))]


def _unnamed_lines(rows: Located, positions: Array, text: list[str]) -> list[str] | None:
    """For each vertex, its line's number, if the track jumps at each blank row or where a count starts again."""
    columns, numbers = rows.columns, np.array(rows.columns.sheet.lines)[rows.keep]
    marks = [np.array([not "".join(text[number - 2 : number - 1]).strip(",; \t") for number in numbers[1:]])]
    for index in set(range(columns.sheet.width)) - set(columns.all("lon", "lat", "x", "y")):
        count = rows.numbers(index).values[rows.keep]
        marks.append((np.diff(count) < 0) & (count[1:] == count[0]))
    for mark in marks:
        starts = 1 + np.flatnonzero(mark)
        shortest = np.diff(np.r_[0, starts, len(positions)]).min()
        if starts.size and shortest > 1 and _are_jumps(positions, starts):
            return [str(number) for number in np.r_[1, 1 + np.cumsum(mark)]]
    return None


def _are_jumps(positions: Array, starts: Array) -> bool:
    """Whether the legs that lead to `starts` all turn back, or are far longer than any other."""
    legs = np.diff(positions, axis=0)
    joins, lengths = starts - 1, np.hypot(*legs.T)
    back = np.minimum(*((legs[joins] * legs[joins + side]).sum(axis=1) for side in (-1, 1))) < 0
    return bool((back | (lengths[joins] > 3 * np.delete(lengths, joins).max())).all())
