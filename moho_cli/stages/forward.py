"""The gravity of a Moho."""

from dataclasses import replace
from typing import Any

import numpy as np

from moho_cli.estimation.estimator import Estimator
from moho_cli.estimation.storage import with_estimator
from moho_cli.fitting.lineage import estimator_of
from moho_cli.fitting.moho_model import contrast_of, moho_gravity
from moho_cli.ground.errors import InputError
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import notice, warn
from moho_cli.ground.working_file import WorkingFile
from moho_cli.physics.geometry import Geometry
from moho_cli.settings.stages.forward import Forward
from moho_cli.staging.inputs import names_final_moho, open_as, refuse_gaps
from moho_cli.staging.observation import geometry_of
from moho_cli.staging.stage import Outcome, stage
from moho_cli.staging.stripping import described, keeping
from moho_cli.volumes.volume import forward_volume, is_volume

_KEPT = ("moho_depth", "topography", "sediment_thickness", "ice_thickness")


@stage(Forward)
def forward(source: Any, settings: Forward) -> Outcome[WorkingFile]:
    """Write `gravity`: the attraction of the layer between the Moho and its reference level, and of a result's densities.

    The series is that of Parker (1973), and on the whole Earth that of Wieczorek & Phillips (1998). A 3-D model
    goes to the finite elements of Zhang et al. (2004).

    >>> from moho_cli import stages
    >>> bumps = stages.synthetic("two-bumps", spacing="8k")
    >>> gravity = stages.forward(bumps.grid("moho_depth"), density_contrast=290, reference_depth=27, edges="flat")
    >>> bool(abs(gravity["gravity"] - bumps["gravity"]).max() < 0.1)
    True
    """
    if is_volume(source):
        return forward_volume(source, settings)
    if settings.stations is not None or settings.csv is not None:
        raise InputError("--stations and --csv are for 3-D models", "Leave them out for a Moho grid.", source)
    working = open_as(source, "moho_depth", settings)
    learned = Estimator(inherited=estimator_of(working).learned().in_grid())
    refuse_gaps(working["moho_depth"], "Moho", working.mesh, working.source)
    geometry = geometry_of(working, settings)
    if _holds_model(working) and (settings.density_contrast is None or settings.densities is not None):
        if settings.densities is None and not names_final_moho(source):
            settings = replace(settings, densities=False)  # they go with the final Moho, and no other
        gravity = _gravity_of_result(working, geometry, settings)
    else:
        gravity = _gravity_of_bare_moho(working, geometry, settings)
    # What was stripped from some other gravity says nothing about this one.
    working = keeping(working, *_KEPT).without("gaps_filled", "point_noise_km")
    working.attrs["gravity_kind"] = "bouguer"
    return described(with_estimator(working.with_grids(gravity=gravity), learned), "gravity")


def _holds_model(working: WorkingFile) -> bool:
    if not working.records:  # a bare grid need not load the solvers
        return False
    from moho_cli.results.layered_model import holds_model

    return holds_model(working)


def _gravity_of_result(working: WorkingFile, geometry: Geometry, settings: Forward) -> Array:
    from moho_cli.results.layered_model import layered_model

    model = layered_model(working, settings, settings.densities)
    notice(f"Computing this result's own model. Its layers are: {', '.join(model.layers)}.")
    gravity = np.sum([layer.gravity(geometry) for layer in model.layers.values()], axis=0)
    if model.mean_gravity is not None:
        notice(
            f"A mean depth leaves the level free, so it is that of the file's gravity, {model.mean_gravity:.1f} mGal."
        )
        gravity += model.mean_gravity - working.mesh.mean(gravity)
    return gravity


def _gravity_of_bare_moho(working: WorkingFile, geometry: Geometry, settings: Forward) -> Array:
    contrast, moho = contrast_of(settings, working), working["moho_depth"]
    if settings.densities:
        raise InputError("it holds no density anomalies", "Give the output of moho invert.", working.source)
    if contrast is None:
        raise InputError(
            "--density-contrast is missing", "Give mantle minus crust in kg/m³, or a grid of it."
        )
    if "oceanic_fraction" in working and isinstance(contrast, float):
        warn(
            "This Moho was inverted with another contrast under the oceans; here one contrast holds everywhere."
        )
    if _holds_model(working):
        notice(
            "This is the gravity of the bare Moho. Add --densities for the rest of the result's own model."
        )
    mean = working.mesh.mean(moho)
    if settings.reference_depth is None and abs(mean - (settings.mean_depth or np.inf)) > 0.01 * mean:
        notice(f"This Moho averages {mean:.2f} km; the anomaly's mean is removed.")
    gravity = moho_gravity(working, geometry, moho, settings.depth or mean, contrast, settings)
    if settings.reference_depth is None:
        gravity -= working.mesh.mean(gravity)
    return gravity
