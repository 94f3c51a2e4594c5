"""Sums of fully normalised associated Legendre functions over degree, one for each order and latitude."""

from collections.abc import Callable

import numpy as np

from moho_cli.ground.mesh import Array

# Σₙ coefficients[:, n, m] (a/r)ⁿ P̄ₙₘ(sin latitude).
# From geocentric latitudes (radians) and ratios a/r to sums[cosine or sine, latitude, order].
_OrderSums = Callable[[Array, Array], Array]

SHTOOLS_LAST_DEGREE = 2700  # beyond it, its functions underflow
_RESCALE_EVERY = 32  # degrees, over which a function grows by far less than _LARGE
_LARGE = 1e120


def shtools_sums(coefficients: Array) -> _OrderSums:
    """By SHTOOLS (Wieczorek & Meschede 2018), one latitude at a time."""
    from pyshtools.legendre import PlmBar
    from scipy.sparse import csc_array

    size = coefficients.shape[1]
    degrees, orders = np.tril_indices(size)  # the order in which PlmBar packs its functions
    weights = [
        csc_array((part[degrees, orders], orders, np.arange(len(orders) + 1)), shape=(size, len(orders)))
        for part in coefficients
    ]

    def sums(latitude: Array, ratio: Array) -> Array:
        result = np.empty((2, len(latitude), size))
        for row, sine in enumerate(np.sin(latitude)):
            functions = PlmBar(size - 1, sine)
            functions *= np.repeat(ratio[row] ** np.arange(size), np.arange(size) + 1)
            result[:, row] = [part @ functions for part in weights]
        return result

    return sums


def recursive_sums(coefficients: Array, latitude: Array, ratio: Array) -> Array:
    """The three-term recursion in degree, for all orders at once.

    Each order is held relative to a scale kept as a logarithm, because its first function, cosᵐ(latitude),
    underflows long before the later ones stop mattering. That keeps it accurate to any degree.
    """
    size = coefficients.shape[1]
    order = np.arange(size, dtype=float)
    sectoral = np.cumprod(np.sqrt(np.r_[1.0, 3.0, 1 + 0.5 / order[2:]]))
    log_scale = np.log(sectoral) + np.log(ratio * np.abs(np.cos(latitude)))[:, None] * order
    once, twice = (ratio * np.sin(latitude))[:, None], (ratio**2)[:, None]
    latest, earlier = np.zeros((2, len(latitude), size))
    sums = np.zeros((2, len(latitude), size))
    for n in range(size):
        m = order[:n]
        rise = np.sqrt((4 * n * n - 1) / (n * n - m * m))
        fall = rise * np.sqrt(((n - 1) ** 2 - m * m) / abs(4 * (n - 1) ** 2 - 1))
        earlier[:, :n] = once * rise * latest[:, :n] - twice * fall * earlier[:, :n]
        latest, earlier = earlier, latest
        latest[:, n] = 1
        sums[:, :, : n + 1] += coefficients[:, None, n, : n + 1] * latest[:, : n + 1]
        if n % _RESCALE_EVERY == 0:
            large = np.abs(latest) > _LARGE
            for scaled in (latest, earlier, *sums):
                scaled[large] /= _LARGE
            log_scale[large] += np.log(_LARGE)
    return sums * np.exp(log_scale)
