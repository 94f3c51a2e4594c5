"""Solving on the fewest nodes that hold the answer.

A Moho from gravity has no short wavelengths, so its cosine spectrum can be cut off without loss.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import fft

from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.ground.resample import resample
from moho_cli.inversion.problem import Problem
from moho_cli.physics.transforms import cosine_modes

_FEWEST_NODES = 16


class Coarsening:
    def __init__(self, fine: Mesh, cell_km: float) -> None:
        wanted = (
            max(_FEWEST_NODES, math.ceil(size / cell_km)) if cell_km else math.inf
            for size in fine.size_km[::-1]
        )
        rows, columns = (
            nodes if count > 0.8 * nodes else min(nodes, fft.next_fast_len(int(count), real=True))
            for nodes, count in zip(fine.shape, wanted, strict=True)
        )
        self.fine, self.mesh = fine, fine.with_shape((rows, columns))
        self._north, self._east = (
            _interpolation(*sizes) for sizes in zip(fine.shape, self.mesh.shape, strict=True)
        )

    def problem(self, fine: Problem) -> Problem:
        geometry = replace(fine.geometry, mesh=self.mesh, height=self.average(fine.geometry.height))
        gravity = self._fit_gravity(fine.gravity, fine.geometry.mirror)
        return replace(fine, geometry=geometry, gravity=gravity, basement=self.average(fine.basement))

    def average(self, values: Any) -> Any:
        """A layer on the coarse mesh, without the ringing that a cut spectrum gives a step."""
        return (
            resample(Grid(self.fine, values), self.mesh).values if isinstance(values, np.ndarray) else values
        )

    def refine(self, values: Array, window: tuple[slice, slice] = (slice(None), slice(None))) -> Array:
        """A coarse surface on the fine nodes, or on a window of them."""
        values = values[:, window[1]] if self._east is None else values @ self._east[window[1]].T
        return values[window[0]] if self._north is None else self._north[window[0]] @ values

    def _fit_gravity(self, gravity: Array, mirror: bool) -> Array:
        for matrix in (self._north, self._east):
            if matrix is not None:
                gravity = (
                    matrix.T * (matrix.shape[1] / matrix.shape[0]) if mirror else _sloping_fit(*matrix.shape)
                ) @ gravity
            gravity = gravity.T
        return gravity


def _interpolation(fine: int, coarse: int) -> Array | None:
    return (
        None
        if fine == coarse
        else cosine_modes(fine, coarse).T @ cosine_modes(coarse, coarse) * math.sqrt(fine / coarse)
    )


def _sloping_fit(fine: int, coarse: int) -> Array:
    """Least squares by cosines and a parabola: unmirrored gravity meets the edge at a slope, and cosines alone would ring."""

    def basis(size: int) -> Array:
        position = (np.arange(size) + 0.5) / size
        return np.vstack([cosine_modes(size, coarse - 2) * math.sqrt(size), position, position**2]).T

    return basis(coarse) @ np.linalg.pinv(basis(fine))
