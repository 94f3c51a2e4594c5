"""A NetCDF variable of numbers, read by the names of its dimensions."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from moho_cli.formats.grids.netcdf.packing import read_values
from moho_cli.formats.grids.raster import with_nan
from moho_cli.ground.files.netcdf import attributes
from moho_cli.ground.mesh import Array


class Variable:
    def __init__(self, stored: Any, file: str) -> None:
        self.stored, self.file = stored, file
        self.name: str = stored.name
        self.dimensions: tuple[str, ...] = stored.dimensions
        self.size: int = stored.size
        self.attrs = attributes(stored)
        self.lengths = dict(zip(self.dimensions, stored.shape, strict=True))
        self.long_dimensions = [name for name in self.dimensions if self.lengths[name] != 1]

    def read(self) -> Array:
        """All of it, with NaN in the gaps."""
        return with_nan(read_values(self.stored, self.file))

    def section(self, cuts: Mapping[str, slice | list[int]]) -> Array:
        """These parts of these dimensions, in this order, at the first place along any other."""
        values = read_values(self.stored, self.file, tuple(cuts.get(name, 0) for name in self.dimensions))
        kept = [name for name in self.dimensions if name in cuts]
        return with_nan(values).transpose([kept.index(name) for name in cuts])


def numeric_variables(dataset: Any, file: str) -> list[Variable]:
    return [
        Variable(each, file)
        for each in dataset.variables.values()
        if isinstance(each.datatype, np.dtype) and each.datatype.kind in "iuf"
    ]
