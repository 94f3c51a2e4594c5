"""`moho average`."""

from typing import Any

from moho_cli.results.averages import Averages, area_means, cell_areas, means_table
from moho_cli.settings.stages.average import Average
from moho_cli.staging.inputs import chosen_grid, open_result
from moho_cli.staging.stage import Outcome, stage


@stage(Average)
def average(source: Any, settings: Average) -> Outcome[Averages]:
    """Means by area in each grid's unit, and the crust's volume in km³. An error is one sigma among the realizations.

    >>> from moho_cli import stages
    >>> bumps = stages.synthetic("two-bumps", spacing="8k")
    >>> means = stages.average(bumps, region="50/150/50/150").summary["means"]
    >>> round(means["moho_depth"]["value"]), means["moho_depth"]["units"]
    (26, 'km')
    """
    working = open_result(source)
    chosen = chosen_grid(source, working)
    areas, place = cell_areas(working, settings)
    summary = area_means(working, chosen, areas, place)
    return Outcome(Averages(records=list(working.records)), summary, [means_table(summary, place)])
