import bz2
import gzip
import io
import tarfile
import tracemalloc
import zipfile
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from grid_files import LAT, LON, hills, stored, write_netcdf, xyz_rows

from moho_cli.formats import archives
from moho_cli.formats.grids.quantities import read_quantity
from moho_cli.formats.grids.reading import read_grid
from moho_cli.formats.models.description import describe_model
from moho_cli.formats.sheets import sheet
from moho_cli.formats.tables.points import read_points
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.mesh import Mesh
from moho_cli.ground.region import Region

pytestmark = pytest.mark.usefixtures("moho")
VALUES = (1000 * hills()).round(2)


def read(name, region=None, **options):
    return read_grid(Source.parse(name), region and Region.parse(region), **options)


def assert_is_sample(grid):
    np.testing.assert_allclose(grid.mesh.x, LON)
    np.testing.assert_allclose(grid.mesh.y, LAT)
    np.testing.assert_allclose(grid.values, VALUES)


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT_DATA"])
@pytest.mark.parametrize(("down", "across", "x_first"), [(1, 1, False), (-1, 1, True), (-1, -1, False)])
def test_any_axis_order_and_direction(form, down, across, x_first):
    write_netcdf("g.txt", VALUES[::down, ::across], LON[::across], LAT[::down], x_first=x_first, form=form)
    assert_is_sample(read("g.txt"))
    window = read("g.txt", "121.5/122/24.5/25")
    np.testing.assert_array_equal(window.values, VALUES[10:, 6:])


def test_a_spare_dimension_is_passed_over_and_a_real_one_refused():
    write_netcdf("g.nc", VALUES, form="NETCDF3_CLASSIC")
    with netCDF4.Dataset("g.nc", "a") as dataset:
        dataset.createDimension("time", None)
        dataset.createVariable("once", "f8", ("time", "lat", "lon"))[0] = VALUES
    assert_is_sample(read("g.nc?once"))
    with netCDF4.Dataset("g.nc", "a") as dataset:
        dataset["once"][1] = VALUES
    with pytest.raises(InputError, match="once"):
        read("g.nc?once")


@pytest.mark.parametrize("first", [-180, 0, -179.5, 0.5])
@pytest.mark.parametrize(
    "region", ["170/190/-5/5", "170/-170/-5/5", "-10/10/-5/5", "350/370/-5/5", "-190/-170/0/9", "0/360/0/9"]
)
def test_windows_cross_any_seam(moho, first, region):
    def field(lon, lat):
        return np.sin(np.radians(lon)) + 2 * np.cos(np.radians(lon)) + lat[:, None]

    lon, lat = first + np.arange(360.0 if first % 1 else 361.0), np.arange(20.0, -21, -1)
    write_netcdf("world.nc", field(lon, lat), lon, lat)
    moho("convert", "world.nc", "-R", region, "-o", "cut.nc")
    box, x = Region.parse(region).eastward(), stored("cut.nc", "lon")
    assert (x[0], x[-1]) == (box.west + first % 1, box.east - first % 1)
    np.testing.assert_allclose(stored("cut.nc"), field(x, stored("cut.nc", "lat")), atol=1e-12)


def test_a_regional_file_broken_at_the_antimeridian_is_joined():
    lon = (LON + 59 + 180) % 360 - 180
    write_netcdf("g.nc", VALUES, lon)
    np.savetxt("g.xyz", xyz_rows(VALUES, lon))
    for name in ("g.nc", "g.xyz"):
        np.testing.assert_allclose(read(name).mesh.x, LON + 59)
        np.testing.assert_allclose(read(name).values, VALUES)


def test_only_the_window_of_a_huge_file_is_read(moho):
    with netCDF4.Dataset("gebco.nc", "w") as dataset:
        for name, count, start in (("lon", 86400, -180), ("lat", 43200, -90)):
            dataset.createDimension(name, count)
            dataset.createVariable(name, "f8", (name,))[:] = start + (np.arange(count) + 0.5) / 240
        dataset.createVariable("elevation", "i2", ("lat", "lon"), chunksizes=(240, 240))[
            21600:21840, :240
        ] = 7
    tracemalloc.start()
    grid = read("gebco.nc", "179/181/0/1")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6
    assert grid.sample(180.5, 0.5) == 7
    assert "over the limit" in moho.error("convert", "gebco.nc", "-o", "all.nc")
    assert moho.json("info", "gebco.nc")["nx"] == 86400


def test_a_window_for_a_mesh_has_a_margin_in_any_unit():
    axis = np.arange(0, 200_001, 1000.0)
    write_netcdf("g.nc", 0.0, axis, axis, axes="m")
    like = Mesh(np.arange(50, 101, 10.0), np.arange(0, 51, 10.0), "km")
    assert read("g.nc", like=like).mesh.region == (36_000, 114_000, 0, 64_000)
    with pytest.raises(InputError, match="crs=EPSG"):
        read("g.nc", like=Mesh(LON, LAT, "degrees"))
    with pytest.raises(InputError, match="outside"):
        read("g.nc", "300000/400000/0/1000")


@pytest.mark.parametrize("header", ["", "lat lon z", "Columns: latitude, longitude, z (m)"])
def test_xyz_in_any_row_order_with_latitude_first(header):
    rows = np.random.default_rng(0).permutation(xyz_rows(VALUES))
    np.savetxt("g.xyz", rows[:, [1, 0, 2]], header=header)
    assert_is_sample(read("g.xyz"))


def test_xyz_columns_can_be_named():
    rows = xyz_rows(VALUES)
    np.savetxt("g.xyz", np.c_[rows[:, 2], rows[:, 1], 0 * rows[:, 0], rows[:, 0]])
    with pytest.raises(InputError, match="columns"):
        read("g.xyz")
    assert_is_sample(read("g.xyz?columns=z/lat/skip/lon"))


@pytest.mark.parametrize(("encoding", "separator"), [("utf-8-sig", ","), ("utf-16", "\t"), ("cp1252", ";")])
def test_large_text_grids_read_as_small_ones_do(encoding, separator):
    x, y = 119 + np.arange(181) / 60, 21 + np.arange(121) / 60
    values = (1000 * hills(x, y)).round(1)
    text = "".join(f"{a:.4f}{separator}{b:.4f}{separator}{c}\r\n" for a, b, c in xyz_rows(values, x, y))
    text = text.replace(".", ",") if separator == ";" else text
    Path("g.csv").write_bytes(
        f"Höhen\r\n\r\n{separator.join(['lon', 'lat', 'z (m)'])}\r\n{text}".encode(encoding)
    )
    grid = read("g.csv")
    np.testing.assert_allclose(grid.mesh.x, x, rtol=0, atol=1e-10)  # the rounding of the text is undone
    np.testing.assert_array_equal(grid.values, values)
    assert grid.attrs["units"] == "m"


def test_mercator_rows_are_put_at_their_latitudes():
    lat = np.degrees(2 * np.arctan(np.exp(np.radians(np.arange(70, 40, -0.25)))) - np.pi / 2).round(4)
    np.savetxt("topex.xyz", xyz_rows(np.add.outer(10 * lat, LON), LON + 200, lat))
    for grid in (read("topex.xyz"), read("topex.xyz", "-40/-39/45/50")):
        assert np.ptp(np.diff(grid.mesh.y)) < 1e-9
        np.testing.assert_allclose(grid.values, np.add.outer(10 * grid.mesh.y, grid.mesh.x % 360 - 200))


def test_absent_rows_are_gaps_and_do_not_shift_the_rest(moho):
    rows = xyz_rows(VALUES)
    np.savetxt("g.xyz", rows[rows[:, 1] != LAT[3]])
    assert "no row for 17 of the 357 nodes" in moho("convert", "g.xyz", "-o", "g.nc").stderr
    np.testing.assert_allclose(stored("g.nc"), np.where((LAT[3] == LAT)[:, None], np.nan, VALUES))


def test_what_is_no_grid_is_refused(moho, data):
    assert "scattered points" in moho.error("convert", data / "taiwan_points.csv", "-o", "g.nc")
    np.savetxt("twice.xyz", np.r_[xyz_rows(VALUES), [[119, 21, 5]]])
    assert "119, 21 has several values" in moho.error("convert", "twice.xyz", "-o", "g.nc")
    Path("page.grd").write_text("<!DOCTYPE html><html>404</html>")
    assert "web page" in moho.error("convert", "page.grd", "-o", "g.nc")
    assert not Path("g.nc").exists()


@pytest.mark.parametrize(("anchor", "west", "south"), [("corner", 118.875, 20.875), ("center", 119, 21)])
def test_esri_anchors(anchor, west, south):
    header = f"NCOLS 17\nNROWS 21\nXLL{anchor} {west}\nYLL{anchor} {south}\nCELLSIZE 0.25"
    np.savetxt("g.asc", VALUES[::-1], header=header, comments="")
    assert_is_sample(read("g.asc"))


@pytest.mark.parametrize("pixel", [0, 1])
def test_old_style_gmt(pixel):
    with netCDF4.Dataset("g.grd", "w", format="NETCDF3_CLASSIC") as dataset:
        dataset.createDimension("side", 2)
        dataset.createDimension("xysize", VALUES.size)
        for name, axis in (("x_range", LON), ("y_range", LAT)):
            dataset.createVariable(name, "f8", ("side",))[:] = axis[[0, -1]] + pixel * np.array(
                [-0.125, 0.125]
            )
        dataset.createVariable("dimension", "i4", ("side",))[:] = VALUES.shape[::-1]
        dataset.createVariable("z", "f8", ("xysize",))[:] = VALUES[::-1].ravel()
        dataset["z"].node_offset = pixel
    assert_is_sample(read("g.grd"))


def test_icgem_gaps_height_and_functional():
    rows = xyz_rows(VALUES / 10)
    rows[5, 2] = 9999999
    header = "functional gravity_anomaly_bg\nunit mgal\ngapvalue 9999999.0\nheight_over_ell 5000.0 m\nend_of_head ==="
    np.savetxt("g.gdf", rows, header=header, comments="")
    grid = read_quantity(Source.parse("g.gdf"), "gravity")
    assert np.argwhere(np.isnan(grid.values)).tolist() == [[0, 5]]
    assert (grid.file_attrs["observation_height_km"], grid.file_attrs["gravity_kind"]) == (5, "bouguer")


def test_archives():
    content = Path(write_netcdf("g.nc", VALUES)).read_bytes()
    Path("a").write_bytes(gzip.compress(content))
    Path("b").write_bytes(bz2.compress(content))
    with zipfile.ZipFile("c", "w", zipfile.ZIP_DEFLATED) as archive:
        for name in ("README.txt", "__MACOSX/._g.nc", "../../g.nc"):
            archive.writestr(name, content if name.startswith("..") else "words")
    with tarfile.open("d", "w:gz") as archive:
        for name, stuff in (("notes.txt", b"words"), ("sub/g.nc", content)):
            member = tarfile.TarInfo(name)
            member.size = len(stuff)
            archive.addfile(member, io.BytesIO(stuff))
    for name in ("a", "b", "c", "d?member=g.nc"):
        assert_is_sample(read(name))
    with pytest.raises(InputError, match=r"notes.txt, sub/g.nc.*member="):
        read("d")


def test_limits(monkeypatch):
    monkeypatch.setattr(archives, "_ANY_RATIO_UP_TO_BYTES", 100_000)
    monkeypatch.setattr(sheet, "MAX_POINTS", 100)
    Path("bomb.gz").write_bytes(gzip.compress(b" " * 3_000_000))
    with zipfile.ZipFile("bomb.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("g.xyz", b" " * 3_000_000)
    Path("nested").write_bytes(gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"1 2 3")))))
    Path("huge.grd").write_text("DSAA\n200000 200000\n0 1\n0 1\n0 1\n1 2 3")
    Path("huge.asc").write_text("ncols 2000000000\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2 3")
    for name in ("bomb.gz", "bomb.zip", "nested", "huge.grd", "huge.asc"):
        with pytest.raises(InputError, match="limit"):
            read(name)
    Path("many.csv").write_text("120,22,30\n" * 200)
    with pytest.raises(InputError, match="limit"):
        read_points(Source.parse("many.csv"))


def test_a_long_ship_track_is_neither_a_grid_nor_a_model(moho):
    positions = np.random.default_rng(0).integers(2_000_000, 2_100_000, (2500, 2))
    records = (
        f"5CRUISE01+00200103010000000{lat:+08}{lon:+09}{'9' * 46}9786000+99999+0123{'9' * 12}\n"
        for lat, lon in positions
    )
    Path("track.a77").write_text("".join(records))
    assert Path("track.a77").stat().st_size > archives.HEAD_BYTES
    assert moho.json("info", "track.a77")["n"] == 2500
    assert describe_model(Source.parse("track.a77")) is None


def test_options_that_a_grid_has_no_use_for_are_named(moho):
    moho("convert", "@crust1", "-R", "0/5/0/5", "-o", "g.nc")
    said = " ".join(moho("info", "g.nc?below=surface,origin=first").stderr.split())
    assert "origin= does not apply" in said
    assert "below= is for tables" in said and "--thickness" in said
