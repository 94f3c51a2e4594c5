"""Geosoft's Grid eXchange File, revision 3, plain or compressed.

GDAL's driver is not used. In version 3.10 it ignores #TRANSFORM unless the file is compressed, reads a value
of -1 as the gap -1e32, and cannot read grids stored by columns.
"""

import csv
import math
import re
from contextlib import suppress

import numpy as np

from moho_cli.formats.archives import Payload
from moho_cli.formats.grids.axes import unrounded_step
from moho_cli.formats.grids.raster import (
    Layer,
    Raster,
    checked_shape,
    held,
    number_stream,
    refuse_rotation,
    stated,
)
from moho_cli.formats.meaning.coordinates import axis_unit
from moho_cli.formats.meaning.crs import stated_system
from moho_cli.formats.meaning.units import parse_unit
from moho_cli.ground.errors import InputError
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import warn

# #SENSE: whether the first point is in the east, whether in the north, and whether the rows run along x.
_SENSES = {
    1: (False, False, True),
    -1: (False, False, False),
    2: (False, True, False),
    -2: (False, True, True),
    3: (True, True, True),
    -3: (True, True, False),
    4: (True, False, False),
    -4: (True, False, True),
}
_FIRST_DIGIT, _BASE = ord("%"), 90
_GAP, _REPEAT = ord("!"), ord('"')


class _Header:
    """Each keyword's lines, by its first four letters; the two #MAP keywords by their first five."""

    def __init__(self, text: str, payload: Payload) -> None:
        self._payload = payload
        entries = re.findall(r"(?m)^#(\w+)([^\n]*(?:\n(?!#)[^\n]*)*)", text.replace("\\\n", ""))
        self._lines = {
            key.upper()[: 5 if key.upper().startswith("MAP") else 4]: body.strip().split("\n")
            for key, body in entries
        }

    def fields(self, key: str, line: int = 0) -> list[str]:
        text = "".join(self._lines.get(key, [])[line : line + 1]).replace(",", " ").replace("\t", " ")
        return [field for field in next(csv.reader([text[:2000]], delimiter=" "), []) if field]

    def text(self, key: str) -> str:
        return "".join(self._lines.get(key, [])[:1]).strip().strip('"')

    def number(self, key: str, default: float | None = None, place: int = 0) -> float:
        fields = self.fields(key)
        if len(fields) <= place and default is not None:
            return default
        with suppress(ValueError, IndexError):
            if np.isfinite(number := float(fields[place])):
                return number
        raise self._payload.damaged(f"its Geosoft GXF header has no number under #{key}")


def open_raster(payload: Payload) -> Raster:
    head, body = re.split(r"(?im)^#GRID\s*$", payload.text(), maxsplit=1)
    header = _Header(head, payload)
    shape = checked_shape(header.number("POIN"), header.number("ROWS"), payload.file)
    refuse_rotation(header.number("ROTA", 0), "Geosoft GXF", payload.file)
    if (sense := header.number("SENS", 1)) not in _SENSES:
        raise payload.damaged(f"its Geosoft GXF #SENSE is {sense:g}")
    from_east, from_north, along_x = _SENSES[int(sense)]
    steps = [header.number("PTSE", 1), header.number("RWSE", 1)]
    if min(steps) <= 0:
        raise payload.damaged("its Geosoft GXF spacing is not positive")
    values = _values(header, body, shape, payload)
    values, (dx, dy) = (values, steps) if along_x else (values.T, steps[::-1])
    x, y = unrounded_step(dx) * np.arange(values.shape[1]), unrounded_step(dy) * np.arange(len(values))
    if from_east:
        x = x[::-1]
    if from_north:
        y = y[::-1]
    origin = payload.source.option("origin")
    if along_x and sense != 1:
        if origin not in ("corner", "first"):
            raise InputError(
                "this Geosoft GXF grid does not start in the south-west, so its origin could be that corner, "
                "as the format's definition says, or its first point, as GDAL has it",
                "Add ?origin=corner or ?origin=first to its name.",
                payload.file,
            )
        if origin == "first":
            x, y = x - x[0], y - y[0]
    attrs = stated(long_name=header.text("TITL"), units=" ".join(header.fields("TRAN")[2:]))
    layer = Layer("z", held(values), attrs)
    raster = Raster("Geosoft GXF", header.number("XORI", 0) + x, header.number("YORI", 0) + y, [layer])
    _read_projection(raster, header, payload.file)
    return raster


def _values(header: _Header, body: str, shape: tuple[int, int], payload: Payload) -> Array:
    if digits := int(header.number("GTYP", 0)):
        stored = _expand(body, digits, math.prod(shape), payload).reshape(shape)
    else:
        stored = number_stream(re.sub(r"(?im)^#EOF.*", "", body), shape, payload, header.text("DUMM"))
        with suppress(ValueError):
            stored[np.isclose(stored, float(header.text("DUMM")), rtol=1e-7, atol=0)] = np.nan
    return stored * header.number("TRAN", 1) + header.number("TRAN", 0, place=1)


def _expand(body: str, digits: int, count: int, payload: Payload) -> Array:
    """Numbers of so many base-90 digits. `!` starts a gap, and `"` a count that is followed by the value."""
    codes = np.frombuffer(re.sub(r"(?m)^\$.*|\s", "", body).encode("ascii", "replace"), dtype=np.uint8)
    if 0 < digits < 10 and len(codes) % digits == 0:
        groups = codes.reshape(-1, digits)
        numbers = (groups.astype(float) - _FIRST_DIGIT) @ float(_BASE) ** np.arange(digits)[::-1]
        numbers[groups[:, 0] == _GAP] = np.nan
        marks = np.flatnonzero(groups[:-2, 0] == _REPEAT)
        times = np.ones(len(numbers))
        times[marks + 2] = numbers[marks + 1]
        times[marks] = times[marks + 1] = 0
        if times.sum() == count and times.min() >= 0:
            return np.repeat(numbers, times.astype(int))
    raise payload.damaged(f"its compressed Geosoft GXF values are not the {count:,} that its header promises")


def _read_projection(raster: Raster, header: _Header, file: str) -> None:
    """#MAP_PROJECTION names the system as EPSG does, and #UNIT_LENGTH gives the axes' unit in metres."""
    name, *metres = header.fields("UNIT") or [""]
    if name:
        raster.unit = axis_unit(name)
        if raster.unit == "unknown" and metres:
            raster.unit = axis_unit(f"{metres[0]} m")
        if raster.unit == "unknown" and (parse_unit(name) or metres):
            raise InputError(f"its axes are in {name}", "Rescale them to degrees, m, km or feet.", file)
    if not (title := header.text("MAP_P")) or title.lower().lstrip("*") == "unknown":
        return
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    with suppress(CRSError):
        crs = CRS(title) if re.fullmatch(r"[\w ./()-]+", title) else None
        # PROJ matches names loosely, so only the very name will do.
        if crs and crs.name.lower() == title.lower() and (system := stated_system(crs.to_wkt(), file)):
            raster.crs = dict(system.crs)
            if raster.unit == "unknown" or system.unit == "degrees":
                raster.unit = system.unit
            return
    if raster.unit != "degrees":
        warn(f"{file}: its coordinate system, '{title}', is not known by name. ?crs= states it.")
