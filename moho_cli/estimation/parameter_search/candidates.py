"""Scoring trial parameters against seismic depths."""

from dataclasses import dataclass

import numpy as np

from moho_cli.ground.interpolation import Bilinear
from moho_cli.ground.mesh import Array
from moho_cli.ground.sites import Sites
from moho_cli.inversion.problem import DEEPEST_MOHO, Diverged, Method, Problem
from moho_cli.inversion.solver import Solver
from moho_cli.search.evaluator import Trial

# The regularized Moho cannot cross the basement, but parameters that hold much of it at that
# bound are just as wrong. Trenches put a little there rightly.
_THIN_KM = 1.0  # above the least crust
_THIN_SHARE = 0.02
_CONTINENTAL = 0.1  # the largest oceanic fraction
_MOST_RANKED = 20_000
_SPARE_KM = 0.005  # more than a warm and a cold start differ by
_FEW_ITERATIONS = 15
_NEAR = 0.05  # of each parameter


@dataclass(frozen=True, eq=False)
class Unknowns:
    """Which parameters are searched: a vector holds the free contrasts, then the depth if it is free."""

    contrast: float | Array | None = None  # held at this, where not None
    depth: float | None = None
    zones: Array | None = None  # [zone, row, column]: each zone's share of a node, for one contrast a zone

    @property
    def contrasts(self) -> int:
        """How many contrasts are searched: none, one, or one a zone."""
        if self.contrast is not None:
            return 0
        return 1 if self.zones is None else len(self.zones)

    def vector(self, contrast: float, depth: float) -> Array:
        """The search vector with every free contrast at `contrast` (kg/m³), and a free depth at `depth` (km)."""
        values = [contrast] * self.contrasts
        if self.depth is None:
            values.append(depth)
        return np.array(values, dtype=float)

    def unpack(self, vector: Array) -> tuple[float | Array, float]:
        """The contrast in kg/m³, as a number or a grid, and the depth in km that a search vector stands for."""
        depth = float(vector[-1]) if self.depth is None else self.depth
        if self.contrast is not None:
            return self.contrast, depth
        if self.zones is None:
            return float(vector[0]), depth
        return np.tensordot(vector[: self.contrasts], self.zones, 1), depth


class Candidates:
    """The objective of a parameter search: one inversion for each vector, compared with the sites."""

    def __init__(
        self,
        problem: Problem,
        method: Method,
        unknowns: Unknowns,
        points: Sites,
        area: tuple[slice, slice],
        cell_km: float | None = None,
    ) -> None:
        self.solver = Solver(problem, method, cell_km)
        average = self.solver.coarsening.average
        zones = None
        if unknowns.zones is not None:
            zones = np.array([average(zone) for zone in unknowns.zones])
        self.unknowns = Unknowns(average(unknowns.contrast), unknowns.depth, zones)
        mesh = problem.geometry.mesh
        # One node more than the study area each way, so that points on its rim are bracketed.
        spans = [part.indices(size)[:2] for part, size in zip(area, mesh.shape, strict=True)]
        rows, columns = (slice(max(start - 1, 0), stop + 1) for start, stop in spans)
        self._window = rows, columns
        self._inner = tuple(slice(min(start, 1), min(start, 1) + stop - start) for start, stop in spans)
        self._at_points, self._depths = Bilinear(mesh.cut(self._window), points.x, points.y), points.depth
        self._weights = np.sqrt(points.weights)
        self._basement: float | Array = 0.0
        if problem.basement is not None:
            self._basement = np.ascontiguousarray(problem.basement[area])
        if problem.ocean is not None:  # no candidate moves the Moho at sea, so none is judged by it
            self._basement = np.where(
                problem.ocean.fraction[area] < _CONTINENTAL, self._basement, -DEEPEST_MOHO
            )
        self._previous: tuple[Array, float, float] | None = None
        self._converges_near: Array | None = None
        # A search spread over workers turns this off: each would start from another earlier surface.
        self.warm_starts = True

    def evaluate(self, vector: Array) -> Trial:
        """The residuals √w·(Moho − seismic depth) at the sites, and the margin of the constraint, all in km.

        The margin is negative where the crust in the study area is too thin. An inversion that diverges gives
        None and −∞.
        """
        contrast, depth = self.unknowns.unpack(vector)
        mean_contrast, start = float(np.mean(contrast)), None
        if self._previous and self._may_start_warm(vector):
            surface, its_contrast, its_depth = self._previous
            start = depth + (surface - its_depth) * (its_contrast / mean_contrast)
        try:
            solution = self.solver.solve(contrast, depth, start)
        except Diverged:
            return Trial(None, -np.inf)
        method = self.solver.method
        if self.warm_starts:
            self._previous = solution.depth, mean_contrast, depth
            if start is None:
                self._converges_near = vector if len(solution.change) <= _FEW_ITERATIONS else None
        moho = self.solver.coarsening.refine(solution.depth, self._window)
        crust = moho[self._inner] - self._basement
        if method.keeps_min_crust:
            thinnest = np.quantile(crust.ravel()[:: 1 + crust.size // _MOST_RANKED], _THIN_SHARE)
            margin = float(thinnest - method.min_crust - _THIN_KM)
            moho = self.solver.bounded(moho, self._window)
        else:
            margin = float(crust.min()) - method.min_crust - _SPARE_KM
        return Trial(self._weights * (self._at_points(moho) - self._depths), margin)

    def _may_start_warm(self, vector: Array) -> bool:
        """A good start could hide that Oldenburg's iteration diverges from a level Moho, as `invert` runs it."""
        if self.solver.method.may_start_anywhere:
            return True
        return self._converges_near is not None and bool(
            np.abs(vector / self._converges_near - 1).max() < _NEAR
        )
