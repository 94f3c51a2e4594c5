"""Choosing a column by the evidence of its heading, unit, range and physics. A close call goes to the user."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from moho_cli.ground.errors import InputError
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import notice, warn

CLEAR_LEAD = 2  # points; a heading that names the quantity outright is worth about 7


@dataclass(eq=False)
class Evidence:
    """What speaks for and against one column. A column without points is out."""

    index: int
    name: str  # as messages quote it
    points: int = 1
    values: ArrayLike = ()  # a sample, to tell one column in two units from two columns
    doubts: list[str] = field(default_factory=list)

    def doubt(self, points: int, reason: str) -> None:
        """`reason` completes a sentence that starts with the column's name."""
        self.points -= points
        self.doubts.append(reason)

    def __str__(self) -> str:
        return f"{self.name} ({' and '.join(self.doubts)})" if self.doubts else self.name


def choose(candidates: Iterable[Evidence], role: str, file: str, tolerance: float = 0.0) -> int | None:
    """The column with a clear lead, if any is left. Between values within `tolerance` there is no choice."""
    ranked = sorted(candidates, key=lambda each: -each.points)
    if not ranked or ranked[0].points <= 0:
        return None
    best, *others = ranked
    if tolerance:
        alike = partial(np.allclose, atol=tolerance, rtol=0, equal_nan=True)
        others = [each for each in others if not alike(best.values, each.values)]
    if rivals := [each for each in others if each.points > max(best.points - CLEAR_LEAD, 0)]:
        close = sorted([best, *rivals], key=lambda each: each.index)
        raise InputError(
            f"{' and '.join(each.name for each in close)} could each be the {role}",
            f"Choose by heading or number, as in --columns {role}={close[-1].index + 1} for {close[-1].name}.",
            file,
        )
    if best.doubts:
        warn(f"{file}: taking {best} as the {role}. FILE?columns={role}=HEADING settles it.")
    elif passed := [str(each) for each in others if each.doubts]:
        notice(
            f"{file}: taking {best} as the {role}, not {' or '.join(passed)}. FILE?columns={role}=HEADING overrides."
        )
    return best.index


def typical(values: Array) -> float:
    """The median of a column's numbers; NaN if it has none."""
    return float(np.nanmedian(values)) if np.isfinite(values).any() else np.nan
