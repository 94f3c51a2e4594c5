"""Numbers and coordinates as people type them."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from moho_cli.ground.mesh import Array

_PLAIN = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?")
_LONGEST_NUMBER = 64
_DIGIT = re.compile(r"\d")
_GROUPED = {
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_PART = r"(\d+(?:[.,]\d*)?)"
_ANGLE = re.compile(
    rf"([NSEW]?) ?([-+]?){_PART}(?: ?[°:d] ?| |$|(?=[NSEW]))(?:{_PART}(?: ?['m:] ?| |$|(?=[NSEW])))?(?:{_PART} ?(?:\"|'')?)? ?([NSEWnsew]?)"
)
_MEASURE = re.compile(r"(.*?\d\.?) ?(?:(?:±|\+/?-) ?([\d.,]+))? ?(km|m|mgal)?", re.IGNORECASE)
_LOOK_ALIKES = str.maketrans(
    {
        **dict.fromkeys("−–—‐‑‒", "-"),
        **dict.fromkeys("º˚", "°"),
        **dict.fromkeys("′’‘´", "'"),
        **dict.fromkeys("″”“", '"'),
        "\u200b": None,
        "\u200e": None,
    }
)
_MISSING = {"", "-", "--", "?", "*", "na", "n/a", "nan", "-nan", "null", "none", "#n/a", "nd", "n.d."}
# Such as #N/A, #REF!, #DIV/0!, #NAME? and #WERT!, in the spreadsheet's language.
SPREADSHEET_ERROR = re.compile(r"#(N/[AD]\b|NV\b|[¡¿]?[A-ZÀ-ÞА-Я][A-ZÀ-ÞА-Я/0_]+[!?])")
_TRAILING_MINUS = re.compile(r"\d[\d.,]*-")


@dataclass(frozen=True, eq=False)
class Numbers:
    values: Array  # NaN where a cell is not a number
    unit: str | None = None  # typed after the numbers
    errors: Array | None = None  # typed after ±


def _tidy(cell: str) -> str:
    if len(cell) > _LONGEST_NUMBER:
        return "text"
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell.translate(_LOOK_ALIKES))
    if cell[:1] in "'=":
        return cell.strip().lstrip("'=").strip('"')
    if cell[-1] == "-" and _TRAILING_MINUS.fullmatch(cell):
        return f"-{cell[:-1]}"
    return cell.strip()


def is_missing(cell: str) -> bool:
    return _tidy(cell).lower() in _MISSING


def is_number(cell: str) -> bool:
    if _PLAIN.fullmatch(cell.replace(",", ".")):
        return True
    if not _DIGIT.search(cell):
        return False
    cell = _tidy(cell)
    measure = _MEASURE.fullmatch(cell)
    return not (math.isnan(_number(measure[1] if measure else cell, "")) and math.isnan(_angle(cell)))


def hemisphere(cell: str) -> str:
    """N, S, E or W if the cell is a coordinate marked so."""
    match = _ANGLE.fullmatch(_tidy(cell))
    return (match[1] or match[6]).upper() if match else ""


def decimal_mark(rows: Sequence[Sequence[str]]) -> str:
    """The mark that the table's numbers prove to be decimal, where 1,234 or 1.234 alone would not; else ''."""
    cells = [_tidy(cell) for row in rows[:500] for cell in row]
    proven = [
        mark
        for mark, grouped in _GROUPED.items()
        if any(re.fullmatch(rf"[-+]?\d*[{mark}]\d+", cell) and not grouped.fullmatch(cell) for cell in cells)
    ]
    return proven[0] if len(proven) == 1 else ""


def read_numbers(cells: Sequence[str], mark: str) -> Numbers:
    if all(map(_PLAIN.fullmatch, cells)) and mark != ",":
        return Numbers(_finite(np.array(cells, dtype=float)))
    matches = [_MEASURE.fullmatch(_tidy(cell)) for cell in cells]
    texts = [match[1] if match else "" for match in matches]
    units = [(match[3] or "").lower() if match else "" for match in matches]
    unit = max(sorted(set(units) - {""}), key=units.count, default=None)
    values = np.array(
        [_number(text, mark) if own in ("", unit) else np.nan for text, own in zip(texts, units, strict=True)]
    )
    errors = np.array([_number(match[2] or "", mark) if match else np.nan for match in matches])
    return Numbers(_finite(values), unit, None if np.isnan(errors).all() else errors)


def read_angles(cells: Sequence[str], hemispheres: str) -> Array:
    """Degrees, also with minutes and seconds. A letter that is not one of `hemispheres` gives NaN."""
    values = read_numbers(cells, "").values  # degrees have no thousands
    for index in np.flatnonzero(np.isnan(values)).tolist():
        if hemisphere(cells[index]) in hemispheres:
            values[index] = _angle(_tidy(cells[index]))
    return values


def without_brackets(cells: Sequence[str]) -> list[str] | None:
    """A column whose negative numbers stand in brackets, with minus signs; None if they may mean "doubtful"."""
    matches = [re.fullmatch(r"\((\d[\d.,]*)\)", cell) for cell in cells]
    signed = [f"-{match[1]}" if match else cell for match, cell in zip(matches, cells, strict=True)]
    values = read_numbers(signed, "").values
    negative, positive = -values[values < 0], values[values >= 0]
    if not any(matches) or len(negative) != sum(map(bool, matches)):
        return None
    # A doubtful 121.5 among 120 to 123 would land far from the others.
    if positive.size and negative.min() + positive.min() > np.ptp(np.r_[negative, positive]):
        return None
    return signed


def _finite(values: Array) -> Array:
    return np.where(np.isinf(values), np.nan, values)


def _number(text: str, mark: str) -> float:
    if mark != "," and _PLAIN.fullmatch(text):
        return float(text)
    text = re.sub(r"(?<=\d)[ '](?=\d{3}(\D|$))", "", text)
    for group, pattern in _GROUPED.items():
        # A lone mark before three digits groups thousands only where the other is the table's decimal mark.
        if pattern.fullmatch(text) and (mark not in ("", group) or len(re.findall("[.,]", text)) > 1):
            text = text.replace(group, "")
    text = re.sub(r"(?<=[\d.])[dD](?=[-+]\d)", "e", text.replace(",", "."))
    return float(text) if _PLAIN.fullmatch(text) else math.nan


def _angle(text: str) -> float:
    match = _ANGLE.fullmatch(text)
    if not match or (match[1] and match[6]):
        return math.nan
    letter = (match[1] or match[6]).upper()
    parts = [float(part.replace(",", ".")) for part in match.group(3, 4, 5) if part]
    marked = letter or re.search("[°:d]", text)
    contradictory = match[2] == "-" and letter in ("N", "E")
    misshapen = any(part >= 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1])
    if not marked or contradictory or misshapen:
        return math.nan
    size = sum(part / 60**place for place, part in enumerate(parts))
    return -size if match[2] == "-" or letter in ("S", "W") else size
