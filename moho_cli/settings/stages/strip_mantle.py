"""Settings of `moho strip-mantle`."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

from moho_cli.ground.errors import InputError
from moho_cli.settings.base import REQUIRED, absent, setting
from moho_cli.settings.kinds import InputFile, Length, Number, Numbers
from moho_cli.settings.shared import Attraction, GravityInput, PointsInput


class StripMantle(PointsInput, Attraction, GravityInput):
    """Remove the attraction of the upper mantle.

    Density follows a model of shear velocity: absolute or in per cent, regional or global. Give the scaling
    between the two, or --points to fit it. The cooling of ocean floor of known age is left to strip-thermal if that
    runs too, before or after.
    """

    EXAMPLE = "moho strip-mantle stripped.nc --velocity vs.nc --scaling 0.2 -o mantle.nc"
    ONLY = {PointsInput: absent("scaling")}

    velocity: Any = setting(
        InputFile("MODEL"),
        "Shear velocity in 3-D: NetCDF, a table, or a folder or archive of slices.",
        REQUIRED,
    )
    scaling: float | None = setting(Number(0, 1), "dln(density)/dln(Vs); temperature alone gives 0.1 to 0.4.")
    depletion: float = setting(
        Number(0, 1), "The share of a fast anomaly's density that depletion offsets under continents.", 0.5
    )
    depths: tuple[float, ...] = setting(
        Numbers(Length(20, 1000), "TOP/BOTTOM", order=1),
        "The part of the model that is used. It must lie below the crust.",
        (80.0, 300.0),
    )

    def input_files(self, but: Collection[str] = ()) -> list[Path]:
        """A folder of slices is recorded file by file."""
        files = []
        for path in super().input_files(but):
            if path.is_dir() and path == getattr(self.velocity, "path", None):
                files += sorted(each for each in path.iterdir() if each.is_file() and each.stat().st_size)
            else:
                files.append(path)
        return files

    def check(self) -> None:
        super().check()
        if self.scaling is None and self.points is None:
            raise InputError(
                "the scaling from velocity to density is missing",
                "Give --scaling (0.2 is usual), or --points to fit it.",
            )
