"""`moho harmonic-gravity`."""

from importlib.util import find_spec
from typing import Any

import numpy as np

from moho_cli.corrections.global_model import model_gravity, open_model
from moho_cli.ground.errors import InputError
from moho_cli.ground.mesh import NODE_TOLERANCE, Mesh
from moho_cli.ground.notices import warn
from moho_cli.ground.working_file import WorkingFile
from moho_cli.physics.legendre import SHTOOLS_LAST_DEGREE
from moho_cli.settings.stages.harmonic_gravity import HarmonicGravity
from moho_cli.staging.stage import Outcome, stage
from moho_cli.staging.stripping import described


@stage(HarmonicGravity)
def harmonic_gravity(source: Any, settings: HarmonicGravity) -> Outcome[WorkingFile]:
    """The `gravity` of a spherical-harmonic model on a new grid.

    The normal field's zonal terms are eq. 2-92 of Heiskanen & Moritz (1967).
    """
    box = settings.region.eastward()
    mesh = Mesh(np.array(box[:2]), np.array(box[2:]), "degrees").respaced(settings.spacing)
    shtools = settings.engine == "pyshtools"
    if shtools and not find_spec("pyshtools"):
        raise InputError(
            "--engine pyshtools needs pyshtools", "Install it with: pip install 'moho-cli[harmonics]'"
        )
    model = open_model(source, settings.max_degree)
    if shtools and model.degree > SHTOOLS_LAST_DEGREE:
        raise InputError(
            f"pyshtools is accurate to degree {SHTOOLS_LAST_DEGREE}", "Use --engine builtin.", source
        )
    if settings.min_degree > model.degree:
        raise InputError(f"its coefficients end at degree {model.degree}", "Lower --min-degree.", source)
    model.coefficients[:, : settings.min_degree] = 0
    degree = model.degree - 30  # the last 30 only correct for the ellipsoid
    if mesh.dy * degree > 180 * (1 + NODE_TOLERANCE):
        warn(
            f"Nodes {mesh.dy * 60:g}′ apart resolve degree {180 / mesh.dy:.0f}, so degrees up to "
            f"{model.degree} are aliased. Refine -I or lower --max-degree."
        )
    working = WorkingFile(mesh, attrs={"observation_height_km": settings.height})
    gravity = model_gravity(model, working, disturbance=settings.functional == "disturbance", shtools=shtools)
    result = working.with_grids(gravity=gravity)
    return described(result, "gravity", model=model.name, max_degree=model.degree)
