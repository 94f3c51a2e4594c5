"""From a tomographic model of the crust to its density anomalies (Zhang et al. 2004)."""

from dataclasses import replace

import numpy as np

from moho_cli.ground.constants import METRES_PER_KM
from moho_cli.ground.errors import InputError
from moho_cli.ground.gaps import fill_gaps
from moho_cli.ground.interpolation import Bilinear
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import notice, warn
from moho_cli.ground.volume import Volume
from moho_cli.ground.working_file import WorkingFile
from moho_cli.physics.volume.velocity_density import RELATIONS
from moho_cli.settings.stages.strip_crust import StripCrust
from moho_cli.volumes.volume import open_volume

_FASTEST_WATER = 1.55  # km/s
_SLOWEST_MANTLE = 7.7


def crust_density(working: WorkingFile, settings: StripCrust) -> Volume:
    if settings.velocity is None:
        return _crust(open_volume(settings.density, "density", working.mesh), settings)
    volume = _crust(open_volume(settings.velocity, "velocity", working.mesh), settings)
    relation = RELATIONS[settings.relation]
    # Air and the sea belong to strip-topography.
    velocity = np.where(volume.values > _FASTEST_WATER, volume.values, np.nan)
    if beyond := np.count_nonzero((velocity < relation.slowest) | (velocity > relation.fastest)):
        notice(
            f"{beyond:,} cells lie outside the relation's {relation.slowest:g} to {relation.fastest:g} km/s and count as its limit."
        )
    if settings.max_depth is None and np.mean(velocity[-1] > _SLOWEST_MANTLE) > 0.05:
        warn(
            "The model reaches the mantle, so part of the Moho's own signal is removed. Give --max-depth to keep it."
        )
    working.cite(relation.reference)
    return replace(volume, values=relation.density(velocity))


def _crust(volume: Volume, settings: StripCrust) -> Volume:
    if settings.max_depth is None:
        return volume
    if settings.max_depth <= volume.faces[0]:
        raise InputError(
            f"the model begins at {volume.faces[0]:g} km, below --max-depth", "Raise it.", volume.source
        )
    return volume.above(settings.max_depth)


def layer_anomalies(volume: Volume, working: WorkingFile) -> Volume:
    """Departures from each layer's mean, in rock only. A gap is average rock, and attracts nothing."""
    rock = _share_of_rock(volume, working)
    weight = np.where(np.isnan(volume.values), 0, rock)
    if not weight.any():
        raise InputError(
            "the model has no values in rock", "Check its units, and the sign of its depths.", volume.source
        )
    if gaps := np.count_nonzero((weight == 0) & (rock > 0)):
        notice(f"{gaps:,} of {weight.size:,} cells are gaps, air or water, and count as their layer's mean.")
    values = np.nan_to_num(volume.values).astype(float)
    means = (weight * values).sum(axis=(1, 2)) / np.maximum(weight.sum(axis=(1, 2)), 1e-12)
    if not volume.mesh.covers(working.study_area or working.mesh.extent()):
        warn(
            f"The 3-D model covers only {volume.mesh.extent(0.5)}; beyond that the crust is taken as uniform."
        )
    return replace(volume, values=weight * (values - means[:, None, None]))


def _share_of_rock(volume: Volume, working: WorkingFile) -> Array:
    """How much of each cell lies below the ground or the seafloor, as far as that is known."""
    if "topography" not in working:
        return np.ones(volume.values.shape)
    x, y = np.meshgrid(volume.mesh.x, volume.mesh.y)
    elevation = Bilinear(working.mesh, x, y)(fill_gaps(working["topography"])) / METRES_PER_KM
    return np.clip((volume.faces[1:, None, None] + elevation) / np.diff(volume.faces)[:, None, None], 0, 1)
