"""Removing the attraction of the upper mantle."""

from dataclasses import replace
from typing import Any

from moho_cli.estimation.estimator import Learned
from moho_cli.estimation.gravity_state import GravityState
from moho_cli.estimation.parameter_search.fitting import require_sites
from moho_cli.estimation.steps.mantle import LARGEST_SCALING, MantleScaling, leave_cooling_to_plate
from moho_cli.fitting.control_points import load_sites
from moho_cli.fitting.lineage import learned_by, with_step
from moho_cli.formats.models.shear import read_shear_anomalies
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.grid import Grid
from moho_cli.ground.notices import warn
from moho_cli.ground.working_file import WorkingFile
from moho_cli.physics.layers.mantle import continental_share, mantle_sensitivity
from moho_cli.settings.stages.strip_mantle import StripMantle
from moho_cli.staging.inputs import open_gravity
from moho_cli.staging.observation import geometry_of
from moho_cli.staging.stage import Outcome, stage
from moho_cli.staging.stripping import grid_statistics, refuse_repeat, subtract, warn_if_free_air


@stage(StripMantle)
def strip_mantle(source: Any, settings: StripMantle) -> Outcome[WorkingFile]:
    """Subtract `mantle_effect`, which is the scaling times `mantle_sensitivity`, from the gravity.

    Density follows shear velocity as δρ/ρ = scaling · δVs/Vs, and attracts as in Parker (1973). Fast anomalies
    count less under continents, because cratons are depleted (Jordan 1978).
    """
    working = open_gravity(source, settings)
    refuse_repeat(working, "mantle_effect")
    if settings.scaling is None:
        warn_if_free_air(working)
    if not isinstance(settings.velocity, Source):
        raise InputError("the velocity model must be a file", "Give its name.")
    model = read_shear_anomalies(settings.velocity, working.mesh, working.study_area, *settings.depths)
    working.cite(model.references)
    depletion = settings.depletion * continental_share(working.load_elevation_km())
    sensitivity = mantle_sensitivity(
        geometry_of(working, settings), model.depths, model.thickness, model.values, depletion
    )
    working = working.with_grids(mantle_sensitivity=sensitivity)
    if "thermal_effect" in working:
        working = leave_cooling_to_plate(working)
    scaling, step = settings.scaling, None
    if scaling is None:
        step = _scaling_step(working, settings)
        scaling = step.fit(working).scaling
        if scaling in (0, LARGEST_SCALING):
            warn(
                f"The scaling lies on its bound of {scaling:g}: the points and this velocity model disagree."
            )
    result = subtract(working, {"mantle_effect": scaling * working["mantle_sensitivity"]})
    result.attrs["mantle_scaling"] = scaling
    summary, table = grid_statistics(result, "gravity", "mantle_effect")
    summary["scaling"], origin = scaling, "as given"
    if step is not None and step.sites is not None:
        result = with_step(result, step)
        summary["points_are_model"], origin = step.sites.is_model, f"fitted at {len(step.sites):,} sites"
    return Outcome(result, summary, [replace(table, note=f"dln(density)/dln(Vs) is {scaling:g}, {origin}.")])


def _scaling_step(working: WorkingFile, settings: StripMantle) -> MantleScaling:
    sites = load_sites(settings, working)
    require_sites(sites, 4, "fitting the scaling")
    inherited = learned_by(settings.points) if sites.is_model else Learned()
    state, sensitivity = GravityState.of(working), Grid(working.mesh, working["mantle_sensitivity"])
    return MantleScaling(state=state, sites=sites, inherited=inherited, sensitivity=sensitivity)
