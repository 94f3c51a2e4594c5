"""A global gravity model, checked and summed on a working file's nodes."""

from dataclasses import replace
from typing import Any

import numpy as np

from moho_cli.formats.models.gfc import GravityModel, read_gfc
from moho_cli.ground.constants import WGS84_GM, WGS84_RADIUS
from moho_cli.ground.coordinates.reproject import enclosing_region
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.ground.resample import resample
from moho_cli.ground.systems import LONGITUDE_LATITUDE
from moho_cli.ground.working_file import WorkingFile
from moho_cli.physics.harmonics import disturbing_potential, synthesise_gravity

_EGM2008_REFERENCE = "Pavlis, Holmes, Kenyon & Factor (2012), doi:10.1029/2011JB008916"
# The Earth's disturbing coefficients are about 1e-5/n² (Kaula's rule); a lost exponent or C20 is far above.
_LARGEST_COEFFICIENT = 1e-4


def open_model(source: Any, max_degree: int | None) -> GravityModel:
    """The model with the normal field removed."""
    if not isinstance(source, Source):
        raise InputError("a gravity model is read from a file", "Give the name of an ICGEM .gfc file.")
    model = read_gfc(source, max_degree)
    if not np.allclose([model.gm, model.radius], [WGS84_GM, WGS84_RADIUS], rtol=2e-3):
        raise InputError(
            f"its GM ({model.gm:g} m³/s²) and radius ({model.radius:g} m) are not the Earth's",
            "Use a model of the Earth's gravity field.",
            source,
        )
    disturbing = disturbing_potential(model.coefficients, model.gm, model.radius)
    for part, degree, order in np.argwhere(np.abs(disturbing) > _LARGEST_COEFFICIENT)[:1]:
        raise InputError(
            f"{'CS'[part]}({degree},{order}) = {model.coefficients[part, degree, order]:g} cannot be the Earth's",
            "Use an undamaged model of the whole field, the normal field included.",
            source,
        )
    return replace(model, coefficients=disturbing)


def model_gravity(model: GravityModel, working: WorkingFile, **choices: bool) -> Array:
    """Gravity at the working file's nodes and height. The model's citation is added to it."""
    doi = f", doi:{model.doi}" if model.doi else ""
    if model.name == "EGM2008":
        working.cite(_EGM2008_REFERENCE)
    else:
        working.cite(f"Gravity field model {model.name}{doi}")
    mesh = working.mesh
    if not mesh.geographic:  # summed on longitudes and latitudes as fine as the nodes, then reprojected
        box = enclosing_region(mesh.extent(3), mesh, LONGITUDE_LATITUDE, working.source)
        mesh = Mesh(
            np.linspace(*box[:2], 2 * max(mesh.shape)), np.linspace(*box[2:], 2 * max(mesh.shape)), "degrees"
        )
    gravity = synthesise_gravity(
        model.coefficients, model.gm, model.radius, mesh.x, mesh.y, working.height, **choices
    )
    return resample(Grid(mesh, gravity), working.mesh, smooth=True).values
