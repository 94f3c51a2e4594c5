"""How picks relate to a Moho: the label of a score, and whether folds can hold them out."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from moho_cli import __version__
from moho_cli.estimation.calibration import MODEL_VERSION
from moho_cli.estimation.estimator import Estimator, Learned
from moho_cli.estimation.steps.inversion import MohoInversion
from moho_cli.estimation.storage import ArraysDropped, Unreadable, stored_estimator, with_estimator
from moho_cli.fitting.lineage import estimator_of, final_step, input_grids_learned, recorded_hash
from moho_cli.fitting.replay import replayed
from moho_cli.ground.contents.digests import changed_grids
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source, file_hash
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import warn
from moho_cli.ground.points import Points
from moho_cli.ground.working_file import WorkingFile
from moho_cli.staging.inputs import names_final_moho

HELD_OUT, IN_SAMPLE, IN_PART = "held out", "in-sample", "in-sample, in part"
UNKNOWN, _UNTRACED = "of unknown relation", "in-sample, unless new"
_SAME_MODEL_KM, _FEWEST_TO_TELL = 0.5, 5  # no measurements meet a prior so closely


@dataclass(frozen=True, eq=False)
class Refitting:
    working: WorkingFile
    estimator: Estimator
    sample: str  # the label of the folds' scores
    refits: bool
    unscorable: Array  # picks that stay learned in every fold


def sample_of(
    source: Any, working: WorkingFile, picks: Points, table: Any, scored: Array
) -> tuple[str, Array]:
    """The label of the scored picks, which were read from `table`, and which picks the Moho has learned from."""
    seen, sure = estimator_of(working).learned().compare(picks, working.mesh)
    if not _is_result(source, working):
        label = UNKNOWN if sure else _UNTRACED
        return label, np.zeros(len(picks), bool)
    # An earlier release stored no sites: there only the file's hash can tell.
    if _is_prior(working, picks, table) or (not sure and _was_read(working, table, "points")):
        return IN_SAMPLE, np.ones(len(picks), bool)
    if seen[scored].all():
        return IN_SAMPLE, seen
    if not sure:
        return _UNTRACED, seen
    if seen[scored].any():
        return IN_PART, seen
    return HELD_OUT, seen


def refitting_of(source: Any, working: WorkingFile, picks: Points, table: Any, scored: Array) -> Refitting:
    """The model that folds fit again, and what its scores at these picks are worth."""
    name = source if isinstance(source, Source) else None
    if not _is_result(source, working):
        raise InputError(
            "this grid is not the result of moho invert, so no points can be held out of it",
            "Leave out --folds and --holdout, or give it to --compare beside such a result.",
            name,
        )
    _check_refit(working, name)
    working, sample = _with_sites(working, picks, table)
    estimator = estimator_of(working).refittable(working)
    seen = estimator.learned().compare(picks, working.mesh)[0]
    if not (estimator.steps and isinstance(estimator.steps[-1], MohoInversion)):
        if seen[scored].any():
            raise InputError(
                "this Moho was fitted to these points, but the file does not carry what is needed to fit it again",
                "Cross-validate the whole output of moho invert, by a method other than genetic.",
                name,
            )
        estimator = Estimator(inherited=estimator.learned())

    kept, sure = estimator.learned(refitted=True).compare(picks, working.mesh)
    kept |= _is_prior(working, picks, table)
    cause = "through an input that folds cannot fit again (a prior, a grid, or parameters of other gravity)"
    copies = estimator.learned().copies_among(picks, working.mesh)
    if (copies & ~kept)[scored].any():
        kept |= copies
        cause = "in another form, such as rounded positions (give the table that was fitted)"
    if kept[scored].all():
        warn(f"The folds are in-sample: this Moho has learned from all of these sites {cause}.")
        return Refitting(working, estimator, IN_SAMPLE, True, np.zeros(len(picks), bool))
    if kept[scored].any():
        warn(
            f"The folds leave {kept[scored].sum()} points unscored: this Moho has learned from them {cause}."
        )
    if not sure and "moho_depth" not in changed_grids(working.attrs):
        if estimator.learned().through_grid:
            remedy = "give its stages the whole results of this release, not grids copied out of them"
        else:
            remedy = "run its stages again with this release"
        warn(f"This file cannot tell which sites it has learned from: {remedy}.")
    return Refitting(working, estimator, sample if sure else _UNTRACED, bool((seen & ~kept).any()), kept)


def _check_refit(working: WorkingFile, file: Source | None) -> None:
    """Refuse a file whose fit cannot be read, and warn if fitting again gives some other map than the file's."""
    try:
        stored = stored_estimator(working)
    except ArraysDropped:
        stored = None
    except Unreadable as error:
        raise InputError(
            f"no points can be held out of it: {error}",
            "Run moho invert again, or use the release that wrote the file; or leave out --folds and --holdout.",
            file,
        ) from None
    warn_if_another_map(working, stored, "The folds fit the Moho again, so they score")


def warn_if_another_map(working: WorkingFile, stored: Estimator | None, lead: str) -> None:
    """If fitting again would not give the file's Moho. `lead` starts the sentence that says what follows."""
    if changed := changed_grids(working.attrs):
        warn(
            f"This file's {', '.join(sorted(changed))} changed after moho wrote it. {lead} another map than the file's."
        )
    inversion = working.last_record("invert")
    calibration = getattr(stored and final_step(stored), "calibration", None)
    weighed = inversion and inversion.summary.keys() & {"weights", "ocean_crust_km"}
    if inversion and weighed and getattr(calibration, "model_version", None) != MODEL_VERSION:
        warn(
            f"moho {inversion.version} made this map with another model than that of moho {__version__}. {lead} "
            "today's model, not the file's map: run moho invert again to make the two agree."
        )


def _with_sites(working: WorkingFile, picks: Points, table: Any) -> tuple[WorkingFile, str]:
    """The result, made again if that gives back the sites that it has lost, and the label of its folds."""
    learned = estimator_of(working).learned(refitted=True)
    sure = learned.compare(picks, working.mesh)[1]
    if sure or learned.through_grid or (again := replayed(working, table)) is None:
        return working, HELD_OUT
    again = with_estimator(again, replace(estimator_of(again), inherited=Learned(learned.sites)))
    if None in input_grids_learned(working):
        return again, "held out, unless an input grid saw them"
    return again, HELD_OUT


def _is_prior(working: WorkingFile, picks: Points, table: Any) -> bool:
    """Whether the points are the prior, which has no sites: that very file, or its depths in another."""
    if "prior_depth" in working and len(picks) >= _FEWEST_TO_TELL:
        apart = np.abs(working.grid("prior_depth").sample(picks.x, picks.y) - picks.depth)
        apart = apart[np.isfinite(apart)]
        if len(apart) >= max(_FEWEST_TO_TELL, len(picks) / 2) and np.median(apart) < _SAME_MODEL_KM:
            return True
    return _was_read(working, table, "prior")


def _is_result(source: Any, working: WorkingFile) -> bool:
    made = working.last_record("invert") or working.last_record("estimate-params")
    return bool(made) and names_final_moho(source)


def _was_read(working: WorkingFile, table: Any, key: str) -> bool:
    """Whether a stage before `validate` took this very file for this setting."""
    if not isinstance(table, Source):
        return False
    named = ((record, record.settings.get(key)) for record in working.records)
    hashes = {recorded_hash(record, name) for record, name in named if name and record.stage != "validate"}
    return file_hash(table.path) in hashes
