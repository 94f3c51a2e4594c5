"""Where one line ends and the next begins, in a table of vertices."""

import re
from itertools import accumulate, groupby

import numpy as np

from moho_cli.formats.meaning.labels import words
from moho_cli.formats.sheets.cells import is_number
from moho_cli.formats.sheets.delimited import LINE_MARKER
from moho_cli.formats.tables.located import Located
from moho_cli.ground.mesh import Array

_LINE = r"(lines?|ligne|linie|l[ií]nea|profile?|perfil|transect|section|segment|track|part|ring|polygon|[测測][线線]|剖面)"
_LINE_HEADING = re.compile(rf"(\w+ )?{_LINE} ?(name|id|no|nr|num|number|code|[号號])?")
_BREAK = re.compile(rf"(?i)\s*(>|(nan[\s,;]*)+$|[#%\s]*{_LINE}\b[\s:]*\S+[\s,;]*$)")


def table_lines(rows: Located, text: list[str]) -> tuple[list[str], list[Array]]:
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
