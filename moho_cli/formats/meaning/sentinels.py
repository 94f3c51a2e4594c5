"""Numbers that stand for a gap although the file does not say so."""

import numpy as np

from moho_cli.ground.mesh import Array

_NINES = (999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 99999.9, 99999.99, 999999, 9999999, 99999999)
_CODES = (*_NINES, 999.25, 88888, 2**15 - 1, 2**15, 2**16 - 1, 2**31)  # of either sign
_BEYOND_ANY_DATA = 1e19


def is_code(values: Array) -> Array:
    size = np.abs(values)
    return np.logical_or.reduce(
        [size > _BEYOND_ANY_DATA, *(np.abs(size - code) < 1e-7 * code for code in _CODES)]
    )


def find_sentinel(values: Array) -> tuple[float, int] | None:
    """A customary code that is the extreme value and stands apart from the data, and how often it occurs."""
    for nearest in (np.fmin.reduce, np.fmax.reduce):
        extreme = nearest(values, axis=None)
        if not is_code(np.array(extreme, dtype=float)):
            continue
        hits = values == extreme
        count, size = int(hits.sum()), abs(float(extreme))
        apart = abs(float(nearest(np.where(hits, np.nan, values), axis=None)) - float(extreme)) / size
        alone = np.isnan(apart)  # the grid holds nothing else
        repeated = count > 2 and size > 9000 and (size > 9e4 or apart > 0.02 or alone)
        if size > _BEYOND_ANY_DATA or apart > 0.25 or repeated:
            return float(extreme), count
    return None


def describe_sentinel(value: float, count: int) -> tuple[str, str]:
    """The cause and the remedy."""
    return (
        f"{count:,} node{'s hold' if count > 1 else ' holds'} {value:.8g}, which looks like an undeclared gap",
        f"Declare it as FILE?nodata={value:.8g}, or with moho convert --nodata.",
    )
