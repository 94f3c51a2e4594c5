"""What a figure is drawn from."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from moho_cli.figures.drawing.fields import Field, field_of
from moho_cli.figures.drawing.views import EarthView, View, view_of
from moho_cli.ground.coordinates.line import Line
from moho_cli.ground.errors import InputError
from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Array
from moho_cli.ground.region import Region
from moho_cli.ground.working_file import WorkingFile
from moho_cli.settings.stages.plot import Plot


class NothingToDraw(InputError):
    """The file lacks what this kind of figure shows."""


@dataclass(frozen=True, eq=False)
class Picks:
    """Seismic depths, with the model's depth at each where there is a model."""

    x: Array
    y: Array
    names: Array
    depth: Array
    model: Array | None = None
    held_out: Array | None = None  # the depth from a model that did not see the point
    uncertainty: Array | None = None
    sample: str = ""  # whether `model` saw the points, where that is known
    is_model: bool = False
    validated: bool = False  # these are the points of the file's `validate` record
    site: Array | None = None  # the picks of one site share its weight in a score
    held_out_sample: str = "held out"

    def __len__(self) -> int:
        return len(self.depth)

    @property
    def noun(self) -> str:
        return "model nodes" if self.is_model else "seismic points"

    @property
    def most_independent(self) -> tuple[Array | None, str]:
        """The model's depths that say most about its error, and their label."""
        if self.held_out is None:
            return (self.model, self.sample)
        return (self.held_out, self.held_out_sample)

    def select(self, keep: Array) -> "Picks":
        arrays: dict[str, Any] = {
            name: value[keep] for name, value in vars(self).items() if isinstance(value, np.ndarray)
        }
        return replace(self, **arrays)

    def at_most(self, count: int) -> "Picks":
        """A fixed random sample: every nth node of a grid would make stripes."""
        if len(self) <= count:
            return self
        return self.select(np.sort(np.random.default_rng(0).choice(len(self), count, replace=False)))


def held_out_score(summary: dict[str, Any]) -> dict[str, Any] | None:
    """The best score at unseen points that `validate` made. Folds that are in-sample give none."""
    for key in ("cross_validation", "holdout", "held_out"):
        figures = summary.get(key) or {}
        if figures.get("n") and figures.get("sample", "held out").startswith("held out"):
            return figures
    return None


def validated_picks(working: WorkingFile) -> Picks | None:
    """The points that `validate` scored."""
    record = working.last_record("validate")
    if record is None or "point_depth" not in working:
        return None
    figures, held_out = held_out_score(record.summary) or {}, None
    if figures and figures is record.summary.get("held_out"):
        held_out = np.where(working["point_learned"] == 1, np.nan, working["point_model"])
    elif figures and "point_held_out" in working:
        held_out = working["point_held_out"]
    return Picks(
        working.mesh.wrap(working["point_x"]),
        working["point_y"],
        working["point_name"],
        working["point_depth"],
        working["point_model"],
        held_out,
        sample=str(record.summary.get("sample", "")),
        is_model=bool(record.summary.get("points_are_model")),
        validated=True,
        site=working["point_site"].astype(int) if "point_site" in working else None,
        held_out_sample=figures.get("sample", "held out"),
    )


@dataclass(frozen=True, eq=False)
class Scene:
    working: WorkingFile
    settings: Plot
    picks: Picks | None = None
    variable: str | None = None  # the grid that the user named
    foreign: bool = False  # that grid is not one of a working file's
    topography: Grid | None = None  # the user's, on its own nodes
    line: Line | None = None  # the user's, for a section
    surroundings: Grid | None = None  # the relief around an inland map, in degrees and m

    @cached_property
    def frame(self) -> Region:
        """The box that maps show, in the mesh's longitudes."""
        mesh = self.working.mesh
        return mesh.align(self.settings.region or self.working.study_area or mesh.region)

    @property
    def view(self) -> View:
        return view_of(self.working.mesh, self.frame)

    @property
    def whole_earth(self) -> bool:
        """Whether maps take the projection for the whole Earth, which is too wide to stand beside another."""
        return isinstance(self.view, EarthView)

    @cached_property
    def coasts(self) -> dict[int, Any]:
        """Those traced so far, by their fineness, for the maps to share."""
        return {}

    @property
    def main_name(self) -> str:
        if not self.working.grids:
            raise self.lacks("a grid")
        return self.variable or next(iter(self.working.grids))

    def field(self, name: str, values: Array | None = None) -> Field:
        """A grid of the file, or other values of the same quantity."""
        grid = self.working.grid(name)
        if values is not None:
            grid = replace(grid, values=values)
        return field_of(grid, own=not (self.foreign and name == self.variable))

    def require(self, what: str, *names: str) -> None:
        if not all(name in self.working for name in names):
            raise self.lacks(what)

    def lacks(self, what: str) -> NothingToDraw:
        return NothingToDraw(
            f"it does not hold {what}", "Choose another --kind or file.", self.working.source
        )
