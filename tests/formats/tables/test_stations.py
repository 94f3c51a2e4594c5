import pytest

from moho_cli.formats.tables.stations import read_stations
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.notices import collect_warnings


@pytest.fixture
def read(tmp_path):
    def read(header, cells, options=""):
        rows = "".join(f"{120.1 + row / 7:.3f},{23.2 + row**2 / 9:.3f},{cells}\n" for row in range(4))
        (tmp_path / "s.csv").write_text(f"lon,lat,{header}\n{rows}", "utf-8")
        return read_stations(Source.parse(f"{tmp_path / 's.csv'}{options}"), geographic=None, survey=True)

    return read


@pytest.mark.parametrize(
    ("header", "cells", "options", "height", "kind"),
    [
        ("elev_m,obs_gravity,FAA", "500,978800.5,42.5", "", 0.5, "free-air"),
        ("z (km),bouguer_correction,Bouguer anomaly", "0.5,56,42.5", "", 0.5, "bouguer"),
        ("height_ft,free_air,CBA", "1000,7.5,42.5", "?quantity=bouguer", 0.3048, "bouguer"),
        (
            "terrain_elevation_m,radar_alt_m,flight_height_m,gravity (µGal)",
            "200,300,500,42500",
            "",
            0.5,
            None,
        ),
        ("ellipsoidal_height_m,orthometric_height_m,SBA", "520,500,42.5", "", 0.5, "bouguer"),
        ("a,b", "1000,42.5", "?columns=lon/lat/height_ft/bouguer", 0.3048, "bouguer"),
        ("elevation_m,faa", "-3500,42.5", "?height=0", 0.0, "free-air"),
    ],
)
def test_the_right_columns_are_taken(read, header, cells, options, height, kind):
    stations = read(header, cells, options)
    assert (stations.gravity[0], stations.height[0]) == pytest.approx((42.5, height))
    assert stations.kind == kind


@pytest.mark.parametrize(
    ("header", "cells", "said"),
    [
        ("height_m,free_air,bouguer", "500,7.5,42.5", "'free_air' and 'bouguer' could each be the gravity"),
        ("altitude_m,elevation_m,faa", "900,500,42.5", "could each be the height"),
        ("elevation_m,faa", "-3500,42.5", "sea floor under a ship"),
    ],
)
def test_two_readings_are_refused(read, header, cells, said):
    with pytest.raises(InputError, match=said):
        read(header, cells)


def test_a_height_without_a_unit_is_warned_of_and_its_error_is_not_the_gravitys(read):
    with collect_warnings() as warnings:
        stations = read("elevation,elev_error,faa_mgal,faa_error", "500,3,42.5,0.2")
    assert "read as metres" in warnings[0]
    assert (stations.height[0], stations.variance[0]) == pytest.approx((0.5, 0.04))


def test_a_table_without_one_readable_position_is_refused(tmp_path):
    (tmp_path / "s.csv").write_text("lon,lat,faa,error\n,23.1,42.5,1\nabc,23.2,40.5,1\n")
    with pytest.raises(InputError, match=r"2 of its 2 rows cannot be used: no position \(line 2\)"):
        read_stations(Source.parse(tmp_path / "s.csv"))


def test_a_base_must_be_a_number(read):
    with pytest.raises(InputError, match="base cannot be 'abc'"):
        read("height_m,gravity", "500,42.5", "?base=abc")


@pytest.mark.parametrize("per_mgal", [1, 1e-5, 1e-3, 10, 1e3])
def test_total_gravity_shows_its_unit(tmp_path, per_mgal):
    rows = "".join(f"{lon},0,0,{(978_032.53 + lon) * per_mgal:.10g}\n" for lon in (10, 20))
    (tmp_path / "s.csv").write_text(f"lon,lat,height_m,gravity\n{rows}")
    assert read_stations(Source.parse(tmp_path / "s.csv")).gravity == pytest.approx([10, 20], abs=0.01)
