"""To and from xarray by way of NetCDF in memory, so that an object means exactly what its file does."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from moho_cli.ground.errors import InputError
from moho_cli.ground.files import netcdf
from moho_cli.ground.files.memory_file import MemoryFile
from moho_cli.ground.notices import notice

# A file's own attributes that matter to a single grid. A DataArray has to carry them among its own.
_OF_THE_FILE = ("observation_height_km", "gravity_kind", "references", "learned_sites")


def dataset_of(write: Callable[[Any], None]) -> Any:
    """What `write` puts into a NetCDF dataset, as an xarray Dataset."""
    try:
        import xarray
    except ImportError:
        raise InputError("to_xarray needs xarray", "Install it with: pip install xarray") from None
    with netcdf.netCDF4.Dataset("(result in memory)", "w", diskless=True) as file:
        file.Conventions = "CF-1.8"
        write(file)
        store = xarray.backends.NetCDF4DataStore(file)
        dataset = xarray.open_dataset(store, decode_times=False, decode_timedelta=False).load()
    dataset.set_close(None)
    dataset = dataset.drop_encoding()
    for grid in dataset.data_vars.values():
        if grid.dims in (("lat", "lon"), ("y", "x")):
            grid.attrs |= {key: dataset.attrs[key] for key in _OF_THE_FILE if key in dataset.attrs}
    return dataset


def as_netcdf(value: Any, shown_as: str) -> MemoryFile:
    """A DataArray or a Dataset, unpacked, since its values may have outgrown the packing they came in."""
    from xarray.backends import NetCDF4DataStore

    is_array = not hasattr(value, "data_vars")
    name = str(value.name or "z") if is_array else ""
    dataset = value.to_dataset(name=name).copy() if is_array else value.copy()
    carried = _attributes_of_origin(value) if is_array else {}
    for variable in dataset.variables.values():
        carried |= {key: variable.attrs.pop(key) for key in _OF_THE_FILE if key in variable.attrs}
        if {"scale_factor", "add_offset"} & set(variable.encoding):  # these limits are of the packed numbers
            variable.attrs = {
                key: item for key, item in variable.attrs.items() if not key.startswith("valid_")
            }
        if "grid_mapping" in variable.encoding:
            variable.attrs["grid_mapping"] = variable.encoding["grid_mapping"]
        variable.attrs, variable.encoding = _storable(variable.attrs), {}
    dataset.attrs, dataset.encoding = _storable(carried | dataset.attrs), {}
    file = netcdf.netCDF4.Dataset(shown_as, "w", memory=0)
    try:
        dataset.compute().dump_to_store(NetCDF4DataStore(file))
    finally:
        order, content = tuple(file.variables), file.close()
    return MemoryFile.holding(shown_as, bytes(content), order)


def _attributes_of_origin(array: Any) -> dict[str, Any]:
    """xarray leaves a file's attributes behind when one variable is taken from it, but notes the file."""
    with suppress(KeyError, TypeError, InputError):
        with netcdf.open_netcdf(origin := Path(array.encoding["source"])) as file:
            found = {key: item for key, item in netcdf.attributes(file).items() if key in _OF_THE_FILE}
        if "observation_height_km" in found.keys() - array.attrs.keys():
            notice(f"The DataArray came from {origin.name}, whose observation height holds for it too.")
        return found
    return {}


def _storable(attrs: dict[Any, Any]) -> dict[str, Any]:
    """NetCDF holds numbers and text."""
    return {
        str(key): item if _is_numeric(item) else str(item) for key, item in attrs.items() if item is not None
    }


def _is_numeric(item: Any) -> bool:
    with suppress(ValueError):
        return np.ndim(item) <= 1 and np.asarray(item).dtype.kind in "iuf"
    return False
