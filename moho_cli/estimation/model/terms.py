"""The Moho before any pick, as a function of its weights.

    base = isostatic + Σ_band w_g·(gravity's Moho − isostatic) + level
    Moho = base + Σ_band w_p·(prior + bias − base)

Each weight is the mean of its values for the classes of crust, by their shares at the node. The second sum
holds only the wavelengths that the prior resolves.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import partial

import numpy as np

from moho_cli.estimation.model.crust import AT_SEA, CLASSES, Crust
from moho_cli.estimation.tails import tail_weight
from moho_cli.ground.constants import KM_PER_DEGREE
from moho_cli.ground.gaps import distance_to_known, fill_gaps
from moho_cli.ground.mesh import Array
from moho_cli.physics.transforms import isotropic_filters

GRAVITY_WEIGHTS = ("gravity_broad", "gravity_middle", "gravity_detail")
PRIOR_WEIGHTS = ("prior_broad", "prior_middle", "prior_detail")
CALIBRATED = (*GRAVITY_WEIGHTS, *PRIOR_WEIGHTS, "level", "prior_bias")
# 0 until there are picks: a shift in km, the share that all the prior's weights lose, and a change of the relief.
COEFFICIENTS = (*CALIBRATED, "shift", "prior_loss", "stretch")

CELLS_PER_WAVE = 2.4  # the wave of which a prior holds half; at three cells it holds most
CALIBRATED_RESOLUTION_KM = CELLS_PER_WAVE * KM_PER_DEGREE  # that of CRUST1.0
_BROAD_KM, _DETAIL_KM = 1200.0, 330.0  # the limits of the three bands
_PRIOR_REACH_KM = 150.0  # beyond its last node
_PRIOR_OUTLIER_KM = 5.0  # at sea, a prior this far from gravity's Moho counts half
_SMOOTH_KM = 150.0
_THINNEST_KM = 5.0


@dataclass(frozen=True, eq=False)
class Prior:
    """Another model's Moho in km on the crust's mesh, NaN where it has none."""

    depth: Array
    resolution_km: float = CALIBRATED_RESOLUTION_KM  # the wavelength of which it holds half

    @property
    def coarseness(self) -> float:
        """Its error variance over that of CRUST1.0, taken to be in proportion to the size of its cells."""
        return min(self.resolution_km / CALIBRATED_RESOLUTION_KM, 1.0)


@dataclass(frozen=True, eq=False)
class Terms:
    """Everything that the weights multiply, in km, at the nodes of a grid or at some positions.

    The first axis of a stack is the class or the band.
    """

    classes: Array
    isostatic: Array
    gravity: Array  # its Moho less the isostatic one, in the three bands
    relief: Array  # of the isostatic Moho about the reference depth
    prior: Array  # less the isostatic Moho, in the three bands as far as it resolves them
    resolved: Array  # the same part of gravity's bands
    resolved_relief: Array  # and of the relief
    coverage: Array  # 1 where there is a prior, fading to 0 beyond it
    trust: Array  # the coverage, less where the prior is an outlier
    smooth: Array  # the Moho without detail, which tells like crusts from unlike
    thickness: Array  # of the crust above that

    @classmethod
    def of(
        cls, crust: Crust, isostatic: Array | None, gravity: Array, prior: Prior | None, reference: float
    ) -> "Terms":
        """From three Mohos in km. Without an isostatic one, a level surface at `reference` stands in."""
        mesh = crust.mesh
        smooth = crust.smoothed(gravity if isostatic is None else isostatic, _SMOOTH_KM)
        thickness = smooth
        if crust.basement is not None:
            thickness = smooth - crust.smoothed(crust.basement, _SMOOTH_KM)
        if isostatic is None:
            isostatic = np.full(mesh.shape, reference, np.float32)

        def split(values: Array, resolution_km: float = 0.0) -> Array:
            passed = list(isotropic_filters(values, mesh, _low_passes(resolution_km)))
            return np.diff(passed, axis=0, prepend=np.float32(0)).astype(np.float32, copy=False)

        relief, none = isostatic - np.float32(reference), np.zeros((3, *mesh.shape), np.float32)
        terms = cls(
            crust.classes,
            isostatic,
            split(gravity - isostatic),
            relief,
            none,
            none,
            none,
            none[0],
            none[0],
            smooth,
            np.maximum(thickness, _THINNEST_KM),
        )
        if prior is None:
            return terms
        coverage = np.exp(-((distance_to_known(prior.depth, mesh) / _PRIOR_REACH_KM) ** 2), dtype=np.float32)
        bands = split(fill_gaps((prior.depth - isostatic).astype(float), mesh), prior.resolution_km)
        resolved = split(gravity - isostatic, prior.resolution_km)
        # Global models give ordinary ocean crust to the banks and plateaus that their makers had no survey of.
        apart = crust.smoothed((bands.sum(axis=0) - resolved.sum(axis=0)) ** 2, _DETAIL_KM)
        at_sea = crust.classes[np.isin(CLASSES, AT_SEA)].sum(axis=0)
        outlier = prior.coarseness * at_sea * apart.clip(min=0)
        return replace(
            terms,
            prior=bands,
            resolved=resolved,
            resolved_relief=split(relief, prior.resolution_km),
            coverage=coverage,
            trust=coverage * tail_weight(outlier, _PRIOR_OUTLIER_KM),
        )

    def sampled(self, at: Callable[[Array], Array]) -> "Terms":
        """At the positions for which `at` interpolates a grid."""

        def sample(values: Array) -> Array:
            return at(values) if values.ndim == 2 else np.array([at(each) for each in values])

        return Terms(*(sample(getattr(self, each.name)) for each in fields(self)))

    def depth(self, coefficients: Array) -> Array:
        """The Moho in km, for coefficients laid out as [`COEFFICIENTS`, `CLASSES`]."""
        return self._depth(self._local(coefficients))

    def slopes(self, coefficients: Array) -> Array:
        """[coefficient, class, place]: the change of `depth` in km for a change of 1 in each coefficient."""
        local = self._local(coefficients)
        depth = self._depth(local)
        # The depth is linear in each coefficient alone, so a step of 1 gives the exact slope.
        steps = [
            self._depth(local + own.reshape(-1, *[1] * depth.ndim)) - depth for own in np.eye(len(local))
        ]
        return np.array(steps)[:, None] * self.classes

    def responses(self, coefficients: Array, resolution_km: float, wavelength: float) -> tuple[Array, Array]:
        """The shares of a wave of `wavelength` km in gravity's Moho, and in the prior, that reach the Moho."""
        local, wavenumber = self._local(coefficients), np.array(2 * np.pi / wavelength)
        whole, resolved = (
            np.diff([gain(wavenumber) for gain in _low_passes(each)], prepend=0).astype(np.float32)
            for each in (0.0, resolution_km)
        )
        gravity, prior = self._weights(local)
        replaced = np.tensordot(resolved, gravity * prior, 1)
        stretched = 1 + local[COEFFICIENTS.index("stretch")]
        return stretched * (np.tensordot(whole, gravity, 1) - replaced), np.tensordot(resolved, prior, 1)

    def weights(self, coefficients: Array) -> tuple[Array, Array]:
        """[band, place]: the weights of gravity, and those of the prior."""
        return self._weights(self._local(coefficients))

    def _weights(self, local: Array) -> tuple[Array, Array]:
        return local[:3], self.trust * (1 - local[COEFFICIENTS.index("prior_loss")]) * local[3:6]

    def _local(self, coefficients: Array) -> Array:
        return np.tensordot(coefficients.astype(self.classes.dtype), self.classes, 1)

    def _depth(self, local: Array) -> Array:
        gravity, prior = self._weights(local)
        level, bias, shift, _, stretch = local[6:]
        from_gravity = (gravity * (self.gravity - prior * self.resolved)).sum(axis=0)
        kept_relief = self.relief - (prior * self.resolved_relief).sum(axis=0) + from_gravity
        levels = level + prior[0] * (bias - level) + shift
        return (
            self.isostatic + from_gravity + (prior * self.prior).sum(axis=0) + levels + stretch * kept_relief
        )


def _low_passes(resolution_km: float) -> list[Callable[[Array], Array]]:
    """Gains whose differences are the three bands. They end steeply at a resolution, so that no cells show."""

    def gain(limit: float, steepness: int, wavenumbers: Array) -> Array:
        return _gain(limit, steepness, wavenumbers) * _gain(resolution_km, 6, wavenumbers)

    return [partial(gain, _BROAD_KM, 2), partial(gain, _DETAIL_KM, 4), partial(gain, 0.0, 2)]


def _gain(wavelength: float, steepness: int, wavenumbers: Array) -> Array:
    return 0.5 ** ((wavenumbers * (wavelength / (2 * np.pi))) ** steepness)
