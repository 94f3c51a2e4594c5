"""A fitted inversion as a working file, a summary and a table."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from moho_cli.estimation.estimate import Estimate
from moho_cli.estimation.estimator import Estimator
from moho_cli.estimation.inverting import check_against_basement
from moho_cli.estimation.layers.crust_checks import check_crust
from moho_cli.estimation.model.posterior import FEATURE_KM, Posterior
from moho_cli.estimation.storage import with_estimator
from moho_cli.fitting.inversion_setup import InversionSetup
from moho_cli.fitting.model_setup import summarise
from moho_cli.fitting.priors import PRIOR_RESOLUTION
from moho_cli.ground.constants import SIGMAS_IN_95
from moho_cli.ground.contents.record import Table
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import notice
from moho_cli.ground.points import Points
from moho_cli.ground.working_file import WorkingFile
from moho_cli.results.boundary_file import with_boundary
from moho_cli.results.density_result import with_densities
from moho_cli.results.fit_results import add_trace, check_fit
from moho_cli.results.margins import with_margin_grids
from moho_cli.results.realizations import with_realizations
from moho_cli.staging.inputs import masked
from moho_cli.staging.stage import Outcome
from moho_cli.staging.stripping import INVERSION_SERIES, grid_statistics

_DESCRIBED = (
    "moho_depth",
    "crustal_thickness",
    "moho_uncertainty",
    "isostatic_depth",
    "gravity_weight",
    "prior_weight",
)
_OF_WEIGHTS = f"A weight is the share of a {FEATURE_KM:g} km feature that reaches the map."
_RETIRED_WEIGHTS = ("free_air", "ocean_excess", "ocean_prior")  # released keys of terms that the model lacks


def inversion_outcome(
    opened: InversionSetup, estimator: Estimator, estimate: Estimate, points: Points | None
) -> Outcome[WorkingFile]:
    working, evidence = opened.working, estimate.evidence
    moho = evidence.moho
    check_against_basement(working, moho, evidence.swell is not None)
    depth = estimate.depth()
    left = evidence.residual if depth is moho.depth else evidence.residual_of(depth)
    grids = _grids(estimate, depth, left)
    wavelet_parts = [name for name in working.grids if name[0] in "AD" and name[1:].isdigit()]
    result = working.without(*wavelet_parts, "density_contrast", PRIOR_RESOLUTION).with_grids(**grids)
    check_crust(result)
    solution, params = moho.solution, opened.setup.params
    result.add_series("convergence_change", "convergence_step", solution.change, "RMS change of depth", "km")
    result.add_series("convergence_misfit", "convergence_step", solution.misfit, "RMS gravity misfit", "mGal")
    fitted: dict[str, Any] = {}
    if evidence.fit is not None:
        fitted["on_bound"] = check_fit(evidence.fit)
        add_trace(result, evidence.fit)
    elif params is not None:
        pinned = params.summary.get("on_bound", ())
        fitted["on_bound"] = [name for name in pinned if name in opened.setup.fitted]
        result.series |= {
            name: each for name, each in params.series.items() if name.startswith(INVERSION_SERIES)
        }
        if "crust_type" in params and params.mesh.same_nodes(working.mesh):
            result.grids["crust_type"] = params["crust_type"]
    if estimate.point_noise is not None:
        result.attrs["point_noise_km"] = estimate.point_noise
    elif "moho_uncertainty" in grids:
        notice(
            "With no seismic points, moho_uncertainty covers noise and resolution only, not errors of density."
        )
    if prior := evidence.options.prior:
        result.attrs[PRIOR_RESOLUTION] = fitted[PRIOR_RESOLUTION] = prior.resolution_km
    result.attrs["calibration"] = fitted["calibration"] = evidence.options.calibration.version

    def misfit(name: str) -> float:
        return working.mesh.mean(result[name] ** 2, working.mesh.window(working.study_area)) ** 0.5

    note = _OF_WEIGHTS if "gravity_weight" in grids else ""
    statistics, table = grid_statistics(result, *(name for name in _DESCRIBED if name in grids), note=note)
    summary = {
        **summarise(replace(evidence.parameters, method=moho.method), working),
        "iterations": len(solution.change),
        "stopped": solution.stop,
        "misfit_mgal": misfit("gravity_residual"),
        **statistics,
        **fitted,
        **_model_summary(estimate),
    }
    if "gravity_residual_final" in grids:
        summary["final_misfit_mgal"] = misfit("gravity_residual_final")
    if points is not None:
        summary |= {"n": len(points), "points_are_model": points.is_model}
    settings = opened.setup.settings
    outcome = Outcome(with_estimator(result, estimator), summary, [_table(summary), table], settings=settings)
    outcome = with_margin_grids(outcome, settings, moho.problem)
    if settings.densities:
        outcome = with_densities(outcome, moho.problem, depth, left)
    if settings.realizations:
        outcome = with_realizations(outcome, estimate, depth, settings)
    return with_boundary(outcome, settings)


def _grids(estimate: Estimate, depth: Array, left: Array) -> dict[str, Array]:
    evidence, posterior = estimate.evidence, estimate.posterior
    moho, options = evidence.moho, evidence.options
    results = {"moho_depth": depth, "moho_uncertainty": estimate.sigma()}
    if moho.problem.basement is not None:
        results["crustal_thickness"] = depth - moho.problem.basement
    has_other_evidence = posterior is not None or evidence.has_worldwide_error
    if has_other_evidence:
        results["moho_from_gravity"] = evidence.from_gravity
    results["gravity_residual"] = evidence.residual
    if has_other_evidence:
        results["gravity_residual_final"] = left
    if evidence.swell is not None:
        results["swell_correction"] = moho.depth - evidence.from_gravity
    layers = {"prior_depth": options.prior and options.prior.depth, "density_contrast": moho.contrast}
    if posterior is not None:
        of_gravity, of_prior = posterior.responses()
        if evidence.swell is not None:
            of_gravity = of_gravity * evidence.swell.kept(FEATURE_KM)
        results |= {
            "isostatic_depth": evidence.isostatic,
            "gravity_weight": of_gravity.clip(0, 1),
            "prior_weight": of_prior.clip(0, 1),
        }
        layers["elastic_thickness"] = options.elastic_thickness
    grids = {name: masked(values, evidence.working) for name, values in results.items() if values is not None}
    return grids | {name: values for name, values in layers.items() if isinstance(values, np.ndarray)}


def _model_summary(estimate: Estimate) -> dict[str, Any]:
    evidence, posterior, sites = estimate.evidence, estimate.posterior, estimate.sites
    summary: dict[str, Any] = {}
    if ocean := evidence.moho.problem.ocean:
        summary["ocean_density_contrast"] = ocean.contrast
        summary["ocean_reference_depth"] = ocean.reference_depth
    if evidence.swell is not None:
        summary["ocean_crust_km"] = evidence.options.ocean_crust
    if posterior is None:
        return summary
    summary["weights"] = _weights(posterior, evidence.working)
    if posterior.kriging is None or sites is None:
        return summary
    scales = posterior.kriging.field.scales
    size = scales.size * float(np.median(posterior.kriging.field.missed.places.amplitude))
    change, sigma = posterior.contrast_change
    contrast = estimate.mesh.mean(evidence.moho.contrast) * math.exp(change)
    return summary | {
        "sites": len(sites),
        "point_noise_km": posterior.point_noise,
        # The released keys are those of two fields and a site's error, which the one field replaces.
        "field_km": {"broad": size, "broad_length": scales.length, "pick": scales.pick}
        | {"local": 0.0, "site": 0.0, "local_length": scales.length},
        "contrast_after_picks": {
            "value": contrast,
            "interval": [contrast * math.exp(side * SIGMAS_IN_95 * sigma) for side in (-1, 1)],
        },
        "outliers": sites.names[posterior.kriging.outliers].tolist(),
    }


def _weights(posterior: Posterior, working: WorkingFile) -> dict[str, float]:
    """Each Moho's share of the trend in each band, as far as the prior resolves it, as a mean over the study area."""
    model, window = posterior.model, working.mesh.window(working.study_area)
    found: dict[str, Array | float] = dict.fromkeys(_RETIRED_WEIGHTS, 0.0)
    weights = model.terms.weights(posterior.coefficients)
    for band, gravity, prior in zip(("broad", "middle", "detail"), *weights, strict=True):
        if model.prior is not None:
            found[f"prior_{band}"] = prior
        found[f"gravity_{band}"] = (1 - prior) * gravity
        if model.has_isostasy:
            found[f"airy_{band}"] = (1 - prior) * (1 - gravity)
    shift = posterior.local("shift")
    found |= {
        "level": shift,
        "ocean_level": shift * model.terms.classes[0],
        "gravity_swell": posterior.local("stretch"),
    }
    return {name: working.mesh.mean(values, window) for name, values in found.items()}


def _table(summary: dict[str, Any]) -> Table:
    depth_key = "mean_depth" if "mean_depth" in summary else "reference_depth"
    rows = [
        ["density contrast", f"{summary['density_contrast']:.1f}", "kg/m³"],
        [depth_key.replace("_", " "), f"{summary[depth_key]:.2f}", "km"],
        ["misfit of the Moho from gravity alone, RMS", f"{summary['misfit_mgal']:.3f}", "mGal"],
    ]
    if "ocean_density_contrast" in summary:
        rows.insert(1, ["density contrast under oceans", f"{summary['ocean_density_contrast']:.1f}", "kg/m³"])
    if "ocean_crust_km" in summary:
        rows.append(["normal oceanic crust, taken as evidence", f"{summary['ocean_crust_km']:g}", "km"])
    note = ""
    if "final_misfit_mgal" in summary:
        rows.append(["misfit of the final Moho, RMS", f"{summary['final_misfit_mgal']:.3f}", "mGal"])
        note = "The final Moho also follows other evidence. Its misfit is the attraction of density that the model lacks."
    if "smoothing_km" in summary:
        rows.append(["smoothing", f"{summary['smoothing_km']:g}", "km"])
    if PRIOR_RESOLUTION in summary:
        rows.append(["resolution of the prior", f"{summary[PRIOR_RESOLUTION]:.0f}", "km"])
    if "point_noise_km" in summary:
        low, high = summary["contrast_after_picks"]["interval"]
        rows.append(["contrast of continents after the picks, 95%", f"{low:.0f} to {high:.0f}", "kg/m³"])
        rows.append([f"scatter at the {summary['sites']} sites", f"{summary['point_noise_km']:.2f}", "km"])
        rows.append(["sites treated as outliers", str(len(summary["outliers"])), ""])
    if "weights" in summary:
        rows.append(["calibration", summary["calibration"], ""])
    title = f"Inversion, {summary['method']}: {summary['stopped']} after {summary['iterations']} iterations"
    return Table(title, ["", "Value", "Unit"], rows, note)
