"""Which sites `validate` holds out together."""

from typing import Any

import numpy as np

from moho_cli.estimation.blocks import default_block_km
from moho_cli.estimation.cross_validation import distribute_blocks, site_blocks
from moho_cli.ground.errors import InputError
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import notice
from moho_cli.ground.points import Points
from moho_cli.ground.working_file import WorkingFile
from moho_cli.settings.stages.validate import Validate

_MOST_FOLDS = 2000


def assign_folds(
    picks: Points, site: Array, scored: Array, working: WorkingFile, settings: Validate
) -> tuple[Array, str]:
    """Each pick's fold, counted from 0, and the scheme in words. Which picks are scored does not change it."""
    word = (settings.folds or "").strip()
    if word.lower() == "loo":
        folds, scheme = site, "leave-one-out"
    elif settings.uses_blocks:
        folds, scheme = _of_blocks(picks, site, working, int(word), settings)
    else:
        folds, scheme = _of_column(picks, site, word), f"folds of column '{word}'"
    count = len(np.unique(folds[scored]))
    if folds.max() < 1 or count > _MOST_FOLDS:
        raise InputError(
            f"--folds {word} gives {count} folds, and 2 to {_MOST_FOLDS} are possible",
            "Try --folds 5.",
            picks.source,
        )
    return folds, scheme


def column_of(picks: Points, name: str) -> Any:
    """The text of a further column of the table, or None."""
    found = (values for key, values in picks.columns.items() if key.lower() == name.lower())
    return next((np.char.strip(values.astype(str)) for values in found), None)


def _of_blocks(
    picks: Points, site: Array, working: WorkingFile, count: int, settings: Validate
) -> tuple[Array, str]:
    mesh, size = working.mesh, settings.block_size
    if size is None:
        inside = mesh.contains(picks.x, picks.y, working.study_area)
        spread = picks.select(inside) if inside.sum() > 1 else picks
        size = default_block_km(mesh, spread.x, spread.y)
    blocks = site_blocks(picks, site, mesh, size)
    if not 2 <= count <= blocks.max() + 1:
        raise InputError(
            f"--folds {count} is not possible with {len(picks)} points in {blocks.max() + 1} blocks",
            "Ask for at least 2 folds and no more than there are blocks, or lower --block-size.",
            picks.source,
        )
    scheme = f"{count} folds of {size:g} km blocks" if size else f"{count} random folds"
    return distribute_blocks(blocks, count, settings.seed)[site], scheme


def _of_column(picks: Points, site: Array, name: str) -> Array:
    column = column_of(picks, name)
    if column is None:
        raise InputError(
            f"there is no column '{name}' for --folds",
            f"Give a number, loo, or one of its other columns: {', '.join(picks.columns) or 'it has none'}.",
            picks.source,
        )
    if (blank := column == "").any():
        raise InputError(
            f"point {picks.names[blank][0]} has no value in column '{name}'",
            "Give every point a fold.",
            picks.source,
        )
    folds = np.unique(column, return_inverse=True)[1]
    of_site = folds[np.unique(site, return_index=True)[1]][site]
    if moved := np.count_nonzero(of_site != folds):
        notice(
            f"{moved} picks share a site with an earlier pick of another fold, and are held out with that one."
        )
    return of_site
