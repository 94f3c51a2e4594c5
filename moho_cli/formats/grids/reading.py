"""Any grid file, recognised by its content, with its values as they stand in it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from importlib import import_module

import numpy as np

from moho_cli.formats.archives import Payload, unpacked
from moho_cli.formats.grids.oasis import is_oasis_grid
from moho_cli.formats.grids.raster import Layer, Raster
from moho_cli.formats.grids.window import Frame
from moho_cli.formats.meaning.coordinates import declared_system, likely_unit, with_unit
from moho_cli.formats.meaning.declared import blank_nodata, declared_attrs, declared_file_attrs
from moho_cli.formats.meaning.labels import is_height, named_kind, words
from moho_cli.ground.coordinates.on_mesh import same_system
from moho_cli.ground.coordinates.reproject import enclosing_region
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.netcdf import NETCDF_SIGNATURES
from moho_cli.ground.files.source import Source
from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Mesh
from moho_cli.ground.notices import notice, warn
from moho_cli.ground.region import Region
from moho_cli.ground.systems import System

# Each reader is a module with `open_raster(payload)`, loaded only for a file of its kind.
_BY_MAGIC = {
    "netcdf.cf": NETCDF_SIGNATURES,
    "geotiff": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "surfer": (b"DSBB", b"DSRB"),
}
_BY_TEXT = {
    "surfer": r"\A\s*DSAA\s",
    "icgem": r"(?m)^[ \t]*end_of_head",
    "esri": r"(?i)\A\s*(\S+[ \t]+)?(ncols|nrows)[ \t]*\S*[ \t]*\n",
    "gxf": r"(?ims)^#POIN\w*\s+\d.*?^#GRID\s*$",
    "crust1": r"\A(( +-?\d+\.\d\d){9} *\n){400}",
}


@dataclass(frozen=True, eq=False)
class Reading:
    grid: Grid
    heights: Grid | None  # at which gravity was observed, where the file gives them
    format: str
    variables: list[str]  # every grid in the file
    axes: str = ""  # in words, where the positions were chosen among columns or variables


def read_grid(source: Source, region: Region | None = None, *, like: Mesh | None = None) -> Grid:
    """The whole grid, or a window that covers `region` or the mesh `like` as far as the file does."""
    return read_fully(source, region, like=like).grid


def read_fully(
    source: Source, region: Region | None = None, *, like: Mesh | None = None, quantity: str | None = None
) -> Reading:
    """As `read_grid`, with what stands beside the grid. `quantity` chooses among a file's variables."""
    with opened(source) as raster:
        return read_raster(raster, source, region, like, quantity)


def read_raster(
    raster: Raster,
    source: Source,
    region: Region | None = None,
    like: Mesh | None = None,
    quantity: str | None = None,
) -> Reading:
    file = source.name
    layer = choose_layer(raster, source, quantity)
    if source.option("below"):
        warn(
            f"{file}: below= is for tables of picks, and is not used. "
            "A grid of picks takes an option instead, as in moho validate --thickness."
        )
    frame = Frame(raster, file)
    if like:
        if like.unit != "unknown":
            frame.mesh = with_unit(frame.mesh, file, like)
        frame.narrow(*_needed_for(like, frame.mesh, file))
    elif region:
        if likely_unit(frame.mesh) == "degrees":  # only then can the region be in another convention
            frame.mesh = with_unit(frame.mesh, file)
        frame.narrow(region)
    attrs = declared_attrs(layer.attrs, source)
    stripped = layer.name == "gravity" and "topography_effect" in variable_names(raster)
    file_attrs = declared_file_attrs(raster.attrs | ({"gravity_kind": "bouguer"} if stripped else {}), source)
    grid = Grid(frame.mesh, blank_nodata(frame.read(layer), source), layer.name, attrs, file_attrs, file)
    beside = [other for other in raster.layers if other is not layer and _is_height(other)]
    heights = None
    if beside and named_kind(layer.name, attrs) in ("gravity", None):
        name = beside[0].name if is_height(beside[0].name) else "height"
        heights = Grid(frame.mesh, frame.read(beside[0]), name, beside[0].attrs, source=file)
    return Reading(grid, heights, raster.format, variable_names(raster), raster.axes)


def grid_format(payload: Payload) -> str | None:
    """The reader's name; None for a table, which may or may not hold a grid."""
    for name, magic in _BY_MAGIC.items():
        if payload.head.startswith(magic):
            return name
    if is_oasis_grid(payload.head):
        return "oasis"
    return next((name for name, pattern in _BY_TEXT.items() if re.search(pattern, payload.preview)), None)


def stored_raster(payload: Payload) -> Raster:
    """By the reader of its format, in the coordinate system that the file itself states."""
    reader = import_module(f"moho_cli.formats.grids.{grid_format(payload) or 'xyz'}")
    return reader.open_raster(payload)


@contextmanager
def opened(source: Source) -> Iterator[Raster]:
    with unpacked(source) as payload, np.errstate(all="ignore"):  # damaged numbers are refused, not warned of
        raster = stored_raster(payload)
        system = declared_system(source, System(raster.unit, raster.crs), raster.x, raster.y)
        raster.unit, raster.crs = system.unit, dict(system.crs)
        raster.attrs.setdefault("original_file", payload.name)
        yield raster


def variable_names(raster: Raster) -> list[str]:
    return [layer.name for layer in raster.layers] + raster.elsewhere


def choose_layer(raster: Raster, source: Source, quantity: str | None = None) -> Layer:
    by_name = {layer.name: layer for layer in raster.layers}
    listed = ", ".join(variable_names(raster))
    if source.variable and raster.format != "xlsx":  # there it names the sheet
        if source.variable not in by_name:
            raise InputError(f"it has no grid '{source.variable}'", f"Choose from {listed}.", source.name)
        return by_name[source.variable]
    if quantity in by_name:
        return by_name[quantity]
    layers = [layer for layer in raster.layers if not _is_height(layer)] or raster.layers
    ordered = "moho_cli_format" in raster.attrs or raster.format == "CRUST1.0"  # the main grid is the first
    if quantity and len(layers) > 1:
        kinds = {layer: named_kind(layer.name, layer.attrs) for layer in layers}
        fitting = [layer for layer in layers if kinds[layer] == quantity]
        fitting = fitting or [layer for layer in layers if kinds[layer] is None]
        if len(fitting) != 1 or "moho_cli_format" in raster.attrs:
            raise InputError(
                f"it holds {listed}, and no one of them is clearly the {quantity.replace('_', ' ')}",
                "Name another file, or choose a grid as FILE?VARIABLE.",
                source.name,
            )
        layers, ordered = fitting, False
    if len(layers) + len(raster.elsewhere) > 1 and not ordered:
        notice(f"{source.name} holds {listed}; reading {layers[0].name}. FILE?VARIABLE chooses another.")
    return layers[0]


def _is_height(layer: Layer) -> bool:
    """Whether a layer says where gravity was observed. By its description alone, "height" is the topography."""
    label = words(layer.attrs.get("long_name", ""))
    return is_height(layer.name) or (
        is_height(label) and bool(re.match("obs|flight|survey|sensor|meas", label))
    )


def _needed_for(like: Mesh, mesh: Mesh, file: str) -> tuple[Region, tuple[float, float]]:
    """The extent and the cell of `like`, in the file's coordinates."""
    if not same_system(like, mesh, file):
        return enclosing_region(like.extent(1), like, mesh, file), (0.0, 0.0)
    scale = 1.0 if "unknown" in (like.unit, mesh.unit) else like.km_per_unit / mesh.km_per_unit
    scaled = replace(like, x=like.x * scale, y=like.y * scale)
    return scaled.extent(), (scaled.dx, scaled.dy)
