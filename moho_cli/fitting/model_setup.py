"""From a stage's settings, and from a parameter file, to the fields of an estimator's step."""

from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

import numpy as np

from moho_cli.estimation.estimator import Learned
from moho_cli.estimation.gravity_state import GravityState
from moho_cli.estimation.parameters import CHOSEN_OPTIONS, FitErrors, Parameters, Search
from moho_cli.fitting.lineage import estimator_of, final_step, fitted_input, learned_by
from moho_cli.fitting.moho_model import law_of, read_contrast, read_types
from moho_cli.ground.contents.effects import EFFECTS
from moho_cli.ground.errors import InputError
from moho_cli.ground.grid import Grid
from moho_cli.ground.notices import warn
from moho_cli.ground.sites import Sites
from moho_cli.ground.working_file import WorkingFile
from moho_cli.inversion.methods import method_named
from moho_cli.physics.density_laws import DensityLaw
from moho_cli.search.weeds import Weeds
from moho_cli.settings.inversion import Calibration, Inversion
from moho_cli.staging.inputs import open_working
from moho_cli.staging.observation import geometry_of

S = TypeVar("S", bound=Inversion)

_DEEPEST_CHECKED_KM = 80.0
_FITTED = ("density_contrast", "mean_depth", "reference_depth")
_LAW = ("density_law", "density_decay", "density_coefficients")
_OF_THE_METHOD = ("method", *CHOSEN_OPTIONS, "noise", "min_crust", "step", "tolerance")
_SUMMARY_KEYS = {"lowpass": "lowpass_km", "smoothing": "smoothing_km", "iterations": "iteration_limit"}
_OF_THE_SEARCH = ("datum", "contrast_range", "depth_range")


@dataclass(eq=False)
class Setup(Generic[S]):
    settings: S  # in force
    params: WorkingFile | None = None  # the output of `estimate-params`, of this release or an earlier one
    fitted: set[str] = field(default_factory=set)  # the settings whose values the parameter file fitted

    def step_fields(self, working: WorkingFile, sites: Sites | None) -> dict[str, Any]:
        """The fields that every inverting step has. Call it once `working` holds all the step's layers."""
        settings = self.settings
        geometry_of(working, settings)
        cleared: dict[str, Any] = dict.fromkeys(self.fitted)
        fields: dict[str, Any] = {
            "state": GravityState.of(working),
            "parameters": _parameters_of(replace(settings, **cleared), working),
            "search": _search_of(settings, working),
            "inherited": Learned(),
            "sites": sites,
        }
        if "density_contrast" not in settings.inherited:
            fields["inherited"] = learned_by(settings.density_contrast, "density_contrast")
        if sites is not None and sites.is_model:
            fields["inherited"] += learned_by(settings.points)
        if self.params is not None:
            fields["fitted_by"], learned = fitted_input(self.params, working)
            fields["inherited"] += learned
            fields["fitted"] = _fitted_parameters(self.params)
        return fields

    def refitting(self) -> "Setup[S]":
        """To fit anew what the parameter file fitted, under its settings."""
        if self.params is None:
            return self
        settings, recorded = self.settings, self.params.records[-1].settings
        search = {name: recorded.get(name) for name in _OF_THE_SEARCH}
        search["zones"] = self.params.grid("crust_type") if "zones" in recorded else None
        values: dict[str, Any] = _parsed(search) | dict.fromkeys(self.fitted & set(_FITTED))
        values = {name: value for name, value in values.items() if name not in settings.given}
        return replace(self, settings=replace(settings, **values, inherited=settings.inherited | set(values)))


def _parameters_of(settings: Inversion, working: WorkingFile) -> Parameters:
    mean_datum = getattr(settings, "datum", "mean") == "mean"
    if settings.depth is not None:
        mean_datum = settings.mean_depth is not None
    contrast = read_contrast(settings.density_contrast, working)
    method = method_named(settings.method, vars(settings))
    return Parameters(method, law_of(settings, _DEEPEST_CHECKED_KM), contrast, settings.depth, mean_datum)


def summarise(parameters: Parameters, working: WorkingFile) -> dict[str, Any]:
    """Parameters under their JSON keys. A contrast that is a grid is given as its mean over the study area."""
    contrast, mesh = parameters.contrast_on(working.mesh), working.mesh
    assert contrast is not None
    mean = mesh.mean(contrast, mesh.window(working.study_area))
    return {"density_contrast": mean, parameters.depth_key: parameters.depth, **parameters.method.summary()}


def set_up(settings: S, working: WorkingFile) -> Setup[S]:
    """The settings, with what the user left open taken from --params, whose record joins the working file's."""
    source = getattr(settings, "params", None)
    if source is None:
        return Setup(settings)
    params = open_working(source)
    values = _left_open_by(settings, params)
    _warn_of_other_gravity(params, working, "mean_depth" in values)
    if "study_area" not in working.attrs and params.study_area and working.mesh.covers(params.study_area):
        working.attrs["study_area"] = params.attrs["study_area"]
    working.records.append(params.records[-1])
    working.cite(params.attrs.get("references"))
    in_force = replace(settings, **values, inherited=frozenset(values.keys() - settings.given))
    chosen_freely = {*_FITTED, *CHOSEN_OPTIONS} - params.records[-1].settings.keys()
    return Setup(in_force, params, chosen_freely & values.keys())


def _search_of(settings: Inversion, working: WorkingFile) -> Search:
    plan = settings if isinstance(settings, Calibration) else Calibration()
    weeds = Weeds(
        plan.weeds,
        plan.weed_generations,
        plan.weed_exponent,
        plan.weed_seeds,
        plan.weed_spread,
        plan.weed_favour == "best",
    )
    zones = None if plan.zones is None else Grid(working.mesh, read_types(plan.zones, working))
    return Search(
        plan.search,
        plan.contrast_range,
        plan.depth_range,
        zones,
        plan.evaluations,
        (plan.start_contrast, plan.start_depth),
        plan.grid_nodes,
        weeds,
        settings.seed,
        (settings.workers, settings.scheduler),
    )


def _stated_in(params: WorkingFile) -> dict[str, Any]:
    """What a parameter file fitted and what that holds under, by the settings' names."""
    if not params.records or params.records[-1].stage != "estimate-params":
        raise InputError(
            "this is not a parameter file", "Give --params the output of moho estimate-params.", params.source
        )
    record = params.records[-1]
    stated = {name: record.settings.get(name) for name in (*_LAW, *_OF_THE_METHOD)}
    stated |= {name: record.summary.get(name) for name in ("method", *_FITTED)}
    stated |= {name: record.summary.get(key, stated[name]) for name, key in _SUMMARY_KEYS.items()}
    stated |= {name: params.attrs[name] for name in ("edges", "flat_earth")}
    if "density_contrast" in params.grids:
        stated["density_contrast"] = params.grid("density_contrast")
    return _parsed(stated)


def _parsed(stated: dict[str, Any]) -> dict[str, Any]:
    return dict(Calibration.parse_one(name, value) for name, value in stated.items() if value is not None)


def _fitted_parameters(params: WorkingFile) -> Parameters:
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


def _left_open_by(settings: Inversion, params: WorkingFile) -> dict[str, Any]:
    """Those of a parameter file's values that the user's own settings do not override."""
    values = _stated_in(params)
    # A value that repeats the file's is no override. Settings that make sense only together go together.
    own = {name for name in settings.given if getattr(settings, name) != values.get(name)}
    # A law that is named alone keeps the file's decay.
    keeps_decay = own & set(_LAW) == {"density_law"} and "density_coefficients" not in values
    groups = [_FITTED[1:]] if keeps_decay else [_FITTED[1:], _LAW]
    for group in groups:
        own.update(group if own & set(group) else ())
    if "method" in own:
        warn(f"{params.source} was fitted with --method {values['method']}, not {settings.method}.")
        own.update(_OF_THE_METHOD, ("edges", "flat_earth") if settings.traits.evolves else ())
    if "noise" in own:
        own.update({"smoothing", "iterations"} - settings.given)
    return {name: value for name, value in values.items() if name not in own}


def _warn_of_other_gravity(params: WorkingFile, working: WorkingFile, uses_mean: bool) -> None:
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
