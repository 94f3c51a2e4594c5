"""How a Moho is made from gravity, layers and picks: the one object that `invert` and every fold fit.

A step is anything whose result depends on picks, or on gravity that picks have changed. Each holds its own
sites, so fitting again without some of them needs nothing but the working file. To add one, subclass `Step`
in a module of `steps/`, and have its stage call `Estimator.then`.
"""

from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import numpy as np

from moho_cli.estimation.gravity_state import GravityState
from moho_cli.ground.contents.effects import is_effect
from moho_cli.ground.errors import InputError
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.ground.points import Points
from moho_cli.ground.sites import Sites
from moho_cli.ground.working_file import WorkingFile


@dataclass(frozen=True, eq=False)
class Learned:
    """The sites that a result has learned from."""

    sites: tuple[Sites, ...] = ()
    untraced: bool = False  # there are others, or may be, whose positions are lost
    through_grid: bool = False  # some of those came with a grid, so running the stages again keeps them
    untraced_nodes: bool = False  # the nodes of a model, whose positions are lost

    def __add__(self, other: "Learned") -> "Learned":
        return Learned(
            self.sites + other.less(self).sites,
            self.untraced or other.untraced,
            self.through_grid or other.through_grid,
            self.untraced_nodes or other.untraced_nodes,
        )

    def in_grid(self) -> "Learned":
        """The same, once it is part of a grid that a later stage takes as it is."""
        return replace(self, through_grid=self.untraced)

    def less(self, other: "Learned") -> "Learned":
        """Without the tables of sites that the other holds too."""

        def is_held(sites: Sites) -> bool:
            return any(np.array_equal((sites.x, sites.y), (each.x, each.y)) for each in other.sites)

        return replace(self, sites=tuple(sites for sites in self.sites if not is_held(sites)))

    def compare(self, picks: Points, mesh: Mesh) -> tuple[Array, bool]:
        """Which picks are at these sites or are copies of them, and whether the others are surely new."""
        seen = self.copies_among(picks, mesh)
        sure = not (self.untraced or (self.untraced_nodes and picks.is_model))
        for sites in self.sites:
            try:
                seen |= sites.shared_with(picks, mesh)[1]
            except InputError:  # their coordinate systems cannot be related
                sure = False
        return seen, sure

    def copies_among(self, picks: Points, mesh: Mesh) -> Array:
        """Which picks repeat a site from another position. A fold would not leave that site out."""
        copies = np.zeros(len(picks), bool)
        for sites in self.sites:
            with suppress(InputError):
                copies |= sites.copies_among(picks, mesh)
        return copies


@dataclass(frozen=True, kw_only=True, eq=False)
class Step(ABC):
    """One operation between gravity and a Moho, with the sites that it is fitted to.

    A field that is itself a step is an input that was fitted, such as a parameter file's search.
    """

    name: ClassVar[str]  # under which a file stores it
    changes_gravity: ClassVar[bool] = True  # then `fit` returns an object whose `grids` hold its effects

    state: GravityState
    sites: Sites | None = None
    inherited: Learned = field(default_factory=Learned)  # through grids, which cannot be fitted again

    @abstractmethod
    def fit(self, working: WorkingFile) -> Any:
        """Fit to `sites`, on the gravity and layers of `working`."""

    def taking(self, name: str, result: Any) -> Self:
        """This step with the new result of the one in its field `name`."""
        raise NotImplementedError

    def quickest(self) -> Self:
        """A step with the same result, for repeating many times."""
        return self

    def prepared(self, result: WorkingFile) -> Self:
        """This step with the work done that does not depend on its own sites, given the file that it made."""
        return self

    @property
    def inputs(self) -> dict[str, "Step"]:
        """The steps whose results this one uses, by the name of their field."""
        return {name: value for name, value in vars(self).items() if isinstance(value, Step)}

    def learned(self, refitted: bool = False) -> Learned:
        """What it has learned from; with `refitted`, only what fitting it again cannot take away."""
        own = Learned(() if refitted or self.sites is None else (self.sites,))
        return sum((step.learned(refitted) for step in self.inputs.values()), own + self.inherited)

    def refittable(self, working: WorkingFile) -> Self:
        """This step, with the inputs that were fitted to some other gravity held as they are."""
        step = self
        for name, part in self.inputs.items():
            changes: dict[str, Any] = {name: part.refittable(working)}
            if not part.state.is_restorable(working):
                changes = {name: None, "inherited": step.inherited + part.learned()}
            step = replace(step, **changes)
        return step

    def is_affected(self, picks: Points, mesh: Mesh, changed: set[str]) -> bool:
        """Whether it would come out otherwise without these picks, and with these grids changed."""
        return (
            bool(changed & set(self.state.grids))
            or (self.sites is not None and bool(self.sites.shared_with(picks, mesh)[0].any()))
            or any(step.is_affected(picks, mesh, changed) for step in self.inputs.values())
        )

    def refit(self, working: WorkingFile, picks: Points, changed: set[str]) -> Any:
        """Fit without the sites of these picks, from a later working file."""
        step = self.quickest()
        if self.sites is not None:
            step = replace(step, sites=self.sites.without(picks, working.mesh))
        for name, part in self.inputs.items():
            if part.is_affected(picks, working.mesh, changed):
                step = step.taking(name, part.refit(working, picks, changed))
        return step.fit(self.state.restore(working))


@dataclass(frozen=True, eq=False)
class Estimator:
    """Corrections of the gravity in their order, and perhaps a last step that makes a Moho of it."""

    steps: tuple[Step, ...] = ()
    inherited: Learned = field(default_factory=Learned)  # by steps that cannot be fitted again

    def learned(self, refitted: bool = False) -> Learned:
        """The sites behind the result; with `refitted`, only those that no fold can take away."""
        return sum((step.learned(refitted) for step in self.steps), self.inherited)

    def corrections(self) -> "Estimator":
        """What the gravity has learned: an earlier Moho in the same file has not changed it."""
        return replace(self, steps=tuple(step for step in self.steps if step.changes_gravity))

    def then(self, step: Step) -> "Estimator":
        """An estimator with `step` after the corrections. It replaces an earlier inversion or parameter fit."""
        return replace(self, steps=(*self.corrections().steps, step))

    def refittable(self, working: WorkingFile) -> "Estimator":
        """Only the steps whose gravity this working file can give back; the others' sites stay learned."""
        steps, inherited = [], self.inherited
        for step in self.steps:
            if step.state.is_restorable(working):
                steps.append(step.refittable(working))
            else:
                inherited += step.learned()
        return Estimator(tuple(steps), inherited)

    def prepared(self, working: WorkingFile, picks: Points) -> "Estimator":
        """With the work done that is the same whichever of these picks are left out."""
        *corrections, last = self.steps
        if any(
            step.is_affected(picks, working.mesh, set()) for step in (*corrections, *last.inputs.values())
        ):
            return self
        return replace(self, steps=(*corrections, last.prepared(working)))

    def fit(self, working: WorkingFile, without: Points | None = None) -> Any:
        """The last step's result. `working` holds the corrections as they were fitted to all their sites.

        With `without`, each step that learned from those picks is fitted again without them, and so is each
        step that depends on one. The result is None if that changes nothing.
        """
        if without is None:
            return self.steps[-1].fit(working)
        return self._refit(working, without, set())

    def refit(self, working: WorkingFile) -> Any:
        """The last step's result, with every step fitted again to all its sites: for gravity that has changed."""
        return self._refit(
            working, Points(np.empty(0), np.empty(0), np.empty(0), np.empty(0, str)), {"gravity"}
        )

    def _refit(self, working: WorkingFile, without: Points, changed: set[str]) -> Any:
        *corrections, last = self.steps
        for step in corrections:
            if step.is_affected(without, working.mesh, changed):
                grids = step.refit(working, without, changed).grids
                shift = sum(working[name] - grids[name] for name in grids if is_effect(name))
                working = working.with_grids(gravity=working["gravity"] + shift, **grids)
                changed |= set(grids)
        if not last.is_affected(without, working.mesh, changed):
            return None
        return last.refit(working, without, changed)
