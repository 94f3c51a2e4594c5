"""Settings of `moho misfit-map`."""

from moho_cli.ground.errors import InputError
from moho_cli.settings.base import chosen, setting
from moho_cli.settings.genetic import LEVEL, GeneticSearch
from moho_cli.settings.kinds import DENSITY, DEPTH, Choice, Integer, Numbers
from moho_cli.settings.shared import Attraction, GravityInput, Parallel, Seeded


class MisfitMap(Parallel, Seeded, Attraction, GravityInput, GeneticSearch):
    """Map the misfit that short genetic searches reach.

    For a Moho: against density contrast and greatest depth. For density changes in the crust: against the
    largest change allowed. These are figures 6 and 9 of Zhang et al. (2004); `moho plot` draws them.
    """

    EXAMPLE = (
        "moho misfit-map signal.nc -R 120/122/23/25 --reference-depth 20 --min-depth 6 --contrasts 300/400/500 "
        "--max-depths 25/35/45 -o misfit.nc"
    )

    model: str = setting(
        Choice("moho", "density"), "Explain the gravity by a Moho, or by the crust's density.", "moho"
    )
    reference_depth: float = setting(
        DEPTH, "The Moho's depth where the anomaly is zero; density changes lie above it.", 34.0
    )
    min_depth: float | None = setting(
        LEVEL, "The shallowest depth searched. Default: the reference depth for a Moho, else 0."
    )
    contrasts: tuple[float, ...] = setting(
        Numbers(DENSITY, "A/B/…", count=None),
        "The contrasts tried.",
        (200.0, 300.0, 400.0, 500.0, 600.0),
        when=chosen("model", "moho"),
    )
    max_depths: tuple[float, ...] = setting(
        Numbers(DEPTH, "A/B/…", count=None),
        "The greatest depths tried.",
        (40.0, 45.0, 50.0, 55.0, 60.0, 65.0, 70.0),
        when=chosen("model", "moho"),
    )
    density_changes: tuple[float, ...] = setting(
        Numbers(DENSITY, "A/B/…", count=None),
        "The limits tried.",
        (10.0, 50.0, 100.0, 200.0, 300.0, 400.0, 500.0, 600.0),
        when=chosen("model", "density"),
    )
    generations: int = setting(Integer(1, 1_000_000), "Generations of each search.", 80)
    subregions: int = setting(Integer(1, 4096), "Parts searched on their own first.", 1)

    def check(self) -> None:
        super().check()
        if self.model == "moho" and min(self.max_depths) <= self.reference_depth:
            raise InputError("a greatest depth is not below --reference-depth", "Give deeper --max-depths.")
        if (
            self.min_depth is not None
            and self.min_depth >= self.reference_depth + (self.model == "moho") * 1e-9
        ):
            raise InputError("--min-depth must lie above --reference-depth", "Give a smaller one.")
