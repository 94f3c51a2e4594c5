"""Searching for the parameters whose Moho best meets the points."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from threadpoolctl import threadpool_limits

from moho_cli.estimation.blocks import clustered_covariance, default_block_km, neighbour_scatter
from moho_cli.estimation.inverting import problem_of
from moho_cli.estimation.parameter_search.candidates import Candidates, Unknowns
from moho_cli.estimation.parameter_search.regression import Line, depth_against_gravity
from moho_cli.estimation.parameter_search.zones import zone_shares
from moho_cli.estimation.parameters import FitErrors, Parameters, Search
from moho_cli.ground.coordinates.squares import block_numbers
from moho_cli.ground.errors import ComputationError, InputError
from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.ground.notices import detail, progress, warn
from moho_cli.ground.parallel.pool import task_pool
from moho_cli.ground.resample import resample
from moho_cli.ground.sites import Sites
from moho_cli.ground.working_file import WorkingFile
from moho_cli.inversion.problem import Diverged, Method, Problem
from moho_cli.inversion.solver import Solver
from moho_cli.search.annealing import anneal
from moho_cli.search.evaluator import Evaluator
from moho_cli.search.lattice import scan
from moho_cli.search.least_squares import least_squares, polish, slopes
from moho_cli.search.weeds import grow_weeds

_START_CONTRAST = 500.0  # high enough that the first Moho has little relief and converges
_CONTRAST_PER_KM = 1000 / 30  # Zhang et al. (2024), equation 4
_SMOOTHING_RATIO = 1.4  # between the smoothings tried; the first is one step above the data's own choice
_SMOOTHING_STEPS = ((1, 2), (-1,))  # broader for as long as that helps, else finer
_WORTHWHILE = 0.99  # another smoothing must leave less of the RMS than this
_SURROGATE_NODES = 64  # a side


@dataclass(eq=False)
class Fit:
    """The result of a parameter search, with all that is needed to invert again and to estimate errors."""

    asked: Parameters
    sites: Sites
    problem: Problem
    unknowns: Unknowns
    solver: Solver
    evaluator: Evaluator
    line: Line
    zone_names: list[str]
    contrast_prior: tuple[float, float] | None = None  # kg/m³, and one sigma of its logarithm

    def with_contrast_prior(self, contrast: float, spread: float) -> "Fit":
        """The fit under a log-normal prior of the contrast, if one contrast was searched."""
        if "density_contrast" not in self.names:
            return self
        return replace(self, contrast_prior=(contrast, spread))

    @property
    def mesh(self) -> Mesh:
        """The nodes of the gravity that was fitted."""
        return self.problem.geometry.mesh

    @property
    def method(self) -> Method:
        """The method, with the wavelengths that the search chose."""
        return self.solver.method

    @property
    def values(self) -> tuple[float | Array, float]:
        """The best contrast in kg/m³ and depth in km."""
        return self.unknowns.unpack(self._posterior[0])

    @property
    def names(self) -> list[str]:
        """Of the searched parameters, in the order of a trial's vector."""
        names = [f"{zone}_contrast" for zone in self.zone_names]
        if not names and self.unknowns.contrasts:
            names = ["density_contrast"]
        if self.unknowns.depth is None:
            names.append(self.asked.depth_key)
        return names

    def moho(self) -> Array:
        """The Moho of the best parameters in km, inverted from a level surface exactly as `invert` will."""
        return self.solver.surface(self.solver.solve_fresh(*self.values))

    @property
    def covariance(self) -> Array | None:
        """Of the parameters in `names` (kg/m³ and km), allowing for the errors that neighbouring sites share.

        It is linearised about the optimum, and None if the derivatives there cannot be computed.
        """
        return self._posterior[1]

    @cached_property
    def _posterior(self) -> tuple[Array, Array | None]:
        """The optimum and its covariance, updated by the contrast's prior as by one more measurement."""
        best, covariance = self.evaluator.best_point, self._covariance_at_optimum()
        if self.contrast_prior is None or covariance is None:
            return best, covariance
        contrast, spread = self.contrast_prior
        gain = covariance[0] / (covariance[0, 0] + (spread * best[0]) ** 2)
        moved = best + gain * best[0] * math.log(contrast / best[0])
        moved[0] = best[0] * (contrast / best[0]) ** gain[0]
        return moved, covariance - np.outer(gain, covariance[0])

    def _covariance_at_optimum(self) -> Array | None:
        evaluator, mesh, x, y = self.evaluator, self.mesh, self.sites.x, self.sites.y
        with threadpool_limits(1):
            found = slopes(
                evaluator.objective, evaluator.best_point, evaluator.best, evaluator.low, evaluator.high
            )
        if found is None or evaluator.best.residuals is None:
            return None
        blocks = block_numbers(mesh, x, y, default_block_km(mesh, x, y))
        return clustered_covariance(found[0], evaluator.best.residuals, blocks)

    @cached_property
    def parameters(self) -> Parameters:
        """The fitted parameters, with their errors."""
        mesh, (contrast, depth) = self.mesh, self.values
        residuals = self.evaluator.best.residuals
        assert residuals is not None
        # A model's nodes have no scatter of their own, so all of their misfit is the Moho's error.
        noise = 0.0
        if not self.sites.is_model:
            noise = neighbour_scatter(mesh, self.sites.x, self.sites.y, residuals)
        errors = FitErrors.of(
            self.names, self.covariance, mesh.mean(contrast), self.evaluator.best.rms, noise
        )
        value: float | Grid
        value = Grid(mesh, contrast.astype(np.float32)) if isinstance(contrast, np.ndarray) else contrast
        return replace(self.asked, method=self.method, contrast=value, depth=depth, errors=errors)


def require_sites(sites: Sites, count: int, purpose: str) -> None:
    """Raise unless there are `count` sites."""
    if len(sites) < count:
        raise InputError(
            f"{purpose} needs at least {count} points at different sites and has {len(sites)}",
            "Add points or widen the region; in a cross-validation, use more folds.",
            sites.source,
        )


def fit_parameters(
    working: WorkingFile, parameters: Parameters, plan: Search, sites: Sites, earlier: Fit | None = None
) -> Fit:
    """Fill what `parameters` leaves open by minimising Σ w·(z − depth)² over the sites, with z their Moho in km.

    `earlier` is a fit to similar gravity: its parameters are the start, and its wavelengths are kept.
    """
    problem, mesh = problem_of(working, parameters), working.mesh
    shares = {}
    if plan.zones is not None:
        problem = replace(problem, ocean=None)  # the oceanic zone's contrast is among those searched
        shares = zone_shares(resample(plan.zones, mesh).values, mesh)
    zones = np.array(list(shares.values())) if shares else None
    unknowns = Unknowns(parameters.contrast_on(mesh), parameters.depth, zones)
    low, high = (unknowns.vector(*bound) for bound in zip(plan.contrast_range, plan.depth_range, strict=True))
    require_sites(sites, len(low) + 1, "the fit")

    line = depth_against_gravity(problem, sites, 4 * (sites.depth.mean() + problem.geometry.mean_height))
    if unknowns.contrast is None:
        contrast = float(np.clip(_START_CONTRAST, low[0], high[0]))
    else:
        contrast = float(np.mean(unknowns.contrast))
    if earlier:
        start = earlier.evaluator.best_point
    else:
        start = np.clip(unknowns.vector(contrast, line.intercept(contrast)), low, high)
    asked = earlier.method if earlier else parameters.method
    method = asked.configured(problem, *unknowns.unpack(start))
    points_choose = asked.resolution_is_open and not sites.is_model
    if points_choose:
        method = method.smoothed(_SMOOTHING_RATIO) or method
    area = working.mesh.window(working.study_area)
    prepare = partial(Candidates, problem, unknowns=unknowns, points=sites, area=area)

    # The transforms of a candidate are too small for threads to pay.
    total = plan.evaluations if plan.kind == "annealing" else None
    with threadpool_limits(1), progress("Searching", total) as advance:
        exact = prepare(method)
        evaluator = Evaluator(exact.evaluate, low, high, advance=advance)
        if plan.kind == "regression":
            _regress(evaluator, unknowns, line)
        elif plan.kind == "auto" or points_choose:
            quick = evaluator if plan.kind == "auto" else Evaluator(exact.evaluate, low, high)
            surrogate = None if earlier else _surrogate(prepare, exact)
            _two_passes(quick, surrogate, exact, partial(least_squares, start=start))
            if points_choose and (better := _better_smoothing(prepare, method, quick)):
                exact = better
                if quick is evaluator:
                    _continue_with(evaluator, exact)
        if plan.kind not in ("auto", "regression"):
            surrogate = _surrogate(prepare, exact)
            first = surrogate or exact
            with suppress(Diverged):  # else it would be set up for a corner of the bounds
                first.solver.prepared(*first.unknowns.unpack(start))
            first.warm_starts = plan.kind == "annealing"
            _two_passes(evaluator, surrogate, exact, partial(_search_globally, plan=plan, unknowns=unknowns))
    _require_acceptable(evaluator, method, working)
    return Fit(parameters, sites, problem, unknowns, exact.solver, evaluator, line, list(shares))


def _surrogate(prepare: "partial[Candidates]", exact: Candidates) -> Candidates | None:
    """A smoother inversion on a small grid, where the exact inversion is too slow to try thousands of times."""
    method, mesh = exact.solver.method, exact.solver.coarsening.mesh
    if math.prod(mesh.shape) < 2 * _SURROGATE_NODES**2:
        return None
    cell_km = math.sqrt(math.prod(mesh.size_km)) / _SURROGATE_NODES
    rough = method.surrogate(cell_km)
    if rough is None:
        return None
    return prepare(rough, cell_km=cell_km)


def _two_passes(
    evaluator: Evaluator, surrogate: Candidates | None, exact: Candidates, search: Callable[[Evaluator], None]
) -> None:
    """Search on the surrogate, if there is one, and finish on the exact inversion."""
    evaluator.objective = (surrogate or exact).evaluate
    search(evaluator)
    if surrogate and evaluator.best.residuals is not None:
        _continue_with(evaluator, exact)


def _continue_with(evaluator: Evaluator, candidates: Candidates) -> None:
    evaluator.change_objective(candidates.evaluate)
    least_squares(evaluator, evaluator.best_point)


def _better_smoothing(
    prepare: "partial[Candidates]", method: Method, evaluator: Evaluator
) -> Candidates | None:
    """Another smoothing, if one meets the points clearly better at the parameters found so far."""
    if not evaluator.best.accepted:
        return None
    best, to_beat = None, evaluator.best.rms
    for steps in _SMOOTHING_STEPS:
        for step in steps:
            candidates = prepare(method.smoothed(_SMOOTHING_RATIO**step))
            trial = candidates.evaluate(evaluator.best_point)
            detail(f"Smoothing {candidates.solver.method.resolution_km:g} km: RMS {trial.rms:.3f} km.")
            if not trial.rms < _WORTHWHILE * to_beat:
                break
            best, to_beat = candidates, trial.rms
        if best:
            break
    return best


def _search_globally(evaluator: Evaluator, plan: Search, unknowns: Unknowns) -> None:
    random = np.random.default_rng(plan.seed)
    if plan.kind == "annealing":
        anneal(evaluator, unknowns.vector(*plan.start), plan.evaluations, random)
        return
    with task_pool(*plan.workers) as pool:
        evaluator.mapper = pool.map
        if plan.kind == "grid":
            scan(evaluator, plan.grid_nodes)
            polish(evaluator)  # the grid finds the basin of the minimum, but is too coarse to locate it
        else:
            assert plan.weeds is not None
            grow_weeds(evaluator, plan.weeds, unknowns.vector(_CONTRAST_PER_KM, 1.0), random)
    evaluator.mapper = map


def _regress(evaluator: Evaluator, unknowns: Unknowns, line: Line) -> None:
    """The line's own parameters, or if those are rejected, the nearest flatter line through the same centre."""
    if unknowns.contrast is None:
        low, high = evaluator.low[0], evaluator.high[0]
        contrasts = np.unique(np.geomspace(np.clip(line.contrast(), low, high), high, 60))
    else:
        contrasts = np.array([np.mean(unknowns.contrast)])
    for tried, contrast in enumerate(contrasts):
        vector = np.clip(unknowns.vector(contrast, line.intercept(contrast)), evaluator.low, evaluator.high)
        if evaluator.one(vector).accepted:
            if tried:
                warn(
                    f"The regression's own contrast, {contrasts[0]:.0f} kg/m³, gives no acceptable Moho; it was raised until it did."
                )
            return


def _require_acceptable(evaluator: Evaluator, method: Method, working: WorkingFile) -> None:
    if evaluator.best.accepted:
        return
    if evaluator.best.residuals is not None and method.keeps_min_crust:
        warn("Even the best parameters leave the Moho at the basement over much of the study area.")
        return
    cause = "diverged" if evaluator.best.residuals is None else "diverged or put the Moho above the basement"
    raise ComputationError(
        f"all {len(evaluator.points)} candidates {cause}",
        "Widen --contrast-range and --depth-range, lengthen --lowpass, or narrow --study-area.",
        working.source,
    )
