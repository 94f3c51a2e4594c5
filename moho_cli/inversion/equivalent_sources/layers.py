"""Layers of point masses, and the covariance of their attraction."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from moho_cli.ground.mesh import Array
from moho_cli.inversion.gaussian_process.algebra import factorise
from moho_cli.inversion.gaussian_process.windows import Thinning

_BLOCK_SIZE = 130_000  # matrix elements at a time: they stay in the cache, and threads seldom wait
_SINGLE_ROUNDING = 5e-6  # of a layer's variance: the norm of a window's rounding errors in single precision


@dataclass(frozen=True, eq=False)
class Places:
    """Where gravity is measured or wanted. All lengths are in km."""

    position: Array  # a row each: x and y on a plane, or three geocentric coordinates at sea level
    height: Array  # above sea level
    clearance: Array  # above the surface through the stations, so 0 for a station

    def __len__(self) -> int:
        return len(self.height)

    def __getitem__(self, index: Array | slice) -> "Places":
        return Places(self.position[index], self.height[index], self.clearance[index])

    @cached_property
    def thinning(self) -> Thinning:
        """Their ranking for windows, which the fit and its check share."""
        return Thinning(self.position)


@dataclass(frozen=True, eq=False)
class Survey:
    """Gravity stations: their places, their values, and how much each is to be trusted."""

    places: Places
    gravity: Array  # mGal
    relative_variance: Array  # of each station's error, with a median of 1

    def __len__(self) -> int:
        return len(self.gravity)

    def __getitem__(self, index: Array) -> "Survey":
        return Survey(self.places[index], self.gravity[index], self.relative_variance[index])


class Layer(NamedTuple):
    """One sheet of uncorrelated point masses."""

    depth: float  # km below `SourceModel.top`; below the stations themselves if draped
    draped: bool  # it follows the stations' surface, as the rock under a ground survey does
    variance: float  # mGal², of its attraction at `depth` above it


@dataclass(frozen=True, eq=False)
class Trend:
    """A plane of unknown level and slope, the same at every height: the field of very distant sources."""

    centre: Array
    level: float  # mGal², the variance of its value at the centre
    slope: float  # (mGal/km)², the variance of its gradient

    def basis(self, places: Places) -> Array:
        """Times its own transpose, this is the plane's covariance."""
        offset = places.position - self.centre
        return np.column_stack([np.full(len(places), self.level**0.5), offset * self.slope**0.5])


@dataclass(frozen=True)
class SourceModel:
    """How strong the sources are at each depth, and how noisy the stations are."""

    top: float  # km above sea level: no station and no node is lower
    trend: Trend
    layers: tuple[Layer, ...]
    common_noise: float  # mGal², at every station
    stated_noise: float  # mGal², at a station whose relative variance is 1
    rounding: float = 0.0  # mGal²: weak layers may be computed in single precision, with errors up to this

    def noise(self, survey: Survey) -> Array:
        """The variance of each station's error in mGal², which is the damping of the fit."""
        return self.common_noise + self.stated_noise * survey.relative_variance

    def covariance(self, rows: Places, columns: Places | None = None) -> Array:
        """The covariance in mGal² of the trend and the layers between two sets of places, or within one.

        A sheet of uncorrelated point masses gives, at heights a and b above it and a distance s apart,

            C = variance (2 depth)² t / (s² + t²)^(3/2),    t = a + b.

        This is the attraction of one point mass under each station (Dampney 1969), placed at the
        station's mirror image in the sheet, so C is harmonic at both ends for a level layer. For a
        draped layer that holds only as far as the stations' surface is smooth. On the globe s is the
        chord and the sheet is a sphere; terms of the order of height over the Earth's radius are left out.
        """
        from scipy.spatial.distance import cdist

        symmetric = columns is None
        if columns is None:
            columns = rows
        matrix = self.trend.basis(rows) @ self.trend.basis(columns).T
        groups: dict[tuple[bool, bool], list[Layer]] = {}
        for layer in self.layers:
            single = layer.variance * _SINGLE_ROUNDING < self.rounding
            groups.setdefault((layer.draped, single), []).append(layer)
        step = max(_BLOCK_SIZE // len(columns), 1)
        for start in range(0, len(rows), step):
            span = slice(start, start + step)
            across = slice(0, span.stop if symmetric else None)
            these, those = rows[span], columns[across]
            distance_squared = cdist(these.position, those.position, "sqeuclidean")
            for (draped, single), layers in groups.items():
                kind = np.float32 if single else np.float64
                if draped:
                    heights = these.clearance, those.clearance
                else:
                    heights = these.height - 2 * self.top, those.height
                above = np.add.outer(*(each.astype(kind) for each in heights))
                matrix[span, across] += _attraction(layers, distance_squared.astype(kind, copy=False), above)
            if symmetric:
                matrix[:start, span] = matrix[span, :start].T
        return matrix

    def variance(self, places: Places) -> Array:
        """The diagonal of `covariance`."""
        total = (self.trend.basis(places) ** 2).sum(axis=1)
        for layer in self.layers:
            above = places.clearance if layer.draped else places.height - self.top
            total += layer.variance * (layer.depth / (layer.depth + above)) ** 2
        return total

    def factor(self, survey: Survey) -> Array:
        """The Cholesky factor of the measured values' covariance: the sources', with the noise on its diagonal."""
        matrix = self.covariance(survey.places)
        matrix[np.diag_indices(len(survey))] += self.noise(survey)
        return factorise(matrix)


def _attraction(layers: list[Layer], distance_squared: Array, above: Array) -> Array:
    total = np.zeros_like(above)
    vertical, squared, cubed = np.empty((3, *above.shape), above.dtype)
    for layer in layers:
        np.add(above, 2 * layer.depth, out=vertical)
        np.square(vertical, out=squared)
        squared += distance_squared
        np.sqrt(squared, out=cubed)
        cubed *= squared
        vertical *= layer.variance * (2 * layer.depth) ** 2
        vertical /= cubed
        total += vertical
    return total
