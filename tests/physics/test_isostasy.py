"""Flexure against the solutions in space for a line load and a point load (Turcotte & Schubert; Watts 2001)."""

import numpy as np
import pytest
from oracles import bell, plane_mesh
from scipy.signal import fftconvolve
from scipy.special import kei

from moho_cli.physics.layers.isostasy import flexural_root

MESH = plane_mesh(201, 201, 10)
VOLCANO = 20 * bell(MESH, 1000, 1000, 80)


def rigidity_length_km(thickness, contrast):
    return (1e11 * (1e3 * thickness) ** 3 / (12 * (1 - 0.25**2)) / (contrast * 9.81)) ** 0.25 / 1e3


def under_point_loads(airy_root, thickness, contrast):
    length = rigidity_length_km(thickness, contrast)
    distance = np.hypot(MESH.x - 1000, MESH.y[:, None] - 1000)
    return fftconvolve(airy_root, -kei(distance / length) / (2 * np.pi * length**2) * 10**2, "same")


@pytest.mark.parametrize(("thickness", "contrast"), [(8, 550), (20, 350), (30, 500)])
def test_a_volcano_bends_the_plate_as_point_loads_do(thickness, contrast):
    expected = under_point_loads(VOLCANO, thickness, contrast)
    root = flexural_root(VOLCANO, MESH, thickness, contrast)
    assert root == pytest.approx(expected, abs=0.01 * expected.max())


def test_a_ridge_bends_the_plate_as_a_line_load_does():
    ridge, distance = np.zeros(MESH.shape), np.abs(MESH.x - 1000)
    ridge[:, 100] = 30
    alpha = 2**0.5 * rigidity_length_km(20, 400)
    expected = (
        300 / (2 * alpha) * np.exp(-distance / alpha) * (np.cos(distance / alpha) + np.sin(distance / alpha))
    )
    assert flexural_root(ridge, MESH, 20, 400)[100] == pytest.approx(expected, abs=0.01)


def test_each_load_rests_on_the_plate_of_its_own_place():
    loads = [20 * bell(MESH, x, 1000, 80) for x in (400, 1000, 1600)]
    plate = np.broadcast_to(np.select([MESH.x < 700, MESH.x < 1300], [0, 9], 16.0), MESH.shape)
    root = flexural_root(sum(loads), MESH, plate, 400)
    expected = [20, *(under_point_loads(VOLCANO, each, 400).max() for each in (9, 16))]
    assert root[100, [40, 100, 160]] == pytest.approx(expected, rel=0.03)
