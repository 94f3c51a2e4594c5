"""Interpolation as weights: a rule gives them along one axis, and their product serves a grid or a volume."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from moho_cli.ground.mesh import Array, Mesh

Weights = tuple[Array, Array]  # [position, neighbour]: which nodes, and how much of each
QUINTIC_STENCIL = np.arange(-2, 4)  # Lagrange's quintic keeps 98% of a wave four cells long


def linear_weights(nodes: Array, positions: Array) -> Weights:
    """For each position, its two neighbours among the rising `nodes` and their weights, which sum to 1.

    A position beyond the nodes takes the value of the nearest.
    """
    if len(nodes) == 1:
        return np.zeros((len(positions), 1), dtype=int), np.ones((len(positions), 1))
    below, share = _bracket(np.interp(positions, nodes, np.arange(len(nodes))), len(nodes))
    return np.c_[below, below + 1], np.c_[1 - share, share]


def linear_shares(nodes: Array, positions: Array) -> Array:
    """`linear_weights` as a full array: each node's share in each position, with the nodes on a new first axis."""
    return np.array([np.interp(positions, nodes, own) for own in np.eye(len(nodes))])


def cubic_weights(index: Array, count: int) -> Weights:
    """For each fractional node number, its four neighbours among `count` even nodes and their weights.

    The weights are those of the Catmull-Rom spline, which is exact for quadratics. The outer nodes are
    repeated at the ends, where it is less exact.
    """
    index = np.clip(np.round(index, 6), 0, count - 1)
    below = index.astype(int)
    powers = (index - below)[:, None] ** np.arange(4)
    spline = np.array([[0, 2, 0, 0], [-1, 0, 1, 0], [2, -5, 4, -1], [-1, 3, -3, 1]]) / 2
    return np.clip(below[:, None] + np.arange(-1, 3), 0, count - 1), powers @ spline


def sampler(shape: tuple[int, ...], *axes: Weights) -> Any:
    """The sparse matrix that interpolates a flattened array of `shape` to the positions.

    `axes` holds one set of weights for each of the array's axes, and a node's weight is their product.
    """
    from scipy.sparse import csr_array

    count = len(axes[0][0])
    nodes, weights = axes[0]
    for size, (index, share) in zip(shape[1:], axes[1:], strict=True):
        nodes = (nodes[:, :, None] * size + index[:, None]).reshape(count, nodes.shape[1] * index.shape[1])
        weights = (weights[:, :, None] * share[:, None]).reshape(nodes.shape)
    rows = np.arange(count + 1) * nodes.shape[1]
    matrix = csr_array((weights.flatten(), nodes.flatten(), rows), shape=(count, math.prod(shape)))
    matrix.eliminate_zeros()
    return matrix


def quintic_weights(position: Array) -> Weights:
    """Node numbers and Lagrange weights around fractional node numbers."""
    position = position.round(6)
    below = np.floor(position)
    offsets = (position - below) - QUINTIC_STENCIL[:, None]
    weights = [
        offsets[node != QUINTIC_STENCIL].prod(axis=0)
        / (node - QUINTIC_STENCIL[node != QUINTIC_STENCIL]).prod()
        for node in QUINTIC_STENCIL
    ]
    return (below[:, None] + QUINTIC_STENCIL).astype(np.int32), np.stack(weights, axis=1).astype(np.float32)


def tent_weights(index: Array, count: int, half_width: float) -> Weights:
    """A mean under a tent about each fractional node number. With a `half_width` of 1 it is linear interpolation."""
    reach = math.ceil(half_width)
    nodes = index.astype(int)[:, None] + np.arange(-reach + 1, reach + 1)
    weights = np.maximum(0, 1 - np.abs(nodes - index[:, None]) / half_width) * (
        (nodes >= 0) & (nodes < count)
    )
    return nodes.clip(0, count - 1), weights / weights.sum(axis=1, keepdims=True)


def along(values: Array, nodes: Array, positions: Array, axis: int = 0) -> Array:
    """Linearly along one axis. A gap spoils only the positions that lie beside it, not on the next node."""
    neighbours, weights = linear_weights(nodes, positions)
    taken = np.moveaxis(values, axis, -1)[..., neighbours]
    weights = weights.round(6).astype(np.result_type(values, np.float32))
    return np.moveaxis(np.where(weights > 0, taken * weights, 0).sum(axis=-1), -1, axis)


class Bilinear:
    """Interpolation at fixed positions, prepared once for many arrays on one mesh."""

    def __init__(self, mesh: Mesh, x: ArrayLike, y: ArrayLike) -> None:
        rows, columns = mesh.shape
        across = (mesh.wrap(x) - mesh.x[0]) / mesh.dx
        if period := mesh.period:
            column, east = _bracket(across % period, period + 1)
        else:
            column, east = _bracket(across, columns)
        row, north = _bracket((np.asarray(y) - mesh.y[0]) / mesh.dy, rows)
        left, right = row * columns + column, row * columns + (column + 1) % (period or columns)
        self._nodes = np.stack([left, right, left + columns, right + columns])
        self._weights = np.stack(
            [(1 - east) * (1 - north), east * (1 - north), (1 - east) * north, east * north]
        )

    def __call__(self, values: Array) -> Array:
        # A gap that carries no weight must not spoil a position that sits on a good node.
        return np.where(self._weights > 1e-9, np.take(values, self._nodes) * self._weights, 0).sum(axis=0)


def _bracket(index: Array, size: int) -> tuple[Array, Array]:
    index = np.clip(index, 0, size - 1)
    below = np.minimum(index.astype(int), size - 2)
    return below, index - below


@lru_cache(maxsize=16)
def spline_shares(fine: int, coarse: int) -> Array:
    """Interpolation by a natural cubic spline. Importing SciPy's would take longer than a whole forward model."""
    nodes, wanted = np.arange(coarse, dtype=float), np.linspace(0, coarse - 1, fine)

    def basis(positions: Array) -> Array:
        return np.column_stack([np.abs(positions[:, None] - nodes) ** 3, np.ones(len(positions)), positions])

    system = np.vstack([basis(nodes), np.pad(basis(nodes)[:, -2:].T, ((0, 0), (0, 2)))])
    return basis(wanted) @ np.linalg.inv(system)[:, :coarse]
