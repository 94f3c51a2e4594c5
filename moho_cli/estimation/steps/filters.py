"""Corrections that are computed from the gravity itself. They see no picks, but follow the steps that do."""

from dataclasses import dataclass

import numpy as np

from moho_cli.estimation.estimator import Step
from moho_cli.estimation.layers.observation import whole_gravity
from moho_cli.ground.mesh import Array
from moho_cli.ground.working_file import WorkingFile
from moho_cli.physics import wavelets
from moho_cli.physics.trend import polynomial_trend


@dataclass(frozen=True, eq=False)
class Correction:
    """What a step that changes the gravity returns. Its effects are subtracted from the gravity."""

    grids: dict[str, Array]  # effects in mGal, named `*_effect`, and the layers behind them


@dataclass(frozen=True, kw_only=True, eq=False)
class PolynomialTrend(Step):
    """The regional field, taken to be the least-squares polynomial surface of this total degree."""

    name = "polynomial-trend"

    degree: int

    def fit(self, working: WorkingFile) -> Correction:
        """The surface through the gravity, as `regional_effect` in mGal."""
        return Correction({"regional_effect": polynomial_trend(working["gravity"], self.degree)})


@dataclass(frozen=True, kw_only=True, eq=False)
class WaveletDetails(Step):
    """The field of shallow sources, taken to be the finest wavelet details (Yu, Wen & Xu 2025)."""

    name = "wavelet-details"

    wavelet: str
    stationary: bool
    levels: int  # how many details are removed

    def parts(self, gravity: Array) -> dict[str, Array]:
        """The details D1, D2, … and the last approximation, in mGal. They sum to the gravity."""
        split = wavelets.stationary_approximations if self.stationary else wavelets.decimated_approximations
        parts, finer = {}, gravity
        for level, approximation in enumerate(split(finer, self.wavelet, self.levels), start=1):
            parts[f"D{level}"], finer = (finer - approximation).astype(np.float32), approximation
        return parts | {f"A{self.levels}": finer.astype(np.float32)}

    def fit(self, working: WorkingFile) -> Correction:
        """The sum of the details, as `wavelet_effect` in mGal."""
        *details, approximation = self.parts(whole_gravity(working)).values()
        return Correction({"wavelet_effect": sum(details, np.zeros_like(approximation))})
