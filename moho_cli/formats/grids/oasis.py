"""Geosoft Oasis montaj binary grids (version 2), through Harmonica."""

import re
import struct
import zlib
from contextlib import suppress
from pathlib import Path

import numpy as np

from moho_cli.formats.archives import Payload
from moho_cli.formats.grids.raster import Layer, Raster, checked_shape, held, refuse_rotation
from moho_cli.formats.meaning.crs import stated_system
from moho_cli.formats.text import preview
from moho_cli.ground.errors import InputError

_HEADER_BYTES = 512
# Bytes a value (plus 1024 if compressed), kind of number, the two sides, order; two steps, origin and rotation.
_HEADER = struct.Struct("<5i5d")
_VALUE_BYTES = (1, 2, 4, 8, 1025, 1026, 1028, 1032)
_COLOURS = 3


def is_oasis_grid(head: bytes) -> bool:
    """The format has no signature, so its first fields must all be possible."""
    if len(head) < _HEADER_BYTES:
        return False
    size, kind, along, across, order, step, other_step, *_ = _HEADER.unpack_from(head)
    sides_fit = min(along, across) > 0 and step > 0 and other_step > 0
    return bool(size in _VALUE_BYTES and 0 <= kind <= _COLOURS and 0 < abs(order) <= 4 and sides_fit)


def open_raster(payload: Payload) -> Raster:
    _, kind, along, across, order, *_, rotation = _HEADER.unpack_from(payload.head)
    if kind == _COLOURS or abs(order) != 1:
        raise InputError(
            "it is a Geosoft Oasis montaj grid of colours, or in an order that is not read",
            "Export its values from Oasis montaj as GXF.",
            payload.file,
        )
    checked_shape(along, across, payload.file)
    refuse_rotation(rotation, "Geosoft Oasis montaj", payload.file)
    try:
        from harmonica import load_oasis_montaj_grid
    except ImportError:
        raise InputError(
            "a Geosoft Oasis montaj grid needs Harmonica",
            "Install it with: pip install 'moho-cli[geosoft]'; or export the grid as GXF.",
            payload.file,
        ) from None
    try:
        grid = load_oasis_montaj_grid(payload.path)
    # NameError is for a kind of number that it lacks.
    except (ValueError, IndexError, NameError, zlib.error) as error:
        raise payload.damaged(f"cannot be read as a Geosoft Oasis montaj grid ({error})") from None
    values = np.asarray(grid.values)
    values[values < -9.9e31] = np.nan  # in single precision its gap, -1e32, may be rounded up
    raster = Raster("Oasis montaj", grid.easting.values, grid.northing.values, [Layer("z", held(values))])
    _read_projection(raster, payload.source.path)
    return raster


def _read_projection(raster: Raster, path: Path) -> None:
    """From the EPSG code in the .xml file that Oasis montaj writes beside a grid."""
    with suppress(OSError), path.with_name(f"{path.name}.xml").open("rb") as stream:
        code = re.search(r'wellknown_epsg="(\d+)"', preview(stream.read(200_000)))
        if code and (system := stated_system(f"EPSG:{code[1]}", path)):
            raster.unit, raster.crs = system.unit, dict(system.crs)
