"""Transforms of a grid for the two edge modes, cut to the wavenumbers that matter."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, Protocol

import numpy as np
from ducc0 import fft

from moho_cli.ground.constants import EARTH_RADIUS_KM
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.ground.parallel.cpus import threads
from moho_cli.physics.remeshing import remeshing_of
from moho_cli.physics.spherical_transform import Gain, SphericalTransform

_MOST_PRODUCTS = 100
_MOST_PRODUCTS_IF_AWKWARD = 300
_THREADS_FROM_NODES = 200_000


class Transform(Protocol):
    """A horizontal transform of grids, on their last two axes. Wavenumbers are rad/km, `kx` at the middle
    latitude.
    """

    kx: Array
    ky: Array

    def forward(self, values: Array) -> Array:
        """The spectrum, as [ky, kx]."""

    def inverse(self, spectrum: Array) -> Array:
        """The grid of a spectrum. Waves beyond `kx` and `ky` count as zero."""


def radial_wavenumbers(transform: Transform, east_scale: float = 1.0, dtype: Any = float) -> Array:
    """|k| = √((kx/s)² + ky²) in rad/km for each coefficient, where the east spacing is s times the middle
    one.
    """
    kx, ky = (transform.kx / east_scale).astype(dtype), transform.ky.astype(dtype)
    return np.sqrt(kx**2 + ky[:, None] ** 2)


class MirrorTransform:
    """The orthonormal cosine transform: the spectrum of the grid and its mirror images, at no extra size."""

    areas = 1.0  # the weights w of the nodes for which Σ c² = Σ w·z²
    keeps_short_waves = False  # a filter that is cut off loses them

    def __init__(self, mesh: Mesh, largest_wavenumber: float = math.inf) -> None:
        self.shape = mesh.shape
        kx, ky = (np.pi * np.arange(n) / size for n, size in zip(mesh.shape[::-1], mesh.size_km, strict=True))
        self.kx, self.ky = kx[kx <= largest_wavenumber], ky[ky <= largest_wavenumber]
        # A product with a small matrix beats the FFT, and so does a larger one if a size has big prime factors.
        awkward = any(fft.good_size(size) != size for size in mesh.shape)
        products = len(self.kx) * (1 + len(self.ky) / mesh.shape[1])  # for each node
        self._few_modes = products <= (_MOST_PRODUCTS_IF_AWKWARD if awkward else _MOST_PRODUCTS)

    def forward(self, values: Array) -> Array:
        """The cosine coefficients (DCT-II) up to the largest wavenumber, as [ky, kx]."""
        if self._few_modes:
            north, east = self._matrices(values.dtype)
            return north @ _times(values, east.T)
        along_rows = _cosine_transform(values, 2, -1)[
            ..., : len(self.kx)
        ]  # cut first: fewer columns to transform
        return _cosine_transform(along_rows, 2, -2)[..., : len(self.ky), :]

    def inverse(self, spectrum: Array) -> Array:
        """The grid of these coefficients (DCT-III); also the transpose of `forward`."""
        if self._few_modes:
            north, east = self._matrices(spectrum.dtype)
            return _times(north.T @ spectrum, east)
        for axis in (-2, -1):
            spectrum = _cosine_transform(_padded(spectrum, self.shape[axis], axis), 3, axis)
        return spectrum

    quadrature = inverse_adjoint = forward  # on a sphere these differ
    quadrature_adjoint = inverse

    def truncated(self, values: Array) -> Array:
        """The grid without the waves that the spectrum lacks."""
        return values if (len(self.ky), len(self.kx)) == self.shape else self.inverse(self.forward(values))

    def filtered(self, values: Array, gains: Sequence[Gain]) -> Iterator[Array]:
        """For each gain, the grid with each wave multiplied by it."""
        spectrum, wavenumbers = self.forward(values), self.wavenumbers
        return (self.inverse(spectrum * gain(wavenumbers)) for gain in gains)

    @property
    def wavenumbers(self) -> Array:
        """|k| in rad/km for each coefficient."""
        return radial_wavenumbers(self)

    def _matrices(self, dtype: Any) -> tuple[Array, Array]:
        dtype = np.result_type(dtype, np.float32)
        return cosine_modes(self.shape[0], len(self.ky), dtype), cosine_modes(
            self.shape[1], len(self.kx), dtype
        )


class PaddedTransform:
    """The Fourier transform of the grid amid zeros. Its periodic images lie `periods` km apart."""

    def __init__(self, mesh: Mesh, largest_wavenumber: float, gap_km: float) -> None:
        self.shape = mesh.shape
        dx, dy = mesh.spacing_km
        self._rows, self._columns = (
            fft.good_size(n + max(n // 4, min(math.ceil(gap_km / step), max(4 * n, 1024))), True)
            for n, step in zip(mesh.shape, (dy, dx), strict=True)
        )
        self.periods = self._columns * dx, self._rows * dy
        kx, ky = 2 * np.pi * np.fft.rfftfreq(self._columns, dx), 2 * np.pi * np.fft.fftfreq(self._rows, dy)
        self._kept_rows = np.abs(ky) <= largest_wavenumber
        self.kx, self.ky = kx[kx <= largest_wavenumber], ky[self._kept_rows]

    def forward(self, values: Array) -> Array:
        """The complex coefficients up to the largest wavenumber, as [ky, kx] with kx ≥ 0."""
        workers = _workers(values)
        half = fft.r2c(_padded(values, self._columns, -1), axes=(-1,), nthreads=workers)[..., : len(self.kx)]
        whole = fft.c2c(_padded(half, self._rows, -2), axes=(-2,), nthreads=workers)
        return np.asarray(whole)[..., self._kept_rows, :]

    def inverse(self, spectrum: Array) -> Array:
        """The real grid of these coefficients, without the padding."""
        whole = np.zeros((*spectrum.shape[:-2], self._rows, len(self.kx)), spectrum.dtype)
        whole[..., self._kept_rows, :] = spectrum
        backward = {"forward": False, "inorm": 2, "nthreads": _workers(whole)}
        half = fft.c2c(whole, axes=(-2,), out=whole, **backward)[..., : self.shape[0], :]
        rows = fft.c2r(_padded(half, self._columns // 2 + 1, -1), (-1,), self._columns, **backward)
        return np.asarray(rows)[..., : self.shape[1]]


@lru_cache(maxsize=64)
def cosine_modes(size: int, modes: int, dtype: Any = float) -> Array:
    """The first rows of the orthonormal cosine transform's matrix."""
    matrix = math.sqrt(2 / size) * np.cos(np.pi / size * np.outer(np.arange(modes), np.arange(size) + 0.5))
    matrix[0] /= math.sqrt(2)
    return matrix.astype(dtype)


def _workers(values: Array) -> int:
    return threads() if values.size >= _THREADS_FROM_NODES else 1


def _padded(values: Array, size: int, axis: int) -> Array:
    """With zeros appended along an axis, up to this size."""
    if values.shape[axis] == size:
        return values
    shape = list(values.shape)
    shape[axis] = size
    padded = np.zeros(shape, np.result_type(values, np.float32))
    padded[tuple(map(slice, values.shape))] = values
    return padded


def _times(stack: Array, matrix: Array) -> Array:
    """One large product, where NumPy would make a small one for each grid of the stack."""
    return (stack.reshape(-1, stack.shape[-1]) @ matrix).reshape(*stack.shape[:-1], -1)


def _cosine_transform(values: Array, kind: int, axis: int) -> Array:
    """Of type 2, or its inverse, type 3. ducc0's is two to three times as fast as SciPy's, and far quicker to import."""
    values = values.astype(np.result_type(values, np.float32), copy=False)
    return np.asarray(fft.dct(values, kind, axes=(values.ndim + axis,), inorm=1, nthreads=_workers(values)))


def orthonormal_transform(
    mesh: Mesh, largest_wavenumber: float = math.inf
) -> MirrorTransform | SphericalTransform:
    """Spherical harmonics for the whole Earth, else cosines. The mesh must need no `Remeshing`."""
    if mesh.whole_earth:
        return SphericalTransform(mesh, largest_wavenumber)
    return MirrorTransform(mesh, largest_wavenumber)


def sphere_factor(mesh: Mesh, wavenumbers: Array) -> float | Array:
    """A spherical sheet's attraction over a plane's, (n + 1)/(n + ½) at degree n; 1 for a box."""
    if not mesh.whole_earth:
        return 1.0
    return 1 + 0.5 / (EARTH_RADIUS_KM * wavenumbers)


def isotropic_filter(values: Array, mesh: Mesh, gain: Gain, largest_wavenumber: float = math.inf) -> Array:
    """Multiply each wave by `gain(k)`, k in rad/km, on any mesh: mirrored at edges, whole over seams and poles.

    The gain must be negligible beyond `largest_wavenumber`.
    """
    return next(isotropic_filters(values, mesh, [gain], largest_wavenumber))


def isotropic_filters(
    values: Array, mesh: Mesh, gains: Sequence[Gain], largest_wavenumber: float = math.inf
) -> Iterator[Array]:
    """`isotropic_filter` for each of several gains, with the grid transformed once."""
    remeshing = remeshing_of(mesh)
    transform = orthonormal_transform(remeshing.mesh, largest_wavenumber)
    return map(remeshing.back, transform.filtered(remeshing.onto(values), gains))


def gaussian_lowpass(values: Array, mesh: Mesh, wavelength: float) -> Array:
    """Smooth by the gain 2^(−(k/k₀)²), so that a wave of `wavelength` km keeps half its amplitude."""
    corner = 2 * np.pi / wavelength
    return isotropic_filter(values, mesh, lambda wavenumber: 0.5 ** ((wavenumber / corner) ** 2), 5 * corner)
