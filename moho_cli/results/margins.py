"""What margin studies publish, from an inversion's final Moho: stretching, thinning and the isostatic residual."""

from dataclasses import replace
from typing import Any

import numpy as np

from moho_cli.estimation.layers.boundary import Thinning
from moho_cli.estimation.layers.loads import observed_plate_load, ocean_crust_load, surface_load, thermal_load
from moho_cli.estimation.layers.observation import sediment_density
from moho_cli.fitting.moho_model import law_of
from moho_cli.ground.constants import METRES_PER_KM
from moho_cli.ground.errors import InputError
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import warn
from moho_cli.ground.working_file import WorkingFile
from moho_cli.inversion.problem import Problem
from moho_cli.physics.layers.lithosphere import Rifting
from moho_cli.physics.layers.margins import stretching_factor, thinning_factor
from moho_cli.physics.layers.ocean_floor import residual_depth
from moho_cli.settings.stages.invert import Invert
from moho_cli.staging.stage import Outcome
from moho_cli.staging.stripping import grid_statistics


def with_margin_grids(
    outcome: Outcome[WorkingFile], settings: Invert, problem: Problem | None = None
) -> Outcome[WorkingFile]:
    """An inversion's outcome with these grids and their figures, where the crust's thickness is known."""
    working = outcome.product
    if "crustal_thickness" not in working:
        return replace(outcome, product=working.without("stretching_factor"))  # it was another Moho's
    rifting = _rifting(working, settings)
    initial_crust = rifting.initial_crust
    thinning = thinning_factor(working["crustal_thickness"], *rifting)
    residual, level = _isostatic_residual(working, outcome.summary, settings, problem)
    grids = {
        "thinning_factor": thinning,
        "stretching_factor": stretching_factor(thinning),
        "isostatic_residual": residual,
    }
    if "ocean_age" in working:
        grids["residual_depth"] = _residual_depth(working)
    result = working.with_grids(**grids)
    result.grids = {name: result[name] for name in (*working.grids, *grids)}  # the Moho stays the first
    statistics, table = grid_statistics(result, *grids)
    note = (
        f"Crust of {initial_crust:g} km is unstretched; melt adds up to {settings.magmatic_addition:g} km beyond "
        f"a thinning of {settings.critical_thinning:g}. The Airy Moho is at {level:.1f} km under a continent with no load."
    )
    summary = outcome.summary | statistics | {"initial_crust_km": initial_crust, "airy_depth_km": level}
    tables = [*outcome.tables, replace(table, title="Stretching and isostasy", note=note)]
    return replace(outcome, product=result, summary=summary, tables=tables)


def _residual_depth(working: WorkingFile) -> Array:
    age, water = working["ocean_age"], -working["topography"] / METRES_PER_KM
    density = sediment_density(working)
    if density is None:
        return residual_depth(age, water, 0.0)
    return residual_depth(age, water, working["sediment_thickness"] / METRES_PER_KM, density)


def _rifting(working: WorkingFile, settings: Invert) -> Thinning:
    thermal = working.last_record("strip-thermal")
    inherited = thermal.settings if thermal else {}
    initial: float = settings.initial_crust or inherited.get("initial_crust", Rifting.initial_crust)
    rifting = Thinning(initial, settings.magmatic_addition, settings.critical_thinning)
    if settings.magmatic_addition < (thinnest := rifting.boundary_km):
        return rifting
    cause = (
        f"{settings.magmatic_addition:g} km of melt outweighs the last {thinnest:.3g} km of continental crust"
    )
    if not settings.given & {"initial_crust", "magmatic_addition", "critical_thinning"}:
        warn(f"The thinning jumps from {settings.critical_thinning:g} to 1, because {cause}.")
        return rifting
    raise InputError(
        f"{cause}, so the thickness does not tell the thinning",
        "Lower --magmatic-addition or --critical-thinning; 10 km and 0.5 suit a margin rich in magma.",
    )


def _isostatic_residual(
    working: WorkingFile, summary: dict[str, Any], settings: Invert, problem: Problem | None
) -> tuple[Array, float]:
    """The Moho less the Airy Moho, and the latter's depth under a continent with no load, in km.

    The loads include the warm plate, where that was stripped. The densities are those of the inversion.
    Without a reference depth, the Airy Moho is put where it leaves no mean residual in the study area.
    """
    depth, mesh = working["moho_depth"], working.mesh
    given = summary.get("reference_depth") or summary["mean_depth"]
    contrast: float | Array = working.grids.get("density_contrast", summary["density_contrast"])
    if problem is not None and problem.ocean is not None:
        contrast = problem.contrasts(contrast)
        level = problem.reference(contrast, given)
        load = surface_load(working) + ocean_crust_load(working) + observed_plate_load(working, problem.ocean)
    else:
        level, load = given, surface_load(working) + thermal_load(working)
    contrast = contrast * law_of(settings, float(np.nanmax(depth)))((depth + level) / 2)
    residual = depth - level - load / contrast
    if "reference_depth" in summary:
        return residual, given
    window = mesh.window(working.study_area)
    even_load = mesh.mean(residual, window) / mesh.mean(1 / contrast, window)
    return residual - even_load / contrast, float(level + even_load / summary["density_contrast"])
