"""Choosing the shortest wavelength to trust, and the error that choice leaves."""

import math

import numpy as np

from moho_cli.ground.mesh import Array, Mesh
from moho_cli.inversion.regularized import roughness_weight
from moho_cli.physics.spectra import RadialSpectrum

_LARGEST_EXPONENT = 5.0  # k·d: only a stated noise level can vouch for gravity weakened further than this
_SMALLEST_EXPONENT = 0.75
_RING_AVERAGE = 0.15  # in ln k


def smoothing_from_data(spectrum: RadialSpectrum, distance: float) -> float:
    """The wavelength in km at which the Moho's signal sinks into noise and shallow sources.

    Continued down to the Moho, the spectrum falls for as long as it is relief, whose spectrum is red, and
    rises once it is anything shallower.
    """
    wavenumber = 2 * np.pi * spectrum.wavenumber
    candidates = np.geomspace(_SMALLEST_EXPONENT, _LARGEST_EXPONENT, 120) / distance
    candidates = np.unique(candidates.clip(min(wavenumber[0], candidates[-1]), wavenumber[-1]))
    log_power = _log_power(spectrum, candidates, distance)
    return float(f"{2 * np.pi / candidates[np.argmin(log_power)]:.3g}")


def resolution_error(
    spectrum: RadialSpectrum, mesh: Mesh, smoothing: float, level_distance: float, distance: Array
) -> Array:
    """One sigma, in mGal of a plate, from noise and from relief too short to resolve, at each Moho distance.

    This is the posterior of the linearised problem; `spectrum` is the residual's. At the smoothing wavelength,
    signal and noise are equal and half their amplitude is left, so the noise has twice the residual's power.
    """
    corner = 2 * np.pi / smoothing
    noise_power = 2 * np.exp(_log_power(spectrum, np.array([corner]), 0.0)[0])
    wavenumbers = np.linspace(0, 12 * corner, 400)
    distances = np.linspace(np.nanmin(distance), np.nanmax(distance) + 1e-3, 24)
    precision = np.exp(-2 * np.outer(distances, wavenumbers)) + roughness_weight(
        wavenumbers, smoothing, level_distance
    )
    variance = (
        noise_power
        * math.prod(mesh.spacing_km)
        / (2 * np.pi)
        * np.trapezoid(wavenumbers / precision, wavenumbers)
    )
    return np.interp(distance, distances, np.sqrt(variance))


def _log_power(spectrum: RadialSpectrum, wavenumbers: Array, distance: float) -> Array:
    """Smoothed ln power at wavenumbers in rad/km, continued down by `distance`."""
    rings = 2 * np.pi * spectrum.wavenumber
    continued = np.log(spectrum.power + 1e-300) + 2 * rings * distance
    weights = np.exp(-0.5 * (np.log(wavenumbers[:, None] / rings) / _RING_AVERAGE) ** 2) / rings + 1e-200
    return weights @ continued / weights.sum(axis=1)
