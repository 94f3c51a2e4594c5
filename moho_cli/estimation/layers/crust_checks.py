"""Whether a finished Moho leaves a crust that the Earth could have."""

import numpy as np

from moho_cli.ground.notices import warn
from moho_cli.ground.working_file import WorkingFile

_THINNEST_KM = 3.0  # only fracture zones and exhumed mantle have less
_NOTABLE_SHARE = 0.01
_DEEP_FLOOR_M = 3700.0
_DEEP_BASIN_CRUST_KM = (4.0, 9.0)
_FEWEST_NODES = 25


def check_crust(working: WorkingFile) -> None:
    """Warn of crust that is too thin anywhere, or far from the seismic 6 to 7 km in a deep, dated basin."""
    if "crustal_thickness" not in working:
        return
    window = working.mesh.window(working.study_area)
    crust = working["crustal_thickness"]
    thin = working.mesh.mean(crust < _THINNEST_KM, window)
    if thin > _NOTABLE_SHARE:
        advice = "One contrast and depth may not suit both land and sea: see --age of strip-topography."
        if "oceanic_fraction" in working:
            advice = "Dense mantle may be the cause: see --points and --prior."
        warn(
            f"The crust is under {_THINNEST_KM:g} km thick on {thin:.0%} of the study area, which is seldom real. {advice}"
        )
    if "ocean_age" not in working:
        return
    basin = np.isfinite(working["ocean_age"] + crust) & (working["topography"] < -_DEEP_FLOOR_M)
    deep = crust[window][basin[window]]
    if deep.size >= _FEWEST_NODES and not _DEEP_BASIN_CRUST_KM[0] < np.median(deep) < _DEEP_BASIN_CRUST_KM[1]:
        warn(
            f"The median crust of the deep ocean floor is {np.median(deep):.1f} km thick, where seismic "
            "surveys find 6 to 7 km."
        )
