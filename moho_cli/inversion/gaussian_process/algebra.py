"""Solving with the covariance of the data, and its likelihood (Rasmussen & Williams 2006, chapters 2 and 5)."""

from contextlib import suppress

import numpy as np
from scipy.linalg import lapack, solve_triangular

from moho_cli.ground.constants import SIGMA_PER_MAD
from moho_cli.ground.errors import ComputationError
from moho_cli.ground.mesh import Array

_DIAGONAL_RAISES = (1e-12, 1e-10, 1e-8, 1e-6, 1e-4)
_SUSPECT_SIGMAS = 4.0
_MOST_SUSPECTS = 0.25  # of the data


def factorise(covariance: Array) -> Array:
    """The lower Cholesky factor. Where rounding spoils it, as with data free of noise, the diagonal is raised."""
    diagonal = covariance.diagonal().copy()
    for share in _DIAGONAL_RAISES:
        np.fill_diagonal(covariance, diagonal * (1 + share))
        with suppress(np.linalg.LinAlgError):
            # NumPy's lets other threads run meanwhile, and SciPy's does not.
            return np.linalg.cholesky(covariance.T, upper=True).T
    raise ComputationError("the data's equations cannot be solved", "Check their heights and positions.")


def whitened(factor: Array, columns: Array) -> Array:
    """L⁻¹·columns. The product of two such columns is aᵀC⁻¹b."""
    return np.asarray(solve_triangular(factor, columns, lower=True, check_finite=False))


def precision_of(factor: Array) -> Array:
    """The inverse of the covariance that has this Cholesky factor."""
    lower = lapack.dpotri(factor, lower=True)[0]
    whole = np.asarray(lower + lower.T)
    whole.flat[:: len(whole) + 1] /= 2
    return whole


def score_and_information(
    precision: Array, weights: Array, moved: Array, traces: Array
) -> tuple[Array, Array]:
    """The log likelihood's gradient, and its average information (Gilmour, Thompson & Cullis 1995).

    `weights` is C⁻¹·values. For each parameter, `moved` holds ∂C·weights and `traces` holds tr(C⁻¹·∂C).
    """
    return (moved @ weights - traces) / 2, moved @ precision @ moved.T / 2


def left_out(precision: Array, values: Array) -> tuple[Array, Array]:
    """Each value less what the others predict of it, and the variance of that difference (equation 5.12)."""
    return precision @ values / precision.diagonal(), 1 / precision.diagonal()


def screened(precision: Array, values: Array) -> tuple[Array, Array]:
    """As `left_out`, but without the suspects too.

    One blunder spoils the residuals around it, so the worst is taken out first and the precision is updated,
    until none is suspect.
    """
    weights, diagonal = precision @ values, precision.diagonal().copy()
    kept = np.ones(len(values), dtype=bool)
    updates = np.empty((int(_MOST_SUSPECTS * len(values)), len(values)))
    for done in range(len(updates)):
        score = np.abs(weights[kept]) / np.sqrt(diagonal[kept])
        if score.max() <= _SUSPECT_SIGMAS * SIGMA_PER_MAD * np.median(score):
            break
        worst = np.flatnonzero(kept)[score.argmax()]
        updates[done] = (precision[worst] - updates[:done, worst] @ updates[:done]) / np.sqrt(diagonal[worst])
        weights -= updates[done] * weights[worst] / np.sqrt(diagonal[worst])
        diagonal -= updates[done] ** 2
        kept[worst] = False
    residual, variance = np.empty((2, len(values)))
    residual[kept], variance[kept] = weights[kept] / diagonal[kept], 1 / diagonal[kept]
    if not kept.all():
        joint = np.linalg.inv(precision[np.ix_(~kept, ~kept)])
        residual[~kept], variance[~kept] = joint @ (precision[~kept] @ values), joint.diagonal()
    return residual, variance
