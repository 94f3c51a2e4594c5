from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import bell, plane_mesh, rms, sliced_prisms
from samples import read, write_grid, write_points

from moho_cli.physics.layers.margins import stretching_factor, thinning_factor

MESH = plane_mesh(48, 40, 15)
PARAMETERS = ("--density-contrast", 500, "--reference-depth", 31, "--smoothing", 60)


@settings(derandomize=True, max_examples=40)
@given(st.floats(0, 1), st.floats(0, 9), st.floats(0, 0.7))
def test_thinning_undoes_stretching_and_melting(thinning, melt, critical):
    crust = 31 * (1 - thinning) + melt * max(0, thinning - critical) / (1 - critical)
    assert thinning_factor(np.array(crust), 31, melt, critical) == pytest.approx(thinning, abs=1e-9)


def test_the_ends_of_stretching():
    thinning = thinning_factor(np.array([45, 15.5, 8.15, 7, 4, np.nan]), 31, 7, 0.7)
    assert thinning == pytest.approx([0, 0.5, 0.85, 1, 1, np.nan], nan_ok=True)
    assert stretching_factor(thinning) == pytest.approx([1, 2, 1 / 0.15, *[np.nan] * 3], nan_ok=True)


@pytest.fixture
def basin(moho):
    """Mountains, an ice cap and a basin with sediment, all afloat, and 3 km of root that nothing loads."""
    land, sea, ice = (
        1.5 * bell(MESH, 150, 150, 140),
        3 * bell(MESH, 450, 350, 220),
        2 * bell(MESH, 150, 450, 130),
    )
    extra = 3 * bell(MESH, 600, 100, 100)
    depth = 31 + (2670 * land - 1640 * sea - 470 * sea + 917 * ice) / 500 + extra
    write_grid(
        "g.nc", MESH, sliced_prisms(MESH, depth, 31.0, lambda z: 500.0, 5.0, 0.25), observation_height_km=5.0
    )
    write_grid("t.nc", MESH, 1000 * (land - sea), "bed", "m")
    write_grid("i.nc", MESH, 1000 * ice, "ice_thickness", "m")
    write_grid("s.nc", MESH, 1000 * sea, "sediment_thickness", "m")
    layers = ("--topography", "t.nc", "--ice", "i.nc", "--already-stripped", "--edges", "flat")
    moho("strip-topography", "g.nc", *layers, "-o", "b.nc")
    sediment = ("--sediment", "s.nc", "--sediment-density", 2200)
    moho("strip-sediment", "b.nc", *sediment, "-o", "c.nc")
    with_sediment = read("g.nc", "gravity") + read("c.nc", "sediment_effect")
    write_grid("g.nc", MESH, with_sediment, observation_height_km=5.0)
    moho("strip-topography", "g.nc", *layers, "-o", "b.nc")
    moho("strip-sediment", "b.nc", *sediment, "-o", "c.nc")
    return extra


def test_the_isostatic_residual_is_the_root_that_nothing_loads(moho, basin):
    assert moho.json("invert", "c.nc", *PARAMETERS, "-o", "m.nc")["airy_depth_km"] == 31
    assert rms(read("m.nc", "isostatic_residual") - basin) < 0.15 < rms(basin) / 2
    moho(
        "invert", "c.nc", *PARAMETERS[:2], "--mean-depth", 30, *PARAMETERS[4:], "--edges=mirror", "-o", "m.nc"
    )
    assert rms(read("m.nc", "isostatic_residual") - (basin - basin.mean())) < 0.2


def test_the_stretching_is_that_of_the_moho_delivered(moho, basin):
    dated = np.zeros(MESH.shape, bool) | (MESH.x > 660)
    write_grid("age.nc", MESH, np.where(dated, 150.0, np.nan), "age", "Myr")
    write_grid("guess.nc", MESH, 33.0, "moho_depth", "km")
    moho(
        "strip-thermal", "c.nc", "--age", "age.nc", "--moho", "guess.nc", "--initial-crust", 34, "-o", "h.nc"
    )
    x, y = np.random.default_rng(0).uniform(50, 550, (2, 15))
    write_points("p.csv", x=x, y=y, depth=np.full(15, 26.0))
    moho("invert", "h.nc", *PARAMETERS, "--points", "p.csv", "--magmatic-addition", 0, "-o", "m.nc")
    expected = np.maximum(34 / read("m.nc", "crustal_thickness"), 1)
    assert read("m.nc", "stretching_factor") == pytest.approx(expected, rel=1e-4)
    moho("plot", "m.nc", "--kind", "margins", "-o", "m.svg")
    assert "Stretching" in Path("m.svg").read_text("utf-8")
    assert "does not tell" in moho.error(
        "invert", "h.nc", *PARAMETERS, "--magmatic-addition", 12, "-o", "n.nc"
    )


@pytest.mark.parametrize("datum", [("--reference-depth", 35), ("--mean-depth", 24)])
def test_no_free_air_anomaly_is_no_residual_over_oceanic_crust_too(moho, datum):
    """Away from the margin, a column that attracts as its neighbours do weighs as they do."""
    mesh = plane_mesh(100, 8, 40)
    sea = np.zeros(mesh.shape) + np.interp(mesh.x, (1700, 2300), (0, 1))
    write_grid("g.nc", mesh, 0.0)
    write_grid("t.nc", mesh, 500 - 5500 * sea, "topography", "m")
    write_grid("s.nc", mesh, 1000 * sea, "sediment_thickness", "m")
    write_grid("age.nc", mesh, np.where(sea == 1, 100.0, np.nan), "age", "Myr")
    moho("strip-topography", "g.nc", "--topography", "t.nc", "--age", "age.nc", "-o", "b.nc")
    moho("strip-sediment", "b.nc", "--sediment", "s.nc", "-o", "c.nc")
    moho("invert", "c.nc", "--density-contrast", 540, *datum, "--method=bott", "-o", "m.nc")
    assert np.ptp(read("m.nc", "moho_depth")) > 15
    assert read("m.nc", "isostatic_residual")[4, [5, -5]] == pytest.approx(0, abs=0.3)
