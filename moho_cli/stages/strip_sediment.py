"""Removing the sediment's attraction."""

from dataclasses import replace
from typing import Any

import numpy as np

from moho_cli.corrections.sediment_grid import read_sediment
from moho_cli.corrections.terrain_checks import warn_of_two_crust_densities
from moho_cli.estimation.layers.observation import reference_densities
from moho_cli.ground.constants import METRES_PER_KM
from moho_cli.ground.errors import InputError
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import notice, warn
from moho_cli.ground.working_file import WorkingFile
from moho_cli.physics.layers.ocean_floor import dense_crust_top, ocean_crust_gravity
from moho_cli.physics.layers.sediment import (
    Compaction,
    continued_thickness,
    sediment_gravity,
    surface_porosity,
)
from moho_cli.settings.stages.strip_sediment import StripSediment
from moho_cli.staging.inputs import open_gravity, read_layer
from moho_cli.staging.observation import geometry_of
from moho_cli.staging.stage import Outcome, stage
from moho_cli.staging.stripping import described, refuse_repeat, subtract

_DEEP_WATER_M = 500.0
_LAND_POROSITY = 0.4


@stage(StripSediment)
def strip_sediment(source: Any, settings: StripSediment) -> Outcome[WorkingFile]:
    """Subtract `sediment_effect` from the gravity, and carry `sediment_thickness` forward.

    The porosity at a depth d below the sea floor is Φ₀·exp(−c·d), and water fills the pores (Bai et al. 2014).
    The layer attracts as in Parker (1973).
    """
    working = open_gravity(source, settings)
    refuse_repeat(working, "sediment_effect")
    if settings.topography is not None:
        working = working.with_grids(topography=read_layer(settings.topography, "topography", working))
    if "topography" not in working:
        raise InputError(
            "the sediment lies below the seafloor, but this file carries no topography",
            "Run strip-topography first, or give --topography.",
            working.source,
        )
    thickness = _thickness(working, settings)
    on_land = settings.land_porosity
    is_bundled = "@sediment" in (getattr(each, "name", "") for each in (settings.sediment, settings.gaps))
    if on_land is None and is_bundled:
        on_land = min(_LAND_POROSITY, settings.porosity)

    crust, water = reference_densities(working)
    crust = settings.crust_density or crust
    warn_of_two_crust_densities(working, "strip-topography", crust)
    if settings.water_density is not None:
        water = settings.water_density
    porosity = surface_porosity(working.mesh, working["topography"], settings.porosity, on_land)
    density = settings.sediment_density or Compaction(
        porosity, settings.compaction, settings.grain_density, water
    )
    seafloor = -working["topography"] / METRES_PER_KM
    geometry, km = geometry_of(working, settings), thickness / METRES_PER_KM
    effect = sediment_gravity(geometry, seafloor, km, density, crust)
    if "oceanic_fraction" in working:  # part of the sediment lies where dense crust was stripped
        excess = working["oceanic_fraction"] * (working.attrs["ocean_crust_density"] - crust)
        volcano_base = working.attrs.get("volcano_base_km")
        top, bottom = dense_crust_top(seafloor, volcano_base), dense_crust_top(seafloor + km, volcano_base)
        effect = effect - ocean_crust_gravity(geometry, top, bottom, excess)
    result = subtract(working, {"sediment_effect": effect}, sediment_thickness=thickness)
    in_force = replace(settings, crust_density=crust, water_density=water, land_porosity=on_land)
    return described(result, "gravity", "sediment_effect", settings=in_force)


def _thickness(working: WorkingFile, settings: StripSediment) -> Array:
    """In m, without gaps."""
    thickness = read_sediment(settings.sediment, working)
    gaps, mesh = np.isnan(thickness), working.mesh
    if gaps.any() and settings.gaps is None:
        at_sea = gaps & (working["topography"] + working.grids.get("ice_thickness", 0.0) < -_DEEP_WATER_M)
        warn(
            f"The sediment thickness is missing on {100 * mesh.mean(gaps):.2g}% of the grid, and under deep water on "
            f"{100 * mesh.mean(at_sea):.2g}%; nothing is removed there. Give --gaps @sediment to continue it, or --gaps 0."
        )
    if settings.gaps is None or isinstance(settings.gaps, float) or not gaps.any():
        return np.fmax(thickness, 0)
    notice(
        f"The sediment thickness is continued by {getattr(settings.gaps, 'name', 'a grid')} on {100 * mesh.mean(gaps):.2g}% of the grid."
    )
    background = read_layer(settings.gaps, "sediment_thickness", working)
    continued = continued_thickness(np.maximum(thickness, 0), background, working["topography"], mesh)
    return continued.astype(np.float32)
