"""The Moho's depth datum and density contrast, as `forward` and the inversions take them."""

from typing import Any

from moho_cli.ground.errors import InputError
from moho_cli.settings.base import Settings, When, chosen, setting
from moho_cli.settings.kinds import DENSITY, DEPTH, NUMBER, Choice, Number, NumberOrGrid, Numbers

_FADES = When(
    "with --density-decay or --density-coefficients", lambda s: s.density_decay or s.density_coefficients
)


class MohoInterface(Settings):
    density_contrast: Any = setting(
        NumberOrGrid(DENSITY, "DENSITY|GRID"),
        "Mantle minus crust. Where it varies with depth, this is its value at sea level.",
    )
    reference_depth: float | None = setting(DEPTH, "The Moho's depth where the anomaly is zero.")
    mean_depth: float | None = setting(DEPTH, "The Moho's average depth; the anomaly's mean is removed.")
    density_decay: float = setting(
        Number(-0.1, 0.2, unit="per km"),
        "How fast the contrast fades with depth.",
        0.0,
        when=chosen("density_law", "exponential", "parabolic", heading=False),
    )
    density_law: str = setting(
        Choice("exponential", "parabolic", "polynomial"),
        "Factor on the contrast at depth z: exp(-decay·z), 1/(1 + decay·z)², or 1 + a1·z + a2·z² + …",
        "exponential",
        when=_FADES,
    )
    density_coefficients: tuple[float, ...] | None = setting(
        Numbers(NUMBER, "A1/A2/…", count=None), "Coefficients of the polynomial law, for z in km."
    )

    @property
    def depth(self) -> float | None:
        """Whichever of the two was given."""
        return self.mean_depth or self.reference_depth

    @property
    def is_complete(self) -> bool:
        return self.density_contrast is not None and self.depth is not None

    def check(self) -> None:
        super().check()
        self.refuse_together("reference_depth", "mean_depth")
        polynomial = self.density_law == "polynomial"
        if polynomial != (self.density_coefficients is not None) or (polynomial and self.density_decay):
            raise InputError(
                "the density law and its numbers do not match",
                "Give --density-coefficients with --density-law polynomial, and --density-decay with the others.",
            )
