"""A working file's lithosphere: its history and its attraction, for any Moho."""

from collections.abc import Iterator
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


@dataclass(frozen=True, eq=False)
class PlateState:
    """The lithosphere that goes with one Moho."""

    thinning: Array  # 1/β
    age: Array  # Myr of cooling
    load: Array  # kg/m³·km: the mass that each column lacks by its warmth
    effects: dict[str, Array]  # mGal: `thermal_effect`, and `pressure_effect` if it is asked for


class ThermalModel:
    """The stretched, cooling plate under a working file, which must hold `ocean_age` (Bai et al. 2014)."""

    def __init__(self, working: WorkingFile, options: Lithosphere) -> None:
        self.working, self.options = working, options
        self.plate, self.rifting = options.plate, options.rifting
        self.kernel = lithosphere.plate_kernel(geometry_in(working), self.plate)
        basement = working.basement_depth()
        self.basement = 0.0 if basement is None else basement
        self.ocean = np.isfinite(working["ocean_age"])

    def state(self, moho: Array) -> PlateState:
        """The plate under a Moho in km."""
        crust = moho - self.basement
        thinning, age = self.rifting.thinning(crust, self.ocean), self._thermal_age(crust)
        geotherms, load = lithosphere.Geotherms(self.plate, age, thinning), np.zeros(age.shape)
        top = moho if self.options.mantle_only else None

        def weighed_sheets() -> Iterator[tuple[float, Array]]:
            """They are too many to keep, and too slow to make twice."""
            for depth, mass in lithosphere.thermal_sheets(geotherms, top):
                np.add(load, mass, out=load)
                yield depth, mass

        effects = {"thermal_effect": self.kernel.sheets(weighed_sheets())}
        if self.options.pressure:
            crust_density = reference_densities(self.working)[0]
            effects["pressure_effect"] = lithosphere.pressure_gravity(
                self.kernel, geotherms, moho, self._load_on(moho), self.rifting.initial_crust, crust_density
            )
        return PlateState(thinning, age, load, effects)

    def _thermal_age(self, crust: Array) -> Array:
        nearest = self.working["ocean_age"]
        if self.ocean.any():  # the search is slow far inland, where thick crust needs none
            nearest = nearest_known(nearest, self.working.mesh, crust < self.rifting.transition[-1])
        nearest = np.nan_to_num(nearest, nan=self.rifting.continental_age)
        age = self.rifting.thermal_age(crust, self.ocean, nearest)
        if (breakup := self.working.grids.get("breakup_age")) is None:
            return age
        return np.where(self.ocean | np.isnan(breakup), age, breakup)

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
