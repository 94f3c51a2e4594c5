"""`moho grid`, against fields that are known exactly."""

import csv
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from boule import WGS84
from oracles import rms
from samples import read
from surveys import buried_prisms, masses_in_globe, point_masses, write_table

from moho_cli import stages
from moho_cli.ground.working_file import WorkingFile

BOX = ("-R", "0/100/0/100", "-I", 5, "--height", 5)
AXIS = np.arange(0, 101.0, 5)


def survey(count=400, seed=0, noise=0.3):
    """The exact field, and the columns of a table over 100 km."""
    random = np.random.default_rng(seed)
    field = point_masses(random, 8, (12, 30), 25, size=100)
    x, y, height = random.uniform(0, (100, 100, 3), (count, 3)).T
    gravity = field(x, y, height) + random.normal(0, noise, count)
    return field, {"x_km": x, "y_km": y, "height_km": height, "gravity_mgal": gravity}


def error_of(path, field):
    return read(path, "gravity") - field(AXIS, AXIS[:, None], 5.0)


def test_4000_stations_are_continued_to_within_their_noise(moho):
    random = np.random.default_rng(1)
    masses, blocks = point_masses(random, 40, (8, 40), 25), buried_prisms(random, 10, (2, 12))

    def field(x, y, height):
        return masses(x, y, height) + blocks(x, y, height) + 0.2 * x - 0.1 * y - 120

    x, y, height = random.uniform(0, (300, 300, 3), (4000, 3)).T
    gravity = field(x, y, height) + random.normal(0, 0.3, 4000)
    write_table("s.csv", x_m=x * 1000, y_m=y * 1000, elevation_m=height * 1000, bouguer_mgal=gravity)
    summary = moho.json("grid", "s.csv", "-R", "0/300000/0/300000", "-I", "5k", "--height", 5, "-o", "g.nc")
    working, axis = WorkingFile.open("g.nc"), np.arange(0, 301.0, 5)
    assert rms(working["gravity"] - field(axis, axis[:, None], 5.0)) < 0.2
    assert (working.height, working.attrs["gravity_kind"]) == (5, "bouguer")
    assert summary["noise_mgal"] == pytest.approx(0.3, abs=0.04)
    assert 0.3 < summary["held_out"]["rms_mgal"] < 0.7
    assert summary["outlier_count"] <= 1


def test_outliers_are_named_and_leave_the_grid_alone(moho):
    field, table = survey()
    bad = [3, 50, 120, 250, 333, 399]
    table["gravity_mgal"][bad] += [8, -12, 40, -300, 900, 15]
    write_table("s.csv", station=[f"=S{index}" for index in range(400)], **table)
    summary = moho.json("grid", "s.csv", *BOX, "-o", "g.nc", "--csv", "all.csv")
    assert {(each["name"], each["line"]) for each in summary["outliers"]} == {(f"=S{i}", i + 2) for i in bad}
    assert summary["outliers"][0]["residual_mgal"] == pytest.approx(900, abs=3)
    assert rms(error_of("g.nc", field)) < 0.3
    with Path("all.csv").open() as stream:
        assert [row["name"] for row in csv.DictReader(stream) if row["outlier"] == "1"] == [
            f"'=S{i}" for i in bad
        ]
    moho("grid", "s.csv", *BOX, "--keep-outliers", "-o", "kept.nc")
    assert rms(error_of("kept.nc", field)) > 3
    assert moho.json("plot", "g.nc", "--dpi", 50)["kind"] == "survey"


@pytest.mark.parametrize("column", ["sigma_mgal", "weight"])
def test_poor_stations_count_for_less(moho, column):
    field, table = survey(noise=0)
    sigma = np.where(np.arange(400) % 2, 0.1, 5.0)
    table["gravity_mgal"] += np.random.default_rng(5).normal(0, sigma)
    write_table("plain.csv", **table)
    write_table("s.csv", **table, **{column: sigma**-2 if column == "weight" else sigma})
    for name in ("plain", "s"):
        moho("grid", f"{name}.csv", *BOX, "-o", f"{name}.nc")
    assert rms(error_of("s.nc", field)) < 0.4 * rms(error_of("plain.nc", field))


@pytest.mark.parametrize("place", ["antimeridian", "pole"])
def test_the_globe_has_no_seam(moho, place):
    random = np.random.default_rng(2)

    def scattered(count):
        if place == "pole":
            return random.uniform(-180, 180, count), -90 + 0.6 * random.random(count) ** 0.5
        return random.uniform(358.5, 361.5, count) % 360 - 180, random.uniform(72, 73, count)

    field = masses_in_globe(random, *scattered(8), (15, 30), 25)
    (lon, lat), height = scattered(400), random.uniform(0, 3, 400)
    write_table("s.csv", lon=lon, lat=lat, height_km=height, faa_mgal=field(lon, lat, height))
    result = stages.grid("s.csv", height=5)
    mesh = result.mesh
    if place == "pole":
        assert mesh.region[:3] == (-180, 180, -90)
    else:
        assert mesh.region == pytest.approx((178.5, 181.5, 72, 73), abs=0.04)
    error = result["gravity"] - field(mesh.x, mesh.y[:, None], 5.0)
    assert np.isfinite(error).mean() > 0.95 and rms(error[np.isfinite(error)]) < 0.3


def test_ship_tracks_fill_between_lines_but_not_beyond_and_the_test_is_not_flattered(moho):
    random = np.random.default_rng(3)
    field = point_masses(random, 60, (4, 8), 20, size=60)
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(0, 60, 0.5), np.arange(0, 51.0, 10)))
    write_table("s.csv", x_km=x, y_km=y, free_air_mgal=field(x, y, 0.0) + random.normal(0, 0.1, len(x)))
    result = stages.grid("s.csv?height=0", region="0/60/0/100", spacing=2)
    assert np.isfinite(result["gravity"][result.mesh.y <= 60]).all()
    assert np.isnan(result["gravity"][result.mesh.y > 70]).all()
    assert result.summary["held_out"]["rms_mgal"] > 0.5  # single stations along a line would score 0.12


def test_total_gravity_in_feet_with_a_slipped_decimal_point(moho):
    random = np.random.default_rng(4)
    lon, lat, metres = random.uniform((-106, 39, 1500), (-105, 40, 3000), (150, 3)).T
    bouguer = -200 + 30 * (lon + 105.5)
    total = WGS84.normal_gravity((lon, lat, metres)) + bouguer + 0.11197 * metres
    total[7] /= 10
    write_table("s.csv", lon=lon, lat=lat, **{"Elevation (ft)": metres / 0.3048, "Observed gravity": total})
    said = moho("grid", "s.csv", "-o", "free.nc").stderr
    assert "absurd value of gravity (line 9)" in said and "--slab-density" in said
    assert WorkingFile.open("free.nc").attrs["gravity_kind"] == "free-air"
    result = stages.grid("s.csv", slab_density=2670)
    assert (result.attrs["gravity_kind"], result.height) == ("bouguer", 3.0)
    assert np.nanmax(np.abs(result["gravity"] - (-200 + 30 * (result.mesh.x + 105.5)))) < 0.2


@pytest.mark.parametrize(
    ("rename", "options", "said"),
    [
        ({"height_km": "height"}, (), "could be metres or km"),
        ({"height_km": "radar_altitude_km"}, (), "may not be the gravimeter's height"),
        ({"gravity_mgal": "bouguer"}, ("--slab-density", 2670), "Bouguer anomaly already"),
        ({}, ("-R", "500/600/0/100"), "none of its stations is near"),
        ({}, ("-R", "150/190/0/100"), "no node of"),
        ({}, ("-I", 60), "only 3 × 3 nodes"),
    ],
)
def test_bad_input_is_refused(moho, rename, options, said):
    write_table("s.csv", **{rename.get(name, name): values for name, values in survey()[1].items()})
    assert said in moho.error("grid", "s.csv", *options, "-o", "g.nc")
    assert not Path("g.nc").exists()


def test_one_line_or_a_handful_of_stations_make_no_map(moho):
    table = survey()[1]
    write_table("line.csv", **table | {"y_km": 2 * table["x_km"]})
    assert "along one line" in moho.error("grid", "line.csv", "-o", "g.nc")
    write_table("few.csv", **survey(10)[1])
    assert "too few" in moho.error("grid", "few.csv", "-o", "g.nc")


def test_a_mistyped_position_does_not_stretch_the_box(moho):
    table = survey(100)[1]
    table["x_km"][4] = 5000
    write_table("s.csv", **table)
    result = stages.grid("s.csv")
    assert result.mesh.region.east < 120
    assert "far from all the others (line 6)" in result.records[-1].warnings[0]


def test_map_starts_from_stations_and_keeps_their_gap(moho, data):
    table = np.genfromtxt(data / "stations.csv", delimiter=",", names=True)
    table = table[(table["lon"] < 121.5) | (table["lat"] < 24.5)]
    write_table("s.csv", **{name: table[name] for name in table.dtype.names})
    without = ("--without", "age", "--without", "sediment")
    moho("init", "own", "--gravity", "s.csv", "-R", "119.5/123/22/26", "-I", "15m", *without)
    moho("run", "own/workflow.yaml", "--until", "invert")
    moho("init", "bundled", "-R", "119.5/123/22/26", "-I", "15m", "--margin", 60, *without)
    moho("run", "bundled/workflow.yaml", "--until", "invert")
    own, bundled = (WorkingFile.open(f"{name}/out/moho.nc").grid("moho_depth") for name in ("own", "bundled"))
    assert np.isnan(own.sample(122.75, 25.75))
    lon, lat = np.meshgrid(np.arange(119.5, 122.6, 0.25), np.arange(22, 24.3, 0.25))
    assert rms(own.sample(lon, lat) - bundled.sample(lon, lat)) < 2


@pytest.mark.parametrize(
    ("rows", "relief", "first_stage"),
    [
        (slice(300), 2, "grid"),
        ([*range(441), 0], 2, "grid"),
        (slice(300), 0, "invert"),
        (slice(441), 2, "invert"),
    ],
    ids=["own heights", "a repeated reading", "a level grid with gaps", "a whole grid on the ground"],
)
def test_positions_on_a_lattice_can_be_stations(moho, rows, relief, first_stage):
    random = np.random.default_rng(0)
    x, y = 5.0 * np.array(np.divmod(random.permutation(441)[rows], 21))
    height, gravity = 1 + relief * random.random(x.size), random.normal(size=x.size)
    write_table("s.csv", x_km=x, y_km=y, height_km=height, bouguer_mgal=gravity)
    assert moho.json("init", ".", "--gravity", "s.csv")["stages"][0] == first_stage


def test_terrain_finer_than_the_stations_leaves_no_false_root(moho):
    lon, lat = np.random.default_rng(1).uniform((172, -25), (188, -12), (500, 2)).T
    gravity = stages.convert("@gravity", region="171/189/-26/-11").grid.sample(lon, lat)
    write_table("s.csv", lon=lon, lat=lat, height_km=np.full(500, 10.0), free_air_mgal=gravity)
    moho("init", ".", "--gravity", "s.csv")
    moho("run", "workflow.yaml", "--until", "invert")
    assert np.nanmax(read("out/moho.nc", "moho_depth")) < 45  # Samoa's volcanoes fall between the stations


def test_laying_out_a_survey_is_imported_without_scipy():
    code = "import sys, moho_cli.surveys.survey_layout; assert 'scipy.linalg' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
