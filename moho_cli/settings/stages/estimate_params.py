"""Settings of `moho estimate-params`."""

from typing import Any

from moho_cli.ground.errors import InputError
from moho_cli.settings.base import When, chosen, setting
from moho_cli.settings.inversion import Calibration
from moho_cli.settings.kinds import GRID, Number

_RANDOM = When(
    "with --search annealing or iwo, or --holdout", lambda s: s.search in ("annealing", "iwo") or s.holdout
)


class EstimateParams(Calibration):
    """Fit the contrast and depth to seismic depths.

    Inverts with trial parameters and keeps those whose Moho lies closest to the points. A trial that
    diverges, or lifts the Moho into the basement inside the study area, is rejected. A contrast or depth that
    you give is held fixed. The output serves moho invert --params.
    """

    EXAMPLE = "moho estimate-params signal.nc --points data/taiwan_points.csv -o params.nc"
    OUTPUT = "optional"
    ONLY = {"seed": _RANDOM, "scheduler": chosen("search", "grid", "iwo", heading=False)}

    prior: Any = setting(
        GRID, "A Moho model for `invert --params` to use as its prior. It takes no part in the search."
    )
    holdout: float | None = setting(
        Number(0, 0.9, above=True),
        "Keep this share of the points, drawn by --seed, out of the fit and score it apart.",
    )

    def check(self) -> None:
        super().check()
        self.require_one("points")
        if self.is_complete:
            raise InputError(
                "with both the contrast and the depth given, nothing is left to fit", "Leave one out."
            )
