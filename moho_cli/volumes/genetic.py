"""`invert --method genetic`: a Moho, density changes or a body, by the method of Zhang et al. (2004)."""

from dataclasses import replace
from typing import Any

import numpy as np

from moho_cli.estimation.estimator import Estimator
from moho_cli.estimation.storage import with_estimator
from moho_cli.fitting.lineage import estimator_of, learned_by
from moho_cli.fitting.model_setup import set_up
from moho_cli.fitting.moho_model import contrast_of, law_of
from moho_cli.ground.constants import SLAB_GRAVITY
from moho_cli.ground.contents.record import Table
from moho_cli.ground.errors import ComputationError, InputError
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import warn
from moho_cli.ground.parallel.pool import task_pool
from moho_cli.ground.volume import Volume
from moho_cli.ground.working_file import WorkingFile
from moho_cli.inversion.genetic.body import Body
from moho_cli.inversion.genetic.fields import DensityChanges, MohoSurface
from moho_cli.inversion.genetic.search import Model, Result, Survey, search
from moho_cli.inversion.problem import rms
from moho_cli.settings.stages.invert import Invert
from moho_cli.staging.inputs import masked
from moho_cli.staging.stage import Outcome
from moho_cli.staging.stripping import grid_statistics
from moho_cli.volumes.genetic_setup import (
    Block,
    even_faces,
    layer_thickness,
    moho_surface,
    open_block,
    plan_of,
)
from moho_cli.volumes.station_input import to_grid
from moho_cli.volumes.volume import keep_volume, volume_gravity

_MOST_COLUMNS = 6000
_EXACT = 4e-4  # of the peak: the stored responses' own error, below which a better fit means nothing
_RISE_KM, _ROOT_KM = 30.0, 36.0  # the least range searched around the datum; the paper looks from 34 to 70 km
_CRUST_KM = (0.0, 34.0)
_BODY_LAYERS = 12
_NOTABLE_SHARE = 0.01  # of the columns
_DEEPEST_MOHO_KM = 90.0  # under Tibet


def invert_genetic(source: Any, settings: Invert) -> Outcome[WorkingFile]:
    block = open_block(source, settings, _MOST_COLUMNS)
    survey = block.survey()
    learned = estimator_of(block.working).corrections().learned()
    learned += learned_by(settings.density_contrast, "density_contrast")
    if settings.model == "moho":
        learned += learned_by(settings.params)
        settings = set_up(settings, block.working).settings
        if settings.mean_depth is not None:
            survey = replace(survey, gravity=survey.gravity - survey.gravity.mean(), free_level=True)
    model = {"moho": _moho, "density": _density, "body": _body}[settings.model](block, survey, settings)
    plan = plan_of(settings, max(settings.noise or 0.0, _EXACT * float(np.abs(survey.gravity).max())))
    with task_pool(settings.workers, settings.scheduler) as pool:
        result = search(model, survey, plan, pool)
    outcome = _outcome(block, survey, model, result, settings)
    return replace(outcome, product=with_estimator(outcome.product, Estimator(inherited=learned)))


def _moho(block: Block, survey: Survey, settings: Invert) -> Model:
    contrast, datum = contrast_of(settings, block.working), settings.depth
    if contrast is None or datum is None:
        raise InputError(
            "the density contrast and a depth are needed",
            "Give --density-contrast with --reference-depth or --mean-depth, or --params; misfit-map helps to choose.",
        )
    if settings.depth_range:
        top, bottom = settings.depth_range
    else:
        layer = layer_thickness(block, settings)
        slab = 1.5 * survey.gravity / (SLAB_GRAVITY * float(np.mean(contrast)))
        top = datum - layer * (min(max(_RISE_KM, slab.max()), max(datum - 1, 0)) // layer)
        bottom = datum + layer * np.ceil(min(max(_ROOT_KM, -slab.min()), 150) / layer)
    if not 0 <= top <= datum <= bottom or (settings.mean_depth and datum in (top, bottom)):
        raise InputError(
            f"the depths {top:g} to {bottom:g} km do not surround the datum, {datum:g} km, below sea level",
            "Change --depth-range; with --reference-depth, the datum may be one of its ends.",
        )
    model = moho_surface(
        block, settings, (top, datum, bottom), contrast, law_of(settings, bottom), settings.min_crust
    )
    return replace(model, keep_mean=settings.mean_depth is not None)


def _density(block: Block, survey: Survey, settings: Invert) -> Model:
    faces = even_faces(block, settings, *(settings.depth_range or _CRUST_KM))
    shape, cell = block.columns.shape, block.columns.spacing_km
    return DensityChanges(shape, cell, faces, settings.density_change, block.geometry.mean_height)


def _body(block: Block, survey: Survey, settings: Invert) -> Model:
    if not isinstance(settings.density_contrast, float):
        raise InputError("a body needs its density contrast, as one number", "Give --density-contrast.")
    top, bottom = settings.depth_range or (0.0, _BODY_LAYERS * layer_thickness(block, settings))
    faces = even_faces(block, settings, top, bottom)
    contrast = settings.density_contrast * (-1 if settings.light_body else 1)
    return Body(block.columns.shape, block.columns.spacing_km, faces, contrast)


def _outcome(
    block: Block, survey: Survey, model: Model, result: Result, settings: Invert
) -> Outcome[WorkingFile]:
    """The best member's residual comes from a full solve at every station, not from the stored responses."""
    best, observed = result.genes[0], block.observed()
    volume = Volume(block.columns, model.faces, model.density(best))
    residual = observed.gravity - volume_gravity(volume, observed.stations, observed.mirror)
    if survey.free_level:
        residual -= np.nanmean(residual)
    grids, of_model = _found(block, model, best, settings)
    working = _with_results(block, grids, residual, result.history)
    if not isinstance(model, MohoSurface):
        keep_volume(working, volume)

    mesh, stations = working.mesh, block.table
    x, y = (stations.x, stations.y) if stations else np.meshgrid(mesh.x, mesh.y)
    inside = mesh.contains(x, y, working.study_area or mesh.extent(0.501)).ravel() & ~np.isnan(residual)
    if not inside.any():
        raise InputError("there is no gravity inside the study area", "Widen --study-area.", working.source)
    figures = {
        "method": "genetic",
        "model": settings.model,
        **of_model,
        "misfit_mgal": rms(residual[inside]),
        "max_misfit_mgal": float(np.abs(residual[inside]).max()),
        "cells": volume.values.size,
        "subregions": result.subregions,
        "generations": len(result.history) - 1,
        "evaluations": result.evaluations,
        "settled": result.converged,
    }
    if settings.shortest_wave:
        figures["long_wave_misfit_mgal"] = rms((residual - np.ravel(block.short_waves))[inside])
    if isinstance(model, MohoSurface):
        depth = model.depth(best)
        held = (depth == model.faces[-1]) & (model.datum < len(model.faces) - 1)
        figures["max_depth_km"] = float(depth[block.within].max())
        figures["share_at_bottom"] = float(held[block.within].mean())
        if any(block.border):
            figures["share_at_bottom_with_border"] = float(held.mean())
    if result.history[-1] > max(0.5 * rms(survey.gravity), 1.2 * (settings.noise or 0.0)):
        warn(
            f"The model explains little: it leaves {result.history[-1]:.3g} of {rms(survey.gravity):.3g} mGal RMS. "
            "Check the density and the depths; a large, broad anomaly may need a lower --compactness."
        )
    statistics, table = grid_statistics(working, *grids, "gravity_residual")
    rows = [
        [name.replace("_", " "), f"{value:.6g}" if isinstance(value, float) else str(value)]
        for name, value in figures.items()
    ]
    tables = [Table("Genetic search", ["Figure", "Value"], rows), table]
    return Outcome(working, figures | statistics, tables, settings=settings)


def _found(
    block: Block, model: Model, best: Array, settings: Invert
) -> tuple[dict[str, Array], dict[str, Any]]:
    """The best member as grids on the gravity's nodes, and the figures of its kind of model."""
    nodes = block.column_of_nodes()
    if isinstance(model, DensityChanges):
        grids = {"mean_density_change": model.density(best).mean(axis=0)[nodes]}
        return grids, {"density_change": model.limit}
    if isinstance(model, Body):
        if not (cells := int(best.sum())):
            raise ComputationError(
                "no body of this contrast fits the gravity better than none",
                "Check --density-contrast and --depth-range; a gravity low needs --light-body.",
            )
        grids = {"body_thickness": np.tensordot(np.diff(model.faces), best, axes=1)[nodes]}
        size = cells * model.cell[0] * model.cell[1] * float(model.faces[1] - model.faces[0])
        return grids, {"density_contrast": model.contrast, "body_cells": cells, "body_volume_km3": size}
    depth = model.depth(best)
    _warn_of_limits(block, model, depth)
    grids = {"moho_depth": depth[nodes]}
    if (basement := block.working.basement_depth()) is not None:
        grids["crustal_thickness"] = depth[nodes] - basement
    datum = "reference_depth" if settings.mean_depth is None else "mean_depth"
    return grids, {
        "density_contrast": float(model.contrast.mean(dtype=float)),
        datum: getattr(settings, datum),
    }


def _warn_of_limits(block: Block, model: MohoSurface, depth: Array) -> None:
    """Where a limit and not the gravity sets the Moho, or the crust is thicker than any on Earth."""
    depth, shallowest = depth[block.within], model.shallowest[block.within]
    rim = np.pad(np.zeros(np.subtract(depth.shape, 2), bool), 1, constant_values=True)
    for face, bound in ((0, "top"), (len(model.faces) - 1, "bottom")):
        held = depth == model.faces[face]
        if face == model.datum or held.mean() <= _NOTABLE_SHARE:
            continue
        message = f"On {held.mean():.0%} of the columns the Moho is held at the {bound} of --depth-range, {model.faces[face]:g} km."
        if not block.geometry.mirror and held[rim].mean() > held.mean():
            message += (
                " They gather at the grid's edges: with --edges flat they must also explain the attraction of "
                "masses beyond it. Try --border, --edges mirror or a wider region"
            )
            message += ", or a smaller --shift." if block.shift else "."
        warn(message)
    at_basement = (shallowest > 0) & (depth == model.faces[shallowest.astype(int)])
    if at_basement.mean() > _NOTABLE_SHARE:
        warn(
            f"On {at_basement.mean():.0%} of the columns the Moho is held just below the basement, which leaves "
            "almost no crust. Check the density contrast and the depth."
        )
    if depth.max() > _DEEPEST_MOHO_KM:
        warn(
            f"The Moho reaches {depth.max():g} km, deeper than any on Earth. Check the density contrast and the depth."
        )


def _with_results(
    block: Block, grids: dict[str, Array], residual: Array, history: list[float]
) -> WorkingFile:
    mesh, table, first = block.working.mesh, block.table, next(iter(grids))
    on_grid = to_grid(table, residual, mesh) if table else residual.reshape(mesh.shape)
    working = block.working.with_grids(**{name: masked(grid, block.working) for name, grid in grids.items()})
    working = working.with_grids(**{first: working[first]}, gravity_residual=on_grid)
    long_name = "RMS misfit of each generation's best model"
    working.add_series("convergence_misfit", "convergence_step", history, long_name, "mGal")
    if table:
        for name, values, units in (
            ("x", table.x, mesh.unit),
            ("y", table.y, mesh.unit),
            ("gravity", table.gravity, "mGal"),
            ("residual", residual, "mGal"),
        ):
            working.add_series(
                f"genetic_station_{name}", "genetic_station", values, f"{name} at the station", units
            )
    return working
