"""Settings of `moho strip-topography`."""

from typing import Any

from moho_cli.ground.constants import (
    CRUST_DENSITY,
    ICE_DENSITY,
    MANTLE_DENSITY,
    OCEAN_CRUST_DENSITY,
    WATER_DENSITY,
)
from moho_cli.ground.errors import InputError
from moho_cli.ground.region import Region
from moho_cli.settings.base import REQUIRED, Settings, given, setting
from moho_cli.settings.kinds import DENSITY, FLAG, GRID, REGION, Choice, Density, Number, Several
from moho_cli.settings.shared import Attraction, GravityInput

_LEAST_CONTRAST = 150.0


class InlandBasins(Settings):
    inland: tuple[Region, ...] = setting(
        Several(REGION),
        "A box that the sea does not reach: its low ground is dry, or a lake. Repeatable.",
        (),
    )
    lake_level: float | None = setting(
        Number(-500, 6000, unit="m"),
        "Fresh water fills those boxes up to this elevation.",
        when=given("inland"),
    )


class StripTopography(InlandBasins, Attraction, GravityInput):
    """Remove the attraction of terrain and sea water.

    Turns a free-air anomaly into a complete Bouguer anomaly. A Bouguer anomaly is refused, unless
    --already-stripped asks only to attach the topography to it. One that is free-air at sea, which
    FILE?quantity=bouguer-on-land declares, loses the water alone.
    """

    EXAMPLE = (
        "moho strip-topography data/gravity.nc --topography data/topography.nc -R 117/125/19/28 -o bouguer.nc"
    )

    topography: Any = setting(GRID, "Elevation, positive up.", REQUIRED)
    crust_density: float = setting(DENSITY, "Density of the terrain.", CRUST_DENSITY)
    water_density: float = setting(Density(above=False), "Density of sea water.", WATER_DENSITY)
    ice: Any = setting(
        GRID, "Ice thickness, such as @ice. Thickness of the crust is then counted from its bed."
    )
    topography_is: str | None = setting(
        Choice("bed", "surface"),
        "What the topography shows where there is ice. Default: told from the grid.",
        when=given("ice"),
    )
    ice_density: float = setting(DENSITY, "Density of the ice.", ICE_DENSITY, when=given("ice"))
    age: Any = setting(
        GRID,
        "Age of the ocean floor, such as @age. Floor of known age or abyssal depth then gets the density of oceanic "
        "crust, here, under the sediment and at the Moho.",
    )
    ocean_crust_density: float = setting(
        DENSITY, "Density of that crust.", OCEAN_CRUST_DENSITY, when=given("age")
    )
    already_stripped: bool = setting(
        FLAG,
        "The input is a Bouguer anomaly: remove nothing, and carry the topography to later stages.",
        False,
    )

    def check(self) -> None:
        super().check()
        if self.inland and self.already_stripped:
            raise InputError("--inland and --already-stripped exclude each other", "Give only one of them.")
        if self.ocean_crust_density > MANTLE_DENSITY - _LEAST_CONTRAST:
            raise InputError(
                f"--ocean-crust-density {self.ocean_crust_density:g} leaves too little contrast with the mantle",
                f"Give at most {MANTLE_DENSITY - _LEAST_CONTRAST:g} kg/m³.",
            )
