"""A test of resolution: where its pattern lies, and the scores of what comes back."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from moho_cli.estimation.estimator import Estimator
from moho_cli.estimation.recovery import bump, checkerboard, recovered, recovery_scores
from moho_cli.estimation.storage import ESTIMATOR
from moho_cli.ground.areas import areas_in_box
from moho_cli.ground.contents.record import StageRecord, Table
from moho_cli.ground.errors import InputError
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import silenced
from moho_cli.ground.region import Region
from moho_cli.ground.working_file import WorkingFile
from moho_cli.settings.stages.plot import PICTURE_SUFFIXES
from moho_cli.settings.stages.resolution import Resolution
from moho_cli.staging.inputs import masked
from moho_cli.staging.stage import Outcome, find_stage
from moho_cli.staging.stripping import keeping

_PATTERNS = {"checkerboard": checkerboard, "bump": bump}
_USUAL_KM, _WHOLE_EARTH_KM, _SQUARES = 250.0, 1000.0, 5
_FEWEST_CELLS = 2
_LEAST_PART = 0.05  # of the added relief, for land or sea to be scored by itself


@dataclass(eq=False)
class Recovery:
    """`working` holds `recovered_relief` and `added_relief` in km."""

    working: WorkingFile

    @property
    def records(self) -> list[StageRecord]:
        return self.working.records

    @records.setter
    def records(self, records: list[StageRecord]) -> None:
        self.working.records = records

    @property
    def summary(self) -> dict[str, Any]:
        return self.working.summary

    def save(self, path: str | Path) -> None:
        """As a picture or as NetCDF, by the name's ending."""
        Resolution().check_output(Path(path))
        is_picture = Path(path).suffix.lower() in PICTURE_SUFFIXES
        (find_stage("plot")(self.working) if is_picture else self.working).save(path)


def recovery_outcome(working: WorkingFile, estimator: Estimator, settings: Resolution) -> Outcome[Recovery]:
    mesh = working.mesh
    area = mesh.align(working.study_area or mesh.region)
    x, y, size = _centre_and_size(working, area, settings)
    pattern = settings.amplitude * _PATTERNS[settings.pattern](mesh, x, y, size)
    with silenced():
        added, change = recovered(working, estimator, pattern)
    result = keeping(working, "topography").without(ESTIMATOR)
    result = result.with_grids(recovered_relief=masked(change, working), added_relief=masked(added, working))

    parts = _parts(result, area, added)
    scores = {name: recovery_scores(added, change, weights) for name, weights in parts.items()}
    at_centre = float(result.grid("recovered_relief").sample(x, y) / result.grid("added_relief").sample(x, y))
    table = Table(
        f"Recovery of a {settings.pattern} of {size:g} km, {settings.amplitude:g} km high",
        ["Place", "Share", "Correlation", "RMS error, km"],
        [
            [name, f"{each['share']:.0%}", f"{each['correlation']:.2f}", f"{each['rms_error_km']:.2f}"]
            for name, each in scores.items()
        ],
        f"At the centre, {at_centre:.0%} comes back. Only the gravity was changed: picks and a prior hold the map where it was.",
    )
    summary = {"pattern": settings.pattern, "size_km": size, "amplitude_km": settings.amplitude}
    summary |= {"centre": [x, y]} | scores.pop("all") | scores | {"share_at_centre": at_centre}
    return Outcome(Recovery(result), summary, [table])


def _centre_and_size(working: WorkingFile, area: Region, settings: Resolution) -> tuple[float, float, float]:
    mesh = working.mesh
    x, y = settings.centre or ((area.west + area.east) / 2, (area.south + area.north) / 2)
    if not mesh.contains(x, y, area):
        raise InputError(
            f"the centre {x:g}/{y:g} is outside {area}",
            "Give --centre as X/Y, longitude first.",
            working.source,
        )
    finest = _FEWEST_CELLS * max(mesh.spacing_km)
    size = settings.size or max(_usual_size(working), round(1.5 * finest))
    if size < finest:
        raise InputError(
            f"nodes {finest / _FEWEST_CELLS:.3g} km apart cannot hold a feature of {size:g} km",
            f"Give a --size of {np.ceil(finest):g} or more.",
            working.source,
        )
    return x, y, size


def _parts(result: WorkingFile, area: Region, added: Array) -> dict[str, Array]:
    """The weights of all the area, and of its land and sea where both hold enough of the relief."""
    weights = areas_in_box(result.mesh, area) * np.isfinite(result["added_relief"])
    if not (weights * added).any():
        raise InputError(
            "the pattern lies in a gap of the gravity", "Choose another --centre.", result.source
        )
    parts = {"all": weights}
    if "topography" in result:
        sides = {"land": weights * (result["topography"] >= 0), "sea": weights * (result["topography"] < 0)}
        if min((each * added**2).sum() for each in sides.values()) > _LEAST_PART * (weights * added**2).sum():
            parts |= sides
    return parts


def _usual_size(working: WorkingFile) -> float:
    if working.mesh.whole_earth and not working.study_area:
        return _WHOLE_EARTH_KM
    shortest = min(working.mesh.cut(working.mesh.window(working.study_area)).size_km)
    summary = next(each.summary for each in reversed(working.records) if each.stage == "invert")
    resolved = np.max(summary.get("smoothing_km") or summary.get("lowpass_km") or 0)
    return float(f"{max(min(_USUAL_KM, shortest / _SQUARES), min(resolved, shortest / 2)):.2g}")
