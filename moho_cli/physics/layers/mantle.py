"""The attraction of the upper mantle, from its shear velocity."""

import numpy as np

from moho_cli.ground.mesh import Array, Mesh
from moho_cli.physics.geometry import Geometry
from moho_cli.physics.layers.lithosphere import Plate
from moho_cli.physics.parker import Kernel
from moho_cli.physics.transforms import gaussian_lowpass

_UPPER_MANTLE_DENSITY = 3370.0  # kg/m³, PREM's at 80 to 220 km (Dziewonski & Anderson 1981)
_CONTINENTAL_SLOPE_KM = (-3.5, -1.0)
_TOMOGRAPHY_WAVELENGTH_KM = 600.0  # about the shortest that a global model holds
_AGE_TREND_DAMPING = 0.05  # a smaller spread of exp(−age/τ) does not settle a trend


def mantle_sensitivity(
    geometry: Geometry, depths: Array, thickness: float, anomalies: Array, depletion: float | Array
) -> Array:
    """mGal of the mantle for a scaling of 1; multiply by the scaling, R = dln ρ / dln Vs.

        δρ = ρ·R·δVs/Vs  where slow,   δρ = ρ·R·(1 − depletion)·δVs/Vs  where fast

    `anomalies` are δVs/Vs as fractions in layers `thickness` km thick about `depths`. Temperature alone gives
    R of 0.1 to 0.4 (Karato 1993). The fast mantle under cratons has also lost iron to melting, which offsets
    part or all of its cooling (Jordan 1978): `depletion` is that part, from 0 to 1. Each layer is taken as a
    sheet, which is valid while it is much thinner than it is deep.
    """
    kernel = Kernel(geometry, float(depths[0]), float(depths[-1]), tolerance=1e-4)
    return kernel.sheets(
        (float(depth), _UPPER_MANTLE_DENSITY * thickness * (anomaly - depletion * np.maximum(anomaly, 0)))
        for depth, anomaly in zip(depths, anomalies, strict=True)
    )


def continental_share(elevation_km: Array | None) -> float | Array:
    """1 on continents and their shelves, 0 under deep sea, whose mantle is not depleted as a craton's is.

    It falls linearly with the elevation in km, from −1 to −3.5. Without elevations it is 1 everywhere.
    """
    if elevation_km is None:
        return 1.0
    return np.interp(elevation_km, _CONTINENTAL_SLOPE_KM, (0.0, 1.0))


def cooling_part(mesh: Mesh, effect: Array, ocean_age: Array) -> Array:
    """The part of a mantle effect, in mGal, that a model of the cooling plate already holds.

    It is the least-squares fit over dated floor of a + b·exp(−age/τ), the plate's slowest mode (McKenzie 1978),
    as blurred as tomography is. What does not follow age, such as a hot spot's swell, is not part of it.
    `ocean_age` is in Myr, and NaN off dated floor.
    """
    ocean = np.isfinite(ocean_age)
    if not ocean.any():
        return np.zeros(mesh.shape)
    slowest_mode = np.exp(-np.where(ocean, ocean_age, np.inf) / Plate.time_constant)
    shapes = np.stack(
        [
            gaussian_lowpass(shape.astype(float), mesh, _TOMOGRAPHY_WAVELENGTH_KM)
            for shape in (ocean, slowest_mode)
        ]
    )
    at_sea, area = shapes[:, ocean], mesh.area_weights[ocean]
    weighted = at_sea * area / area.sum()
    # Damped, so that a little dated floor, or floor of one age, cannot give a large effect.
    normal = weighted @ at_sea.T + _AGE_TREND_DAMPING**2 * np.eye(2)
    return np.tensordot(np.linalg.solve(normal, weighted @ effect[ocean]), shapes, 1)
