"""Settings of `moho harmonic-gravity`."""

from moho_cli.ground.coordinates.globe import check_on_globe
from moho_cli.ground.errors import InputError
from moho_cli.ground.region import Region, Spacing
from moho_cli.settings.base import REQUIRED, Settings, setting
from moho_cli.settings.kinds import HEIGHT, REGION, SPACING, Choice, Integer


class HarmonicGravity(Settings):
    """Compute gravity from an ICGEM model.

    Sums a .gfc file (plain, .gz or .zip) on a geographic grid, less the WGS84 normal field. The result is
    the input of strip-topography.
    """

    EXAMPLE = "moho harmonic-gravity data/egm2008_degree60.gfc -R 100/130/0/30 -I 30m -o harmonic.nc"
    INPUT_NAME = "MODEL.gfc"

    region: Region = setting(REGION, "The box, in degrees.", REQUIRED)
    spacing: Spacing = setting(SPACING, "Between nodes: 3m, 30s, 0.05 or 2k.", REQUIRED)
    height: float = setting(HEIGHT, "Above the ellipsoid. The series holds only above the terrain.", 10.0)
    max_degree: int | None = setting(Integer(2), "The last degree. Default: the model's own.")
    min_degree: int = setting(Integer(2), "The first degree.", 2)
    functional: str = setting(
        Choice("anomaly", "disturbance"), "The free-air anomaly, or the gravity disturbance.", "anomaly"
    )
    engine: str = setting(
        Choice("builtin", "pyshtools"),
        "Both give the same numbers. pyshtools needs the `harmonics` extra and ends at degree 2700.",
        "builtin",
    )

    def check(self) -> None:
        check_on_globe(self.region)
        if self.min_degree > (self.max_degree or self.min_degree):
            raise InputError("--min-degree is above --max-degree", "Swap them.")
