"""A search candidate on the 1′ Taiwan grid against a plain full-grid Oldenburg inversion."""

import math

import numpy as np

from benchmarks.measure import DATA, MOHO, call, process, scratch
from moho_cli import stages
from moho_cli.ground.constants import SLAB_GRAVITY

POINTS = DATA / "taiwan_points.csv"
LOWPASS = (150, 100)
OLDENBURG = {"method": "oldenburg", "lowpass": LOWPASS}


def plain_oldenburg(
    gravity: np.ndarray, spacing: tuple[float, float], height: float, contrast: float, depth: float
) -> np.ndarray:
    """As the papers write it: NumPy's transforms on the mirrored grid, ten powers, to a change of 1 m."""
    rows, columns = gravity.shape
    mirrored = np.pad(gravity - gravity.mean(), ((0, rows), (0, columns)), mode="symmetric")
    k = (
        2
        * np.pi
        * np.hypot(np.fft.fftfreq(2 * rows, spacing[1])[:, None], np.fft.rfftfreq(2 * columns, spacing[0]))
    )
    passed, cut = (2 * np.pi / wavelength for wavelength in LOWPASS)
    k = np.minimum(k, cut)
    taper = (1 + np.cos(np.pi * np.maximum(k - passed, 0) / (cut - passed))) / 2
    first = np.fft.rfft2(mirrored) * np.exp(k * (depth + height)) / (SLAB_GRAVITY * contrast)
    rise = np.fft.irfft2(taper * first)
    for _ in range(100):
        power, higher = rise, 0.0
        for n in range(2, 11):
            power = power * rise
            higher = higher + k ** (n - 1) / math.factorial(n) * np.fft.rfft2(power)
        rise, earlier = np.fft.irfft2(taper * (first - higher)), rise
        if np.std(rise - earlier) < 1e-3:
            break
    return depth - rise[:rows, :columns]


def main() -> None:
    bouguer = stages.strip_topography(
        DATA / "gravity.nc",
        topography=DATA / "topography.nc",
        region="117/125/19/28",
        spacing="1m",
        flat_earth=True,
        study_area="119.5/122.5/21.5/25.5",
    )
    signal = stages.wavelet_separate(stages.strip_sediment(bouguer, sediment=DATA / "sediment.nc"), keep="A3")
    params, seconds = call(
        lambda: stages.estimate_params(signal, points=POINTS, search="annealing", **OLDENBURG)
    )
    fit = params.summary
    candidate = seconds / fit["evaluations"]
    plain, seconds = call(
        lambda: plain_oldenburg(
            signal["gravity"].astype(float),
            signal.mesh.spacing_km,
            signal.height,
            fit["density_contrast"],
            fit["mean_depth"],
        )
    )
    print(
        f"plain Oldenburg {seconds:.2f} s; a candidate {1000 * candidate:.2f} ms, 1/{seconds / candidate:.0f} of it"
    )
    print(f"largest difference between their Mohos: {np.abs(plain - params['moho_depth']).max():.4f} km")
    for search in ("auto", "annealing", "iwo", "grid", "regression"):
        found = (
            fit
            if search == "annealing"
            else stages.estimate_params(signal, points=POINTS, search=search, **OLDENBURG).summary
        )
        print(
            f"{search}: {found['density_contrast']:.1f} kg/m³, {found['mean_depth']:.2f} km, RMS {found['rms_km']:.3f} km, {found['evaluations']} evaluations"
        )
    with scratch():
        signal.save("signal.nc")
        command = (MOHO, "estimate-params", "signal.nc", "--points", POINTS, "-o", "params.nc")
        print(
            "estimate-params --search auto, oldenburg:",
            process(*command, "--method", "oldenburg", "--lowpass", "150/100", repeats=3),
        )
        print("estimate-params --search auto, regularized:", process(*command, repeats=3))
