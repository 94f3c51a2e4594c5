"""Where gravity is wanted, and how to interpolate there from values on planes."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from moho_cli.ground.constants import EARTH_RADIUS_KM
from moho_cli.ground.interpolation import cubic_weights, linear_weights, sampler  # noqa: F401  (their path in release 1.0)
from moho_cli.ground.mesh import Array, Mesh

_EAST_SCALE_STEP = 0.08  # between bands of latitude; interpolating across it errs by about 0.1%
_LEVEL_STEP = 0.1  # of the distance to the sources
_MOST_BANDS = 12


@dataclass(frozen=True, eq=False)
class Stations:
    """Positions in km from the centre of a model's first column, x as at its middle latitude."""

    x: Array
    y: Array
    depth: Array  # below sea level, so negative in the air
    east_scale: Array  # true length of a km of x at the station's latitude
    curved: bool = False

    @classmethod
    def over(cls, mesh: Mesh, x: ArrayLike, y: ArrayLike, height: ArrayLike, *, curved: bool) -> "Stations":
        """Stations at `x` and `y` in the mesh's own unit, and at `height` km above sea level.

        With `curved`, on a geographic mesh, each has the east scale cos φ / cos φ₀, with φ its latitude and
        φ₀ the mesh's middle one.
        """
        east, north, up = (np.ravel(part) for part in np.broadcast_arrays(mesh.wrap(x), y, height))
        curved = curved and mesh.geographic
        middle = math.radians((mesh.y[0] + mesh.y[-1]) / 2)
        east_scale = np.cos(np.radians(north)) / math.cos(middle) if curved else np.ones(len(east))
        return cls(
            (east - mesh.x[0]) / mesh.dx * mesh.spacing_km[0],
            (north - mesh.y[0]) / mesh.dy * mesh.spacing_km[1],
            -up.astype(float),
            np.maximum(east_scale, 0.02),  # a pole has no width at all
            curved,
        )

    @property
    def earth_radius(self) -> float:
        """In km. That of a flat Earth is infinite, so every term in 1/R vanishes."""
        return EARTH_RADIUS_KM if self.curved else math.inf

    def __len__(self) -> int:
        return len(self.x)

    def select(self, keep: Array) -> "Stations":
        """The stations that the mask or index `keep` picks."""
        return replace(
            self, x=self.x[keep], y=self.y[keep], depth=self.depth[keep], east_scale=self.east_scale[keep]
        )

    def moved(self, east: float, north: float) -> "Stations":
        """The same stations, shifted by so many km."""
        return replace(self, x=self.x + east, y=self.y + north)

    def spanning(self, x: Array, y: Array) -> "Stations":
        """A few stations with these distinct coordinates, and the same bands and levels as this set."""
        ends = [self.depth.min(), self.depth.max()], [self.east_scale.min(), self.east_scale.max()]
        east, north, depth, east_scale = (np.resize(part, max(len(x), len(y), 2)) for part in (x, y, *ends))
        return replace(self, x=east, y=north, depth=depth, east_scale=east_scale)

    def bands(self) -> Array:
        """The east scales at which to solve: about 8% apart, and at most 12."""
        low, high = self.east_scale.min(), self.east_scale.max()
        steps = math.log(high / low) / _EAST_SCALE_STEP
        if steps < 0.25:
            return np.array([math.sqrt(low * high)])
        return np.geomspace(low, high, min(math.ceil(steps) + 1, _MOST_BANDS))

    def levels(self, faces: Array, width: float, most: int) -> Array:
        """At most `most` depths in km at which to solve, over cells `width` km wide.

        They are evenly spaced in the logarithm of the distance to the model's top. Inside the model they fall
        on the layers' `faces`, where the slope of gravity changes.
        """
        low, high = self.depth.min(), self.depth.max()
        near = 0.4 * width

        def log_distance(depth: Array) -> Array:
            above = (faces[0] - depth) / near
            return np.where(above > 0, np.log1p(np.abs(above)), above) / _LEVEL_STEP

        depths = np.linspace(low, high, 1000)
        rank = -log_distance(depths)
        if np.ptp(rank) < 0.01:
            return np.array([(low + high) / 2])
        count = min(math.ceil(np.ptp(rank)) + 1, most)
        levels = np.interp(np.linspace(rank[0], rank[-1], count), rank, depths)
        if count > 2:
            for face in faces[(faces > low + 0.01 * near) & (faces < high - 0.01 * near)]:
                levels[1 + np.abs(levels[1:-1] - face).argmin()] = face
        return np.unique(levels)
