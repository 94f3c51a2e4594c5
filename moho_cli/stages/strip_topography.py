"""Free-air anomaly to Bouguer anomaly."""

from typing import Any

import numpy as np

from moho_cli.corrections.ice import bed_and_ice
from moho_cli.corrections.surroundings import check_basins, check_terrain_beyond, inland_nodes
from moho_cli.corrections.terrain_checks import (
    check_bouguer,
    check_free_air,
    check_size,
    warn_of_two_crust_densities,
)
from moho_cli.formats.meaning.labels import GRAVITY_KINDS, ON_LAND
from moho_cli.ground.constants import METRES_PER_KM
from moho_cli.ground.errors import InputError
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import notice, warn
from moho_cli.ground.working_file import WorkingFile
from moho_cli.physics.geometry import Geometry
from moho_cli.physics.layers.ocean_floor import (
    UPPER_CRUST_KM,
    VOLCANO_BASE_KM,
    dense_crust_top,
    ocean_crust_gravity,
    oceanic_fraction,
)
from moho_cli.physics.layers.terrain import is_grounded, lake_gravity, terrain_gravity
from moho_cli.settings.stages.strip_topography import StripTopography
from moho_cli.staging.inputs import open_gravity, read_layer
from moho_cli.staging.observation import geometry_of
from moho_cli.staging.stage import Outcome, stage
from moho_cli.staging.stripping import described, refuse_repeat, subtract


@stage(StripTopography)
def strip_topography(source: Any, settings: StripTopography) -> Outcome[WorkingFile]:
    """Subtract `topography_effect` from the gravity, and carry the bed and any ice forward.
    With an age grid, also subtract `ocean_crust_effect`, and carry `oceanic_fraction` and `ocean_age`.

    The series is that of Parker (1973), and on the whole Earth that of Wieczorek & Phillips (1998).

    >>> from moho_cli import stages
    >>> bouguer = stages.strip_topography("@gravity", topography="@topography", region="7/12/45/48")
    >>> bool(bouguer.grid("gravity").sample(10.0, 46.5) < -100)  # the root of the Alps
    True
    """
    working = open_gravity(source, settings)
    refuse_repeat(working, "topography_effect")
    if working.attrs.get("gravity_kind") == "bouguer" and not settings.already_stripped:
        raise InputError(
            "this is a Bouguer anomaly: its topography has already been stripped",
            "Add --already-stripped to attach the topography without correcting twice; "
            "if the label is wrong, add ?quantity=free-air to the file's name.",
            working.source,
        )
    topography = read_layer(settings.topography, "topography", working)
    working = working.without("ice_thickness")
    layers = bed_and_ice(working, topography, settings)
    working = working.with_grids(**layers)
    warn_of_two_crust_densities(working, "strip-sediment", settings.crust_density)
    kind = working.attrs.get("gravity_kind")
    if settings.already_stripped and kind in ("free-air", ON_LAND):
        left = "topography" if kind == "free-air" else "water"
        warn(
            f"This gravity is {GRAVITY_KINDS[kind]}, and --already-stripped leaves its {left} in: leave that option "
            "out to remove it. If it is a Bouguer anomaly throughout, add ?quantity=bouguer to the file's name."
        )
    else:
        working.attrs["gravity_kind"] = "bouguer"
    geometry = geometry_of(working, settings)
    km = {name: values / METRES_PER_KM for name, values in layers.items()}
    effects, oceanic = {}, {}
    check_size(working)
    if not settings.already_stripped:
        effects["topography_effect"] = _terrain_effect(working, geometry, km, kind == ON_LAND, settings)
        check_terrain_beyond(working, settings.topography, geometry)
        check_free_air(working, effects["topography_effect"], labelled=kind is not None)
    elif kind in (None, "bouguer"):
        check_bouguer(working)
    if settings.age is not None:
        refuse_repeat(working, "ocean_crust_effect")
        age = read_layer(settings.age, "ocean_age", working, gaps_allowed=True)
        fraction = oceanic_fraction(working.mesh, km["topography"], age)
        excess = fraction * (settings.ocean_crust_density - settings.crust_density)
        # Sediment that was stripped earlier replaced continental crust, so it is no part of this layer.
        basement = working.grids.get("sediment_thickness", 0.0) / METRES_PER_KM - km["topography"]
        effects["ocean_crust_effect"] = ocean_crust_gravity(
            geometry, dense_crust_top(basement), UPPER_CRUST_KM, excess
        )
        oceanic = {"oceanic_fraction": fraction, "ocean_age": age}
        working.attrs.update(
            ocean_crust_density=settings.ocean_crust_density, volcano_base_km=VOLCANO_BASE_KM
        )
    return described(subtract(working, effects, **oceanic), "gravity", *(effects or layers))


def _terrain_effect(
    working: WorkingFile, geometry: Geometry, km: dict[str, Array], sea_alone: bool, settings: StripTopography
) -> Array:
    bed, ice, inland = km["topography"], km.get("ice_thickness"), inland_nodes(working.mesh, settings.inland)
    check_basins(working, inland)
    water = np.where(inland, 0.0, settings.water_density) if settings.inland else settings.water_density
    if sea_alone:
        notice("The gravity is a Bouguer anomaly on land, so only the sea is removed.")
        land = inland if ice is None else inland | is_grounded(bed, ice, settings.ice_density, water)
        return terrain_gravity(geometry, np.where(land, 0, np.minimum(bed, 0)), settings.crust_density, water)
    effect = terrain_gravity(geometry, bed, settings.crust_density, water, ice, settings.ice_density)
    if settings.inland and settings.lake_level is not None:
        effect += lake_gravity(geometry, bed, inland, settings.lake_level / METRES_PER_KM)
    return effect
