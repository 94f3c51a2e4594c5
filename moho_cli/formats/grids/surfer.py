"""Surfer grids: text (DSAA), version 6 binary (DSBB) and version 7 binary (DSRB). South row first."""

import struct
from pathlib import Path

import numpy as np

from moho_cli.formats.archives import Payload
from moho_cli.formats.grids.raster import (
    Layer,
    Raster,
    check_sides,
    checked_shape,
    number_stream,
    refuse_rotation,
)
from moho_cli.ground.errors import InputError
from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Array

_BLANK = 1.70141e38
_VERSION_6 = struct.Struct("<4s2h6d")  # tag, columns, rows, and the ranges of x, y and z
_SECTION = struct.Struct("<4sI")  # tag, length
_GRID = struct.Struct("<2i8d")  # rows, columns, west, south, dx, dy, range of z, rotation, blank
_VERSION_6_SIDE = 32767


def open_raster(payload: Payload) -> Raster:
    try:
        return {b"DSBB": _version_6, b"DSRB": _version_7}.get(payload.head[:4], _text)(payload)
    except struct.error:
        raise payload.damaged("its Surfer header is incomplete") from None


def _text(payload: Payload) -> Raster:
    words = payload.text().split(None, 9)
    columns, rows, *limits = number_stream(" ".join(words[1:9]), (8,), payload).tolist()
    shape = checked_shape(columns, rows, payload.file)
    return _raster("Surfer DSAA", number_stream("".join(words[9:]), shape, payload), limits)


def _version_6(payload: Payload) -> Raster:
    _, columns, rows, *limits = _VERSION_6.unpack_from(payload.head)
    return _raster("Surfer DSBB", _mapped(payload, "<f4", _VERSION_6.size, rows, columns), limits)


def _version_7(payload: Payload) -> Raster:
    offset, header = 0, None
    while True:
        tag, length = _SECTION.unpack_from(payload.head, offset)
        offset += _SECTION.size
        if tag == b"GRID":
            header = _GRID.unpack_from(payload.head, offset)
        elif tag == b"DATA" and header:
            break
        offset += length
    rows, columns, west, south, dx, dy, _, _, rotation, blank = header
    refuse_rotation(rotation, "Surfer", payload.file)
    limits = [west, west + dx * (columns - 1), south, south + dy * (rows - 1)]
    return _raster("Surfer DSRB", _mapped(payload, "<f8", offset, rows, columns), limits, blank)


def _mapped(payload: Payload, dtype: str, offset: int, rows: int, columns: int) -> Array:
    check_sides(columns, rows, payload.file)
    size, needed = payload.path.stat().st_size, offset + rows * columns * np.dtype(dtype).itemsize
    if size < needed or (payload.head.startswith(b"DSBB") and size > needed + 2):
        raise payload.damaged(f"it has {size:,} bytes where its header promises {needed:,}")
    return np.memmap(payload.path, dtype, "r", offset, (rows, columns))


def _raster(form: str, values: Array, limits: list[float], blank: float = _BLANK) -> Raster:
    def read(rows: slice, columns: slice) -> Array:
        block = values[rows, columns]
        return np.where((block >= 1.7e38) | (block == blank), np.nan, block)

    x, y = np.linspace(limits[0], limits[1], values.shape[1]), np.linspace(limits[2], limits[3], len(values))
    return Raster(form, x, y, [Layer("z", read)])


def _ranges(grid: Grid) -> list[float]:
    z = np.nan_to_num([np.fmin.reduce(grid.values, axis=None), np.fmax.reduce(grid.values, axis=None)])
    return [float(limit) for limit in (*grid.mesh.x[[0, -1]], *grid.mesh.y[[0, -1]], *z)]


def _blanked(values: Array, dtype: str) -> bytes:
    return np.where(np.isnan(values), _BLANK, values.astype(dtype)).astype(dtype).tobytes()


def write_text(grid: Grid, path: Path) -> None:
    with path.open("w", newline="") as stream:
        stream.write("DSAA\n{1} {0}\n{2} {3}\n{4} {5}\n{6} {7}\n".format(*grid.mesh.shape, *_ranges(grid)))
        for row in grid.values:
            stream.write(" ".join(row.astype(str)).replace("nan", f"{_BLANK:g}") + "\n")


def write_version_6(grid: Grid, path: Path) -> None:
    rows, columns = grid.mesh.shape
    if max(rows, columns) > _VERSION_6_SIDE:
        raise InputError(
            f"Surfer 6 grids have at most {_VERSION_6_SIDE:,} nodes a side", "Use --format surfer7."
        )
    path.write_bytes(_VERSION_6.pack(b"DSBB", columns, rows, *_ranges(grid)) + _blanked(grid.values, "<f4"))


def write_version_7(grid: Grid, path: Path) -> None:
    mesh, (west, _, south, _, low, high) = grid.mesh, _ranges(grid)
    sections = {
        b"DSRB": struct.pack("<i", 1),
        b"GRID": _GRID.pack(*mesh.shape, west, south, mesh.dx, mesh.dy, low, high, 0.0, _BLANK),
        b"DATA": _blanked(grid.values, "<f8"),
    }
    with path.open("wb") as stream:
        for tag, content in sections.items():
            stream.writelines((_SECTION.pack(tag, len(content)), content))
