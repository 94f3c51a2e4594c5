"""Files of other producers, against the readings listed beside them."""

import json

import netCDF4
import numpy as np
import pytest

from moho_cli.formats.grids.quantities import read_quantity
from moho_cli.formats.tables.points import read_points
from moho_cli.formats.tables.stations import read_stations
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.region import Region


def check(dataset, variable, expected):
    y, x = (dataset[name][:] for name in variable.dimensions)
    values = variable[:].filled(np.nan)
    assert values.shape == (expected["ny"], expected["nx"])
    dx, dy = x[1] - x[0], y[1] - y[0]
    assert [x[0], x[-1]] == pytest.approx([expected["x_first"], expected["x_last"]], abs=1e-3 * dx)
    assert [y[0], y[-1]] == pytest.approx([expected["y_first"], expected["y_last"]], abs=1e-3 * dy)
    assert [np.nanmin(values), np.nanmax(values)] == pytest.approx(
        [expected["min"], expected["max"]], rel=1e-6
    )
    assert np.isnan(values).sum() == expected["n_missing"]
    for node in expected["nodes"]:
        row, column = np.abs(y - node["y"]).argmin(), np.abs(x - node["x"]).argmin()
        assert values[row, column] == pytest.approx(node["value"], rel=1e-6)


def test_every_listed_grid_converts_as_listed(moho, shared, subtests):
    listed = json.loads((shared / "formats/expected.json").read_text())["files"]
    for name, entry in listed.items():
        with subtests.test(name):
            path = shared / "formats" / name
            if "nx" not in entry["expected"]:
                assert "harmonic-gravity" in moho.error("convert", path, "-o", "out.nc")
                continue
            moho("convert", path, "-o", "out.nc")
            with netCDF4.Dataset("out.nc") as dataset:
                check(
                    dataset,
                    next(each for each in dataset.variables.values() if each.ndim == 2),
                    entry["expected"],
                )
                if "expected_h_over_geoid" in entry:
                    check(dataset, dataset["h_over_geoid"], entry["expected_h_over_geoid"])
                if "registration" in entry:
                    assert dataset.node_offset == (entry["registration"] == "pixel")
            assert moho.json("info", path)["n_missing"] == entry["expected"]["n_missing"]


def test_the_icgem_point_table_is_named_as_one(moho, shared):
    path = shared / "formats/icgem_points_xgm2019.dat"
    assert "user-defined points" in moho("convert", path, "-o", "out.nc").stderr
    stations = read_stations(Source(path))
    assert (len(stations.x), stations.x[0], stations.y[0]) == (9111, 326, -33)
    assert stations.gravity[0] == pytest.approx(-8.690201)
    with pytest.raises(InputError, match="Moho depth"):
        read_points(Source(path))


def test_total_gravity_on_the_surface_becomes_a_free_air_anomaly(moho, shared):
    boule = pytest.importorskip("boule")
    path = shared / "formats/icgem_gravity_earth_japan.gdf"
    moho("convert", path, "-o", "out.nc")
    normal = boule.WGS84.normal_gravity((None, 42.2, 919.0))
    total = np.loadtxt(path, skiprows=34)
    total = total[np.isclose(total[:, 0], 140) & np.isclose(total[:, 1], 42.2)][0, 3]
    for source in (Source(path), Source.parse("out.nc")):
        grid = read_quantity(source, "gravity")
        assert grid.sample(140, 42.2) == pytest.approx(total - normal, abs=0.01)
        assert grid.file_attrs["observation_height_km"] == 0


def test_published_mohos_come_as_km_below_sea_level(shared):
    crust1 = read_quantity(
        Source(shared / "formats/crust1.bnds.gz"), "moho_depth", Region(170, -170, -50, -30)
    )
    reference = read_quantity(Source(shared / "data/regions/new-zealand/crust1.nc"), "moho_depth")
    assert crust1.sample([175.5, 183.5], [-39.5, -43.5]) == pytest.approx(
        reference.sample([175.5, 183.5], [-39.5, -43.5])
    )
    andes = read_quantity(Source(shared / "formats/xyz_south_american_moho.txt"), "moho_depth")
    assert andes.sample(-69.2, 8) == pytest.approx(32.74124496)
    with pytest.raises(InputError, match="crustal thickness"):
        read_quantity(Source(shared / "formats/crust1_crsthk.xyz.zip"), "moho_depth")


def test_a_smeared_sentinel_is_warned_of(moho, shared):
    assert (
        "6,167 nodes hold -99999"
        in moho("convert", shared / "formats/gmt_old_EMAG2_1deg.grd", "-o", "o.nc").stderr
    )


def test_compilations_lose_no_rows(shared):
    world = read_points(Source(shared / "data/points/world.csv"))
    assert len(world) == 31465
    assert set(world.columns) == {"study", "source", "offshore"}
