"""Meshes that circle the Earth or hold a pole."""

import numpy as np
import pytest
from spheres import box, directions, nodes

from moho_cli.ground.coordinates.squares import block_numbers
from moho_cli.ground.gaps import fill_gaps, nearest_known
from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Mesh
from moho_cli.ground.region import Region, Spacing
from moho_cli.ground.resample import resample

GLOBES = [box(west, west + 360, -90, 90, 3, pixel) for west in (-180, 0) for pixel in (False, True)]
SLOPE = directions(70, 30)


@pytest.mark.parametrize("mesh", GLOBES)
def test_sampling_and_resampling_have_no_seam(mesh):
    grid = Grid(mesh, nodes(mesh) @ SLOPE)
    x, y = np.array([-180, -179.5, 179.9, 180, -0.4, 0.4, 359.9, 360]), np.full(8, 11.0)
    assert grid.sample(x, y) == pytest.approx(directions(x, y) @ SLOPE, abs=1e-3)
    for target in (*GLOBES, box(170, 190, -20, 20, 1), box(-10, 10, -20, 20, 1), box(0, 360, -90, 90, 6)):
        values = resample(grid, target).values
        away_from_poles = np.abs(target.y) < 85
        assert values[away_from_poles] == pytest.approx((nodes(target) @ SLOPE)[away_from_poles], abs=2e-3)
        assert all(np.ptp(values[row]) < 1e-12 for row in target.pole_rows)


@pytest.mark.parametrize("mesh", GLOBES)
def test_means_are_by_area_and_count_the_seam_once(mesh):
    assert mesh.mean((nodes(mesh) @ directions(0, 0)) ** 2) == pytest.approx(1 / 3, abs=2e-4)
    assert mesh.mean(nodes(mesh)[..., 0]) == pytest.approx(0, abs=1e-6)


def test_a_gap_on_the_seam_is_filled_as_one_elsewhere_is():
    mesh = box(0, 360, -30, 30, 3, pixel=True)
    values = np.random.default_rng(0).random(mesh.shape)
    values[5:12, 50:58] = np.nan
    moved = fill_gaps(np.roll(values, -53, axis=1), mesh)
    assert np.roll(moved, 53, axis=1) == pytest.approx(fill_gaps(values, mesh))


def test_the_nearest_value_may_lie_across_the_seam_or_the_pole():
    mesh = box(-180, 180, 0, 90, 5, pixel=True)
    random = np.random.default_rng(2)
    values = np.where(
        random.random(mesh.shape) < 0.01, np.arange(mesh.x.size * mesh.y.size).reshape(mesh.shape), np.nan
    )
    places = nodes(mesh).reshape(-1, 3)
    chosen = places[nearest_known(values, mesh).astype(int).ravel()]
    closest = (places @ places[np.isfinite(values).ravel()].T).max(axis=1)
    assert (places * chosen).sum(axis=1) == pytest.approx(closest, abs=1e-8)


@pytest.mark.parametrize("spacing", ["7m", "0.7", "100k"])
def test_any_spacing_closes_the_circle_and_ends_on_the_poles(spacing):
    assert GLOBES[1].respaced(Spacing.parse(spacing), Region.parse("g")).whole_earth


def test_blocks_near_a_pole_are_as_large_as_at_the_equator():
    random = np.random.default_rng(0)
    x, y = random.uniform(-180, 540, 200_000), np.degrees(np.arcsin(random.uniform(-1, 1, 200_000)))
    members = np.bincount(block_numbers(GLOBES[0], x, y, 1112.0))
    assert 0.75 * members.mean() < members.min() < members.max() < 1.25 * members.mean()
    assert len(members) == pytest.approx(510e6 / 1112**2, rel=0.02)


@pytest.mark.parametrize("east", [60, 360])
def test_the_nearest_value_is_sought_only_where_it_is_wanted(east):
    mesh = Mesh(np.arange(0.0, east, 6), np.arange(-30.0, 31, 6), "degrees")
    random = np.random.default_rng(3)
    values = np.where(random.random(mesh.shape) < 0.2, random.random(mesh.shape), np.nan)
    wanted = random.random(mesh.shape) < 0.5
    expected = np.where(wanted, nearest_known(values, mesh), values)
    np.testing.assert_array_equal(nearest_known(values, mesh, wanted), expected)
