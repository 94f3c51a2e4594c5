"""`moho resolution`."""

from typing import Any

from moho_cli.estimation.steps.inversion import MohoInversion
from moho_cli.fitting.lineage import estimator_of, final_step
from moho_cli.fitting.samples import warn_if_another_map
from moho_cli.ground.errors import InputError
from moho_cli.ground.notices import warn
from moho_cli.results.recovery import Recovery, recovery_outcome
from moho_cli.settings.stages.resolution import Resolution
from moho_cli.staging.inputs import open_result
from moho_cli.staging.stage import Outcome, stage


@stage(Resolution)
def resolution(source: Any, settings: Resolution) -> Outcome[Recovery]:
    """Write `recovered_relief` and `added_relief`, positive down.

    The added relief attracts as in Parker (1973). The `share` is the slope of what comes back against what was
    added.
    """
    working = open_result(source)
    whole = estimator_of(working)
    estimator = whole.refittable(working)
    if "moho_depth" not in working or not isinstance(final_step(estimator), MohoInversion):
        raise InputError(
            "it holds no inversion that can be repeated on its own grid",
            "Run moho invert of this release, by any method but genetic, and give its output as it is.",
            working.source,
        )
    if len(estimator.steps) < len(whole.steps):
        warn("Some corrections were fitted on another grid. They are held as they are.")
    warn_if_another_map(working, whole, "This test fits the Moho again, so it is of")
    return recovery_outcome(working, estimator, settings)
