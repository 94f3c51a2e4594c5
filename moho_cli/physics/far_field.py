"""The smooth remainder that a transform on the plane leaves, summed on a coarse grid.

It has two parts: spherical minus plane attraction, and minus the periodic images of a zero-padded grid.
Both depend only on the two latitudes and the difference in longitude, so the sum is a convolution along rows.
"""

import itertools
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from ducc0.fft import dct
from numpy import fft

from moho_cli.ground.constants import EARTH_RADIUS_KM, GRAVITATIONAL_CONSTANT, SLAB_GRAVITY
from moho_cli.ground.interpolation import linear_shares, spline_shares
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
        self._gather = _shares(mesh.shape[0], rows), _shares(mesh.shape[1], columns)
        self._spread = spline_shares(mesh.shape[0], rows), spline_shares(mesh.shape[1], columns)
        self._length = 2 * columns
        y = np.linspace(mesh.y[0], mesh.y[-1], rows)
        scales = tuple(np.interp(y, mesh.y, geometry.east_scales()).tolist())
        stride = (mesh.shape[1] - 1) / (columns - 1)
        lattice = _Lattice(
            tuple(y.tolist()),
            scales,
            columns,
            stride,
            mesh.dx,
            mesh.spacing_km,
            mesh.spacing_km[1] / mesh.dy,
            geometry.curved,
        )
        self._spectra = _kernel_spectra(lattice, distance_km, periods)

        # Mirrored edges stand for a world that goes on. It is taken as a Bouguer plate with the rim's
        # mean load, so a uniform layer keeps its plate value instead of one that depends on the grid's size.
        self._rim = np.zeros((rows, columns))
        if geometry.mirror:
            self._rim[[0, -1]] = self._rim[:, [0, -1]] = 1 / (2 * rows + 2 * columns - 4)
        self._cells = np.outer(*(matrix.sum(axis=1) for matrix in self._gather))
        self._plate = np.array([0.0, 1.5 * SLAB_GRAVITY / EARTH_RADIUS_KM])

    def attraction(self, moments: Array) -> Array:
        """mGal on the mesh, from the stack of the two moments (kg/m³·km and kg/m³·km²)."""
        coarse = _separable(self._gather, moments)
        rim = (coarse * (self._rim / self._cells)).sum(axis=(1, 2))
        field = self._convolved(self._spectra, coarse - rim[:, None, None] * self._cells) + self._plate @ rim
        return _separable(self._spread, field.astype(moments.dtype))

    def adjoint(self, gravity: Array) -> Array:
        """The transpose of `attraction`: from a grid of gravity to the stack of the two moments."""
        field = _separable(self._spread, gravity, transposed=True)
        coarse = self._convolved(self._spectra.transpose(0, 2, 1), field).reshape(2, *field.shape)
        rim = self._plate * field.sum() - (coarse * self._cells).sum(axis=(1, 2))
        coarse += rim[:, None, None] * (self._rim / self._cells)
        return _separable(self._gather, coarse.astype(gravity.dtype), transposed=True)

    def _convolved(self, matrices: Array, rows: Array) -> Array:
        """One real matrix for each wavenumber along the rows, applied to real and imaginary parts at once."""
        spectrum = fft.rfft(rows.reshape(-1, rows.shape[-1]).T.astype(float), self._length, axis=0)
        product = matrices @ np.ascontiguousarray(spectrum)[..., None].view(float)
        return fft.irfft(product.view(complex)[..., 0], self._length, axis=0)[: self._length // 2].T


class _Lattice(NamedTuple):
    """The coarse nodes, in a form that a cache can compare."""

    y: tuple[float, ...]
    east_scales: tuple[float, ...]
    columns: int
    stride: float  # fine columns from one coarse column to the next
    fine_dx: float
    fine_km: tuple[float, float]
    km_per_y: float
    curved: bool


@lru_cache(maxsize=16)
def _kernel_spectra(lattice: _Lattice, distance_km: float, periods: tuple[float, float] | None) -> Array:
    """[wavenumber, station row, moment and source row]. The kernel is taken as linear in depth."""
    near, far = 0.75 * distance_km, 1.25 * distance_km
    at_near, at_far = (_kernel(lattice, distance, periods) for distance in (near, far))
    slope = (at_far - at_near) / (far - near)
    kernels = GRAVITATIONAL_CONSTANT * np.concatenate([at_near - near * slope, slope], axis=1)
    return np.ascontiguousarray(dct(kernels, 1, axes=(2,)).transpose(2, 0, 1))  # for it is even in the offset


def _kernel(lattice: _Lattice, depth: float, periods: tuple[float, float] | None) -> Array:
    """[station row, source row, column offset]: attraction over G of one fine cell of unit surface density."""
    y, scale, (dx, dy) = np.array(lattice.y), np.array(lattice.east_scales), lattice.fine_km
    at_station, at_source = scale[:, None, None], scale[None, :, None]
    offset = np.arange(lattice.columns + 1) * lattice.stride
    east, north = offset * dx * at_station, (y[:, None, None] - y[None, :, None]) * lattice.km_per_y

    def plane(east: Array, north: Array) -> Array:
        squared = east**2 + (north**2 + depth**2)
        return at_station * depth / (squared * np.sqrt(squared))

    kernel = np.zeros((len(y), len(y), len(offset)))
    if periods:
        width, length = periods[0] * at_station, periods[1]
        for across, up in itertools.product(range(-_IMAGE_RINGS, _IMAGE_RINGS + 1), repeat=2):
            if across or up:
                kernel -= plane(east + across * width, north + up * length)
        # The images beyond those rings, as a continuous sheet.
        kernel -= (
            at_station * 4 * depth * np.hypot(width, length) / ((_IMAGE_RINGS + 0.5) * (width * length) ** 2)
        )
    if lattice.curved:
        station, source = np.radians(y)[:, None, None], np.radians(y)[None, :, None]
        along = np.cos(station) * np.cos(source) * np.sin(np.radians(offset * lattice.fine_dx) / 2) ** 2
        haversine = np.sin((station - source) / 2) ** 2 + along
        inverse = 1 / np.sqrt(4 * EARTH_RADIUS_KM**2 * haversine + depth**2)
        kernel += at_source * depth * inverse * inverse**2 - plane(east, north)
        # A coarse node's own cell is a disc, not a point.
        disc_squared = lattice.stride * dx * scale * (y[1] - y[0]) * lattice.km_per_y / np.pi
        rows = np.arange(len(y))
        inverse[rows, rows, 0] = 2 / (np.sqrt(disc_squared + depth**2) + depth)
        kernel += at_source * inverse / (2 * EARTH_RADIUS_KM)
    return kernel * dx * dy


def _separable(matrices: tuple[Array, Array], values: Array, transposed: bool = False) -> Array:
    north, east = (matrix.astype(values.dtype, copy=False) for matrix in matrices)
    if transposed:
        return north.T @ values @ east
    return north @ values @ east.T


def _shares(fine: int, coarse: int) -> Array:
    return linear_shares(np.arange(coarse), np.linspace(0, coarse - 1, fine))
