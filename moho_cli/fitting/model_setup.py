"""From a stage's settings, and from a parameter file, to the fields of an estimator's step."""

from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

from moho_cli.estimation.estimator import Learned
from moho_cli.estimation.gravity_state import GravityState
from moho_cli.estimation.parameters import CHOSEN_OPTIONS, Parameters, Search
from moho_cli.fitting.lineage import fitted_input, learned_by
from moho_cli.fitting.moho_model import law_of, read_contrast, read_types
from moho_cli.fitting.parameter_file import (
    FITTED,
    fitted_parameters,
    left_open_by,
    parsed_settings,
    warn_of_other_gravity,
)
from moho_cli.ground.grid import Grid
from moho_cli.ground.sites import Sites
from moho_cli.ground.working_file import WorkingFile
from moho_cli.inversion.methods import method_named
from moho_cli.search.weeds import Weeds
from moho_cli.settings.inversion import Calibration, Inversion
from moho_cli.staging.inputs import open_working
from moho_cli.staging.observation import geometry_of

S = TypeVar("S", bound=Inversion)

_DEEPEST_CHECKED_KM = 80.0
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
            fields["fitted"] = fitted_parameters(self.params)
        return fields

    def refitting(self) -> "Setup[S]":
        """To fit anew what the parameter file fitted, under its settings."""
        if self.params is None:
            return self
        settings, recorded = self.settings, self.params.records[-1].settings
        search = {name: recorded.get(name) for name in _OF_THE_SEARCH}
        search["zones"] = self.params.grid("crust_type") if "zones" in recorded else None
        values: dict[str, Any] = parsed_settings(search) | dict.fromkeys(self.fitted & set(FITTED))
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
    values = left_open_by(settings, params)
    warn_of_other_gravity(params, working, "mean_depth" in values)
    if "study_area" not in working.attrs and params.study_area and working.mesh.covers(params.study_area):
        working.attrs["study_area"] = params.attrs["study_area"]
    working.records.append(params.records[-1])
    working.cite(params.attrs.get("references"))
    in_force = replace(settings, **values, inherited=frozenset(values.keys() - settings.given))
    chosen_freely = {*FITTED, *CHOSEN_OPTIONS} - params.records[-1].settings.keys()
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
