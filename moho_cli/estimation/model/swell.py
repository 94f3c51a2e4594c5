"""Swells: the broad relief of ocean floor that the mantle holds up or pulls down, and not the crust.

Gravity and isostasy both take a swell for a root, about 5 km deep for each km of height. Normal oceanic crust
is 6 to 7 km thick (White et al. 1992; Christeson et al. 2019), so the floor between volcanoes and plateaus
measures that false root.
"""

import numpy as np

from moho_cli.estimation.model.crust import Crust
from moho_cli.estimation.tails import tail_weight
from moho_cli.ground.mesh import Array
from moho_cli.physics.layers.ocean_floor import residual_depth

_SWELL_KM = 800.0  # the wavelength of which half counts as swell
_LEAST_SUPPORT = 0.05  # with this share of normal floor around it, a node gets half of the correction
# In each round, floor this far above the swell counts a quarter. Few swells are higher than the first.
_RAISED_KM = (1.2, 0.6, 0.3)


class Swell:
    """The normal floor of a crust that has an age and a basement, found from the topography alone."""

    def __init__(self, crust: Crust, thickness_km: float) -> None:
        assert crust.age is not None and crust.elevation is not None and crust.basement is not None
        self._crust, self._normal_moho = crust, crust.basement + thickness_km
        dated = np.isfinite(crust.age)
        sediment = np.maximum(crust.basement + crust.elevation, 0)
        raised = np.nan_to_num(residual_depth(crust.age, -crust.elevation, sediment))
        swell: Array | float = 0.0
        for limit in _RAISED_KM:
            self._weight = dated * tail_weight(np.maximum(raised - swell, 0) ** 2, limit) ** 2
            self._support = crust.smoothed(self._weight, _SWELL_KM).clip(min=0) + _LEAST_SUPPORT
            swell = self._over_normal_floor(raised)

    def kept(self, wavelength: float) -> Array:
        """The share of a wave in the Moho that is not taken for a swell, at each node. It is in km."""
        gain = 0.5 ** ((_SWELL_KM / wavelength) ** 2)
        return 1 - gain * self._crust.oceanic * (1 - _LEAST_SUPPORT / self._support)

    def false_root(self, moho: Array) -> Array:
        """The km by which a Moho is too deep: the broad departure of normal floor from normal thickness."""
        return self._crust.oceanic * self._over_normal_floor(moho - self._normal_moho)

    def _over_normal_floor(self, values: Array) -> Array:
        """A normalised convolution (Knutsson & Westin 1993), which fades where normal floor is scarce."""
        return self._crust.smoothed(self._weight * values, _SWELL_KM) / self._support
