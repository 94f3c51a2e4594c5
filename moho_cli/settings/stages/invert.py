"""Settings of `moho invert`."""

from pathlib import Path
from typing import Any

from moho_cli.ground.constants import NORMAL_OCEAN_CRUST_KM
from moho_cli.ground.errors import InputError
from moho_cli.settings.base import When, setting
from moho_cli.settings.depth import MohoInterface
from moho_cli.settings.genetic import GeneticOptions, GeneticSearch
from moho_cli.settings.inversion import Inversion
from moho_cli.settings.kinds import (
    FILE,
    FLAG,
    GRID,
    OUTPUT,
    Choice,
    InputFile,
    Integer,
    Length,
    Number,
    NumberOrGrid,
)
from moho_cli.settings.methods import EVOLVING, ITERATIVE, TRAITS, method_with

_MOHO = When("to a Moho, not to another --model", lambda s: not s.traits.evolves or s.model == "moho")
_CONTRAST = When("to a Moho or a body", lambda s: not s.traits.evolves or s.model != "density")
_DATED = When(
    "to gravity that carries the topography and the age of the ocean floor",
    lambda s: all(name in s.facts.get("product", [name]) for name in ("ocean_age", "topography")),
)
_RANDOM = When(
    "with --method genetic, --ensemble or --realizations",
    lambda s: s.traits.evolves or s.ensemble or s.realizations,
)
_SPREAD = When("with --method genetic or --ensemble", lambda s: s.traits.evolves or s.ensemble)
_LEVEL_KEPT = When(
    "without a mean depth, which removes any constant", lambda s: s.model != "moho" or s.mean_depth is None
)
_CRUST_KEPT = When(
    "with --method regularized, to a genetic Moho, or with --points, --prior or --worldwide",
    lambda s: s.model == "moho" if s.traits.evolves else s.traits.keeps_min_crust or s.is_tied,
)
_PRIOR = When("with a prior", lambda s: s.prior is not None or "prior_resolution_km" in s.facts)
_ISOSTATIC = When(
    "with --points, --prior or --worldwide, to gravity that carries the topography",
    lambda s: s.is_tied and "topography" in s.facts.get("product", ["topography"]),
)
_MARGINS = When(
    "to a Moho in a file that carries the topography",
    lambda s: "thinning_factor" in s.facts.get("product", ("thinning_factor",)),
    "Options of the stretching and thinning factors",
)


class Invert(Inversion, GeneticOptions):
    """Turn gravity into Moho depth.

    The contrast and depth come from --params or from their own options; whichever is missing is fitted to
    --points, or else to --prior. With either, or with --worldwide, gravity's Moho is weighed against the
    isostatic Moho and the prior, and the seismic depths also move the surface itself.
    """

    EXAMPLE = "moho invert signal.nc --params params.nc -o moho.nc"
    ONLY = {
        GeneticSearch: EVOLVING,
        GeneticOptions: EVOLVING,
        **dict.fromkeys(MohoInterface.declarations(), _MOHO),
        "density_contrast": _CONTRAST,
        "shift": _LEVEL_KEPT,
        "points": ITERATIVE,
        "thickness": ITERATIVE,
        "min_crust": _CRUST_KEPT,
        "seed": _RANDOM,
        "scheduler": _SPREAD,
    }

    params: Any = setting(FILE, "The output of estimate-params. Options given here override it.", when=_MOHO)
    method: str = setting(Choice(*TRAITS), "How gravity becomes depth.", "regularized")
    prior: Any = setting(
        GRID,
        "A model of Moho depth or of crustal thickness, such as @crust1. It may have gaps, or cover only a part.",
        when=ITERATIVE,
    )
    prior_resolution: float | None = setting(
        Length(1, 20_000),
        "The shortest wavelength that the prior holds. Default: three of its cells, so give it for a resampled model.",
        when=(ITERATIVE, _PRIOR),
    )
    worldwide: bool = setting(
        FLAG,
        "Take a missing contrast or depth from the calibration, and weigh gravity against isostasy even with "
        "neither points nor a prior.",
        False,
        when=ITERATIVE,
    )
    calibration: Any = setting(
        InputFile(), "The model's constants, from moho calibrate. Default: the bundled ones.", when=ITERATIVE
    )
    elastic_thickness: Any = setting(
        NumberOrGrid(Length(0, 200)),
        "Of the plate that bears the loads. Default: 20 under oceanic crust and 5 elsewhere.",
        when=(ITERATIVE, _ISOSTATIC),
    )
    ocean_crust: float = setting(
        Length(0, 15),
        "The normal thickness of oceanic crust of known age, which tells the mantle's swells from roots. "
        "0 turns this off.",
        NORMAL_OCEAN_CRUST_KM,
        when=(method_with("ocean_crust"), _DATED),
    )
    ensemble: int | None = setting(
        Integer(5, 10_000),
        "Take the gravity and parameter errors from this many perturbed inversions.",
        when=ITERATIVE,
    )
    densities: bool = setting(
        FLAG,
        "Explain the gravity that the Moho leaves by density anomalies of the crust and the mantle.",
        True,
        when=ITERATIVE,
    )
    realizations: int | None = setting(
        Integer(2, 10_000),
        "Draw this many Mohos that the evidence allows, for the errors of means and volumes.",
        when=ITERATIVE,
    )
    boundary: Path | None = setting(
        OUTPUT,
        "Write the continent–ocean boundary here as GeoJSON: the line of --critical-thinning, with its spread.",
    )
    initial_crust: float | None = setting(
        Length(5, 100),
        "Thickness of the crust before stretching. Default: as in strip-thermal, else 31.",
        when=_MARGINS,
    )
    magmatic_addition: float = setting(
        Length(0, 50),
        "Crust that melting has added where no continental crust is left; 0 for none.",
        7.0,
        when=_MARGINS,
    )
    critical_thinning: float = setting(
        Number(0, 0.99), "The thinning factor at which melting starts.", 0.7, when=_MARGINS
    )

    @property
    def is_tied(self) -> bool:
        return self.points is not None or self.prior is not None or self.worldwide or "weights" in self.facts

    @property
    def reads_table(self) -> bool:
        if self.traits.evolves:
            return "genetic_station_x" in self.facts.get("product", ())
        return super().reads_table

    @property
    def uses_noise(self) -> bool:
        return super().uses_noise or self.ensemble is not None

    def check(self) -> None:
        super().check()
        if (
            not self.traits.evolves
            and not (self.is_complete or self.worldwide)
            and self.params is self.points is self.prior is None
        ):
            raise InputError(
                "the density contrast and a depth are needed",
                "Give --params, or --density-contrast with --mean-depth or --reference-depth, or --points to fit them, or --worldwide.",
            )
