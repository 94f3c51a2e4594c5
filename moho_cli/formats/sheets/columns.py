"""Which column of a table holds what: as the user says, as the header says, or by position."""

import re
from dataclasses import dataclass, field
from itertools import pairwise, product

import numpy as np

from moho_cli.formats.meaning.labels import words
from moho_cli.formats.meaning.units import parse_unit, unit_in
from moho_cli.formats.sheets.angles import find_subdivisions, joined_angles
from moho_cli.formats.sheets.cells import hemisphere, read_angles, read_numbers
from moho_cli.formats.sheets.evidence import Evidence, choose
from moho_cli.formats.sheets.headings import abbreviates, counts_backward, role_of
from moho_cli.formats.sheets.sheet import Sheet
from moho_cli.ground.errors import InputError
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import notice

_SAMPLE_ROWS = 5000
_ANGLE_LIMITS = {"lon": 360.0, "lat": 90.0}
_AXIS_NAMES = {True: ("longitude", "latitude"), False: ("x", "y")}  # by whether they are geographic
_NOT_DEGREES = re.compile(r"(?i)(?<![a-z])(rad(ians?)?|gon|dd\.mm(ss)?)(?![a-z])")
HOW_TO_NAME = "Name the columns in order, as in --columns name,lat,lon,depth,skip or FILE?columns=lat/lon/z."


@dataclass(eq=False)
class Columns:
    sheet: Sheet
    roles: list[str | None]
    declared: dict[int, str] = field(default_factory=dict)  # the user's word for a column
    by_position: bool = False  # nothing names the coordinates
    subdivisions: dict[int, list[int]] = field(default_factory=dict)  # minutes and seconds, by their degrees

    @property
    def file(self) -> str:
        return self.sheet.file

    def all(self, *roles: str | None) -> list[int]:
        return [index for index, role in enumerate(self.roles) if role in roles]

    def numeric(self, *roles: str | None) -> list[int]:
        return [index for index in self.all(*roles) if self.sheet.holds_numbers(index)]

    def named_by_user(self, *roles: str) -> list[int]:
        return [index for index in self.all(*roles) if index in self.declared]

    def one(self, *roles: str) -> int | None:
        """The column of the first of these roles that there is; the user's choice before the header's."""
        for pool, role in product((self.named_by_user, self.all), roles):
            found = pool(role)
            if len(found) > 1:
                found = [index for index in found if self.sheet.holds_numbers(index)]
            if found:
                return self.only(found, "depth" if role == "moho" else role)
        return None

    def only(self, indices: list[int], role: str) -> int | None:
        """The one of these columns, of which none has more claim than another. Several are refused."""
        return choose((Evidence(index, self.quoted(index)) for index in indices), role, self.file)

    def label(self, index: int) -> str:
        return self.sheet.heading(index) or self.declared.get(index) or f"column {index + 1}"

    def says(self, index: int, pattern: str) -> bool:
        """Whether the words of the column's label hold the pattern."""
        return bool(re.search(pattern, words(self.label(index))))

    def unit(self, index: int) -> str | None:
        return unit_in(self.declared.get(index, "")) or unit_in(self.sheet.heading(index))

    def may_be(self, index: int, dimension: str) -> bool:
        """Whether the column's unit, if it has a known one, is of this dimension."""
        unit = parse_unit(self.unit(index))
        return unit is None or unit.dimension == dimension

    def unnamed_numbers(self) -> list[int]:
        return [index for index in self.numeric(None) if not (self.sheet.header and self.numbers_rows(index))]

    def sample(self, index: int) -> Array:
        """The numbers of a column's first rows; NaN where there is none."""
        return read_numbers(self.sheet.column(index, _SAMPLE_ROWS), self.sheet.decimal_mark).values

    def numbers_rows(self, index: int) -> bool:
        """Whether a column is a row index: consecutive whole numbers, or distinct ones without a heading."""
        if self.roles[index] not in (None, "name") or self.unit(index):
            return False
        values = self.sample(index)
        if len(values) < 3 or (values % 1 != 0).any() or len(np.unique(values)) < len(values):
            return False
        if self.sheet.header and not self.sheet.heading(index):
            return index == 0 or bool(np.ptp(values) < len(self.sheet.rows))
        steps = np.diff(values)
        return bool(np.ptp(values) == len(values) - 1 or (steps.min() > 0 and np.median(steps) == 1))

    def describe_positions(self, geographic: bool) -> str:
        return ", ".join(
            f"{name} from {self.quoted(index)}{' with its minutes' if index in self.subdivisions else ''}"
            for name, index in zip(_AXIS_NAMES[geographic], self.position_columns(geographic), strict=True)
        )

    def quoted(self, index: int) -> str:
        heading = self.sheet.heading(index)
        return f"'{heading}'" if heading else f"column {index + 1}"

    def position_columns(self, geographic: bool) -> tuple[int, int]:
        x = self.one("lon", "x") if geographic else self.one("x", "lon")
        y = self.one("lat", "y") if geographic else self.one("y", "lat")
        if x is None or y is None:
            raise self.unclear("two coordinates")
        return x, y

    def positions(self, geographic: bool) -> tuple[Array, Array]:
        x, y = self.position_columns(geographic)
        if geographic:
            return self._coordinate(x, "EW"), self._coordinate(y, "NS")
        return self._coordinate(x, ""), self._coordinate(y, "")

    def unclear(self, what: str) -> InputError:
        sheet = self.sheet
        if sheet.header:
            found = f"its columns are {', '.join(sheet.header)[:300]}"
        else:
            found = f"it has {sheet.width} columns and no header"
        return InputError(f"{found}, which does not show {what}", HOW_TO_NAME, sheet.file)

    def _coordinate(self, index: int, hemispheres: str) -> Array:
        parts = self.subdivisions.get(index, [])
        cells = joined_angles(self.sheet, index, parts) if parts else self.sheet.column(index)
        if not hemispheres:
            return read_numbers(cells, self.sheet.decimal_mark).values
        if index not in self.declared and _NOT_DEGREES.search(self.sheet.heading(index)):
            remedy = "Convert it to those, or write it as 23:30:15."
            raise InputError(f"'{self.label(index)}' is not in decimal degrees", remedy, self.file)
        # Hemisphere letters may stand in a column of their own.
        for beside in (max([index, *parts]) + 1, index - 1):
            letters = self.sheet.column(beside) if 0 <= beside < self.sheet.width else []
            if any(letters) and {letter.upper() for letter in letters} <= {"", *hemispheres}:
                cells = [cell + letter.upper() for cell, letter in zip(cells, letters, strict=True)]
                break
        values = read_angles(cells, hemispheres)
        if counts_backward(self.sheet.heading(index)) and not any(map(hemisphere, cells)):
            if (values < 0).any():
                raise InputError(
                    f"'{self.label(index)}' counts west or south, yet holds negative numbers",
                    "Head it lon or lat if east and north are positive.",
                    self.file,
                )
            return -values
        return values


def find_columns(sheet: Sheet, declared: str | None, with_value: bool = True) -> Columns:
    """Without a value, as for the vertices of a line, two bare columns of numbers are enough."""
    columns = Columns(sheet, [role_of(sheet.heading(index)) for index in range(sheet.width)])
    if declared:
        _declare(columns, declared)
    labels = [columns.declared.get(index, sheet.heading(index)) for index in range(sheet.width)]
    columns.subdivisions = find_subdivisions(sheet, labels, columns.roles)
    for parts in columns.subdivisions.values():
        for index in parts:
            columns.roles[index] = "skip"
    _weigh_angles(columns)
    if not columns.all("lon", "x", "lat", "y"):
        _place_by_position(columns, with_value)
    elif not columns.all("lat", "y"):
        for index in range(sheet.width):
            if sheet.heading(index).lower() == "n":  # N is a count, except beside E
                columns.roles[index] = "y"
    return columns


def _declare(columns: Columns, text: str) -> None:
    sheet = columns.sheet
    items = [item.strip() for item in re.split("[,/]" if "=" not in text or "," not in text else ",", text)]
    in_order = not any("=" in item for item in items)
    if in_order:
        if len(items) > sheet.width:
            raise InputError(
                f"{len(items)} columns are named but it has {sheet.width}", HOW_TO_NAME, sheet.file
            )
        if not sheet.header:
            columns.roles = ["skip"] * sheet.width
    for place, item in enumerate(items):
        word, _, target = item.partition("=")
        role = role_of(word)
        if not role and word in ("", "-", "_"):
            role = "skip"
        elif not role and in_order:
            role = "other"
        if role is None or not (in_order or target):
            raise InputError(
                f"'{item}' does not name a column",
                "Write ROLE=HEADING, with the roles lon, lat, x, y, depth, thickness, sigma, name, gravity, height and z.",
                sheet.file,
            )
        index = place if in_order else sheet.index_of(target.strip())
        columns.roles[index], columns.declared[index] = role, word


def _weigh_angles(columns: Columns) -> None:
    """Drop a heading such as `LatitudeCorrection_mgal`, and accept ones such as `DECLAT` and `LONGI`."""
    for role, limit in _ANGLE_LIMITS.items():
        named = [index for index in columns.all(role) if index not in columns.declared]
        unfit = [index for index in named if not _may_be_angle(columns, index, limit)]
        if len(unfit) < len(columns.all(role)):  # else the rows are refused, with their reason
            for index in unfit:
                columns.roles[index] = "other"
    if (columns.all("x") and columns.all("y")) or not columns.sheet.header:
        return
    abbreviated = {
        role: [
            index
            for index in columns.unnamed_numbers()
            if abbreviates(columns.label(index), role) and _may_be_angle(columns, index, limit)
        ]
        for role, limit in _ANGLE_LIMITS.items()
        if not columns.all(role)
    }
    if all(abbreviated.values()):
        for role, indices in abbreviated.items():
            for index in indices:
                columns.roles[index] = role


def _may_be_angle(columns: Columns, index: int, limit: float) -> bool:
    size, label = np.abs(columns.sample(index)), columns.label(index)
    has_unit = parse_unit(columns.unit(index)) and not re.search(r"(?i)[ _(\[]m\W*$", label)  # or minutes
    return not (has_unit or "corr" in label.lower() or (size > limit).sum() > (size <= limit).sum())


def _place_by_position(columns: Columns, with_value: bool) -> None:
    sheet = columns.sheet
    free = columns.unnamed_numbers()
    wanted = 2 if not with_value or columns.all("moho", "depth", "thickness", "gravity", "value") else 3
    if len(free) > wanted and _counts_up(sheet.column(free[0], _SAMPLE_ROWS)):
        columns.roles[free.pop(0)] = "name"
    letters = {index: set(map(hemisphere, sheet.column(index, 100))) for index in free}
    east, north = ([index for index in free if letters[index] & set(pair)] for pair in ("EW", "NS"))
    if len(east) == 1 == len(north) and east != north:
        columns.roles[east[0]], columns.roles[north[0]] = "lon", "lat"
        return
    if len(free) != wanted:
        raise columns.unclear("the coordinates and the value" if with_value else "the coordinates")
    if sheet.heading(free[0])[:1].lower() + sheet.heading(free[1])[:1].lower() in ("yx", "ne"):
        free[:2] = free[1], free[0]
    columns.roles[free[0]], columns.roles[free[1]], columns.by_position = "x", "y", True


def settle_order(columns: Columns, geographic: bool) -> None:
    """Longitude first, unless only the other order puts the points on the globe."""
    x, y = columns.position_columns(geographic)
    if geographic:
        first, second = (np.abs(axis) > 90 for axis in columns.positions(True))
        if second.mean() > first.mean() + 0.2:
            x, y = y, x
            columns.roles[x], columns.roles[y] = "x", "y"
    names = _AXIS_NAMES[geographic]
    notice(
        f"{columns.sheet.file}: taking column {x + 1} as {names[0]} and column {y + 1} as {names[1]}. --columns overrides."
    )


def _counts_up(cells: list[str]) -> bool:
    """Whether a column numbers the rows."""
    if not all(cell.isdecimal() and len(cell) < 16 for cell in cells):
        return False
    return all(before < after for before, after in pairwise(map(int, cells))) and int(cells[0]) <= 1
