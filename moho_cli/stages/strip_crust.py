"""Removing the attraction of a tomographic model of the crust (Zhang et al. 2004)."""

from typing import Any

from moho_cli.ground.notices import warn
from moho_cli.ground.working_file import WorkingFile
from moho_cli.settings.stages.strip_crust import StripCrust
from moho_cli.staging.inputs import open_gravity
from moho_cli.staging.stage import Outcome, stage
from moho_cli.staging.stripping import described, refuse_repeat, subtract
from moho_cli.volumes.tomography import crust_density, layer_anomalies
from moho_cli.volumes.volume import gravity_on_grid, volume_geometry


@stage(StripCrust)
def strip_crust(source: Any, settings: StripCrust) -> Outcome[WorkingFile]:
    """Write `gravity` less `crust_effect`, the attraction of each layer's departures from its mean density.

    The finite elements, and the default relation of density to velocity, are those of Zhang et al. (2004).
    """
    working = open_gravity(source, settings)
    refuse_repeat(working, "crust_effect")
    if settings.velocity is None and settings.density is None:
        warn(
            "No velocity model was given, so the crust's own structure stays in the gravity. "
            "Give one with --velocity FILE."
        )
        return described(working.with_grids(gravity=working["gravity"]), "gravity", stripped=False)
    if "sediment_effect" in working:
        warn("The sediment was stripped before: where the 3-D model shows the same basins, they go twice.")

    volume = layer_anomalies(crust_density(working, settings), working)
    effect = gravity_on_grid(volume, working, volume_geometry(working, settings, volume))
    working = subtract(working, {"crust_effect": effect})
    cells, depths = volume.values.size, volume.faces[[0, -1]]
    return described(working, "gravity", "crust_effect", stripped=True, cells=cells, depth_range_km=depths)
