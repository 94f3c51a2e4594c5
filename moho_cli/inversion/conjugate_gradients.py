"""Preconditioned conjugate gradients (Hestenes & Stiefel 1952), on arrays of any shape.

Written out because SciPy's `cg` stops only on the plain residual, in which some waves hardly count.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from moho_cli.ground.mesh import Array
from moho_cli.physics.spherical_transform import SphericalTransform
from moho_cli.physics.transforms import MirrorTransform

_Operator = Callable[[Array], Array]


class Iterate(NamedTuple):
    """One approximation x to the solution of A·x = b. The next iteration overwrites its arrays."""

    solution: Array
    remainder: Array  # r = b − A·x
    energy: float  # r·M·r, for the preconditioner M
    gain: float  # x·A·x


def conjugate_gradients(operator: _Operator, right_side: Array, precondition: _Operator) -> Iterator[Iterate]:
    """Ever better solutions, beginning with zero. The caller stops them, at the latest when no energy is left."""
    solution, remainder, direction = np.zeros_like(right_side), right_side.copy(), precondition(right_side)
    energy, gain = dot(remainder, direction), 0.0
    while True:
        yield Iterate(solution, remainder, energy, gain)
        curvature = operator(direction)
        length = energy / dot(direction, curvature)
        solution += length * direction
        gain += length * energy
        remainder -= length * curvature
        smoothed = precondition(remainder)
        previous, energy = energy, dot(remainder, smoothed)
        direction = smoothed + (energy / previous) * direction


def blended_filter(
    transform: MirrorTransform | SphericalTransform, shares: Array, roots: Array, spectrum: Array
) -> Array:
    """A preconditioner whose filter changes from place to place, on a spectrum.

    It is Bᵀ·B, where B applies each of the filters' square `roots` and blends the grids by their `shares`.
    """
    if len(roots) == 1:
        return roots[0] ** 2 * spectrum
    blend = (shares * transform.inverse(roots * spectrum)).sum(axis=0)
    return (roots * transform.quadrature(shares * blend)).sum(axis=0)


def dot(first: Array, second: Array) -> float:
    """The sum of the products in double precision. BLAS is avoided, for its sum depends on its thread count."""
    return float((first * second).sum(dtype=float))
