"""Seismic Moho depths at scattered positions."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

import numpy as np

from moho_cli.ground.mesh import Array

Datum = Literal["sea level", "surface", "basement"]  # the surface is the solid one: ground or sea floor


@dataclass(frozen=True, eq=False)
class Points:
    """Positions in the grid's unit, depths in km below the datum."""

    x: Array
    y: Array
    depth: Array
    names: Array  # text: the file's own label for each point, else its line number
    uncertainty: Array | None = None  # km, one sigma; NaN where a point has none
    columns: dict[str, Array] = field(default_factory=dict)  # every other column, as text
    source: str = ""
    is_model: bool = False  # the nodes of a grid, not measurements
    datum: Datum = "sea level"  # the stages bring the depths to sea level on loading

    def __len__(self) -> int:
        return len(self.depth)

    def select(self, keep: Array) -> Self:
        """The points that the mask or index `keep` picks, in every array that they have."""
        arrays: Any = {name: each[keep] for name, each in vars(self).items() if isinstance(each, np.ndarray)}
        return replace(self, columns={name: text[keep] for name, text in self.columns.items()}, **arrays)
