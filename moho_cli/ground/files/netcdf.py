"""Opening NetCDF files, and writing meshes and grids as CF-1.8 that GMT reads right."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from moho_cli.ground.coordinates.on_mesh import mapping_in_axis_unit
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.atomic import whole_file
from moho_cli.ground.files.memory_file import MemoryFile
from moho_cli.ground.files.source import require_file
from moho_cli.ground.mesh import Array, Mesh

# Outputs are renamed into place, so no reader needs a lock, and cluster file systems often refuse one.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")

import netCDF4

NETCDF_SIGNATURES = (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")
_WGS84_WKT = (
    'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],PRIMEM["Greenwich",0],'
    'UNIT["degree",0.0174532925199433],AXIS["Latitude",NORTH],AXIS["Longitude",EAST],AUTHORITY["EPSG","4326"]]'
)
_WGS84 = {
    "grid_mapping_name": "latitude_longitude",
    "semi_major_axis": 6378137.0,
    "inverse_flattening": 298.257223563,
    "longitude_of_prime_meridian": 0.0,
    "crs_wkt": _WGS84_WKT,
    "spatial_ref": _WGS84_WKT,
}


@contextmanager
def open_netcdf(path: Path, shown_as: object = None) -> Iterator[Any]:
    """Open for reading; the library's errors, there or later in the block, become one plain message."""
    require_file(path)
    try:
        with _in_memory(path) if isinstance(path, MemoryFile) else _dataset(path, "r") as dataset:
            yield dataset
    except (OSError, RuntimeError, UnicodeError) as error:
        raise InputError(
            f"cannot be read as NetCDF ({getattr(error, 'strerror', None) or error})",
            "It may be cut short, damaged or still being written: copy or make it again.",
            shown_as or path,
        ) from None


def _in_memory(file: MemoryFile) -> Any:
    dataset = netCDF4.Dataset(file.name, memory=file.content)
    for name in file.variables:  # the first grid is the one that counts
        dataset.variables[name] = dataset.variables.pop(name)
    return dataset


@contextmanager
def create_netcdf(path: Path) -> Iterator[Any]:
    with whole_file(path) as draft, _dataset(draft, "w") as dataset:
        dataset.Conventions = "CF-1.8"
        yield dataset


def _dataset(path: Path, mode: Any) -> Any:
    # Latin-1 passes the name's bytes through unchanged, whatever the locale makes of them.
    return netCDF4.Dataset(os.fsencode(path.absolute()).decode("latin-1"), mode, encoding="latin-1")


def attributes(holder: Any) -> dict[str, Any]:
    """A dataset's or variable's attributes, with NumPy scalars as Python numbers."""
    found = {name: holder.getncattr(name) for name in holder.ncattrs()}
    return {name: value.item() if isinstance(value, np.generic) else value for name, value in found.items()}


def set_attributes(holder: Any, attrs: dict[str, Any]) -> None:
    for name, value in attrs.items():
        if isinstance(value, str):
            value = value.encode("utf-8", "backslashreplace")  # as characters: GMT cannot read NC_STRING
        holder.setncattr(name, np.int32(value) if isinstance(value, int) else value)


def axis_names(mesh: Mesh) -> tuple[str, str]:
    return ("lat", "lon") if mesh.geographic else ("y", "x")


def write_mesh(dataset: Any, mesh: Mesh) -> None:
    y_name, x_name = axis_names(mesh)
    for name, axis, values, step in ((x_name, "X", mesh.x, mesh.dx), (y_name, "Y", mesh.y, mesh.dy)):
        dataset.createDimension(name, len(values))
        variable = dataset.createVariable(name, "f8", (name,))
        variable[:] = values
        set_attributes(
            variable, _axis_attributes(mesh, axis) | ({} if mesh.unit == "unknown" else {"axis": axis})
        )
        # GMT would guess the registration without it. With pixels, both GMT and GDAL expect the outer edges.
        variable.actual_range = values[[0, -1]] + np.array([-0.5, 0.5]) * step * mesh.pixel
    set_attributes(dataset, {"node_offset": int(mesh.pixel)})
    if mapping := grid_mapping(mesh):
        set_attributes(dataset.createVariable("crs", "i4"), mapping)
        set_attributes(dataset, {"coordinates": "crs"})  # so that xarray does not count it among the data


def grid_mapping(mesh: Mesh) -> dict[str, Any]:
    """The attributes of the variable `crs`. Longitudes and latitudes with no datum stated are on WGS 84."""
    if mesh.geographic and not mesh.crs:
        return _WGS84
    return mapping_in_axis_unit(mesh)


def _axis_attributes(mesh: Mesh, axis: str) -> dict[str, str]:
    if mesh.geographic:
        if axis == "X":
            name, units = "longitude", "degrees_east"
        else:
            name, units = "latitude", "degrees_north"
        return {"standard_name": name, "long_name": name, "units": units}
    if mesh.unit == "unknown":
        return {"long_name": axis.lower()}
    return {
        "standard_name": f"projection_{axis.lower()}_coordinate",
        "long_name": axis.lower(),
        "units": mesh.unit,
    }


def write_grid(dataset: Any, mesh: Mesh, name: str, values: Array, attrs: dict[str, Any]) -> None:
    """Uncompressed: deflating saves a third to a half of the size, and rivals a stage's own work."""
    variable = dataset.createVariable(name, values.dtype, axis_names(mesh), fill_value=np.nan)
    variable.set_auto_maskandscale(False)
    variable[:] = values
    if grid_mapping(mesh):
        attrs = {**attrs, "grid_mapping": "crs"}
    set_attributes(variable, attrs)
    limits = np.array([np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)])
    if np.isfinite(limits).all():
        variable.actual_range = limits
