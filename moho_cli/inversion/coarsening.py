"""Solving on the fewest nodes that hold the answer, and away from the poles.

A Moho from gravity has no short wavelengths, so its spectrum can be cut off without loss.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.ground.resample import resample
from moho_cli.inversion.problem import Problem
from moho_cli.physics.remeshing import remeshing_of
from moho_cli.physics.truncation import Window, truncation_of

_ALL = (slice(None), slice(None))


class Coarsening:
    """Between the gravity's own mesh, `fine`, and the solver's, `mesh`, whose cells are at most `cell_km` wide.

    A `cell_km` of 0 keeps the spacing. A region that needs a `Remeshing` is moved first.
    """

    def __init__(self, fine: Mesh, cell_km: float) -> None:
        self.fine = fine
        self._remeshing = remeshing_of(fine)
        self._truncation = truncation_of(self._remeshing.mesh, cell_km)
        self.mesh = self._truncation.mesh

    def problem(self, fine: Problem) -> Problem:
        """The same problem on the solver's mesh."""
        geometry = replace(fine.geometry, mesh=self.mesh, height=self.average(fine.geometry.height))
        gravity = self._truncation.coarsen(self._remeshing.onto(fine.gravity), fine.geometry.mirror)
        basement = self.average(fine.basement)
        coverage = self._averaged(self._remeshing.coverage if fine.coverage is None else fine.coverage)
        ocean = fine.ocean and replace(fine.ocean, fraction=self.average(fine.ocean.fraction))
        return replace(
            fine, geometry=geometry, gravity=gravity, basement=basement, coverage=coverage, ocean=ocean
        )

    def average(self, values: Any) -> Any:
        """A layer on the coarse mesh, without the ringing that a cut spectrum gives a step. Numbers pass."""
        if not isinstance(values, np.ndarray):
            return values
        return self._averaged(self._remeshing.onto_bounded(values))

    def refine(self, values: Array, window: Window = _ALL) -> Array:
        """A coarse surface on the fine nodes, or on a window of them."""
        if self._remeshing.mesh is self.fine:  # then only the window need be computed
            return self._truncation.refine(values, window)
        return self._remeshing.back(self._truncation.refine(values, _ALL))[window]

    def _averaged(self, values: Array | None) -> Array | None:
        return None if values is None else resample(Grid(self._remeshing.mesh, values), self.mesh).values
