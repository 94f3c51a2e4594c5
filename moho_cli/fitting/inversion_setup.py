"""An inversion with its inputs read, as `invert` and `MohoModel` both fit it."""

from dataclasses import dataclass, field, replace
from typing import Any

from moho_cli.estimation.calibration import Calibration
from moho_cli.estimation.estimate import Estimate
from moho_cli.estimation.estimator import Estimator
from moho_cli.estimation.evidence import Evidence
from moho_cli.estimation.steps.inversion import MohoInversion
from moho_cli.fitting.calibration_file import read_calibration
from moho_cli.fitting.control_points import load_points, sites_of
from moho_cli.fitting.lineage import estimator_of, learned_by
from moho_cli.fitting.model_setup import Setup, set_up
from moho_cli.fitting.priors import read_prior
from moho_cli.ground.grid import Grid
from moho_cli.ground.notices import notice, warn
from moho_cli.ground.points import Points
from moho_cli.ground.working_file import WorkingFile
from moho_cli.settings.stages.invert import Invert
from moho_cli.staging.inputs import open_gravity, read_layer
from moho_cli.staging.stripping import INVERSION_RESULTS, INVERSION_SERIES, warn_if_free_air


@dataclass(eq=False)
class InversionSetup:
    source: Any
    asked: Invert  # as the user gave them
    working: WorkingFile
    setup: Setup[Invert]
    earlier: Estimator  # the steps behind the gravity
    step: MohoInversion  # as yet without sites
    prior_name: str | None
    known: list[Evidence] = field(default_factory=list)  # work that no site changes; copies share the list

    @classmethod
    def of(cls, source: Any, asked: Invert) -> "InversionSetup":
        working = open_gravity(source, asked)
        working = working.without(
            *INVERSION_RESULTS, "prior_depth", "elastic_thickness", prefixes=INVERSION_SERIES
        )
        warn_if_free_air(working)
        earlier, setup = estimator_of(working), set_up(asked, working)
        calibration, calibrated_on = read_calibration(asked.calibration)
        if asked.worldwide:
            setup.settings = _with_worldwide_parameters(setup.settings, calibration, working)
        settings, params = setup.settings, setup.params
        fields, prior = setup.step_fields(working, None), settings.prior
        fields["inherited"] += calibrated_on + learned_by(prior)
        if prior is None and params is not None and "prior_depth" in params:
            prior = params.grid("prior_depth")
        name = None
        if prior is not None:
            found, name = read_prior(prior, working), str(getattr(prior, "source", prior))
            fields["prior"] = Grid(working.mesh, found.depth)
            fields["prior_resolution"] = settings.prior_resolution or found.resolution_km
        if "ocean_crust" in settings.traits.options:
            fields["ocean_crust"] = settings.ocean_crust
        plate = settings.elastic_thickness
        if not (plate is None or isinstance(plate, float)):
            plate = Grid(working.mesh, read_layer(plate, "elastic_thickness", working))
        step = MohoInversion(
            **fields,
            ensemble=settings.ensemble,
            elastic_thickness=plate,
            worldwide=settings.worldwide,
            calibration=calibration,
        )
        return cls(source, asked, working, setup, earlier, step, name)

    def with_points(self, points: Any) -> "InversionSetup":
        setup = replace(self.setup, settings=replace(self.setup.settings, points=points))
        return replace(self, asked=replace(self.asked, points=points), setup=setup)

    def fit(self) -> tuple[Estimator, Estimate, Points | None]:
        """The estimator with the sites of the settings' points, its result, and those points."""
        points, sites = None, None
        if self.asked.points is not None:
            points = load_points(self.asked, self.working, whole_grid=True)
            sites = sites_of(points, self.working)
        step = replace(self.step, sites=sites, known=next(iter(self.known), None))
        if sites is not None and sites.is_model:
            step = replace(step, inherited=step.inherited + learned_by(self.asked.points))
            if sites.source == self.prior_name:
                notice("The points are the prior's own nodes, so they count once, as the prior.")
                step = replace(step, sites_are_prior=True)
        estimator = self.earlier.then(step)
        estimate: Estimate = estimator.fit(self.working)
        if estimate.evidence.fit is None:
            self.known[:] = [estimate.evidence]
        return estimator, estimate, points


def _with_worldwide_parameters(settings: Invert, calibration: Calibration, working: WorkingFile) -> Invert:
    values: dict[str, Any] = {}
    if settings.density_contrast is None:
        values["density_contrast"] = calibration.density_contrast
    if settings.depth is None:
        values["reference_depth"] = calibration.reference_depth
        needed = "oceanic_fraction", "sediment_effect", "thermal_effect"
        if missing := [name for name in needed if name not in working]:
            warn(
                "The worldwide depth holds after strip-topography --age, strip-sediment and strip-thermal, and this "
                f"gravity has no {missing[0]}. The Moho may be several km too deep or too shallow."
            )
    return replace(settings, **values, inherited=settings.inherited | set(values))
