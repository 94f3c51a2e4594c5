"""Settings of `moho plot`."""

from pathlib import Path
from typing import Any, ClassVar

from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.region import Region
from moho_cli.settings.base import Settings, When, setting
from moho_cli.settings.kinds import (
    DISTANCE,
    FLAG,
    GRID,
    NOT_NEGATIVE,
    NUMBER,
    REGION,
    TEXT,
    Choice,
    InputFile,
    Integer,
    Numbers,
    OutputFile,
)
from moho_cli.settings.shared import PointsInput

PICTURE_SUFFIXES = (".png", ".pdf", ".svg")
# Each is the function `draw` of the module of that name in `figures`.
KINDS = (
    "map",
    "survey",
    "forward",
    "strip",
    "thermal",
    "zones",
    "wavelet",
    "spectra",
    "search",
    "moho",
    "densities",
    "margins",
    "resolution",
    "convergence",
    "validation",
    "section",
    "misfit",
    "body",
)


def input_path(source: Any) -> Path | None:
    """The file as it was typed, or None for a name that the stage is going to refuse."""
    try:
        parsed = Source.parse(str(source))
    except ValueError:
        return None
    if parsed.bundled:
        return Path(parsed.name.lstrip("@"))
    return parsed.path


class NamedAfterInput(Settings):
    """Without -o, the output's name is the input's with `TAG` and `SUFFIX`."""

    OUTPUT = "optional"
    TAG: ClassVar[str] = ""

    def default_output(self, source: Any) -> Path | None:
        path = input_path(source)
        if path and path.name not in ("", ".."):
            return path.with_name(path.stem + self.TAG + self.SUFFIX)
        return None


_POINTS = When("to a picture with points", lambda s: s.facts.get("points", True))
_UNMAPPED = ("spectra", "search", "misfit")
_MAP = When("to a picture with a map", lambda s: s.facts.get("kind") not in _UNMAPPED)
_MAIN_MAP = When("to a picture with a main map", lambda s: s.facts.get("kind") not in (*_UNMAPPED, "wavelet"))
_MARKED = When(
    "to a picture that shows points",
    lambda s: s.facts.get("kind") not in (*_UNMAPPED, "wavelet", "convergence"),
)
_SECTION = When("to a section", lambda s: s.facts.get("kind", "section") == "section")


class Plot(NamedAfterInput, PointsInput):
    """Draw any stage's output, or any grid.

    The picture suits the stage that wrote the file; FILE?VARIABLE maps one variable. The ending of -o
    chooses PNG, PDF or SVG. Without -o it is the input's name with .png.
    """

    EXAMPLE = (
        "moho plot moho.nc --points data/taiwan_points.csv\n"
        "moho plot moho.nc --section 119/24.2/123/23.2 --csv section.csv -o section.pdf"
    )
    INPUT_NAME = "FILE"
    SUFFIX = ".png"
    ONLY = {PointsInput: _MARKED}

    kind: str | None = setting(Choice(*KINDS), "Another picture of the same file.")
    region: Region | None = setting(REGION, "The box to map. Default: the study area, else all.", when=_MAP)
    section: tuple[float, ...] | None = setting(
        Numbers(NUMBER, "X1/Y1/X2/Y2", count=4), "Draw a cross-section between two positions."
    )
    line: Any = setting(InputFile("TABLE"), "Draw a cross-section through these vertices, one in each row.")
    swath: float = setting(
        DISTANCE, "Show the points this near the section, on either side.", 25.0, when=(_SECTION, _POINTS)
    )
    csv: Path | None = setting(OutputFile(), "Write the section's values here.")
    topography: Any = setting(GRID, "Elevation for the coastline. Default: what the file carries.", when=_MAP)
    labels: bool = setting(
        FLAG, "Name the points on the map, as far as there is room.", False, when=(_MARKED, _POINTS)
    )
    limits: tuple[float, ...] | None = setting(
        Numbers(NUMBER, "MIN/MAX", order=1),
        "Ends of the main map's colour scale, in the map's unit.",
        when=_MAIN_MAP,
    )
    colormap: str | None = setting(
        TEXT, "A Matplotlib colour map for the main map, such as cividis.", when=_MAIN_MAP
    )
    contours: float | None = setting(
        NOT_NEGATIVE,
        "The main map's contour interval; 0 for none. Default: to suit the field.",
        when=_MAIN_MAP,
    )
    title: str | None = setting(TEXT, "A heading of your own; '' for none.")
    dpi: int = setting(Integer(50, 600), "Resolution of a PNG, and of the maps inside a PDF or SVG.", 170)

    @property
    def cuts(self) -> bool:
        """Whether the user has said where a section runs."""
        return bool(self.section) or self.line is not None

    def check(self) -> None:
        self.refuse_together("section", "line")
        if self.cuts and self.kind not in (None, "section"):
            flag = "--section" if self.section else "--line"
            raise InputError(f"{flag} and --kind {self.kind} are two pictures", "Give only one of them.")
        if self.csv and not (self.cuts or self.kind == "section"):
            raise InputError("--csv holds a section's values", "Add --section X1/Y1/X2/Y2, or --line FILE.")

    def check_output(self, path: Path) -> None:
        if path.suffix.lower() not in PICTURE_SUFFIXES:
            raise InputError(
                "the name's ending is no picture format", "End it with .png, .pdf or .svg.", path
            )
