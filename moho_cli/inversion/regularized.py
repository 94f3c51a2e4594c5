"""The default inversion: Gauss-Newton with smoothness and a bound, and no matrix.

It minimises |g − forward(z)|² + λ²|∇²z|² + w|min(z − bound, 0)|². Each step is solved by conjugate
gradients, preconditioned with the exact inverse for a level Moho, which is a filter, blended over depth.
On the whole Earth the sums are weighted by area and the filter acts on spherical harmonics.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from moho_cli.ground.constants import SLAB_GRAVITY
from moho_cli.ground.interpolation import linear_shares
from moho_cli.ground.mesh import Array
from moho_cli.inversion.coarsening import Coarsening
from moho_cli.inversion.conjugate_gradients import blended_filter, conjugate_gradients, dot
from moho_cli.inversion.moho_gravity import MohoGravity
from moho_cli.inversion.problem import DEEPEST_MOHO, Diverged, Method, Problem, Solution, rms
from moho_cli.inversion.smoothing import roughness_weight
from moho_cli.physics.transforms import orthonormal_transform, sphere_factor

_TYPICAL_DEPTH_KM = 25.0
_TOLERANCE, _HESSIAN_TOLERANCE = 1e-4, 1e-2  # of the forward models, relative to the faintest wave wanted
_HESSIAN_REDUCTION = 0.1  # likewise, but the RMS over the nodes, of the terms that a step keeps
_HESSIAN_REACH = 1.4  # times the smoothing's wavenumber; beyond it the roughness outweighs the gravity
_LEVEL_STEP = 0.9  # k·Δd between the depths that the preconditioner blends
_MOST_LEVELS = 8
_BOUND_PENALTY = 0.5  # w, relative to the misfit's weight at long wavelengths
_INNER_REDUCTION = 0.1  # a Gauss-Newton step is worth no more accuracy than its linearisation has
_INNER_ITERATIONS = 150
_INNER_BUDGET = 800
_SUFFICIENT_GAIN = 0.25  # of that which the linearised problem expects (Armijo's rule)
_HALVINGS = 8
_FIRST_EXPONENT = 3.0  # k·d that a first step can reach for
_CONTINUATION_RATIO = 1.2  # between the smoothing wavelengths on the way to the one asked for
_ROUGH_TOLERANCE_KM = 0.1
_TWO_MESHES_FROM_NODES = 100_000  # on fewer, preparing a second mesh costs what it saves
_COARSE_TOLERANCE_KM = 1.0  # a step this small leaves less error than the coarse mesh has


class RegularizedIteration:
    """The Gauss-Newton iteration for one problem. The objective is at the top of this module.

    It keeps two forward models: an exact one for the misfit and the gradient, and a rough one for the
    Hessian.
    """

    def __init__(self, problem: Problem, method: Method, smoothing: float) -> None:
        self.problem, self.method, self.smoothing = problem, method, smoothing
        # Fine detail leaves only this share of its plate value in the gravity, so the model must be finer still.
        trace = math.exp(-2 * np.pi / smoothing * (_TYPICAL_DEPTH_KM + problem.geometry.mean_height))
        self.dtype = np.float32 if trace > 1e-2 else np.float64
        self.gravity = MohoGravity(problem, dtype=self.dtype, tolerance=max(_TOLERANCE * trace, 1e-9))
        # The Hessian only sets the steps' direction, so a rough and cheap model of it leaves the answer as it is.
        geometry = problem.geometry
        self.transform = orthonormal_transform(geometry.mesh)
        largest = _HESSIAN_REACH * 2 * np.pi / smoothing if self.transform.keeps_short_waves else math.inf
        self.reduction = _HESSIAN_REDUCTION * trace
        self.rough_gravity = MohoGravity(
            replace(problem, geometry=geometry.simplified()),
            dtype=self.dtype,
            tolerance=max(_HESSIAN_TOLERANCE * trace, 1e-8),
            far_field=geometry.curves_much,
            largest_wavenumber=largest,
        )
        self.wavenumbers = self.transform.wavenumbers.astype(self.dtype)
        self.blending = orthonormal_transform(geometry.mesh, largest)  # the waves for which depth matters
        self.is_blended = self.transform.wavenumbers <= self.blending.wavenumbers.max()
        # The spectrum whose product with a step's is the change in the region's mean depth.
        self.mean_gradient = np.zeros_like(self.wavenumbers)
        self.mean_gradient[0, 0] = 1
        if problem.mean_weights is not None:
            self.mean_gradient = self.transform.inverse_adjoint(problem.mean_weights).astype(self.dtype)
        basement = 0.0 if problem.basement is None else problem.basement
        self.bound = np.asarray(basement + method.min_crust, self.dtype)

    def solve(self, contrast: float | Array, depth: float, start: Array | None = None) -> Solution:
        """The Moho in km for a contrast in kg/m³ and a mean or reference depth in km. Raises `Diverged`."""
        problem = self.problem
        level = problem.typical_depth(contrast, depth)
        moho = np.full(problem.gravity.shape, level)
        # From a level Moho, a step that reaches for fine detail overshoots: find the broad shape first.
        schedule = [(self.smoothing, self.method.tolerance)]
        broadest = 2 * np.pi * (level + problem.geometry.mean_height) / _FIRST_EXPONENT
        while start is None and schedule[0][0] * _CONTINUATION_RATIO < broadest:
            schedule.insert(0, (schedule[0][0] * _CONTINUATION_RATIO, _ROUGH_TOLERANCE_KM))
        # Where one stage will do, the problem is nearly linear and little detail aliases on a coarser mesh.
        if start is None and len(schedule) == 1 and moho.size >= _TWO_MESHES_FROM_NODES:
            start = self._from_coarser_mesh(contrast, depth)
        if start is not None:  # no step can change the waves that the transform lacks
            moho = self.transform.truncated(start.clip(min=1.0))
        if problem.mean_datum:
            moho = moho + (depth - problem.mean(moho))
        solution = Solution(moho.astype(self.dtype))
        if not all(
            self._descend(_Objective(self, contrast, depth, smoothing), solution, tolerance)
            for smoothing, tolerance in schedule
        ):
            raise Diverged(
                f"the inversion did not converge in {len(solution.change)} iterations (last change "
                f"{solution.change[-1]:.3g} km, depths {solution.depth.min():.0f} to {solution.depth.max():.0f} km)",
                "Check the contrast and the depth against this gravity, or raise --smoothing or --iterations.",
            )
        solution.stop = "converged"
        return solution

    def _from_coarser_mesh(self, contrast: float | Array, depth: float) -> Array | None:
        """A first surface from two nodes a smoothing wavelength, where the early steps cost far less."""
        coarsening = Coarsening(self.problem.geometry.mesh, self.smoothing / 2)
        if math.prod(coarsening.mesh.shape) <= self.problem.gravity.size / 2:
            method = replace(self.method, tolerance=max(self.method.tolerance, _COARSE_TOLERANCE_KM))
            coarse = RegularizedIteration(coarsening.problem(self.problem), method, self.smoothing)
            with suppress(Diverged):
                return coarsening.refine(coarse.solve(coarsening.average(contrast), depth).depth)
        return None

    def _descend(self, objective: "_Objective", solution: Solution, tolerance: float) -> bool:
        """Take Gauss-Newton steps with a line search, and say whether they converged."""
        value, residual = objective.evaluate(solution.depth)
        for _ in range(self.method.iteration_limit):
            step = objective.newton_step(solution.depth, residual)
            solution.misfit.append(self.problem.rms(residual))
            # By area, an error left at a pole would not count.
            solution.change.append(rms(step) if self.problem.coverage is None else self.problem.rms(step))
            if solution.change[-1] < tolerance:
                solution.depth = solution.depth + step
                return True
            for halving in range(_HALVINGS):
                trial = solution.depth + step / 2**halving
                trial_value, trial_residual = objective.evaluate(trial)
                # A whole step that gains far less than expected has overshot, and the next would undo it.
                if trial_value < value - (0.0 if halving else _SUFFICIENT_GAIN * objective.expected_gain):
                    break
            else:  # no step helps: the arithmetic's limit if the step was small, else a failure
                return solution.change[-1] < _ROUGH_TOLERANCE_KM
            solution.depth, value, residual = trial, trial_value, trial_residual
            # With a far too small contrast the steps never converge; say so soon, for a search meets many.
            if trial.max() > 0.9 * DEEPEST_MOHO or objective.inner_iterations > _INNER_BUDGET:
                break
        return False


class _Objective:
    """The objective for one contrast and depth, with gravity in km of a plate of the mean contrast."""

    def __init__(
        self, solver: RegularizedIteration, contrast: float | Array, depth: float, smoothing: float
    ) -> None:
        problem = solver.problem
        self.solver, self.contrast, self.depth = solver, contrast, depth
        self.smoothing, self.inner_iterations = smoothing, 0
        self.expected_gain = 0.0  # of the last step
        self.level = problem.typical_depth(contrast, depth)
        self.plate = SLAB_GRAVITY * problem.mean(contrast) * problem.law.at(self.level)
        distance = self.level + problem.geometry.mean_height
        self.roughness = roughness_weight(solver.wavenumbers, smoothing, distance)

    def evaluate(self, moho: Array) -> tuple[float, Array]:
        solver = self.solver
        if not np.abs(moho).max() < DEEPEST_MOHO:
            return np.inf, moho
        residual = solver.gravity.residual(moho, self.contrast, self.depth)
        relief = solver.transform.forward(moho - self.level)
        above = np.minimum(moho - solver.bound, 0)
        misfit = dot(residual, solver.problem.weights * residual) / self.plate**2
        penalty = _BOUND_PENALTY * dot(above, solver.transform.areas * above)
        return misfit + dot(relief, self.roughness * relief) + penalty, residual

    def newton_step(self, moho: Array, residual: Array) -> Array:
        """Solved for in the spectral domain, where the roughness is diagonal."""
        solver, problem, transform = self.solver, self.solver.problem, self.solver.transform
        visible = moho.clip(min=solver.gravity.ceiling)
        kernel = solver.gravity.kernel(visible, self.depth)
        terms = list(kernel.sheet_terms(visible))
        density = ((moho >= visible) * self.contrast * problem.footprint / -self.plate).astype(solver.dtype)
        penalty = (_BOUND_PENALTY * transform.areas * (moho < solver.bound)).astype(solver.dtype)

        rough = solver.rough_gravity.kernel(visible, self.depth)
        rough, rough_terms = rough.reduced(list(rough.sheet_terms(visible)), solver.reduction)

        def hessian(spectrum: Array) -> Array:
            change = transform.inverse(spectrum)
            gravity = rough.sheet(rough_terms, density * change)
            if problem.mean_datum:
                gravity = problem.centred(gravity)
            back = density * rough.sheet_adjoint(rough_terms, problem.weights * gravity)
            return transform.inverse_adjoint(back + penalty * change) + self.roughness * spectrum

        weighted = (problem.weights * residual / self.plate).astype(solver.dtype)
        descent = density * kernel.sheet_adjoint(terms, weighted) + penalty * (solver.bound - moho)
        remainder = transform.inverse_adjoint(descent) - self.roughness * transform.forward(moho - self.level)

        first = None
        for count, found in enumerate(conjugate_gradients(hessian, remainder, self._preconditioner(visible))):
            first = first or found.energy
            if found.energy <= _INNER_REDUCTION**2 * first or count == _INNER_ITERATIONS:
                break
        self.inner_iterations += count
        self.expected_gain = found.gain
        return transform.inverse(found.solution)

    def _preconditioner(self, moho: Array) -> Callable[[Array], Array]:
        """A shallow Moho attracts far more strongly than a deep one, so each place takes the filters of depths near its own."""
        solver, mesh = self.solver, self.solver.problem.geometry.mesh
        shallow, deep = np.quantile(moho, (0.005, 0.995)).tolist()
        count = min(1 + int(2 * np.pi / self.smoothing * (deep - shallow) / _LEVEL_STEP), _MOST_LEVELS)
        levels = np.linspace(shallow, deep, count) if count > 1 else np.array([self.level])
        distances: Array = (levels + solver.problem.geometry.mean_height).astype(solver.dtype)[:, None, None]
        response = np.exp(-distances * solver.wavenumbers) * sphere_factor(mesh, solver.wavenumbers)
        roots = 1 / np.sqrt(response**2 + self.roughness)
        shares = linear_shares(levels, moho).astype(solver.dtype)

        shape, mean_filter = (-1, roots.shape[-1]), np.mean(roots**2, axis=0)
        roots = roots[:, solver.is_blended].reshape(count, *shape)

        def blended(spectrum: Array) -> Array:
            filtered, long_waves = mean_filter * spectrum, spectrum[solver.is_blended].reshape(shape)
            filtered[solver.is_blended] = blended_filter(solver.blending, shares, roots, long_waves).ravel()
            return filtered

        if not solver.problem.mean_datum:
            return blended
        normal = solver.mean_gradient / math.sqrt(dot(solver.mean_gradient, solver.mean_gradient))

        def projected(spectrum: Array) -> Array:
            """No step may change a fixed mean."""
            return spectrum - dot(normal, spectrum) * normal

        return lambda spectrum: projected(blended(projected(spectrum)))
