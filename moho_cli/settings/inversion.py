"""The options of an inversion, and of a search for its parameters."""

from collections.abc import Mapping
from typing import Any, Self

from moho_cli.ground.errors import InputError
from moho_cli.ground.notices import notice
from moho_cli.settings.base import When, absent, chosen, setting
from moho_cli.settings.depth import MohoInterface
from moho_cli.settings.kinds import DENSITY, DEPTH, DISTANCE, GRID, Choice, Integer, Length, Number, Numbers
from moho_cli.settings.methods import ITERATIVE, METHODS, TRAITS, Traits, method_with, owners
from moho_cli.settings.shared import Attraction, GravityInput, Parallel, PointsInput, Seeded

_ANNEALING, _WEEDS = chosen("search", "annealing"), chosen("search", "iwo")
_CONTRAST_FITTED = absent("density_contrast")
_DEPTH_FITTED = When("without --mean-depth and --reference-depth", lambda s: s.depth is None)
_NOISE_USED = When(
    "with --method bott or genetic, with regularized unless --smoothing is given, or with --ensemble",
    lambda s: s.uses_noise,
)


class Inversion(Parallel, Seeded, PointsInput, Attraction, GravityInput, MohoInterface):
    method: str = setting(Choice(*METHODS), "How gravity becomes depth.", "regularized")
    smoothing: float | None = setting(
        Length(0.01),
        "The wavelength recovered at half its amplitude. Default: from --noise, the points or the data.",
        when=method_with("smoothing"),
    )
    noise: float | None = setting(
        Number(0, above=True, unit="mGal"),
        "The gravity's error: regularized fits to it, and bott stops there.",
        when=_NOISE_USED,
    )
    min_crust: float = setting(
        Length(0, 50),
        "The least crust below the basement: regularized keeps it, and a search rejects less.",
        1.0,
    )
    lowpass: tuple[float, ...] | None = setting(
        Numbers(Length(0.01), "PASS/CUT", order=-1),
        "The wavelengths fully kept and fully removed. Default: the shortest that converge.",
        when=method_with("lowpass"),
    )
    step: float | None = setting(
        Number(0, 2, above=True),
        "The share of each correction that is applied. Default: 0.8 for oldenburg, 1 for bott.",
        when=method_with("step"),
    )
    iterations: int | None = setting(
        Integer(1, 100_000),
        "The most iterations; bott stops there, the others fail. Default: 100, or for bott as many as the data allow.",
        when=ITERATIVE,
    )
    tolerance: float | None = setting(
        Length(0),
        "Stop at this RMS change of depth. Default: 0.01 for regularized, else 0.001.",
        when=ITERATIVE,
    )

    @property
    def traits(self) -> Traits:
        return TRAITS[self.method]

    @property
    def uses_noise(self) -> bool:
        if "smoothing" in self.traits.options:
            return self.smoothing is None or "smoothing" in self.inherited
        return "noise" in self.traits.options

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        if values.get("lowpass") is not None and values.get("method") is None:
            values = {**values, "method": owners("lowpass")[0]}
            notice(f"--lowpass is Oldenburg's filter, so using --method {values['method']}.")
        return super().parse(values)


class Calibration(Inversion):
    search: str = setting(
        Choice("auto", "annealing", "iwo", "grid", "regression"),
        "auto reaches the optimum of the papers' searches in a few dozen inversions.",
        "auto",
    )
    datum: str = setting(
        Choice("mean", "reference"),
        "Fit the mean depth, or the depth where the anomaly is zero.",
        "mean",
        when=_DEPTH_FITTED,
    )
    zones: Any = setting(GRID, "Crustal types from crust-zones: fit one contrast for each.")
    contrast_range: tuple[float, ...] = setting(
        Numbers(DENSITY, "MIN/MAX", order=1), "Bounds on the contrast.", (200.0, 800.0), when=_CONTRAST_FITTED
    )
    depth_range: tuple[float, ...] = setting(
        Numbers(DEPTH, "MIN/MAX", order=1), "Bounds on the depth.", (5.0, 70.0), when=_DEPTH_FITTED
    )
    evaluations: int = setting(Integer(2, 10_000_000), "How many candidates to try.", 4813, when=_ANNEALING)
    start_contrast: float = setting(
        DENSITY, "The first contrast.", 350.0, when=(_ANNEALING, _CONTRAST_FITTED)
    )
    start_depth: float = setting(DEPTH, "The first depth.", 15.0, when=(_ANNEALING, _DEPTH_FITTED))
    grid_nodes: int = setting(
        Integer(3, 100), "Nodes along each parameter.", 21, when=chosen("search", "grid")
    )
    weeds: int = setting(Integer(2, 100_000), "The population.", 50, when=_WEEDS)
    weed_generations: int = setting(Integer(1, 10_000), "Generations.", 10, when=_WEEDS)
    weed_exponent: float = setting(Number(1, 5), "How fast the seeds' spread shrinks.", 3.0, when=_WEEDS)
    weed_seeds: tuple[float, ...] = setting(
        Numbers(Integer(0, 100), "MIN/MAX", order=1),
        "The fewest and most seeds of a weed.",
        (2, 6),
        when=_WEEDS,
    )
    weed_spread: tuple[float, ...] = setting(
        Numbers(DISTANCE, "FIRST/LAST", order=-1),
        "The seeds' spread in depth; in contrast it is 33 kg/m³ for each km.",
        (5.0, 0.01),
        when=_WEEDS,
    )
    weed_favour: str = setting(
        Choice("best", "worst"),
        "Who bears most seeds; worst is the rule of Zhang et al. (2024).",
        "best",
        when=_WEEDS,
    )

    def check(self) -> None:
        super().check()
        self.refuse_together("zones", "density_contrast")
        if self.search == "regression" and self.zones is not None:
            raise InputError("a regression gives one contrast, not one a zone", "Choose another --search.")
