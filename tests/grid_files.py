"""Grid files written as other programs write them, without moho's own writers."""

import netCDF4
import numpy as np

LON, LAT = np.arange(119, 123.01, 0.25), np.arange(21, 26.01, 0.25)


def hills(x=LON, y=LAT):
    """Between -1 and 1, and changed by any flip or transposition."""
    u, v = np.meshgrid(np.linspace(0, 1, len(x)), np.linspace(0, 1, len(y)))
    return 0.6 * np.sin(5 * u + 1) * np.cos(3 * v) + 0.3 * u * v + 0.1 * v


def write_netcdf(
    path,
    values,
    x=LON,
    y=LAT,
    *,
    name="z",
    axes="degrees",
    x_first=False,
    form="NETCDF4",
    file_attrs=None,
    **attrs,
):
    names = ("lon", "lat") if axes == "degrees" else ("x", "y")
    units = ("degrees_east", "degrees_north") if axes == "degrees" else (axes, axes)
    with netCDF4.Dataset(path, "w", format=form) as dataset:
        for axis, nodes, unit in zip(names, (x, y), units, strict=True):
            dataset.createDimension(axis, len(nodes))
            dataset.createVariable(axis, nodes.dtype, (axis,))[:] = nodes
            if unit:
                dataset[axis].units = unit
        values = np.broadcast_to(values, (len(y), len(x)))
        variable = dataset.createVariable(name, values.dtype, names if x_first else names[::-1])
        variable[:] = values.T if x_first else values
        variable.setncatts(attrs)
        dataset.setncatts(file_attrs or {})
    return path


def xyz_rows(values, x=LON, y=LAT):
    return np.column_stack([axis.ravel() for axis in (*np.meshgrid(x, y), values)])


def stored(path, name=None):
    """A variable of a NetCDF file; by default the first grid."""
    with netCDF4.Dataset(path) as dataset:
        variable = (
            dataset[name] if name else next(each for each in dataset.variables.values() if each.ndim == 2)
        )
        return np.ma.filled(variable[:], np.nan)
