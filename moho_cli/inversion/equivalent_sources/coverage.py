"""How closely stations cover the ground, and the surface that they lie on."""

import numpy as np

from moho_cli.ground.mesh import Array
from moho_cli.inversion.equivalent_sources.layers import Places
from moho_cli.inversion.gaussian_process.windows import extent, one_per_cell

_MOST_CELLS_ACROSS = 400
_LEAST_ASPECT = 0.005  # a survey's width over its length


def station_spacing(position: Array) -> float | None:
    """The usual distance in km across the gaps between stations, or None if they lie along one line.

    It is the median longest side of their Delaunay triangles, which for a survey along lines is the
    distance between the lines. The stations are thinned first, so that a dense cluster counts by its area.
    """
    from scipy.spatial import Delaunay, QhullError

    if not extent(position):
        return None
    cells = min(3 * len(position) ** 0.5, _MOST_CELLS_ACROSS)
    position = position[one_per_cell(position, extent(position) / cells)]
    flat = position if position.shape[1] == 2 else _stereographic(position)
    spreads = np.linalg.svd(flat - flat.mean(axis=0), compute_uv=False)
    if spreads[-1] < _LEAST_ASPECT * spreads[0]:
        return None
    try:
        corners = position[Delaunay(flat).simplices]
    except QhullError:
        return None
    return float(np.median(np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=-1).max(axis=1)))


def level_places(stations: Places, position: Array, height: float) -> Places:
    """Positions at one height in km, each with its clearance above the nearest stations."""
    surface = nearest_mean(stations.position, stations.height, position)
    return Places(position, np.full(len(position), height), np.maximum(height - surface, 0))


def nearest_mean(stations: Array, values: Array, position: Array) -> Array:
    """The mean of the four nearest stations' values at each position, weighted by inverse squared distance."""
    from scipy.spatial import KDTree

    distance, nearest = KDTree(stations).query(position, 4)
    return np.average(values[nearest], weights=1 / (distance**2 + 1e-12), axis=-1)


def _stereographic(position: Array) -> Array:
    """About the middle of geocentric positions. The projection keeps circles, and so Delaunay's triangles."""
    direction = position / np.linalg.norm(position, axis=1, keepdims=True)
    axes = np.linalg.svd(direction.mean(axis=0, keepdims=True))[2]
    upward = direction @ axes[0] * np.sign(direction.mean(axis=0) @ axes[0])
    return direction @ axes[1:].T / (1 + 1e-9 + upward[:, None])
