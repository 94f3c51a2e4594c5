"""A working file's lithosphere: its history and its attraction, for any Moho."""

from dataclasses import dataclass

import numpy as np

from moho_cli.estimation.layers.observation import geometry_in, reference_densities, sediment_density
from moho_cli.ground.constants import METRES_PER_KM
from moho_cli.ground.gaps import nearest_known
from moho_cli.ground.mesh import Array
from moho_cli.ground.working_file import WorkingFile
from moho_cli.physics.layers import lithosphere


@dataclass(frozen=True)
class Lithosphere:
    """The choices of a thermal correction: the plate's properties, its rifting, and which effects count."""

    plate: lithosphere.Plate
    rifting: lithosphere.Rifting
    pressure: bool = False  # also the compression by the overburden
    mantle_only: bool = False  # else the crust expands too


class ThermalModel:
    """The stretched, cooling plate under a working file, which must hold `ocean_age` (Bai et al. 2014)."""

    def __init__(self, working: WorkingFile, options: Lithosphere) -> None:
        self.working, self.options = working, options
        self.plate, self.rifting = options.plate, options.rifting
        self.kernel = lithosphere.plate_kernel(geometry_in(working), self.plate)
        basement = working.basement_depth()
        self.basement = 0.0 if basement is None else basement
        self.ocean = np.isfinite(working["ocean_age"])
        self.nearest_age = self._nearest_ocean_age()

    def history(self, moho: Array) -> tuple[Array, Array]:
        """The thinning 1/β and the thermal age in Myr of each column, for a Moho in km."""
        crust = moho - self.basement
        age = self.rifting.thermal_age(crust, self.ocean, self.nearest_age)
        if (breakup := self.working.grids.get("breakup_age")) is not None:
            age = np.where(self.ocean | np.isnan(breakup), age, breakup)
        return self.rifting.thinning(crust, self.ocean), age

    def effects(self, moho: Array) -> dict[str, Array]:
        """`thermal_effect`, and `pressure_effect` if it is asked for, in mGal, for a Moho in km."""
        thinning, age = self.history(moho)
        geotherms = lithosphere.Geotherms(self.plate, age, thinning)
        top = moho if self.options.mantle_only else None
        effects = {"thermal_effect": lithosphere.thermal_gravity(self.kernel, geotherms, top)}
        if self.options.pressure:
            crust_density = reference_densities(self.working)[0]
            effects["pressure_effect"] = lithosphere.pressure_gravity(
                self.kernel, geotherms, moho, self._load_on(moho), self.rifting.initial_crust, crust_density
            )
        return effects

    def load(self, moho: Array) -> Array:
        """The mass in kg/m³·km that each column lacks by its warmth, for a Moho in km."""
        thinning, age = self.history(moho)
        top = moho if self.options.mantle_only else None
        sheets = lithosphere.thermal_sheets(lithosphere.Geotherms(self.plate, age, thinning), top)
        return sum((mass for _, mass in sheets), np.zeros(age.shape))

    def _nearest_ocean_age(self) -> Array:
        if not self.ocean.any():
            return np.full(self.ocean.shape, self.rifting.continental_age)
        return nearest_known(self.working["ocean_age"], self.working.mesh)

    def _load_on(self, moho: Array) -> Array:
        """Water, sediment and crust above the Moho, in kg/m³·km, with the densities they were stripped with."""
        crust, water = reference_densities(self.working)
        load = crust * (moho - self.basement)
        elevation = self.working.elevation_km()
        if elevation is not None:
            load = load + water * np.maximum(-elevation, 0)
        if (density := sediment_density(self.working)) is not None:
            load = load + density * self.working["sediment_thickness"] / METRES_PER_KM
        return load
