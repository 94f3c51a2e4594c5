"""The mantle correction, with the scaling from velocity to density that seismic depths ask for."""

from dataclasses import dataclass

import numpy as np

from moho_cli.estimation.estimator import Step
from moho_cli.estimation.layers.observation import whole_gravity
from moho_cli.estimation.steps.filters import Correction
from moho_cli.ground.constants import SLAB_GRAVITY
from moho_cli.ground.grid import Grid
from moho_cli.ground.sites import Sites
from moho_cli.ground.working_file import WorkingFile
from moho_cli.physics.layers.mantle import cooling_part
from moho_cli.physics.transforms import gaussian_lowpass

_USUAL_SCALING = 0.2
LARGEST_SCALING = 0.6
_SCALING_SPREAD = 0.2
_CONTRASTS = (200.0, 800.0)  # kg/m³
_CRUSTAL_WAVELENGTH_KM = 250.0  # shorter gravity comes mostly from above the Moho
_INDEPENDENT_KM = 300.0  # errors of a Moho from gravity are alike over this distance


@dataclass(frozen=True, eq=False)
class MantleResult(Correction):
    """The mantle's effect in mGal, and the scaling dln ρ / dln Vs that gave it."""

    scaling: float


@dataclass(frozen=True, kw_only=True, eq=False)
class MantleScaling(Step):
    """The mantle correction with a scaling fitted to the sites. The working file must hold
    `mantle_sensitivity`.
    """

    name = "mantle-scaling"

    sensitivity: Grid  # as the fit saw it: a later strip-thermal takes the oceans' cooling out of the file's

    def fit(self, working: WorkingFile) -> MantleResult:
        """`mantle_effect` in mGal: the sensitivity times the scaling of `fit_scaling`."""
        assert self.sites is not None
        gravity = Grid(working.mesh, whole_gravity(working))
        scaling = fit_scaling(gravity, self.sensitivity, self.sites)
        return MantleResult({"mantle_effect": scaling * working["mantle_sensitivity"]}, scaling)


def leave_cooling_to_plate(working: WorkingFile) -> WorkingFile:
    """The file with the oceans' cooling taken out of the mantle's effect, and back in the gravity.

    Whichever of strip-mantle and strip-thermal runs second calls this, so the cooling is removed once.
    """
    if "mantle_sensitivity" not in working or working.attrs.get("mantle_without_cooling"):
        return working
    cooling = cooling_part(working.mesh, working["mantle_sensitivity"], working["ocean_age"])
    grids = {"gravity": working["gravity"], "mantle_sensitivity": working["mantle_sensitivity"] - cooling}
    if "mantle_effect" in working:
        returned = working.attrs["mantle_scaling"] * cooling
        grids |= {
            "gravity": working["gravity"] + returned,
            "mantle_effect": working["mantle_effect"] - returned,
        }
    working = working.with_grids(**grids)
    working.attrs["mantle_without_cooling"] = 1
    return working


def fit_scaling(gravity: Grid, sensitivity: Grid, sites: Sites) -> float:
    """The most probable R = dln ρ / dln Vs, given Moho depths in km at weighted sites.

        depth = z₀ − (gravity − R·sensitivity) / (2πG·Δρ)

    with z₀ and Δρ free, and the smoothed fields in mGal. This plate formula holds at the mantle's long
    wavelengths. Few or crowded sites say little, and R then stays near the usual value.
    """
    if len(sites) < 3:  # a fold may take nearly all away
        return _USUAL_SCALING
    x, y, weight = sites.x, sites.y, sites.weights
    at_sites = [
        Grid(field.mesh, gaussian_lowpass(field.values, field.mesh, _CRUSTAL_WAVELENGTH_KM)).sample(x, y)
        for field in (gravity, sensitivity)
    ]
    signal, mantle, depth = (
        values - np.average(values, weights=weight) for values in (*at_sites, sites.depth)
    )
    independent = len(np.unique(np.floor(gravity.mesh.positions_km(x, y) / _INDEPENDENT_KM), axis=0))

    def cost(scaling: float) -> float:
        left = scaling * mantle - signal
        slope = np.sum(weight * left * depth) / max(np.sum(weight * left**2), 1e-12)
        slope = np.clip(slope, 1 / (SLAB_GRAVITY * _CONTRASTS[1]), 1 / (SLAB_GRAVITY * _CONTRASTS[0]))
        variance = max(np.average((depth - slope * left) ** 2, weights=weight), 1e-12)
        return float(
            max(independent - 2, 0) * np.log(variance) + ((scaling - _USUAL_SCALING) / _SCALING_SPREAD) ** 2
        )

    return float(min(np.linspace(0, LARGEST_SCALING, 121).round(3), key=cost))
