"""GeoTIFF, through rasterio (the `geotiff` extra)."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from moho_cli.formats.archives import Payload
from moho_cli.formats.grids.notes import apply_notes, notes_of
from moho_cli.formats.grids.raster import Layer, Raster, check_sides, stated
from moho_cli.formats.meaning.coordinates import axis_unit
from moho_cli.formats.meaning.crs import stated_system
from moho_cli.formats.meaning.labels import is_height
from moho_cli.ground.coordinates.on_mesh import in_native_unit
from moho_cli.ground.errors import InputError
from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import warn
from moho_cli.ground.systems import System, pyproj_crs


def _rasterio(file: object = None) -> Any:
    try:
        import rasterio
    except ImportError:
        raise InputError(
            "GeoTIFF needs rasterio", "Install it with: pip install 'moho-cli[geotiff]'", file
        ) from None
    return rasterio


@contextmanager
def _opened(payload: Payload) -> Iterator[Any]:
    rasterio = _rasterio(payload.file)
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.open(payload.path.absolute(), driver="GTiff") as image,
        ):
            yield image
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError) as error:
        raise payload.damaged(f"cannot be read as GeoTIFF ({error.__cause__ or error})") from None


def open_raster(payload: Payload) -> Raster:
    image, file = payload.cleanup.enter_context(_opened(payload)), payload.file
    check_sides(image.width, image.height, file)
    place = image.transform  # of the cells' corners, whether the file counts areas or points
    if place.is_identity or place.b or place.d:
        cause = "the TIFF has no coordinates" if place.is_identity else "the grid is rotated"
        raise InputError(cause, "Put it on north-up axes, for example with gdalwarp.", file)
    if (
        (image.count >= 3 and image.dtypes[0] == "uint8")
        or image.colorinterp[0].name == "palette"
        or "complex" in image.dtypes[0]
    ):
        raise InputError("it is a picture, not a grid of values", "Export the data, not their colours.", file)
    tags = image.tags()
    system = stated_system(image.crs.to_wkt(), file) if image.crs else None
    system = system or System(axis_unit(tags.get("coordinates")), {})
    raster = Raster(
        "GeoTIFF",
        place.c + place.a * (np.arange(image.width) + 0.5),
        place.f + place.e * (np.arange(image.height) + 0.5),
        [_layer(image, band) for band in range(image.count)],
        system.unit,
        tags.get("AREA_OR_POINT") != "Point",
        dict(system.crs),
    )
    apply_notes(raster, _notes(image), file)
    return raster


def _notes(image: Any) -> dict[str, str]:
    """The tags, with the attributes that GDAL carries over from NetCDF as `VARIABLE#name` and `NC_GLOBAL#name`."""
    tags = image.tags(1) | image.tags()
    notes: dict[str, str] = {}
    for prefix in ("NC_GLOBAL#", f"{tags.get('NETCDF_VARNAME')}#"):
        notes |= {key.removeprefix(prefix).lower(): tags[key] for key in tags if key.startswith(prefix)}
    for key, value in tags.items():
        if key.startswith("NETCDF_DIM_") and is_height(level := key.removeprefix("NETCDF_DIM_")):
            notes[level] = f"{value} {tags.get(f'{level}#units', '')}"
    notes |= {key.lower(): value for key, value in tags.items() if "#" not in key}
    if "NETCDF_VARNAME" in tags:
        notes.setdefault("long_name", image.descriptions[0] or tags["NETCDF_VARNAME"])
    return notes


def _layer(image: Any, band: int) -> Layer:
    scale, offset = image.scales[band], image.offsets[band]

    def read(rows: slice, columns: slice) -> Array:
        window = ((rows.start, rows.stop), (columns.start, columns.stop))
        values: Array = image.read(band + 1, window=window, masked=True)
        if (scale, offset) == (1, 0):
            return values
        return values.astype(float) * scale + offset

    name = "z" if image.count == 1 else f"band{band + 1}"
    return Layer(name, read, stated(long_name=image.descriptions[band], units=image.units[band]))


def write(grid: Grid, path: Path) -> None:
    rasterio, mesh, notes = _rasterio(), in_native_unit(grid.mesh), notes_of(grid)
    west, north = mesh.x[0] - mesh.dx / 2, mesh.y[-1] + mesh.dy / 2
    # Built in memory: GDAL does not report every failed write to disk.
    with warnings.catch_warnings(action="ignore"), rasterio.MemoryFile() as memory:
        system = pyproj_crs(mesh)
        crs = rasterio.CRS.from_wkt(system.to_wkt()) if system else None
        place = rasterio.Affine(mesh.dx, 0, west, 0, -mesh.dy, north)
        layout = {"height": len(mesh.y), "width": len(mesh.x), "count": 1, "dtype": grid.values.dtype}
        with memory.open(
            driver="GTiff", crs=crs, transform=place, nodata=np.nan, compress="deflate", **layout
        ) as image:
            image.update_tags(AREA_OR_POINT="Area" if mesh.pixel else "Point", **notes)
            image.write(grid.values[::-1], 1)
            image.units, image.descriptions = [notes.get("units", "")], [notes["long_name"]]
        path.write_bytes(memory.read())
    if mesh.crs and not crs:
        warn("The grid's coordinate system has no GeoTIFF equivalent, and is left out.")
