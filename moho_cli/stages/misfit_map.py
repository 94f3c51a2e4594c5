"""The misfit that short genetic searches reach across their parameters (Zhang et al. 2004, figures 6 and 9)."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from moho_cli.ground.contents.record import Table
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import notice, silenced
from moho_cli.ground.parallel.pool import task_pool
from moho_cli.ground.working_file import WorkingFile
from moho_cli.inversion.genetic.fields import DensityChanges
from moho_cli.inversion.genetic.search import Model, Plan, Survey, search, stored_responses
from moho_cli.physics.density_laws import DensityLaw
from moho_cli.settings.stages.misfit_map import MisfitMap
from moho_cli.staging.stage import Outcome, stage
from moho_cli.volumes.genetic_setup import Block, even_faces, moho_surface, open_block, plan_of

_MOST_COLUMNS = 1200  # there are dozens of searches


@stage(MisfitMap)
def misfit_map(source: Any, settings: MisfitMap) -> Outcome[WorkingFile]:
    """Write the series `misfit_rms` in mGal, over `misfit_depth` and `misfit_contrast` or over `misfit_change`."""
    block = open_block(source, settings, _MOST_COLUMNS)
    working = block.working.with_grids(gravity=block.working["gravity"])
    if settings.model == "moho":
        return _over_moho(block, working, settings)
    return _over_density(block, working, settings)


def _over_moho(block: Block, working: WorkingFile, settings: MisfitMap) -> Outcome[WorkingFile]:
    contrasts, depths = np.unique(settings.contrasts), np.unique(settings.max_depths)
    datum = settings.reference_depth
    top = datum if settings.min_depth is None else settings.min_depth
    families: list[list[Model]] = [
        [moho_surface(block, settings, (top, datum, depth), contrast, DensityLaw()) for contrast in contrasts]
        for depth in depths
    ]
    misfit = _misfits(block, families, settings)[:, :, 0]
    working.add_series(
        "misfit_contrast", "misfit_contrast", contrasts, "density contrast across the Moho", "kg m-3"
    )
    working.add_series("misfit_depth", "misfit_depth", depths, "greatest Moho depth allowed", "km")
    working.add_series(
        "misfit_rms", ("misfit_depth", "misfit_contrast"), misfit, "RMS misfit of the best model", "mGal"
    )
    row, column = np.unravel_index(misfit.argmin(), misfit.shape)
    if (alike := int((misfit < 1.1 * misfit.min()).sum())) > 1:
        notice(
            f"{alike} of the {misfit.size} pairs fit within 10% of the best: the gravity does not choose among them."
        )
    summary = {
        "model": "moho",
        "density_contrast": contrasts[column],
        "max_depth_km": depths[row],
        "misfit_mgal": misfit.min(),
        "contrasts": contrasts,
        "max_depths": depths,
        "misfits": misfit,
    }
    header = ["Greatest depth (km)", *(f"{contrast:g} kg/m³" for contrast in contrasts)]
    return Outcome(working, summary, [_table(header, depths, misfit)])


def _over_density(block: Block, working: WorkingFile, settings: MisfitMap) -> Outcome[WorkingFile]:
    limits = np.unique(settings.density_changes)
    faces = even_faces(block, settings, settings.min_depth or 0.0, settings.reference_depth)
    model = DensityChanges(
        block.columns.shape, block.columns.spacing_km, faces, 1.0, block.geometry.mean_height
    )
    misfits = _misfits(block, [[replace(model, limit=float(limit))] for limit in limits], settings)[:, 0]
    best, population = misfits.T
    working.add_series("misfit_change", "misfit_change", limits, "largest density change allowed", "kg m-3")
    working.add_series("misfit_rms", "misfit_change", best, "RMS misfit of the best model", "mGal")
    working.add_series(
        "misfit_population", "misfit_change", population, "mean misfit of the last generation", "mGal"
    )
    summary = {
        "model": "density",
        "density_change": limits[best.argmin()],
        "misfit_mgal": best.min(),
        "density_changes": limits,
        "misfits": best,
    }
    header = ["Allowed change (kg/m³)", "Best model", "Last generation"]
    return Outcome(working, summary, [_table(header, limits, misfits)])


def _misfits(block: Block, families: list[list[Model]], settings: MisfitMap) -> Array:
    """[family, model, best or mean]. Every search has the same seed, so chance differs little between neighbours."""
    search_family = partial(_search_family, block.survey(), plan_of(settings))
    with task_pool(settings.workers, settings.scheduler) as pool:
        return np.array(pool.map(search_family, families, "Searches"))


def _search_family(survey: Survey, plan: Plan, models: list[Model]) -> list[tuple[float, float]]:
    responses = stored_responses(models[0], survey)
    with silenced():
        results = [search(model, survey, plan, responses=responses) for model in models]
    return [(result.history[-1], result.population_misfit) for result in results]


def _table(header: list[str], keys: Array, misfits: Array) -> Table:
    rows = [[f"{key:g}", *(f"{rms:.2f}" for rms in row)] for key, row in zip(keys, misfits, strict=True)]
    return Table("RMS misfit (mGal)", header, rows)
