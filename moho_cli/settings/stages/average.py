"""Settings of `moho average`."""

from pathlib import Path
from typing import Any

from moho_cli.ground.errors import InputError
from moho_cli.ground.region import Region
from moho_cli.settings.base import Settings, setting
from moho_cli.settings.kinds import REGION, InputFile


class Average(Settings):
    """Give a result's means and crustal volume, with their errors.

    Means are by area, over a box or a polygon; FILE?VARIABLE chooses one grid. The errors come from the
    Mohos that `invert --realizations` drew. -o writes the table as CSV.
    """

    EXAMPLE = "moho average moho.nc -R 120/122/22/25"
    INPUT_NAME = "RESULT"
    OUTPUT = "optional"
    SUFFIX = ".csv"

    region: Region | None = setting(REGION, "The box. Default: the study area, else all.")
    polygon: Any = setting(InputFile("TABLE"), "The polygon's vertices in order, one in each row.")

    def check(self) -> None:
        self.refuse_together("region", "polygon")

    def check_output(self, path: Path) -> None:
        if path.suffix.lower() not in (".csv", ".txt"):
            raise InputError("the means are a CSV table", "End its name with .csv, or use --json.", path)
