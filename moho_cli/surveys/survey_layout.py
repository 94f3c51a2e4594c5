"""The nodes that a table of stations is gridded on: their box, spacing and height, and which stay blank."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from moho_cli.formats.sheets.sheet import name_lines
from moho_cli.formats.tables.station_anomaly import Stations
from moho_cli.formats.tables.stations import read_stations
from moho_cli.ground.coordinates.globe import check_on_globe
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.mesh import NODE_TOLERANCE, Array, Mesh
from moho_cli.ground.notices import notice, warn
from moho_cli.ground.region import Region, Spacing
from moho_cli.ground.systems import lattice
from moho_cli.inversion.gaussian_process.windows import extent
from moho_cli.settings.stages.grid import Grid

_FEWEST_STATIONS = 20
_FEWEST_NODES = 4
_REACH_IN_SPACINGS = 2
_NODES_PER_SPACING = 2
_LEAST_MARGIN_KM = 100.0  # stations this far outside the box still shape the field in it
_ROUND_SECONDS = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 600, 900, 1800, 3600)
_HEIGHT_STEP_KM = 0.1


@dataclass(frozen=True, eq=False)
class Layout:
    stations: Stations  # those in and around the box
    position: Array  # of the stations, in km
    height: Array  # of the stations, in km
    mesh: Mesh
    distance: Array  # km from each node to the nearest station
    between: float  # km from a station to its neighbours
    settings: Grid  # with the region, spacing, height and reach that were chosen

    @property
    def covered(self) -> Array:
        return self.distance <= self.settings.max_distance


def read_survey(source: Any, columns: str | None) -> Stations:
    if not isinstance(source, Source):
        raise InputError("the stations must be a table", "Name a file of positions, heights and gravity.")
    return read_stations(source, columns=columns, geographic=None, survey=True)


def lay_out(stations: Stations, settings: Grid) -> Layout:
    """Settle what the user left open, from the stations' positions and heights alone."""
    from scipy.spatial import KDTree

    from moho_cli.inversion.equivalent_sources.coverage import station_spacing  # loads scipy.linalg

    if settings.region:
        stations = _near(stations, frame_of(stations, settings.region))
    if (places := len(np.unique(stations.x + 1j * stations.y))) < _FEWEST_STATIONS:
        where = " in and around the region" if settings.region else ""
        raise InputError(
            f"{places} places{where} are too few to grid",
            f"At least {_FEWEST_STATIONS} are needed. Check -R and the order of the columns.",
            stations.source,
        )
    if not settings.region:
        stations = _without_misplaced(stations)
    frame = frame_of(stations, settings.region or bounding_box(stations))
    position = frame.positions_km(stations.x, stations.y)
    between = station_spacing(position)
    if between is None:
        raise _one_line(stations)
    spacing = settings.spacing or round_spacing(frame, between / _NODES_PER_SPACING)
    region = settings.region or whole_cells(frame, spacing)
    mesh = frame_of(stations, region).respaced(spacing)
    if min(mesh.shape) < _FEWEST_NODES:
        raise InputError(
            f"the grid would have only {mesh.shape[1]} × {mesh.shape[0]} nodes",
            f"At least {_FEWEST_NODES} are needed each way: widen -R or refine -I.",
        )
    height = _station_heights(stations)
    level = settings.height
    if level is None:
        level = round(max(math.ceil(height.max() / _HEIGHT_STEP_KM - 0.2), 0) * _HEIGHT_STEP_KM, 6)
    reach = settings.max_distance or float(f"{max(_REACH_IN_SPACINGS * between, *mesh.spacing_km):.2g}")
    choices: dict[str, Any] = {"region": region, "spacing": spacing, "height": level, "max_distance": reach}
    chosen = replace(settings, **choices)
    if left_open := [name for name in choices if getattr(settings, name) is None]:
        flags = " ".join(chosen.arguments(left_open))
        notice(f"The stations are about {between:.3g} km apart. Chose {flags}.")
    position = mesh.positions_km(stations.x, stations.y)
    nodes = mesh.positions_km(mesh.x, mesh.y[:, None])
    distance = KDTree(position).query(nodes, distance_upper_bound=2 * reach)[0]
    layout = Layout(stations, position, height, mesh, distance, between, chosen)
    if not layout.covered.any():
        raise InputError(
            f"no node of {region} is within {reach:g} km of a station; they cover {bounding_box(stations)}",
            "Check -R and --max-distance.",
            stations.source,
        )
    return layout


def bounding_box(stations: Stations) -> Region:
    """On the globe it leaves out the widest gap in longitude, and takes in a pole that the stations surround."""
    x, south, north = stations.x, float(stations.y.min()), float(stations.y.max())
    if x.min() == x.max() or south == north:
        raise _one_line(stations)
    if stations.unit != "degrees":
        return Region(float(x.min()), float(x.max()), south, north)
    around = np.unique(x % 360)
    gaps = np.diff(around, append=around[0] + 360)
    if gaps.max() < 90:
        if 90 - north < north - south:
            north = 90.0
        if south + 90 < north - south:
            south = -90.0
        return Region(-180.0, 180.0, south, north)
    width = 360 - float(gaps.max())
    west = float(x.min()) if np.ptp(x) < width + 1e-09 else float(np.roll(around, -1)[gaps.argmax()])
    if west + width > 360:
        west -= 360
    return Region(west, west + width, south, north)


def round_spacing(frame: Mesh, km: float) -> Spacing:
    """The largest round spacing that is at most `km`."""
    step = km / frame.km_per_unit / frame.ground_scale[1]
    if frame.geographic:
        seconds = max((each for each in _ROUND_SECONDS if each <= step * 3600), default=step * 3600)
        return Spacing.parse(f"{seconds:.2g}s" if seconds < 60 else f"{seconds // 60}m")
    power = 10 ** math.floor(math.log10(step))
    return Spacing.parse(f"{max(each for each in (1, 2, 5) if each <= step / power + 1e-9) * power:g}")


def whole_cells(frame: Mesh, spacing: Spacing) -> Region:
    """The frame's box, widened to multiples of the spacing."""
    steps = frame.steps(spacing)
    limits = np.reshape(frame.region, (2, 2)) / np.reshape(steps, (2, 1))
    cells = np.column_stack([np.floor(limits[:, 0] + NODE_TOLERANCE), np.ceil(limits[:, 1] - NODE_TOLERANCE)])
    west, east, south, north = ((cells * np.reshape(steps, (2, 1))).ravel().round(9) + 0.0).tolist()
    if not frame.geographic:
        return Region(west, east, south, north)
    return Region(west, min(east, west + 360), max(south, -90.0), min(north, 90.0))


def frame_of(stations: Stations, box: Region) -> Mesh:
    """The box's corners, as a mesh in the stations' coordinates."""
    if stations.unit == "degrees":
        check_on_globe(box)
        box = box.eastward()
    elif box.east < box.west:
        raise InputError(f"the region {box} has east below west", "Give -R as WEST/EAST/SOUTH/NORTH.")
    return Mesh(
        np.array(box[:2], dtype=float), np.array(box[2:], dtype=float), stations.unit, crs=stations.crs
    )


def _near(stations: Stations, frame: Mesh) -> Stations:
    from scipy.spatial import KDTree

    probes = frame.positions_km(*lattice(frame.region, 40))
    probes = probes.reshape(-1, probes.shape[-1])
    distance = KDTree(probes).query(frame.positions_km(stations.x, stations.y))[0]
    near = distance <= max(extent(probes) / 5, _LEAST_MARGIN_KM)
    if not near.any():
        raise InputError(
            f"none of its stations is near {frame.region}; they cover {bounding_box(stations)} in {stations.unit}",
            "Give -R in the stations' own coordinates, and check the order of the columns.",
            stations.source,
        )
    if not near.all():
        notice(f"Leaving out {int((~near).sum()):,} stations that lie far outside the region.")
    return stations.select(near)


def _without_misplaced(stations: Stations) -> Stations:
    """A few mistyped positions must not stretch the box."""
    position = frame_of(stations, bounding_box(stations)).positions_km(stations.x, stations.y)
    distance = np.linalg.norm(position - np.median(position, axis=0), axis=1)
    stray = distance > 4 * np.quantile(distance, 0.95, method="lower")
    if not 0 < stray.sum() <= 2 + len(stations) / 200:
        return stations
    warn(
        f"{stations.source}: leaving out stations that lie far from all the others "
        f"({name_lines(stations.lines[stray].tolist())}). Check their positions, or give -R."
    )
    return stations.select(~stray)


def _station_heights(stations: Stations) -> Array:
    if stations.height is not None:
        return stations.height
    warn(
        f"{stations.source} has no column of heights, so the stations are taken to be at sea level. "
        "Name one as in FILE?columns=height_m=HEADING, or give one height in km, as in FILE?height=0."
    )
    return np.zeros(len(stations))


def _one_line(stations: Stations) -> InputError:
    return InputError(
        "its stations lie along one line, which does not determine a map",
        "Add stations off the line, or check which columns hold the positions.",
        stations.source,
    )
