"""A lateral density contrast from crustal type (Rao et al. 2023, figure 9)."""

from typing import Any

import numpy as np

from moho_cli.estimation.parameter_search.zones import ZONE_NAMES, zone_shares
from moho_cli.fitting.moho_model import read_types
from moho_cli.ground.contents.record import Table
from moho_cli.ground.errors import InputError
from moho_cli.ground.mesh import Array
from moho_cli.ground.working_file import WorkingFile
from moho_cli.settings.stages.crust_zones import CrustZones
from moho_cli.staging.inputs import open_gravity, read_layer
from moho_cli.staging.stage import Outcome, stage


@stage(CrustZones)
def crust_zones(source: Any, settings: CrustZones) -> Outcome[WorkingFile]:
    """Add `density_contrast` and `crust_type`; the gravity is unchanged.

    The zones follow figure 9 of Rao et al. (2023).
    """
    working = open_gravity(source, settings)
    types = _classify(working, settings) if settings.types is None else read_types(settings.types, working)
    shares = zone_shares(types, working.mesh)
    contrast = np.sum([getattr(settings, name) * share for name, share in shares.items()], axis=0)
    area = working.mesh.window(working.study_area)
    zones, rows = {}, []
    for name in shares:
        share, value = working.mesh.mean(types == ZONE_NAMES.index(name) + 1, area), getattr(settings, name)
        zones[name] = {"share": share, "density_contrast": value}
        rows.append([name, f"{share:.0%}", f"{value:g}"])
    table = Table("Crustal types", ["Type", "Share", "Contrast (kg/m³)"], rows)
    return Outcome(working.with_grids(density_contrast=contrast, crust_type=types), {"zones": zones}, [table])


def _classify(working: WorkingFile, settings: CrustZones) -> Array:
    elevation = working.load_elevation_km()
    if elevation is None:
        raise InputError(
            "this file carries no topography", "Run strip-topography first, or give --types.", working.source
        )
    if settings.age is None:
        oceanic = -elevation > settings.ocean_depth
    else:
        oceanic = np.isfinite(read_layer(settings.age, "ocean_age", working, gaps_allowed=True))
    return np.select([-elevation < settings.shelf_depth, oceanic], [3, 1], 2)
