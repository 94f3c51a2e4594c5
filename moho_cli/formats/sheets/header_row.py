"""Finding a table's header among its titles and comments."""

import re
from collections.abc import Iterator

from moho_cli.formats.meaning.units import parse_unit
from moho_cli.formats.sheets.cells import is_missing, is_number
from moho_cli.formats.sheets.delimited import BLANKS, Row, split
from moho_cli.formats.sheets.headings import names_positions, role_of

_PHRASES = re.compile(
    r"(?i)\b((moho|crustal|crust|station|site|water|sediment|density|gravity|bouguer|free[- ]air) )+"
    r"(depth|thickness|name|code|id|contrast|anomaly|disturbance)"
)


def count_numbers(row: Row) -> int:
    return sum(map(is_number, row.cells[:50]))


def used_width(cells: list[str]) -> int:
    return next((index + 1 for index in reversed(range(len(cells))) if cells[index]), 0)


def find_header(rows: list[Row], plain: list[Row], first: Row, width: int) -> Row | None:
    """By preference one that names the coordinates, even as a comment. `first` is the first row of data."""
    in_words = [row for row in plain if count_numbers(row) < 2]
    above = [row for row in reversed(in_words) if row.line < first.line]
    named = [row for row in above if names_positions(row.cells)]
    if fitting := [row for row in named if used_width(row.cells) == width]:
        return fitting[0]
    comments = [row for row in rows if row.comment is not None and row.line < first.line]
    for row in above if named else above + comments[::-1]:
        for cells in _cuts(row):
            if used_width(cells) == width and names_positions(cells):
                return row._replace(cells=_with_units(cells, row, comments))
    if named:
        return named[0]
    if len(listed := _listed_columns(comments)) == width and names_positions(listed):
        return comments[-1]._replace(cells=listed)
    below = [row for row in in_words if row.line > first.line and names_positions(row.cells)]
    if below and sum(row.line < below[0].line and count_numbers(row) >= 2 for row in plain) < 3:
        return below[0]  # what looked like data were titles
    for row in above:
        if used_width(row.cells) == width and not is_unit_row(row.cells) and not count_numbers(row):
            return row
    return None


def _cuts(row: Row) -> Iterator[list[str]]:
    """The ways to cut a line into headings, for a header need not use the separator of the rows."""
    text = row.text if row.comment is None else row.comment
    bare = re.sub(r"^[\w ]+[:=]\s*", "", text).strip()  # less "Columns:"
    if row.comment is not None:
        yield row.cells
    for separator in (",", ";", r"\t+", r"\|", r"\s{2,}", " / "):
        cells = [cell.strip(' "') for cell in re.split(rf"{separator}(?![^(\[]*[)\]])", bare)]
        if not any(len(cell.split()) > 8 or names_positions(cell.split()) for cell in cells):
            yield cells
    if row.comment is not None or not re.search(r"\d", text):
        yield re.split(r"[\s,;]+", re.sub(r"\s+(?=[(\[])", "", bare))
        yield _joined_words(split(bare, BLANKS))
    numbered = re.split(r"(?:^|[\s,;]+)\(?\d{1,2}[:.)=]\s*", text)
    yield numbered[1:]


def _with_units(cells: list[str], row: Row, comments: list[Row]) -> list[str]:
    """A commented header may have its units in the comment below it."""
    for below in (each for each in comments if each.line == row.line + 1):
        for units in _cuts(below):
            if len(units) == len(cells) and is_unit_row(units):
                return with_units(cells, units)
    return cells


def with_units(names: list[str], units: list[str]) -> list[str]:
    return [
        name if is_missing(unit) else f"{name} ({unit.strip('()[]')})"
        for name, unit in zip(names, units, strict=False)
    ]


def _listed_columns(comments: list[Row]) -> list[str]:
    """Headings given one a line, as in `Column 1: longitude`."""
    matches = (
        re.fullmatch(r"(?i)(?:col(?:umn)?\.? ?)?(\d+) ?[:.)=-]? +(.+)", str(row.comment)) for row in comments
    )
    listed = {int(match[1]): match[2] for match in matches if match}
    if list(listed) != list(range(1, len(listed) + 1)):
        return []
    return list(listed.values())


def _joined_words(names: list[str]) -> list[str]:
    """Between blanks, "Moho depth" is still one heading."""
    return _PHRASES.sub(
        lambda match: match[0].replace(" ", "_"), " ".join(name.replace(" ", "_") for name in names)
    ).split()


def fit_header(cells: list[str], width: int, first: Row, separator: str) -> list[str]:
    names = cells[: max(used_width(cells), min(width, len(cells)))]
    if separator == BLANKS and len(names) > width:
        names = _joined_words(names)
    if len(names) == width - 1 and first.cells[0] in ("0", "1") and role_of(names[0]) != "name":
        return ["id", *names]  # R gives its row names no heading
    return names


def is_unit_row(cells: list[str]) -> bool:
    units = [cell.strip("()[] ") for cell in cells if not is_missing(cell)]
    return bool(units) and all(
        parse_unit(unit) or re.match(r"(?i)deg|[°º%]|[nsew]$|(dd|ms|sec|min|['\"′″])$", unit)
        for unit in units
    )
