from pathlib import Path

import netCDF4
import numpy as np
import pytest
from oracles import bell, plane_mesh, rms, sliced_prisms
from samples import geographic_mesh, margin, read, two_bumps, write_grid

BUMPS = ("invert", "g.nc", "--reference-depth", 27, "--edges", "flat", "-o", "m.nc")
MARGIN = (
    "invert",
    "g.nc",
    "--density-contrast",
    420,
    "--reference-depth",
    30,
    "--edges",
    "flat",
    "-o",
    "m.nc",
)


@pytest.mark.parametrize("density", [(290, 0.0), (500, 0.02)])
@pytest.mark.parametrize(
    ("options", "limit"),
    [
        (("--method", "oldenburg", "--lowpass", "60/40"), 0.45),
        (("--method", "oldenburg"), 0.45),
        (("--method", "bott"), 0.35),
        (("--noise", 0.01), 0.08),
    ],
)
def test_two_bumps_from_prism_gravity(moho, density, options, limit):
    mesh, truth, gravity = two_bumps(density[1])
    write_grid("g.nc", mesh, gravity)
    moho(*BUMPS, "--density-contrast", density[0], "--density-decay", density[1], *options)
    assert rms(read("m.nc", "moho_depth") - truth) < limit


@pytest.mark.parametrize("seed", range(3))
def test_two_bumps_under_noise_with_nothing_tuned(moho, seed):
    mesh, truth, gravity = two_bumps()
    write_grid("g.nc", mesh, gravity + np.random.default_rng(seed).normal(size=mesh.shape))
    moho(*BUMPS, "--density-contrast", 290)
    error = rms(read("m.nc", "moho_depth") - truth)
    assert error < 0.30
    assert rms(read("m.nc", "gravity_residual")) == pytest.approx(1, abs=0.03)
    assert 0.5 * error < rms(read("m.nc", "moho_uncertainty")) < 3 * error


def test_an_andean_root_beside_ocean_floor(moho):
    mesh = plane_mesh(120, 90, 10)
    truth = 35 + 38 * bell(mesh, 780, 450, 280) - 26 * np.minimum(1.6 * bell(mesh, 290, 450, 270), 1)
    noise = 0.5 * np.random.default_rng(0).normal(size=mesh.shape)
    write_grid("g.nc", mesh, sliced_prisms(mesh, truth, 35.0, lambda z: 400.0, slice_km=0.25) + noise)
    moho(
        "invert", "g.nc", "--density-contrast", 400, "--reference-depth", 35, "--edges", "flat", "-o", "m.nc"
    )
    assert rms(read("m.nc", "moho_depth") - truth) < 0.4


@pytest.mark.parametrize("method", ["regularized", "oldenburg", "bott"])
def test_a_contrast_grid_with_a_parabolic_law(moho, method):
    mesh, truth, _ = margin()
    lateral = 400 + 0.25 * mesh.x + 0 * truth
    write_grid("rho.nc", mesh, lateral, "density_contrast", "kg m-3")
    write_grid(
        "g.nc",
        mesh,
        sliced_prisms(mesh, truth, 30.0, lambda z: lateral / (1 + 0.004 * z) ** 2, slice_km=0.25),
    )
    moho(
        *MARGIN,
        "--method",
        method,
        "--density-contrast",
        "rho.nc",
        "--density-law",
        "parabolic",
        "--density-decay",
        0.004,
    )
    assert rms(read("m.nc", "moho_depth") - truth) < 0.15


@pytest.mark.parametrize("method", ["regularized", "oldenburg", "bott"])
def test_mean_depth_ignores_an_offset_and_reference_depth_does_not(moho, method):
    mesh, _, gravity = margin()
    depths = {}
    for offset in (0, 35.226):  # the plate of 2 km at 420 kg/m³
        write_grid("g.nc", mesh, gravity + offset)
        for datum in ("--mean-depth", "--reference-depth"):
            moho("invert", "g.nc", "--method", method, "--density-contrast", 0.42, datum, 30, "-o", "m.nc")
            depths[datum, offset] = read("m.nc", "moho_depth").mean()
    assert [depths["--mean-depth", 0], depths["--mean-depth", 35.226]] == pytest.approx([30, 30], abs=1e-3)
    assert depths["--reference-depth", 0] - depths["--reference-depth", 35.226] == pytest.approx(2, abs=0.01)


def test_the_sphere_is_inverted_as_it_is_modelled(moho):
    mesh = geographic_mesh(160, 200, 50, 72, 0.2)
    truth = 35 + 12 * np.cos(np.radians(mesh.x - 160) * 27) * np.cos(np.radians(mesh.y[:, None] - 50) * 32.7)
    write_grid("z.nc", mesh, truth, "moho_depth", "km")
    moho("forward", "z.nc", "--density-contrast", 400, "--reference-depth", 35, "--height", 10, "-o", "g.nc")
    errors = []
    for earth in ("--no-flat-earth", "--flat-earth"):
        moho(
            "invert",
            "g.nc",
            "--density-contrast",
            400,
            "--reference-depth",
            35,
            "--smoothing",
            120,
            earth,
            "-o",
            "m.nc",
        )
        errors.append(rms(read("m.nc", "moho_depth") - truth))
    assert errors[0] < 0.03 < 0.15 < errors[1]


def test_the_bound_keeps_the_moho_below_the_basement(moho):
    mesh, _, gravity = margin()
    write_grid("free.nc", mesh, 1.7 * gravity)
    write_grid("t.nc", mesh, -6000.0, "topography", "m")
    moho("strip-topography", "free.nc", "--topography", "t.nc", "--already-stripped", "-o", "g.nc")
    moho(*MARGIN, "--min-crust", 2)
    assert read("m.nc", "moho_depth").min() == pytest.approx(8)
    assert read("m.nc", "crustal_thickness") == pytest.approx(read("m.nc", "moho_depth") - 6, abs=1e-4)
    assert "above the basement" in moho(*MARGIN, "--method", "bott", "--iterations", 5).stderr


def test_divergence_is_an_error_that_leaves_the_earlier_output(moho):
    mesh, _, gravity = margin()
    write_grid("g.nc", mesh, gravity)
    moho(*MARGIN)
    earlier = Path("m.nc").read_bytes()
    message = moho.error(
        *MARGIN, "--edges", "mirror", "--method", "oldenburg", "--lowpass", "30/22", status=1
    )
    assert "diverged" in message
    assert "--lowpass" in message
    for method in ("oldenburg", "bott", "regularized"):
        assert "--" in moho.error(*MARGIN, "--method", method, "--density-contrast", 20, status=1)
    assert Path("m.nc").read_bytes() == earlier
    assert sorted(path.name for path in Path().iterdir()) == ["g.nc", "m.nc"]


def test_the_file_leads_with_the_moho_and_records_its_convergence(moho):
    mesh, _, gravity = margin()
    write_grid("g.nc", mesh, gravity)
    summary = moho.json(*MARGIN, "--lowpass", "150/100")
    change = read("m.nc", "convergence_change")
    assert (summary["method"], summary["iterations"]) == ("oldenburg", len(change))
    assert change[-1] < 1e-3 < change[0]
    with netCDF4.Dataset("m.nc") as dataset:
        assert (
            next(name for name, variable in dataset.variables.items() if variable.ndim == 2) == "moho_depth"
        )


def test_bott_stops_before_it_fits_noise_when_nothing_is_given(moho):
    mesh, truth, gravity = margin()
    write_grid("g.nc", mesh, gravity + 2 * np.random.default_rng(0).normal(size=mesh.shape))
    assert "Chose --iterations" in moho(*MARGIN, "--method", "bott").stderr
    assert rms(read("m.nc", "moho_depth") - truth) < 1


def test_bott_stops_at_the_noise(moho):
    mesh, _, gravity = margin()
    write_grid("g.nc", mesh, gravity)
    summary = moho.json(*MARGIN, "--method", "bott", "--noise", 2, "--step", 0.5)
    assert summary["stopped"] == "noise level reached"
    assert 1 < summary["misfit_mgal"] <= 2


def test_noise_sets_the_residual_and_an_ensemble_measures_its_effect(moho):
    mesh, _, gravity = margin()
    random = np.random.default_rng(0)
    write_grid("g.nc", mesh, gravity + 2 * random.normal(size=mesh.shape))
    assert moho.json(*MARGIN, "--noise", 5)["misfit_mgal"] == pytest.approx(5, rel=0.2)
    assert "No smooth Moho fits" in moho(*MARGIN, "--noise", 0.2).stderr
    moho(*MARGIN, "--noise", 2, "--smoothing", 120, "--ensemble", 12)
    first, predicted = read("m.nc", "moho_depth"), rms(read("m.nc", "moho_uncertainty"))
    write_grid("g.nc", mesh, gravity + 2 * random.normal(size=mesh.shape))
    moho(*MARGIN, "--smoothing", 120)
    assert rms(read("m.nc", "moho_depth") - first) / 2**0.5 == pytest.approx(predicted, rel=0.25)


def test_gaps_are_refused_or_filled_and_stay_masked(moho):
    mesh, truth, gravity = margin()
    holed = gravity.copy()
    holed[60:64, 10:15] = np.nan
    write_grid("g.nc", mesh, holed)
    assert "20 gaps" in moho.error(*MARGIN)
    moho(*MARGIN, "--fill-gaps")
    depth = read("m.nc", "moho_depth")
    assert (np.isnan(depth) == np.isnan(holed)).all()
    assert np.nanmax(np.abs(depth - truth)) < 0.5


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ((), "density contrast and a depth are needed"),
        (("--density-contrast", 400, "--mean-depth", 30, "--reference-depth", 30), "exclude each other"),
        (("--density-contrast", -400, "--mean-depth", 30), "above 0"),
        (("--density-contrast", "nan", "--mean-depth", 30), "finite"),
        (("--density-contrast", "0,4", "--mean-depth", 30), "decimal point"),
        (("--density-contrast", 400, "--mean-depth", 30000), "at most 200"),
        (("--density-contrast", 400, "--mean-depth", 30, "--lowpass", "100/150"), "larger first"),
        (
            (
                "--density-contrast",
                400,
                "--mean-depth",
                30,
                "--density-law",
                "polynomial",
                "--density-coefficients",
                -0.05,
            ),
            "not positive",
        ),
        (("--density-contrast", 400, "--mean-depth", 30, "--smoothing", 5), "leave no trace"),
        (("--density-contrast", 400, "--mean-depth", 30, "-R", "0/20/0/20"), "only 25 km across"),
        (("--params", "g.nc"), "not a file that a moho stage wrote"),
    ],
)
def test_bad_settings_are_named(moho, options, said):
    write_grid("g.nc", plane_mesh(20, 20, 5), 1.0)
    assert said in moho.error("invert", "g.nc", *options, "-o", "m.nc")
    assert not Path("m.nc").exists()
