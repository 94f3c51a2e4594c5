"""Settings of `moho profile`."""

from pathlib import Path
from typing import Any

from moho_cli.ground.errors import InputError
from moho_cli.settings.base import REQUIRED, setting
from moho_cli.settings.kinds import DISTANCE, InputFile
from moho_cli.settings.stages.plot import NamedAfterInput

_NOT_TABLES = (".nc", ".grd", ".xlsx", ".xls", ".png", ".pdf", ".svg", ".tif", ".html")


class Profile(NamedAfterInput):
    """Tabulate a result along a seismic line.

    Writes CSV: every layer, the Moho with its uncertainty, and observed and predicted gravity. Without -o
    the name is the input's with _profile.csv. `moho plot --line` draws the same line.
    """

    EXAMPLE = "moho profile moho.nc --line data/line.csv -o profile.csv"
    TAG = "_profile"
    SUFFIX = ".csv"

    line: Any = setting(
        InputFile("TABLE"),
        "The line: a table of its vertices in order, GeoJSON, KML, a shapefile or BLN.",
        REQUIRED,
    )
    step: float | None = setting(
        DISTANCE, "The most distance between rows. Default: the grid's spacing, or 1% of the line."
    )

    def check_output(self, path: Path) -> None:
        if path.suffix.lower() in _NOT_TABLES:
            raise InputError(
                "a profile is a CSV table", "End its name with .csv; moho plot --line draws it.", path
            )
