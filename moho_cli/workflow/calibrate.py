"""`moho calibrate`: the model's worldwide constants, from the bundled grids and a table of picks."""

import re
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from moho_cli.estimation.calibrating import PRIOR_YEAR, Cells, calibrate
from moho_cli.estimation.calibration import Calibration, worldwide
from moho_cli.estimation.model.crust import CLASSES
from moho_cli.fitting.calibration_file import calibration_text
from moho_cli.fitting.control_points import load_points
from moho_cli.fitting.priors import read_prior
from moho_cli.formats.grids.quantities import read_quantity
from moho_cli.ground.contents.record import Table
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.atomic import check_outputs, whole_file
from moho_cli.ground.files.source import Source
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import notice, silenced, warn
from moho_cli.ground.points import Points
from moho_cli.ground.working_file import WorkingFile
from moho_cli.settings.starter import Calibrate
from moho_cli.staging.stage import find_stage
from moho_cli.workflow.fetch import sources
from moho_cli.workflow.fetch.cache import Cache
from moho_cli.workflow.fetch.seiscrust import points_text, read_stations
from moho_cli.workflow.ready.recipe import recipe

_FEWEST_CELLS = 100
_DATED_COLUMNS = ("year", "study", "author", "reference")
_YEARS = (1900, 2100)
_LAYERS = ("topography", "ice", "sediment", "age", "crust1")


def write_calibration(settings: Calibrate, output: Path, cache: Cache) -> tuple[dict[str, Any], Table]:
    """Fit the constants, write them, and return a summary and a table of them."""
    check_outputs([output], settings.input_files())
    settings.warn_of_idle(settings)
    working, prior = stripped_earth(str(settings.spacing))
    picks = _picks(settings, working, cache)
    cells = cells_of(picks, working)
    if len(cells.picks) < _FEWEST_CELLS:
        raise InputError(
            f"the picks lie in {len(cells.picks)} cells of 0.5°, and a calibration needs {_FEWEST_CELLS}",
            "Give picks from many regions. To fit one region, give its picks to moho map.",
            settings.points,
        )
    if not cells.later.any():
        warn(
            f"No pick is dated after {PRIOR_YEAR} and clear of the older ones, so the fit cannot tell how much of "
            "CRUST1.0's skill is memory. A column 'year', or a 'study' that ends in its year, dates the picks."
        )
    with silenced():
        found = calibrate(working, prior, cells)
    with whole_file(output) as draft:
        draft.write_text(calibration_text(found, None if settings.omit_picks else picks), "utf-8")
    counts = {"picks": len(picks), "cells": len(cells.picks), "later_cells": int(cells.later.sum())}
    return {"output": str(output), "calibration": found.version, **counts}, _table(found)


def stripped_earth(spacing: str) -> tuple[WorkingFile, Array]:
    """The bundled gravity as `moho map` strips it, and CRUST1.0's Moho in km on its nodes."""
    stages = recipe({name: f"@{name}" for name in _LAYERS}, {}, enough_points=False, worldwide=worldwide())
    working: Any = "@gravity"
    frame: dict[str, Any] = {"region": "g", "spacing": spacing}
    with silenced():
        for name in (name for name in stages if name.startswith("strip-")):
            options = {key: value for key, value in stages[name].items() if key != "output"}
            working, frame = find_stage(name)(working, **options, **frame), {}
        return working, read_prior(Source.parse("@crust1"), working).depth


def cells_of(picks: Points, working: WorkingFile) -> Cells:
    """The picks by cells, dated by the first of their columns that gives years."""
    years = np.full(len(picks), np.nan)
    columns = {name.strip().lower(): values for name, values in picks.columns.items()}
    for name in (name for name in _DATED_COLUMNS if name in columns):
        years = np.where(np.isnan(years), _years_in(columns[name]), years)
    return Cells.of(picks, years, working.mesh)


def _years_in(labels: Array) -> Array:
    """The year that each label ends in, or NaN. Beside cluster_37, the label cluster_2015 is only a number."""
    parts = [
        re.fullmatch(r"(.*?)(?:(\d+)(?:\.0|[a-z])?\)?)?", label.strip(), re.DOTALL)
        for label in labels.tolist()
    ]
    dated = [(each[1], float(each[2] or "nan")) for each in parts if each]
    numbered = {stem for stem, number in dated if stem and (number < _YEARS[0] or number > _YEARS[1])}
    return np.array([np.nan if stem in numbered or number > _YEARS[1] else number for stem, number in dated])


def _picks(settings: Calibrate, working: WorkingFile, cache: Cache) -> Points:
    if settings.points is not None:
        return load_points(settings, working)
    notice(
        "No --points are given, so the picks are SeisCRUST's. They lie on land, and say little of the oceans."
    )
    topography = read_quantity(Source.parse("@topography"), "topography")
    # SeisCRUST counts from the ground, and the bundled topography is already the bed of any ice.
    text = points_text(
        cache.read(sources.SEISCRUST, read_stations), working.mesh, topography, {}, is_bed=True
    )
    with tempfile.TemporaryDirectory(prefix="moho-") as folder, silenced():
        (path := Path(folder, "seiscrust.csv")).write_text(text or "", "utf-8")
        return load_points(replace(settings, points=Source(path), columns=None, thickness=False), working)


def _table(found: Calibration) -> Table:
    tables = found.coefficients | {
        "error_with_prior": found.error_with_prior,
        "error_without_prior": found.error_without_prior,
    }
    rows = [[name, *(f"{by_class[each]:.2f}" for each in CLASSES)] for name, by_class in tables.items()]
    note = (
        f"Continents have {found.density_contrast:g} kg/m³ and a reference depth of {found.reference_depth:g} km. "
        "Levels, biases and errors are km."
    )
    return Table(f"Calibration {found.version}, from {found.cells:,} cells", ["", *CLASSES], rows, note)
