"""The smooth remainder that a transform on the plane leaves, summed on a coarse grid.

It has two parts: spherical minus plane attraction, and minus the periodic images of a zero-padded grid.
Both depend only on the two latitudes and the difference in longitude, so the sum is a convolution along rows.
"""

import itertools
import math

import numpy as np
from scipy import fft

from moho_cli.ground.constants import EARTH_RADIUS_KM, GRAVITATIONAL_CONSTANT, SLAB_GRAVITY
from moho_cli.ground.mesh import Array
from moho_cli.physics.geometry import Geometry

_MOST_NODES = 64
_CELL_KM = 60.0
_FEWEST_NODES = 16
_IMAGE_RINGS = 2


class FarField:
    """Maps two grids, each column's mass and its mass times distance below the stations, to mGal."""

    def __init__(self, geometry: Geometry, distance_km: float, periods: tuple[float, float] | None) -> None:
        mesh = geometry.mesh
        rows, columns = (
            min(nodes, _MOST_NODES, max(_FEWEST_NODES, math.ceil(size / _CELL_KM)))
            for nodes, size in zip(mesh.shape, mesh.size_km[::-1], strict=True)
        )
        self._gather = _tents(mesh.shape[0], rows), _tents(mesh.shape[1], columns)
        self._spread = _splines(mesh.shape[0], rows), _splines(mesh.shape[1], columns)
        self._length = 2 * columns
        # The kernel is taken as linear in depth, through its values at two depths.
        near, far = 0.75 * distance_km, 1.25 * distance_km
        at_near, at_far = (_kernel(geometry, rows, columns, distance, periods) for distance in (near, far))
        slope = (at_far - at_near) / (far - near)
        kernels = GRAVITATIONAL_CONSTANT * np.stack([at_near - near * slope, slope])
        self._spectra = np.ascontiguousarray(fft.rfft(kernels).real.transpose(3, 0, 1, 2))

        # Mirrored edges stand for a world that goes on. It is taken as a Bouguer plate with the rim's
        # mean load, so a uniform layer keeps its plate value instead of a dome set by the grid's size.
        self._rim = np.zeros((rows, columns))
        if geometry.mirror:
            self._rim[[0, -1]] = self._rim[:, [0, -1]] = 1 / (2 * rows + 2 * columns - 4)
        self._cells = np.outer(*(matrix.sum(axis=1) for matrix in self._gather))
        self._plate = np.array([0.0, 1.5 * SLAB_GRAVITY / EARTH_RADIUS_KM])

    def attraction(self, moments: Array) -> Array:
        coarse = _separable(self._gather, moments)
        rim = (coarse * (self._rim / self._cells)).sum(axis=(1, 2))
        spectrum = fft.rfft(coarse - rim[:, None, None] * self._cells, self._length)
        field = self._along_rows(np.einsum("kmos,msk->ok", self._spectra, spectrum)) + self._plate @ rim
        return _separable(self._spread, field.astype(moments.dtype))

    def adjoint(self, gravity: Array) -> Array:
        field = _separable(self._spread, gravity, transposed=True)
        coarse = self._along_rows(np.einsum("kmos,ok->msk", self._spectra, fft.rfft(field, self._length)))
        rim = self._plate * field.sum() - (coarse * self._cells).sum(axis=(1, 2))
        coarse += rim[:, None, None] * (self._rim / self._cells)
        return _separable(self._gather, coarse.astype(gravity.dtype), transposed=True)

    def _along_rows(self, spectrum: Array) -> Array:
        return fft.irfft(spectrum, self._length)[..., : self._length // 2]


def _kernel(
    geometry: Geometry, rows: int, columns: int, depth: float, periods: tuple[float, float] | None
) -> Array:
    """[station row, source row, column offset]: attraction over G of one fine cell of unit surface density."""
    mesh = geometry.mesh
    dx, dy = mesh.spacing_km
    y = np.linspace(mesh.y[0], mesh.y[-1], rows)
    scale = np.interp(y, mesh.y, geometry.east_scales())
    at_station, at_source = scale[:, None, None], scale[None, :, None]
    stride = (mesh.shape[1] - 1) / (columns - 1)
    offset = np.abs(fft.fftfreq(2 * columns) * 2 * columns) * stride
    east, north = offset * dx * at_station, (y[:, None, None] - y[None, :, None]) * mesh.km_per_unit

    def plane(east: Array, north: Array) -> Array:
        squared = east**2 + north**2 + depth**2
        return at_station * depth / (squared * np.sqrt(squared))

    kernel = np.zeros((rows, rows, 2 * columns))
    if periods:
        width, length = periods[0] * at_station, periods[1]
        for across, up in itertools.product(range(-_IMAGE_RINGS, _IMAGE_RINGS + 1), repeat=2):
            if across or up:
                kernel -= plane(east + across * width, north + up * length)
        # The images beyond those rings, as a continuous sheet.
        kernel -= (
            at_station * 4 * depth * np.hypot(width, length) / ((_IMAGE_RINGS + 0.5) * (width * length) ** 2)
        )
    if geometry.curved:
        station, source = np.radians(y)[:, None, None], np.radians(y)[None, :, None]
        haversine = np.sin((station - source) / 2) ** 2
        haversine = (
            haversine + np.cos(station) * np.cos(source) * np.sin(np.radians(offset * mesh.dx) / 2) ** 2
        )
        inverse = 1 / np.sqrt(4 * EARTH_RADIUS_KM**2 * haversine + depth**2)
        kernel += at_source * depth * inverse**3 - plane(east, north)
        # A coarse node's own cell is a disc, not a point.
        disc_squared = stride * dx * scale * (y[1] - y[0]) * mesh.km_per_unit / np.pi
        inverse[np.arange(rows), np.arange(rows), 0] = 2 / (np.sqrt(disc_squared + depth**2) + depth)
        kernel += at_source * inverse / (2 * EARTH_RADIUS_KM)
    return kernel * dx * dy


def _separable(matrices: tuple[Array, Array], values: Array, transposed: bool = False) -> Array:
    north, east = (matrix.astype(values.dtype, copy=False) for matrix in matrices)
    return north.T @ values @ east if transposed else north @ values @ east.T


def _tents(fine: int, coarse: int) -> Array:
    """Shares each fine node between the two coarse nodes around it."""
    return np.maximum(0, 1 - np.abs(np.linspace(0, coarse - 1, fine) - np.arange(coarse)[:, None]))


def _splines(fine: int, coarse: int) -> Array:
    """Interpolation by a natural cubic spline. Importing SciPy's would take longer than a whole forward model."""
    nodes, wanted = np.arange(coarse, dtype=float), np.linspace(0, coarse - 1, fine)

    def basis(positions: Array) -> Array:
        return np.column_stack([np.abs(positions[:, None] - nodes) ** 3, np.ones(len(positions)), positions])

    system = np.vstack([basis(nodes), np.pad(basis(nodes)[:, -2:].T, ((0, 0), (0, 2)))])
    return basis(wanted) @ np.linalg.inv(system)[:, :coarse]
