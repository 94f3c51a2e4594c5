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
from moho_cli.settings.starter import Init

_LARGEST_MEAN_FREE_AIR_MGAL = 75.0  # isostasy keeps the mean over a region below this


def with_prior_apart(settings: Init, mesh: Mesh) -> Init:
    """A --crust1 that is no whole map of depth can only be the prior. A prior is read, to fail early."""
    if settings.prior is not None:
        with silenced():
            prior_on_own_nodes(settings.prior, WorkingFile(mesh))
    if settings.crust1 is None or settings.prior is not None:
        return settings
    with silenced():
        grid, datum = prior_on_own_nodes(settings.crust1, WorkingFile(mesh))
    if (
        datum == "sea level"
        and covered_nodes(grid.mesh, mesh, grid.source).all()
        and np.isfinite(grid.values).all()
    ):
        return settings
    return replace(settings, crust1=None, prior=settings.crust1)


def has_true_level(bouguer: Grid, topography: Source) -> bool:
    """Whether a Bouguer anomaly is what removing a slab of terrain and water leaves of a free-air anomaly.

    It is not if its zero is arbitrary, if the sea was left in, or if it holds the terrain of the whole Earth.
    """
    mesh = bouguer.mesh
    with silenced():
        slab = terrain_slab(resample(read_quantity(topography, "topography", like=mesh), mesh).values)
    if mesh.whole_earth:  # a shell attracts twice as much as a slab
        slab = slab + mesh.mean(slab)
    level = mesh.mean(bouguer.values + slab)
    if abs(level) < _LARGEST_MEAN_FREE_AIR_MGAL:
        return True
    notice(
        f"With its terrain put back, this Bouguer anomaly would average {level:.0f} mGal. Its zero is not that of "
        "the worldwide constants, so the contrast and the depth are fitted."
    )
    return False
