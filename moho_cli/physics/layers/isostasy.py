"""The root that bears a load on an elastic plate."""

import math
from functools import partial

import numpy as np

from moho_cli.ground.constants import METRES_PER_KM, STANDARD_GRAVITY
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.physics.transforms import isotropic_filters

_YOUNGS_MODULUS_PA = 1e11  # and Poisson's ratio, as Watts (2001) takes them
_POISSON_RATIO = 0.25
_THICKNESS_RATIO = 1.5  # between the uniform plates that stand in for a varying one
_THINNEST_KM = 1e-3


def flexural_response(wavenumbers: Array, elastic_thickness: float, contrast: float) -> Array:
    """A thin plate's root over Airy's: 1 / (1 + D·k⁴/(Δρ·g)), with D = E·Tₑ³ / (12·(1 − ν²)).

    Wavenumbers are rad/km, Tₑ is km and the contrast Δρ is kg/m³ (Watts 2001, chapter 5).
    """
    rigidity = _YOUNGS_MODULUS_PA * (METRES_PER_KM * elastic_thickness) ** 3 / (12 * (1 - _POISSON_RATIO**2))
    return 1 / (1 + rigidity / (contrast * STANDARD_GRAVITY) * (wavenumbers / METRES_PER_KM) ** 4)


def flexural_root(
    airy_root: Array, mesh: Mesh, elastic_thickness: float | Array, contrast: float | Array
) -> Array:
    """The root in km under a plate of this elastic thickness (km), given the root of local compensation.

    Where the plate or the contrast (kg/m³) varies, each node interpolates between uniform plates. That holds
    if they vary slowly over a flexural wavelength.
    """
    usual = mesh.mean(contrast)
    # The response depends on Tₑ³/Δρ alone, so one thickness carries both.
    logarithm = np.log(np.maximum(elastic_thickness, _THINNEST_KM) * np.cbrt(usual / contrast))
    low, high = float(logarithm.min()), float(logarithm.max())
    plates = np.linspace(low, high, 1 + math.ceil((high - low) / math.log(_THICKNESS_RATIO)))
    # A thickness of a few distinct values leaves most of the plates without a share.
    used = [own for own in np.eye(len(plates)) if np.interp(logarithm, plates, own).any()]
    responses = [
        partial(flexural_response, elastic_thickness=math.exp(plates @ own), contrast=usual) for own in used
    ]
    root = np.zeros(mesh.shape, np.float32)
    for own, uniform in zip(used, isotropic_filters(airy_root, mesh, responses), strict=True):
        root += np.interp(logarithm, plates, own) * uniform
    return root
