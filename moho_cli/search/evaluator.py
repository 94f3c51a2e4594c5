"""What a search may know: trials, bounds, and the history of what it tried."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from moho_cli.ground.mesh import Array

_PENALTY = 10.0  # of cost for each unit of margin that a trial lacks


class Trial(NamedTuple):
    """`residuals` is None where the model could not be computed. A negative `margin` rejects the trial."""

    residuals: Array | None
    margin: float = math.inf

    @property
    def rms(self) -> float:
        """The RMS of the residuals in their own unit, or infinity for a failed trial."""
        if self.residuals is None:
            return math.inf
        return float(np.sqrt(np.mean(self.residuals**2)))

    @property
    def accepted(self) -> bool:
        """Whether the model could be computed and keeps the constraint."""
        return self.residuals is not None and self.margin >= 0

    @property
    def cost(self) -> float:
        """The RMS, raised for a rejected trial so that a search is led back to acceptable ones."""
        return self.rms + _PENALTY * max(-self.margin, 0.0)


Objective = Callable[[Array], Trial]


@dataclass(eq=False)
class Evaluator:
    """Evaluates an objective inside bounds, and remembers every point and the best trial."""

    objective: Objective
    low: Array
    high: Array
    mapper: Callable[[Objective, list[Array]], Iterable[Trial]] = map  # or a pool's, to use workers
    advance: Callable[[int], None] = lambda steps: None
    points: list[Array] = field(default_factory=list)
    rms: list[float] = field(default_factory=list)  # NaN for a rejected trial
    generations: list[int] = field(default_factory=list)
    followed: set[int] = field(default_factory=set)  # the trials a walking search moved to
    superseded: int = 0  # how many of the first trials belong to an earlier objective
    best_point: Array = field(default_factory=lambda: np.empty(0))
    best: Trial = Trial(None)

    @property
    def span(self) -> Array:
        """The width of each parameter's range."""
        return self.high - self.low

    def one(self, point: Array, generation: int = 0) -> Trial:
        """Evaluate one point and record it."""
        return self._enter(point, self.objective(point), generation)

    def many(self, points: Sequence[Array] | Array, generation: int = 0) -> list[Trial]:
        """Evaluate and record several points, through the `mapper`."""
        trials = self.mapper(self.objective, list(points))
        return [self._enter(point, trial, generation) for point, trial in zip(points, trials, strict=True)]

    def change_objective(self, objective: Objective) -> None:
        """The trace stays, but the old best no longer counts."""
        self.objective, self.best, self.superseded = objective, Trial(None), len(self.points)

    def follow_last(self) -> None:
        """Record that the search moved to the latest trial."""
        self.followed.add(len(self.points) - 1)

    def fold_inside(self, points: Array) -> Array:
        """Reflect at the bounds; clipping would pile trials up on them."""
        return self.high - np.abs((points - self.low) % (2 * self.span) - self.span)

    def _enter(self, point: Array, trial: Trial, generation: int) -> Trial:
        self.points.append(np.array(point))
        self.rms.append(trial.rms if trial.accepted else math.nan)
        self.generations.append(generation)
        if (not trial.accepted, trial.cost) < (not self.best.accepted, self.best.cost):
            self.best_point, self.best = self.points[-1], trial
        self.advance(1)
        return trial
