from itertools import pairwise

import numpy as np
import pytest
from oracles import bell, every, on_sphere, plane_mesh, prisms, rms, sliced_prisms
from samples import geographic_mesh, two_bumps
from scipy.ndimage import gaussian_filter

from moho_cli.physics.density_laws import DensityLaw
from moho_cli.physics.geometry import Geometry
from moho_cli.physics.layers.sediment import Compaction, sediment_gravity
from moho_cli.physics.layers.terrain import terrain_gravity
from moho_cli.physics.parker import Kernel, layer_gravity

PLATE = 0.0419359


def rough(shape, seed):
    field = gaussian_filter(np.random.default_rng(seed).normal(size=shape), 1.5)
    return field / field.std()


def test_the_prism_oracle_agrees_with_harmonica():
    harmonica = pytest.importorskip("harmonica")
    mesh = plane_mesh(3, 3, 2)
    top = np.full(mesh.shape, 5.0)
    top[1, 1] = -1.0
    theirs = harmonica.prism_gravity(
        ([0.0], [0.0], [500.0]), [1e3, 3e3, 1e3, 3e3, -5e3, 1e3], 300.0, "g_z", parallel=False
    )
    assert prisms(mesh, top, 5.0, 300.0, ([0], [0]), 0.5) == pytest.approx(theirs, rel=1e-6)


def test_two_bumps_match_prisms():
    mesh, moho, expected = two_bumps()
    gravity = layer_gravity(Geometry(mesh, mirror=False), moho, 27.0, 290.0)
    stations = every(mesh, 40)
    assert rms(gravity - expected) < 0.002
    assert rms(gravity[stations] - prisms(mesh, moho, 27.0, 290.0, stations)) < 0.002


@pytest.mark.parametrize(
    ("law", "factor"),
    [
        (DensityLaw("exponential", 0.02), lambda z: np.exp(-0.02 * z)),
        (DensityLaw("parabolic", 0.01), lambda z: (1 + 0.01 * z) ** -2),
        (DensityLaw("polynomial", coefficients=(-0.01, 1e-4)), lambda z: 1 - 0.01 * z + 1e-4 * z * z),
    ],
)
def test_density_varying_laterally_and_with_depth_matches_prisms(law, factor):
    mesh = plane_mesh(120, 100, 2)
    moho = 25 + 9 * bell(mesh, 80, 90, 60) - 12 * bell(mesh, 170, 110, 55)
    lateral = 400 + mesh.x + 0 * moho
    expected = sliced_prisms(mesh, moho, 25.0, lambda z: lateral * factor(z), height=3.0)
    assert (
        np.abs(layer_gravity(Geometry(mesh, 3.0, mirror=False), moho, 25.0, lateral, law) - expected).max()
        < 0.08
    )


@pytest.mark.parametrize(
    "geometry",
    [Geometry(plane_mesh(31, 20, 5)), Geometry(geographic_mesh(0, 20, 40, 60, 0.5), 10.0, curved=True)],
)
def test_a_uniform_layer_with_mirrored_edges_is_a_bouguer_plate(geometry):
    assert layer_gravity(geometry, 29.0, 30.0, 290.0) == pytest.approx(PLATE * 290, abs=0.005)


def test_a_small_sine_wave_decays_as_the_closed_form():
    mesh = plane_mesh(128, 8, 2)
    wavenumber = 2 * np.pi / 64
    wave = np.cos(wavenumber * (mesh.x + 1)) * np.ones(mesh.shape)
    gravity = layer_gravity(Geometry(mesh, 4.0), 20 - 0.01 * wave, 20.0, 400.0)
    assert gravity == pytest.approx(PLATE * 400 * 0.01 * np.exp(-wavenumber * 24) * wave, abs=2e-5)


def test_mirrored_edges_equal_the_grid_tiled_with_its_images():
    mesh = plane_mesh(48, 40, 2.5)
    moho = 20 + 8 * bell(mesh, 10, 30, 45) - 6 * bell(mesh, 100, 90, 40)
    tiled = np.pad(moho, ((200, 200), (192, 192)), mode="symmetric")
    stations = every(mesh, 20)
    expected = prisms(
        plane_mesh(432, 440, 2.5), tiled, moho.mean(), 400.0, (stations[0] + 200, stations[1] + 192)
    )
    assert layer_gravity(Geometry(mesh), moho, moho.mean(), 400.0)[stations] == pytest.approx(
        expected, abs=0.25
    )


@pytest.mark.parametrize(("spacing", "roughness"), [(1.0, 0.3), (0.2, 0.1), (4.0, 0.5)])
def test_ground_stations_on_mountains_match_prisms(spacing, roughness):
    mesh = plane_mesh(70, 60, spacing)
    elevation = (3 + roughness * rough(mesh.shape, 0)) * bell(mesh, 24 * spacing, 30 * spacing, 22 * spacing)
    elevation -= 4 * bell(mesh, 56 * spacing, 30 * spacing, 12 * spacing)
    ground, stations = np.maximum(elevation, 0), every(mesh, 4)
    expected = prisms(mesh, -elevation, 0.0, np.where(elevation > 0, 2670.0, 1640.0), stations, ground)
    gravity = terrain_gravity(Geometry(mesh, ground, mirror=False), elevation, 2670.0, 1030.0)
    assert np.abs(gravity[stations] - expected).max() < 0.01 * expected.max()


def test_the_moho_is_seen_from_the_ground_not_from_sea_level():
    mesh = plane_mesh(120, 120, 2)
    ground, moho, stations = 4 * bell(mesh, 120, 120, 80), 30 + 15 * bell(mesh, 120, 120, 70), every(mesh, 20)
    expected = prisms(mesh, moho, 30.0, 400.0, stations, ground)
    assert layer_gravity(Geometry(mesh, ground, mirror=False), moho, 30.0, 400.0)[stations] == pytest.approx(
        expected, abs=0.05
    )


@pytest.mark.parametrize("land_km", [0.0, 2.0])
def test_terrain_and_a_deep_compacting_basin_match_prisms(land_km):
    mesh = plane_mesh(64, 60, 2)
    elevation = land_km * bell(mesh, 40, 60, 30) - 3 * bell(mesh, 90, 60, 35)
    thickness, law, stations = 12 * bell(mesh, 62, 60, 40), Compaction(0.63, 0.51, 2650, 1030), every(mesh, 8)
    ground, shares = np.maximum(elevation, 0), np.linspace(0, 1, 31) ** 2
    expected = prisms(mesh, -elevation, 0.0, np.where(elevation > 0, 2670.0, 1640.0), stations, ground)
    for upper, lower in pairwise(shares):
        density = 2650 - 1620 * 0.63 * np.exp(-0.51 * (upper + lower) / 2 * thickness)
        expected += prisms(
            mesh,
            upper * thickness - elevation,
            lower * thickness - elevation,
            density - 2670,
            stations,
            ground,
        )
    geometry = Geometry(mesh, ground, mirror=False)
    gravity = terrain_gravity(geometry, elevation, 2670.0, 1030.0) + sediment_gravity(
        geometry, -elevation, thickness, law, 2670.0
    )
    assert np.abs(gravity[stations] - expected).max() < 0.7


@pytest.mark.parametrize(
    ("porosity", "per_km", "top", "bottom"),
    [(0.63, 0.51, 1660, 2650), (0.49, 0.27, 1870, 2630), (0.70, 0.71, 1560, 2650)],
)
def test_sediment_densities_are_those_of_bai_table_2(porosity, per_km, top, bottom):
    law = Compaction(porosity, per_km, 2650, 1030)
    assert law.density(np.array([0.05, 13.0])) == pytest.approx([top, bottom], abs=5)
    assert law.mean_density(np.array(5.0)) == pytest.approx(
        law.density(np.linspace(0, 5, 10001)).mean(), abs=0.1
    )


def test_a_continental_grid_at_high_latitude_matches_the_sphere():
    mesh = geographic_mesh(0, 60, 40, 76, 0.1)
    moho = 35 + 20 * np.sin(mesh.x / 3) * np.cos(mesh.y[:, None] / 2)
    stations = every(mesh, 90)
    expected = on_sphere(mesh, moho, 35.0, 400.0, stations, 10.0)
    curved, flat = (
        layer_gravity(Geometry(mesh, 10.0, False, curved), moho, 35.0, 400.0)[stations]
        for curved in (True, False)
    )
    assert np.abs(curved - expected).max() < 0.4
    assert np.abs(flat - expected).max() > 9


@pytest.mark.parametrize("seed", range(6))
def test_properties_of_random_layers(seed):
    random = np.random.default_rng(seed)
    mesh = geographic_mesh(170, 170 + random.integers(4, 12), -50, -50 + random.integers(4, 12), 0.25)
    geometry = Geometry(mesh, 2 * random.random(mesh.shape), mirror=seed % 2 == 0, curved=seed % 3 > 0)
    upper, middle, lower = (level + 2 * rough(mesh.shape, seed + level) for level in (15, 28, 40))
    kernel = Kernel(geometry, 4.0, 52.0, dtype=float)
    whole = kernel.layer(upper, lower, 300.0)
    assert whole == pytest.approx(
        kernel.layer(upper, middle, 300.0) + kernel.layer(middle, lower, 300.0), abs=1e-8
    )
    assert whole == pytest.approx(-kernel.layer(lower, upper, 300.0), abs=1e-8)

    terms, (change, weights) = list(kernel.sheet_terms(middle)), random.normal(size=(2, *mesh.shape))
    thin = kernel.layer(middle - 1e-4 * change, middle + 1e-4 * change, 1.0) / 2e-4
    assert kernel.sheet(terms, change) == pytest.approx(thin, abs=1e-7)
    assert np.vdot(kernel.sheet(terms, change), weights) == pytest.approx(
        np.vdot(change, kernel.sheet_adjoint(terms, weights))
    )


def test_a_tighter_tolerance_takes_more_terms_and_errs_less():
    mesh = plane_mesh(40, 40, 2)
    moho = 15 + 10 * bell(mesh, 40, 40, 30) - 12 * bell(mesh, 20, 20, 15)
    kernels = [
        Kernel(Geometry(mesh), 3.0, 25.0, tolerance=tolerance, dtype=float)
        for tolerance in (1e-2, 1e-4, 1e-6, 1e-10)
    ]
    errors = [
        np.abs(kernel.layer(moho, 15.0, 400.0) - kernels[-1].layer(moho, 15.0, 400.0)).max()
        for kernel in kernels[:-1]
    ]
    assert kernels[0].terms < kernels[1].terms < kernels[2].terms
    assert errors[0] > errors[1] > errors[2]
    assert errors[2] < 2e-3


def test_large_grids_take_the_low_memory_path_to_the_same_answer(monkeypatch):
    mesh = geographic_mesh(0, 15, 40, 54, 0.1)
    moho, geometry = 30 + 4 * rough(mesh.shape, 3), Geometry(mesh, 5.0, curved=True)
    expected = layer_gravity(geometry, moho, 30.0, 400.0)
    monkeypatch.setattr("moho_cli.physics.parker._BLOCK_VALUES", 1)
    monkeypatch.setattr("moho_cli.physics.responses._STORED_VALUES", 1)
    assert layer_gravity(geometry, moho, 30.0, 400.0) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    "mesh",
    [
        plane_mesh(24, 20, 10),
        geographic_mesh(0, 12, 40, 50, 0.5),
        geographic_mesh(-180, 180, 80, 90, 2),
        geographic_mesh(-180, 180, -90, 90, 10),
    ],
    ids=["plane", "box", "cap", "globe"],
)
def test_a_reduced_kernel_gives_the_same_gravity_from_fewer_terms(mesh):
    depth, mass = 30 + 3 * rough(mesh.shape, 0), rough(mesh.shape, 1).astype(np.float32)
    kernel = Kernel(Geometry(mesh, curved=mesh.geographic), 5, 80)
    terms = list(kernel.sheet_terms(depth))
    reduced, fewer = kernel.reduced(terms, 1e-3)
    assert reduced.terms <= kernel.terms / 2
    for name in ("sheet", "sheet_adjoint"):
        expected = getattr(kernel, name)(terms, mass)
        assert rms(getattr(reduced, name)(fewer, mass) - expected) < 5e-3 * rms(expected)
