"""Settings of `moho resolution`."""

from pathlib import Path

from moho_cli.ground.errors import InputError
from moho_cli.settings.base import setting
from moho_cli.settings.kinds import NUMBER, Choice, Length, Numbers
from moho_cli.settings.stages.plot import PICTURE_SUFFIXES, NamedAfterInput


class Resolution(NamedAfterInput):
    """Test how much of a known feature a result would recover.

    Adds the gravity of a checkerboard or a bump on the Moho, and fits again with the run's own settings. The
    picks and the prior stay as they are, so this shows what gravity alone can move. The ending of -o chooses
    a picture (PNG, PDF or SVG) or NetCDF. Without -o the name is the input's with _resolution.png.
    """

    EXAMPLE = "moho resolution moho.nc --size 150 -o resolution.png"
    INPUT_NAME = "RESULT"
    TAG = "_resolution"
    SUFFIX = ".png"

    pattern: str = setting(Choice("checkerboard", "bump"), "The relief to add.", "checkerboard")
    size: float | None = setting(
        Length(0, 10_000, above=True),
        "The side of a square, which is half a wavelength, or a bump's width at half its height. "
        "Default: to suit the study area and the smoothing.",
    )
    amplitude: float = setting(Length(0, 20, above=True), "The most by which the Moho is deepened.", 3.0)
    centre: tuple[float, ...] | None = setting(
        Numbers(NUMBER, "X/Y", count=2),
        "Of the bump, or of a deep square. Default: the middle of the study area.",
    )

    def check_output(self, path: Path) -> None:
        if path.suffix.lower() not in (*PICTURE_SUFFIXES, ".nc"):
            raise InputError(
                "the name's ending is no format of this stage", "End it with .png, .pdf, .svg or .nc.", path
            )
