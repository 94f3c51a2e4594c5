"""Positions on a plane or on the sphere: the square that each lies in, and how far they spread."""

import numpy as np

from moho_cli.ground.constants import KM_PER_DEGREE
from moho_cli.ground.mesh import Array, Mesh


def block_numbers(mesh: Mesh, x: Array, y: Array, size_km: float) -> Array:
    """0, 1, … for the occupied squares of a chequerboard that starts at the points' south-west corner.

    Round the Earth or near a pole, the squares are equal parts of belts of latitude, so that none is a sliver.
    """
    if mesh.spherical:
        belts = max(1, round(180 * KM_PER_DEGREE / size_km))
        row = np.minimum((y + 90) * belts // 180, belts - 1)
        parts = np.maximum(np.round(2 * belts * np.sin((row + 0.5) * np.pi / belts)), 1)
        column = np.where(np.abs(y) < 90, (x + 180) % 360 * parts // 360, 0)
    else:
        column, row = (values // size_km for values in _plane_km(mesh, x, y))
    return np.unique(np.stack([column, row], axis=1), axis=0, return_inverse=True)[1].ravel()


def spread_km(mesh: Mesh, x: Array, y: Array) -> list[float]:
    """The width and the length of the positions' box. On the sphere it lies along their principal axes."""
    if not mesh.spherical:
        return [float(values.max()) for values in _plane_km(mesh, x, y)]
    positions = mesh.positions_km(x, y)
    principal_axes = np.linalg.eigh(np.cov(positions.T, bias=True))[1][:, 1:]
    return list(np.ptp(positions @ principal_axes, axis=0).tolist())


def _plane_km(mesh: Mesh, x: Array, y: Array) -> tuple[Array, Array]:
    x = mesh.wrap(x)
    east = (x - x.min()) / mesh.dx * mesh.spacing_km[0]
    north = (y - y.min()) * mesh.km_per_unit * mesh.ground_scale[1]
    return east, north
