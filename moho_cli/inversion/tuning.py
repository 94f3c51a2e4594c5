"""Settling the filter, the smoothing or the number of steps when the user gave none."""

import math
from dataclasses import replace

import numpy as np

from moho_cli.ground.errors import InputError
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import detail, warn
from moho_cli.inversion.problem import Diverged, Method, Problem, rms
from moho_cli.inversion.smoothing import smoothing_from_data
from moho_cli.inversion.solver import Solver
from moho_cli.physics.parker import layer_gravity
from moho_cli.physics.spectra import radial_spectrum

_FAINTEST_EXPONENT = 14.0  # k·d: a millionth
_RUNG = 1.15
_MOST_RUNGS = 16
_NEAR_NOISE = 1.1  # a residual within this factor of the noise fits it
_WORTHWHILE = 0.97  # a rung that leaves more of the residual than this is fitting noise


def settle(problem: Problem, method: Method, contrast: float | Array, depth: float) -> Method:
    """The method with its wavelengths filled in, for about these parameters."""
    distance = problem.typical_depth(contrast, depth) + problem.geometry.mean_height
    _require_resolvable(problem, method, distance)
    if (method.name == "bott" and method.iterations) or method.lowpass or method.smoothing:
        return method
    wavelength = smoothing_from_data(radial_spectrum(problem.gravity, problem.geometry.mesh), distance)
    if method.name == "bott":
        # n steps recover 1 − (1 − s·e^(−kd))^n of a wave: stop when that is half at this wavelength.
        return replace(
            method,
            iterations=math.ceil(math.log(2) * math.exp(2 * math.pi * distance / wavelength) / method.step),
        )
    if method.name == "oldenburg":
        return _converging_lowpass(problem, method, contrast, depth, wavelength)
    method = replace(method, smoothing=wavelength)
    return method if method.noise is None else _fitting_noise(problem, method, contrast, depth, method.noise)


def rounded(wavelength: float) -> float:
    return float(f"{wavelength:.3g}")


def residual_gravity(problem: Problem, moho: Array, contrast: float | Array, depth: float) -> Array:
    visible = moho.clip(min=-problem.geometry.height_range[0])
    return problem.unexplained(layer_gravity(problem.geometry, visible, depth, contrast, problem.law))


def _require_resolvable(problem: Problem, method: Method, distance: float) -> None:
    size = max(problem.geometry.mesh.size_km)
    if size < distance:
        raise InputError(
            f"the grid is only {size:.3g} km across, less than the {distance:.3g} km down to the Moho",
            "Use a wider region, or check the unit of its axes with moho info.",
        )
    shortest = 2 * math.pi * distance / _FAINTEST_EXPONENT
    if 0 < method.smoothing < shortest:
        raise InputError(
            f"waves of --smoothing {method.smoothing:g} km leave no trace in the gravity from {distance:.3g} km down",
            f"Give at least {math.ceil(shortest)} km, or leave it to be chosen.",
        )


def _converging_lowpass(
    problem: Problem, method: Method, contrast: float | Array, depth: float, wavelength: float
) -> Method:
    """The shortest filter, from the data's own limit up, with which the iteration converges briskly."""
    for rung in range(_MOST_RUNGS):
        middle = wavelength * _RUNG**rung
        method = replace(method, lowpass=(rounded(1.3 * middle), rounded(0.85 * middle)))
        solver = Solver(problem, replace(method, iterations=25))
        try:
            solver.solve_fresh(contrast, depth)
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
            moho = solver.surface(solver.solve_fresh(contrast, depth))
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
