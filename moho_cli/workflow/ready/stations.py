"""A table of stations as the gravity of a ready workflow, which then starts with `grid`."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from moho_cli.formats.grids.lattice import NotAGrid, RepeatedNode
from moho_cli.formats.grids.reading import read_fully
from moho_cli.formats.tables.points import is_grid
from moho_cli.formats.tables.station_anomaly import Stations
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.grid import Grid
from moho_cli.ground.notices import silenced
from moho_cli.ground.region import Region, Spacing
from moho_cli.settings.stages.grid import Grid as GridSettings
from moho_cli.settings.starter import Init
from moho_cli.surveys.survey_layout import (
    bounding_box,
    frame_of,
    lay_out,
    read_survey,
    round_spacing,
    whole_cells,
)
from moho_cli.workflow.ready.framing import with_margin

_SPARSE_KM = 30.0  # between stations; what falls between closer ones is too short to pass for the Moho
_FEWEST_CELLS = 8  # across a survey
_ROUNDING = 1.25  # round spacings lie far apart, so one a little over the stations' will do


class Gridding(NamedTuple):
    source: Source
    settings: dict[str, Any]  # of the stage
    outline: Grid  # the nodes that it will write: 0 where they get a value, and NaN in the gaps
    resolution: Spacing | None  # about that of the stations, if they are sparse


def plan_gridding(settings: Init) -> Gridding | None:
    """None if the gravity is a grid. The table is read, but no sources are fitted yet."""
    source = settings.gravity
    if not _is_scattered(source):
        return None
    stations = read_survey(source, None)
    if stations.height is None and settings.height is not None:
        source = source.with_options(height=f"{settings.height:g}")
        stations = replace(stations, height=np.full(len(stations), settings.height))
    region = settings.region and _with_surveyed_margin(stations, settings.region, settings.margin)
    with silenced():  # the stage will say the same
        layout = lay_out(stations, GridSettings(region=region, height=settings.height))
        spacing = layout.settings.spacing or settings.spacing
        if settings.spacing and layout.mesh.steps(settings.spacing)[1] < layout.mesh.dy:
            spacing = settings.spacing  # a coarser one is left to the next stage, which smooths first
        assert spacing and layout.settings.region
        region = whole_cells(frame_of(stations, layout.settings.region), spacing)
        layout = lay_out(stations, GridSettings(region=region, spacing=spacing, height=settings.height))
    values = np.where(layout.covered, 0.0, np.nan)
    file_attrs = {"gravity_kind": stations.kind} if stations.kind else {}
    outline = Grid(layout.mesh, values, "gravity", {}, file_attrs, stations.source)
    chosen = {"region": str(region), "spacing": str(spacing), "height": layout.settings.height}
    resolution = None
    if layout.between > _SPARSE_KM:
        km = min(_ROUNDING * layout.between, min(layout.mesh.size_km) / _FEWEST_CELLS)
        resolution = round_spacing(layout.mesh, km)
    chosen |= {"csv": "stations_checked.csv", "output": "gridded.nc"}
    return Gridding(source, chosen, outline, resolution)


def _is_scattered(source: Source) -> bool:
    if is_grid(source):
        return False
    try:
        with silenced():
            heights = read_fully(source, quantity="gravity").heights
    except (NotAGrid, RepeatedNode):
        return True
    if heights is None or np.isnan(heights.values).all():
        return False
    # Rounded positions lie on a lattice too. Unlike a grid, they leave nodes out and have heights of their own.
    return bool(np.isnan(heights.values).any() and np.nanmax(heights.values) > np.nanmin(heights.values))


def _with_surveyed_margin(stations: Stations, box: Region, km: float) -> Region:
    """The box, and as much of its margin as the stations reach."""
    frame = frame_of(stations, box)
    box, wide = frame.align(box), with_margin(frame, box, km)
    inside = frame.contains(stations.x, stations.y, box)
    if not inside.any():
        raise InputError(
            f"none of its stations lies in {box}; they cover {bounding_box(stations)}",
            "Give -R in the stations' own coordinates, and check the order of the columns.",
            stations.source,
        )
    if frame.geographic and wide.east - wide.west >= 360:
        return wide
    x, y = frame.wrap(stations.x), stations.y
    west, east = np.clip([x.min(), x.max()], [wide.west, box.east], [box.west, wide.east]).tolist()
    south, north = np.clip([y.min(), y.max()], [wide.south, box.north], [box.south, wide.north]).tolist()
    return Region(west, east, south, north)
