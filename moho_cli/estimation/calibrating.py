"""Fitting the model's worldwide constants to seismic picks.

CRUST1.0 was built from many of the older picks, so at those it seems better than it is. The fit allows for that
by one more unknown: the share of the rest of the weight that the prior wins at a pick that it may have seen.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares, minimize
from scipy.spatial import KDTree

from moho_cli.estimation.calibration import MODEL_VERSION, Calibration
from moho_cli.estimation.evidence import Evidence
from moho_cli.estimation.gravity_state import GravityState
from moho_cli.estimation.kriging.covariance import Scales
from moho_cli.estimation.model.crust import AT_SEA, CLASSES
from moho_cli.estimation.model.posterior import (
    LEAST_GRAVITY_AT_SEA,
    USUAL_CRUST_KM,
    Posterior,
    unknowns_slopes,
)
from moho_cli.estimation.model.terms import CALIBRATED, Terms
from moho_cli.estimation.parameters import Parameters, Search
from moho_cli.estimation.steps.inversion import MohoInversion
from moho_cli.ground.constants import NORMAL_OCEAN_CRUST_KM
from moho_cli.ground.interpolation import Bilinear
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.ground.notices import progress
from moho_cli.ground.points import Points
from moho_cli.ground.working_file import WorkingFile
from moho_cli.inversion.regularized_method import Regularized

PRIOR_YEAR = 2013  # of CRUST1.0
_LATER_KM, FAR_KM = 50.0, 150.0  # from any older pick
_CELL_DEGREES = 0.5

_LATER_COUNT = 4.0  # in the fit of the errors with the prior, a later cell counts as this many others
# Most maps are made where picks are few, so the cells of a crowded block count less.
_BLOCK_DEGREES, _BLOCK_EXPONENT = 10.0, 0.25
_SHARE_WITHOUT_PRIOR = 0.15  # of the misfit: maps without a prior use the same weights of gravity
_DEEP_FLOOR_KM = 3.7
_ROUNDS = 2
_WORTH_KM2 = {"weight": 300.0, "level": 10.0}  # the misfit that a step of 1 from the start must save
_LARGEST_LEVEL_KM = 10.0
_ERROR_SPREAD = 0.5  # of an error's logarithm about its start
_START = Calibration(
    MODEL_VERSION,
    0,
    500.0,
    35.0,
    35.0,
    {
        name: dict.fromkeys(CLASSES, start)
        for name, start in zip(CALIBRATED, (0.8, 0.8, 0.8, 0.5, 0.5, 0.2, 0, 0), strict=True)
    },
    dict.fromkeys(CLASSES, 3.5),
    dict.fromkeys(CLASSES, 4.5),
    Scales(1.0, 100.0, 2.0, 0.8),
)


@dataclass(frozen=True, eq=False)
class Cells:
    """The median pick of each 0.5° cell, so that a dense array counts by its area."""

    picks: Points
    from_older_km: Array  # to the nearest pick that CRUST1.0 may hold; 0 if the cell has one

    @classmethod
    def of(cls, picks: Points, years: Array, mesh: Mesh) -> "Cells":
        """From picks in degrees and km, and the year of each; NaN counts as old."""
        cell = _square_numbers(picks, _CELL_DEGREES)
        count = np.bincount(cell)
        first = np.cumsum(count) - count

        def median(values: Array) -> Array:
            ordered = values[np.lexsort((values, cell))]
            return (ordered[first + (count - 1) // 2] + ordered[first + count // 2]) / 2

        x, y, older = (median(picks.x % 360) + 180) % 360 - 180, median(picks.y), ~(years > PRIOR_YEAR)
        distance = KDTree(mesh.positions_km(picks.x[older], picks.y[older])).query(mesh.positions_km(x, y))[0]
        distance[cell[older]] = 0
        return cls(Points(x, y, median(picks.depth), np.arange(len(count)).astype(str)), distance)

    def select(self, keep: Array) -> "Cells":
        """Some of the cells."""
        return Cells(self.picks.select(keep), self.from_older_km[keep])

    @property
    def later(self) -> Array:
        """Which cells CRUST1.0 cannot have learned from."""
        return self.from_older_km > _LATER_KM

    @property
    def weights(self) -> Array:
        """Of each cell in the fit, with a mean of 1."""
        block = _square_numbers(self.picks, _BLOCK_DEGREES)
        weights = np.bincount(block)[block] ** -_BLOCK_EXPONENT
        return weights / weights.mean()


def calibrate(working: WorkingFile, prior: Array, cells: Cells) -> Calibration:
    """The constants that best meet the cells, given stripped gravity and CRUST1.0's Moho in km on its nodes.

    It starts from fixed round numbers, so the result owes nothing to an earlier calibration.
    """
    found = replace(_START, cells=len(cells.picks))
    with progress("Calibrating", _ROUNDS + 1) as advance:
        for _ in range(_ROUNDS):
            found = _fit_parameters(evidence_of(working, prior, found), cells)
            advance(1)
        model = evidence_of(working, prior, found).model
        terms = model.terms.sampled(Bilinear(working.mesh, cells.picks.x, cells.picks.y))
        coefficients = _fit_coefficients(terms, cells, model.start)
        rows = zip(CALIBRATED, coefficients.round(3).tolist(), strict=False)
        found = replace(
            found, coefficients={name: dict(zip(CLASSES, row, strict=True)) for name, row in rows}
        )
        for _ in range(2):  # the errors and the scales depend a little on each other
            found = _with_errors(found, terms, cells, coefficients)
            posterior = Posterior(replace(model, calibration=found), cells.picks)
            assert posterior.kriging is not None
            scales = posterior.kriging.field.scales
            found = replace(
                found,
                scales=Scales(
                    1.0, round(scales.length), round(posterior.point_noise, 2), round(scales.shape, 2)
                ),
            )
        return _with_errors(found, terms, cells, coefficients)


def evidence_of(working: WorkingFile, prior: Array | None, calibration: Calibration) -> Evidence:
    """What `invert --worldwide` has before any pick, with this calibration and perhaps CRUST1.0 as the prior."""
    step = MohoInversion(
        state=GravityState.of(working),
        parameters=Parameters(
            Regularized(),
            contrast=calibration.density_contrast,
            depth=calibration.reference_depth,
            mean_datum=False,
        ),
        search=Search(),
        prior=None if prior is None else replace(working.grid("gravity"), values=prior),
        ocean_crust=NORMAL_OCEAN_CRUST_KM,
        worldwide=True,
        calibration=calibration,
    )
    return step.evidence(working)


def _fit_parameters(evidence: Evidence, cells: Cells) -> Calibration:
    """The contrast and depth from the picks on land, and the depth that gives deep floor normal crust."""
    crust, before, moho = evidence.crust, evidence.options.calibration, evidence.moho.depth
    assert crust.age is not None and crust.basement is not None and crust.elevation is not None
    at = Bilinear(crust.mesh, cells.picks.x, cells.picks.y)
    weights = cells.weights * at(crust.classes[2:].sum(axis=0))
    design = np.c_[at(moho) - before.reference_depth, np.ones(len(weights))]
    # The start counts as a few cells, which steadies a fit to picks from one kind of crust.
    worth = np.diag([_WORTH_KM2["weight"], _WORTH_KM2["level"]])
    start = [before.density_contrast / _START.density_contrast, _START.reference_depth]
    slope, level = np.linalg.solve(
        design.T * weights @ design + worth, design.T * weights @ cells.picks.depth + worth @ start
    )
    deep = np.isfinite(crust.age) & (crust.elevation < -_DEEP_FLOOR_KM)
    excess = np.median((moho - crust.basement)[deep]) - NORMAL_OCEAN_CRUST_KM
    return replace(
        before,
        density_contrast=round(float(before.density_contrast / np.clip(slope, 0.5, 2)), -1),
        reference_depth=round(float(level), 1),
        ocean_reference_depth=round(float(before.ocean_reference_depth - excess), 1),
    )


def _fit_coefficients(terms: Terms, cells: Cells, start: Array) -> Array:
    """Bounded least squares, damped toward the start. The ocean's level is that of normal crust, and stays."""
    is_weight = np.array([name not in ("level", "prior_bias") for name in CALIBRATED])[:, None].repeat(
        len(CLASSES), 1
    )
    low, high = np.where(is_weight, 0, -_LARGEST_LEVEL_KM), np.where(is_weight, 1, _LARGEST_LEVEL_KM)
    low[:3, np.isin(CLASSES, AT_SEA)] = LEAST_GRAVITY_AT_SEA
    free = np.zeros(start.shape, bool)
    free[: len(CALIBRATED)] = is_weight | (np.array(CLASSES) != "ocean")
    free[CALIBRATED.index("prior_bias"), CLASSES.index("margin")] = False  # too few later cells lie there
    own = free[: len(CALIBRATED)]
    damping = np.sqrt(np.where(is_weight, *_WORTH_KM2.values()))[own]
    root, unaided = np.sqrt(cells.weights), _without_prior(terms)

    def unpacked(vector: Array) -> Array:
        coefficients = start.copy()
        coefficients[free] = vector[:-1]
        return coefficients

    def misfits(vector: Array) -> Array:
        coefficients, seen = unpacked(vector), unpacked(vector)
        seen[3:6] += vector[-1] * (1 - seen[3:6])
        aided = np.where(cells.later, terms.depth(coefficients), terms.depth(seen))
        return np.r_[
            (1 - _SHARE_WITHOUT_PRIOR) ** 0.5 * root * (aided - cells.picks.depth),
            _SHARE_WITHOUT_PRIOR**0.5 * root * (unaided.depth(coefficients) - cells.picks.depth),
            damping * (vector[:-1] - start[free]),
            _WORTH_KM2["weight"] ** 0.5 * (vector[-1] - 0.5),
        ]

    bounds = np.r_[low[own], 0], np.r_[high[own], 1]
    return unpacked(least_squares(misfits, np.r_[start[free], 0.5], bounds=bounds, ftol=1e-7).x)


def _with_errors(found: Calibration, terms: Terms, cells: Cells, coefficients: Array) -> Calibration:
    """The amplitudes that make the cells most likely, beside a pick's error and that of the coefficients."""

    def fitted(terms: Terms, start: dict[str, float], weights: Array) -> dict[str, float]:
        squares = (terms.depth(coefficients) - cells.picks.depth) ** 2
        known = found.scales.pick**2 + np.square(unknowns_slopes(terms, coefficients)).sum(axis=1)
        design, first = (terms.classes * terms.thickness / USUAL_CRUST_KM).T, np.log(list(start.values()))

        def cost(logarithms: Array) -> float:
            variance = known + design @ np.exp(2 * logarithms)
            deviance = weights @ (np.log(variance) + squares / variance)
            return float(deviance + np.square((logarithms - first) / _ERROR_SPREAD).sum()) / len(squares)

        return dict(zip(CLASSES, np.exp(minimize(cost, first).x).round(2).tolist(), strict=True))

    return replace(
        found,
        error_with_prior=fitted(
            terms, _START.error_with_prior, cells.weights * np.where(cells.later, _LATER_COUNT, 1)
        ),
        error_without_prior=fitted(_without_prior(terms), _START.error_without_prior, cells.weights),
    )


def _without_prior(terms: Terms) -> Terms:
    return replace(terms, coverage=0 * terms.coverage, trust=0 * terms.trust)


def _square_numbers(picks: Points, degrees: float) -> Array:
    squares = np.floor(picks.x % 360 / degrees) * 1000 + np.floor((picks.y + 90) / degrees)
    return np.unique(squares, return_inverse=True)[1]
