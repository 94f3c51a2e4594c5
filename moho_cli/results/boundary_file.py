"""The continent–ocean boundary as GeoJSON (RFC 7946)."""

import json
from dataclasses import replace
from typing import Any

import numpy as np

from moho_cli.estimation.layers.boundary import Thinning, boundary_lines, crust_spread
from moho_cli.ground.errors import InputError
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.ground.notices import warn
from moho_cli.ground.systems import System, move_positions
from moho_cli.ground.working_file import WorkingFile
from moho_cli.settings.stages.invert import Invert
from moho_cli.staging.stage import Outcome

_SPREADS = {"crustal_thickness_uncertainty": "the realizations", "moho_uncertainty": "moho_uncertainty"}


def with_boundary(outcome: Outcome[WorkingFile], settings: Invert) -> Outcome[WorkingFile]:
    """With the continent–ocean boundary as GeoJSON (RFC 7946), if `--boundary` asks for it."""
    working = outcome.product
    if settings.boundary is None:
        return outcome
    if "thinning_factor" not in working:
        raise InputError(
            "--boundary needs the thickness of the crust, and so a Moho with the topography",
            "Run strip-topography first, with --already-stripped for a Bouguer anomaly.",
            working.source,
        )
    if not (working.mesh.geographic or working.mesh.crs):
        warn("This grid has no coordinate system, so the boundary is in its own x and y, and not in degrees.")
    thickness = Thinning.of(outcome.summary, vars(settings)).boundary_km
    derived = {"crustal_thickness_km": round(thickness, 3), "thinning_factor": settings.critical_thinning}
    features = []
    for kind, lines in boundary_lines(working, thickness).items():
        properties: dict[str, Any] = {"kind": kind}
        if kind != "age_grid_edge":
            properties |= derived
        if kind in ("landward", "seaward"):
            properties["one_sigma_from"] = _SPREADS[crust_spread(working) or ""]
        if parts := [part.round(5).tolist() for line in lines for part in _in_degrees(line, working.mesh)]:
            geometry = {"type": "MultiLineString", "coordinates": parts}
            features.append({"type": "Feature", "properties": properties, "geometry": geometry})
    text = json.dumps({"type": "FeatureCollection", "features": features}) + "\n"
    return replace(outcome, texts=outcome.texts | {"boundary": text})


def _in_degrees(line: Array, mesh: Mesh) -> list[Array]:
    """Longitudes from −180 to 180, cut where the line crosses from one to the other."""
    if not (mesh.geographic or mesh.crs):
        return [line]
    lon, lat = move_positions(line[:, 0], line[:, 1], mesh, System("degrees", {}))
    lon = np.where(np.abs(lon) > 180, (lon + 180) % 360 - 180, lon)
    parts = np.split(np.c_[lon, lat], 1 + np.flatnonzero(np.abs(np.diff(lon)) > 180))
    return [part for part in parts if len(part) > 1]
