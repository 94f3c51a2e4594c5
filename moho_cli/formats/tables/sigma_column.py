"""Which column of a table, if any, is the error of its Moho depths or of its gravity."""

import re

import numpy as np

from moho_cli.formats.meaning.labels import words
from moho_cli.formats.meaning.units import unit_factor
from moho_cli.formats.sheets.columns import Columns
from moho_cli.ground.constants import SIGMAS_IN_95
from moho_cli.ground.notices import notice, warn

_POISSON_RATIOS = (0.1, 0.45)  # of crustal rock, with room for poor estimates
_SMALLEST_TYPICAL_KM = 0.2
_NOT_OF_DEPTH = r"\b(elev\w*|height|water|sed\w*|basement|grav\w*|time|twt|ps|lab|pos\w*|horizontal|ratio)\b"
_VP_VS = r"vp ?vs|\b(k|κ|kappa)\b|波速比"
_NOT_OF_GRAVITY = r"\b(elev\w*|height|alt\w*|h|z|dh|dz|herr|pos\w*|horizontal|depth|time)\b"
_WEIGHT = r"^(weights?|wt|wgt|w|gewicht|poids|peso)$|\bweights?\b|权重"


def sigma_column(found: Columns, depth: int) -> int | None:
    """The user's choice, else the one column whose heading, unit, place and values fit the depth's error."""
    candidates = found.numeric("uncertainty")
    declared = [index for index in candidates if index in found.declared]
    candidates = declared or [index for index in candidates if _may_be_of_depth(found, index, depth)]
    # Tables put each error after its measurement, as in H, ±, Vp/Vs, ±.
    if len(candidates) > 1 and depth + 1 in candidates and depth + 2 not in candidates:
        return depth + 1
    return _only_error(found, candidates, "the uncertainty")


def error_column(found: Columns) -> tuple[int | None, bool]:
    """The column of the gravity's errors or weights, and whether it holds weights."""
    weights = [
        index
        for index in found.all(None, "other")
        if re.search(_WEIGHT, words(found.declared.get(index) or found.label(index)))
    ]
    errors = [index for index in found.numeric("uncertainty") if found.may_be(index, "acceleration")]
    errors = [index for index in errors if not found.says(index, _NOT_OF_GRAVITY)]
    declared = found.named_by_user("uncertainty") or [index for index in weights if index in found.declared]
    candidates = declared or errors or [index for index in weights if found.sheet.holds_numbers(index)]
    chosen = _only_error(found, candidates, "the gravity's error")
    return chosen, chosen in weights


def _only_error(found: Columns, candidates: list[int], what: str) -> int | None:
    if len(candidates) > 1:
        warn(
            f"{found.file}: {' and '.join(map(found.quoted, candidates))} could each be {what}, "
            "so none is used. Choose with --columns sigma=HEADING."
        )
    return candidates[0] if len(candidates) == 1 else None


def sigmas_in(heading: str) -> float:
    """How many standard deviations a column's heading says that it gives."""
    if re.search(r"95 ?%", heading):
        return SIGMAS_IN_95
    multiple = re.search(r"\b([23]) ?(sigma|σ|sd|std)", words(heading))
    return float(multiple[1]) if multiple else 1.0


def _may_be_of_depth(found: Columns, index: int, depth: int) -> bool:
    label, text = words(found.label(index)), found.unit(index)
    if re.search(_NOT_OF_DEPTH, label) and not re.search("moho|crust", label):
        return False
    if text:
        return text == "%" or unit_factor(text, "length") is not None
    values = found.sample(index)
    values = values[values > 0]
    if not values.size or re.search("moho|depth|thick", label):
        return True
    low, high = np.quantile(values, [0.05, 0.95])
    if label in ("σ", "sigma") and _POISSON_RATIOS[0] <= low and high <= _POISSON_RATIOS[1]:
        if _follows_from_vp_vs(found, index):
            notice(f"{found.file}: {found.quoted(index)} is Poisson's ratio, not an uncertainty.")
            return False
        if label == "σ" or low < high:
            return _warn_of_ambiguity(found, index, "Poisson's ratio")
    after_another = index - 1 != depth and found.roles[index - 1] in ("other", None)
    if after_another and np.median(values) < _SMALLEST_TYPICAL_KM and found.sheet.holds_numbers(index - 1):
        if depth + 1 in found.all("uncertainty"):
            return False
        return _warn_of_ambiguity(found, index, f"the error of {found.quoted(index - 1)}")
    return True


def _follows_from_vp_vs(found: Columns, index: int) -> bool:
    """Poisson's ratio is (κ² - 2) / (2κ² - 2), where κ is Vp/Vs."""
    for other in range(found.sheet.width):
        if found.says(other, _VP_VS):
            with np.errstate(all="ignore"):
                squared = found.sample(other) ** 2
                misfit = np.abs((squared - 2) / (2 * squared - 2) - found.sample(index))
            if (misfit < 0.015).sum() > (misfit >= 0.015).sum():
                return True
    return False


def _warn_of_ambiguity(found: Columns, index: int, other_reading: str) -> bool:
    warn(
        f"{found.file}: {found.quoted(index)} could be {other_reading} or the depth's error in km, "
        f"and is not used. --columns sigma={index + 1} uses it."
    )
    return False
