"""Settings of `moho synthetic`."""

from pathlib import Path
from typing import Any

from moho_cli.ground.errors import InputError
from moho_cli.settings.base import When, given, setting
from moho_cli.settings.depth import MohoInterface
from moho_cli.settings.kinds import GRID, OUTPUT, Choice, Integer, Length, Number
from moho_cli.settings.shared import Attraction, Framed, Observed, Seeded

_MOHO = When(
    "to two-bumps and airy", lambda s: s.facts.get("input") != "pyramid", "Options for two-bumps and airy"
)
_RANDOM = When("with --noise or --points-output", lambda s: s.noise or s.points_output)


class Synthetic(MohoInterface, Attraction, Observed, Seeded):
    """Make a test model and its gravity.

    \b
    two-bumps  Rao et al. (2023): 200 × 200 km, 27 km deep, 290 kg/m³, flat edges
    airy       Zhang et al. (2024): the root of --topography, 23.4 km deep at the coast, 617 kg/m³
    pyramid    Zhang et al. (2004): a 3-D body of 1000 kg/m³
    """

    EXAMPLE = "moho synthetic two-bumps --noise 1 --sample 50 --points-output picks.csv -o bumps.nc"
    INPUT = Choice("two-bumps", "airy", "pyramid")
    INPUT_NAME = "MODEL"
    ONLY = {MohoInterface: _MOHO, Attraction: _MOHO, Framed: _MOHO, Observed: _MOHO, "seed": _RANDOM}

    topography: Any = setting(GRID, "airy: the elevation to compensate.")
    noise: float = setting(Number(0, unit="mGal"), "Gaussian noise on the gravity.", 0.0)
    points_output: Path | None = setting(OUTPUT, "Write control points, drawn from the study area, as CSV.")
    sample: int = setting(Integer(1, 2_000_000), "How many control points.", 100, when=given("points_output"))
    point_noise: float = setting(
        Length(0), "Gaussian noise on their depths.", 0.0, when=given("points_output")
    )

    def check(self) -> None:
        super().check()
        if self.mean_depth is not None:
            raise InputError(
                "a synthetic Moho's mean follows from its shape", "Set its level with --reference-depth."
            )
