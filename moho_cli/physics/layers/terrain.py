"""The attraction of land, sea water and ice: the complete Bouguer correction."""

from dataclasses import replace

import numpy as np

from moho_cli.ground.constants import ICE_DENSITY
from moho_cli.ground.mesh import Array
from moho_cli.physics.geometry import Geometry
from moho_cli.physics.parker import layer_gravity

_FRESH_WATER_DENSITY = 1000.0


def terrain_gravity(
    geometry: Geometry,
    elevation_km: Array,
    crust_density: float,
    water_density: float | Array,
    ice_km: Array | None = None,
    ice_density: float = ICE_DENSITY,
) -> Array:
    """mGal of rock and ice above sea level, and of water or ice in place of rock below it.

    `elevation_km` is the bed and `ice_km` the thickness of the ice; densities are kg/m³. Grounded ice lies
    on the bed with no water under it. Floating ice weighs as the water it displaces, and counts as that water.
    """
    gravity = np.zeros(elevation_km.shape, np.float32)
    land_top, sea_floor = np.minimum(-elevation_km, 0), np.maximum(-elevation_km, 0)
    above_sea_floor: float | Array = water_density
    # Separate calls, so that only the land, where stations can be among the masses, pays for that.
    if (
        ice_km is not None
        and (grounded := is_grounded(elevation_km, ice_km, ice_density, water_density)).any()
    ):
        ice_top = np.where(grounded, np.minimum(-elevation_km - ice_km, 0), land_top)
        gravity += layer_gravity(geometry, ice_top, land_top, ice_density)
        above_sea_floor = np.where(grounded, ice_density, water_density)
    if elevation_km.max() > 0:
        gravity += layer_gravity(geometry, land_top, 0.0, crust_density)
    if elevation_km.min() < 0:
        gravity += layer_gravity(geometry, 0.0, sea_floor, above_sea_floor - crust_density)
    return gravity


def lake_gravity(geometry: Geometry, bed_km: Array, lake: Array, level_km: float) -> Array:
    """mGal of fresh water from the elevation `bed_km` up to `level_km`, at the nodes `lake`.

    Stations that would lie under the water are put on its surface.
    """
    top = np.where(lake, np.maximum(bed_km, level_km), bed_km)
    afloat = replace(geometry, height=np.maximum(geometry.height, top))
    return layer_gravity(afloat, -top, -bed_km, _FRESH_WATER_DENSITY)


def is_grounded(bed: Array, thickness: Array, ice_density: float, water_density: float | Array) -> Array:
    """Where ice rests on its bed: ρ_ice·thickness > ρ_water·depth (Archimedes). Both lengths in one unit."""
    return ice_density * thickness > water_density * np.maximum(-bed, 0)
