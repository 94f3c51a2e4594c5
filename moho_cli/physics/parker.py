"""The one spectral forward engine: the attraction of a layer between two surfaces.

After Parker (1973), Geophys. J. R. Astr. Soc. 31, 447. For depth z down and stations at height H,

    F[g] = 2πG · Σ_n a_n(k) · F[ρ · (T_n(top) − T_n(bottom))],   Σ_n a_n(k) T_n(z) = ∫_z f(z') e^(−k(z'+H)) dz'

where the density is ρ(x, y)·f(z). Valid for any relief, for stations at or above their own column's masses.
"""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from moho_cli.ground.constants import SLAB_GRAVITY
from moho_cli.ground.mesh import Array
from moho_cli.physics.expansion import TABLE_SIZE, DepthLaw, Expansion, Interval, polynomials
from moho_cli.physics.far_field import FarField
from moho_cli.physics.geometry import Geometry
from moho_cli.physics.transforms import MirrorTransform, PaddedTransform, Transform, radial_wavenumbers

Field = float | Array

TOLERANCE = 1e-6  # of the attraction of a plate half as thick as the range of depths
_BLOCK_VALUES = 2_000_000  # small grids transform all their terms in one call
_STORED_VALUES = 30_000_000  # filters are kept for reuse up to this size, else made again
_IMAGE_GAP_DEPTHS = 6
_THINNEST_RANGE_KM = 1e-3


class Kernel:
    """The attraction of any masses between two depths, prepared once for a geometry."""

    def __init__(
        self,
        geometry: Geometry,
        shallowest: float,
        deepest: float,
        *,
        law: DepthLaw | None = None,
        tolerance: float = TOLERANCE,
        largest_wavenumber: float = math.inf,
        dtype: Any = np.float32,
        far_field: bool = True,
    ) -> None:
        mesh, heights = geometry.mesh, Interval(*geometry.height_range)
        self.shape, self.dtype = mesh.shape, dtype
        self._depths = Interval(shallowest, max(deepest, shallowest + _THINNEST_RANGE_KM))
        self._block = max(1, _BLOCK_VALUES // math.prod(mesh.shape))
        self._scales, row_weights = geometry.latitude_bands()

        if shallowest + heights.low > 0:  # shorter waves die out before they reach the stations
            largest_wavenumber = min(largest_wavenumber, -math.log(tolerance) / (shallowest + heights.low))
        largest_wavenumber *= max(1.0, self._scales.max())
        distance = max(self._depths.low + self._depths.half + geometry.mean_height, self._depths.half)
        self._transform: Transform
        periods = None
        if geometry.mirror:
            self._transform = MirrorTransform(mesh, largest_wavenumber)
        else:
            gap = _IMAGE_GAP_DEPTHS * (deepest + heights.high) / self._scales.min()
            self._transform = PaddedTransform(mesh, largest_wavenumber, gap)
            periods = self._transform.periods
        self._far_field = (
            FarField(geometry, distance, periods) if far_field and (periods or geometry.curved) else None
        )

        corner = math.hypot(self._transform.kx.max() / self._scales.min(), np.abs(self._transform.ky).max())
        self._largest_wavenumber = max(corner, 1e-9)
        expansion = Expansion(
            self._depths, heights, self._largest_wavenumber, law, geometry.curved, tolerance
        )
        self.terms, self._kinked = expansion.terms, expansion.kinked
        self._table = (SLAB_GRAVITY * expansion.table).astype(dtype)
        self._moments = expansion.moments.astype(dtype)

        # One inverse transform serves each pair of a latitude band and a polynomial in station height.
        self._row_weights = row_weights[:, :, None].astype(dtype)
        self._height_weights: list[Any] = [1.0]
        if len(self._table) > 1:
            unit_height = heights.to_unit(np.asarray(geometry.height, dtype=dtype))
            self._height_weights += list(
                next(polynomials(unit_height, len(self._table) - 1, len(self._table)))
            )
        self._views = [
            (band, level) for band in range(len(self._scales)) for level in range(len(self._table))
        ]
        self._lookups = [self._lookup(scale) for scale in self._scales]
        self._stored: list[Array] | None = None
        if len(self._views) * self.terms * self._lookups[0][0].size <= _STORED_VALUES:
            self._stored = [self._filters(view, slice(None)) for view in range(len(self._views))]

    def layer(self, top: Field, bottom: Field, density: Field) -> Array:
        """mGal of the density between two depths; negative mass where `top` lies below `bottom`."""
        weight = np.asarray(density, dtype=self.dtype)
        pairs = zip(self._polynomials(top), self._polynomials(bottom), strict=True)
        gravity = self._attract((upper - lower) * weight for upper, lower in pairs)
        return gravity + SLAB_GRAVITY * weight * (bottom - top) if self._kinked else gravity

    def sheets(self, sheets: Iterable[tuple[Field, Field]]) -> Array:
        """mGal of thin sheets, each a depth and a surface density in kg/m³·km: a layer by quadrature."""
        terms = np.zeros((self.terms, *self.shape), self.dtype)
        column_mass: Field = 0.0
        for depth, mass in sheets:
            weight = np.asarray(mass, dtype=self.dtype)
            for span, block in self._spans(self.sheet_terms(depth)):
                terms[span] += block * weight
            column_mass = column_mass + weight
        gravity = self._attract(
            terms[start : start + self._block] for start in range(0, self.terms, self._block)
        )
        return gravity + SLAB_GRAVITY * column_mass if self._kinked else gravity

    def sheet_terms(self, depth: Field) -> Iterator[Array]:
        """The terms of a unit sheet: minus the depth derivative of the polynomials."""
        factors = (np.arange(1, self.terms + 1) / -self._depths.half).astype(self.dtype)[:, None, None]
        return (
            factors[span] * block for span, block in self._spans(self._polynomials(depth, second_kind=True))
        )

    def sheet(self, terms: list[Array], mass: Array) -> Array:
        """mGal of one sheet below the stations whose `sheet_terms` are at hand: the Jacobian of `layer`."""
        return self._attract(block * mass for block in terms)

    def sheet_adjoint(self, terms: list[Array], gravity: Array) -> Array:
        spectra = [self._transform.forward(self._weighted(view, gravity)) for view in range(len(self._views))]
        moments = self._far_field.adjoint(gravity) if self._far_field else None
        mass = np.zeros(self.shape, self.dtype)
        for span, block in self._spans(terms):
            filtered = self._filters(0, span) * spectra[0]
            for view in range(1, len(spectra)):
                filtered += self._filters(view, span) * spectra[view]
            back = self._transform.inverse(filtered)
            if moments is not None:
                back += np.tensordot(self._moments[:, span].T, moments, 1)
            mass += np.einsum("nij,nij->ij", block, back)
        return mass

    def _attract(self, blocks: Iterable[Array]) -> Array:
        spectra: list[Any] = [0.0] * len(self._views)
        moments: Any = 0.0
        for span, block in self._spans(blocks):
            if block.shape[1:] != self.shape:
                block = np.ascontiguousarray(np.broadcast_to(block, (len(block), *self.shape)))
            spectrum = self._transform.forward(block)
            for view in range(len(self._views)):
                spectra[view] += np.einsum("nij,nij->ij", self._filters(view, span), spectrum)
            if self._far_field:
                moments += np.tensordot(self._moments[:, span], block, 1)
        gravity: Any = self._far_field.attraction(moments) if self._far_field else 0.0
        for view, spectrum in enumerate(spectra):
            gravity += self._weighted(view, self._transform.inverse(spectrum))
        return gravity

    def _weighted(self, view: int, values: Array) -> Array:
        band, level = self._views[view]
        if len(self._scales) > 1:
            values = values * self._row_weights[band]
        return values * self._height_weights[level] if level else values

    def _polynomials(self, depth: Field, second_kind: bool = False) -> Iterator[Array]:
        unit = np.atleast_2d(self._depths.to_unit(np.asarray(depth)).astype(self.dtype, copy=False))
        return polynomials(unit, self.terms, self._block, second_kind=second_kind)

    def _spans(self, blocks: Iterable[Array]) -> Iterator[tuple[slice, Array]]:
        return (
            (slice(index * self._block, (index + 1) * self._block), block)
            for index, block in enumerate(blocks)
        )

    def _lookup(self, east_scale: float) -> tuple[Array, Array]:
        position = np.sqrt(
            radial_wavenumbers(self._transform, east_scale, self.dtype) / self._largest_wavenumber
        )
        position *= TABLE_SIZE - 1
        entry = np.minimum(position.astype(np.int16), TABLE_SIZE - 2)
        return entry, position - entry

    def _filters(self, view: int, span: slice) -> Array:
        if self._stored:
            return self._stored[view][span]
        band, level = self._views[view]
        entry, fraction = self._lookups[band]
        table = self._table[level, span]
        return np.take(table, entry, axis=1) + np.take(np.diff(table), entry, axis=1) * fraction


def layer_gravity(
    geometry: Geometry, top: Field, bottom: Field, density: Field, law: DepthLaw | None = None
) -> Array:
    """mGal of one layer. Depths are km, the density kg/m³, times `law(depth)` if there is one."""
    shallowest, deepest = min(np.min(top), np.min(bottom)), max(np.max(top), np.max(bottom))
    return Kernel(geometry, float(shallowest), float(deepest), law=law).layer(top, bottom, density)
