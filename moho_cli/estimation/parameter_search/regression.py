"""Parameters from a straight line through seismic depth against gravity (Zhang et al. 2024, section 3.2)."""

from dataclasses import dataclass

import numpy as np

from moho_cli.ground.constants import SLAB_GRAVITY
from moho_cli.ground.interpolation import Bilinear
from moho_cli.ground.mesh import Array
from moho_cli.ground.sites import Sites
from moho_cli.inversion.problem import Problem
from moho_cli.inversion.smoothing import roughness_weight
from moho_cli.physics.transforms import isotropic_filter

_MOST_SLOPE_POINTS = 1500  # the robust slope looks at every pair


@dataclass(frozen=True, eq=False)
class Line:
    """Seismic depth z (km) against gravity g (mGal), under the plate formula z = z₀ − g/(2πG·Δρ).

    The formula holds for relief that is much wider than it is deep, so the line gives a first estimate.
    """

    gravity: Array  # at the points, continued down to their mean depth
    depth: Array
    weights: Array
    plate_per_contrast: float  # mGal per km for each kg/m³

    def contrast(self) -> float:
        """Δρ in kg/m³, from the weighted median of the slopes between pairs of points (Theil-Sen).

        It is infinite if depth does not grow as gravity falls.
        """
        stride = -(-len(self.depth) // _MOST_SLOPE_POINTS)
        depth, gravity, weight = self.depth[::stride], self.gravity[::stride], self.weights[::stride]
        first, second = np.triu_indices(len(depth), 1)
        rise, run = depth[first] - depth[second], gravity[first] - gravity[second]
        slopes, weights = rise[run != 0] / run[run != 0], (weight[first] * weight[second])[run != 0]
        slope = 0.0
        if slopes.size:
            slope = float(np.quantile(slopes, 0.5, weights=weights, method="inverted_cdf"))
        if slope < 0:
            return -1 / (slope * self.plate_per_contrast)
        return np.inf

    def intercept(self, contrast: float) -> float:
        """z₀ in km: the depth at zero anomaly of the line of this contrast (kg/m³) through the points' centre."""
        return float(np.average(self.depth - self.fitted(contrast, 0.0), weights=self.weights))

    def fitted(self, contrast: float, intercept: float) -> Array:
        """The depth in km at each point, on the line of this contrast (kg/m³) and intercept (km)."""
        return intercept - self.gravity / (contrast * self.plate_per_contrast)


def depth_against_gravity(problem: Problem, points: Sites, wavelength: float) -> Line:
    """Gravity (mGal) continued down to the sites' mean depth, and damped to half at `wavelength` (km)."""
    mesh, level = problem.geometry.mesh, float(points.depth.mean())
    distance = level + problem.geometry.mean_height

    def gain(wavenumbers: Array) -> Array:
        fading = np.exp(-wavenumbers * distance)
        return fading / (fading**2 + roughness_weight(wavenumbers, wavelength, distance))

    continued = isotropic_filter(problem.unexplained(np.zeros(1)), mesh, gain, 3 * 2 * np.pi / wavelength)
    return Line(
        Bilinear(mesh, points.x, points.y)(continued),
        points.depth,
        points.weights,
        SLAB_GRAVITY * problem.law.at(level),
    )
