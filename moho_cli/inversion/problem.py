"""What every interface inversion is given, and what it returns."""

import math
from dataclasses import dataclass, field

import numpy as np

from moho_cli.ground.constants import SLAB_GRAVITY
from moho_cli.ground.errors import ComputationError
from moho_cli.ground.mesh import Array
from moho_cli.physics.density_laws import DensityLaw
from moho_cli.physics.geometry import Geometry

DEEPEST_MOHO = 160.0  # km: twice Tibet's, so only a runaway iteration gets here


@dataclass(frozen=True, eq=False)
class Problem:
    geometry: Geometry
    gravity: Array  # without gaps
    law: DensityLaw = field(default_factory=DensityLaw)
    mean_datum: bool = True  # the depth parameter is the Moho's mean, not its depth at zero anomaly
    basement: Array | None = None  # km

    def typical_depth(self, contrast: float | Array, depth: float) -> float:
        """About the Moho's mean depth: the level that a solver linearises about."""
        if self.mean_datum:
            return depth
        plate = SLAB_GRAVITY * float(np.mean(contrast)) * self.law.at(depth)
        return float(np.clip(depth - self.gravity.mean() / plate, 0.3 * depth, DEEPEST_MOHO))

    def unexplained(self, predicted: Array) -> Array:
        residual = self.gravity - predicted
        return residual - residual.sum() / residual.size if self.mean_datum else residual


@dataclass(frozen=True)
class Method:
    name: str
    lowpass: tuple[float, ...] = ()  # oldenburg: the wavelengths passed and cut, km
    smoothing: float = 0.0  # regularized: the wavelength recovered at half its amplitude, km
    min_crust: float = 0.0  # regularized: km kept between basement and Moho
    step: float = 1.0  # oldenburg and bott
    noise: float | None = None  # bott stops at this misfit, mGal
    iterations: int = 100
    tolerance: float = 1e-3  # km RMS between iterations


@dataclass(eq=False)
class Solution:
    depth: Array  # on the solver's own mesh
    change: list[float] = field(default_factory=list)  # km RMS, each iteration
    misfit: list[float] = field(default_factory=list)  # mGal RMS, before each iteration
    stop: str = ""


class Diverged(ComputationError):
    """The iteration ran away or never settled."""


def rms(values: Array) -> float:
    return math.sqrt(np.square(values).sum(dtype=float) / values.size)
