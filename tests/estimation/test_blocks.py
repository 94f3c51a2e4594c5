import numpy as np
import pytest
from oracles import plane_mesh
from samples import geographic_mesh

from moho_cli.estimation.blocks import default_block_km
from moho_cli.ground.coordinates.squares import block_numbers


def test_blocks_are_squares_of_the_stated_size():
    mesh = plane_mesh(41, 21, 10)
    x, y = (each.ravel() for each in np.meshgrid(np.arange(40) * 5.0, np.arange(20) * 5.0))
    assert np.bincount(block_numbers(mesh, x, y, 50)).tolist() == [100] * 8
    assert default_block_km(mesh, x, y) == 17  # an eighth of √(195 · 95)


def test_blocks_round_the_earth_have_about_the_stated_area():
    random = np.random.default_rng(0)
    x, y = random.uniform(-180, 180, 40_000), np.degrees(np.arcsin(random.uniform(-1, 1, 40_000)))
    members = np.bincount(block_numbers(geographic_mesh(-180, 180, -90, 90, 10), x, y, 2000))
    assert len(members) == pytest.approx(4 * np.pi * 6371**2 / 2000**2, rel=0.05)
    assert members.max() < 1.6 * members.min()
