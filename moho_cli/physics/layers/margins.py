"""What studies of rifted margins derive from the thickness of the crust."""

import numpy as np

from moho_cli.ground.mesh import Array

MOST_STRETCHING = 100.0


def thinning_factor(crust: Array, initial_crust: float, full_addition: float, critical: float) -> Array:
    """γ = 1 − 1/β of the continental crust, from 0 (unstretched) to 1 (oceanic). Thicknesses are km.

        crust = initial_crust·(1 − γ) + full_addition·max(0, γ − critical)/(1 − critical)

    Beyond the critical thinning the mantle melts, and the melt adds to the crust, up to `full_addition` where
    no continental crust is left (Chappell & Kusznir 2008, after White & McKenzie 1989). The equation has one
    solution while full_addition < initial_crust·(1 − critical). Crust thicker than the initial has γ = 0.
    """
    at_onset = initial_crust * (1 - critical)
    thicknesses = (min(full_addition, at_onset), at_onset, initial_crust)
    return np.interp(crust, thicknesses, (1.0, critical, 0.0))


def stretching_factor(thinning: Array) -> Array:
    """β = 1/(1 − γ) (McKenzie 1978), up to 100; NaN where no continental crust is left and it is infinite."""
    return np.where(thinning < 1, 1 / np.maximum(1 - thinning, 1 / MOST_STRETCHING), np.nan)
