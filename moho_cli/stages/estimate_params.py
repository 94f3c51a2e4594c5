"""Fitting the density contrast and the depth to seismic points."""

from typing import Any

import numpy as np

from moho_cli.estimation.cross_validation import random_share
from moho_cli.estimation.parameter_search.fitting import Fit
from moho_cli.estimation.scores import score
from moho_cli.estimation.steps.parameter_fit import ParameterFit
from moho_cli.estimation.storage import with_estimator
from moho_cli.fitting.control_points import load_points, sites_of
from moho_cli.fitting.lineage import estimator_of, learned_by
from moho_cli.fitting.model_setup import set_up, summarise
from moho_cli.fitting.priors import PRIOR_RESOLUTION, read_prior
from moho_cli.ground.contents.digests import CHANGED
from moho_cli.ground.interpolation import Bilinear
from moho_cli.ground.sites import site_numbers
from moho_cli.ground.working_file import WorkingFile
from moho_cli.results.fit_results import add_trace, check_fit, fit_table, intervals
from moho_cli.settings.stages.estimate_params import EstimateParams
from moho_cli.staging.inputs import masked, open_gravity
from moho_cli.staging.stage import Outcome, stage
from moho_cli.staging.stripping import keeping, warn_if_free_air


@stage(EstimateParams)
def estimate_params(source: Any, settings: EstimateParams) -> Outcome[WorkingFile]:
    """Write the fitted values, the settings they hold under, the search's trace and the best Moho.

    The contrast is in kg/m³, and the depth and the RMS at the sites are in km. The searches follow Yu et al.
    (2025) for annealing, Mehrabian & Lucas (2006) for iwo, Bai et al. (2014) for grid, and Zhang et al. (2024)
    for regression.

    >>> from moho_cli import stages
    >>> bumps = stages.synthetic("two-bumps", spacing="8k")
    >>> fit = stages.estimate_params(bumps, points=bumps.grid("moho_depth"), datum="reference", smoothing=30)
    >>> round(fit.summary["reference_depth"])
    27
    """
    working = open_gravity(source, settings).without(CHANGED)
    warn_if_free_air(working)
    points, mesh, earlier = load_points(settings, working), working.mesh, estimator_of(working).corrections()
    site, sites = site_numbers(points, mesh), sites_of(points, working)
    unseen = np.zeros(len(site), bool)
    if settings.holdout:
        unseen = random_share(site, settings.holdout, settings.seed)
    if unseen.any():
        sites = sites.without(points.select(unseen), mesh)
    fields = set_up(settings, working).step_fields(working, sites)
    upstream = earlier.learned() + fields["inherited"]
    fields["inherited"] += learned_by(settings.prior)
    prior = None if settings.prior is None else read_prior(settings.prior, working)
    step = ParameterFit(**fields)
    estimator = earlier.then(step)
    fit: Fit = estimator.fit(working)
    moho, errors = fit.moho(), fit.parameters.errors
    assert errors is not None
    residuals = Bilinear(mesh, points.x, points.y)(moho) - points.depth

    scores = score(residuals[~unseen], site[~unseen])
    summary = {
        **summarise(fit.parameters, working),
        **dict(zip(fit.names, fit.evaluator.best_point.tolist(), strict=True)),
        **{key: scores[key] for key in ("rms_km", "n", "sites")},
        "evaluations": len(fit.evaluator.points),
        "preliminary_evaluations": fit.evaluator.superseded,
        "sample": "in-sample",
        "points_are_model": points.is_model,
        "search": settings.search,
        "on_bound": check_fit(fit),
        "weighted_rms_km": errors.rms,
        "point_noise_km": errors.point_noise,
        **intervals(fit),
    }
    if unseen.any():
        seen, sure = upstream.compare(points.select(unseen), mesh)
        sample = "held out" if sure and not seen.any() else "in-sample for an earlier stage"
        summary["held_out"] = score(residuals[unseen], site[unseen]) | {"sample": sample}

    grids = {"moho_depth": masked(moho, working)}
    if isinstance(contrast := fit.values[0], np.ndarray):
        grids["density_contrast"] = contrast
    if step.search.zones is not None:
        grids["crust_type"] = step.search.zones.values
    if prior is not None:
        grids["prior_depth"], working.attrs[PRIOR_RESOLUTION] = prior.depth, prior.resolution_km
    params = with_estimator(keeping(working, "topography", "ice_thickness").with_grids(**grids), estimator)
    for key in ("density_contrast", *fit.names, fit.asked.depth_key, "rms_km"):
        params.attrs[key] = summary[key]
    add_trace(params, fit, settings.search == "regression")
    return Outcome(params, summary, [fit_table(summary, fit.names)])
