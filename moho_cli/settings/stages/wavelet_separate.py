"""Settings of `moho wavelet-separate`."""

import re

from moho_cli.ground.errors import InputError
from moho_cli.settings.base import chosen, setting
from moho_cli.settings.kinds import DEPTH, TEXT, Choice, Integer, Parsed
from moho_cli.settings.shared import GravityInput


def _approximation(text: str) -> str:
    if text.strip().lower() == "auto":
        return "auto"
    if not re.fullmatch(r"[Aa]\d{1,2}", text.strip()):
        raise ValueError("name an approximation, such as A3, or auto")
    return f"A{int(text.strip()[1:])}"


class WaveletSeparate(GravityInput):
    """Split gravity by scale and keep the deep part.

    Writes every detail and the last approximation, and lists each level's wavelengths and source depth.
    A level's wavelengths depend on the grid spacing: A3 of a 1′ grid is not A3 of a 3′ grid.
    """

    EXAMPLE = "moho wavelet-separate stripped.nc --wavelet coif3 --levels 5 --keep A2 -o signal.nc"

    wavelet: str = setting(TEXT, "A discrete wavelet of PyWavelets.", "coif3")
    levels: int = setting(Integer(1, 16), "How many details.", 8)
    transform: str = setting(
        Choice("decimated", "stationary"),
        "The stationary one does not change when the grid is shifted.",
        "decimated",
    )
    keep: str = setting(
        Parsed(_approximation, "A3|auto"),
        "What to keep; auto drops the details from above --expected-depth.",
        "auto",
    )
    expected_depth: float = setting(
        DEPTH, "About where the Moho lies, for --keep auto.", 25.0, when=chosen("keep", "auto", heading=False)
    )

    def check(self) -> None:
        if self.keep != "auto" and int(self.keep[1:]) > self.levels:
            raise InputError(f"--keep {self.keep} lies beyond --levels {self.levels}", "Raise --levels.")
