import numpy as np
import pytest
from oracles import bell, every, plane_mesh, prisms

from moho_cli.physics.geometry import Geometry
from moho_cli.physics.layers import lithosphere
from moho_cli.physics.layers.lithosphere import Geotherms, Plate, Rifting

SHEET = plane_mesh(12, 12, 20)


def uniform(age, thinning, plate=None):
    return Geotherms(
        plate or Plate(), np.full(SHEET.shape, float(age)), np.full(SHEET.shape, float(thinning))
    )


def sheet_gravity(geotherms, top=None):
    return lithosphere.thermal_gravity(
        lithosphere.plate_kernel(Geometry(SHEET), geotherms.plate), geotherms, top
    ).mean()


def diffused(thinning, age):
    """The heat equation stepped by finite differences from the stretched geotherm, on nodes 1 km apart."""
    celsius = 1333 * np.minimum(np.arange(126) / 125 / max(thinning, 1e-9), 1)
    diffusivity = 125**2 / (np.pi**2 * 62.8)
    for _ in range(round(age / 0.01)):
        celsius[1:-1] += diffusivity * 0.01 * np.diff(celsius, 2)
    return celsius


@pytest.mark.parametrize(
    ("age", "thinning", "expected"), [(20, 0, -224.9), (100, 0, -62.4), (30, 0.5, -120.9), (30, 1, 0)]
)
def test_infinite_sheets(age, thinning, expected):
    assert sheet_gravity(uniform(age, thinning)) == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize(("age", "thinning"), [(2, 0.0), (15, 0.3), (60, 0.7)])
def test_temperatures_solve_the_heat_equation(age, thinning):
    geotherms = uniform(age, thinning)
    assert [geotherms.at(depth)[0, 0] for depth in range(126)] == pytest.approx(
        diffused(thinning, age), abs=1.5
    )


def test_a_young_basin_matches_prisms():
    mesh = plane_mesh(48, 48, 8)
    inside = bell(mesh, 190, 190, 140) > 0.2
    geotherms = Geotherms(Plate(), np.where(inside, 15.0, 300.0), np.where(inside, 0.25, 1.0))
    excess = diffused(0.25, 15) - 1333 * np.arange(126) / 125
    density, stations = -3300 * 3.28e-5 * (excess[1:] + excess[:-1]) / 2, every(mesh, 12)
    expected = sum(prisms(mesh, float(z), z + 1.0, density[z] * inside, stations) for z in range(125))
    gravity = lithosphere.thermal_gravity(
        lithosphere.plate_kernel(Geometry(mesh, mirror=False), Plate()), geotherms
    )
    assert np.abs(gravity[stations] - expected).max() < 0.005 * np.abs(expected).max()


@pytest.mark.parametrize(
    ("law", "expansivity"), [("constant", 3.28e-5), ("linear", 4.0473e-5), ("polynomial", 5.3173e-5)]
)
def test_expansion_laws_at_the_base_of_the_plate(law, expansivity):
    assert Plate(expansion=law).expanded_density(1333.0) == pytest.approx(
        3300 * (1 - expansivity * 1333), abs=0.05
    )


def test_mantle_only_leaves_out_the_crust():
    excess = diffused(0.5, 30) - 1333 * np.arange(126) / 125
    expected = -0.0419359 * 3300 * 3.28e-5 * np.trapezoid(excess[20:])
    assert sheet_gravity(uniform(30, 0.5), np.full(SHEET.shape, 20.0)) == pytest.approx(expected, rel=0.01)


def test_pressure_matches_a_column_integrated_directly():
    depth = np.arange(126.0)

    def compression(celsius, above, moho):
        density = np.where(depth < moho, above, 3300 * (1 - 3.28e-5 * celsius))
        gigapascal = (np.cumsum(density) - density) * 9.80665e-6
        return 3300 * gigapascal / (127.97 - 0.0232 * (celsius - 27))

    excess = compression(diffused(0, 20), np.where(depth < 4, 1030, 2670), 11) - compression(
        1333 * depth / 125, 2670, 31
    )
    kernel, load = (
        lithosphere.plate_kernel(Geometry(SHEET), Plate()),
        np.full(SHEET.shape, 4 * 1030 + 7 * 2670),
    )
    gravity = lithosphere.pressure_gravity(
        kernel, uniform(20, 0), np.full(SHEET.shape, 11.0), load, 31.0, 2670.0
    )
    assert gravity.mean() == pytest.approx(0.0419359 * np.trapezoid(excess[11:]), abs=0.4)


def test_the_transition_zone_blends_ages():
    crust, ocean = np.array([25.0, 6.0, 15.5, 21.7, 40.0]), np.array([True, False, False, False, False])
    assert Rifting().thermal_age(crust, ocean, np.full(5, 20.0)) == pytest.approx([20, 20, 160, 300, 300])
    assert Rifting().thinning(crust, ocean) == pytest.approx([0, 6 / 31, 0.5, 0.7, 1])
