"""The attraction of land and sea water: the complete Bouguer correction."""

import numpy as np

from moho_cli.ground.mesh import Array
from moho_cli.physics.geometry import Geometry
from moho_cli.physics.parker import layer_gravity


def terrain_gravity(
    geometry: Geometry, elevation_km: Array, crust_density: float, water_density: float
) -> Array:
    """mGal of rock above sea level, and of water in place of rock below it."""
    gravity = np.zeros(elevation_km.shape, np.float32)
    # Two calls, so that only the land, where stations can be among the masses, pays for that.
    if elevation_km.max() > 0:
        gravity += layer_gravity(geometry, np.minimum(-elevation_km, 0), 0.0, crust_density)
    if elevation_km.min() < 0:
        gravity += layer_gravity(geometry, 0.0, np.maximum(-elevation_km, 0), water_density - crust_density)
    return gravity
