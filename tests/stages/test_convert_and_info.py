import shutil
import subprocess
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from grid_files import LAT, LON, hills, stored, write_netcdf

from moho_cli import stages
from moho_cli.formats.grids.quantities import read_quantity
from moho_cli.ground.files.source import Source
from moho_cli.ground.working_file import WorkingFile, is_working_file


@pytest.fixture
def bouguer(moho, data):
    box = ("-R", "119/123/21/26", "--study-area", "120/122/22/25")
    moho(
        "strip-topography",
        data / "gravity.nc",
        "--topography",
        data / "topography.nc",
        *box,
        "-o",
        "bouguer.nc",
    )
    return "bouguer.nc"


@pytest.mark.parametrize("name", ["copy.nc", "copy.xyz", "copy.tif"])
def test_a_copy_keeps_what_later_stages_need(moho, data, name):
    if name.endswith("tif"):
        pytest.importorskip("rasterio")
    moho("convert", data / "gravity.nc", "-R", "120/122/22/24", "-o", name)
    copy, original = (read_quantity(Source(path), "gravity") for path in (Path(name), data / "gravity.nc"))
    np.testing.assert_array_equal(copy.values, original.values[original.mesh.window(copy.mesh.region)])
    assert copy.file_attrs["observation_height_km"] == 10
    assert "Pavlis" in copy.file_attrs["references"]
    assert not is_working_file(Path(name))


def test_a_format_without_room_for_the_height_says_so(moho, data):
    assert (
        "height of 10"
        in moho("convert", data / "gravity.nc", "-I", "1", "--format", "surfer", "-o", "g.grd").stderr
    )


def test_declarations_are_recorded_and_rescale_nothing(moho):
    depth = (3 + hills()).astype("f4")
    write_netcdf("bare.nc", np.where(hills() > 0.5, -9, depth), axes="")
    moho(
        "convert",
        "bare.nc",
        "--units",
        "km",
        "--positive",
        "down",
        "--nodata",
        -9,
        "--coordinates",
        "km",
        "-o",
        "told.nc",
    )
    assert stored("told.nc").dtype == "f4"
    np.testing.assert_array_equal(stored("told.nc"), np.where(hills() > 0.5, np.nan, depth))
    grid = read_quantity(Source.parse("told.nc"), "topography")
    assert grid.mesh.unit == "km" and grid.values[0, -1] == pytest.approx(-1000 * depth[0, -1])


def test_resampling_and_filling(moho):
    plane = np.add.outer(LAT, 2 * LON)
    holed = plane.copy()
    holed[5:8, 5:8] = np.nan
    write_netcdf("g.nc", holed)
    moho("convert", "g.nc", "--fill-gaps", "-R", "119.5/122/21.5/25", "-I", "6m", "-o", "out.nc")
    np.testing.assert_allclose(
        stored("out.nc"), np.add.outer(np.linspace(21.5, 25, 36), 2 * np.linspace(119.5, 122, 26))
    )
    write_netcdf("g.nc", np.nan_to_num(holed, nan=-99999))
    assert "--nodata" in moho.error("convert", "g.nc", "-I", "6m", "-o", "out.nc")


def test_a_region_beyond_the_grid_is_told_the_whole_extent(moho, data):
    for region in ("90/110/0/10", "0/10/0/10"):
        assert "100/130/-2/30" in moho.error("convert", data / "gravity.nc", "-R", region, "-o", "out.nc")


def test_cutting_a_working_file_keeps_all_of_it(moho, bouguer):
    moho("convert", bouguer, "-R", "119/121/21/23", "-o", "cut.nc")
    whole, cut = WorkingFile.open(bouguer), WorkingFile.open("cut.nc")
    assert list(cut.grids) == list(whole.grids)
    for name in whole.grids:
        np.testing.assert_array_equal(cut[name], whole[name][:41, :41])
    assert [record.stage for record in cut.records] == ["strip-topography", "convert"]
    assert (cut.height, cut.study_area) == (10, None)


def test_a_projection_is_carried_through(moho):
    rasterio = pytest.importorskip("rasterio")
    place = rasterio.Affine(2000, 0, 200_000, 0, -2000, 2_700_000)
    with rasterio.open("utm.tif", "w", "GTiff", 17, 21, 1, "EPSG:32651", place, "float64") as image:
        image.write(50 * hills(), 1)
    moho("convert", "utm.tif", "-o", "utm.nc")
    moho(
        "invert",
        "utm.nc",
        "--density-contrast",
        400,
        "--mean-depth",
        25,
        "--method",
        "bott",
        "--iterations",
        2,
        "-o",
        "moho.nc",
    )
    with netCDF4.Dataset("moho.nc", "a") as dataset:
        mapping = dataset[dataset["moho_depth"].grid_mapping]
        assert (mapping.grid_mapping_name, mapping.longitude_of_central_meridian) == (
            "transverse_mercator",
            123,
        )
    moho("convert", "moho.nc", "-o", "moho.tif")
    with rasterio.open("moho.tif") as image:
        assert (image.crs.to_epsg(), image.transform) == (32651, place)


@pytest.mark.parametrize(
    ("form", "driver"), [("surfer", "GSAG"), ("surfer6", "GSBG"), ("surfer7", "GS7BG"), ("esri", "AAIGrid")]
)
def test_gdal_reads_what_is_written(moho, form, driver):
    rasterio = pytest.importorskip("rasterio")
    values = np.where(hills() > 0.5, np.nan, hills())
    moho("convert", write_netcdf("g.nc", values), "--format", form, "-o", "out.grd")
    with rasterio.open("out.grd") as image:
        assert (image.driver, image.xy(0, 0)) == (driver, (119, 26))
        np.testing.assert_allclose(image.read(1, masked=True).filled(np.nan), values[::-1], atol=1e-6)


@pytest.mark.skipif(not shutil.which("gmt"), reason="needs GMT")
def test_gmt_sees_the_variable_region_and_registration(moho, bouguer):
    write_netcdf("cells.nc", hills(), file_attrs={"node_offset": 1})
    moho("convert", "cells.nc", "-o", "pixel.nc")
    for name, region, pixel in (
        (bouguer, [119, 123, 21, 26], 0),
        ("pixel.nc", [118.875, 123.125, 20.875, 26.125], 1),
    ):
        shown = subprocess.run(["gmt", "grdinfo", "-Cn", name], capture_output=True, text=True, check=True)
        figures, values = [*map(float, shown.stdout.split())], stored(name)
        assert figures[:6] == pytest.approx([*region, values.min(), values.max()])
        assert figures[10:] == [pixel, 1]
        assert not shown.stderr


def test_info_on_a_grid_a_table_and_a_result(moho, data, bouguer):
    grid = moho.json("info", data / "gravity.nc")
    assert (grid["region"], grid["units"], grid["observation_height_km"]) == ([100, 130, -2, 30], "mGal", 10)
    assert moho.json("info", data / "gravity.nc", "-R", "120/121/22/24")["ny"] == 41
    points = moho.json("info", data / "taiwan_points.csv")
    assert (points["kind"], points["n"], points["dropped"]) == ("points", 40, 0)
    result = moho.json("info", bouguer)
    assert result["variables"] == ["gravity", "topography_effect", "topography"]
    assert result["history"][0]["command"].startswith("moho strip-topography")
    assert "--crust-density=2670" in moho("info", bouguer).stdout


def test_a_converted_grid_feeds_the_next_stage_in_python(data):
    cut = stages.convert(data / "gravity.nc", region="120/122/22/24")
    assert stages.strip_topography(cut, topography=data / "topography.nc").height == 10


@pytest.mark.parametrize("name", ["vp", "vs", "density"])
def test_info_describes_a_3d_model(moho, name):
    rows = [
        f"{lon},{lat},{depth},{4 + depth / 100}" for lon in (1, 2, 3) for lat in (7, 8) for depth in (10, 50)
    ]
    Path("model.csv").write_text("\n".join([f"lon,lat,depth_km,{name}", *rows]))
    found = moho.json("info", "model.csv")
    assert (found["kind"], found["region"], found["depth_km"]) == ("3-D model", [1, 3, 7, 8], [10, 50])
    assert (found["min"], found["max"]) == pytest.approx((4.1, 4.5))


def test_a_converted_grid_becomes_a_dataset(data):
    converted = stages.convert(data / "gravity.nc", region="120/122/22/24", format="geotiff")
    (grid,) = converted.to_xarray().data_vars.values()
    assert grid.values == pytest.approx(converted.grid.values) and grid.attrs["observation_height_km"] == 10
