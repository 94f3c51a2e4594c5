"""The one forward model: the attraction of a layer between two surfaces, on a plane, a curved box or a sphere.

After Parker (1973), Geophys. J. R. Astr. Soc. 31, 447. For depth z down and stations at height H,

    F[g] = 2πG · Σ_n a_n(k) · F[ρ · (T_n(top) − T_n(bottom))],   Σ_n a_n(k) T_n(z) = ∫_z f(z') e^(−k(z'+H)) dz'

where the density is ρ(x, y)·f(z) and T_n are Chebyshev polynomials. On the whole Earth F is the spherical
harmonic transform. Valid for any relief, for stations at or above their own column's masses.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from copy import copy
from typing import Any

import numpy as np

from moho_cli.ground.constants import SLAB_GRAVITY
from moho_cli.ground.mesh import Array
from moho_cli.physics.expansion import DepthLaw, Interval, polynomials
from moho_cli.physics.geometry import Geometry
from moho_cli.physics.responses import Scope, response_of

Field = float | Array

_TOLERANCE = 1e-6  # of the attraction of a plate half as thick as the range of depths
_BLOCK_VALUES = 2_000_000  # small grids transform all their terms in one call
_SHEETS_AT_ONCE = 8
_THINNEST_RANGE_KM = 1e-3
_SAMPLED_NODES, _SAMPLED_STEP = 50_000, 64  # enough of the grid, and of the table, to tell the leading terms


class Kernel:
    """The downward attraction of any masses between two depths (km), prepared once for a geometry.

    `law` multiplies every density by a function of depth. Waves beyond `largest_wavenumber` (rad/km) may be
    dropped. Without `far_field` a box lacks the long-range part of the Earth's curvature, which is enough for
    an approximate Hessian.
    """

    def __init__(
        self,
        geometry: Geometry,
        shallowest: float,
        deepest: float,
        *,
        law: DepthLaw | None = None,
        tolerance: float = _TOLERANCE,
        largest_wavenumber: float = math.inf,
        dtype: Any = np.float32,
        far_field: bool = True,
    ) -> None:
        self._mesh, heights = geometry.mesh, Interval(*geometry.height_range)
        self.shape, self.dtype = self._mesh.shape, dtype
        self._depths = Interval(shallowest, max(deepest, shallowest + _THINNEST_RANGE_KM))
        if shallowest + heights.low > 0:  # shorter waves die out before they reach the stations
            largest_wavenumber = min(largest_wavenumber, -math.log(tolerance) / (shallowest + heights.low))
        self._response = response_of(
            geometry, Scope(self._depths, heights, law, tolerance, largest_wavenumber, dtype, far_field)
        )
        expansion = self._response.expansion
        self.terms, self._kinked = expansion.terms, expansion.kinked
        self._block = max(1, _BLOCK_VALUES // math.prod(self.shape))
        self._spans = _spans(self.terms, self._block)
        self._height_weights: list[Array] = []  # of the levels after the first
        if (levels := len(expansion.table)) > 1:
            unit_height = heights.to_unit(np.asarray(geometry.height, dtype=dtype))
            self._height_weights = list(next(polynomials(unit_height, levels - 1, levels)))

    def layer(self, top: Field, bottom: Field, density: Field) -> Array:
        """mGal of a density (kg/m³) between two depths (km).

        The mass is negative where `top` lies below `bottom`. Both must be within the kernel's depths.
        """
        weight = np.asarray(density, dtype=self.dtype)
        pairs = zip(self._polynomials(top), self._polynomials(bottom), strict=True)
        column_mass = weight * (bottom - top) if self._kinked else 0.0

        def weighted(upper: Array, lower: Array) -> Array:
            """In one new array, for on a large grid fresh memory costs more than the arithmetic."""
            block = np.subtract(upper, lower, out=np.empty((len(upper), *self.shape), self.dtype))
            return np.multiply(block, weight, out=block)

        return self._attract(itertools.starmap(weighted, pairs), column_mass)

    def layer_operator(
        self, top: Field, bottom: Field, tolerance: float = 0.0
    ) -> tuple[Callable[[Array], Array], Callable[[Array], Array]]:
        """`layer` as a function of its density, and the transpose of that for the plain sum over nodes.

        They are made for many calls, and are `reduced` within `tolerance`.
        """
        pairs = zip(self._polynomials(top), self._polynomials(bottom), strict=True)
        whole = [np.broadcast_to(upper - lower, (len(upper), *self.shape)) for upper, lower in pairs]
        kernel, terms = self.reduced(whole, tolerance) if tolerance else (self, whole)
        thickness = bottom - top

        def gravity_of(density: Array) -> Array:
            density = density.astype(self.dtype, copy=False)
            column_mass = density * thickness if self._kinked else 0.0
            return kernel._attract((block * density for block in terms), column_mass)

        def transposed(gravity: Array) -> Array:
            density = kernel.sheet_adjoint(terms, gravity.astype(self.dtype, copy=False))
            if self._kinked:
                density += SLAB_GRAVITY * thickness * gravity
            return density

        return gravity_of, transposed

    def reduced(self, terms: list[Array], tolerance: float) -> tuple["Kernel", list[Array]]:
        """A kernel and terms that give the same `sheet` in fewer transforms, within a relative RMS `tolerance`.

        The series serves all depths, but one surface needs only the leading singular vectors of the matrix of
        each node's response to each wavenumber. It pays where the same terms are used many times.
        """
        stack = np.concatenate(terms)
        nodes = stack.reshape(self.terms, -1)[:, :: max(1, stack[0].size // _SAMPLED_NODES) | 1].astype(float)
        filters = np.hstack(list(self._response.expansion.table[..., ::_SAMPLED_STEP]))
        root = np.asarray(np.linalg.qr(filters.T, "r"))
        products = np.einsum("mi,ni->mn", nodes, nodes)
        powers, vectors = np.linalg.eigh(root @ products @ root.T)
        kept = powers > tolerance**2 * powers[-1]
        if not 0 < kept.sum() < self.terms:
            return self, terms
        combinations = vectors[:, kept].T @ root
        other = copy(self)
        other._response = self._response.mixed(
            (combinations @ products / powers[kept, None]).astype(self.dtype)
        )
        other.terms = len(combinations)
        other._spans = _spans(other.terms, self._block)
        stack = np.einsum("mn,nij->mij", combinations.astype(self.dtype), stack)
        return other, [stack[span] for span in other._spans]

    def sheets(self, sheets: Iterable[tuple[Field, Field]]) -> Array:
        """mGal of thin sheets, each a depth (km) and a surface density (kg/m³·km).

        This is a layer by quadrature, for a density that is no product of a map and a function of depth.
        """
        terms = np.zeros((self.terms, *self.shape), self.dtype)
        column_mass: Field = 0.0
        remaining = iter(sheets)
        while batch := list(itertools.islice(remaining, max(self._block, _SHEETS_AT_ONCE))):
            level = [(depth, mass) for depth, mass in batch if np.ndim(depth) == 0]
            if level:  # their terms are numbers, so one matrix product serves them all
                factors = [np.concatenate(list(self.sheet_terms(depth))).ravel() for depth, _ in level]
                masses = np.stack([np.broadcast_to(mass, self.shape) for _, mass in level], dtype=self.dtype)
                terms += np.tensordot(np.transpose(factors), masses, 1)
            for depth, mass in batch:
                if np.ndim(depth):
                    for span, block in zip(self._spans, self.sheet_terms(depth), strict=True):
                        terms[span] += block * np.asarray(mass, dtype=self.dtype)
                if self._kinked:
                    column_mass = column_mass + np.asarray(mass, dtype=self.dtype)
        return self._attract((terms[span] for span in self._spans), column_mass)

    def sheet_terms(self, depth: Field) -> Iterator[Array]:
        """The terms of a unit sheet at a depth (km): −dT_n/dz = −n·U_(n−1)/(half the range of depths)."""
        factors = (np.arange(1, self.terms + 1) / -self._depths.half).astype(self.dtype)[:, None, None]
        blocks = self._polynomials(depth, second_kind=True)
        return (factors[span] * block for span, block in zip(self._spans, blocks, strict=True))

    def sheet(self, terms: list[Array], mass: Array) -> Array:
        """mGal of one sheet (kg/m³·km) whose `sheet_terms` are at hand: the Jacobian of `layer`.

        The sheet must lie below all the stations.
        """
        return self._attract(block * mass for block in terms)

    def sheet_adjoint(self, terms: list[Array], gravity: Array) -> Array:
        """The transpose of `sheet`, for the plain sum over nodes: Σ g·sheet(m) = Σ m·sheet_adjoint(g)."""
        gravity = self._mesh.single_valued(gravity)
        levels = [gravity, *(gravity * weight for weight in self._height_weights)]
        mass = np.zeros(self.shape, self.dtype)
        for block, (_, back) in zip(terms, self._response.adjoint(levels, self._spans), strict=True):
            mass += np.einsum("nij,nij->ij", block, back)
        return mass

    def _attract(self, blocks: Iterable[Array], column_mass: Field = 0.0) -> Array:
        whole = (np.ascontiguousarray(np.broadcast_to(block, (len(block), *self.shape))) for block in blocks)
        gravity, *levels = self._response.attract(zip(self._spans, whole, strict=True))
        for level, weight in zip(levels, self._height_weights, strict=True):
            gravity += level * weight
        if self._kinked:
            gravity = gravity + SLAB_GRAVITY * column_mass
        return self._mesh.single_valued(gravity)

    def _polynomials(self, depth: Field, second_kind: bool = False) -> Iterator[Array]:
        unit = np.atleast_2d(self._depths.to_unit(np.asarray(depth)).astype(self.dtype, copy=False))
        return polynomials(unit, self.terms, self._block, second_kind=second_kind)


def _spans(terms: int, block: int) -> list[slice]:
    return [slice(start, min(start + block, terms)) for start in range(0, terms, block)]


def layer_gravity(
    geometry: Geometry, top: Field, bottom: Field, density: Field, law: DepthLaw | None = None
) -> Array:
    """mGal of one layer, by the series at the top of this module.

    Depths are km below sea level. The density is kg/m³, times `law(depth)` if there is one.
    """
    shallowest, deepest = min(np.min(top), np.min(bottom)), max(np.max(top), np.max(bottom))
    return Kernel(geometry, float(shallowest), float(deepest), law=law).layer(top, bottom, density)
