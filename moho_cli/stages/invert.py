"""Gravity to Moho depth."""

from typing import Any

from moho_cli.fitting.inversion_setup import InversionSetup
from moho_cli.ground.working_file import WorkingFile
from moho_cli.results.boundary_file import with_boundary
from moho_cli.results.inversion_result import inversion_outcome
from moho_cli.results.margins import with_margin_grids
from moho_cli.settings.stages.invert import Invert
from moho_cli.staging.stage import Outcome, stage


@stage(Invert)
def invert(source: Any, settings: Invert) -> Outcome[WorkingFile]:
    """Write `moho_depth`, `gravity_residual` and, where they can be had, `crustal_thickness` and `moho_uncertainty`.
    With points, a prior or `worldwide`, also `isostatic_depth`, `gravity_weight` and `prior_weight`.

    Every surface method fits the gravity of Parker (1973): by regularized least squares, or as Oldenburg (1974)
    or Bott (1960) do. The genetic method is that of Zhang et al. (2004). Isostasy is an elastic plate's (Watts
    2001), picks enter by universal kriging (Cressie 1993), and thinning follows Chappell & Kusznir (2008).

    >>> from moho_cli import stages
    >>> bumps = stages.synthetic("two-bumps", spacing="8k")
    >>> moho = stages.invert(bumps, density_contrast=290, reference_depth=27)
    >>> bool(abs(moho["moho_depth"] - bumps["moho_depth"]).mean() < 0.5)
    True
    """
    if settings.traits.evolves:
        from moho_cli.volumes.genetic import invert_genetic

        return with_boundary(with_margin_grids(invert_genetic(source, settings), settings), settings)
    opened = InversionSetup.of(source, settings)
    return inversion_outcome(opened, *opened.fit())
