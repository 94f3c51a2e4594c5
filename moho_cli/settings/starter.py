"""Settings of `moho map`, `init`, `fetch` and `calibrate`, which are not stages of a workflow."""

from typing import Any

from moho_cli.ground.errors import InputError
from moho_cli.ground.region import Region, Spacing
from moho_cli.settings.base import REQUIRED, Settings, given, setting
from moho_cli.settings.kinds import (
    FLAG,
    GRID,
    HEIGHT,
    REGION,
    SPACING,
    Choice,
    InputFile,
    Integer,
    Length,
    Number,
    NumberOrGrid,
    Several,
)
from moho_cli.settings.shared import POINTS, Parallel, PointsInput
from moho_cli.settings.stages.strip_topography import InlandBasins


class _Margin(Settings):
    margin: float = setting(
        Length(0, 2000), "Computed around the box, to keep edge effects out.", 200.0, when=given("region")
    )


class Init(InlandBasins, PointsInput, _Margin):
    gravity: Any = setting(GRID, "A free-air or Bouguer anomaly. Default: @gravity.")
    topography: Any = setting(GRID, "Elevation, positive up. Default: @topography.")
    ice: Any = setting(GRID, "Ice thickness. Default: @ice.")
    topography_is: str | None = setting(
        Choice("bed", "surface"), "What the topography shows where there is ice. Default: told from the grid."
    )
    sediment: Any = setting(GRID, "Sediment thickness. Default: @sediment.")
    age: Any = setting(GRID, "Age of the ocean floor. Default: @age.")
    breakup_age: Any = setting(
        NumberOrGrid(Number(0, 4000, unit="Myr")),
        "When the margins rifted. Default: told from the age of the nearest ocean floor.",
    )
    crust1: Any = setting(
        GRID, "CRUST1.0's Moho: the prior, and the calibration where points are few. Default: @crust1."
    )
    prior: Any = setting(
        GRID,
        "Your own model of Moho depth or crustal thickness, as the prior. CRUST1.0 continues it in any gaps.",
    )
    prior_resolution: float | None = setting(
        Length(1, 20_000), "The shortest wavelength that the prior holds. Default: three of its cells."
    )
    elastic_thickness: Any = setting(
        NumberOrGrid(Length(0, 200)),
        "Of the plate that bears the loads. Default: 20 under oceanic crust and 5 elsewhere.",
    )
    calibration: Any = setting(
        InputFile(), "The model's constants, from moho calibrate. Default: the bundled ones."
    )
    densities: bool = setting(FLAG, "Also map density anomalies of the crust and the mantle.", True)
    realizations: int | None = setting(
        Integer(2, 10_000),
        "Draw this many Mohos that the evidence allows, for the errors of means and volumes.",
    )
    seed: int = setting(Integer(0, 2**32 - 1), "Seed of the realizations.", 0, when=given("realizations"))
    mantle: Any = setting(
        InputFile("MODEL"), "Shear velocity of the mantle, whose attraction is then removed."
    )
    bouguer: bool = setting(FLAG, "The gravity is a Bouguer anomaly, though its file does not say so.", False)
    region: Region | None = setting(
        REGION, "The study area; g is the whole Earth. Default: all that your files share."
    )
    spacing: Spacing | None = setting(SPACING, "Resample the gravity: 3m, 30s, 0.05 or 2k.")
    height: float | None = setting(HEIGHT, "Of the gravity above sea level. Default: the file's own, else 0.")
    folds: int = setting(
        Integer(0, 1000), "Folds that measure the error at the points; 0 for none.", 5, when=POINTS
    )
    without: tuple[str, ...] = setting(
        Several(Choice("topography", "ice", "sediment", "age", "crust1")),
        "Do without this bundled grid. Repeatable.",
        (),
    )

    def check(self) -> None:
        if self.folds == 1:
            raise InputError("--folds cannot be 1", "Give 2 or more, or 0 for none.")
        for name in self.without:
            if getattr(self, name) is not None:
                raise InputError(
                    f"--{name} and --without {name} exclude each other", "Give only one of them."
                )


class Map(Init, Parallel):
    """`moho map` also runs the workflow."""


class Fetch(_Margin):
    region: Region = setting(REGION, "The study area, in degrees. It may cross 180°.", REQUIRED)
    spacing: Spacing = setting(SPACING, "Between nodes: 6m, 0.1 or 10k.", Spacing.parse("6m"))
    without: tuple[str, ...] = setting(
        Several(Choice("sediment", "age", "crust1", "points")), "Do without this source. Repeatable.", ()
    )


class Calibrate(PointsInput):
    spacing: Spacing = setting(SPACING, "Of the whole-Earth grids that are fitted.", Spacing.parse("30m"))
    omit_picks: bool = setting(
        FLAG,
        "Leave the picks out of the file. Then validate cannot tell that a map has learned from them.",
        False,
    )
