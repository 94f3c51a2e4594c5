"""Picks brought to sea level with the working file's layers, and checked against its sea floor."""

from dataclasses import replace

import numpy as np

from moho_cli.ground.constants import METRES_PER_KM
from moho_cli.ground.errors import InputError
from moho_cli.ground.notices import warn
from moho_cli.ground.points import Points
from moho_cli.ground.wording import first_few
from moho_cli.ground.working_file import WorkingFile

_THINNEST_CRUST_KM = 0.5  # a water depth and the gridded sea floor differ by less


def below_sea_level(points: Points, working: WorkingFile, thickness: bool = False) -> Points:
    """Depths in km below sea level. `thickness` says that points from a grid or from memory count from the surface."""
    datum = "surface" if thickness and points.datum == "sea level" else points.datum
    if datum != "sea level" and "topography" not in working:
        if thickness:
            cause = "--thickness needs"
        else:
            cause = f"the picks count from the {datum}, as with --thickness, and need"
        raise InputError(
            f"{cause} the topography to give depths below sea level",
            "Run strip-topography first, with --already-stripped for a Bouguer anomaly. "
            "If the picks do count from sea level, add ?below=sea-level to their file's name.",
            working.source,
        )
    if "topography" not in working:
        return points
    surface = -working.grid("topography").sample(points.x, points.y) / METRES_PER_KM
    if datum == "sea level":
        _warn_above_floor(points, points.depth < surface + _THINNEST_CRUST_KM)
        return points
    depth = points.depth + surface
    if datum == "basement":
        if "sediment_thickness" not in working:
            raise InputError(
                "the picks count from the basement, and need the sediment thickness to give depths below sea level",
                "Run strip-sediment first. If there is no sediment, add ?below=surface to their file's name.",
                working.source,
            )
        sediment = working.grid("sediment_thickness").sample(points.x, points.y)
        depth = depth + np.nan_to_num(sediment) / METRES_PER_KM
    return replace(points, depth=depth, datum="sea level")


def _warn_above_floor(points: Points, above: np.ndarray) -> None:
    if above.any():
        names = first_few(points.names[above])
        warn(
            f"{points.source or 'The picks'}: {above.sum()} of {len(points)} points put the Moho at or above the "
            f"sea floor ({names}). They may be water depths (--columns), or count from the sea floor (--thickness)."
        )
