"""Choosing a table's rows by their cells, as in `FILE?where=quality=A/B;year>=2000`."""

import operator
import re

import numpy as np

from moho_cli.formats.sheets.cells import read_numbers
from moho_cli.formats.sheets.sheet import Sheet
from moho_cli.ground.errors import InputError
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import note_reading
from moho_cli.ground.wording import first_few

_ORDERS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}


def select_rows(sheet: Sheet, conditions: str) -> None:
    """Keep the rows that meet every condition."""
    keep = np.logical_and.reduce([_meets(sheet, each) for each in conditions.split(";")])
    if not keep.any():
        raise InputError(f"no row has {conditions}", "Leave out one of the conditions.", sheet.file)
    note_reading(f"{sheet.file}: {keep.sum():,} of {len(keep):,} rows have {conditions}.")
    sheet.rows = [sheet.rows[row] for row in np.flatnonzero(keep)]
    sheet.lines = [sheet.lines[row] for row in np.flatnonzero(keep)]


def _meets(sheet: Sheet, condition: str) -> Array:
    match = re.fullmatch(r"\s*(.+?)\s*(!=|[<>]=?|==?)\s*(.*?)\s*", condition)
    limits = read_numbers(match[3].split("/") if match else [""], "").values
    if not match or (match[2] in _ORDERS and (len(limits) > 1 or np.isnan(limits[0]))):
        raise InputError(
            f"'{condition}' is no condition",
            "Write it as in FILE?where=quality=A/B, where=method!=gravity or where=sigma<3;year>=2000.",
            sheet.file,
        )
    cells = sheet.column(sheet.index_of(match[1]))
    numbers = read_numbers(cells, sheet.decimal_mark).values
    if match[2] in _ORDERS:
        met = _ORDERS[match[2]](numbers, limits[0])
    else:
        words = [word.strip().casefold() for word in match[3].split("/")]
        listed = np.isin([cell.casefold() for cell in cells], words) | np.isin(numbers, limits)
        met = ~listed if match[2] == "!=" else listed
    if not met.any():
        raise InputError(
            f"no row has {condition}", f"That column holds {first_few(sorted(set(cells)))}.", sheet.file
        )
    return met
