"""A Moho's scores at seismic picks: as it stands, on a validation set, and in folds."""

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from moho_cli.estimation.cross_validation import (
    HeldOut,
    predict_held_out,
    random_share,
)
from moho_cli.estimation.scores import mean_over_sites, score
from moho_cli.fitting.folds import assign_folds, column_of
from moho_cli.fitting.priors import read_moho_model
from moho_cli.fitting.samples import HELD_OUT, IN_PART, Refitting, refitting_of, sample_of
from moho_cli.ground.constants import SIGMAS_IN_95
from moho_cli.ground.coordinates.on_mesh import same_system
from moho_cli.ground.coordinates.reproject import sample_at
from moho_cli.ground.errors import InputError
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import notice, warn
from moho_cli.ground.parallel.pool import task_pool
from moho_cli.ground.points import Points
from moho_cli.ground.working_file import WorkingFile
from moho_cli.settings.shared import Framed
from moho_cli.settings.stages.validate import Validate
from moho_cli.staging.inputs import open_as


@dataclass(frozen=True, eq=False)
class Picks:
    """All the picks on the model's grid. Folds hold out whole sites of them, scored or not."""

    model: WorkingFile
    points: Points
    site: Array
    scored: Array

    def score(self, depth: Array, among: Array | bool = True) -> dict[str, Any]:
        keep = self.scored & among
        return score((depth - self.points.depth)[keep], self.site[keep])

    def compare(self, own: Array, others: dict[str, Array], among: Array | bool = True) -> dict[str, Any]:
        """Each other model's score. Where one misses some picks, `shared` scores `own` on those it covers."""
        scores = {name: self.score(depth, among) for name, depth in others.items()}
        for name, depth in others.items():
            if np.isnan(depth[self.scored & among]).any():
                scores[name]["shared"] = self.score(own, np.isfinite(depth) & among)
        return scores


@dataclass(eq=False)
class Scores:
    picks: Picks
    others: dict[str, Array]  # each compared model's depth at the picks
    columns: dict[str, Array]  # what is known of each pick
    learned: Array  # whether the model has learned from the pick's site
    summary: dict[str, Any]
    drawn: int = 0  # the picks that are scored in the validation set


def score_result(source: Any, working: WorkingFile, picks: Picks, settings: Validate) -> Scores:
    """`working` is the part of the model that is scored."""
    points = picks.points
    model = working.grid("moho_depth").sample(points.x, points.y)
    others = _compared(working, picks, settings)
    sample, seen = sample_of(source, picks.model, points, settings.points, picks.scored)
    seen = np.isin(picks.site, picks.site[seen])
    summary = picks.score(model) | {"sample": sample, "points_are_model": points.is_model}
    if sample == IN_PART:
        summary["held_out"] = picks.score(model, ~seen) | {"compare": picks.compare(model, others, ~seen)}
        summary["in_sample"] = picks.score(model, seen)
    summary["compare"] = picks.compare(model, others)
    columns = {"name": points.names, "x": points.x, "y": points.y, "depth": points.depth}
    columns |= {"model": model, "residual": model - points.depth}
    scores = Scores(picks, others, columns, seen, summary)
    if settings.holdout or settings.folds is not None:
        refitting = refitting_of(source, picks.model, points, settings.points, picks.scored)
        _add_refitted(scores, refitting, settings)
    return scores


def _add_refitted(scores: Scores, refitting: Refitting, settings: Validate) -> None:
    picks, others, summary, columns = scores.picks, scores.others, scores.summary, scores.columns
    whole, points, scored = picks.model, picks.points, picks.scored
    picks = replace(picks, scored=scored & ~np.isin(picks.site, picks.site[refitting.unscorable]))
    if settings.holdout:
        drawn_from = scored | whole.mesh.contains(points.x, points.y, whole.study_area)
        chosen = np.zeros(len(points), bool)
        chosen[drawn_from] = random_share(picks.site[drawn_from], settings.holdout, settings.seed)
        predicted = _predict(picks, refitting, [np.flatnonzero(chosen)], settings)
        compared = picks.compare(predicted.depth, others, chosen)
        summary["holdout"] = picks.score(predicted.depth) | {"sample": refitting.sample, "compare": compared}
        columns["validation"], scores.drawn = chosen.astype(int), (chosen & picks.scored).sum()
    if settings.folds is not None:
        folds, scheme = assign_folds(points, picks.site, picks.scored, whole, settings)
        tests = [np.flatnonzero(folds == fold) for fold in np.unique(folds[picks.scored])]
        predicted = _predict(picks, refitting, tests, settings)
        figures = _cross_validation(picks, predicted, refitting)
        figures |= {"folds": len(tests), "scheme": scheme}
        figures["baselines"] |= _rivals(picks, tests, refitting.sample, settings)
        summary["cross_validation"] = figures | {"compare": picks.compare(predicted.depth, others)}
        columns["fold"] = folds
    if refitting.sample.startswith(HELD_OUT):
        columns["held_out"] = np.where(picks.scored, predicted.depth, np.nan)
        columns["held_out_sigma"] = np.where(picks.scored, predicted.sigma, np.nan)


def _compared(working: WorkingFile, picks: Picks, settings: Validate) -> dict[str, Array]:
    """Each other model's depths, sampled on its own nodes."""
    grids = [read_moho_model(source, working) for source in settings.compare]
    short = Counter(Path(grid.source).name for grid in grids)
    others = {}
    for number, grid in enumerate(grids, start=1):
        depth = sample_at(grid, picks.points.x, picks.points.y, working.mesh)
        missing = np.isnan(depth[picks.scored])
        if missing.all():
            raise InputError(
                "it has no value at any of the points", "Compare with a grid of this region.", grid.source
            )
        if missing.any():
            warn(
                f"{grid.source} has no value at {missing.sum()} of the points, so set its score against this result's on the same points."
            )
        name = Path(grid.source).name if short[Path(grid.source).name] == 1 else grid.source
        if not name or name in others:
            name = f"{name or 'grid'} ({number})"
        others[name] = depth
    return others


def _predict(picks: Picks, refitting: Refitting, tests: list[Array], settings: Validate) -> HeldOut:
    with task_pool(settings.workers, settings.scheduler) as pool:
        return predict_held_out(refitting.working, refitting.estimator, picks.points, tests, pool)


def _rivals(picks: Picks, tests: list[Array], sample: str, settings: Validate) -> dict[str, Any]:
    """The scores of other results on the same folds. They stand under one label, so they must earn it."""
    scores = {}
    for number, source in enumerate(settings.rival, start=1):
        rival = open_as(source, "moho_depth", Framed())
        points, scored = picks.points, picks.scored
        depth = rival.grid("moho_depth").sample(points.x, points.y)
        if not (same_system(rival.mesh, picks.model.mesh) and np.isfinite(depth[scored]).all()):
            raise InputError(
                "it does not cover all the points in the same coordinates",
                "Give it to --compare.",
                rival.source,
            )
        refitting = refitting_of(source, rival, points, settings.points, scored)
        if refitting.sample not in (sample, HELD_OUT) or refitting.unscorable[scored].any():
            raise InputError(
                "not all of these points can be held out of it", "Give it to --compare.", rival.source
            )
        name, predicted = Path(rival.source).name, _predict(picks, refitting, tests, settings)
        scores[name if name and name not in scores else f"rival {number}"] = picks.score(predicted.depth)
    return scores


def _cross_validation(picks: Picks, predicted: HeldOut, refitting: Refitting) -> dict[str, Any]:
    if not refitting.refits and refitting.sample == HELD_OUT:
        notice("This Moho has learned from none of these sites, so it is scored as it stands.")
    covered = np.abs(predicted.depth - picks.points.depth) <= SIGMAS_IN_95 * predicted.sigma

    def coverage(among: Array) -> dict[str, float | None]:
        known = among.any() and np.isfinite(predicted.sigma[among]).all()
        return {"coverage_95": mean_over_sites(covered[among], picks.site[among]) if known else None}

    figures = picks.score(predicted.depth) | {"sample": refitting.sample, "refitted": refitting.refits}
    figures |= coverage(picks.scored)
    if (offshore := _offshore(picks.model, picks.points)) is not None:
        for name, part in (("land", ~offshore), ("offshore", offshore)):
            figures[name] = picks.score(predicted.depth, part) | coverage(picks.scored & part)
    baselines = "gravity_alone", "points_alone", "without_gravity"
    return figures | {"baselines": {name: picks.score(getattr(predicted, name)) for name in baselines}}


def _offshore(working: WorkingFile, points: Points) -> Array | None:
    """From the points' own column if they have one: a coarse topography puts coastal stations at sea."""
    if (column := column_of(points, "offshore")) is not None:
        return np.isin(np.char.lower(column), ("1", "1.0", "true", "yes", "y"))
    surface = working.surface_km()
    if surface is None:
        return None
    return replace(working.grid("topography"), values=surface).sample(points.x, points.y) < 0
