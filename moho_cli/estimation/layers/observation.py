"""How a working file's gravity was observed and reduced."""

import numpy as np

from moho_cli.ground.constants import CRUST_DENSITY, METRES_PER_KM, WATER_DENSITY
from moho_cli.ground.gaps import fill_gaps
from moho_cli.ground.mesh import Array
from moho_cli.ground.working_file import WorkingFile
from moho_cli.physics.geometry import Geometry
from moho_cli.physics.layers.sediment import Compaction, surface_porosity


def geometry_in(working: WorkingFile) -> Geometry:
    """Stations at the file's height in km, or on the ground where that is higher, under its choice of edges."""
    mesh, edges, flat = working.mesh, working.attrs["edges"], working.attrs["flat_earth"]
    elevation = working.surface_km()
    height: float | Array = working.height
    if elevation is not None and (elevation > working.height).any():
        height = np.fmax(elevation, working.height)
    return Geometry(mesh, height, edges == "mirror", mesh.geographic and not flat)


def whole_gravity(working: WorkingFile) -> Array:
    """The gravity in mGal with its gaps bridged, for the transforms."""
    return fill_gaps(working["gravity"].astype(float), working.mesh)


def sediment_density(working: WorkingFile) -> float | Array | None:
    """Of each column of sediment in kg/m³, as it was stripped with; None if none was."""
    record = working.last_record("strip-sediment")
    if record is None or "sediment_effect" not in working:
        return None
    used = record.settings
    if "sediment_density" in used:
        return float(used["sediment_density"])
    porosity = surface_porosity(
        working.mesh, working["topography"], used["porosity"], used.get("land_porosity")
    )
    law = Compaction(porosity, used["compaction"], used["grain_density"], used["water_density"])
    return law.mean_density(working["sediment_thickness"] / METRES_PER_KM)


def reference_densities(working: WorkingFile) -> tuple[float, float]:
    """Crust and water in kg/m³, as the topography was stripped with."""
    record = working.last_record("strip-topography")
    if record:
        return (record.settings["crust_density"], record.settings["water_density"])
    return (CRUST_DENSITY, WATER_DENSITY)
