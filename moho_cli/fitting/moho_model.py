"""The density contrast and its law, from the settings, and the gravity of a Moho under them."""

from typing import Any

import numpy as np

from moho_cli.estimation.parameter_search.zones import ZONE_NAMES
from moho_cli.ground.errors import InputError
from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Array
from moho_cli.ground.working_file import WorkingFile
from moho_cli.physics.density_laws import DensityLaw
from moho_cli.physics.geometry import Geometry
from moho_cli.physics.parker import layer_gravity
from moho_cli.settings.depth import MohoInterface
from moho_cli.staging.inputs import read_layer


def law_of(settings: MohoInterface, deepest: float) -> DensityLaw:
    """The density law of the settings, which must leave a contrast down to `deepest` km."""
    law = DensityLaw(settings.density_law, settings.density_decay, settings.density_coefficients or ())
    if not law.positive_between(0.0, deepest):
        raise InputError(
            f"the {law.name} density law is not positive all the way down to {deepest:.0f} km",
            "Check --density-decay or --density-coefficients: they are for depths in km.",
        )
    return law


def contrast_of(settings: MohoInterface, working: WorkingFile) -> float | Array | None:
    """The number, or the grid on the working file's mesh."""
    contrast = read_contrast(settings.density_contrast, working)
    return contrast.values if isinstance(contrast, Grid) else contrast


def read_contrast(given: Any, working: WorkingFile) -> float | Grid | None:
    if given is None or isinstance(given, float):
        return given
    contrast = read_layer(given, "density_contrast", working)
    if contrast.min() <= 0:
        raise InputError(
            f"the density contrast falls to {np.min(contrast):g} kg/m³",
            "It is mantle minus crust, so it must be positive everywhere.",
            getattr(given, "source", given),
        )
    return Grid(working.mesh, contrast)


def moho_gravity(
    working: WorkingFile,
    geometry: Geometry,
    moho: Array,
    level: float,
    contrast: float | Array,
    settings: MohoInterface,
) -> Array:
    """mGal of the layer between a Moho and its reference `level`, both in km, for a contrast in kg/m³."""
    if moho.min() < -geometry.height_range[0]:
        raise InputError(
            f"the Moho rises to {-moho.min():.3g} km above sea level, higher than the stations",
            "Depths are km below sea level, positive down; for elevations add ?positive=up to the file's name.",
            working.source,
        )
    return layer_gravity(geometry, moho, level, contrast, law_of(settings, max(level, float(moho.max()))))


def read_types(source: Any, working: WorkingFile) -> Array:
    """Crustal types on the working file's mesh: 1 oceanic, 2 transitional, 3 continental."""
    types = np.rint(read_layer(source, "crust_type", working))
    if types.min() < 1 or types.max() > len(ZONE_NAMES):
        raise InputError(
            f"crustal types run from {types.min():g} to {types.max():g}",
            "Use 1 for oceanic, 2 for transitional and 3 for continental crust.",
            getattr(source, "source", source),
        )
    return types
