"""The thermal and pressure corrections."""

from typing import Any

import numpy as np

from moho_cli.estimation.layers.thermal_model import Lithosphere
from moho_cli.estimation.steps.mantle import leave_cooling_to_plate
from moho_cli.estimation.steps.thermal import ThermalCorrection
from moho_cli.estimation.storage import with_estimator
from moho_cli.fitting.control_points import load_sites
from moho_cli.fitting.lineage import estimator_of, fitted_input, learned_by
from moho_cli.fitting.model_setup import set_up
from moho_cli.fitting.priors import read_moho_model
from moho_cli.ground.contents.effects import is_effect
from moho_cli.ground.contents.record import Table
from moho_cli.ground.grid import Grid
from moho_cli.ground.working_file import WorkingFile
from moho_cli.physics.layers.lithosphere import Plate, Rifting
from moho_cli.settings.stages.strip_thermal import StripThermal
from moho_cli.staging.inputs import (
    is_stage_output,
    names_final_moho,
    on_mesh,
    open_gravity,
    open_working,
    read_layer,
)
from moho_cli.staging.stage import Outcome, stage
from moho_cli.staging.stripping import grid_statistics, refuse_repeat, subtract, warn_if_free_air


@stage(StripThermal)
def strip_thermal(source: Any, settings: StripThermal) -> Outcome[WorkingFile]:
    """Subtract `thermal_effect` and perhaps `pressure_effect`; write `stretching_factor` and `thermal_age`.

    The plate's temperature is that of McKenzie (1978), and its stretching and age follow Bai et al. (2014). Its
    density is ρ₀(1 − αT), and is compared with that of the steady geotherm.
    """
    working = open_gravity(source, settings)
    refuse_repeat(working, "thermal_effect")
    if settings.loops:
        warn_if_free_air(working)
    earlier = estimator_of(working)
    working = working.with_grids(ocean_age=read_layer(settings.age, "ocean_age", working, gaps_allowed=True))
    working = leave_cooling_to_plate(_with_breakup_age(working, settings))
    setup = set_up(settings, working)
    if settings.points is not None:
        setup = setup.refitting()
    settings = setup.settings
    sites = load_sites(settings, working) if settings.refits else None
    fields = setup.step_fields(working, sites)
    if settings.moho is not None:
        model = read_moho_model(settings.moho, working)
        fields["first_guess"] = Grid(working.mesh, on_mesh(model, working))
        if is_stage_output(settings.moho) and names_final_moho(settings.moho):
            fields["guessed_by"], learned = fitted_input(open_working(settings.moho), working)
        else:
            learned = learned_by(settings.moho)
        fields["inherited"] += learned.in_grid()
    step = ThermalCorrection(
        **fields,
        lithosphere=_lithosphere(settings),
        rounds=settings.rounds if settings.loops else 0,
        round_tolerance=settings.round_tolerance,
    )
    estimator = earlier.then(step)
    found = estimator.fit(working)

    effects = {name: values for name, values in found.grids.items() if is_effect(name)}
    layers = {name: values for name, values in found.grids.items() if not is_effect(name)}
    result = subtract(working, effects, **layers)
    if step.first_guess is not None:
        result.grids["first_guess"] = step.first_guess.values
    rifting = _rifting_in_words(result, settings)
    summary, table = grid_statistics(result, "gravity", *effects, note=rifting)
    summary["rifting"], tables = rifting, [table]
    if found.rounds:
        changes = [each["change_km"] for each in found.rounds]
        result.add_series("loop_change", "loop_step", changes, "RMS change of the Moho", "km")
        summary |= {"rounds": found.rounds, "points_are_model": None if sites is None else sites.is_model}
        tables.append(_rounds_table(found.rounds))
    return Outcome(with_estimator(result, estimator), summary, tables, settings=settings)


def _with_breakup_age(working: WorkingFile, settings: StripThermal) -> WorkingFile:
    if (given := settings.breakup_age) is None:
        return working
    if isinstance(given, float):
        return working.with_grids(breakup_age=np.full(working.mesh.shape, given))
    return working.with_grids(breakup_age=read_layer(given, "ocean_age", working, gaps_allowed=True))


def _rifting_in_words(working: WorkingFile, settings: StripThermal) -> str:
    """What was given or assumed of the age of the stretched crust, so that the record holds it."""
    undated, words = np.isnan(working["ocean_age"]), []
    given = undated & np.isfinite(working.grids.get("breakup_age", np.nan))
    if given.any():
        ages = dict.fromkeys(f"{age:.0f}" for age in np.quantile(working["breakup_age"][given], (0, 1)))
        words.append(f"The breakup age is {' to '.join(ages)} Myr, as given.")
    if (undated & ~given).any():
        assumed = f"{settings.continental_age:g} Myr, since the grid has no dated floor."
        if not undated.all():
            assumed = (
                f"that of the nearest dated floor under crust of {settings.transition[0]:g} km, rising to "
                f"{settings.continental_age:g} Myr at {settings.transition[1]:g} km: the rule of Bai et al. (2014) for the South China Sea."
            )
        words.append(f"Where no --breakup-age is given, the age of rifting is assumed to be {assumed}")
    return " ".join(words)


def _lithosphere(settings: StripThermal) -> Lithosphere:
    plate = Plate(
        settings.plate_thickness,
        settings.base_temperature,
        settings.time_constant,
        settings.mantle_density,
        settings.expansion,
        settings.expansivity,
        settings.bulk_modulus,
        settings.bulk_modulus_slope,
    )
    rifting = Rifting(settings.initial_crust, settings.continental_age, settings.transition)
    return Lithosphere(plate, rifting, settings.pressure, settings.mantle_only)


def _rounds_table(rounds: list[dict[str, Any]]) -> Table:
    header = ["Round", "Moho change (km)", "Contrast (kg/m³)", "Depth (km)", "In-sample RMS (km)"]
    rows = [
        [str(number), *(f"{value:.2f}" for value in each.values())]
        for number, each in enumerate(rounds, start=1)
    ]
    return Table("The loop between correction and inversion", header[: len(rows[0])], rows)
