"""Oceanic crust: where it is, what it weighs, and how deep its floor normally lies."""

import numpy as np

from moho_cli.ground.constants import MANTLE_DENSITY, WATER_DENSITY
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.physics.geometry import Geometry
from moho_cli.physics.parker import layer_gravity
from moho_cli.physics.transforms import gaussian_lowpass

UPPER_CRUST_KM = 16.0  # below this depth, a continent is about as dense as oceanic crust

VOLCANO_BASE_KM = 4.0  # about the depth of the swells on which islands and seamounts stand

_USUAL_SEDIMENT = 2050.0  # kg/m³
_ABYSSAL_KM = (3.0, 4.5)  # over this range of water depth, undated floor goes from continental to oceanic
_TRANSITION_KM = 150.0
_NEGLIGIBLE = 1e-3


def oceanic_fraction(mesh: Mesh, elevation_km: Array, age: Array | None) -> Array:
    """1 on oceanic crust and 0 on continental crust, with a transition some 70 km wide.

    Crust is oceanic where `age` dates it, plateaus included, and under abyssal water, which continental
    crust is too light to lie beneath.
    """
    oceanic = np.interp(-elevation_km, _ABYSSAL_KM, (0.0, 1.0))
    if age is not None:
        oceanic = np.maximum(oceanic, np.isfinite(age))
    fraction = gaussian_lowpass(oceanic, mesh, _TRANSITION_KM).clip(0, 1)
    return np.where(fraction < _NEGLIGIBLE, 0, fraction)


def dense_crust_top(floor_km: Array, volcano_base_km: float | None = VOLCANO_BASE_KM) -> Array:
    """The depth in km from which oceanic crust is denser than a continent's upper crust.

    What rises above the old floor is porous lava and its debris, no denser than the 2670 kg/m³ of a Bouguer
    correction. Counted as gabbro, a volcanic island needs some 6 km of false root. None counts it so.
    """
    return floor_km if volcano_base_km is None else np.maximum(floor_km, volcano_base_km)


def ocean_crust_gravity(
    geometry: Geometry, top_km: Array, bottom_km: Array | float, excess_density: Array
) -> Array:
    """mGal of oceanic crust in place of a continent's upper crust, between two depths.

    `excess_density` is the difference in kg/m³. The layer's base, `UPPER_CRUST_KM`, is level and is not the
    Moho: the inversion adds or removes the crust between the two, at the `moho_contrast` of the same density.
    """
    present = excess_density != 0
    if not present.any():
        return np.zeros(top_km.shape, np.float32)
    return layer_gravity(geometry, np.where(present, top_km, bottom_km), bottom_km, excess_density)


def moho_contrast(crust_density: float) -> float:
    """Mantle less oceanic crust of this density, in kg/m³."""
    return MANTLE_DENSITY - crust_density


def normal_depth(age_myr: Array) -> Array:
    """Water depth in km over bare ocean floor of normal crust: model GDH1 (Stein & Stein 1992).

    It is 2.6 + 0.365·√t before 20 Myr, and 5.651 − 2.473·exp(−0.0278·t) after.
    """
    age = np.maximum(age_myr, 0)
    return np.where(age < 20, 2.6 + 0.365 * np.sqrt(age), 5.651 - 2.473 * np.exp(-0.0278 * age))


def residual_depth(
    age_myr: Array,
    water_km: Array,
    sediment_km: float | Array,
    sediment_density: float | Array = _USUAL_SEDIMENT,
) -> Array:
    """How many km the floor, without its sediment (kg/m³), stands above the `normal_depth` for its age.

    The crust is not corrected for, so a plateau stands high.
    """
    unloaded = sediment_km * (MANTLE_DENSITY - sediment_density) / (MANTLE_DENSITY - WATER_DENSITY)
    return normal_depth(age_myr) - water_km - unloaded
