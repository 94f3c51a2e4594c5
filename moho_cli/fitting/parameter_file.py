"""The output of `estimate-params`, of this release or an earlier one."""

from dataclasses import replace
from typing import Any

import numpy as np

from moho_cli.estimation.gravity_state import GravityState
from moho_cli.estimation.parameters import CHOSEN_OPTIONS, FitErrors, Parameters
from moho_cli.fitting.lineage import estimator_of, final_step
from moho_cli.fitting.moho_model import read_contrast
from moho_cli.ground.contents.effects import EFFECTS
from moho_cli.ground.errors import InputError
from moho_cli.ground.notices import warn
from moho_cli.ground.working_file import WorkingFile
from moho_cli.inversion.methods import method_named
from moho_cli.physics.density_laws import DensityLaw
from moho_cli.settings.inversion import Calibration, Inversion

FITTED = ("density_contrast", "mean_depth", "reference_depth")
_LAW = ("density_law", "density_decay", "density_coefficients")
_OF_THE_METHOD = ("method", *CHOSEN_OPTIONS, "noise", "min_crust", "step", "tolerance")
_SUMMARY_KEYS = {"lowpass": "lowpass_km", "smoothing": "smoothing_km", "iterations": "iteration_limit"}


def _stated_in(params: WorkingFile) -> dict[str, Any]:
    """What a parameter file fitted and what that holds under, by the settings' names."""
    if not params.records or params.records[-1].stage != "estimate-params":
        raise InputError(
            "this is not a parameter file", "Give --params the output of moho estimate-params.", params.source
        )
    record = params.records[-1]
    stated = {name: record.settings.get(name) for name in (*_LAW, *_OF_THE_METHOD)}
    stated |= {name: record.summary.get(name) for name in ("method", *FITTED)}
    stated |= {name: record.summary.get(key, stated[name]) for name, key in _SUMMARY_KEYS.items()}
    stated |= {name: params.attrs[name] for name in ("edges", "flat_earth")}
    if "density_contrast" in params.grids:
        stated["density_contrast"] = params.grid("density_contrast")
    return parsed_settings(stated)


def parsed_settings(stated: dict[str, Any]) -> dict[str, Any]:
    return dict(Calibration.parse_one(name, value) for name, value in stated.items() if value is not None)


def fitted_parameters(params: WorkingFile) -> Parameters:
    """As they were fitted, with their errors."""
    values, summary = _stated_in(params), params.summary
    errors = FitErrors.of(
        list(summary.get("intervals", ())),
        summary.get("covariance"),
        summary["density_contrast"],
        summary.get("weighted_rms_km", summary["rms_km"]),
        summary["point_noise_km"],
    )
    name, decay, coefficients = (values.get(key, getattr(Inversion, key)) for key in _LAW)
    method, law = method_named(values["method"], values), DensityLaw(name, decay, coefficients or ())
    contrast = read_contrast(values["density_contrast"], params)
    depth = values.get("mean_depth") or values["reference_depth"]
    return Parameters(method, law, contrast, depth, "mean_depth" in values, errors)


def left_open_by(settings: Inversion, params: WorkingFile) -> dict[str, Any]:
    """Those of a parameter file's values that the user's own settings do not override."""
    values = _stated_in(params)
    # A value that repeats the file's is no override. Settings that make sense only together go together.
    own = {name for name in settings.given if getattr(settings, name) != values.get(name)}
    # A law that is named alone keeps the file's decay.
    keeps_decay = own & set(_LAW) == {"density_law"} and "density_coefficients" not in values
    groups = [FITTED[1:]] if keeps_decay else [FITTED[1:], _LAW]
    for group in groups:
        own.update(group if own & set(group) else ())
    if "method" in own:
        warn(f"{params.source} was fitted with --method {values['method']}, not {settings.method}.")
        own.update(_OF_THE_METHOD, ("edges", "flat_earth") if settings.traits.evolves else ())
    if "noise" in own:
        own.update({"smoothing", "iterations"} - settings.given)
    return {name: value for name, value in values.items() if name not in own}


def warn_of_other_gravity(params: WorkingFile, working: WorkingFile, uses_mean: bool) -> None:
    name, step = params.source or "The parameter file", final_step(estimator_of(params))
    theirs, ours = (
        {record.stage for record in each.records if record.stage in EFFECTS} for each in (params, working)
    )
    same_region = replace(GravityState.of(working), spacing=params.mesh.dx).has_region_of(params)
    cause = ""
    if theirs != ours:
        differences = {"after": theirs - ours, "without": ours - theirs}
        cause = " and ".join(
            f"{word} {', '.join(sorted(each))}" for word, each in differences.items() if each
        )
    elif params.height != working.height:
        cause = f"at a height of {params.height:g} km, not {working.height:g} km"
    elif step is not None and _has_same_edges(params, working) and not step.state.is_restorable(working):
        cause = "with other values"
    if cause:
        warn(f"{name} was fitted to other gravity than this, {cause}: run estimate-params on this gravity.")
    if uses_mean and not same_region:
        warn(f"{name}: the mean depth was fitted over {params.mesh.region}, not {working.mesh.region}.")


def _has_same_edges(params: WorkingFile, working: WorkingFile) -> bool:
    """The means over blocks can be compared only then: a box one cell smaller has other blocks."""
    ours, theirs = working.mesh, params.mesh
    return np.allclose(ours.align(theirs.extent()), ours.extent(), atol=0.6 * max(ours.dx, theirs.dx))
