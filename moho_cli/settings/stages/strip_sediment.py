"""Settings of `moho strip-sediment`."""

from typing import Any

from moho_cli.settings.base import REQUIRED, absent, setting
from moho_cli.settings.kinds import DENSITY, GRID, Density, Number, NumberOrGrid
from moho_cli.settings.shared import Attraction, GravityInput


class StripSediment(Attraction, GravityInput):
    """Remove the attraction of sediment.

    Sediment replaces crust below the seafloor. Its porosity falls exponentially with burial, unless one
    density is given. @sediment covers land and sea. A gap in another grid is zero, with a warning, unless
    --gaps says what it holds.
    """

    EXAMPLE = "moho strip-sediment bouguer.nc --sediment data/sediment.nc -o stripped.nc"

    sediment: Any = setting(
        GRID, "Sediment thickness, or a grid labelled as the depth to basement.", REQUIRED
    )
    gaps: Any = setting(
        NumberOrGrid(Number(0, 0), "0|GRID"),
        "What the thickness is where it is missing: 0, or a grid such as @sediment.",
    )
    topography: Any = setting(GRID, "Elevation, if the input does not carry it from strip-topography.")
    porosity: float = setting(
        Number(0, 1), "Porosity at the seafloor, as a fraction.", 0.63, when=absent("sediment_density")
    )
    land_porosity: float | None = setting(
        Number(0, 1),
        "The same on land. Default: at most 0.4 where @sediment serves, which matches CRUST1.0's densities; else --porosity.",
        when=absent("sediment_density"),
    )
    compaction: float = setting(
        Number(0, 20, unit="per km"),
        "How fast porosity falls with burial.",
        0.51,
        when=absent("sediment_density"),
    )
    grain_density: float = setting(DENSITY, "Density of the grains.", 2650.0, when=absent("sediment_density"))
    sediment_density: float | None = setting(DENSITY, "One density in place of the compaction law.")
    crust_density: float | None = setting(DENSITY, "Default: as in strip-topography, else 2670.")
    water_density: float | None = setting(
        Density(above=False),
        "In the pores. Default: as in strip-topography, else 1030.",
        when=absent("sediment_density"),
    )
