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

_Level = dict[str, Any]  # a detail's figures, under their JSON keys
_SHALLOW_SHARE = 0.75  # of the expected depth: a detail from above this is the crust's
_FAINT_AT_DEPTH = 0.02  # a Moho's waves weakened further than this are lost in any real data


def describe_levels(
    working: WorkingFile, gravity: Array, spectrum: RadialSpectrum, count: int
) -> tuple[list[_Level], Array]:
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
    return levels, fits


def add_spectrum(result: WorkingFile, spectrum: RadialSpectrum, levels: list[_Level], fits: Array) -> None:
    """Keep the spectrum and each detail's line in the file as series, for `plot` to draw."""
    names, depths = ([level[key] for level in levels] for key in ("name", "source_depth_km"))
    both, log_power = ("spectrum_part", "spectrum_bin"), np.log(spectrum.power + 1e-300)
    result.add_series("spectrum_wavenumber", "spectrum_bin", spectrum.wavenumber, "cycles per km", "km-1")
    result.add_series("spectrum_name", "spectrum_part", names, "wavelet detail")
    result.add_series("spectrum_depth", "spectrum_part", depths, "source depth below sea level", "km")
    result.add_series("spectrum_log_power", both, [log_power] * len(levels), "ln power of the input", "1")
    result.add_series("spectrum_fit", both, fits, "line fitted in the detail's band", "1")


def shallow_levels(levels: list[_Level], expected_depth: float, height: float) -> int:
    """How many details lie above the first one that can come from the Moho."""
    shortest_from_moho = 2 * np.pi * (expected_depth + height) / -math.log(_FAINT_AT_DEPTH)

    def from_moho(level: _Level) -> bool:
        deep = level["source_depth_km"] >= _SHALLOW_SHARE * expected_depth
        surely_long = level["shortest_km"] > 2 * shortest_from_moho
        return surely_long or (deep and level["longest_km"] > shortest_from_moho)

    keep = next((count for count, level in enumerate(levels) if from_moho(level)), len(levels))
    notice(f"Keeping A{keep}: shorter waves come from above a Moho at about {expected_depth:g} km.")
    return keep


def levels_table(levels: list[_Level], keep: int) -> Table:
    rows = []
    for index, level in enumerate(levels):
        depth = level["source_depth_km"]
        depth_text = "-" if math.isnan(depth) else f"{depth:.1f} ± {level['source_depth_error_km']:.1f}"
        fate = "removed" if index < keep else "kept"
        limits = f"{level['shortest_km']:.1f}", f"{level['longest_km']:.1f}"
        rows.append([level["name"], *limits, depth_text, fate])
    header = ["Detail", "From (km)", "To (km)", "Source depth (km)", ""]
    note = ""
    if any(level["source_depth_km"] < 0 for level in levels):
        note = "A depth above sea level marks noise or interpolation, not a source."
    if any(math.isnan(level["source_depth_km"]) for level in levels):
        note = f"{note} A dash marks a band whose waves are too long for this grid, or too faint, to give a slope.".strip()
    return Table(f"Wavelengths and source depths; gravity is now A{keep}", header, rows, note)
