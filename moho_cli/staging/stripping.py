"""What every strip stage does with the effect it computed."""

from typing import Any

import numpy as np

from moho_cli.formats.meaning.labels import ON_LAND
from moho_cli.ground.contents.digests import CHANGED
from moho_cli.ground.contents.record import Table
from moho_cli.ground.contents.variables import REALIZATIONS
from moho_cli.ground.errors import ComputationError, InputError
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import warn
from moho_cli.ground.working_file import WorkingFile
from moho_cli.settings.base import Settings
from moho_cli.staging.stage import Outcome

# An inversion's results describe the gravity it saw, so they go when that gravity changes.
INVERSION_RESULTS = (
    "moho_depth",
    "moho_from_gravity",
    "moho_uncertainty",
    "swell_correction",
    "isostatic_depth",
    "gravity_weight",
    "prior_weight",
    "gravity_residual",
    "gravity_residual_final",
    "gravity_residual_model",
    "crust_density_anomaly",
    "mantle_density_anomaly",
    "mantle_gravity_total",
    REALIZATIONS,
    "crustal_thickness",
    "crustal_thickness_uncertainty",
    "thinning_factor_uncertainty",
    "stretching_factor_uncertainty",
    "thinning_factor",
    "isostatic_residual",
    "residual_depth",
    "point_noise_km",
    "calibration",
    CHANGED,
)
INVERSION_SERIES = ("convergence_", "search_", "regression_", "point_", "genetic_", "model_")


def refuse_repeat(working: WorkingFile, effect: str) -> None:
    if effect in working:
        raise InputError(
            f"the {effect.replace('_', ' ')} has already been stripped from this gravity",
            "Start from the file that the earlier stage read.",
            working.source,
        )


def warn_if_free_air(working: WorkingFile) -> None:
    if working.attrs.get("gravity_kind") == "free-air":
        warn("This is a free-air anomaly, which mostly shows the topography: run strip-topography first.")
    elif working.attrs.get("gravity_kind") == ON_LAND:
        warn("At sea this is a free-air anomaly, which mostly shows the water: run strip-topography first.")


def subtract(working: WorkingFile, effects: dict[str, Array], **layers: Array) -> WorkingFile:
    """The next working file: the gravity less the effects, then the effects and the layers behind them."""
    gravity = working["gravity"]
    for name, effect in effects.items():
        if not np.isfinite(effect).all():
            raise ComputationError(
                f"the {name.replace('_', ' ')} is not finite", "Check the layer's values and units."
            )
        gravity = gravity - np.asarray(effect, dtype=np.float32)
    fresh = working.without(*INVERSION_RESULTS, prefixes=INVERSION_SERIES)
    return fresh.with_grids(gravity=gravity, **effects, **layers)


def keeping(working: WorkingFile, *grids: str) -> WorkingFile:
    """A copy with no grids but these, and no series."""
    return working.without(*(working.grids.keys() - grids), *working.series)


def grid_statistics(working: WorkingFile, *names: str, note: str = "") -> tuple[dict[str, Any], Table]:
    """Range and mean of grids inside the study area, for the summary and for the eye."""
    window = working.mesh.window(working.study_area)
    summary, rows = {}, []
    for name in names:
        values, units = working[name][window], working.grid(name).attrs["units"]
        known = values[~np.isnan(values)] if np.isnan(values).any() else values
        if known.size:
            figures = {
                "min": float(known.min()),
                "max": float(known.max()),
                "mean": working.mesh.mean(working[name], window),
            }
            summary[name] = figures | {"units": units}
            rows.append([name, *(f"{figure:.2f}" for figure in figures.values()), units])
    title = f"Study area {working.study_area}" if working.study_area else f"Region {working.mesh.region}"
    return summary, Table(title, ["Grid", "Min", "Max", "Mean", "Unit"], rows, note)


def described(
    working: WorkingFile, *names: str, settings: Settings | None = None, **figures: Any
) -> Outcome[WorkingFile]:
    """The outcome of a stage whose summary is the statistics of its grids, and then any further figures."""
    summary, table = grid_statistics(working, *names)
    return Outcome(working, summary | figures, [table], settings=settings)
