"""Settings of `moho forward`."""

from pathlib import Path
from typing import Any

from moho_cli.settings.base import When, setting
from moho_cli.settings.depth import MohoInterface
from moho_cli.settings.kinds import FLAG, OUTPUT, InputFile
from moho_cli.settings.shared import Attraction, Observed

_MOHO = When("to a Moho, not to a 3-D model", lambda s: "cells" not in s.facts, "Options for a Moho")


class Forward(MohoInterface, Attraction, Observed):
    """Compute the gravity of a Moho or a 3-D model.

    The output of invert brings its own contrasts, depth and density anomalies, and options override them. Any
    other Moho needs --density-contrast; without a depth option its own mean is taken as --mean-depth. A 3-D
    density file goes to the finite-element solver.
    """

    EXAMPLE = (
        "moho forward data/crust1.nc --density-contrast 400 --reference-depth 25 --height 10 -o predicted.nc"
    )
    INPUT_NAME = "MOHO"
    ONLY = {MohoInterface: _MOHO}

    densities: bool | None = setting(
        FLAG,
        "Include a result's density anomalies. Default: yes, unless --density-contrast is given, which alone "
        "treats the result as a bare Moho.",
        when=_MOHO,
    )
    stations: Any = setting(InputFile("TABLE"), "3-D model: also compute at these stations.")
    csv: Path | None = setting(OUTPUT, "3-D model: write the stations' gravity here.")
