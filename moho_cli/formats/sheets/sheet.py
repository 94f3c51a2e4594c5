"""A table of text cells, found among a file's titles, comments and blank rows."""

import re
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby, islice

from moho_cli.formats.archives import Payload, is_workbook
from moho_cli.formats.sheets import mgd77
from moho_cli.formats.sheets.cells import decimal_mark, is_missing, is_number, without_brackets
from moho_cli.formats.sheets.delimited import BLANKS, Row, find_separator, rows_of
from moho_cli.formats.sheets.header_row import (
    count_numbers,
    find_header,
    fit_header,
    is_unit_row,
    used_width,
    with_units,
)
from moho_cli.formats.sheets.headings import names_positions, role_of
from moho_cli.formats.sheets.xlsx import workbook_rows
from moho_cli.ground.errors import InputError
from moho_cli.ground.limits import MAX_POINTS
from moho_cli.ground.notices import notice, warn

_MAX_TABLE_BYTES = 256 * 1024**2
_SAMPLE_ROWS = 500
_WIDEST = 256
_NAMED_LINES = 10


@dataclass(eq=False)
class Sheet:
    file: str
    width: int
    header: list[str] | None = None
    rows: list[list[str]] = field(default_factory=list)  # each `width` cells long
    lines: list[int] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)  # those above the data
    titles: list[str] = field(default_factory=list)  # the other lines above the header
    separator: str = ""
    dropped: dict[str, list[int]] = field(default_factory=dict)  # lines, by the reason

    @cached_property
    def decimal_mark(self) -> str:
        return decimal_mark(self.rows)

    def heading(self, index: int) -> str:
        return self.header[index] if self.header else ""

    def column(self, index: int, limit: int | None = None) -> list[str]:
        return [row[index] for row in self.rows[:limit]]

    def holds_numbers(self, index: int) -> bool:
        """By its first filled cells, for a ship may sail a day before it measures."""
        filled = [*islice((row[index] for row in self.rows if not is_missing(row[index])), _SAMPLE_ROWS)]
        return sum(map(is_number, filled)) > len(filled) / 2

    def index_of(self, name: str) -> int:
        """The column of this heading, whose unit and description may be left out, or of this number."""
        for fold in (str, str.lower, lambda text: re.split(r" ?[:(\[]", text.lower())[0]):
            names = [fold(heading) for heading in self.header or []]
            if names.count(fold(name)) == 1 or name in names:
                return names.index(fold(name))
        if name.isdecimal() and 1 <= int(name) <= self.width:
            return int(name) - 1
        known = ", ".join(self.header) if self.header else f"1 to {self.width}"
        raise InputError(f"it has no column '{name}'", f"Choose from {known}.", self.file)

    def drop(self, reason: str, *lines: int) -> None:
        if lines:
            self.dropped.setdefault(reason, []).extend(lines)

    def report_dropped(self, kept: int) -> None:
        """Count and name what was left out. A table that is mostly unreadable is being misread."""
        count = sum(map(len, self.dropped.values()))
        blank = sum(len(lines) for reason, lines in self.dropped.items() if reason.startswith("no "))
        reasons = name_reasons(self.dropped)
        if not kept or count > kept + 2 * blank:
            raise InputError(
                f"{count:,} of its {count + kept:,} rows cannot be used: {reasons or 'it has none'}",
                "Check the separator and the units, or name the columns with --columns.",
                self.file,
            )
        if count:
            warn(f"{self.file}: dropped {count:,} of {count + kept:,} rows: {reasons}.")


def name_reasons(dropped: dict[str, list[int]]) -> str:
    return "; ".join(f"{reason} ({name_lines(lines)})" for reason, lines in dropped.items())


def name_lines(lines: list[int]) -> str:
    more = f" and {len(lines) - _NAMED_LINES:,} more" if len(lines) > _NAMED_LINES else ""
    noun = "lines" if len(lines) > 1 else "line"
    return f"{noun} {', '.join(map(str, sorted(lines)[:_NAMED_LINES]))}{more}"


def read_sheet(payload: Payload) -> Sheet:
    if is_workbook(payload):
        return _assemble(workbook_rows(payload), "", payload.file)
    if payload.head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is an old (.xls) or encrypted workbook", "Save it as xlsx or CSV.", payload.file)
    too_large = payload.path.stat().st_size > _MAX_TABLE_BYTES
    if too_large or (text := payload.text()).count("\n") > MAX_POINTS + 1:
        raise InputError(
            f"it is over the limit for a table, {MAX_POINTS:,} rows or {_MAX_TABLE_BYTES >> 20} MB",
            "Keep only the region's rows. A larger XYZ grid is read if its rows hold plain numbers only.",
            payload.file,
        )
    return sheet_of_text(text, payload.file)


def sheet_of_text(text: str, file: str) -> Sheet:
    if re.match(r'\s*\{\s*"|\s*<[\s\S]{0,500}?\bkml\b', text):
        raise InputError("it is KML or JSON, which is read for lines only", "Save its points as CSV.", file)
    if re.match(r"\s*<(!doctype|html|\?xml|head|body)", text, re.IGNORECASE):
        raise InputError(
            "it is a web page or XML, not data", "The download probably failed: fetch it again.", file
        )
    if text.startswith("version https://git-lfs"):
        raise InputError("it is a Git LFS pointer, not the data", "Fetch the file with git lfs pull.", file)
    lines = text.split("\n")
    if track := mgd77.track_rows(lines):
        return Sheet(file, len(mgd77.HEADER), [*mgd77.HEADER], [*track.values()], [*track])
    if all(re.fullmatch(r'"([^"]|"")+"|', line) for line in lines):  # each row was saved as one cell
        lines = [line[1:-1].replace('""', '"') for line in lines]
    separator = find_separator(lines)
    if separator == "\t" and "\t\t" in text:
        squeezed = [re.sub("\t+", "\t", line.strip()) for line in lines]
        if len({line.count("\t") for line in squeezed} - {0}) == 1:  # no cell is empty: the tabs only align
            lines = squeezed
    if not any(count_numbers(row) >= 3 for row in islice(rows_of(lines, separator), _SAMPLE_ROWS)):
        # GMT lets blanks and commas separate the columns of one row; decimal points show that they do.
        mixed = [line.replace(",", " ") for line in lines]
        if any(len(re.findall(r"(?<!\S)[-+]?\d+\.\d+(?!\S)", line)) >= 3 for line in mixed[:_SAMPLE_ROWS]):
            lines, separator = mixed, BLANKS
    return _assemble(list(rows_of(lines, separator)), separator, file)


def _assemble(rows: list[Row], separator: str, file: str) -> Sheet:
    plain = [row for row in rows if row.comment is None][:_SAMPLE_ROWS]
    if separator != BLANKS and any(cell[:1] == "(" for row in plain for cell in row.cells):
        _read_brackets(rows, file)
    data = _rows_of_numbers(plain, file)
    width = Counter(used_width(row.cells) for row in data).most_common(1)[0][0]
    first = next(row for row in data if used_width(row.cells) == width)
    if width > _WIDEST:
        remedy = "A table has a row for each point, and a grid a header."
        raise InputError(f"its rows have over {_WIDEST} cells", remedy, file)
    header = find_header(rows, plain, first, width)
    start = header.line if header else 0
    sheet = Sheet(file, width, separator=separator)
    sheet.comments = [row.comment for row in rows if row.comment is not None and row.line < first.line]
    sheet.titles = [" ".join(row.cells) for row in plain if row.line < (start or first.line)]
    if header:
        sheet.header = fit_header(header.cells, width, first, separator)
        sheet.width = len(sheet.header)
    elif separator != BLANKS:
        sheet.width = len(first.cells)
    ends_in_text = not any(
        is_number("".join(row.cells[sheet.width - 1 : sheet.width]))
        for row in data
        if len(row.cells) <= sheet.width
    )
    commented = []
    for row in rows:
        if row.comment is not None:
            if len(row.cells) == len(first.cells) and count_numbers(row) == count_numbers(first):
                commented.append(row.line)
        elif row.line < start or (not header and row.line < first.line and count_numbers(row) < 2):
            if count_numbers(row) >= 3 and used_width(row.cells) == width:
                sheet.drop("above the header", row.line)
        elif row.line > start and not (header and _take_heading_row(sheet, row, header)):
            _add_row(sheet, row, ends_in_text)
    if commented:
        notice(f"{file}: {len(commented)} rows are commented out ({name_lines(commented)}).")
    if not sheet.rows:
        sheet.report_dropped(0)
    return sheet


def _rows_of_numbers(rows: list[Row], file: str) -> list[Row]:
    """Those with three numbers or more, else those with two."""
    for least in (3, 2):
        if data := [row for row in rows if count_numbers(row) >= least]:
            return data
    names = next((row.cells for row in rows if set(map(role_of, row.cells)) & {"lon", "lat", "x", "y"}), [])
    cause = f"its columns are {', '.join(names)[:300]}" if names else "it is no grid format that moho knows"
    remedy = "A table needs both coordinates in each row."
    raise InputError(f"{cause}, and it holds no rows of two or more numbers", remedy, file)


def _read_brackets(rows: list[Row], file: str) -> None:
    """Give a minus sign to the numbers of a named column that an accountant's format has put in brackets."""
    header = next((row for row in rows[:_SAMPLE_ROWS] if names_positions(row.cells)), None)
    if header is None:
        return
    data = [row.cells for row in rows if row.line > header.line and len(row.cells) == len(header.cells)]
    for index, heading in enumerate(header.cells):
        measured = role_of(heading) not in (None, "name", "other", "uncertainty")
        if measured and (signed := without_brackets([cells[index] for cells in data])):
            notice(f"{file}: reading the numbers in brackets under '{heading}' as negative.")
            for cells, cell in zip(data, signed, strict=True):
                cells[index] = cell


def _take_heading_row(sheet: Sheet, row: Row, header: Row) -> bool:
    """Take in a row of units, a rule, or the header again, as joined files have it."""
    if any(map(is_number, row.cells)):
        return False
    if sheet.header and not sheet.rows and is_unit_row(row.cells):
        units = row.cells + [""] * sheet.width
        if sheet.separator == BLANKS:  # the first columns' units are the ones left out
            units = [""] * (sheet.width - len(row.cells)) + units
        sheet.header = with_units(sheet.header, units)
        return True
    again = [cell.lower() for cell in row.cells if cell] == [cell.lower() for cell in header.cells if cell]
    if not again and names_positions(row.cells) and used_width(row.cells) >= 3 and sheet.rows:
        raise InputError(
            f"line {row.line} starts a second table with other columns",
            "Keep one table in a file.",
            sheet.file,
        )
    return again or not "".join(row.cells).strip("-=_:+| ")


def _add_row(sheet: Sheet, row: Row, ends_in_text: bool) -> None:
    cells, width, by_blanks = row.cells, sheet.width, sheet.separator == BLANKS
    if len(cells) != width:
        cells = cells[: used_width(cells)]
        if by_blanks and len(cells) > width:  # a name of several words
            runs = groupby(cells, lambda cell: is_number(cell) or is_missing(cell))
            cells = [cell for alone, run in runs for cell in (run if alone else [" ".join(run)])]
        # Further cells are a remark, unless numbers among them show that the columns have slipped.
        remark = not any(map(is_number, cells[width:])) or (ends_in_text and not is_number(cells[width - 1]))
        if len(cells) > width and (remark or not sheet.separator):
            cells = cells[:width]
        elif len(cells) < width and (not by_blanks or (ends_in_text and len(cells) == width - 1)):
            cells = cells + [""] * (width - len(cells))
    if len(cells) == width:
        sheet.rows.append(cells)
        sheet.lines.append(row.line)
    else:
        sheet.drop(f"not {width} cells", row.line)
