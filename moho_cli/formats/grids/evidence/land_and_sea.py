"""Whether a topography of unstated sign is land, or water depths counted downward."""

import re

import numpy as np

from moho_cli.formats.grids.evidence.bundled_grids import degrees_of, known_values, thinned
from moho_cli.formats.meaning.labels import labels
from moho_cli.ground.grid import Grid
from moho_cli.ground.notices import warn

_SAMPLES_A_SIDE = 60
_OPEN_SEA_M = -200
_SETTLE = "If they are water depths, add ?positive=down to its name; if elevations, ?positive=up."


def check_land(topography: Grid, stored: Grid) -> None:
    """Warn if `topography` (m, up) is land where the bundled grid is open sea. `stored` has the file's labels."""
    if "positive" in stored.attrs:
        return
    window = thinned(topography.mesh, _SAMPLES_A_SIDE)
    known = np.isfinite(topography.values[window])
    heights = topography.values[window][known]
    if not heights.size or np.mean(heights > 0) < 0.5:
        return
    if not (positions := degrees_of(topography.mesh, window)):
        named = re.search("elev|height|alt|positive up|dem", " ".join(labels(stored.name, stored.attrs)))
        if not named and heights.min() >= 0 and np.median(heights) > 1000:
            warn(f"{stored.source}: all its values are positive, and are read as land. {_SETTLE}")
        return
    sea = known_values("@topography", *positions)[known] < _OPEN_SEA_M
    if sea.mean() > 0.1 and np.mean(heights[sea] > 0) > 0.9:
        warn(
            f"{stored.source}: its values are positive, and so read as land, "
            f"where {sea.mean():.0%} of the area is open sea. {_SETTLE}"
        )
