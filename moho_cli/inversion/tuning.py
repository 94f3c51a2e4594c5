"""Settling the filter or the smoothing when the user gave none."""

import math
from dataclasses import replace

import numpy as np

from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import detail, warn
from moho_cli.inversion.problem import Diverged, Method, Problem, rms
from moho_cli.inversion.smoothing import smoothing_from_data
from moho_cli.inversion.solver import Solver
from moho_cli.physics.parker import layer_gravity
from moho_cli.physics.spectra import radial_spectrum

_RUNG = 1.15
_MOST_RUNGS = 16
_NEAR_NOISE = 1.1  # a residual within this factor of the noise fits it
_WORTHWHILE = 0.97  # a rung that leaves more of the residual than this is fitting noise


def settle(problem: Problem, method: Method, contrast: float | Array, depth: float) -> Method:
    """The method with its wavelengths filled in, for about these parameters."""
    if method.name == "bott" or method.lowpass or method.smoothing:
        return method
    distance = problem.typical_depth(contrast, depth) + problem.geometry.mean_height
    wavelength = smoothing_from_data(radial_spectrum(problem.gravity, problem.geometry.mesh), distance)
    if method.name == "oldenburg":
        return _converging_lowpass(problem, method, contrast, depth, wavelength)
    method = replace(method, smoothing=wavelength)
    return method if method.noise is None else _fitting_noise(problem, method, contrast, depth, method.noise)


def rounded(wavelength: float) -> float:
    return float(f"{wavelength:.3g}")


def residual_gravity(problem: Problem, moho: Array, contrast: float | Array, depth: float) -> Array:
    visible = moho.clip(min=-problem.geometry.height_range[0])
    return problem.unexplained(layer_gravity(problem.geometry, visible, depth, contrast, problem.law))


def _converging_lowpass(
    problem: Problem, method: Method, contrast: float | Array, depth: float, wavelength: float
) -> Method:
    """The shortest filter, from the data's own limit up, with which the iteration converges briskly."""
    for rung in range(_MOST_RUNGS):
        middle = wavelength * _RUNG**rung
        method = replace(method, lowpass=(rounded(1.3 * middle), rounded(0.85 * middle)))
        solver = Solver(problem, replace(method, iterations=25))
        try:
            solver.solve(solver.coarsening.average(contrast), depth)
            break
        except Diverged:
            continue
    return method


def _fitting_noise(
    problem: Problem, method: Method, contrast: float | Array, depth: float, noise: float
) -> Method:
    """The smoothing nearest the data's own choice that leaves a residual about the size of the noise."""

    def misfit(smoothing: float) -> float:
        solver = Solver(problem, replace(method, smoothing=smoothing))
        try:
            moho = solver.surface(solver.solve(solver.coarsening.average(contrast), depth))
        except Diverged:
            return np.inf
        left = rms(residual_gravity(problem, moho, contrast, depth))
        detail(f"Smoothing {smoothing:g} km leaves {left:.4g} mGal.")
        return left

    smoothing, left = method.smoothing, misfit(method.smoothing)
    if left < noise / _NEAR_NOISE:
        for _ in range(_MOST_RUNGS):
            broader_left = misfit(broader := rounded(smoothing * _RUNG))
            if broader_left >= noise:
                smoothing = rounded(float(np.interp(noise, (left, broader_left), (smoothing, broader))))
                break
            smoothing, left = broader, broader_left
        return replace(method, smoothing=smoothing)

    for _ in range(_MOST_RUNGS):
        finer = rounded(smoothing / _RUNG)
        finer_left = misfit(finer)
        if left <= noise * _NEAR_NOISE:
            # Stopping at the noise oversmooths, so take one rung more if Mallows' Cp says that it is signal.
            added_freedom = np.pi * math.prod(problem.geometry.mesh.spacing_km) * (finer**-2 - smoothing**-2)
            smoothing = finer if left**2 - finer_left**2 > 2 * noise**2 * added_freedom else smoothing
            break
        if not finer_left < _WORTHWHILE * left:
            warn(
                f"No smooth Moho fits this gravity to --noise {noise:g}: {left:.3g} mGal is left, "
                "from more noise than that or from sources other than the Moho."
            )
            break
        smoothing, left = finer, finer_left
    return replace(method, smoothing=smoothing)
