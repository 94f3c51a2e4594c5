"""Radially averaged power, and the depth of its sources (Spector & Grant 1970)."""

import math
from dataclasses import dataclass

import numpy as np
from ducc0.fft import good_size
from numpy import fft

from moho_cli.ground.constants import EARTH_RADIUS_KM
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.physics.remeshing import needs_remeshing, remeshing_of
from moho_cli.physics.spherical_transform import SphericalTransform
from moho_cli.physics.transforms import isotropic_filter

_TAPER_RINGS = 2
_COEFFICIENTS_PER_SAMPLE = 3.0  # the taper makes neighbours alike
_CLEAR_OF_LEAKAGE = 5.0


@dataclass(frozen=True)
class RadialSpectrum:
    """Power averaged over rings of equal wavenumber, in the square of the grid's unit."""

    wavenumber: Array  # cycles/km
    power: Array  # scaled so that white noise of variance σ² has power σ²
    count: Array  # Fourier coefficients in each ring


def radial_spectrum(values: Array, mesh: Mesh) -> RadialSpectrum:
    """Rings up to the Nyquist wavenumber, of the grid less its plane, under a taper.

    Deep sources lose many decades of power, which leakage from the edges would hide. The taper is a
    squared Tukey window: its side lobes fall fast, and unlike Hann's it leaves most of the grid its weight.
    The whole Earth needs neither plane nor taper, and its rings are the degrees from 2 up.
    """
    if mesh.whole_earth:
        return _degree_spectrum(values, mesh)
    if needs_remeshing(mesh):
        remeshing = remeshing_of(mesh)
        moved = radial_spectrum(remeshing.onto(values.astype(float)), remeshing.mesh)
        held = moved.wavenumber <= max(0.5 / mesh.spacing_km[1], moved.wavenumber[:2].max())
        cell_ratio = math.prod(remeshing.mesh.spacing_km) / math.prod(mesh.spacing_km)
        return RadialSpectrum(moved.wavenumber[held], moved.power[held] * cell_ratio, moved.count[held])
    rows, columns = values.shape
    y, x = np.linspace(-1, 1, rows)[:, None], np.linspace(-1, 1, columns)
    values = values - values.mean(dtype=float)
    values -= x * (values.mean(axis=0) @ x / (x @ x)) + y * (values.mean(axis=1) @ y / (y.T @ y))
    taper = np.outer(_taper(rows), _taper(columns))
    shape = [good_size(size, True) for size in values.shape]
    power = np.abs(fft.rfft2(values * taper, shape)) ** 2 / np.sum(taper**2)

    dx, dy = mesh.spacing_km
    wavenumber = np.hypot(fft.fftfreq(shape[0], dy)[:, None], fft.rfftfreq(shape[1], dx)).ravel()
    width = 1 / math.sqrt(math.prod(mesh.size_km))
    ring = np.rint(wavenumber / width).astype(np.intp)
    count = np.bincount(ring)
    used = np.flatnonzero(count[1 : max(3, int(0.5 / max(dx, dy) / width) + 1)]) + 1
    return RadialSpectrum(
        np.bincount(ring, wavenumber)[used] / count[used],
        np.bincount(ring, power.ravel())[used] / count[used],
        count[used],
    )


def _degree_spectrum(values: Array, mesh: Mesh) -> RadialSpectrum:
    transform = SphericalTransform(mesh)
    degrees = np.arange(2, transform.last_degree + 1)
    total = np.bincount(transform.degrees.ravel(), np.square(transform.forward(values)).ravel())[2:]
    cell_ratio = mesh.cell_km2 / math.prod(mesh.spacing_km)
    count = 2 * degrees + 1
    return RadialSpectrum((degrees + 0.5) / (2 * np.pi * EARTH_RADIUS_KM), total / count * cell_ratio, count)


def _taper(size: int) -> Array:
    from_edge = 1 - np.abs((np.arange(size) + 0.5) * 2 / size - 1)
    return np.sin(np.pi / 2 * np.minimum(from_edge / 0.6, 1)) ** 4


def source_distance(spectrum: RadialSpectrum, band: Array) -> tuple[float, Array]:
    """The mean distance h in km from the stations down to the sources, and the fitted ln(power).

        ln P(k) = constant − 4π·h·k,   with k in cycles/km   (Spector & Grant 1970)

    The line is fitted to the rings in the mask `band`, weighted by their number of coefficients. It assumes
    that the sources' own spectrum is white there. The distance is NaN with under three rings.
    """
    band, line = band & (spectrum.power > 0), np.full(len(band), np.nan)
    if band.sum() < 3:
        return math.nan, line
    wavenumber = spectrum.wavenumber[band]
    fit = np.polyfit(wavenumber, np.log(spectrum.power[band]), 1, w=np.sqrt(spectrum.count[band]))
    line[band] = np.polyval(fit, wavenumber)
    return float(-fit[0] / (4 * np.pi)), line


def rings_between(
    values: Array, mesh: Mesh, spectrum: RadialSpectrum, shortest: float, longest: float
) -> Array:
    """Which rings of the grid's spectrum lie between two wavelengths in km, and hold power of their own.

    The others hold what the taper leaks from far longer waves, which is measured on those waves alone.
    """
    band = (spectrum.wavenumber >= 1 / longest) & (spectrum.wavenumber <= 1 / shortest)
    if not band.any():
        return band
    long_waves = isotropic_filter(values, mesh, lambda k: k <= np.pi / longest, np.pi / longest)
    return band & (spectrum.power > _CLEAR_OF_LEAKAGE * radial_spectrum(long_waves, mesh).power)


def band_distances(spectrum: RadialSpectrum, bands: list[Array]) -> tuple[Array, Array, Array]:
    """The sources' distance in km for bands from the shortest waves to the longest, its sigma, and each line.

    Deep sources fade faster than shallow ones, so the power of any mixture is convex in its logarithm, and the
    distance cannot fall from one band to the next. The slopes are fitted under that condition, each weighted by
    its precision. A band has NaN if it has too few rings beyond the first two, which hold the taper's own power.
    """
    from scipy.optimize import isotonic_regression

    bands = [band & (np.arange(len(band)) >= _TAPER_RINGS) & (spectrum.power > 0) for band in bands]
    distances = np.array([source_distance(spectrum, band)[0] for band in bands])
    lines = np.full((len(bands), len(spectrum.power)), np.nan)
    fitted = np.flatnonzero(np.isfinite(distances))
    rings = [(spectrum.wavenumber[bands[number]], spectrum.count[bands[number]]) for number in fitted]
    sigmas = np.full(len(bands), np.nan)
    if rings:
        precisions = [count @ (k - np.average(k, weights=count)) ** 2 for k, count in rings]
        distances[fitted] = isotonic_regression(distances[fitted], weights=precisions).x
        sigmas[fitted] = np.sqrt(_COEFFICIENTS_PER_SAMPLE / np.array(precisions)) / (4 * np.pi)
    for number, (k, count) in zip(fitted, rings, strict=True):
        fall = -4 * np.pi * distances[number] * k
        lines[number, bands[number]] = fall + np.average(
            np.log(spectrum.power[bands[number]]) - fall, weights=count
        )
    return distances, sigmas, lines
