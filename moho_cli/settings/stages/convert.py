"""Settings of `moho convert`."""

from pathlib import Path

from moho_cli.ground.errors import InputError
from moho_cli.settings.base import When, setting
from moho_cli.settings.kinds import FLAG, HEIGHT, NUMBER, TEXT, Choice, Several
from moho_cli.settings.shared import Framed

_TABLE = When("to a text or xlsx table", lambda s: s.facts.get("is_table", True))


class Convert(Framed):
    """Cut, resample, reproject or label a grid, in any format.

    Reads NetCDF, ICGEM, Surfer, ESRI ASCII, GeoTIFF, XYZ and CRUST1.0, also compressed. Values and units are
    kept: --units, --positive and the like record what the file does not say, and rescale nothing.
    """

    EXAMPLE = "moho convert data/topography.nc -R 119/123/21/26 -o taiwan.xyz"

    format: str | None = setting(
        Choice("netcdf", "xyz", "csv", "surfer", "surfer6", "surfer7", "esri", "geotiff"),
        "What to write. Default: by the output's suffix (.xyz, .csv, .asc, .tif), else NetCDF.",
    )
    cut: bool = setting(
        FLAG, "Cut a stage's output to its study area, without the margin that was computed around it.", False
    )
    layers: bool = setting(
        FLAG,
        "Write the model in the output of invert as CSV: a prism or tesseroid, with its density, in each row.",
        False,
    )
    crs: str | None = setting(
        TEXT,
        "Reproject to this system: a code such as EPSG:32651, or a PROJ string. -R may then be in degrees.",
    )
    fill_gaps: bool = setting(FLAG, "Fill the gaps smoothly.", False)
    units: str | None = setting(TEXT, "The unit that the values are in: m, km, mGal, m/s2, Myr, kg/m3.")
    positive: str | None = setting(Choice("up", "down"), "Whether the values are elevations or depths.")
    quantity: str | None = setting(
        TEXT,
        "What the values are: gravity, free-air, bouguer, bouguer-on-land, topography, sediment-thickness, basement-depth, moho-depth, ocean-age.",
    )
    nodata: tuple[float, ...] = setting(Several(NUMBER), "A value that stands for a gap. Repeatable.", ())
    coordinates: str | None = setting(Choice("degrees", "m", "km", "ft", "us-ft"), "The unit of the axes.")
    columns: str | None = setting(TEXT, "An XYZ file's columns in order, as in lat,lon,skip,z.", when=_TABLE)
    height: float | None = setting(HEIGHT, "The height at which the gravity was observed.")

    def check(self) -> None:
        self.refuse_together("cut", "region")
        if self.layers and (self.fill_gaps or self.format not in (None, "csv")):
            raise InputError(
                "--layers writes CSV, and leaves gaps out", "Leave out --format and --fill-gaps."
            )

    def check_output(self, path: Path) -> None:
        if self.layers and path.suffix.lower() not in (".csv", ".txt"):
            raise InputError("the layers are a CSV table", "End its name with .csv.", path)
