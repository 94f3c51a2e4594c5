"""Settings of `moho crust-zones`."""

from typing import Any

from moho_cli.ground.errors import InputError
from moho_cli.settings.base import When, absent, setting
from moho_cli.settings.kinds import DENSITY, GRID, Length
from moho_cli.settings.shared import GravityInput


def _occurs(zone: str) -> When:
    return When(f"where the grid has {zone} crust", lambda s: zone in s.facts.get("zones", [zone]))


class CrustZones(GravityInput):
    """Build a density contrast from crustal type.

    Dated ocean floor is oceanic, land and shelf are continental, and what lies between is transitional.
    The output serves `invert --density-contrast` and `estimate-params --zones`.
    """

    EXAMPLE = "moho crust-zones stripped.nc --age data/age.nc -o zones.nc"

    age: Any = setting(GRID, "Age of the ocean floor. Without it, water depth alone decides.")
    types: Any = setting(GRID, "Your own map instead: 1 oceanic, 2 transitional, 3 continental.")
    shelf_depth: float = setting(
        Length(0), "Crust under less water than this is continental.", 0.5, when=absent("types")
    )
    ocean_depth: float = setting(
        Length(0), "Without --age, crust under more is oceanic.", 3.5, when=(absent("types"), absent("age"))
    )
    oceanic: float = setting(DENSITY, "Contrast under oceanic crust.", 400.0, when=_occurs("oceanic"))
    transitional: float = setting(
        DENSITY, "Contrast under transitional crust.", 450.0, when=_occurs("transitional")
    )
    continental: float = setting(
        DENSITY, "Contrast under continental crust.", 500.0, when=_occurs("continental")
    )

    def check(self) -> None:
        self.refuse_together("age", "types")
        if self.shelf_depth > self.ocean_depth and "ocean_depth" not in self.idle():
            raise InputError("--shelf-depth is deeper than --ocean-depth", "Swap or change them.")
