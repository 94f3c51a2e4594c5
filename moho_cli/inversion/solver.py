"""The one interface to every Moho inversion, prepared once for a gravity field."""

from dataclasses import replace
from typing import Any

import numpy as np

from moho_cli.ground.mesh import Array
from moho_cli.inversion.bott import Bott
from moho_cli.inversion.coarsening import Coarsening
from moho_cli.inversion.oldenburg import Oldenburg
from moho_cli.inversion.problem import Method, Problem, Solution
from moho_cli.inversion.regularized import Regularized
from moho_cli.physics.parker import layer_gravity

_METHODS: dict[str, Any] = {"regularized": Regularized, "oldenburg": Oldenburg, "bott": Bott}
_SOURCE_WAVELENGTH = 1.5  # of the distance down to the Moho: the images' field has nothing finer


class Solver:
    """`solve` works on the mesh of `coarsening`; `surface` brings its answer back to the gravity's nodes."""

    def __init__(self, problem: Problem, method: Method, cell_km: float | None = None) -> None:
        self.method = method
        kind = _METHODS[method.name]
        self.coarsening = Coarsening(
            problem.geometry.mesh, kind.cell_km(method) if cell_km is None else cell_km
        )
        self._basement = problem.basement
        self._coarse = self.coarsening.problem(problem)
        self._iteration: Any = None

    def solve(self, contrast: float | Array, depth: float, start: Array | None = None) -> Solution:
        """`contrast` is a number or a grid on the coarse mesh. `start` may shorten the way but not move the answer."""
        if self._iteration is None:
            if self.method.name == "oldenburg" and not self._coarse.geometry.mirror:
                self._coarse = _as_if_mirrored(self._coarse, self.method, contrast, depth)
            self._iteration = _METHODS[self.method.name](self._coarse, self.method)
        solution: Solution = self._iteration.solve(contrast, depth, start)
        return solution

    def solve_fresh(self, contrast: float | Array, depth: float) -> Solution:
        """From a level Moho, with a contrast that is a number or a grid on the gravity's own nodes."""
        return self.solve(self.coarsening.average(contrast), depth)

    def residual(self, solution: Solution, contrast: float | Array, depth: float) -> Array:
        """The gravity that a solution leaves, on the coarse mesh."""
        residual: Array = self._iteration.gravity.residual(solution.depth, contrast, depth)
        return residual

    def surface(self, solution: Solution) -> Array:
        return self.bounded(self.coarsening.refine(solution.depth))

    def bounded(self, moho: Array, window: tuple[slice, slice] = (slice(None), slice(None))) -> Array:
        """The solver feels the basement as a stiff spring on its own mesh; on the fine nodes it is a wall."""
        if self.method.name != "regularized":
            return moho
        return np.maximum(
            moho, (0.0 if self._basement is None else self._basement[window]) + self.method.min_crust
        )


def _as_if_mirrored(problem: Problem, method: Method, contrast: float | Array, depth: float) -> Problem:
    """Add the attraction that mirror images would have, taken from an equivalent source.

    Gravity that just stops at the edge has a step there, which downward continuation turns into divergence.
    """
    distance = problem.typical_depth(contrast, depth) + problem.geometry.mean_height
    smoothing = max(method.lowpass[1], _SOURCE_WAVELENGTH * distance)
    source = Regularized(
        replace(problem, basement=None), Method("regularized", smoothing=smoothing, tolerance=0.02)
    )
    moho = source.solve(contrast, depth).depth.clip(min=0)
    mirrored = replace(problem.geometry, mirror=True)
    images = layer_gravity(mirrored, moho, depth, contrast, problem.law) - layer_gravity(
        problem.geometry, moho, depth, contrast, problem.law
    )
    return replace(problem, geometry=mirrored, gravity=problem.gravity + images)
