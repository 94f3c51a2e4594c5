"""Geosoft's XYZ, GXF and binary grids, written here from their definitions."""

import struct
import sys
from pathlib import Path

import numpy as np
import pytest

from moho_cli.formats.grids.reading import read_grid
from moho_cli.formats.tables.stations import read_stations
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.notices import collect_warnings
from moho_cli.ground.systems import system_name

pytestmark = pytest.mark.usefixtures("moho")
SOUTH_FIRST = np.array([[1, -1, 3], [4, np.nan, 6]])


def read(name):
    return read_grid(Source.parse(name))


def assert_grid(grid, values=SOUTH_FIRST):
    assert (grid.mesh.x.tolist(), grid.mesh.y.tolist()) == ([500_000, 500_100, 500_200], [7e6, 7_000_050])
    np.testing.assert_array_equal(grid.values, values)


def survey(lines, points):
    text = (
        "/ ------\n/ XYZ EXPORT [03/15/2019]\n/\n/   X   Y   FID   Alt   FA_mGal\n/==== ==== ==== ==== ====\n"
    )
    for line in range(lines):
        text += f"//Flight 2\n//Date 2019/03/15\n{'Tie' if line % 2 else 'Line'}  {1010 + line}.1\n"
        for point in range(points):
            value = "*" if (line, point) == (1, 1) else f"{line - point / 4:.2f}"
            text += (
                f"  {5e5 + 100 * point:.1f}  {7e6 + 50 * line:.1f}  {line * points + point}  900.0  {value}\n"
            )
    Path("s.xyz").write_text(text)


@pytest.mark.parametrize(("lines", "points"), [(3, 4), (80, 90)])
def test_xyz_as_a_grid(lines, points):
    survey(lines, points)
    expected = np.arange(lines)[:, None] - np.arange(points) / 4
    expected[1, 1] = np.nan
    with collect_warnings() as warnings:
        np.testing.assert_array_equal(read("s.xyz").values, expected)
    assert not warnings


def test_xyz_as_stations():
    survey(3, 4)
    stations = read_stations(Source.parse("s.xyz"), geographic=None)
    assert (len(stations.x), stations.gravity[-1], stations.height[0]) == (11, 1.25, 0.9)


def gxf(body, along_x=True, origin=7e6, **keys):
    sides = {"POINTS": 3, "ROWS": 2, "PTSEPARATION": 100, "RWSEPARATION": 50}
    if not along_x:
        sides = {"POINTS": 2, "ROWS": 3, "PTSEPARATION": 50, "RWSEPARATION": 100}
    keys = {"TITLE": '"A survey"', **sides, "XORIGIN": 5e5, "YORIGIN": origin, "DUMMY": "-1e32", **keys}
    header = "".join(f"#{key}\n{value}\n" for key, value in keys.items())
    Path("g.gxf").write_text(f"Free text.\n{header}#GRID\n{body.replace('?', '-1e32')}\n")
    return "g.gxf"


@pytest.mark.parametrize(
    ("sense", "body"),
    [
        (1, "1 -1\n3\n4 ? 6"),
        (-1, "1 4\n-1 ?\n3 6"),
        (2, "4 1\n? -1\n6 3"),
        (-2, "4 ? 6\n1 -1 3"),
        (3, "6 ? 4\n3 -1 1"),
        (-3, "6 3\n? -1\n4 1"),
        (4, "3 6\n-1 ?\n1 4"),
        (-4, "3 -1 1\n6 ? 4"),
    ],
)
def test_gxf_in_every_order(sense, body):
    assert_grid(read(gxf(body, sense in (1, -2, 3, -4), SENSE=sense) + "?origin=corner"))


def test_gxf_origin_that_programs_disagree_on():
    with pytest.raises(InputError, match=r"origin=corner or \?origin=first"):
        read(gxf("4 ? 6\n1 -1 3", origin=7_000_050, SENSE=-2))
    assert_grid(read("g.gxf?origin=first"))


def test_gxf_scale_unit_and_system():
    system = '"WGS 84 / UTM zone 35S"\n"WGS 84",6378137,0.0818191908,0\n"Transverse Mercator",0,27,0.9996,500000,1e7'
    grid = read(gxf("1 -1 3 4 ? 6", TRANSFORM='0.5, 10, "mGal"', UNIT_LENGTH='"m",1', MAP_PROJECTION=system))
    assert_grid(grid, SOUTH_FIRST / 2 + 10)
    assert (grid.attrs["units"], grid.mesh.unit) == ("mGal", "m") and "35S" in system_name(grid.mesh)


def test_compressed_gxf_agrees_with_gdal():
    name = gxf('""%(&*\n%&!!(%', GTYPE=2, TRANSFORM="0.5 -10")
    assert_grid(read(name), [[37.5, 37.5, 37.5], [-9.5, np.nan, 125]])
    with pytest.importorskip("rasterio").open(name) as image:
        np.testing.assert_array_equal(read(name).values, image.read(1, masked=True).filled(np.nan)[::-1])


@pytest.mark.parametrize(
    ("keys", "cause"),
    [({"ROTATION": 30}, "rotated"), ({"ROWS": 3}, "promises"), ({"GTYPE": 3}, "compressed")],
)
def test_gxf_refusals(keys, cause):
    with pytest.raises(InputError, match=cause):
        read(gxf("1 2 3 4 5 6", **keys))


def oasis(stored, kind, order=1, base=0, factor=1, rotation=0):
    layout = (3, 2, order, 100, 50) if order == 1 else (2, 3, order, 50, 100)
    header = struct.pack("<5i7d", stored.itemsize, kind, *layout, 5e5, 7e6, rotation, base, factor)
    Path("g.grd").write_bytes(header.ljust(512, b"\0") + (stored if order == 1 else stored.T).tobytes())
    return "g.grd"


def test_oasis_montaj():
    pytest.importorskip("harmonica")
    assert_grid(read(oasis(np.nan_to_num(SOUTH_FIRST, nan=-1e32).astype("<f4"), 2)))
    Path("g.grd.xml").write_text('<projection type="Transverse Mercator" wellknown_epsg="32735"/>')
    grid = read(oasis(np.nan_to_num((SOUTH_FIRST - 2) * 4, nan=-32767).astype("<i2"), 1, -1, 2, 4))
    assert_grid(grid)
    assert "35S" in system_name(grid.mesh)
    with pytest.raises(InputError, match="cut short"):
        read(oasis(np.ones(5, "<f4"), 2))


def test_oasis_montaj_refusals(monkeypatch):
    with pytest.raises(InputError, match="rotated by 20"):
        read(oasis(np.ones(6, "<f4"), 2, rotation=20))
    monkeypatch.setitem(sys.modules, "harmonica", None)
    with pytest.raises(InputError, match=r"Oasis montaj.*moho-cli\[geosoft\]"):
        read(oasis(np.ones(6, "<f4"), 2))
