"""Spherical harmonics of a whole-Earth grid, by ducc0 (Reinecke & Seljebotn 2013)."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from ducc0 import sht

from moho_cli.ground.constants import EARTH_RADIUS_KM
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.ground.parallel.cpus import threads

Gain = Callable[[Array], Array]  # of wavenumbers in rad/km

_THREADS_FROM_NODES = 30_000
_NEGLIGIBLE_GAIN = 1e-7  # of the largest: the rounding of single precision


class SphericalTransform:
    """Between grids on a whole-Earth mesh and their coefficients, on the last two axes.

    A spectrum has a row for each degree n and order m, and a column each for its cosine and sine parts.
    It is scaled like the cosine transform of a box: Σ c² = Σ w·z² for area weights w that average 1, and
    [0, 0] is the mean's. Degree n has the wavenumber (n + ½)/R rad/km (Jeans' relation). The last degree is
    the highest that the nodes resolve, or that of `largest_wavenumber` if it is lower.
    """

    keeps_short_waves = True  # a filter that is cut off gives them its last gain

    def __init__(self, mesh: Mesh, largest_wavenumber: float = math.inf) -> None:
        assert mesh.whole_earth and mesh.period
        self._mesh, self.shape, self._period = mesh, mesh.shape, mesh.period
        rows, columns = mesh.shape
        # The rows lie on the nodes of Clenshaw and Curtis's rule, which has the poles, or of Fejér's first.
        rule = "CC" if mesh.pole_rows else "F1"
        resolved = min(rows - 1 - bool(mesh.pole_rows), (self._period - 1) // 2)
        self.last_degree = int(min(resolved, max(2, largest_wavenumber * EARTH_RADIUS_KM)))
        # The first row is taken for the north pole's. That reflects the Earth, which no filter can tell.
        self._options = {
            "spin": 0,
            "lmax": self.last_degree,
            "geometry": rule,
            "phi0": math.radians(mesh.x[0]),
        }
        self._unit = math.sqrt(rows * columns / (4 * np.pi))
        self._cell_areas = sht.get_gridweights(rule, rows)[:, None] / self._period

    @cached_property
    def degrees(self) -> Array:
        """Of each coefficient. They run through the degrees for one order after another."""
        each = np.arange(self.last_degree + 1)
        return np.repeat(np.concatenate([each[order:] for order in each]), 2).reshape(-1, 2)

    @property
    def wavenumbers(self) -> Array:
        """In rad/km for each coefficient."""
        return (self.degrees + 0.5) / EARTH_RADIUS_KM

    def forward(self, values: Array) -> Array:
        """The coefficients, exact for a grid that holds no higher degree."""
        return self._analyse(sht.analysis_2d, values[..., : self._period], self._unit)

    def quadrature(self, values: Array) -> Array:
        """`forward` at a third of the cost, exact where the two degrees add up to less than the rows."""
        weighted = values[..., : self._period] * self._cell_areas.astype(values.dtype)
        return self._analyse(sht.adjoint_synthesis_2d, weighted, self._unit)

    def quadrature_adjoint(self, spectrum: Array) -> Array:
        """The transpose of `quadrature`: from coefficients to a grid."""
        values = self._synthesise(spectrum, self._unit)
        values *= self._cell_areas.astype(values.dtype)
        return values

    def inverse(self, spectrum: Array) -> Array:
        """The grid that the coefficients sum to, with any repeated meridian filled in."""
        values = self._synthesise(spectrum, 1 / self._unit)
        values[..., self._period :] = values[..., np.arange(self._period, self.shape[1]) % self._period]
        return values

    def inverse_adjoint(self, values: Array) -> Array:
        """The transpose of `inverse`. It differs from `forward`, because the cells' areas differ."""
        circle = values[..., : self._period].copy()
        for column in range(self._period, self.shape[1]):
            circle[..., column % self._period] += values[..., column]
        return self._analyse(sht.adjoint_synthesis_2d, circle, 1 / self._unit)

    def truncated(self, values: Array) -> Array:
        """The grid without what lies beyond the last degree."""
        return self.inverse(self.forward(values))

    def filtered(self, values: Array, gains: Sequence[Gain]) -> Iterator[Array]:
        """For each gain, the grid with each degree multiplied by it.

        The last degree's gain serves for what lies beyond, so that steps do not ring. Only the departure from
        it is transformed. That vanishes at the degrees where `quadrature` is inexact.
        """
        wavenumbers = (np.arange(self.last_degree + 1) + 0.5) / EARTH_RADIUS_KM
        by_degree = np.array([gain(wavenumbers) for gain in gains], np.result_type(values, np.float32))
        departures = by_degree - by_degree[:, -1:]
        matters = np.abs(departures) > _NEGLIGIBLE_GAIN * np.abs(by_degree).max(axis=1, keepdims=True)
        needed = [SphericalTransform(self._mesh, wavenumbers[each].max(initial=0)) for each in matters]
        widest = max(needed, key=lambda each: each.last_degree)
        spectrum = widest.quadrature(values.astype(by_degree.dtype, copy=False))
        values = self._mesh.single_valued(values)
        for own, departure, last in zip(needed, departures, by_degree[:, -1], strict=True):
            held = widest.degrees[:, 0] <= own.last_degree
            yield own.inverse(spectrum[held] * departure[own.degrees]) + last * values

    @property
    def areas(self) -> Array:
        """The weights w of the nodes for which Σ c² = Σ w·z²."""
        return self._mesh.area_weights

    def _analyse(self, routine: Any, circle: Array, scale: float) -> Array:
        circle = circle.astype(np.result_type(circle, np.float32), copy=False)
        count = (self.last_degree + 1) * (self.last_degree + 2) // 2
        terms = np.empty((*circle.shape[:-2], count), np.result_type(circle, np.complex64))
        for index in np.ndindex(circle.shape[:-2]):
            routine(
                map=circle[index][None], alm=terms[index][None], nthreads=self._threads(), **self._options
            )
        spectrum = terms[..., None].view(circle.dtype)
        spectrum *= scale
        spectrum[..., self.last_degree + 1 :, :] *= math.sqrt(2)  # beyond order 0, a term stands for ±m
        return spectrum

    def _synthesise(self, spectrum: Array, scale: float) -> Array:
        """Repeated columns are left at zero."""
        scaled = np.ascontiguousarray(spectrum * scale)
        scaled[..., self.last_degree + 1 :, :] /= math.sqrt(2)
        terms = scaled.view(np.result_type(scaled, np.complex64))[..., 0]
        values = np.zeros((*spectrum.shape[:-2], *self.shape), spectrum.dtype)
        for index in np.ndindex(spectrum.shape[:-2]):
            circle = values[index][None, :, : self._period]
            sht.synthesis_2d(alm=terms[index][None], map=circle, nthreads=self._threads(), **self._options)
        return values

    def _threads(self) -> int:
        if math.prod(self.shape) >= _THREADS_FROM_NODES:
            return threads()
        return 1
