"""Whether gravity and topography can be what they are taken for. Only their numbers show it."""

import numpy as np

from moho_cli.formats.grids.evidence.bundled_grids import degrees_of, known_values, thinned
from moho_cli.formats.grids.evidence.gravity import terrain_slab, weigh_gravity
from moho_cli.ground.constants import METRES_PER_KM
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import warn
from moho_cli.ground.working_file import WorkingFile

_SAMPLES_A_SIDE, _FEWEST_SAMPLES = 500, 16
_LARGEST_RMS_MGAL = 200.0  # of a free-air anomaly away from trenches and ocean islands
_STRONG_TERRAIN_MGAL = 150.0
_WATER_DEPTHS = "If the topography holds water depths, add ?positive=down to its name."


def check_size(working: WorkingFile) -> None:
    """Warn of gravity that is too large for its terrain, as a free-air and as a Bouguer anomaly."""
    gravity, slab = _samples(working, terrain_slab(working["topography"]))
    if gravity.size < _FEWEST_SAMPLES:
        return
    size = np.sqrt(min(np.mean(gravity**2), np.mean((gravity + slab) ** 2)))
    if size < _LARGEST_RMS_MGAL:
        return
    usual, window = _LARGEST_RMS_MGAL / 4, thinned(working.mesh, _SAMPLES_A_SIDE)
    if positions := degrees_of(working.mesh, window):
        if weigh_gravity(*positions, working["gravity"][window]):
            return  # its unit was judged when it was read
        usual = np.sqrt(np.mean(known_values("@gravity", *positions) ** 2))
    if size > _LARGEST_RMS_MGAL + 2 * usual:
        warn(
            f"{working.source or 'The gravity'} runs from {gravity.min():.0f} to {gravity.max():.0f} mGal, "
            "which neither a free-air nor a Bouguer anomaly does over such terrain. If it is in µm/s² (gravity "
            "units, 0.1 mGal), add ?units=gu to its name."
        )


def check_free_air(working: WorkingFile, effect: Array, labelled: bool) -> None:
    """Warn if the gravity cancels the terrain's attraction `effect` (mGal), as a Bouguer anomaly does.

    Isostasy keeps a free-air anomaly small and rising with the ground; a Bouguer anomaly falls by most of the
    terrain's attraction. `labelled` says that the gravity is known to be free-air.
    """
    gravity, terrain = _samples(working, effect)
    if gravity.size < _FEWEST_SAMPLES:
        return
    covariance, spread = np.cov(gravity, terrain, bias=True)[0, 1], terrain.std()
    correlation = covariance / max(gravity.std() * spread, 1e-9)
    all_land = np.mean(working["topography"] > 0) > 0.95
    # In boxes of 2° to 30° of the whole-Earth grids, under 1 in 200 free-air anomalies passes these limits.
    mirrored = (correlation < -0.75 and spread > 12) or (correlation < -0.95 and spread > 2)
    evidence = None
    if mirrored and covariance < -0.45 * spread**2:
        evidence = f"mirrors the topography (correlation {correlation:.2f})"
    elif abs(terrain.mean()) > _STRONG_TERRAIN_MGAL and gravity.mean() / terrain.mean() < -0.7:
        evidence = f"averages {gravity.mean():.0f} mGal where the terrain attracts {terrain.mean():.0f}"
    if evidence and not labelled:
        message = (
            f"{working.source or 'The gravity'} {evidence}, as a Bouguer anomaly does, so the terrain may be "
            "removed twice. If it is one, add --already-stripped; if not, add ?quantity=free-air to its name."
        )
        if all_land:
            message += f" {_WATER_DEPTHS}"
        warn(message)
    elif all_land and not working.mesh.geographic and correlation < -0.6 and spread > 12:
        warn(
            f"The free-air anomaly falls where the topography rises (correlation {correlation:.2f}). {_WATER_DEPTHS}"
        )


def check_bouguer(working: WorkingFile) -> None:
    """Warn of a Bouguer anomaly that is not negative under mountains and positive over deep sea."""
    level = float(np.nanmean(working["gravity"]))
    height = float(np.nanmean(working["topography"])) / METRES_PER_KM
    if height > 1.5 and level > 100 and np.mean(working["topography"] > 0) > 0.95:
        warn(
            f"The Bouguer anomaly averages {level:.0f} mGal, as at sea, where the topography averages "
            f"{height:.1f} km above sea level. {_WATER_DEPTHS}"
        )
        return
    gravity, slab = _samples(working, terrain_slab(working["topography"]))
    if gravity.size < _FEWEST_SAMPLES:
        return
    if np.cov(gravity, slab, bias=True)[0, 1] < -0.45 * slab.var() and slab.std() > 12:
        return  # it mirrors the terrain, whatever its zero
    for sign, ground, left, kind in (
        (-1, "deep water", "water", "bouguer-on-land"),
        (1, "high ground", "terrain", "free-air"),
    ):
        strong = sign * slab > _STRONG_TERRAIN_MGAL
        if strong.mean() > 0.05 and gravity[strong].mean() / slab[strong].mean() > -0.3:
            warn(
                f"{working.source or 'The gravity'} averages {gravity[strong].mean():.0f} mGal over {ground}, where "
                f"a Bouguer anomaly is near {-slab[strong].mean():.0f}. If it is a free-air anomaly there, the {left} "
                f"is still in it: add ?quantity={kind} to its name, without --already-stripped."
            )


def _samples(working: WorkingFile, terrain: Array) -> tuple[Array, Array]:
    """The gravity and the terrain's attraction at some of the nodes that have both."""
    window = thinned(working.mesh, _SAMPLES_A_SIDE)
    gravity, terrain = working["gravity"][window].astype(float), terrain[window].astype(float)
    known = np.isfinite(gravity + terrain)
    return gravity[known], terrain[known]


def warn_of_two_crust_densities(working: WorkingFile, earlier_stage: str, density: float) -> None:
    """Terrain and sediment are both measured against the crust, so they must agree on its density."""
    record = working.last_record(earlier_stage)
    earlier = density if record is None else record.settings.get("crust_density", density)
    if earlier != density:
        warn(
            f"The crust's density is {density:g} kg/m³ here and was {earlier:g} in {earlier_stage}: "
            "give both the same --crust-density."
        )
