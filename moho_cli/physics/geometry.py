"""Where gravity is observed, and what lies beyond the grid."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import chebyshev

from moho_cli.ground.mesh import Array, Mesh

_LATITUDE_TOLERANCE = 1e-3
_LARGE_KM = 3000.0  # across
_WIDE_IN_LATITUDE = 0.25  # range of the logarithm of the east spacing


@dataclass(frozen=True, eq=False)
class Geometry:
    """The stations of a forward model: one above each node of `mesh`, on a flat or a spherical Earth."""

    mesh: Mesh
    height: float | Array = 0.0  # km above sea level: one level, or the ground node by node
    mirror: bool = True  # else there are no masses outside the grid
    curved: bool = False  # on the sphere; for a geographic mesh only

    @property
    def height_range(self) -> tuple[float, float]:
        """The lowest and highest station, in km above sea level."""
        return float(np.min(self.height)), float(np.max(self.height))

    @property
    def mean_height(self) -> float:
        """The stations' mean height over the area, in km above sea level."""
        return self.mesh.mean(self.height)

    @property
    def has_flat_edges(self) -> bool:
        """Whether the masses end at the edges of the grid. The whole Earth has no edges."""
        return not self.mirror and not self.mesh.whole_earth

    @property
    def plate_factor(self) -> float:
        """A uniform layer's attraction over a Bouguer plate's: 2 on the whole Earth, where it is a shell, else 1."""
        return 2.0 if self.mesh.whole_earth else 1.0

    @property
    def curves_much(self) -> bool:
        """Whether the Earth's curvature adds so much to the longest waves that even a rough model needs it."""
        return self.curved and math.prod(self.mesh.size_km) > _LARGE_KM**2

    def simplified(self) -> "Geometry":
        """For a rough model: level stations, and a plane wherever one is about right."""
        wide = np.ptp(np.log(self.east_scales())) > _WIDE_IN_LATITUDE
        return replace(self, height=self.mean_height, curved=bool(self.curves_much or wide))

    def east_scales(self) -> Array:
        """Each row's east spacing over that of the middle latitude φ₀: cos φ / cos φ₀, or 1 on a flat Earth."""
        if not self.curved:
            return np.ones(len(self.mesh.y))
        latitude = np.radians(self.mesh.y)
        return np.cos(latitude) / math.cos((latitude[0] + latitude[-1]) / 2)

    def latitude_bands(self, tolerance: float = 0.0) -> tuple[Array, Array]:
        """A few east scales, and for each row the weights that interpolate between them.

        A plane filter depends smoothly on the logarithm of the scale, so Chebyshev interpolation in it
        converges geometrically, at the rate of the ellipse that stays clear of the branch point of |k|.
        """
        tolerance = min(max(tolerance, _LATITUDE_TOLERANCE), 0.1)
        logarithm = np.log(self.east_scales())
        middle, half = (logarithm.max() + logarithm.min()) / 2, np.ptp(logarithm) / 2
        if half < tolerance:
            return np.exp([middle]), np.ones((1, len(logarithm)))
        count = max(2, math.ceil(-math.log(tolerance) / math.asinh(1.25 / half)))
        nodes = chebyshev.chebpts1(count)
        at_rows = chebyshev.chebvander((logarithm - middle) / half, count - 1)
        return np.exp(middle + half * nodes), (
            at_rows @ np.linalg.inv(chebyshev.chebvander(nodes, count - 1))
        ).T
