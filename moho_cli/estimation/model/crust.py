"""What the layers of a working file say of the crust, before any gravity: its classes and its isostatic Moho."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from moho_cli.estimation.inverting import GravityMoho
from moho_cli.estimation.layers.loads import total_load
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.ground.working_file import WorkingFile
from moho_cli.physics.layers.isostasy import flexural_root
from moho_cli.physics.layers.ocean_floor import oceanic_fraction
from moho_cli.physics.transforms import gaussian_lowpass

CLASSES = ("ocean", "margin", "active", "stable")
AT_SEA = CLASSES[:2]

_ELASTIC_THICKNESS_KM = {"ocean": 20.0, "continent": 5.0}
_SHORTEST_LOAD_KM = 100.0  # the crust itself spreads shorter loads, however weak the plate
_SURROUNDINGS_KM = 150.0
_MARGIN_WATER_KM = 0.4  # continental crust under this much water is half margin
_RELIEF_KM = 400.0  # the longest wavelength that counts as relief
_ACTIVE_RELIEF_KM = 0.2  # a continent with this RMS relief is half active


@dataclass(frozen=True, eq=False)
class Crust:
    """Grids on one mesh. Without topography, only the mesh is known."""

    mesh: Mesh
    elevation: Array | None = None  # km, with ice counted as the rock of its weight
    basement: Array | None = None  # km below sea level
    age: Array | None = None  # Myr, NaN where the sea floor has no age

    @classmethod
    def of(cls, working: WorkingFile) -> "Crust":
        """The layers of a working file."""
        age = working.grids.get("ocean_age")
        return cls(working.mesh, working.load_elevation_km(), working.basement_depth(), age)

    def smoothed(self, values: Array, wavelength_km: float) -> Array:
        """A grid under a Gaussian low-pass filter that halves the waves of `wavelength_km`."""
        return gaussian_lowpass(values, self.mesh, wavelength_km).astype(np.float32)

    @cached_property
    def oceanic(self) -> Array:
        """The share of oceanic crust at each node, from 0 to 1; 0 everywhere without topography."""
        if self.elevation is None:
            return np.zeros(self.mesh.shape, np.float32)
        return oceanic_fraction(self.mesh, self.elevation, self.age).astype(np.float32)

    @cached_property
    def classes(self) -> Array:
        """[class, row, column]: the shares of `CLASSES`, which sum to one and vary smoothly.

        A margin is continental crust beyond the shelf, and an active continent has rough land. Without
        topography all crust counts as active, since nothing shows it to be stable.
        """
        if self.elevation is None:
            return np.array([self.oceanic + (name == "active") for name in CLASSES])
        water = self.smoothed(np.maximum(-self.elevation, 0), _SURROUNDINGS_KM)
        rock = self.smoothed(np.maximum(self.elevation, 0), _SURROUNDINGS_KM)
        relief = self.smoothed((rock - self.smoothed(rock, _RELIEF_KM)) ** 2, _RELIEF_KM).clip(min=0)
        margin = (1 - self.oceanic) * water**2 / (water**2 + _MARGIN_WATER_KM**2)
        land, active = 1 - self.oceanic - margin, relief / (relief + _ACTIVE_RELIEF_KM**2)
        return np.array([self.oceanic, margin, land * active, land * (1 - active)]).clip(0, 1)


def isostatic_moho(
    crust: Crust, working: WorkingFile, moho: GravityMoho, elastic_thickness: float | Array | None
) -> Array:
    """The Moho in km that bears the working file's loads on an elastic plate (km; None for the usual one).

    It has the contrasts and the datum of the inversion `moho`, so the two differ only by the isostatic anomaly.
    """
    mesh, problem = crust.mesh, moho.problem
    contrasts = problem.contrasts(moho.contrast)
    reference, load = problem.reference(contrasts, moho.level), total_load(working)
    if elastic_thickness is None:
        ocean, continent = _ELASTIC_THICKNESS_KM.values()
        elastic_thickness = continent + crust.oceanic * (ocean - continent)
    # A contrast that fades with depth acts as it does half way along the root.
    contrasts = contrasts * problem.law(
        np.maximum(reference + load / contrasts / 2, 0).clip(max=moho.depth.max())
    )
    if problem.mean_datum:  # an even load brings the mean to its place
        load = load + (moho.level - mesh.mean(reference + load / contrasts)) / mesh.mean(1 / contrasts)
    airy_root = crust.smoothed(load / contrasts, _SHORTEST_LOAD_KM)
    return (reference + flexural_root(airy_root, mesh, elastic_thickness, contrasts)).astype(np.float32)
