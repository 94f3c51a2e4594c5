"""Which seismic sites a stage's inputs have learned from."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from moho_cli.estimation.estimator import Estimator, Learned, Step
from moho_cli.estimation.storage import (
    LEARNED_SITES,
    ArraysDropped,
    Unreadable,
    stored_estimator,
    with_estimator,
)
from moho_cli.formats.grids.quantities import Quantity
from moho_cli.formats.grids.reading import opened
from moho_cli.ground.contents.digests import changed_grids
from moho_cli.ground.contents.record import StageRecord
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.bundled import bundled_folder
from moho_cli.ground.files.source import Source, file_hash
from moho_cli.ground.notices import silenced, warn
from moho_cli.ground.working_file import WorkingFile
from moho_cli.staging.inputs import is_stage_output, open_working

_FITTED_GRIDS = ("prior", "moho", "density_contrast")  # the settings through which picks could enter unseen


def estimator_of(working: WorkingFile) -> Estimator:
    """The file's own. What it cannot vouch for is untraced: an edited Moho, or a fit with no sound record."""
    name = working.source or "This result"
    try:
        stored = stored_estimator(working)
    except Unreadable as error:
        untraced = LEARNED_SITES in working.attrs or not isinstance(error, ArraysDropped)
        if untraced:
            warn(f"{name} is untraced, so no score of it is held out: {error}.")
        return Estimator(inherited=Learned(untraced=untraced))
    if "moho_depth" in changed_grids(working.attrs):
        warn(
            f"{name} is untraced, so no score of it is held out: its Moho was edited, replaced or cut by another program."
        )
        stored = stored or Estimator()
        return replace(stored, inherited=stored.inherited + Learned(untraced=True).in_grid())
    if stored is not None:
        return stored
    verdicts = input_grids_learned(working)
    through_grid = True in verdicts or LEARNED_SITES in working.attrs
    untraced = through_grid or None in verdicts or any(map(read_picks, working.records))
    nodes = any(each.summary.get("points_are_model") for each in working.records if each.stage != "validate")
    return Estimator(inherited=Learned((), untraced, through_grid, nodes))


def with_step(result: WorkingFile, step: Step) -> WorkingFile:
    """A stage's result, with the step that made it added to its estimator."""
    return with_estimator(result, estimator_of(result).then(step))


def learned_by(source: Any, quantity: Quantity = "moho_depth") -> Learned:
    """What an input grid has learned from. A grid copied out of a result says only that there were picks."""
    if is_stage_output(source):
        made = open_working(source)
        if quantity == "density_contrast" and made.records and made.records[-1].stage == "crust-zones":
            return Learned()  # it was assigned, not fitted
        return estimator_of(made).learned().in_grid()
    if isinstance(source, Source):
        with silenced(), opened(source) as raster:  # it is spoken of where its values are read
            attrs = raster.attrs
    else:
        attrs = getattr(getattr(source, "grid", source), "file_attrs", {})
    return Learned(untraced=LEARNED_SITES in attrs).in_grid()


def final_step(estimator: Estimator) -> Step | None:
    """The step that made parameters or a Moho, if the estimator ends with one."""
    if estimator.steps and not estimator.steps[-1].changes_gravity:
        return estimator.steps[-1]
    return None


def fitted_input(source: WorkingFile, working: WorkingFile) -> tuple[Step | None, Learned]:
    """The step that made a parameter file or a first guess, and what it learned beyond that step's own sites.

    There is no step unless it can be fitted again from `working`; then all that it learned is returned.
    """
    estimator = estimator_of(source)
    step = final_step(estimator)
    if step is None or not step.state.is_restorable(working):
        return None, estimator.learned()
    shared = estimator_of(working).corrections().learned()
    return step, estimator.corrections().learned().less(shared)


def read_picks(record: StageRecord) -> bool:
    """Whether a stage was fitted to measured picks."""
    fitted = "points" in record.settings and record.stage != "validate"
    return fitted and not record.summary.get("points_are_model")


def input_grids_learned(working: WorkingFile) -> set[bool | None]:
    """Whether each grid that a stage read had learned from picks; None for one that is no longer at hand."""
    verdicts = set()
    for record in working.records:
        nodes = ["points"] if record.summary.get("points_are_model") else []
        for key in (*_FITTED_GRIDS, *nodes):
            name = record.settings.get(key)
            if record.stage != "validate" and key in record.given and isinstance(name, str):
                verdicts.add(_had_learned(name, key, record))
    return verdicts


def recorded_hash(record: StageRecord, name: str) -> str | None:
    """Of the file that one of the record's settings names."""
    return record.inputs.get(name) or record.inputs.get(name.rpartition("?")[0])


def _had_learned(name: str, key: str, record: StageRecord) -> bool | None:
    quantity: Quantity = "density_contrast" if key == "density_contrast" else "moho_depth"
    for source in (Source.parse(name), Source(bundled_folder("data") / "crust1.nc")):
        with suppress(InputError):
            if file_hash(source.path) == recorded_hash(record, name):
                learned = learned_by(source, quantity)
                return learned.untraced or any(not sites.is_model for sites in learned.sites)
    return None
