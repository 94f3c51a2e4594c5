"""An inversion's realizations in its working file, and the uncertainties that come from them."""

from dataclasses import replace

import numpy as np

from moho_cli.estimation.estimate import Estimate
from moho_cli.estimation.layers.boundary import Thinning
from moho_cli.estimation.realizations import realizations
from moho_cli.ground.contents.variables import REALIZATIONS
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.netcdf import axis_names
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import warn
from moho_cli.ground.working_file import WorkingFile
from moho_cli.physics.layers.margins import stretching_factor, thinning_factor
from moho_cli.settings.stages.invert import Invert
from moho_cli.staging.stage import Outcome

_ONE_SIGMA = (0.1587, 0.8413)  # quantiles
_LARGEST_BYTES = 2**33


def with_realizations(
    outcome: Outcome[WorkingFile], estimate: Estimate, depth: Array, settings: Invert
) -> Outcome[WorkingFile]:
    """`depth` is the final Moho in km, without gaps."""
    result, count = outcome.product.without(), settings.realizations or 0
    if "moho_uncertainty" not in result:
        raise InputError(
            "this inversion has no uncertainty to draw realizations from",
            "Give --points, --prior or --params, or use --method regularized.",
        )
    if (size := 4 * count * depth.size) > _LARGEST_BYTES:
        raise InputError(
            f"{count} realizations of this grid would take {size / 1e9:.0f} GB",
            "Ask for fewer, or choose a coarser -I.",
        )
    if estimate.point_noise is None:
        warn(
            "The realizations cover noise and resolution only. For errors of density, give --points or --prior."
        )
    drawn = realizations(estimate, depth, count, settings.seed)
    drawn[:, np.isnan(result["moho_depth"])] = np.nan
    dimensions = ("realization", *axis_names(result.mesh))
    result.add_series(REALIZATIONS, dimensions, drawn, "Moho depths drawn from the posterior", "km")
    if (basement := result.basement_depth()) is not None:
        result.grids |= _uncertainties(drawn, basement, Thinning.of(outcome.summary, vars(settings)))
    return replace(outcome, product=result, summary=outcome.summary | {"realizations": count})


def _uncertainties(drawn: Array, basement: Array, rifting: Thinning) -> dict[str, Array]:
    """Row by row, so that the stack is never copied. Stretching has no variance, since it can be infinite."""
    names = "crustal_thickness", "thinning_factor", "stretching_factor"
    found = np.empty((len(names), *basement.shape), np.float32)
    for row in range(len(basement)):
        crust = drawn[:, row] - basement[row]
        thinning = thinning_factor(crust, *rifting)
        low, high = stretching_factor(np.quantile(thinning, _ONE_SIGMA, axis=0))
        found[:, row] = crust.std(axis=0, ddof=1), thinning.std(axis=0, ddof=1), (high - low) / 2
    return {f"{name}_uncertainty": values for name, values in zip(names, found, strict=True)}
