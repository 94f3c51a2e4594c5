"""Fitting the contrast and the depth, and the steps that build on such a fit."""

from dataclasses import dataclass, replace
from typing import Any, Self

from moho_cli.estimation.estimator import Step
from moho_cli.estimation.parameter_search.fitting import Fit, fit_parameters
from moho_cli.estimation.parameters import Parameters, Search
from moho_cli.ground.working_file import WorkingFile


@dataclass(frozen=True, kw_only=True, eq=False)
class InvertingStep(Step):
    """A step that inverts. What `parameters` leaves open comes from `fitted`, or else from `search`."""

    parameters: Parameters
    search: Search
    fitted: Parameters | None = None  # those of a parameter file
    fitted_by: Step | None = None

    def taking(self, name: str, result: Any) -> Self:
        """This step with the parameters of a new fit in place of those from the parameter file."""
        return replace(self, fitted=result.parameters)

    def quickest(self) -> Self:
        """This step with the local search in place of a global one; see `Search.quickest`."""
        return replace(self, search=self.search.quickest())

    def in_force(self) -> Parameters:
        """The parameters that were given, with the open ones filled from the parameter file, if any."""
        if self.fitted is None:
            return self.parameters
        return self.parameters.filled_from(self.fitted)


@dataclass(frozen=True, kw_only=True, eq=False)
class ParameterFit(InvertingStep):
    """The search for the contrast and the depth as a step of its own: what `estimate-params` runs."""

    name = "parameter-fit"
    changes_gravity = False

    def fit(self, working: WorkingFile) -> Fit:
        """The open parameters that best meet the sites, by `fit_parameters`."""
        assert self.sites is not None
        return fit_parameters(working, self.parameters, self.search, self.sites)
