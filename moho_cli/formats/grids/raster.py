"""What every grid reader returns: a grid as it is stored, its values not yet read."""

import math
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from moho_cli.formats.archives import Payload
from moho_cli.ground.errors import InputError
from moho_cli.ground.limits import check_nodes
from moho_cli.ground.mesh import Array, AxisUnit

_MAX_AXIS_NODES = 5_000_000
_GAP_WORDS = r"null|none|na|n/a|nodata|\*|-?nan(\(ind\))?|-?1\.#(qnan|ind|inf)0*"

_Window = Callable[[slice, slice], Array]


@dataclass(eq=False)
class Layer:
    name: str
    read: _Window  # rows and columns in the order of the raster's axes; NaN or masked for a gap
    attrs: dict[str, Any] = field(default_factory=dict)


@dataclass(eq=False)
class Raster:
    format: str
    x: Array  # node centres in storage order, as rounded as the file has them
    y: Array
    layers: list[Layer]
    unit: AxisUnit = "unknown"
    pixel: bool = False
    crs: dict[str, Any] = field(default_factory=dict)
    attrs: dict[str, Any] = field(default_factory=dict)
    elsewhere: list[str] = field(default_factory=list)  # the file's grids on other axes
    axes: str = ""  # in words, where the positions were chosen among columns or variables


def held(values: Array) -> _Window:
    """The window on values that are in memory, or mapped to it."""
    return lambda rows, columns: values[rows, columns]


def with_nan(values: Array) -> Array:
    """Numbers as floats of this machine, with NaN for the masked. They are copied only if that changes them."""
    return np.ma.filled(values.astype(np.result_type(values.dtype, np.float32), copy=False), np.nan)


def stated(**attrs: str | None) -> dict[str, Any]:
    """Those of a layer's attributes that the file has filled in."""
    return {key: text for key, text in attrs.items() if text}


def checked_shape(columns: float, rows: float, file: object) -> tuple[int, int]:
    """The rows and columns that a header gives, for a grid that is read whole."""
    check_sides(columns, rows, file)
    check_nodes(int(columns), int(rows), file)
    return int(rows), int(columns)


def check_sides(columns: float, rows: float, file: object) -> None:
    if not (min(columns, rows) >= 2 and columns % 1 == 0 and rows % 1 == 0):
        raise InputError(
            f"it gives its size as {columns:g} × {rows:g} nodes", "A grid needs at least 2 each way.", file
        )
    if max(columns, rows) > _MAX_AXIS_NODES:
        raise InputError(
            f"a grid of {columns:,.0f} × {rows:,.0f} nodes is over the limit of {_MAX_AXIS_NODES:,} a side",
            "Check that the file is whole, or cut it with the program that made it.",
            file,
        )


def refuse_rotation(degrees: float, form: str, file: object) -> None:
    if degrees % 360 != 0:
        raise InputError(
            f"this {form} grid is rotated by {degrees:g}°",
            "Grid it again on north-up axes, or export it as XYZ and use moho grid.",
            file,
        )


def number_stream(text: str, shape: tuple[int, ...], payload: Payload, gap_word: str = "") -> Array:
    """Numbers between blanks that fill `shape` exactly, wherever the lines break. Words for a gap give NaN."""
    count = math.prod(shape)
    if re.search(r"[a-df-zA-DF-Z*?#]|-(?![\d.])", text):
        own = ""
        if not re.fullmatch(r"[-+.,\deE]*\d[-+.,\deE]*|", gap_word):
            own = f"|{re.escape(gap_word)}"
        text = re.sub(rf"(?i)(?<![^\s,])({_GAP_WORDS}{own})(?![^\s,])", "nan", text)
    if "," in text:  # decimal commas, unless they stand between the numbers
        spaced = len(text.split(None, count)) >= count and "." not in text and ", " not in text
        text = text.replace(",", "." if spaced else " ")
    try:
        with warnings.catch_warnings(action="error"):  # NumPy 2.0 only warns of text, and stops there
            values = np.fromstring(text, sep=" ") if text.strip() else np.empty(0)
    except (ValueError, DeprecationWarning):
        raise InputError(
            "its values hold text that is not a number", "Export the grid again.", payload.file
        ) from None
    if len(values) != count:
        raise payload.damaged(f"it holds {len(values):,} values where its header promises {count:,}")
    return values.reshape(shape)
