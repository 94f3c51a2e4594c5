"""The papers' test models, with their gravity."""

from dataclasses import replace
from typing import Any

import numpy as np

from moho_cli.fitting.moho_model import contrast_of, moho_gravity
from moho_cli.formats.sheets.csv_text import csv_text
from moho_cli.ground.constants import METRES_PER_KM
from moho_cli.ground.errors import InputError
from moho_cli.ground.mesh import Mesh
from moho_cli.ground.working_file import WorkingFile
from moho_cli.physics import synthetic_mohos as models
from moho_cli.settings.stages.synthetic import Synthetic
from moho_cli.staging.inputs import open_as, refuse_gaps
from moho_cli.staging.observation import geometry_of
from moho_cli.staging.stage import Outcome, stage
from moho_cli.staging.stripping import grid_statistics, keeping
from moho_cli.volumes.volume import pyramid_model


@stage(Synthetic)
def synthetic(model: Any, settings: Synthetic) -> Outcome[WorkingFile]:
    """Write `gravity`, and the true `moho_depth` or the 3-D density that causes it.

    The Moho's gravity is that of `forward` (Parker 1973).

    >>> from moho_cli import stages
    >>> bumps = stages.synthetic("two-bumps", spacing="8k")
    >>> bumps["moho_depth"].shape, bumps.summary["density_contrast"]
    ((25, 25), 290.0)
    """
    if (model == "airy") != (settings.topography is not None):
        raise InputError("the airy model, and only that, is made from --topography", "Give both or neither.")
    random = np.random.default_rng(settings.seed)
    truth: dict[str, float] = {}
    if model == "pyramid":
        if settings.points_output:
            raise InputError("the pyramid has no Moho, so it takes no --points-output", "Leave it out.")
        working = pyramid_model()
    else:
        working, truth = _moho_model(model, settings)
    noise = working.mesh.single_valued(settings.noise * random.normal(size=working.mesh.shape))
    working = working.with_grids(gravity=working["gravity"] + noise)
    names = [name for name in ("gravity", "moho_depth") if name in working]
    summary, table = grid_statistics(working, *names)
    texts = {"points_output": _control_points(working, settings, random)} if settings.points_output else {}
    return Outcome(working, truth | summary, [table], texts)


def _moho_model(model: str, settings: Synthetic) -> tuple[WorkingFile, dict[str, float]]:
    if model == "airy":
        working = open_as(settings.topography, "topography", settings)
        level, contrast = settings.reference_depth or models.AIRY_DEPTH, models.AIRY_CONTRAST
    else:
        mesh = Mesh(np.arange(200.0), np.arange(200.0), "km")
        blank = WorkingFile(mesh).with_grids(gravity=np.zeros(mesh.shape))
        working = open_as(blank, "gravity", settings)
        settings = replace(settings, edges=settings.edges or "flat")
        level, contrast = settings.reference_depth or models.TWO_BUMPS_DEPTH, models.TWO_BUMPS_CONTRAST
    given = contrast_of(settings, working)
    density = contrast if given is None else given
    if model == "airy":
        moho = models.airy_moho(working["topography"] / METRES_PER_KM, level, density)
        refuse_gaps(moho, "topography", working.mesh, working.source)
    else:
        moho = models.two_bumps(working.mesh, level)
    # The stations stay on one level: the model has no terrain, and its Moho may cross a trench's floor.
    working = keeping(working)
    gravity = moho_gravity(working, geometry_of(working, settings), moho, level, density, settings)
    working.attrs["gravity_kind"] = "bouguer"
    truth = {
        "density_contrast": working.mesh.mean(density),
        "reference_depth": level,
        "mean_depth": working.mesh.mean(moho),
    }
    return working.with_grids(gravity=gravity, moho_depth=moho), truth


def _control_points(working: WorkingFile, settings: Synthetic, random: np.random.Generator) -> str:
    area = working.grid("moho_depth").cut(working.mesh.window(working.study_area))
    if settings.sample > area.values.size:
        raise InputError(
            f"--sample {settings.sample} is more than the {area.values.size} nodes", "Ask for fewer."
        )
    nodes = random.choice(area.values.size, settings.sample, replace=False)
    row, column = np.unravel_index(nodes, area.values.shape)
    depth = area.values[row, column] + settings.point_noise * random.normal(size=settings.sample)
    header = ["lon", "lat"] if working.mesh.geographic else ["x", "y"]
    rows = np.column_stack([area.mesh.x[column], area.mesh.y[row], depth.round(4)]).round(8).tolist()
    return csv_text([*header, "moho_depth_km"], rows)
