"""Settings of `moho info`."""

import re

from moho_cli.ground.region import Region
from moho_cli.settings.base import Settings, When, setting
from moho_cli.settings.kinds import REGION, TEXT

_TABLE = When(
    "to a text or xlsx table",
    lambda s: (
        s.facts.get("kind", "points") == "points" or re.search("table|XYZ|xlsx", s.facts.get("format", ""))
    ),
)


class Info(Settings):
    """Describe a grid, a table of points, a 3-D model or a result.

    Shows the format, region, spacing, unit, range and gaps, and how later stages will read the file. For a
    stage's output it shows every grid and the commands that made it.
    """

    EXAMPLE = "moho info data/gravity.nc"
    OUTPUT = "none"

    region: Region | None = setting(REGION, "Describe only this box of a grid.")
    columns: str | None = setting(
        TEXT, "A table's columns in order, as in name,lat,lon,depth,skip.", when=_TABLE
    )
