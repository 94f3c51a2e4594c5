"""Migration of results that carry no estimator: their fitted stages are run again, which builds one.

Such a file holds its layers, its effects and each stage's settings, but not its picks.
"""

from typing import Any

from moho_cli.estimation.estimator import Estimator
from moho_cli.estimation.storage import with_estimator
from moho_cli.fitting.lineage import read_picks, recorded_hash
from moho_cli.ground.contents.digests import DIGESTS
from moho_cli.ground.contents.effects import EFFECTS
from moho_cli.ground.contents.record import StageRecord
from moho_cli.ground.files.source import Source, file_hash
from moho_cli.ground.notices import notice, silenced
from moho_cli.ground.working_file import WorkingFile
from moho_cli.staging.stage import find_stage
from moho_cli.staging.stripping import INVERSION_RESULTS, subtract

_CARRIED = {
    "age": "ocean_age",
    "prior": "prior_depth",
    "zones": "crust_type",
    "density_contrast": "density_contrast",
    "moho": "first_guess",
}
_ALREADY_APPLIED = ("region", "spacing", "height", "ensemble")
_FROM_GRAVITY = ("strip-thermal", "wavelet-separate", "estimate-params", "invert")


def replayed(result: WorkingFile, table: Any) -> WorkingFile | None:
    """The result made again, or None unless `table` is the very file of picks that it was fitted to."""
    records = [record for record in result.records if record.stage != "validate"]
    if not isinstance(table, Source) or "gravity" not in result or "evaluations" in records[-1].summary:
        return None
    digest = file_hash(table.path)
    fits = [each for each in records if recorded_hash(each, each.settings.get("points", "")) == digest]
    saw_other_picks = any(read_picks(each) and each not in fits for each in records)
    if not fits or saw_other_picks or not result.last_record("invert"):
        return None
    first = records.index(fits[0])
    redone = [record for index, record in enumerate(records[first:], first) if record not in records[:index]]
    effects = _effects(result, redone)
    working = result.without(*effects, *INVERSION_RESULTS, *result.series, DIGESTS)
    working = working.with_grids(gravity=result["gravity"] + sum(effects.values()))
    working = with_estimator(working, Estimator())
    working.records = records[:first]
    made: dict[str, Any] = {"params": _earlier_params(working), "points": table}
    layers = working.without(*working.grids).with_grids(**result.grids)
    notice("This file holds no sites, so its fitted stages are first run again on these points.")
    for record in redone:
        options = {name: record.settings[name] for name in record.given if name not in _ALREADY_APPLIED}
        if options.get("search", "regression") != "regression":
            options["search"] = "auto"
        for name in options.keys() & _CARRIED.keys():
            if isinstance(options[name], str):
                options[name] = layers.grid(_CARRIED[name]) if _CARRIED[name] in layers else None
        options |= {name: made[name] for name in options.keys() & made.keys()}
        if None in options.values() or ("points" in options and record not in fits):
            return None
        if record.stage in _FROM_GRAVITY or "polynomial" in record.settings:
            with silenced():
                product = find_stage(record.stage)(working, **options)
            if record.stage in EFFECTS:
                working = product
            else:
                made["params" if record.stage == "estimate-params" else "moho"] = product
        else:
            working = subtract(working, _effects(result, [record]))
            working.records.append(record)
    return made.get("moho")


def _effects(result: WorkingFile, records: list[StageRecord]) -> dict[str, Any]:
    names = (name for record in records for name in EFFECTS.get(record.stage, ()))
    return {name: result[name] for name in names if name in result}


def _earlier_params(working: WorkingFile) -> WorkingFile | None:
    """The parameter file of a fit that need not be redone."""
    fits = [index for index, record in enumerate(working.records) if record.stage == "estimate-params"]
    if not fits:
        return None
    params = working.without(*(set(working.grids) - set(_CARRIED.values())))
    params.records = working.records[: fits[-1] + 1]
    return params
