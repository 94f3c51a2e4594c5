"""A folder with a box's public data and its ready workflow."""

import math
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from moho_cli import __version__
from moho_cli.formats.grids.quantities import read_quantity
from moho_cli.ground.coordinates.globe import check_on_globe
from moho_cli.ground.errors import InputError, MohoError
from moho_cli.ground.files import netcdf
from moho_cli.ground.files.atomic import check_outputs
from moho_cli.ground.files.source import Source
from moho_cli.ground.grid import Grid
from moho_cli.ground.limits import check_nodes
from moho_cli.ground.mesh import NODE_TOLERANCE, Mesh
from moho_cli.ground.notices import notice, silenced
from moho_cli.ground.region import Region
from moho_cli.ground.resample import resample
from moho_cli.settings.starter import Fetch, Init
from moho_cli.workflow.fetch import sources
from moho_cli.workflow.fetch.cache import Cache
from moho_cli.workflow.fetch.gmt_server import FINEST_UNTILED, gmt_grid, read_global, resolution_for
from moho_cli.workflow.fetch.seiscrust import points_text, read_stations
from moho_cli.workflow.ready.framing import margins
from moho_cli.workflow.ready.starter import WORKFLOW_NAME, ready_workflow
from moho_cli.workflow.ready.writing import write_unless_edited

_LAST_LATITUDE = 80  # of the gravity
_HALVED_KM_PER_MINUTE = 4.67  # by GMT's Gaussian filter, whose six sigmas are 5.25 km for each minute
_WIDEST = 340  # degrees, so that the cuts do not overlap themselves


def fetch_region(folder: Path, settings: Fetch, cache: Cache, force: bool = False) -> dict[str, Any]:
    """Write the data and the workflow, and return a summary. After a failure `folder` is as it was."""
    mesh = _mesh(settings)
    check_outputs([folder / WORKFLOW_NAME], [])
    with tempfile.TemporaryDirectory(prefix="moho-") as scratch:
        draft = Path(scratch)
        data = _write_data(draft / "data", mesh, settings.without, cache)
        sourced: dict[str, Any] = {path.stem: Source(path) for path in data}
        ready = Init(**sourced, region=settings.region, margin=math.inf, without=settings.without)
        text, summary = ready_workflow(draft, ready)
        files = {folder / "data" / path.name: path.read_bytes() for path in data}
    write_unless_edited(files | {folder / WORKFLOW_NAME: text.encode()}, force)
    written = {"workflow": str(folder / WORKFLOW_NAME), "data": [*map(str, files)]}
    return written | summary | {"downloaded": cache.downloaded, "cache": str(cache.folder)}


def _mesh(settings: Fetch) -> Mesh:
    """The box's nodes, continued by whole cells into the margin."""
    check_on_globe(settings.region)
    box = settings.region.eastward()
    if max(-box.south, box.north) > _LAST_LATITUDE:
        raise InputError(
            f"the public gravity ends at {_LAST_LATITUDE}° of latitude",
            "Stay within it, or use moho harmonic-gravity and moho init.",
        )
    inner = Mesh(np.array(box[:2]), np.array(box[2:]), "degrees").respaced(settings.spacing)
    across, along = margins(inner, box, settings.margin)

    def axis(low: float, high: float, margin: float, step: float) -> Any:
        first, last = (math.ceil(reach / step - NODE_TOLERANCE) for reach in (margin, high - low + margin))
        return np.round(low + step * np.arange(-first, last + 1), 10)

    x, y = axis(box.west, box.east, across, inner.dx), axis(box.south, box.north, along, inner.dy)
    if np.ptp(x) > _WIDEST:
        raise InputError(
            f"the region {settings.region} and its margin span {np.ptp(x):.0f}° of longitude",
            "Give -R as WEST/EAST/SOUTH/NORTH, west first, for a part of the globe.",
        )
    check_nodes(len(x), len(y))
    return Mesh(x, y[np.abs(y) <= _LAST_LATITUDE], "degrees")


def _write_data(folder: Path, mesh: Mesh, without: Collection[str], cache: Cache) -> list[Path]:
    minutes, region = resolution_for(min(mesh.dx, mesh.dy)), mesh.extent(1)
    if min(mesh.dx, mesh.dy) * 60.01 < minutes:
        notice(f"The sources end at {minutes}′: the finer nodes are interpolated.")
    if minutes > FINEST_UNTILED:
        notice(
            f"GMT's {minutes}′ grids are smoothed: a wave {_HALVED_KM_PER_MINUTE * minutes:.0f} km long keeps half "
            "its amplitude. For a sharper Moho, fetch with -I 6m."
        )
    readers = {
        "gravity": lambda: gmt_grid(cache, "earth_faa", minutes, mesh.extent()),
        "topography": lambda: gmt_grid(cache, "earth_gebco", minutes, mesh.extent()),
        "sediment": lambda: cache.read(sources.GLOBSED, partial(read_global, region=region)),
        # The plate's field has nothing that a finer age would add.
        "age": lambda: gmt_grid(cache, "earth_age", max(minutes, FINEST_UNTILED), region),
        "crust1": lambda: cache.read(sources.CRUST1, partial(_read_crust1, region=region)),
    }
    grids, written = {}, []
    for name in (name for name in readers if name not in without):
        cache.used.clear()
        with _suggesting_without(name):
            grid = grids[name] = readers[name]()
        if name in ("gravity", "topography"):
            grid = resample(grid, mesh, smooth=name == "gravity")
        written.append(folder / f"{name}.nc")
        _write_grid(written[-1], grid, sources.LAYERS[name], cache.used)
    if "points" not in without:
        with _suggesting_without("points"):
            stations = cache.read(sources.SEISCRUST, read_stations)
        notes = {
            "references": sources.SEISCRUST_REFERENCE,
            "source": cache.used[sources.SEISCRUST],
            "comment": "km below sea level, that is the published value less the GEBCO elevation, plus any ice of CRUST1.0",
        }
        if text := points_text(stations, mesh, grids["topography"], notes):
            written.append(folder / "points.csv")
            written[-1].write_text(text, "utf-8")
    return written


@contextmanager
def _suggesting_without(name: str) -> Iterator[None]:
    """A publisher may have moved or withdrawn a file that the workflow can do without."""
    try:
        yield
    except MohoError as error:
        if name in ("gravity", "topography"):
            raise
        remedy = f"{error.remedy.rstrip('.')}. To go on without this source, add --without {name}."
        raise type(error)(error.cause, remedy, error.file) from None


def _read_crust1(path: Path, region: Region) -> Grid:
    with silenced():  # it is expected that its elevations become depths
        return read_quantity(Source(path), "moho_depth", region)


def _write_grid(path: Path, grid: Grid, layer: sources.Layer, used: dict[sources.Remote, str]) -> None:
    release = (grid.file_attrs.get(key) for key in ("title", "remark", "description"))
    attrs: dict[str, Any] = {
        "title": layer.title,
        "references": layer.references,
        "source": "\n".join(used.values()),
        "source_release": "; ".join(map(str, filter(None, release))),
        "history": f"moho fetch, moho-cli {__version__}",
    }
    if layer.units == "mGal":
        attrs["observation_height_km"] = 0.0
    with netcdf.create_netcdf(path) as dataset:
        mesh = replace(grid.mesh, unit="degrees", crs={})
        netcdf.write_mesh(dataset, mesh)
        own = {"units": layer.units, "long_name": layer.long_name}
        netcdf.write_grid(dataset, mesh, layer.variable, grid.values.astype(np.float32), own)
        netcdf.set_attributes(dataset, attrs)
