"""The wavelengths and source depth of each wavelet detail, and which details to keep."""

import math
from typing import Any

import numpy as np

from moho_cli.ground.contents.record import Table
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import notice
from moho_cli.ground.working_file import WorkingFile
from moho_cli.physics import wavelets
from moho_cli.physics.spectra import RadialSpectrum, band_distances, rings_between

_SHALLOW_SHARE = 0.75  # of the expected depth: a detail from above this is the crust's
_FAINT_AT_DEPTH = 0.02  # a Moho's waves weakened further than this are lost in any real data


def describe_levels(
    working: WorkingFile, gravity: Array, spectrum: RadialSpectrum, count: int
) -> tuple[list[dict[str, Any]], list[Any]]:
    """The slope is the input's, inside each detail's band: a detail's own spectrum is distorted by its filter."""
    spacing = math.sqrt(math.prod(working.mesh.spacing_km))
    limits = [wavelets.level_band(level, spacing) for level in range(1, count + 1)]
    bands = [rings_between(gravity, working.mesh, spectrum, *each) for each in limits]
    distances, sigmas, fits = band_distances(spectrum, bands)
    keys = "shortest_km", "longest_km", "source_depth_km", "source_depth_error_km"
    rows = np.c_[limits, distances - working.height, sigmas].tolist()
    levels = [
        {"name": f"D{level}", **dict(zip(keys, row, strict=True))} for level, row in enumerate(rows, start=1)
    ]
    return levels, list(fits)


def shallow_levels(levels: list[dict[str, Any]], expected_depth: float, height: float) -> int:
    """How many details lie above the first one that can come from the Moho."""
    shortest_from_moho = 2 * np.pi * (expected_depth + height) / -math.log(_FAINT_AT_DEPTH)

    def from_moho(level: dict[str, Any]) -> bool:
        deep = level["source_depth_km"] >= _SHALLOW_SHARE * expected_depth
        return (deep and level["longest_km"] > shortest_from_moho) or level[
            "shortest_km"
        ] > 2 * shortest_from_moho

    keep = next((count for count, level in enumerate(levels) if from_moho(level)), len(levels))
    notice(f"Keeping A{keep}: shorter waves come from above a Moho at about {expected_depth:g} km.")
    return keep


def levels_table(levels: list[dict[str, Any]], keep: int) -> Table:
    rows = []
    for index, level in enumerate(levels):
        depth = level["source_depth_km"]
        depth_text = "-" if math.isnan(depth) else f"{depth:.1f} ± {level['source_depth_error_km']:.1f}"
        fate = "removed" if index < keep else "kept"
        rows.append(
            [level["name"], f"{level['shortest_km']:.1f}", f"{level['longest_km']:.1f}", depth_text, fate]
        )
    header = ["Detail", "From (km)", "To (km)", "Source depth (km)", ""]
    note = ""
    if any(level["source_depth_km"] < 0 for level in levels):
        note = "A depth above sea level marks noise or interpolation, not a source."
    if any(math.isnan(level["source_depth_km"]) for level in levels):
        note = f"{note} A dash marks a band whose waves are too long for this grid, or too faint, to give a slope.".strip()
    return Table(f"Wavelengths and source depths; gravity is now A{keep}", header, rows, note)
