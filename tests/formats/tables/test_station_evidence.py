"""Surveys as archives publish them. The anomaly is that of buried masses, and normal gravity is Boule's."""

from pathlib import Path

import netCDF4
import numpy as np
import pytest
from boule import WGS84
from hypothesis import given, settings
from hypothesis import strategies as st
from surveys import masses_in_globe, write_table

from moho_cli.formats.grids.reading import read_grid
from moho_cli.formats.tables.stations import read_stations
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.notices import collect_warnings
from moho_cli.ground.region import Region

pytestmark = pytest.mark.usefixtures("moho")
RANDOM = np.random.default_rng(11)
LON, LAT = RANDOM.uniform((14, 47), (15, 48), (120, 2)).T.round(5)
METRES = RANDOM.uniform(300, 1500, 120).round(1)
FIELD = masses_in_globe(RANDOM, LON[:6], LAT[:6], (12, 30), 25)
BOUGUER = FIELD(LON, LAT, METRES / 1000) - 90
FREE_AIR = BOUGUER + 0.11197 * METRES
NORMAL = WGS84.normal_gravity((LON, LAT, 0 * METRES))
TOTAL = WGS84.normal_gravity((LON, LAT, METRES)) + FREE_AIR
DECOYS = {
    "Free-air reduction (mGal)": 0.3086 * METRES,
    "FAC": 0.3086 * METRES,
    "free_air_mgal_term": 0.3086 * METRES,
    "Bouguer slab (mGal)": 0.11197 * METRES,
    "LatitudeCorrection_mgal": NORMAL,
    "gamma": NORMAL,
    "g_1967": NORMAL - 0.83,
    "delta_g": TOTAL - TOTAL[0],
    "relative gravity": TOTAL - TOTAL[5],
    "terrain_mgal": RANDOM.uniform(0, 9, 120),
    "Eotvos correction": RANDOM.normal(0, 40, 120),
    "flight": np.arange(120) // 30,
}


def read(options="", position=(("lon", LON), ("lat", LAT)), **columns):
    write_table("s.csv", **dict(position), **{name: np.round(each, 3) for name, each in columns.items()})
    with collect_warnings() as warnings:
        stations = read_stations(Source.parse(f"s.csv{options}"), geographic=None, survey=True)
    return stations, " ".join(warnings)


@settings(max_examples=20, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from(list(DECOYS)), max_size=4, unique=True), st.integers(0, 4), st.booleans())
def test_no_correction_or_relative_gravity_is_taken_for_the_anomaly(decoys, place, total):
    columns = [(name, DECOYS[name]) for name in decoys]
    columns.insert(place, ("gravity", TOTAL if total else FREE_AIR))
    stations, warned = read(elev_m=METRES, **dict(columns))
    assert stations.gravity == pytest.approx(FREE_AIR, abs=0.01)
    assert not warned


@pytest.mark.parametrize("name", [name for name in DECOYS if "grav" in name or "air" in name or "_g" in name])
def test_alone_they_are_refused(name):
    with pytest.raises(InputError, match=r"proportional to the height|no anomaly"):
        read(elev_m=METRES, **{name: DECOYS[name]})


@pytest.mark.parametrize(("values", "kind"), [(FREE_AIR, "free-air"), (BOUGUER, "bouguer")])
def test_an_unknown_heading_is_known_by_its_reduction(values, kind):
    stations, _ = read(HGT_m=METRES, EOTGRAV=FREE_AIR - 0.3086 * METRES, CH07=values)
    assert (stations.kind, stations.gravity) == (kind, pytest.approx(values, abs=0.001))


def test_dropped_thousands_are_restored_and_another_base_is_asked_for():
    stations, warned = read(elev_m=METRES, obs_grav=TOTAL - 980_000)
    assert stations.gravity == pytest.approx(FREE_AIR, abs=0.01) and "980,000" in warned
    with pytest.raises(InputError, match="base="):
        read(elev_m=METRES, obs_grav=TOTAL - 980_437)
    stations, _ = read("?base=980437", elev_m=METRES, obs_grav=TOTAL - 980_437)
    assert stations.gravity == pytest.approx(FREE_AIR, abs=0.01)


def test_a_deep_bouguer_anomaly_is_not_mistaken_for_observed_gravity():
    stations, warned = read(elev_m=METRES + 3500, g_obs=BOUGUER - 0.1 * METRES - 300)
    assert stations.gravity == pytest.approx(BOUGUER - 0.1 * METRES - 300, abs=0.001) and not warned


@pytest.mark.parametrize(
    "pair",
    [("DECLONG", "DECLAT"), ("LONGI", "LATI"), ("gda94long", "gda94lat"), ("LON", "ylat"), ("XDD", "YDD")],
)
def test_abbreviated_positions_in_either_order(pair):
    position = list(zip(pair, (LON, LAT), strict=True))
    for order in (position, position[::-1]):
        stations, _ = read(position=order, alti_m=METRES, FREEAIR=FREE_AIR)
        np.testing.assert_allclose([stations.x, stations.y], [LON, LAT])


@pytest.mark.parametrize("heading", ["ellipsoidal_height_m", "GPS_alt_m", "WGSHGT_m", "gps_z_m"])
def test_an_aircraft_is_not_put_on_the_ground(heading):
    stations, _ = read(elevation_m=METRES, **{heading: 4000 + METRES / 20}, faa=BOUGUER)
    assert stations.height == pytest.approx(4 + METRES / 20_000, abs=1e-5)


def test_the_sea_floor_under_a_ship_is_told_from_a_gravimeter_on_it():
    floor = METRES / 4 - 370
    on_ship = WGS84.normal_gravity((LON, LAT, np.maximum(floor, 0))) + BOUGUER
    stations, warned = read(elevation_m=floor, gravity=on_ship)
    assert stations.gravity == pytest.approx(BOUGUER, abs=0.01) and "under a ship" in warned
    stations, warned = read(elevation_m=floor, gravity=NORMAL + BOUGUER - 0.197 * floor)
    assert stations.height == pytest.approx(floor / 1000) and not warned


def test_heights_above_the_ellipsoid_leave_a_disturbance(moho):
    read(height_geometric_m=METRES, gravity=TOTAL)
    assert "disturbance" in moho("info", "s.csv").stderr


def test_stations_in_netcdf(moho):
    with netCDF4.Dataset("s.nc", "w") as dataset:
        dataset.createDimension("point", 120)
        for name, values, units, description in (
            ("latitude", LAT, "degrees_north", "Latitude"),
            ("longitude", LON, "degrees_east", "Longitude"),
            ("z", METRES, "m", "station elevation"),
            ("v1", np.ma.masked_where(np.arange(120) == 0, FREE_AIR * 10), "um/s^2", "free-air anomaly"),
            ("v2", BOUGUER * 10, "um/s^2", "Bouguer anomaly"),
        ):
            dataset.createVariable(name, "f4", "point")[:] = values
            dataset[name].setncatts({"units": units, "long_name": description})
    stations = read_stations(Source.parse("s.nc?v1"), geographic=None)
    assert (stations.kind, stations.gravity) == ("free-air", pytest.approx(FREE_AIR[1:], abs=0.001))
    assert stations.height == pytest.approx(METRES[1:] / 1000)
    assert moho.json("info", "s.nc?quantity=bouguer")["mean"] == pytest.approx(BOUGUER.mean(), abs=0.001)


@pytest.mark.parametrize("anomaly", [True, False])
def test_mgd77_with_and_without_tabs(anomaly):
    fixed = ["4CRUISE01MGD77".ljust(80), *[" " * 80] * 23]
    tabs = [
        "SURVEY_ID\tDATE\tLAT\tLON\tCORR_DEPTH\tGRA_OBS\tEOTVOS\tFREEAIR\tGRA_QUALCO",
        "CRUISE01\t2001\t47\t-14",
    ]
    for lon, lat, total, free_air in zip(-LON, LAT, NORMAL + BOUGUER, BOUGUER, strict=True):
        gravity = f"{total * 10:07.0f}+99999{free_air * 10 if anomaly else 9999:+05.0f}"
        fixed.append(
            f"5CRUISE01+00200103010000000{lat * 1e5:+08.0f}{lon * 1e5:+09.0f}{'9' * 46}{gravity}{'9' * 12}"
        )
        tabs.append(f"CRUISE01\t2001\t{lat}\t{lon}\t3500\t{total:.1f}" + f"\t\t{free_air:.1f}" * anomaly)
    for lines in (fixed, tabs):
        Path("track").write_text("\n".join(lines) + "\n")
        stations = read_stations(Source.parse("track"), geographic=None, survey=True)
        np.testing.assert_allclose([stations.x, stations.y, stations.height], [-LON, LAT, 0 * LON])
        assert (stations.kind, stations.gravity) == ("free-air", pytest.approx(BOUGUER, abs=0.051))


def test_info_tells_bare_stations_from_bare_picks(moho):
    for values, quantity in ((BOUGUER + 88, "gravity"), (METRES / 100 + 25, "moho_depth")):
        np.savetxt("bare.txt", np.c_[LON, LAT, values], "%.5f")
        assert moho.json("info", "bare.txt")["quantity"] == quantity


@pytest.mark.parametrize("form", ["({})", "{}-"])
def test_negative_numbers_as_accountants_write_them(form):
    values = (BOUGUER - np.median(BOUGUER)).round(2)
    cells = [
        [form.format(-each) if each < 0 else str(abs(each)) for each in column] for column in (-LON, values)
    ]
    write_table("s.csv", lon=cells[0], lat=LAT, faa=cells[1])
    stations = read_stations(Source.parse("s.csv"), geographic=None)
    np.testing.assert_allclose([stations.x, stations.gravity], [-LON, values])


def test_a_file_option_that_no_reader_uses_is_named(moho):
    read(elev_m=METRES, faa=FREE_AIR)
    assert "line= does not apply" in moho("info", "s.csv?line=2,where=elev_m<900").stderr
    assert "does not apply" not in moho("info", "s.csv?where=elev_m<900").stderr


@pytest.mark.parametrize(("times", "plus", "said"), [(1, 0, ""), (10, 0, "10 times"), (1, 300, "base=")])
def test_unlabelled_stations_are_set_against_the_known_gravity(times, plus, said):
    lon, lat = np.random.default_rng(3).uniform((-10, 36), (0, 43), (900, 2)).T
    known = read_grid(Source.parse("@gravity"), Region(-11, 1, 35, 44)).sample(lon, lat).clip(-90, 90)
    stations, warned = read("?height=10", (("lon", lon), ("lat", lat)), gravity=times * known + plus)
    assert stations.gravity == pytest.approx(known + plus, abs=0.001)
    assert said in warned if said else (stations.kind, warned) == ("free-air", "")


def test_raw_airborne_gravity_is_doubted():
    assert "accelerations" in read(elev_m=METRES, rawgrav=TOTAL + RANDOM.normal(0, 300, 120))[1]
