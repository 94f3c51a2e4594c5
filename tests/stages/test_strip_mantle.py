import numpy as np
import pytest
from oracles import bell, every, plane_mesh, prisms, rms
from samples import geographic_mesh, read, write_grid, write_points

from moho_cli.formats.models.shear import read_shear_anomalies
from moho_cli.ground.files.source import Source

MESH = geographic_mesh(170, 190, -10, 10, 1)
LON, LAT, DEPTHS = np.arange(-179.0, 180, 2), np.arange(-89.0, 90, 2), np.array([50.0, 150, 250, 350])
# Per cent, with no mean over the globe
PATTERN = np.broadcast_to(3 * np.sin(np.radians(12 * LON)) * np.cos(np.radians(LAT))[:, None], (4, 90, 180))
ABSOLUTE = (4.3 + DEPTHS / 1000)[:, None, None] * (1 + PATTERN / 100)
STRIP = ("strip-mantle", "g.nc", "--velocity", "model.nc", "-o", "m.nc")


@pytest.mark.parametrize(("percent", "depletion", "share"), [(-4, 0.5, 1), (4, 0.5, 0.5), (4, 0, 1)])
def test_against_prisms_with_fast_mantle_depleted(moho, write_model, percent, depletion, share):
    mesh = plane_mesh(40, 40, 40)
    anomaly, stations = percent * bell(mesh, 800, 700, 500), every(mesh, 8)
    axes = (("depth", "y", "x"), ("km", "km", "km"))
    write_model(np.stack([anomaly] * 2), mesh.x, mesh.y, [0, 400], "dvs", "%", axes=axes)
    write_grid("g.nc", mesh, 0.0)
    moho(*STRIP, "--scaling", 0.25, "--depletion", depletion, "--edges", "flat")
    expected = prisms(mesh, 80.0, 300.0, 3370 * 0.25 * share * anomaly / 100, stations)
    assert read("m.nc", "mantle_effect")[stations] == pytest.approx(expected, abs=0.01 * abs(expected).max())
    assert read("m.nc", "gravity") == pytest.approx(-read("m.nc", "mantle_effect"))


@pytest.mark.parametrize(
    ("values", "name", "units", "shift"),
    [
        (PATTERN, "dvs", "percent", 0),
        (PATTERN, "dlnVs", "", 360),
        (PATTERN / 100, "dvsv", "1", 0),
        (ABSOLUTE, "vs", "km.s-1", 0),
        (1000 * ABSOLUTE, "vsv", "m/s", 360),
    ],
)
def test_every_spelling_gives_the_same_anomaly_across_the_antimeridian(
    write_model, values, name, units, shift
):
    path = write_model(values[::-1, ::-1], LON + shift, LAT[::-1], DEPTHS[::-1], name, units)
    model = read_shear_anomalies(Source(path), MESH, None, 80, 300)
    expected = 0.03 * np.sin(np.radians(12 * MESH.x)) * np.cos(np.radians(MESH.y))[:, None]
    assert model.values == pytest.approx(np.broadcast_to(expected, (11, *MESH.shape)), abs=0.001)


def test_a_regional_model_need_not_cover_the_margin(write_model):
    lon = np.array([-178.0, -176, 174, 176, 178, 180])
    values = np.broadcast_to((lon % 360 - 180) / 2, (4, 2, 6))
    path = write_model(values, lon, [-5, 5], DEPTHS, "dvs", "%")
    model = read_shear_anomalies(Source(path), MESH, geographic_mesh(175, 183, -4, 4, 1).region, 80, 300)
    assert model.values[0, 10, [5, 13]] == pytest.approx([-0.025, 0.015])
    assert np.isfinite(model.values).all()


@pytest.mark.parametrize(
    ("values", "name", "units", "message"),
    [
        (PATTERN, "dvp", "%", "P waves"),
        (1.8 * ABSOLUTE, "vs", "km/s", "P waves"),
        (ABSOLUTE, "vs", "m/s", "?units="),
        (1000 * ABSOLUTE, "vs", "km/s", "?units="),
        (ABSOLUTE, "vs", "%", "?units="),
        (PATTERN, "dvs", "km/s", "?units="),
        (PATTERN / 100, "dvs", "%", "?units="),
        (PATTERN / 100, "dvs", "", "?units="),
        (ABSOLUTE, "vs", "degC", "no unit of velocity"),
        (ABSOLUTE, "rho", "g/cm3", "no shear velocity"),
        (np.where(LON < 0, np.nan, ABSOLUTE), "vs", "km/s", "no values under"),
    ],
)
def test_a_wrong_model_is_refused(moho, write_model, values, name, units, message):
    write_grid("g.nc", MESH, 0.0)
    write_model(values, LON, LAT, DEPTHS, name, units)
    assert message in moho.error(*STRIP, "--scaling", 0.2)


def test_a_model_of_another_place_or_of_the_crust_is_refused_before_any_work(moho, write_model):
    write_model(ABSOLUTE[:, :, :20], LON[:20], LAT, DEPTHS, "vs")
    assert "no values under 100%" in moho.error("map", "d", "-R", "0/9/0/9", "--mantle", "model.nc")
    write_model(ABSOLUTE, LON, LAT, DEPTHS / 5, "vs")
    assert "10 to 70 km" in moho.error("init", "d", "-R", "0/9/0/9", "--mantle", "model.nc")
    assert "--scaling" in moho.error(*STRIP)


def test_the_cooling_of_the_sea_floor_is_removed_once_in_either_order(moho, write_model):
    mesh = geographic_mesh(0, 40, -10, 10, 1)
    age = 4.0 * np.abs(mesh.x - 10) + np.zeros((21, 1))
    hot_spot = -3 * bell(mesh, 30, 0, 6)
    write_grid("g.nc", mesh, 0.0)
    write_grid("age.nc", mesh, age, "age", "Myr")
    write_grid("moho.nc", mesh, 11.0, "moho_depth", "km")
    velocity = 2 - 6 * np.exp(-age / 62.8) + hot_spot
    write_model(np.stack([velocity] * 2), mesh.x, mesh.y, [0, 400], "dvs", "%")
    thermal, mantle = ("--age", "age.nc", "--moho", "moho.nc"), ("--velocity", "model.nc", "--scaling", 0.2)
    moho("strip-thermal", "g.nc", *thermal, "-o", "t.nc")
    moho("strip-mantle", "t.nc", *mantle, "-o", "tm.nc")
    moho("strip-mantle", "g.nc", *mantle, "-o", "m.nc")
    moho("strip-thermal", "m.nc", *thermal, "-o", "mt.nc")
    for name in ("gravity", "mantle_effect", "thermal_effect"):
        assert read("mt.nc", name) == pytest.approx(read("tm.nc", name), abs=0.01)
    (ridge_alone, _), (ridge, swell) = (
        read(name, "mantle_effect")[10, [10, 30]] for name in ("m.nc", "mt.nc")
    )
    assert ridge_alone < -120 and abs(ridge) < 0.15 * abs(ridge_alone) and swell < -50


@pytest.mark.parametrize("scaling", [0.05, 0.35])
def test_picks_recover_the_scaling(moho, write_model, scaling):
    mesh, random = plane_mesh(60, 60, 50), np.random.default_rng(0)
    anomaly = -4 * bell(mesh, 1000, 1200, 900)
    moho_depth = 35 + 12 * bell(mesh, 1700, 1700, 1100) - 6 * bell(mesh, 700, 2300, 700)
    nodes = tuple(np.indices(mesh.shape)[:, ::4, ::4].reshape(2, -1))
    gravity = prisms(mesh, moho_depth, 35.0, 400.0, nodes) + prisms(
        mesh, 80.0, 300.0, 33.7 * scaling * anomaly, nodes
    )
    write_grid("g.nc", plane_mesh(15, 15, 200), gravity.reshape(15, 15))
    write_model(
        np.stack([anomaly] * 2), mesh.x, mesh.y, [0, 400], "dvs", "%", axes=(("depth", "y", "x"), ("km",) * 3)
    )
    depth = moho_depth[nodes] + random.normal(0, 0.5, 225)
    write_points("p.csv", x=mesh.x[nodes[1]], y=mesh.y[nodes[0]], depth=depth)
    assert moho.json(*STRIP, "--points", "p.csv", "--edges", "flat")["scaling"] == pytest.approx(
        scaling, abs=0.02
    )


@pytest.mark.parametrize("thermal_first", [True, False])
def test_the_scaling_is_fitted_anew_in_each_fold(moho, write_model, thermal_first):
    """A fold inside `validate` gives what the stages give on the other picks alone."""
    mesh, random = plane_mesh(24, 24, 80), np.random.default_rng(1)
    anomaly, root = -4 * bell(mesh, 600, 700, 600), 10 * bell(mesh, 1100, 1000, 700)
    write_grid("g.nc", mesh, 3 * anomaly - 16 * root)
    write_grid("age.nc", mesh, np.where(mesh.x < 500, 90 + mesh.x / 10, np.nan), "age", "Myr")
    write_grid("guess.nc", mesh, 35.0, "moho_depth", "km")
    axes = (("depth", "y", "x"), ("km",) * 3)
    write_model(np.stack([anomaly] * 2), mesh.x, mesh.y, [0, 400], "dvs", "%", axes=axes)
    row, column = np.divmod(random.choice(24 * 24, 40, replace=False), 24)
    first = np.arange(40) < 20
    depth = 35 + root[row, column] + np.where(first, 2, 0) * anomaly[row, column]  # two scalings
    picks = {"x": mesh.x[column], "y": mesh.y[row], "depth": depth, "fold": first.astype(int)}

    def run(name, keep):
        write_points(f"{name}.csv", **{key: values[keep] for key, values in picks.items()})
        thermal = ("strip-thermal", "--age", "age.nc", "--moho", "guess.nc")
        mantle = ("strip-mantle", "--velocity", "model.nc", "--points", f"{name}.csv")
        earlier, later = (thermal, mantle) if thermal_first else (mantle, thermal)
        scaling = (moho.json(*earlier, "g.nc", "-o", "t.nc") | moho.json(*later, "t.nc", "-o", "m.nc"))[
            "scaling"
        ]
        parameters = ("--density-contrast", 400, "--reference-depth", 35, "--smoothing", 200)
        moho("invert", "m.nc", *parameters, "-o", f"{name}.nc")
        return scaling, read(f"{name}.nc", "moho_depth")[row, column] - depth

    (high, from_first), (low, from_second) = run("a", first), run("b", ~first)
    assert high > low + 0.1
    run("all", slice(None))
    held_out = moho.json("validate", "all.nc", "--points", "all.csv", "--folds", "fold")["cross_validation"]
    assert held_out["rms_km"] == pytest.approx(rms(np.where(first, from_second, from_first)), abs=0.01)
