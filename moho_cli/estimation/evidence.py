"""What gravity, the layers and a prior say of the Moho, once the contrast and the depth are known.

No pick changes any of it, so the folds of a cross-validation share it.
"""

from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from moho_cli.estimation import uncertainty
from moho_cli.estimation.calibration import Calibration
from moho_cli.estimation.inverting import GravityMoho
from moho_cli.estimation.model.crust import Crust, isostatic_moho
from moho_cli.estimation.model.posterior import Model, Posterior
from moho_cli.estimation.model.swell import Swell
from moho_cli.estimation.model.terms import Prior, Terms
from moho_cli.estimation.parameter_search.fitting import Fit
from moho_cli.estimation.parameters import Parameters, Search
from moho_cli.ground.mesh import Array
from moho_cli.ground.working_file import WorkingFile
from moho_cli.inversion.moho_gravity import residual_gravity
from moho_cli.inversion.problem import rms
from moho_cli.inversion.solver import Solver


@dataclass(frozen=True, eq=False)
class ModelOptions:
    """The choices of an inversion beyond its parameters. Lengths are km, and grids are on its mesh."""

    calibration: Calibration
    search: Search
    weighs: bool  # else the result is gravity's own Moho
    has_sites: bool = False
    prior: Prior | None = None
    elastic_thickness: float | Array | None = None
    ocean_crust: float | None = None  # the normal thickness, as evidence on dated floor
    ensemble: int | None = None
    worldwide: bool = False  # the contrast and the depth are meant as the calibration's


@dataclass(frozen=True, eq=False)
class GravityErrors:
    """The independent parts of the error of gravity's Moho, which are correlated over different distances."""

    local: float | Array  # km²: of noise, unresolved relief and gaps
    parameters: Array  # the covariance of the contrast's relative change and of the depth in km
    density: float | Array  # km²


@dataclass(eq=False)
class Evidence:
    """Depths are km below sea level, on the working file's nodes."""

    working: WorkingFile
    moho: GravityMoho
    parameters: Parameters
    fit: Fit | None  # where the parameters were searched as part of this estimate
    options: ModelOptions

    @cached_property
    def crust(self) -> Crust:
        """The layers, and the classes of crust."""
        return Crust.of(self.working)

    @cached_property
    def swell(self) -> Swell | None:
        """None without dated ocean floor, or if normal crust is not taken as evidence."""
        crust, thickness = self.crust, self.options.ocean_crust
        if not thickness or crust.basement is None or crust.age is None or np.isnan(crust.age).all():
            return None
        return Swell(crust, thickness)

    @cached_property
    def from_gravity(self) -> Array:
        """Gravity's own Moho: the inversion's, less the false root of any swell."""
        if self.swell is None:
            return self.moho.depth
        return np.maximum(self.moho.depth - self.swell.false_root(self.moho.depth), self.shallowest)

    @cached_property
    def isostatic(self) -> Array | None:
        """The Moho that bears the loads, less the false root of any swell; None without topography."""
        if self.crust.elevation is None:
            return None
        depth = isostatic_moho(self.crust, self.working, self.moho, self.options.elastic_thickness)
        return depth if self.swell is None else depth - self.swell.false_root(depth)

    @cached_property
    def shallowest(self) -> Array:
        """The base of the least crust."""
        basement = self.moho.problem.basement
        if basement is None:
            basement = np.zeros_like(self.moho.depth)
        return basement + self.moho.method.min_crust

    @cached_property
    def model(self) -> Model:
        """The statistical model, ready for picks."""
        return self._model(self.from_gravity)

    @cached_property
    def model_without_gravity(self) -> Model:
        """As if gravity had added nothing to isostasy; or without topography, to a level Moho."""
        if self.isostatic is None:
            return self._model(np.full_like(self.moho.depth, self.moho.level))
        return self._model(self.isostatic)

    @property
    def has_worldwide_error(self) -> bool:
        """Whether the gravity is that of real rocks at sea, for which the calibration knows the error."""
        return self.swell is not None or bool(self.moho.problem.ocean and self.options.ocean_crust)

    def residual_of(self, depth: Array) -> Array:
        """The gravity in mGal that a Moho leaves unexplained."""
        return residual_gravity(self.moho.problem, depth, self.moho.contrast, self.moho.level)

    @cached_property
    def residual(self) -> Array:
        """The gravity in mGal that the inversion itself leaves unexplained."""
        return self.residual_of(self.moho.depth)

    @cached_property
    def errors(self) -> GravityErrors | None:
        """Of gravity's Moho, or None if no part can be estimated.

        Errors of density are left to the model where that makes the map.
        """
        moho, options = self.moho, self.options
        fitted = None if options.has_sites else self.parameters.errors
        covariance = fitted.covariance if fitted else np.zeros((2, 2))
        local: float | Array = 0.0
        if options.ensemble:
            noise = getattr(moho.method, "noise", None) or rms(self.residual)
            local = uncertainty.ensemble_variance(moho, covariance, noise, options.ensemble, options.search)
            covariance = np.zeros((2, 2))
        elif (error := uncertainty.data_error(moho)) is not None:
            local = error**2
        elif fitted is None and not self.has_worldwide_error:
            return None
        if (gaps := np.isnan(self.working["gravity"])).any():
            local = local + uncertainty.gap_variance(moho, gaps)
        density: float | Array = 0.0
        if not options.weighs and self.has_worldwide_error:
            expected = Posterior(self.model, None)
            density = expected.sigma() ** 2 + (expected.depth() - self.from_gravity) ** 2
        elif not options.weighs and fitted:  # what the fit left at its sites stands for the error everywhere
            density = fitted.rms**2 - fitted.point_noise**2
        return GravityErrors(local, covariance, density)

    @cached_property
    def gravity_variance(self) -> Array | None:
        """The sum of the `errors` in km²."""
        if (errors := self.errors) is None:
            return None
        of_parameters = uncertainty.parameter_variance(self.moho, errors.parameters)
        return (errors.local + of_parameters + errors.density).astype(np.float32)

    def for_folds(self) -> "Evidence":
        """A copy with all that folds ask for worked out, and without the solver's large tables."""
        for name in ("model", "model_without_gravity", "gravity_variance"):
            getattr(self, name)
        light = copy(self)
        light.moho = replace(self.moho, solver=Solver(self.moho.problem, self.moho.method))
        return light

    def _model(self, gravity: Array) -> Model:
        prior = self.options.prior
        terms = Terms.of(self.crust, self.isostatic, gravity, prior, self.moho.level)
        return Model(
            self.working.mesh,
            terms,
            self.options.calibration,
            prior,
            self.isostatic is not None,
            self.options.worldwide,
        )
