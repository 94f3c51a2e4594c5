"""GMT's data server: one NetCDF file for the globe down to 6′, and JPEG 2000 tiles below that."""

import itertools
import math
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from moho_cli.formats.grids.reading import read_grid
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.ground.notices import notice
from moho_cli.ground.region import Region
from moho_cli.workflow.fetch.cache import Cache
from moho_cli.workflow.fetch.sources import Remote, on_gmt_server

FINEST_UNTILED = 6  # arc-minutes
_RESOLUTIONS = (60, 30, 20, 15, 10, 6, 5, 4, 3, 2, 1)
_INDEX = on_gmt_server("gmt_data_server.txt")
_TILE_FOLDER = re.compile(r"server/earth/\w+/\w+_[gp]")
_GAP = -32768
_SIGNED_16_BITS = b"\x8f"


@dataclass(frozen=True)
class _TileSet:
    """A row of the server's index."""

    folder: str
    scale: float
    offset: float
    degrees: int
    date: str
    remark: str

    def tile(self, south: int, west: int) -> Remote:
        north_or_south = "S" if south < 0 else "N"
        east_or_west = "W" if west < 0 else "E"
        corner = f"{north_or_south}{abs(south):02}{east_or_west}{abs(west):03}"
        return on_gmt_server(f"{self.folder}/{corner}.{Path(self.folder).name}.jp2")


def resolution_for(step: float) -> int:
    """The server's coarsest spacing, in arc-minutes, that is no coarser than `step` degrees."""
    return next((minutes for minutes in _RESOLUTIONS if minutes <= step * 60.01), _RESOLUTIONS[-1])


def read_global(path: Path, region: Region) -> Grid:
    grid = read_grid(Source(path), region)
    if not grid.mesh.covers(region):
        raise InputError(f"it does not cover {region}", "Use the global grid.", path)
    return grid


def gmt_grid(cache: Cache, dataset: str, minutes: int, region: Region) -> Grid:
    stem = f"{dataset}_01d" if minutes == 60 else f"{dataset}_{minutes:02}m"
    folder = f"server/earth/{dataset}"
    if minutes >= FINEST_UNTILED:
        return cache.read(on_gmt_server(f"{folder}/{stem}_g.grd"), partial(read_global, region=region))
    tiles = _tile_set(cache, f"{folder}/{stem}", minutes, region)
    mesh, pieces = _pieces(tiles, minutes, region)
    values = np.empty(mesh.shape, dtype=np.float32)
    side = tiles.degrees * 60 // minutes + (not mesh.pixel)
    for remote, inside, place in pieces:
        counts = cache.read(remote, partial(_read_tile, side=side))[inside]
        values[place] = np.where(counts == _GAP, np.nan, counts * tiles.scale + tiles.offset)
    return Grid(mesh, values, file_attrs={"remark": tiles.remark}, source=tiles.folder)


def _read_index(path: Path) -> dict[str, _TileSet]:
    index = {}
    for line in path.read_text("utf-8", "replace").splitlines():
        row = line.split(maxsplit=12)
        if len(row) == 13 and _TILE_FOLDER.fullmatch(folder := (row[0] + row[1]).strip("/")):
            with suppress(ValueError):
                tiles = _TileSet(folder, float(row[4]), float(row[5]), int(row[7]), row[8], row[12])
                if tiles.degrees > 0 and 180 % tiles.degrees == 0:
                    index[folder] = tiles
    if not index:
        raise InputError("it is not the index of GMT's data server", "Download it again.", path)
    return index


def _tile_set(cache: Cache, stem: str, minutes: int, region: Region) -> _TileSet:
    """The index's row. The index is renewed before any tile is downloaded."""

    def row_of(index: dict[str, _TileSet]) -> _TileSet | None:
        return index.get(f"{stem}_g") or index.get(f"{stem}_p")

    index = cache.read(_INDEX, _read_index)
    tiles = row_of(index)
    is_cached = tiles and all(cache.has(remote) for remote, *_ in _pieces(tiles, minutes, region)[1])
    if not (is_cached or cache.offline or _INDEX.name in cache.downloaded):
        tiles = row_of(cache.read(_INDEX, partial(_read_and_purge, cache, index), renew=True))
    if tiles is None:
        raise InputError(f"the server's index lists no {Path(stem).name}", "Choose another -I.", _INDEX.name)
    return tiles


def _read_and_purge(cache: Cache, old: dict[str, _TileSet], path: Path) -> dict[str, _TileSet]:
    """Tiles are bare integers and a new release may pack them differently, so releases must not mix."""
    new = _read_index(path)
    for tiles in old.values():
        if new.get(tiles.folder) != tiles:
            for tile in (cache.folder / tiles.folder).glob("*.jp2"):
                notice(f"The server has a new release; dropping {tile.name} from the cache.")
                tile.unlink()
    return new


def _pieces(tiles: _TileSet, minutes: int, region: Region) -> tuple[Mesh, list[tuple[Remote, Any, Any]]]:
    """The nodes around `region`; and each tile, with its part of them and their place in the mesh."""
    pixel, step, cells = tiles.folder.endswith("p"), minutes / 60, tiles.degrees * 60 // minutes

    def span(low: float, high: float) -> Array:
        """Node numbers, from 180°W or 90°S."""
        return np.arange(
            math.floor(low / step - pixel / 2 + 1e-6), math.ceil(high / step - pixel / 2 - 1e-6) + 1
        )

    rows, columns = span(region.south + 90, region.north + 90), span(region.west + 180, region.east + 180)
    mesh = Mesh((columns + pixel / 2) * step - 180, (rows + pixel / 2) * step - 90, "degrees", pixel)
    (up, rows), (across, columns) = divmod(rows, cells), divmod(columns % round(360 / step), cells)
    return mesh, [
        (
            tiles.tile(int(j) * tiles.degrees - 90, int(i) * tiles.degrees - 180),
            np.ix_(rows[up == j], columns[across == i]),
            np.ix_(up == j, across == i),
        )
        for j, i in itertools.product(np.unique(up), np.unique(across))
    ]


def _read_tile(path: Path, side: int) -> Array:
    """The tile's integers, south row first."""
    from PIL import Image

    try:
        with Image.open(path, formats=["JPEG2000"]) as image, path.open("rb") as stream:
            depth = stream.read(4096).partition(b"ihdr")[2][10:11]
            if image.size != (side, side) or depth != _SIGNED_16_BITS:
                raise ValueError(f"{side} × {side} signed 16-bit values were expected")
            return np.asarray(image)[::-1].astype(np.int32) - 2**15  # Pillow shifts them to be unsigned
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise InputError(f"it is not a sound JPEG 2000 tile ({error})", "Download it again.", path) from None
