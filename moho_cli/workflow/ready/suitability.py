"""What a user's own files can serve for in the ready workflow."""

from dataclasses import replace

import numpy as np

from moho_cli.fitting.priors import prior_on_own_nodes
from moho_cli.formats.grids.evidence.gravity import terrain_slab
from moho_cli.formats.grids.quantities import read_quantity
from moho_cli.ground.coordinates.reproject import covered_nodes
from moho_cli.ground.files.source import Source
from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Mesh
from moho_cli.ground.notices import notice, silenced
from moho_cli.ground.resample import resample
from moho_cli.ground.working_file import WorkingFile
from moho_cli.settings.shared import Attraction
from moho_cli.settings.starter import Init
from moho_cli.staging.observation import geometry_of

_LARGEST_MEAN_FREE_AIR_MGAL = 75.0  # isostasy keeps the mean over a region below this


def with_prior_apart(settings: Init, mesh: Mesh) -> Init:
    """A --crust1 that is no whole map of depth can only be the prior. A prior is read, to fail early."""
    model = settings.prior or settings.crust1
    if model is None:
        return settings
    with silenced():
        grid, datum = prior_on_own_nodes(model, WorkingFile(mesh))
    is_depth = datum == "sea level" and np.isfinite(grid.values).all()
    if settings.prior or (is_depth and covered_nodes(grid.mesh, mesh, grid.source).all()):
        return settings
    return replace(settings, crust1=None, prior=settings.crust1)


def has_true_level(bouguer: Grid, topography: Source) -> bool:
    """Whether a Bouguer anomaly is what removing a slab of terrain and water leaves of a free-air anomaly.

    It is not if its zero is arbitrary, if the sea was left in, or if it holds the terrain of the whole Earth.
    """
    mesh = bouguer.mesh
    with silenced():
        slab = terrain_slab(resample(read_quantity(topography, "topography", like=mesh), mesh).values)
    factor = geometry_of(WorkingFile(mesh), Attraction()).plate_factor  # a shell attracts more than a slab
    level = mesh.mean(bouguer.values + slab) + (factor - 1) * mesh.mean(slab)
    if abs(level) < _LARGEST_MEAN_FREE_AIR_MGAL:
        return True
    notice(
        f"With its terrain put back, this Bouguer anomaly would average {level:.0f} mGal. Its zero is not that of "
        "the worldwide constants, so the contrast and the depth are fitted."
    )
    return False
