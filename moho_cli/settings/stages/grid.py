"""Settings of `moho grid`."""

from pathlib import Path

from moho_cli.ground.region import Region, Spacing
from moho_cli.settings.base import setting
from moho_cli.settings.kinds import DENSITY, DISTANCE, FLAG, HEIGHT, OUTPUT, REGION, SPACING, TEXT, InputFile
from moho_cli.settings.shared import Seeded


class Grid(Seeded):
    """Grid scattered gravity stations at one height.

    The table gives each station's position, height and gravity, and may give its error or weight. Equivalent
    sources are fitted to them, with depths and damping chosen from the data. Outliers are named and left out.
    """

    EXAMPLE = "moho grid data/stations.csv -R 119/123/21/26 -I 6m --height 12 -o gridded.nc"
    INPUT = InputFile("TABLE")
    INPUT_NAME = "STATIONS"

    region: Region | None = setting(
        REGION, "The grid's box, in the stations' coordinates. Default: around them all."
    )
    spacing: Spacing | None = setting(
        SPACING, "Between nodes: 3m, 30s, 0.05 or 2k. Default: half the stations' spacing."
    )
    height: float | None = setting(
        HEIGHT, "Of the grid above sea level. Default: that of the highest station."
    )
    max_distance: float | None = setting(
        DISTANCE, "Nodes further from any station stay blank. Default: twice their spacing."
    )
    columns: str | None = setting(
        TEXT, "The columns in file order, as in lon,lat,height_m,bouguer,sigma; or by header: gravity=FAA."
    )
    slab_density: float | None = setting(
        DENSITY,
        "For stations that all stand on land: subtract a slab as thick as each is high, which gives the "
        "simple Bouguer anomaly.",
    )
    keep_outliers: bool = setting(FLAG, "Name the outliers, but grid them with the rest.", False)
    csv: Path | None = setting(OUTPUT, "Write every station here, with its residual.")
