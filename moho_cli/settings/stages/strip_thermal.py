"""Settings of `moho strip-thermal`."""

from typing import Any

from moho_cli.ground.errors import InputError
from moho_cli.settings.base import REQUIRED, When, chosen, given, setting
from moho_cli.settings.depth import MohoInterface
from moho_cli.settings.inversion import Calibration, Inversion
from moho_cli.settings.kinds import (
    DENSITY,
    DISTANCE,
    FILE,
    FLAG,
    GRID,
    Choice,
    Integer,
    Length,
    Number,
    NumberOrGrid,
    Numbers,
)
from moho_cli.settings.shared import PointsInput

_LOOP = When(
    "to the loop, which needs --params, --points, or a contrast and a depth",
    lambda s: s.loops,
    "Options of the loop",
)
_REFIT = When(
    "where the loop fits the contrast or the depth to --points",
    lambda s: s.refits,
    "Options of refitting in the loop",
)
_CRUST_KEPT = When(
    "with --method regularized, or to refitting", lambda s: s.traits.keeps_min_crust or s.refits
)
_RANDOM = When(
    "to refitting with --search annealing or iwo", lambda s: s.refits and s.search in ("annealing", "iwo")
)
_PARALLEL = When("to refitting with --search grid or iwo", lambda s: s.refits and s.search in ("grid", "iwo"))


class StripThermal(Calibration):
    """Remove the attraction of warm lithosphere.

    Temperatures follow from ocean age and from the stretching that the Moho implies. With --moho alone that
    is one correction. With --params, or a contrast and a depth, it loops: invert, update the stretching
    and ages, correct, until the Moho stops changing. With --points it also refits the parameters in each round.
    """

    EXAMPLE = (
        "moho strip-thermal stripped.nc --age data/age.nc --moho data/crust1.nc --pressure -o thermal.nc"
    )
    ONLY = {
        MohoInterface: _LOOP,
        Inversion: _LOOP,
        Calibration: _REFIT,
        PointsInput: _REFIT,
        "min_crust": _CRUST_KEPT,
        "seed": _RANDOM,
        "scheduler": _PARALLEL,
    }

    age: Any = setting(GRID, "Age of the ocean floor, missing elsewhere.", REQUIRED)
    breakup_age: Any = setting(
        NumberOrGrid(Number(0, 4000, unit="Myr")),
        "When crust of unknown age was stretched. Default, and in a grid's gaps: the nearest floor's age under thin "
        "crust, rising to --continental-age.",
    )
    moho: Any = setting(GRID, "A first guess of the Moho.")
    params: Any = setting(FILE, "The output of estimate-params, for the loop's inversions.")
    rounds: int = setting(Integer(1, 100), "The most rounds of the loop.", 8, when=_LOOP)
    round_tolerance: float = setting(
        DISTANCE, "Stop looping at this RMS change of the Moho.", 0.1, when=_LOOP
    )
    expansion: str = setting(
        Choice("constant", "linear", "polynomial"), "Expansivity against temperature.", "constant"
    )
    pressure: bool = setting(FLAG, "Also remove the effect of compression by the overburden.", False)
    mantle_only: bool = setting(FLAG, "Let only the mantle expand, not the whole plate.", False)
    expansivity: float = setting(
        Number(0, 1e-3, unit="per K"),
        "Of the constant law.",
        3.28e-5,
        when=chosen("expansion", "constant", heading=False),
    )
    plate_thickness: float = setting(Length(20, 400), "Depth of the plate's base.", 125.0)
    base_temperature: float = setting(Number(100, 2500, unit="°C"), "At the plate's base.", 1333.0)
    time_constant: float = setting(Number(1, 1000, unit="Myr"), "Of the plate's cooling.", 62.8)
    mantle_density: float = setting(DENSITY, "At 0 °C and no pressure.", 3300.0)
    bulk_modulus: float = setting(
        Number(60, 500, unit="GPa"), "Of the mantle at 300 K.", 127.97, when=given("pressure")
    )
    bulk_modulus_slope: float = setting(
        Number(-0.025, 0, unit="GPa per K"), "Its change with temperature.", -0.0232, when=given("pressure")
    )
    initial_crust: float = setting(Length(5, 100), "Thickness of the crust before stretching.", 31.0)
    continental_age: float = setting(
        Number(0, above=True, unit="Myr"), "Thermal age of the continent.", 300.0
    )
    transition: tuple[float, ...] = setting(
        Numbers(DISTANCE, "THIN/THICK", order=1),
        "Crustal thicknesses between which the age goes from the ocean's to the continent's.",
        (9.3, 21.7),
    )

    @property
    def loops(self) -> bool:
        return self.is_complete or self.params is not None or self.points is not None

    @property
    def refits(self) -> bool:
        return self.points is not None and not self.is_complete

    def check(self) -> None:
        super().check()
        if self.moho is None and not self.loops:
            raise InputError(
                "the thermal correction needs a Moho",
                "Give --moho for one correction, --params for the loop, or --points for the loop with refitting.",
            )
