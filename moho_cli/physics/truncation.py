"""Between a mesh and a coarser one, by cutting the spectrum off or padding it with zeros."""

import math

import numpy as np
from ducc0.fft import good_size

from moho_cli.ground.constants import EARTH_RADIUS_KM
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.physics.spherical_transform import SphericalTransform
from moho_cli.physics.transforms import cosine_modes

Window = tuple[slice, slice]
_FEWEST_NODES = 16
_WORTHWHILE = 0.8  # of the nodes along an axis


def truncation_of(fine: Mesh, cell_km: float) -> "_CosineTruncation | _HarmonicTruncation":
    """Its `mesh` has cells at most `cell_km` wide; `coarsen` and `refine` take a grid there and back."""
    return (_HarmonicTruncation if fine.whole_earth else _CosineTruncation)(fine, cell_km)


class _CosineTruncation:
    def __init__(self, fine: Mesh, cell_km: float) -> None:
        self.mesh = fine.with_shape(_coarse_shape(fine, cell_km))
        self._north, self._east = (
            _interpolation(*sizes) for sizes in zip(fine.shape, self.mesh.shape, strict=True)
        )

    def coarsen(self, gravity: Array, mirror: bool) -> Array:
        for matrix in (self._north, self._east):
            if matrix is not None and mirror:
                gravity = matrix.T * (matrix.shape[1] / matrix.shape[0]) @ gravity
            elif matrix is not None:
                gravity = _sloping_fit(*matrix.shape) @ gravity
            gravity = gravity.T
        return gravity

    def refine(self, values: Array, window: Window) -> Array:
        values = values[:, window[1]] if self._east is None else values @ self._east[window[1]].T
        if self._north is None:
            return values[window[0]]
        return self._north[window[0]] @ values


class _HarmonicTruncation:
    def __init__(self, fine: Mesh, cell_km: float) -> None:
        self.mesh = fine.with_shape(_coarse_shape(fine, cell_km))
        self._same = self.mesh is fine
        degree = min(SphericalTransform(mesh).last_degree for mesh in (fine, self.mesh))
        self._fine, self._coarse = (
            SphericalTransform(mesh, (degree + 0.5) / EARTH_RADIUS_KM) for mesh in (fine, self.mesh)
        )
        self._scale = math.sqrt(math.prod(fine.shape) / math.prod(self.mesh.shape))

    def coarsen(self, gravity: Array, mirror: bool) -> Array:
        if self._same:
            return gravity
        return self._coarse.inverse(self._fine.forward(gravity) / self._scale)

    def refine(self, values: Array, window: Window) -> Array:
        if not self._same:
            values = self._fine.inverse(self._coarse.forward(values) * self._scale)
        return values[window]


def _coarse_shape(fine: Mesh, cell_km: float) -> tuple[int, int]:
    def along(nodes: int, size_km: float) -> int:
        count = max(_FEWEST_NODES, math.ceil(size_km / cell_km)) if cell_km else nodes
        if count > _WORTHWHILE * nodes:
            return nodes
        return min(nodes, int(good_size(count, True)))

    return along(fine.shape[0], fine.size_km[1]), along(fine.shape[1], fine.size_km[0])


def _interpolation(fine: int, coarse: int) -> Array | None:
    if fine == coarse:
        return None
    return cosine_modes(fine, coarse).T @ cosine_modes(coarse, coarse) * math.sqrt(fine / coarse)


def _sloping_fit(fine: int, coarse: int) -> Array:
    """Least squares by cosines and a parabola: unmirrored gravity meets the edge at a slope, and cosines alone would ring."""

    def basis(size: int) -> Array:
        position = (np.arange(size) + 0.5) / size
        return np.vstack([cosine_modes(size, coarse - 2) * math.sqrt(size), position, position**2]).T

    return basis(coarse) @ np.linalg.pinv(basis(fine))
