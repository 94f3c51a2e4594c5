"""3-D density models in the stages: recognising one, keeping one in a working file, and its gravity."""

from dataclasses import replace
from typing import Any

import numpy as np

from moho_cli.formats.models.volume import holds_volume, read_volume
from moho_cli.formats.models.volume_raw import Property
from moho_cli.formats.sheets.csv_text import csv_text
from moho_cli.ground.constants import EARTH_RADIUS_KM
from moho_cli.ground.coordinates.globe import require_plane
from moho_cli.ground.coordinates.line import axis_headings
from moho_cli.ground.coordinates.on_mesh import same_system
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.ground.notices import detail, notice, warn
from moho_cli.ground.volume import Volume
from moho_cli.ground.working_file import Series, WorkingFile
from moho_cli.physics.geometry import Geometry
from moho_cli.physics.volume.cell_prisms import prism_gravity
from moho_cli.physics.volume.finite_elements import MOST_ELEMENTS_ACROSS, REFERENCE, GravitySolver
from moho_cli.physics.volume.stations import Stations
from moho_cli.settings.shared import Attraction
from moho_cli.settings.stages.forward import Forward
from moho_cli.staging.inputs import is_stage_output, open_as, open_working
from moho_cli.staging.observation import geometry_of
from moho_cli.staging.stage import Outcome
from moho_cli.staging.stripping import described

_WIDEST_CURVED_KM = 3000.0
_LIGHTEST_ROCK = 1800.0  # kg/m³


def is_volume(source: Any) -> bool:
    if isinstance(source, WorkingFile):
        return "model_density" in source
    return isinstance(source, Volume) or (isinstance(source, Source) and holds_volume(source))


def open_volume(source: Any, wanted: Property, around: Mesh | None = None) -> Volume:
    """From a file, or from Python a Volume or a WorkingFile that holds one."""
    if isinstance(source, Source):
        return read_volume(source, wanted, around)
    if isinstance(source, WorkingFile) and wanted == "density" and is_volume(source):
        bounds = source["model_depth_bounds"]
        mesh = Mesh(source["model_x"], source["model_y"], source.mesh.unit, crs=source.mesh.crs)
        source = Volume(mesh, np.r_[bounds[:, 0], bounds[-1, 1]], source["model_density"], source.source)
    if not isinstance(source, Volume) or (
        around and (around.unit != source.mesh.unit or not same_system(around, source.mesh))
    ):
        raise InputError(
            f"this is not a 3-D {wanted} model in the gravity's coordinates", "Name a file that holds one."
        )
    return source


def keep_volume(working: WorkingFile, volume: Volume) -> None:
    """As series that `forward`, `strip-crust` and any CF reader take for a 3-D model."""
    mesh = volume.mesh
    east, north = ("degrees_east", "degrees_north") if mesh.geographic else (mesh.unit, mesh.unit)
    working.add_series("model_x", "model_x", mesh.x, "east coordinate of the cells' centres", east)
    working.add_series("model_y", "model_y", mesh.y, "north coordinate of the cells' centres", north)
    attrs = {
        "long_name": "depth of the cells' centres",
        "units": "km",
        "positive": "down",
        "bounds": "model_depth_bounds",
    }
    working.series["model_depth"] = Series(("model_depth",), volume.depths, attrs)
    bounds = np.c_[volume.faces[:-1], volume.faces[1:]]
    working.series["model_depth_bounds"] = Series(("model_depth", "model_side"), bounds, {})
    dimensions = ("model_depth", "model_y", "model_x")
    working.add_series(
        "model_density", dimensions, volume.values.astype(np.float32), "density contrast", "kg m-3"
    )


def volume_geometry(working: WorkingFile, settings: Attraction, volume: Volume) -> Geometry:
    """A 3-D model ends in empty padding, unless mirroring was asked for and it covers the grid."""
    asked = settings.edges or working.attrs.get("edges")
    geometry = geometry_of(working, settings)
    if asked is None:
        del working.attrs["edges"]  # later stages keep their own default
    covers = volume.mesh.covers(working.mesh.extent())
    if asked == "mirror" and not covers:
        notice("The 3-D model ends inside the grid, so it is not mirrored: nothing lies beyond it.")
    return replace(geometry, mirror=asked == "mirror" and covers)


def stations_at(geometry: Geometry, over: Mesh, x: Array, y: Array, height: float | Array) -> Stations:
    """Above the columns `over`, on the geometry's flat or curved Earth."""
    return Stations.over(over, x, y, height, curved=geometry.curved)


def grid_stations(geometry: Geometry, over: Mesh) -> Stations:
    require_plane(geometry.mesh, "the gravity of a 3-D model", None)
    return stations_at(geometry, over, geometry.mesh.x, geometry.mesh.y[:, None], geometry.height)


def volume_gravity(volume: Volume, stations: Stations, mirror: bool) -> Array:
    """mGal at the stations, by finite elements, of a model of density contrasts in kg/m³."""
    mesh = volume.mesh
    require_plane(mesh, "the gravity of a 3-D model", volume.source)
    if max(mesh.size_km) / min(mesh.spacing_km) > MOST_ELEMENTS_ACROSS:
        raise InputError(
            f"the model is over {MOST_ELEMENTS_ACROSS:,} cells across, the limit",
            "Cut or thin it first.",
            volume.source,
        )
    if max(mesh.size_km) / stations.earth_radius > _WIDEST_CURVED_KM / EARTH_RADIUS_KM:
        warn(
            f"The model is over {_WIDEST_CURVED_KM:,.0f} km wide, and the element mesh follows the Earth's curve only roughly."
        )
    occupied = np.flatnonzero(volume.values.any(axis=(1, 2)))
    if not occupied.size:
        return np.zeros(len(stations))
    first, last = occupied[0], occupied[-1] + 1  # empty layers on top would ask for needlessly fine elements
    solver = GravitySolver(
        mesh.shape, mesh.spacing_km, volume.faces[first : last + 1], stations, mirror=mirror
    )
    detail(f"Solving on {solver.elements:,} hexahedra.")
    if solver.coarse:
        warn(
            "The model has too many cells for fine elements: its shallowest detail is inexact. Cut or thin it."
        )
    return solver.gravity(volume.values[first:last])


def gravity_on_grid(volume: Volume, working: WorkingFile, geometry: Geometry) -> Array:
    """In mGal at the working file's nodes. The file is made to cite the model and the method."""
    if "topography" not in working:
        _warn_if_buried(volume, geometry)
    working.cite(volume.references)
    working.cite(REFERENCE)
    return volume_gravity(volume, grid_stations(geometry, volume.mesh), geometry.mirror).reshape(
        working.mesh.shape
    )


def _warn_if_buried(volume: Volume, geometry: Geometry) -> None:
    """Without topography, the ground is not known."""
    above = volume.faces[:-1] < -geometry.mean_height - 1e-6
    if np.ndim(geometry.height) == 0 and volume.values[above].any():
        warn(
            f"The model rises above the stations at {geometry.mean_height:g} km, and attracts them upward. "
            "Give --height, or attach the topography with strip-topography."
        )


def forward_volume(source: Any, settings: Forward) -> Outcome[WorkingFile]:
    if settings.csv is not None and settings.stations is None:
        raise InputError("--csv holds the gravity at stations", "Give --stations too.")
    volume = open_volume(source, "density")
    if (gaps := np.isnan(volume.values)).any():
        notice(f"{gaps.sum():,} cells have no density and are taken as empty.")
    if np.nanmedian(volume.values) > _LIGHTEST_ROCK:
        notice(
            "These look like whole densities and are taken as they stand; strip-crust removes the layers' means."
        )
    volume = replace(volume, values=np.nan_to_num(volume.values))
    working = open_as(_blank_working(source, volume), "gravity", settings)
    geometry = volume_geometry(working, settings, volume)
    working = working.with_grids(gravity=gravity_on_grid(volume, working, geometry))
    working.attrs["gravity_kind"] = "bouguer"
    outcome = described(working, "gravity", cells=volume.values.size)
    if settings.stations is not None:
        outcome.texts["csv"] = _at_stations(working, volume, geometry, settings.stations)
        outcome.summary["stations"] = len(working["station_gravity"])
    return outcome


def _blank_working(source: Any, volume: Volume) -> WorkingFile:
    """A stage's file keeps its nodes, its ground and its model; any other model is seen above its columns."""
    if is_stage_output(source):
        working = open_working(source)
        names = (*working.grids, *working.series)
        dropped = [name for name in names if not name.startswith(("model_", "topography"))]
        working = working.without(*dropped, "topography_effect", "gaps_filled")
    else:
        working = WorkingFile(volume.mesh, source=volume.source)
    return working.with_grids(gravity=np.zeros(working.mesh.shape))


def _at_stations(working: WorkingFile, volume: Volume, geometry: Geometry, source: Any) -> str:
    from moho_cli.volumes.station_input import read_positions

    x, y, height = read_positions(source, working)
    if geometry.mirror and not volume.mesh.contains(x, y, volume.mesh.extent(0.501)).all():
        raise InputError(
            "some stations lie outside the mirrored model", "Add --edges flat, or leave them out.", source
        )
    gravity = volume_gravity(volume, stations_at(geometry, volume.mesh, x, y, height), geometry.mirror)
    for name, values, unit in (
        ("x", x, working.mesh.unit),
        ("y", y, working.mesh.unit),
        ("height", height, "km"),
        ("gravity", gravity, "mGal"),
    ):
        working.add_series(f"station_{name}", "station", values, f"{name} of the station", unit)
    rows = np.c_[x, y, height.round(6), gravity.round(6)].tolist()
    return csv_text([*axis_headings(working.mesh), "height_km", "gravity_mgal"], rows)


def pyramid_model() -> WorkingFile:
    """Figure 1 of Zhang et al. (2004): slabs of 5 × 5, 3 × 3 and 1 × 1 km from 1 to 4 km, in 21 × 21 × 12 cells."""
    mesh = Mesh(np.arange(21) + 0.5, np.arange(21) + 0.5, "km", pixel=True)
    volume = Volume(mesh, np.arange(13.0), np.zeros((12, *mesh.shape)))
    for layer, half in ((1, 2), (2, 1), (3, 0)):
        volume.values[layer, 10 - half : 11 + half, 10 - half : 11 + half] = 1000.0
    gravity = prism_gravity(volume.values, mesh.spacing_km, volume.faces, grid_stations(Geometry(mesh), mesh))
    working = WorkingFile(mesh, attrs={"edges": "flat", "gravity_kind": "bouguer"})
    keep_volume(working, volume)
    working.cite(REFERENCE)
    return working.with_grids(gravity=gravity.reshape(mesh.shape))
