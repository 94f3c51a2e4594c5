"""The Moho from gravity alone."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from moho_cli.estimation.calibration import worldwide
from moho_cli.estimation.layers.observation import geometry_in, whole_gravity
from moho_cli.estimation.parameters import Parameters
from moho_cli.ground.errors import ComputationError
from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import notice, warn
from moho_cli.ground.working_file import WorkingFile
from moho_cli.inversion.problem import Diverged, Method, OceanicCrust, Problem, Solution, rms
from moho_cli.inversion.solver import Solver
from moho_cli.physics.layers.ocean_floor import moho_contrast

_BROADER = (1.4, 1.4)
_CONFIRMED_KM = 0.02  # RMS


@dataclass(eq=False)
class GravityMoho:
    """An inverted Moho in km, with the contrast (kg/m³), the depth parameter (km) and the solver behind it."""

    problem: Problem
    contrast: float | Array
    level: float  # the mean or the reference depth
    solver: Solver
    solution: Solution
    depth: Array  # on the working file's mesh

    @property
    def method(self) -> Method:
        """The method as it ran, with any options that were chosen from the data."""
        return self.solver.method


def problem_of(working: WorkingFile, parameters: Parameters) -> Problem:
    """The working file as a solver takes it, with any gaps in the gravity filled.

    Oceanic crust that was stripped with its own density keeps its own contrast, unless a grid gives one.
    """
    gravity = whole_gravity(working)
    ocean = None
    if "oceanic_fraction" in working and not isinstance(parameters.contrast, Grid):
        contrast = moho_contrast(working.attrs["ocean_crust_density"])
        depth = parameters.ocean_depth or worldwide().ocean_reference_depth
        ocean = OceanicCrust(working["oceanic_fraction"], contrast, depth)
    basement = working.basement_depth()
    return Problem(
        geometry_in(working), gravity, parameters.law, parameters.mean_datum, basement, ocean=ocean
    )


def moho_from_gravity(
    working: WorkingFile, parameters: Parameters, earlier: Array | None = None
) -> GravityMoho:
    """Invert with complete parameters. Depths are km below sea level, on the working file's nodes.

    `earlier` is a Moho that may be the answer already, which takes far less work to confirm than to find.
    """
    contrast, level, asked = parameters.contrast_on(working.mesh), parameters.depth, parameters.method
    assert contrast is not None and level is not None
    problem = problem_of(working, parameters)
    solver, solution = _solve(problem, asked, contrast, level, earlier)
    for key, value in solver.method.summary().items():
        if value != asked.summary()[key]:
            option = key.removesuffix("_km").replace("iteration_limit", "iterations")
            shown = "/".join(f"{number:g}" for number in np.atleast_1d(value))
            if key.endswith("_km"):
                shown += " km"
            notice(f"Chose --{option} {shown} from the data.")
    depth = solver.surface(solution).astype(np.float32)
    if not np.isfinite(depth).all() or not problem.law.positive_between(0.0, float(depth.max())):
        raise ComputationError(
            "the Moho runs to depths where the density law leaves no contrast",
            "Raise --density-contrast, or let it fade more slowly.",
            working.source,
        )
    return GravityMoho(problem, contrast, level, solver, solution, depth)


def _solve(
    problem: Problem, asked: Method, contrast: float | Array, level: float, earlier: Array | None
) -> tuple[Solver, Solution]:
    """A smoothing chosen from the data may ask too much of a very deep root; then a broader one is tried."""
    method = asked.configured(problem, contrast, level)
    if earlier is not None and np.isfinite(earlier).all():
        with suppress(Diverged):
            solver = Solver(problem, method)
            solution = solver.solve(
                solver.coarsening.average(contrast), level, solver.coarsening.average(earlier)
            )
            if rms(solver.surface(solution) - earlier) < _CONFIRMED_KM:
                return solver, solution
    if method != asked:
        for factor in _BROADER:
            if (broader := method.smoothed(factor)) is None:
                break
            with suppress(Diverged):
                solver = Solver(problem, method)
                return solver, solver.solve_fresh(contrast, level)
            method = broader
    solver = Solver(problem, method)
    return solver, solver.solve_fresh(contrast, level)


def check_against_basement(working: WorkingFile, moho: GravityMoho, corrected_at_sea: bool = False) -> None:
    """Warn of crust that is too thin to be real, and refuse a Moho above sea level."""
    area = working.mesh.window(working.study_area)
    basement: float | Array = 0.0
    if moho.problem.basement is not None:
        basement = moho.problem.basement[area]
    crust = moho.depth[area] - basement
    if moho.method.keeps_min_crust:
        at_bound = crust < moho.method.min_crust + 1e-3
        if corrected_at_sea and moho.problem.ocean:
            at_bound &= moho.problem.ocean.fraction[area] < 0.5
        share_at_bound = np.mean(at_bound)
        if share_at_bound > 0.02:
            warn(
                f"The Moho is held at --min-crust on {share_at_bound:.0%} of the study area: the contrast or the depth is too small there."
            )
    elif moho.depth[area].min() < min(0.0, np.min(basement)):
        raise ComputationError(
            f"the Moho rises {-moho.depth[area].min():.1f} km above sea level, out of the Earth",
            "Raise the depth or --density-contrast, or use --method regularized, which respects the basement.",
            working.source,
        )
    elif crust.min() < 0:
        warn(
            f"The Moho is above the basement on {np.mean(crust < 0):.1%} of the study area, by up to {-crust.min():.1f} km."
        )
