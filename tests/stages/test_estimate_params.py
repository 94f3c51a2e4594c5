from pathlib import Path

import numpy as np
import pytest
from oracles import bell, rms, sliced_prisms
from samples import margin, picks, read, write_grid, write_points

FIT = ("estimate-params", "g.nc", "--points", "p.csv", "--datum", "reference", "-o", "params.nc")
OLDENBURG = ("--method", "oldenburg", "--lowpass", "130/90")


@pytest.fixture
def truth(moho):
    mesh, depth, gravity = margin()
    write_grid("g.nc", mesh, gravity)
    write_points("p.csv", **picks(mesh, depth, 80))
    return depth


@pytest.mark.parametrize(
    "options",
    [
        (),
        ("--method", "bott"),
        ("--method", "bott", "--search", "grid", "--grid-nodes", 4, "--iterations", 15),
        OLDENBURG,
        (*OLDENBURG, "--search", "annealing", "--evaluations", 600),
        (*OLDENBURG, "--search", "iwo", "--weeds", 15),
        (*OLDENBURG, "--search", "grid", "--grid-nodes", 7),
    ],
)
def test_the_true_parameters_are_recovered_from_prism_gravity(moho, truth, options):
    found = moho.json(*FIT, "--edges", "flat", *options)
    assert (found["density_contrast"], found["reference_depth"]) == pytest.approx((420, 30), rel=0.02)
    assert len(read("params.nc", "search_rms")) == found["evaluations"]
    moho("invert", "g.nc", "--params", "params.nc", "-o", "m.nc")
    assert rms(read("m.nc", "moho_depth") - truth) < 0.2
    assert moho.json("validate", "m.nc", "--points", "p.csv")["rms_km"] == pytest.approx(
        found["rms_km"], abs=0.002
    )


def test_regression_comes_close(moho, truth):
    found = moho.json(*FIT, *OLDENBURG, "--search", "regression")
    assert (found["density_contrast"], found["reference_depth"]) == pytest.approx((420, 30), rel=0.1)


def test_given_values_are_held_and_options_override_the_file(moho, truth):
    assert moho.json(*FIT, *OLDENBURG, "--density-contrast", 450)["density_contrast"] == 450
    assert moho.json(*FIT, *OLDENBURG, "--mean-depth", 28)["mean_depth"] == 28
    used = moho.json("invert", "g.nc", "--params", "params.nc", "--reference-depth", 33, "-o", "m.nc")
    assert (used["reference_depth"], used["lowpass_km"], "mean_depth" in used) == (33, [130, 90], False)


def test_an_optimum_on_a_bound_is_reported(moho, truth):
    assert (
        "lies on a bound of --contrast-range" in moho(*FIT, *OLDENBURG, "--contrast-range", "0.5/0.7").stderr
    )
    assert "candidates diverged" in moho.error(*FIT, *OLDENBURG, "--contrast-range", "20/40", status=1)


def test_no_accepted_moho_is_above_the_basement_of_the_study_area(moho, truth):
    mesh, _, gravity = margin()
    write_grid("free.nc", mesh, gravity)
    write_grid("t.nc", mesh, -8000 * bell(mesh, 300, 380, 230), "topography", "m")
    write_points("p.csv", **picks(mesh, 30 + 1.5 * (truth - 30), 80))
    moho("strip-topography", "free.nc", "--topography", "t.nc", "--already-stripped", "-o", "g.nc")
    options = ("--method", "oldenburg", "--lowpass", "250/150")
    assert "The basement limits this fit" in moho(*FIT, *options).stderr
    moho("invert", "g.nc", "--params", "params.nc", "-o", "m.nc")
    assert 1 <= read("m.nc", "crustal_thickness").min() < 1.05
    assert moho.json(*FIT, *options, "--study-area", "520/850/100/700")["density_contrast"] < 300


def test_intervals_hold_the_truth_about_as_often_as_they_claim(moho, truth):
    held = []
    for seed in range(20):
        write_points("p.csv", **picks(margin()[0], truth, 60, seed, noise=2))
        low, high = moho.json(*FIT, *OLDENBURG)["intervals"]["density_contrast"]
        held.append(low < 420 < high and high - low < 250)
    assert sum(held) >= 17


def test_one_contrast_a_zone(moho, truth):
    mesh = margin()[0]
    west = (mesh.x < 495) & np.ones(mesh.shape, bool)
    write_grid(
        "prisms.nc",
        mesh,
        sliced_prisms(mesh, truth, 30.0, lambda z: np.where(west, 350.0, 520.0), slice_km=0.25),
    )
    write_grid("types.nc", mesh, np.where(west, 1, 3), "crust_type", "1")
    moho("crust-zones", "prisms.nc", "--types", "types.nc", "--oceanic", 300, "-o", "g.nc")
    assert read("g.nc", "density_contrast")[40, [0, -1]] == pytest.approx([300, 500], abs=0.1)
    found = moho.json(*FIT, *OLDENBURG, "--zones", "g.nc")
    assert (found["oceanic_contrast"], found["continental_contrast"]) == pytest.approx((350, 520), rel=0.04)
    moho("invert", "g.nc", "--params", "params.nc", "-o", "m.nc")
    assert (
        moho.json("validate", "m.nc", "--points", "p.csv", "--folds", 3)["cross_validation"]["rms_km"] < 0.3
    )


def test_a_grid_serves_as_points_and_is_called_a_model(moho, truth):
    mesh = margin()[0].cut((slice(4, None, 8), slice(4, None, 8)))
    write_grid("model.nc", mesh, truth[4::8, 4::8], "moho_depth", "km")
    assert "a model, not measurements" in moho(*FIT, *OLDENBURG, "--points", "model.nc").stderr
    assert moho.json(*FIT, *OLDENBURG, "--points", "model.nc")["n"] == 110


def test_points_outside_are_counted_and_named(moho, truth):
    with Path("p.csv").open("a") as stream:
        stream.write("5000,100,30\n")
    assert "left out 1 of 81 points" in moho(*FIT, *OLDENBURG).stderr
    write_points("p.csv", x=[5000, 6000, 7000], y=[1, 2, 3], depth=[30, 31, 32])
    assert "all 3 points lie outside the grid" in moho.error(*FIT)
    write_points("p.csv", x=[500, 600], y=[300, 400], depth=[30, 31])
    assert "at least 3 points" in moho.error(*FIT)


def test_iwo_recovers_an_airy_moho_under_the_real_topography(moho, data):
    made = moho.json(
        *("synthetic", "airy", "--topography", data / "topography.nc", "-R", "110/121/9/22", "--flat-earth"),
        *("--sample", 100, "--points-output", "p.csv", "-o", "g.nc"),
    )
    found = moho.json(
        "estimate-params",
        "g.nc",
        "--points",
        "p.csv",
        "--method",
        "oldenburg",
        "--lowpass",
        "100/60",
        "--search",
        "iwo",
        "--weeds",
        12,
    )
    assert found["mean_depth"] == pytest.approx(made["mean_depth"], rel=0.005)
    assert found["density_contrast"] == pytest.approx(617, rel=0.02)
