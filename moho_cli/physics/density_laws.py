"""How the Moho's density contrast changes with depth (Rao et al. 2023, figure 1)."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial

from moho_cli.ground.mesh import Array


@dataclass(frozen=True)
class DensityLaw:
    """The factor on the sea-level contrast at a depth in km."""

    name: str = "exponential"
    decay: float = 0.0
    coefficients: tuple[float, ...] = ()

    def __call__(self, depth: Array) -> Array:
        if self.name == "polynomial":
            return polynomial.polyval(depth, (1.0, *self.coefficients))
        if self.name == "parabolic":  # ρ0³/(ρ0 − αz)² of Rao et al. (1993), with decay = −α/ρ0
            base = 1 + self.decay * depth
            return np.sign(base) / np.maximum(
                base**2, 1e-12
            )  # negative past its pole, so it is refused there
        return np.exp(-self.decay * depth)

    def at(self, depth: float) -> float:
        return float(self(np.asarray(depth)))

    def positive_between(self, shallowest: float, deepest: float) -> bool:
        return bool(self(np.linspace(shallowest, deepest, 200)).min() > 0)
