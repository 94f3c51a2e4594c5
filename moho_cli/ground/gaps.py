"""Gaps in a grid: saying where they are, and filling them."""

import numpy as np

from moho_cli.ground.mesh import Array, Mesh
from moho_cli.ground.parallel.cpus import threads
from moho_cli.ground.wording import counted

_DIRECT_SOLVE_NODES = 60_000


def describe_gaps(gaps: Array, mesh: Mesh) -> str:
    """Their number and the position of the first, for a message. `gaps` is a mask."""
    row, column = np.unravel_index(np.argmax(gaps), gaps.shape)
    count = int(gaps.sum())
    return f"{counted(count, 'gap')} (missing or NaN nodes), the first at {mesh.x[column]:g}, {mesh.y[row]:g}"


def fill_gaps(values: Array, mesh: Mesh | None = None) -> Array:
    """Replace NaN by the harmonic surface through the gap's rim, which is smooth and cannot overshoot.

    Given a mesh that circles the Earth, the surface carries on across the seam.
    """
    if not np.isnan(values).any():
        return values
    if mesh is None or not mesh.period:
        filled = _fill(values, periodic=False)
    else:
        filled = _fill(values[:, : mesh.period], periodic=True)[:, np.arange(len(mesh.x)) % mesh.period]
    if mesh is None:
        return filled
    return np.where(np.isnan(values), mesh.single_valued(filled), values)


def nearest_known(values: Array, mesh: Mesh, wanted: Array | bool = True) -> Array:
    """Replace NaN, at the nodes `wanted`, by the value of the nearest node that has one. At least one must."""
    gaps, filled = np.isnan(values), values.copy()
    if (wanted := gaps & wanted).any():
        filled[wanted] = values[_nearest(gaps, wanted, mesh)]
    return filled


def distance_to_known(values: Array, mesh: Mesh) -> Array:
    """The km from each node to the nearest that is not NaN. At least one must be."""
    gaps, distance = np.isnan(values), np.zeros(mesh.shape)
    if gaps.any():
        apart = _positions(np.nonzero(gaps), mesh) - _positions(_nearest(gaps, gaps, mesh), mesh)
        distance[gaps] = np.linalg.norm(apart, axis=-1)
    return distance


def _nearest(gaps: Array, wanted: Array, mesh: Mesh) -> tuple[Array, ...]:
    """For each node that is wanted, the row and the column of the nearest one that is no gap."""
    from scipy import ndimage

    if not mesh.spherical:
        nearest = ndimage.distance_transform_edt(
            gaps, mesh.spacing_km[::-1], return_distances=False, return_indices=True
        )
        return tuple(nearest[:, wanted])
    from scipy.spatial import KDTree

    rim = np.nonzero(~gaps & ndimage.binary_dilation(gaps, border_value=1))
    tree = KDTree(_positions(rim, mesh).round(6), compact_nodes=False)
    found = tree.query(_positions(np.nonzero(wanted), mesh).round(6), workers=threads())[1]
    return tuple(index[found] for index in rim)


def _positions(nodes: tuple[Array, ...], mesh: Mesh) -> Array:
    return mesh.positions_km(mesh.x[nodes[1]], mesh.y[nodes[0]])


def _fill(values: Array, periodic: bool) -> Array:
    gaps = np.isnan(values)
    if not gaps.any():
        return values
    if gaps.sum() <= _DIRECT_SOLVE_NODES:
        return _solve_laplace(values, gaps, periodic)
    rows, columns = values.shape
    blocks = np.pad(values, ((0, rows % 2), (0, columns % 2)), mode="edge").reshape((rows + 1) // 2, 2, -1, 2)
    known = (~np.isnan(blocks)).sum(axis=(1, 3))
    halved = _fill(
        np.where(known > 0, np.nansum(blocks, axis=(1, 3)) / np.maximum(known, 1), np.nan), periodic
    )
    filled = np.where(gaps, halved.repeat(2, axis=0).repeat(2, axis=1)[:rows, :columns], values)
    for _ in range(12):  # enough to smooth the steps that doubling leaves
        rim = np.pad(filled, 1, mode="edge")
        if periodic:
            rim[:, [0, -1]] = rim[:, [-2, 1]]
        filled = np.where(
            gaps, (rim[:-2, 1:-1] + rim[2:, 1:-1] + rim[1:-1, :-2] + rim[1:-1, 2:] + filled) / 5, values
        )
    return filled


def _solve_laplace(values: Array, gaps: Array, periodic: bool) -> Array:
    from scipy.sparse import coo_array
    from scipy.sparse.linalg import spsolve

    row, column = np.nonzero(gaps)
    unknown = np.arange(len(row))
    number = np.full(values.shape, -1, dtype=np.int32)
    number[gaps] = unknown
    known_sum = np.zeros(len(row))
    equations, unknowns, weights = [unknown], [unknown], [np.full(len(row), 4.0)]
    for down, across in ((1, 0), (-1, 0), (0, 1), (0, -1)):
        along = np.take(np.arange(values.shape[1]), column + across, mode="wrap" if periodic else "clip")
        beside = (row + down).clip(0, values.shape[0] - 1), along
        is_gap = gaps[beside]
        known_sum += np.where(is_gap, 0, values[beside])
        equations.append(unknown[is_gap])
        unknowns.append(number[beside][is_gap])
        weights.append(np.full(is_gap.sum(), -1.0))
    matrix = coo_array((np.concatenate(weights), (np.concatenate(equations), np.concatenate(unknowns))))
    filled = values.copy()
    filled[gaps] = spsolve(matrix.tocsc(), known_sum)
    return filled
