"""Spatial blocks: stations close together share their errors, so they count, and are held out, together."""

import numpy as np

from moho_cli.ground.coordinates.squares import block_numbers as block_numbers
from moho_cli.ground.coordinates.squares import spread_km
from moho_cli.ground.mesh import Array, Mesh

_BLOCKS_A_SIDE = 8


def default_block_km(mesh: Mesh, x: Array, y: Array) -> float:
    """The side of a block in km, to two digits: an eighth of the geometric mean of the points' width and
    length.
    """
    width, length = spread_km(mesh, x, y)
    return float(f"{max(np.sqrt(width * length), width / 4, length / 4, 1e-3) / _BLOCKS_A_SIDE:.2g}")


def clustered_covariance(jacobian: Array, residuals: Array, blocks: Array) -> Array:
    """The covariance of least-squares parameters whose residuals are correlated within blocks.

        C = (JᵀJ)⁻¹ · Σ_b (J_bᵀr_b)(J_bᵀr_b)ᵀ · (JᵀJ)⁻¹ · B/(B − p)

    for B blocks and p parameters: the cluster-robust, or sandwich, estimate (Liang & Zeger 1986). It is too
    small when blocks are few, so the estimate for independent errors is returned if that is the larger.
    """
    inverse = np.linalg.pinv(jacobian.T @ jacobian)
    count, parameters = jacobian.shape
    independent = inverse * (residuals @ residuals) / max(count - parameters, 1)
    scores = np.stack([np.bincount(blocks, column * residuals) for column in jacobian.T], axis=1)
    sandwich = inverse @ (scores.T @ scores) @ inverse * len(scores) / max(len(scores) - parameters, 1)
    if np.linalg.det(sandwich) > np.linalg.det(independent):
        return sandwich
    return independent


def neighbour_scatter(mesh: Mesh, x: Array, y: Array, residuals: Array) -> float:
    """The picks' own error in km, one sigma: the root of the semivariance of nearest neighbours' residuals.

    Sparse points overstate it, so it is at most the residuals' RMS over √2.
    """
    from scipy.spatial import KDTree

    positions = mesh.positions_km(x, y)
    pair = KDTree(positions).query(positions, 2)[1]
    semivariance = np.mean((residuals[pair[:, 0]] - residuals[pair[:, 1]]) ** 2) / 2
    return float(np.sqrt(min(semivariance, np.mean(residuals**2) / 2)))
