"""How a column of a survey varies with height and latitude, which tells an anomaly from what it is made of."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from moho_cli.formats.meaning.normal_gravity import normal_gravity
from moho_cli.ground.mesh import Array

FREE_AIR_GRADIENT = 0.3086  # mGal/m
# mGal/m. Unreduced gravity falls by 0.31 in the air and by 0.20 on rock; a Bouguer anomaly by 0.11 at most.
STEEPEST_ANOMALY = -0.15
_SLAB_GRADIENTS = (0.07, 0.135)  # mGal/m, of rock from 1,700 to 3,200 kg/m³
_FEWEST = 8  # stations, for a fit to mean anything
_EXACT = 0.02  # of a column's spread: what is left of a formula by rounding


class Slope(NamedTuple):
    """mGal for each metre of height, within three standard errors."""

    least: float = -np.inf
    most: float = np.inf
    explained: float = 0.0  # the share of the variance


@dataclass(frozen=True, eq=False)
class Places:
    """A sample of the stations. Every array of values has one for each, and NaN where it is missing."""

    x: Array
    y: Array
    latitude: Array | None
    metres: Array | None  # their heights

    @cached_property
    def normal(self) -> Array:
        """Normal gravity at sea level, in mGal; 0 without latitudes."""
        return np.zeros(len(self.x)) if self.latitude is None else normal_gravity(self.latitude, 0.0)

    @cached_property
    def height(self) -> Array:
        return np.zeros(len(self.x)) if self.metres is None else self.metres

    def _steps(self, values: Array) -> Array:
        """The values, the height and y, each less the nearest station's. The regional field is small in them."""
        from scipy.spatial import KDTree

        known = np.isfinite(values + self.height)
        if known.sum() < _FEWEST:
            return np.zeros((3, 1))
        places, columns = np.c_[self.x, self.y][known], np.array([values, self.height, self.y])[:, known]
        return columns - columns[:, KDTree(places).query(places, [2])[1][:, 0]]

    def roughness(self, values: Array) -> float:
        """The median difference between neighbours."""
        return float(np.median(np.abs(self._steps(values)[0])))

    def slope(self, values: Array) -> Slope:
        """From the differences between neighbours, less any slope toward the north."""
        change, rise, north = self._steps(values)
        if north.any():
            change, rise = (each - north * (north @ each) / (north @ north) for each in (change, rise))
        if not (rise @ rise > 1 and change.any()):
            return Slope()
        slope = change @ rise / (rise @ rise)
        left = change - slope * rise
        error = np.sqrt(2 * np.mean(left**2) / (rise @ rise))  # most pairs count twice
        return Slope(slope - 3 * error, slope + 3 * error, 1 - (left @ left) / (change @ change))

    def is_height_correction(self, values: Array) -> bool:
        """Whether the values are proportional to the height."""
        fit = _fit(values, self.height)
        return fit is not None and fit[1] < _EXACT * np.nanstd(values)

    def is_normal_gravity(self, values: Array) -> bool:
        """Whether latitude and height alone give the values, as any formula for normal gravity does."""
        fit = _fit(values, self.normal - self.normal.mean(), self.height, np.ones(len(values)))
        return fit is not None and fit[1] < min(_EXACT * np.nanstd(values), 0.1)

    def reduction(self, values: Array, unreduced: Array) -> str | None:
        """Free-air or Bouguer, if that is the reduction which turns `unreduced` into `values`."""
        fit = _fit(values - unreduced, self.height, self.normal - self.normal.mean(), np.ones(len(values)))
        if fit is None or not fit[1] < _EXACT * np.nanstd(values):
            return None
        slab = FREE_AIR_GRADIENT - fit[0]
        if _SLAB_GRADIENTS[0] < slab < _SLAB_GRADIENTS[1]:
            return "bouguer"
        return "free-air" if abs(slab) < 0.005 else None

    def follows_normal_gravity(self, values: Array) -> bool:
        """Whether removing normal gravity leaves under half of the spread."""
        left = values - self.normal + FREE_AIR_GRADIENT * self.height
        return bool(np.isfinite(left).sum() >= _FEWEST and np.nanstd(left) < np.nanstd(values) / 2)


def _fit(values: Array, *terms: Array) -> tuple[float, float] | None:
    """The first term's coefficient and the RMS that is left, by least squares."""
    design = np.column_stack(terms)
    known = np.isfinite(values + design.sum(axis=1))
    if known.sum() < _FEWEST:
        return None
    coefficients = np.linalg.lstsq(design[known], values[known])[0]
    left = values[known] - design[known] @ coefficients
    return float(coefficients[0]), float(np.sqrt(np.mean(left**2)))
