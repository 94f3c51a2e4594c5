"""Settings of `moho strip-regional`."""

from typing import Any

from moho_cli.settings.base import setting
from moho_cli.settings.kinds import InputFile, Integer
from moho_cli.settings.shared import GravityInput


class StripRegional(GravityInput):
    """Remove the long wavelengths of deep sources.

    Either the free-air anomaly of a global model's lowest degrees, at the observation height, or a
    polynomial fitted to the whole grid. A polynomial also takes the mean and any real tilt of the Moho.
    """

    EXAMPLE = "moho strip-regional stripped.nc --max-degree 17 -o residual.nc"

    max_degree: int | None = setting(
        Integer(2), "Remove spherical-harmonic degrees 2 to N: wavelengths over 40,000 km / N."
    )
    model: Any = setting(InputFile("FILE.gfc"), "An ICGEM model. Default: the bundled EGM2008, to degree 60.")
    polynomial: int | None = setting(
        Integer(0, 12), "Remove a surface of this degree: 0 the mean, 1 a plane."
    )

    def check(self) -> None:
        self.require_one("max_degree", "polynomial")
        self.refuse_together("model", "polynomial")
