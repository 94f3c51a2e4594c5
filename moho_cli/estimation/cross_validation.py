"""Predicting picks from a model that never saw their sites."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

import numpy as np

from moho_cli.estimation.calibration import worldwide
from moho_cli.estimation.estimator import Estimator
from moho_cli.estimation.model.posterior import points_alone
from moho_cli.estimation.steps.inversion import FEWEST_SITES
from moho_cli.ground.coordinates.squares import block_numbers
from moho_cli.ground.interpolation import Bilinear
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.ground.notices import silenced
from moho_cli.ground.parallel.cpus import one_thread
from moho_cli.ground.parallel.pool import TaskPool
from moho_cli.ground.points import Points
from moho_cli.ground.sites import Sites, merge_picks, stated_errors
from moho_cli.ground.working_file import WorkingFile


@dataclass(frozen=True, eq=False)
class HeldOut:
    """In km, for each pick that was held out; NaN for the others, and where there is no such estimate."""

    depth: Array
    sigma: Array  # of the model and of a pick together
    gravity_alone: Array
    points_alone: Array
    without_gravity: Array


def random_share(site: Array, share: float, seed: int) -> Array:
    """The papers' validation set: the picks of a random share of the sites, the same for one seed."""
    numbers = np.unique(site)
    order = np.random.default_rng(seed).permutation(len(numbers))
    return np.isin(site, numbers[order[: max(1, round(share * len(numbers)))]])


def site_blocks(picks: Points, site: Array, mesh: Mesh, size_km: float) -> Array:
    """Each site's square of this size, counted from 0; with a size of 0, the site itself."""
    first = np.unique(site, return_index=True)[1]
    if size_km:
        return block_numbers(mesh, picks.x[first], picks.y[first], size_km)
    return np.arange(len(first))


def distribute_blocks(blocks: Array, count: int, seed: int) -> Array:
    """Each site's fold. Each block, in random order, goes to the fold that has the fewest sites so far."""
    members = np.bincount(blocks)
    fold_of, filled = np.zeros(len(members), int), np.zeros(count)
    for block in np.random.default_rng(seed).permutation(len(members)):
        fold_of[block] = filled.argmin()
        filled[fold_of[block]] += members[block]
    return fold_of[blocks]


def predict_held_out(
    working: WorkingFile, estimator: Estimator, picks: Points, folds: list[Array], pool: TaskPool
) -> HeldOut:
    """Fit the estimator once without each fold, which holds the numbers of its picks, and predict those in
    km.

    Every step that learned from a fold's sites is fitted again. Sites behind a step that cannot be refitted
    remain in the result: `Estimator.learned(refitted=True)` lists them.
    """
    learned = [sites for sites in estimator.learned().sites if sites.is_model == picks.is_model]
    baseline = max(learned, key=len) if learned else merge_picks(picks, working.mesh)
    predictions = np.full((5, len(picks)), np.nan)
    if estimator.steps:
        with _repeatable():
            estimator = estimator.prepared(working, picks)
    predict = partial(_predict, working, estimator, baseline)
    for fold, predicted in zip(folds, pool.map(predict, map(picks.select, folds), "Folds"), strict=True):
        predictions[:, fold] = predicted
    unchanged = np.isfinite(predictions[0]) & np.isnan(predictions[4])
    if estimator.steps and unchanged.any():  # their folds took nothing away, so one fit serves them all
        with _repeatable():
            predictions[4, unchanged] = estimator.fit(working).without_gravity(
                picks.x[unchanged], picks.y[unchanged]
            )
    depth, sigma, *baselines = predictions
    if (stated := stated_errors(picks)) is not None:
        # The fitted scatter includes the typical stated error; a worse pick brings its own instead.
        sigma = np.sqrt(sigma**2 + np.maximum(stated**2 - np.median(stated) ** 2, 0))
    return HeldOut(depth, sigma, *baselines)


@contextmanager
def _repeatable() -> Iterator[None]:
    """Quiet, and on one thread, so that the sums are those a worker would get."""
    with silenced(), one_thread():
        yield


def _predict(working: WorkingFile, estimator: Estimator, baseline: Sites, scored: Points) -> Array:
    at, missing = Bilinear(working.mesh, scored.x, scored.y), np.full(len(scored), np.nan)
    with _repeatable():
        estimate, blind = None, missing
        if estimator.steps:
            estimate = estimator.fit(working, without=scored)
        if estimate is None:
            depth, noise = at(working["moho_depth"]), working.attrs.get("point_noise_km")
            sigma = None
            if "moho_uncertainty" in working:
                sigma = at(working["moho_uncertainty"])
            gravity = at(working["moho_from_gravity"]) if "moho_from_gravity" in working else depth
        else:
            (depth, sigma), noise = estimate.at(scored.x, scored.y), estimate.point_noise
            gravity, blind = at(estimate.evidence.from_gravity), estimate.without_gravity(scored.x, scored.y)
        others = baseline.without(scored, working.mesh)
        if len(others) >= FEWEST_SITES:
            alone = points_alone(working.mesh, others, scored.x, scored.y, worldwide().scales)
        else:
            alone = missing
    total_sigma = missing
    if sigma is not None and noise is not None:
        total_sigma = np.hypot(sigma, noise)
    return np.array([depth, total_sigma, gravity, alone, blind])
