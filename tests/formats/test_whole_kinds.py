"""Faults that every reader of a kind could have."""

from pathlib import Path

import netCDF4
import numpy as np
import pytest

from moho_cli.formats.grids.reading import read_grid
from moho_cli.formats.models.volume import read_volume
from moho_cli.formats.tables.stations import read_stations
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source

pytestmark = pytest.mark.usefixtures("moho")
AXIS = np.arange(1000.0, 1006)


def write_table(header, *axes):
    columns = [each.ravel() for each in np.meshgrid(*axes)]
    np.savetxt("t.csv", np.c_[*columns, 50 + columns[0] % 7], "%g", ",", header=header, comments="")
    return Source.parse("t.csv")


def xyz_grid(x_unit, y_unit):
    return read_grid(write_table(f"x{x_unit},y{y_unit},gravity", AXIS, AXIS)).mesh


def table_of_cells(x_unit, y_unit):
    source = write_table(f"x{x_unit},y{y_unit},depth_km,density", AXIS, AXIS, [1, 3])
    return read_volume(source, "density").mesh


def netcdf_cells(x_unit, y_unit):
    with netCDF4.Dataset("v.nc", "w") as file:
        for name, values, unit in (("depth", [1, 3], "_km"), ("y", AXIS, y_unit), ("x", AXIS, x_unit)):
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", (name,))[:] = values
            file[name].units = unit[1:]
        file.createVariable("density", "f4", ("depth", "y", "x"))[:] = 50
    return read_volume(Source.parse("v.nc"), "density").mesh


@pytest.mark.parametrize("mesh_of", [xyz_grid, table_of_cells, netcdf_cells])
def test_both_axes_have_a_say_in_their_unit(mesh_of):
    assert mesh_of("", "_m").unit == "m"
    with pytest.raises(InputError, match="different units"):
        mesh_of("_km", "_m")


def test_a_classic_netcdf_list_that_is_cut_short_is_refused():
    with netCDF4.Dataset("s.nc", "w", format="NETCDF3_CLASSIC") as file:
        file.createDimension("station", 500)
        for name, low in (("lon", 120), ("lat", 23), ("free_air_anomaly", 50)):
            file.createVariable(name, "f8", ("station",))[:] = low + np.random.default_rng(low).random(500)
    assert len(read_stations(Source.parse("s.nc")).x) == 500
    Path("s.nc").write_bytes(Path("s.nc").read_bytes()[:-1000])
    with pytest.raises(InputError, match="cut short"):
        read_stations(Source.parse("s.nc"))
