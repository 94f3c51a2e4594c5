"""Grids whose positions, packing, unit or height stand somewhere other than the first place to look."""

from pathlib import Path

import netCDF4
import numpy as np
import pytest
from grid_files import LAT, LON, hills, write_netcdf, xyz_rows

from moho_cli.formats.grids.quantities import read_quantity
from moho_cli.formats.grids.reading import read_grid
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.notices import collect_warnings

pytestmark = pytest.mark.usefixtures("moho")
G = (80 * hills()).round(2)
ROWS = xyz_rows(G)
LONS, LATS = np.meshgrid(LON, LAT)
EAST, NORTH = {"units": "degrees_east"}, {"units": "degrees_north"}


def gravity(name):
    return read_quantity(Source.parse(name), "gravity")


def assert_grid(grid, values=G):
    np.testing.assert_allclose(grid.mesh.x, LON)
    np.testing.assert_allclose(grid.mesh.y, LAT)
    np.testing.assert_allclose(grid.values, values, atol=1e-4)


def text(header, row, separator=","):
    lines = [separator.join(map(str, row(n, *each))) for n, each in enumerate(ROWS.tolist())]
    Path("g.txt").write_text("\n".join([header, *lines]) + "\n", "utf-8")
    return "g.txt"


def netcdf(file_attrs=None, **variables):
    """Each variable as (dimensions, values, attributes), stored as it stands."""
    with netCDF4.Dataset("g.nc", "w") as dataset:
        for name, (dimensions, values, attrs) in variables.items():
            values = np.asarray(values)
            for dimension, size in zip(dimensions.split(), values.shape, strict=True):
                if dimension not in dataset.dimensions:
                    dataset.createDimension(dimension, size)
            variable = dataset.createVariable(name, values.dtype, dimensions.split())
            variable[...] = values
            variable.setncatts(attrs)
        dataset.setncatts(file_attrs or {})
    return "g.nc"


def on_axes(values, attrs, file_attrs=None, **others):
    axes = {"lon": ("lon", LON, EAST), "lat": ("lat", LAT, NORTH)}
    return netcdf(file_attrs, g=("lat lon", values, attrs), **axes, **others)


TABLES = {
    "pandas, filtered": (",lon,lat,z", lambda n, x, y, z: (7 * n + 3, x, y, z)),
    "pandas, twice": (",Unnamed: 0,x,y,g", lambda n, x, y, z: (n, n, x, y, z)),
    "R": ('"","x","y","layer"', lambda n, x, y, z: (f'"{n + 1}"', x, y, z)),
    "unknown counter": ("seq,x,y,dat", lambda n, x, y, z: (n + 100, x, y, z)),
    "ArcGIS": ("OID_,POINTID,GRIDCODE,X,Y", lambda n, x, y, z: (-1, n + 1, z, x, y)),
    "rows and columns": ("i,j,x,y,res", lambda n, x, y, z: (n // len(LON), n % len(LON), x, y, z)),
    "rioxarray": ("band,y,x,spatial_ref,dat", lambda n, x, y, z: (1, y, x, 0, z)),
    "x runs north": ("X (north),Y (east),z", lambda n, x, y, z: (y, x, z)),
}


@pytest.mark.parametrize("form", TABLES)
def test_bookkeeping_columns_are_no_values(form):
    assert_grid(read_grid(Source.parse(text(*TABLES[form]))))
    assert_grid(gravity("g.txt"))


def test_negatives_in_brackets_do_not_become_gaps():
    def row(n, x, y, z):
        return x, y, f"({-z})" if z < 0 else z

    assert_grid(gravity(text("lon,lat,z", row)))
    with pytest.raises(InputError, match="are not numbers, as in '\\("):  # it might be an error, or a year
        gravity(text("lon,lat,unknown", row))


def test_a_table_of_nothing_but_row_numbers_is_refused():
    with pytest.raises(InputError, match="a value for each node"):
        gravity(text("pointid,x,y", lambda n, x, y, z: (n, x, y)))


@pytest.mark.parametrize(
    "header",
    [
        "# Latitude (deg, N), Longitude (deg, E), Free air anomaly (mGal), Station height (m)",
        "% Columns: latitude; longitude; gravity anomaly; flight height",
        "#Latitude\tLongitude\tGravity anomaly\tFlight height",
        "# Latitude   Longitude   Total anomaly field   Flight height",
        "Latitude,Longitude,Gravity anomaly,Flight height",
        "# 1: latitude 2: longitude 3: gravity anomaly 4: flight height",
        "# Column 1: latitude\n# Column 2: longitude\n# Column 3: gravity anomaly\n# Column 4: flight height",
    ],
)
def test_a_header_need_not_use_the_separator_of_its_rows(header):
    grid = gravity(text(header, lambda n, x, y, z: (y, x, z, 3000), " "))
    assert_grid(grid)
    assert grid.file_attrs["observation_height_km"] == 3


@pytest.mark.parametrize(
    ("header", "per_mgal"),
    [
        ("lon;lat;gravity [0,01 mGal]", 100),
        ("lon;lat;gravity (tenths of a mGal)", 10),
        ("lon;lat;Δg (×10⁻⁶ m/s²)", 10),
        ("lon;lat;gravity (10^-6 m s^-2)", 10),
        ("lon;lat;gravity_0.1mGal", 10),
        ("lon;lat;gravity in units of 10 µGal", 100),
        ("lon;lat;gravity_um_s2", 10),
        ("lon;lat;gravity (g.u.)", 10),
        ("lon;lat;gravity_ugal_corrected", 1000),
        ("# Gravity values are in 0.1 mGal\nlon;lat;z", 10),
        ("# lon lat gravity\n# deg deg gu", 10),
        ("# Units = um/s2\nlon;lat;gravity", 10),
        ("lon;lat;gravity (1000 m)", 1),
        ("lon;lat;gravity on 10 km x 10 km cells", 1),
        ("# gravity rounded to 0.1 mGal\nlon;lat;z", 1),
    ],
)
def test_a_stated_unit_is_applied(header, per_mgal):
    assert_grid(gravity(text(header, lambda n, x, y, z: (x, y, round(z * per_mgal, 3)), ";")))


@pytest.mark.parametrize(
    ("heading", "cause"),
    [
        ("gravity (mGal*10)", "0.1 mGal or 10 mGal"),
        ("gravity x10 (mGal)", "0.1 mGal or 10 mGal"),
        ("gravity (mGal/km)", "is in mGal/km"),
        ("gravity (10e-6 m/s2)", "10e-6"),
    ],
)
def test_an_ambiguous_unit_is_refused(heading, cause):
    with pytest.raises(InputError, match=cause):
        gravity(text(f"lon,lat,{heading}", lambda n, x, y, z: (x, y, z * 10)))
    assert_grid(gravity("g.txt?units=0.1mGal"))


@pytest.mark.parametrize("word", ["null", "NA", "*", "-nan(ind)", "void"])
def test_esri_gaps_as_words(word):
    Path("g.asc").write_text(
        f"ncols 2\nnrows 2\nxllcenter 0\nyllcenter 0\ncellsize 1\nNODATA_value {word}\n1 {word}\n-3 4e1\n"
    )
    np.testing.assert_array_equal(read_grid(Source.parse("g.asc")).values, [[-3, 40], [1, np.nan]])


INDEX = {"i": ("i", np.arange(len(LAT)) + 30, {}), "j": ("j", np.arange(len(LON)) + 40.0, {})}
LAYOUTS = {
    "positions at every node": {"g": ("i j", G, {}), "XLONG": ("i j", LONS, {}), "XLAT": ("i j", LATS, {})},
    "and columns first": {"a": ("j i", LONS.T, EAST), "b": ("j i", LATS.T, NORTH), "g": ("j i", G.T, {})},
    "indices and vectors": {"g": ("i j", G, {}), **INDEX, "lon": ("j", LON, {}), "lat": ("i", LAT, {})},
    "indices and matrices": {
        "g": ("i j", G, {}),
        **INDEX,
        "lon": ("i j", LONS, {}),
        "lat": ("i j", LATS, {}),
    },
    "dimensions of their own": {"g": ("a b", G.T, {}), "lon": ("c", LON, {}), "lat": ("d", LAT, {})},
    "a list": {"lon": ("n", ROWS[:, 0], {}), "lat": ("n", ROWS[:, 1], {}), "g": ("n", ROWS[:, 2], {})},
    "x is latitude": {
        "g": ("y x", G.T, {}),
        "x": ("x", LAT, {"long_name": "Geodetic Latitude [deg]", "axis": "X"}),
        "y": ("y", LON, {"long_name": "Geodetic Longitude [deg]", "axis": "Y"}),
    },
    "x is northing": {"g": ("y x", G.T, {}), "x": ("x", LAT, {"long_name": "Northing"}), "y": ("y", LON, {})},
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_positions_are_found_by_their_labels(layout):
    assert_grid(gravity(netcdf(**LAYOUTS[layout])))


def test_indices_are_never_taken_as_degrees():
    skewed = {"lon": ("i j", LONS + LATS / 10, EAST), "lat": ("i j", LATS, NORTH)}
    with pytest.raises(InputError, match="curvilinear"):
        gravity(netcdf(g=("i j", G, {}), **INDEX, **skewed))
    assert gravity("g.nc?coordinates=km").mesh.spacing_km == (1, 1)


PACKED = np.round((G - 10) * 100).astype("i2")
PACKING = {"scale_factor": 0.01, "add_offset": 10.0}


@pytest.mark.parametrize(
    "attrs",
    [
        {"scale_factor": "1.0D-2", "add_offset": "10"},
        {"scale_factor": "0,01", "add_offset": 10.0, "missing_value": "-32000"},
        PACKING | {"valid_min": -500.0, "valid_max": 500.0},
        PACKING | {"valid_range": "-500, 500"},
        PACKING | {"valid_range": np.array([-500, 500], "i4")},
        PACKING | {"valid_range": np.array([-3e4, 3e4], "f4")},
    ],
)
def test_packing_as_programs_write_it(attrs):
    with collect_warnings() as warnings:
        assert_grid(gravity(on_axes(PACKED, attrs)))
    assert not warnings


def test_gaps_agree_with_the_netcdf_library_and_are_explained():
    stored = PACKED.copy()
    stored[0, :2] = -32767, 12345
    attrs = PACKING | {"valid_range": np.array([-5000, 20000], "i2"), "missing_value": np.int16(12345)}
    with collect_warnings() as warnings, netCDF4.Dataset(on_axes(stored, attrs)) as dataset:
        assert_grid(read_grid(Source.parse("g.nc")), dataset["g"][:].filled(np.nan))
    assert f"{(stored < -5000).sum() - 1} values of g lie outside its valid_range" in warnings[0]
    with pytest.raises(InputError, match="scale_factor of g is 'none'"):
        gravity(on_axes(PACKED, {"scale_factor": "none"}))


@pytest.mark.parametrize(
    "where",
    [
        {"file_attrs": {"height_over_ell": "4000.0000 m"}},
        {"file_attrs": {"flight_altitude_km": 4}},
        {"file_attrs": {"GDAL_observation_height_km": "4"}},
        {"file_attrs": {"comment": "From GOCE at 255 km altitude, upward continued to 4 km"}},
        {"attrs": {"height": 4000.0}},
        {"height_above_ellipsoid": ("lat lon", G * 0 + 4000, {})},
        {"hgt": ("lat lon", G * 0 + 4, {"long_name": "observation height", "units": "km"})},
        {"z": ("", 4000.0, {"units": "m"}), "attrs": {"coordinates": "z"}},
    ],
)
def test_the_height_is_found_wherever_it_stands(where):
    where = dict(where)
    grid = gravity(on_axes(G, where.pop("attrs", {}), **where))
    assert_grid(grid)
    assert grid.file_attrs["observation_height_km"] == 4


def test_a_height_of_no_clear_unit_is_refused():
    with pytest.raises(InputError, match="metres or km"):
        gravity(on_axes(G, {}, {"height": 10}))
    assert gravity("g.nc?height=10").file_attrs["observation_height_km"] == 10


def test_what_harmonica_keeps_among_the_attributes_of_the_file():
    grid = gravity(on_axes(G * 10, {}, {"unit": "um/s2", "functional": "gravity_anomaly_bg"}))
    assert_grid(grid)
    assert grid.file_attrs["gravity_kind"] == "bouguer"


def test_a_geotiff_that_gdal_made_from_netcdf_keeps_its_meaning():
    pytest.importorskip("rasterio")
    import rasterio.shutil

    attrs = {"long_name": "anomaly", "units": "gu"}
    on_axes(G * 10, attrs, {"height_over_ell": "4000 m", "title": "Bouguer anomaly"})
    rasterio.shutil.copy("g.nc", "g.tif", driver="GTiff")
    grid = gravity("g.tif")
    assert_grid(grid)
    assert (grid.file_attrs["observation_height_km"], grid.file_attrs["gravity_kind"]) == (4, "bouguer")


@pytest.mark.parametrize("functional", ["gravity_anomaly_csb", "gravity_anomaly_iso"])
def test_icgem_anomalies_without_terrain(functional):
    text(f"functional {functional}\nunit mgal\nend_of_head", lambda n, *row: row, " ")
    with collect_warnings() as warnings:
        assert gravity("g.txt").file_attrs["gravity_kind"] == "bouguer"
    assert any("isostatic" in each for each in warnings) == functional.endswith("iso")


@pytest.mark.parametrize(
    ("quantity", "name", "factor"),
    [("moho_depth", "z", 1), ("moho_depth", "z", -1000), ("topography", "depth", 100)],
)
def test_a_few_nodes_of_the_other_sign_do_not_decide(quantity, name, factor):
    depth = 25 + 10 * hills()
    depth[0, :2] = -1.5
    write_netcdf("g.nc", depth * factor, name=name)
    with collect_warnings() as warnings:
        values = read_quantity(Source.parse("g.nc"), quantity).values
    np.testing.assert_allclose(values, depth if quantity == "moho_depth" else -100 * depth)
    assert "the sign of 2 nodes" in warnings[0]


@pytest.mark.parametrize(
    ("values", "labels", "cause"),
    [
        (30 * hills(), {}, "depth or elevation"),
        (9 + hills(), {"long_name": "Moho below sea floor"}, "counts from"),
    ],
)
def test_a_grid_that_is_no_moho_below_sea_level(values, labels, cause):
    with pytest.raises(InputError, match=cause):
        read_quantity(Source.parse(write_netcdf("g.nc", values, **labels)), "moho_depth")


def test_csv_says_what_it_loses(moho):
    on_axes(G, {"long_name": "Bouguer anomaly", "units": "mGal"}, {"observation_height_km": 4})
    said = moho("convert", "g.nc", "-q", "-o", "g.csv").stderr
    assert "height of 4" in said and "Bouguer" in said
