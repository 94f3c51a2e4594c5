import netCDF4
import numpy as np
import pytest
from grid_files import LAT, LON, hills, write_netcdf

from moho_cli.formats.grids.quantities import interpret, read_quantity
from moho_cli.formats.meaning.normal_gravity import normal_gravity
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source

pytestmark = pytest.mark.usefixtures("moho")
TRUE = {
    "gravity": 150 * hills(),
    "topography": 3000 * hills(),
    "moho_depth": 25 + 10 * hills(),
    "sediment_thickness": 2000 + 1500 * hills(),
    "ocean_age": 50 + 40 * hills(),
    "density_contrast": 400 + 50 * hills(),
}
SEA = 3000 + 2000 * hills()


def read(quantity, options=""):
    return read_quantity(Source.parse(f"g.nc{options}"), quantity)


@pytest.mark.parametrize(
    ("quantity", "factor", "labels"),
    [
        ("gravity", 1, {}),
        ("gravity", 1e-5, {"units": "m s-2"}),
        ("gravity", 1e-5, {"units": "m/s²"}),
        ("gravity", 1, {"units": "1e-5 m s**-2"}),
        ("gravity", 1000, {"units": "µGal"}),
        ("gravity", 10, {"long_name": "anomaly (um/s^2)"}),
        ("topography", 1, {}),
        ("topography", 1e-3, {"long_name": "elevation [km]"}),
        ("topography", 1 / 0.3048, {"units": "feet"}),
        ("topography", -1, {"units": "m", "positive": "down"}),
        ("topography", 1, {"units": "meters", "standard_name": "height_above_geoid"}),
        ("moho_depth", 1, {}),
        ("moho_depth", -1000, {}),
        ("moho_depth", -1, {"units": "km", "long_name": "elevation of the Moho"}),
        ("moho_depth", 1000, {"name": "depth_m"}),
        ("sediment_thickness", 1e-3, {"units": "km"}),
        ("ocean_age", 100, {"units": "0.01 Myr"}),
        ("ocean_age", 1, {"units": "Ma"}),
        ("density_contrast", 1e-3, {}),
        ("density_contrast", 1e-3, {"units": "g/cm3"}),
    ],
)
def test_units_and_signs_are_resolved_once(quantity, factor, labels):
    write_netcdf("g.nc", TRUE[quantity] * factor, **labels)
    grid = read(quantity)
    np.testing.assert_allclose(grid.values, TRUE[quantity])
    np.testing.assert_array_equal(interpret(grid, quantity).values, grid.values)


@pytest.mark.parametrize(
    ("quantity", "values", "labels", "cause", "settled_by", "expected"),
    [
        ("gravity", TRUE["gravity"] * 1e-5, {}, "units", "?units=m/s2", TRUE["gravity"]),
        ("topography", TRUE["topography"] / 1000, {}, "units", "?units=km", TRUE["topography"]),
        ("topography", TRUE["topography"], {"units": "km"}, "not possible", "?units=m", TRUE["topography"]),
        ("topography", SEA, {"name": "bathymetry"}, "positive=down", "?positive=down", -SEA),
        ("topography", SEA, {"name": "geoid", "units": "m"}, "geoid", "?quantity=topography", SEA),
        ("sediment_thickness", SEA / 1000, {}, "units", "?units=km", SEA),
    ],
)
def test_ambiguity_is_refused_with_the_option_that_settles_it(
    quantity, values, labels, cause, settled_by, expected
):
    write_netcdf("g.nc", values, **labels)
    with pytest.raises(InputError, match=cause):
        read(quantity)
    np.testing.assert_allclose(read(quantity, settled_by).values, expected)


def test_water_depth_becomes_elevation():
    write_netcdf("g.nc", SEA, name="depth", units="m")
    np.testing.assert_allclose(read("topography").values, -SEA)


@pytest.mark.parametrize("wanted", TRUE)
def test_a_grid_of_another_quantity_is_refused(data, wanted):
    files = {
        "gravity": "gravity",
        "topography": "topography",
        "sediment_thickness": "sediment",
        "ocean_age": "age",
        "moho_depth": "crust1",
    }
    for quantity, name in files.items():
        if quantity != wanted:
            with pytest.raises(InputError, match="is needed"):
                read_quantity(Source(data / f"{name}.nc"), wanted)


@pytest.mark.parametrize("quantity", ["gravity", "topography", "moho_depth"])
@pytest.mark.parametrize("code", [-99999, -9999, 9999, -32768, 1e30])
def test_undeclared_gaps(quantity, code):
    values = TRUE[quantity].astype("f4")
    values[3, 4] = code
    write_netcdf("g.nc", values)
    with pytest.raises(InputError, match="nodata="):
        read(quantity)
    assert np.argwhere(np.isnan(read(quantity, f"?nodata={code}").values)).tolist() == [[3, 4]]


@pytest.mark.parametrize(
    "values", [0.0, 7.0, 1e-9 * hills(), np.linspace(0, 100, len(LON)), np.linspace(-999, 0, len(LON))]
)
@pytest.mark.parametrize(("quantity", "units"), [("gravity", "mGal"), ("topography", "m")])
def test_models_with_declared_units_may_look_odd(quantity, units, values):
    write_netcdf("g.nc", values, units=units)
    np.testing.assert_array_equal(read(quantity).values, np.broadcast_to(values, (len(LAT), len(LON))))


def test_axes_without_a_unit():
    for x, y, unit in ((LON, LAT, "degrees"), (LON * 4000, LAT * 1e5, "m")):
        write_netcdf("g.nc", TRUE["gravity"], x, y, axes="")
        assert read("gravity").mesh.unit == unit
    write_netcdf("g.nc", TRUE["gravity"], 4.0 * np.arange(17), 4.0 * np.arange(21), axes="")
    with pytest.raises(InputError, match="coordinates="):
        read("gravity")
    assert read("gravity", "?coordinates=km").mesh.spacing_km == (4, 4)


def test_normal_gravity_against_published_values_and_boule():
    assert normal_gravity([0, 90], 0) == pytest.approx([978032.53359, 983218.49378], abs=1e-4)  # WGS84
    boule = pytest.importorskip("boule")
    latitude, height = np.meshgrid(np.linspace(-90, 90, 13), [0, 3000, 10_000])
    np.testing.assert_allclose(
        normal_gravity(latitude, height),
        boule.WGS84.normal_gravity((None, latitude, height)),
        rtol=0,
        atol=1e-3,
    )


@pytest.mark.parametrize("shape", [(), ("lat", "lon")])
def test_total_gravity_needs_its_height(moho, shape):
    write_netcdf("g.nc", TRUE["gravity"] + normal_gravity(LAT, 10_000)[:, None], name="gravity", units="mGal")
    with pytest.raises(InputError, match=r"total gravity.*--height"):
        read("gravity")
    moho("convert", "g.nc", "--height", 10, "-o", "told.nc")
    moho("convert", "g.nc", "--height", 0, "-o", "wrong.nc")
    with pytest.raises(InputError, match="height must be wrong"):
        read_quantity(Source.parse("wrong.nc"), "gravity")
    with netCDF4.Dataset("g.nc", "a") as dataset:
        dataset.createVariable("height", "f4", shape)[...] = 10_000
    for grid in (read("gravity"), read_quantity(Source.parse("told.nc"), "gravity")):
        np.testing.assert_allclose(grid.values, TRUE["gravity"], atol=1e-6)
        assert grid.file_attrs["observation_height_km"] == 10


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("g.nc", {"long_name": "Complete Bouguer anomaly"}),
        ("g.nc", {"file_attrs": {"title": "Bouguer"}}),
        ("WGM2012_Bouguer_ponc_2min.grd", {}),
    ],
)
def test_a_bouguer_anomaly_is_not_corrected_twice(moho, name, labels):
    write_netcdf(name, TRUE["gravity"], **labels)
    write_netcdf("topo.nc", TRUE["topography"])
    moho("convert", name, "-o", "copy.xyz")
    rest = ("--topography", "topo.nc", "--height", 5, "-o", "out.nc")
    for each in (name, "copy.xyz"):
        assert "Bouguer" in moho.error("strip-topography", each, *rest)
    moho("strip-topography", f"{name}?quantity=free-air", *rest)
    moho("convert", "out.nc?gravity", "-o", "plain.nc")
    assert "Bouguer" in moho.error("strip-topography", "plain.nc", *rest)


def test_the_variable_is_chosen_by_quantity_or_refused():
    write_netcdf("g.nc", TRUE["topography"], name="elevation", units="m")
    for name in ("free_air", "bouguer"):
        with netCDF4.Dataset("g.nc", "a") as dataset:
            dataset.createVariable(name, "f8", ("lat", "lon"))[:] = TRUE["gravity"]
        if name == "free_air":
            np.testing.assert_array_equal(read("gravity").values, TRUE["gravity"])
    with pytest.raises(InputError, match=r"FILE\?VARIABLE"):
        read("gravity")


def test_a_height_given_for_the_stage_does_not_replace_those_of_total_gravity():
    heights = 1500 + 1000 * hills()
    write_netcdf("g.nc", TRUE["gravity"] + normal_gravity(LAT[:, None], heights), units="mGal")
    with netCDF4.Dataset("g.nc", "a") as dataset:
        dataset.createVariable("h_over_geoid", "f8", ("lat", "lon"))[:] = heights
    np.testing.assert_allclose(read("gravity", "?height=0").values, TRUE["gravity"], atol=1e-6)


@pytest.mark.parametrize(
    ("words", "km"),
    [("free-air anomaly at 10 km height", 10), ("at a height of 2500 m", 2.5), ("filtered at 50 km", None)],
)
def test_a_height_that_survives_only_in_words(words, km):
    write_netcdf("g.nc", TRUE["gravity"], units="mGal", long_name=words)
    assert read("gravity").file_attrs.get("observation_height_km") == km
