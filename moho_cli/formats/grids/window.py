"""Reading the part of a raster that a region needs, south row and west column first."""

import math
from dataclasses import replace

import numpy as np

from moho_cli.formats.grids.axes import regular_axis
from moho_cli.formats.grids.raster import Layer, Raster, check_sides, with_nan
from moho_cli.formats.meaning.coordinates import fit_the_globe
from moho_cli.ground.errors import InputError
from moho_cli.ground.limits import check_nodes
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.ground.notices import notice
from moho_cli.ground.region import Region

_MARGIN_CELLS = 4
_SMALL_FILE_NODES = 4_000_000


class Frame:
    """A raster's regular mesh, or a window on it, and the file's nodes behind that."""

    def __init__(self, raster: Raster, file: str) -> None:
        check_sides(len(raster.x), len(raster.y), file)
        self._file = file
        wraps = raster.unit == "degrees" or (raster.unit == "unknown" and fit_the_globe(raster.x, raster.y))
        self._x = regular_axis(raster.x, "x", file, longitude=wraps)
        self._y = regular_axis(raster.y, "y", file)
        self.mesh = Mesh(self._x.nodes, self._y.nodes, raster.unit, raster.pixel, raster.crs)
        if self.mesh.geographic and (
            np.abs(self.mesh.y).max() > 90 + self.mesh.dy / 2 or np.ptp(self.mesh.x) > 720
        ):
            raise InputError(
                f"its axes are said to be degrees but span {self.mesh.region}",
                "Check their order, or give their unit as FILE?coordinates=m (or km).",
                file,
            )
        for axis, lines in ((self._x, "columns"), (self._y, "rows")):
            if axis.uneven is not None:
                notice(f"{file}: its {lines} are unevenly spaced; interpolating them to an even spacing.")
        self._rows, self._columns = np.arange(len(raster.y)), np.arange(len(raster.x))

    def narrow(self, region: Region, margin: tuple[float, float] = (0.0, 0.0)) -> None:
        """Keep what covers `region`, with room to resample, in the region's longitude convention."""
        mesh = self.mesh
        if mesh.geographic:
            region = region.eastward()
        box = mesh.align(region)
        shift = region.west - box.west
        columns = _span(mesh.x[0], mesh.dx, box.west, box.east, margin[0])
        rows = _span(mesh.y[0], mesh.dy, box.south, box.north, margin[1])
        period = mesh.period if box.east - box.west <= 720 else None
        outer = mesh.extent(0.5)
        beside = not period and (box.east <= outer.west or box.west >= outer.east or box.east < box.west)
        if beside or box.north <= outer.south or box.south >= outer.north:
            unit = "" if mesh.unit in ("degrees", "unknown") else f", here in {mesh.unit}"
            raise InputError(
                f"it covers {mesh.region}, and the region {region} lies outside that",
                f"Check the region (-R is WEST/EAST/SOUTH/NORTH{unit}) and the file.",
                self._file,
            )
        if not period and not mesh.covers(box) and math.prod(mesh.shape) <= _SMALL_FILE_NODES:
            # All of it, so that a refusal can say what the file covers.
            columns, rows = (0, len(mesh.x)), (0, len(mesh.y))
        self._rows = self._rows[max(rows[0], 0) : rows[1]]
        if period:
            index = np.arange(*columns)
            inside = (index >= 0) & (index < len(mesh.x))
            self._columns = np.where(inside, index, index % period)
            x = mesh.x[self._columns] + 360 * ((index - self._columns) // period)
        else:
            self._columns = self._columns[max(columns[0], 0) : columns[1]]
            x = mesh.x[self._columns]
        self.mesh = replace(mesh, x=x + 360 * round(shift / 360), y=mesh.y[self._rows])

    def read(self, layer: Layer) -> Array:
        check_nodes(len(self._columns), len(self._rows), self._file)
        runs = np.split(self._columns, np.flatnonzero(np.diff(self._columns) != 1) + 1)
        blocks = [self._block(layer, run) for run in runs]
        if len(blocks) == 1:
            return np.ascontiguousarray(blocks[0])
        return np.hstack(blocks)

    def _block(self, layer: Layer, columns: Array) -> Array:
        values = with_nan(layer.read(self._y.in_file(self._rows), self._x.in_file(columns)))
        values[np.isinf(values)] = np.nan
        values = self._y.on_nodes(values, self._rows)
        return self._x.on_nodes(values.T, columns).T


def _span(first: float, step: float, low: float, high: float, margin: float) -> tuple[int, int]:
    cells = _MARGIN_CELLS + margin / step
    start, stop = np.clip([(low - first) / step - cells, (high - first) / step + cells], -1e15, 1e15)
    return math.floor(start + 1e-6), math.ceil(stop - 1e-6) + 1
