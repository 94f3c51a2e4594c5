"""The last step: a Moho from the gravity, weighed against isostasy and a prior, and tied to the sites."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from moho_cli.estimation.calibration import Calibration, worldwide
from moho_cli.estimation.estimate import Estimate
from moho_cli.estimation.evidence import Evidence, ModelOptions
from moho_cli.estimation.inverting import moho_from_gravity
from moho_cli.estimation.model.posterior import CONTRAST_SPREAD
from moho_cli.estimation.model.terms import CALIBRATED_RESOLUTION_KM, Prior
from moho_cli.estimation.parameter_search.fitting import fit_parameters, require_sites
from moho_cli.estimation.steps.parameter_fit import InvertingStep
from moho_cli.ground.errors import InputError
from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import notice
from moho_cli.ground.points import Points
from moho_cli.ground.resample import resample
from moho_cli.ground.sites import Sites, merge_picks
from moho_cli.ground.working_file import WorkingFile

FEWEST_SITES = 3
_PRIOR_NODES = 48  # a side, when the parameters are fitted to a prior


@dataclass(frozen=True, kw_only=True, eq=False)
class MohoInversion(InvertingStep):
    """The inversion, with the other evidence: sites, a prior, isostasy and normal oceanic crust. Lengths are km."""

    name = "inversion"
    changes_gravity = False

    prior: Grid | None = None  # NaN where it has no depth
    prior_resolution: float = CALIBRATED_RESOLUTION_KM
    sites_are_prior: bool = False  # the prior's own nodes, which count once
    ensemble: int | None = None  # perturbed inversions, in place of linearised errors
    ocean_crust: float | None = None  # the normal thickness, as evidence on dated floor
    elastic_thickness: float | Grid | None = None
    worldwide: bool = False  # the model makes the map even with neither sites nor a prior
    calibration: Calibration | None = None  # None in files from before there was a choice
    known: Evidence | None = field(default=None, compare=False)  # worked out already, for this very gravity

    def fit(self, working: WorkingFile) -> Estimate:
        """Fit any open parameters, invert, and give the sites to the model, which needs at least three."""
        ties = None if self.sites_are_prior else self.sites
        evidence = self.known or self.evidence(working)
        if ties is not None:
            require_sites(ties, FEWEST_SITES, "constraining the surface")
        return Estimate(evidence, ties)

    def prepared(self, result: WorkingFile) -> Self:
        """This step with its inversion done, unless the sites have a say in that."""
        if self.known or not (self.sites is None or self.in_force().is_complete):
            return self
        earlier = result.grids.get("moho_from_gravity")
        if earlier is not None:
            earlier = earlier + result.grids.get("swell_correction", 0)
        return replace(self, known=self.evidence(self.state.restore(result), earlier).for_folds())

    def evidence(self, working: WorkingFile, earlier: Array | None = None) -> Evidence:
        """All that comes before the model's solve for the picks.

        Open parameters are fitted to the sites in the study area, or to the prior's nodes if there are no
        sites. The worldwide contrast is the prior of that fit. `earlier` is as for `moho_from_gravity`.
        """
        options, mesh = self._options(working), working.mesh
        ocean_depth = options.calibration.ocean_reference_depth
        parameters, fit = replace(self.in_force(), ocean_depth=ocean_depth), None
        if not parameters.is_complete:
            notice(f"Fitting the parameters to the {'prior' if self.sites is None else 'points'}.")
            if self.sites is None:
                assert options.prior is not None
                sites = _nodes_of(options.prior.depth, working)
            else:
                sites = self.sites.select(mesh.contains(self.sites.x, self.sites.y, working.study_area))
            fit = fit_parameters(working, parameters, self.search, sites)
            fit = fit.with_contrast_prior(options.calibration.density_contrast, CONTRAST_SPREAD)
            parameters = fit.parameters
        return Evidence(working, moho_from_gravity(working, parameters, earlier), parameters, fit, options)

    def _options(self, working: WorkingFile) -> ModelOptions:
        prior, plate = None, self.elastic_thickness
        if self.prior is not None:
            prior = Prior(resample(self.prior, working.mesh).values.astype(np.float32), self.prior_resolution)
        has_sites = self.sites is not None and not self.sites_are_prior
        return ModelOptions(
            self.calibration or worldwide(),
            self.search,
            has_sites or prior is not None or self.worldwide,
            self.sites is not None,
            prior,
            resample(plate, working.mesh).values if isinstance(plate, Grid) else plate,
            self.ocean_crust,
            self.ensemble,
            self.worldwide,
        )


def _nodes_of(prior: Array, working: WorkingFile) -> Sites:
    area = Grid(working.mesh, prior).cut(working.mesh.window(working.study_area))
    known = np.isfinite(area.values)
    if not known.any():
        raise InputError(
            "the prior has no depth in the study area, so the contrast and the depth cannot be fitted to it",
            "Give them, or --worldwide, or --points.",
        )
    rows, columns = (slice(None, None, max(1, known.any(axis=axis).sum() // _PRIOR_NODES)) for axis in (1, 0))
    x, y = np.meshgrid(area.mesh.x[columns], area.mesh.y[rows])
    depth, known = area.values[rows, columns].astype(float), known[rows, columns]
    nodes = Points(x[known], y[known], depth[known], np.full(known.sum(), ""), is_model=True)
    return merge_picks(nodes, working.mesh)
