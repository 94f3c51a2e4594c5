"""Crustal types, for a contrast that varies sideways (Rao et al. 2023, figure 9)."""

import numpy as np

from moho_cli.ground.mesh import Array, Mesh
from moho_cli.physics.transforms import gaussian_lowpass

ZONE_NAMES = ("oceanic", "transitional", "continental")  # types 1, 2 and 3
_BLEND_KM = 150.0  # a step in the contrast would leave a step in the Moho


def zone_shares(types: Array, mesh: Mesh) -> dict[str, Array]:
    """For each type that occurs, its share of every node from 0 to 1, blended across the borders."""
    masks = {name: np.rint(types) == number for number, name in enumerate(ZONE_NAMES, start=1)}
    return {
        name: gaussian_lowpass(mask.astype(np.float32), mesh, _BLEND_KM)
        for name, mask in masks.items()
        if mask.any()
    }
