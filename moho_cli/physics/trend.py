"""A polynomial surface through a grid."""

import numpy as np
from numpy.polynomial.legendre import legvander

from moho_cli.ground.mesh import Array


def polynomial_trend(values: Array, degree: int) -> Array:
    """The least-squares surface of the terms xⁱyʲ with i + j ≤ degree. Gaps (NaN) carry no weight.

    The normal equations are summed axis by axis, so no matrix of nodes × terms is held; in Legendre
    polynomials they stay well conditioned.
    """
    known = ~np.isnan(values)
    north, east = (legvander(np.linspace(-1, 1, size), degree) for size in values.shape)
    j, i = np.nonzero(np.add.outer(np.arange(degree + 1), np.arange(degree + 1)) <= degree)
    along_rows = np.tensordot(known, east[:, :, None] * east[:, None, :], axes=1)
    products = np.einsum("yj,yl,yik->jilk", north, north, along_rows)
    moments = north.T @ np.where(known, values, 0) @ east
    weights = np.zeros((degree + 1, degree + 1))
    weights[j, i] = np.linalg.lstsq(products[j, i][:, j, i], moments[j, i])[0]
    return np.asarray(north @ weights @ east.T)
