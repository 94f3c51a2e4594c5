"""`moho grid`."""

from typing import Any

import numpy as np

from moho_cli.ground.notices import notice, warn
from moho_cli.ground.working_file import WorkingFile
from moho_cli.inversion.equivalent_sources.coverage import level_places
from moho_cli.inversion.equivalent_sources.gridding import fit_survey, predict
from moho_cli.settings.stages.grid import Grid
from moho_cli.staging.stage import Outcome, stage
from moho_cli.staging.stripping import grid_statistics
from moho_cli.surveys.survey import add_stations, describe_fit, stations_csv, survey_of
from moho_cli.surveys.survey_layout import lay_out, read_survey

# Held-out blocks of this many times a node's usual distance from a station are as hard to predict as the nodes.
_BLOCK_IN_DISTANCES = 3


@stage(Grid)
def grid(source: Any, settings: Grid) -> Outcome[WorkingFile]:
    """The `gravity` of a table of stations, on a level grid. The stations are kept in the file.

    The method is that of equivalent sources (Dampney 1969).
    """
    layout = lay_out(read_survey(source, settings.columns), settings)
    settings, mesh, covered = layout.settings, layout.mesh, layout.covered
    survey, kind = survey_of(layout)
    level = float(settings.height or 0)
    if above := int((layout.height > level + 0.02).sum()):
        warn(
            f"{above:,} stations lie above --height {level:g} km, up to {layout.height.max():.3g} km. Continuing "
            "gravity downward raises its noise, and is wrong inside rock."
        )
    block = _BLOCK_IN_DISTANCES * float(np.median(layout.distance[covered]))
    fit = fit_survey(survey, min(level, float(layout.height.min())), block, settings.seed)

    used = survey if settings.keep_outliers else survey[~fit.outlier]
    nodes = level_places(used.places, mesh.positions_km(mesh.x, mesh.y[:, None])[covered], level)
    gravity = np.full(mesh.shape, np.nan)
    gravity[covered] = predict(fit.model, used, nodes)
    working = WorkingFile(mesh, attrs={"observation_height_km": level}).with_grids(gravity=gravity)
    if kind:
        working.attrs["gravity_kind"] = kind
    if not covered.all():
        notice(
            f"{int((~covered).sum()):,} nodes are far from any station. Later stages leave them blank too."
        )
        working.attrs["gaps_filled"] = 1
    add_stations(working, layout, fit)

    statistics, table = grid_statistics(working, "gravity")
    summary, tables = describe_fit(layout, survey, fit)
    texts = {"csv": stations_csv(layout, survey, fit)} if settings.csv else {}
    return Outcome(working, {"gravity_kind": kind} | summary | statistics, [table, *tables], texts, settings)
