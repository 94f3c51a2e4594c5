"""Settings of `moho strip-crust`."""

from typing import Any

from moho_cli.settings.base import When, setting
from moho_cli.settings.kinds import DEPTH, FLAG, Choice, InputFile
from moho_cli.settings.shared import Attraction, GravityInput

_MODEL = InputFile("MODEL")

# With --optional and no model, the stage has a warning of its own.
_VELOCITY = When("with --velocity", lambda s: s.density is None)


class StripCrust(Attraction, GravityInput):
    """Remove the attraction of a 3-D model of the crust.

    The model is NetCDF, or a table of longitude, latitude, depth and value. Each layer's mean is removed, and
    finite elements give the gravity of the rest. Unless --edges or an earlier stage says mirror, nothing lies
    beyond the model.
    """

    EXAMPLE = "moho strip-crust bouguer.nc --max-depth 34 --optional -o crust.nc"

    velocity: Any = setting(_MODEL, "P velocity, as from tomography.")
    density: Any = setting(_MODEL, "Density, or density changes.")
    relation: str = setting(
        Choice("zhang", "nafe-drake"),
        "From velocity to density: Zhang et al. (2004), or Brocher's (2005) fit.",
        "zhang",
        when=_VELOCITY,
    )
    max_depth: float | None = setting(
        DEPTH, "Use the model only down to here, to leave the Moho's signal in."
    )
    optional: bool = setting(FLAG, "Without a model, warn and pass the gravity on: for workflows.", False)

    def check(self) -> None:
        super().check()
        if self.optional:
            self.refuse_together("velocity", "density")
        else:
            self.require_one("velocity", "density")
