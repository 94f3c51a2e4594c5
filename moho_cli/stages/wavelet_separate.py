"""Separating gravity by scale, and the depth of each scale's sources."""

from dataclasses import replace
from typing import Any

import numpy as np

from moho_cli.estimation.gravity_state import GravityState
from moho_cli.estimation.layers.observation import whole_gravity
from moho_cli.estimation.steps.filters import WaveletDetails
from moho_cli.fitting.lineage import with_step
from moho_cli.ground.coordinates.globe import require_plane
from moho_cli.ground.errors import InputError
from moho_cli.ground.working_file import WorkingFile
from moho_cli.physics import wavelets
from moho_cli.physics.spectra import radial_spectrum
from moho_cli.results.wavelet_levels import add_spectrum, describe_levels, levels_table, shallow_levels
from moho_cli.settings.stages.wavelet_separate import WaveletSeparate
from moho_cli.staging.inputs import masked, open_gravity
from moho_cli.staging.stage import Outcome, stage
from moho_cli.staging.stripping import refuse_repeat, subtract


@stage(WaveletSeparate)
def wavelet_separate(source: Any, settings: WaveletSeparate) -> Outcome[WorkingFile]:
    """Write the kept approximation as `gravity`, the details `D1`… and the last approximation.

    The split g = A + ΣD, all in mGal, is that of Mallat (1989), as Yu et al. (2025) use it. A level's source
    depth in km comes from the slope of the power in its band (Spector & Grant 1970).
    """
    if settings.wavelet not in wavelets.known_wavelets():
        raise InputError(
            f"unknown wavelet '{settings.wavelet}'", "Name a discrete one, such as coif3, db4 or sym8."
        )
    working = open_gravity(source, settings)
    refuse_repeat(working, "wavelet_effect")
    require_plane(working.mesh, "the wavelet transform", working.source)
    step = WaveletDetails(
        state=GravityState.of(working),
        wavelet=settings.wavelet,
        stationary=settings.transform == "stationary",
        levels=settings.levels,
    )
    gravity = whole_gravity(working)
    parts = step.parts(gravity)
    spectrum = radial_spectrum(gravity, working.mesh)
    levels, fits = describe_levels(working, gravity, spectrum, settings.levels)
    if settings.keep == "auto":
        keep = shallow_levels(levels, settings.expected_depth, working.height)
    else:
        keep = int(settings.keep[1:])

    removed = sum((parts[f"D{level}"] for level in range(1, keep + 1)), np.zeros(gravity.shape, np.float32))
    layers = {name: masked(part, working) for name, part in parts.items()}
    result = subtract(working, {"wavelet_effect": removed}, **layers)
    add_spectrum(result, spectrum, levels, fits)
    summary = {"keep": f"A{keep}", "levels": levels}
    return Outcome(with_step(result, replace(step, levels=keep)), summary, [levels_table(levels, keep)])
