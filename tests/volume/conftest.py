import netCDF4
import numpy as np
import pytest


@pytest.fixture
def write_model(tmp_path):
    """Write a 3-D NetCDF file laid out as the Earth Model Collaboration's are."""

    def write(
        values,
        x,
        y,
        z,
        name="vp",
        units="km.s-1",
        *,
        axes=None,
        z_attrs=None,
        order=(0, 1, 2),
        file="model.nc",
    ):
        names, axis_units = axes or (
            ("depth", "latitude", "longitude"),
            ("km", "degrees_north", "degrees_east"),
        )
        with netCDF4.Dataset(tmp_path / file, "w", format="NETCDF3_CLASSIC") as dataset:
            for axis, unit, nodes in zip(names, axis_units, (z, y, x), strict=True):
                dataset.createDimension(axis, len(nodes))
                dataset.createVariable(axis, "f4", (axis,))[:] = nodes
                dataset[axis].units = unit
            dataset[names[0]].setncatts({"positive": "down"} if z_attrs is None else z_attrs)
            variable = dataset.createVariable(name, "f4", [names[index] for index in order])
            variable.setncatts({"missing_value": np.float32(99999)} | ({"units": units} if units else {}))
            variable[:] = np.nan_to_num(values, nan=99999).transpose(order)
        return tmp_path / file

    return write
