"""The weight of a working file's layers, in kg/m³·km beyond that of continental crust that ends at sea level."""

import numpy as np

from moho_cli.estimation.layers.observation import reference_densities, sediment_density
from moho_cli.ground.constants import METRES_PER_KM, NORMAL_OCEAN_CRUST_KM, SLAB_GRAVITY
from moho_cli.ground.gaps import fill_gaps
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.ground.working_file import WorkingFile
from moho_cli.inversion.problem import OceanicCrust
from moho_cli.physics.layers.ocean_floor import UPPER_CRUST_KM, dense_crust_top, normal_depth
from moho_cli.physics.transforms import gaussian_lowpass, isotropic_filter, sphere_factor

_BURIED_EFFECTS = ("pressure_effect", "mantle_effect", "crust_effect")
_SHORTEST_THERMAL_KM = 200.0  # heat spreads sideways, which the columns of the thermal model ignore


def total_load(working: WorkingFile) -> Array:
    """Of everything whose attraction has been stripped. The file must carry the topography."""
    load = surface_load(working) + ocean_crust_load(working) + thermal_load(working)
    buried = [working[name] for name in _BURIED_EFFECTS if name in working]
    if "thermal_effect" in working and "thermal_load" not in working:  # from an earlier release
        buried.append(working["thermal_effect"])
    if buried:  # only their attraction is kept, which tells their weight at long wavelengths
        mesh, attraction = working.mesh, np.nan_to_num(np.sum(buried, axis=0))
        load = (
            load
            + isotropic_filter(attraction, mesh, lambda k: np.ones_like(k) / sphere_factor(mesh, k))
            / SLAB_GRAVITY
        )
    return load


def thermal_load(working: WorkingFile) -> Array | float:
    """Of the warm plate, which is negative; 0 unless `strip-thermal` has run."""
    if "thermal_load" not in working:
        return 0.0
    return _spread(working["thermal_load"], working.mesh)


def observed_plate_load(working: WorkingFile, ocean: OceanicCrust) -> Array | float:
    """The `thermal_load`, but on dated floor the one that holds normal crust at the `normal_depth` for its age.

    The plate of the thermal correction goes on sinking after 80 Myr, and the real floor hardly does.
    """
    if "thermal_load" not in working or "ocean_age" not in working:
        return 0.0
    depth, (crust, water) = normal_depth(working["ocean_age"]), reference_densities(working)
    top = dense_crust_top(depth, working.attrs.get("volcano_base_km"))
    others = (working.attrs["ocean_crust_density"] - crust) * (UPPER_CRUST_KM - top) - depth * (crust - water)
    needed = ocean.contrast * (depth + NORMAL_OCEAN_CRUST_KM - ocean.reference_depth) - others
    return _spread(np.where(np.isnan(needed), working["thermal_load"], needed), working.mesh)


def _spread(load: Array, mesh: Mesh) -> Array:
    return gaussian_lowpass(fill_gaps(load, mesh), mesh, _SHORTEST_THERMAL_KM)


def surface_load(working: WorkingFile) -> Array:
    """Of rock, water, ice and sediment."""
    elevation, (crust, water) = working.load_elevation_km(), reference_densities(working)
    assert elevation is not None
    load = elevation * np.where(elevation > 0, crust, crust - water)
    if (density := sediment_density(working)) is not None:
        load = load + (density - crust) * working["sediment_thickness"] / METRES_PER_KM
    return load


def ocean_crust_load(working: WorkingFile) -> Array | float:
    """Of oceanic crust in place of a continent's upper crust, if it was stripped with its own density."""
    basement = working.basement_depth()
    if "oceanic_fraction" not in working or basement is None:
        return 0.0
    excess = working.attrs["ocean_crust_density"] - reference_densities(working)[0]
    top = dense_crust_top(basement, working.attrs.get("volcano_base_km"))
    return working["oceanic_fraction"] * excess * (UPPER_CRUST_KM - top)
