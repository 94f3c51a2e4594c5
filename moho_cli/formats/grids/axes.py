"""Axes as files store them (rounded, descending, broken at the antimeridian, uneven) made regular."""

from dataclasses import dataclass

import numpy as np

from moho_cli.ground.errors import InputError
from moho_cli.ground.interpolation import along
from moho_cli.ground.mesh import NODE_TOLERANCE, Array

_LARGEST_ROUNDING = 0.2  # of a cell
_SMOOTH_CHANGE = 1.35  # between neighbouring steps: Mercator rows stay below it, a missing row does not


@dataclass(frozen=True, eq=False)
class Axis:
    nodes: Array  # even and ascending
    descending: bool  # in the file
    uneven: Array | None = None  # the file's own positions, ascending, where they are not the nodes

    def in_file(self, index: Array) -> slice:
        """The part of the file's axis that this run of nodes needs."""
        span = self._needed(index)
        if self.descending:
            return slice(len(self.nodes) - span.stop, len(self.nodes) - span.start)
        return span

    def on_nodes(self, values: Array, index: Array) -> Array:
        """Values whose rows are that part, at the nodes."""
        if self.descending:
            values = values[::-1]
        if self.uneven is None:
            return values
        return along(values, self.uneven[self._needed(index)], self.nodes[index])

    def _needed(self, index: Array) -> slice:
        """Counted upward."""
        if self.uneven is None:
            return slice(int(index[0]), int(index[-1]) + 1)
        first, last = np.searchsorted(self.uneven, self.nodes[index[[0, -1]]])
        return slice(max(int(first) - 1, 0), min(int(last) + 2, len(self.nodes)))


def regular_axis(stored: Array, name: str, file: object, longitude: bool = False) -> Axis:
    values = stored.astype(float)
    if not np.isfinite(values).all() or np.abs(values).max() > 1e12:
        raise InputError(f"its {name} axis has missing or absurd coordinates", "Export the grid again.", file)
    if longitude and np.abs(np.diff(values)).max() > 180 and len(values) > 2:
        values = np.unwrap(values, period=360)
        values -= 360 * (values.max() > 360) - 360 * (values.min() < -180)
    descending = bool(values[0] > values[-1])
    if descending:
        values = values[::-1]
    steps = np.diff(values)
    if steps.min() <= 1e-12:
        raise InputError(
            f"its {name} coordinates repeat or are out of order", "Sort or export the grid again.", file
        )
    if (nodes := even_nodes(values, _rounding(stored))) is not None:
        return Axis(nodes, descending)
    if not changes_smoothly(steps):
        raise InputError(
            f"its {name} spacing jumps between {steps.min():g} and {steps.max():g}",
            "Put it on a regular grid first, for example with gmt surface.",
            file,
        )
    return Axis(np.linspace(values[0], values[-1], len(values)), descending, values)


def changes_smoothly(steps: Array) -> bool:
    return bool(np.all(np.abs(np.diff(np.log(steps))) < np.log(_SMOOTH_CHANGE)))


def even_nodes(values: Array, rounding: float) -> Array | None:
    """The even axis of which these are rounded copies, if there is one."""
    index = np.arange(len(values))
    step = (values[-1] - values[0]) / index[-1]
    if np.abs(values[0] + step * index - values).max() < 1e-8 * step:
        return values
    rounding = min(rounding, _LARGEST_ROUNDING * step)
    step, start = np.polyfit(index, values, 1)
    # Grids are laid out in whole arc-seconds or short decimals; finding those undoes the rounding exactly.
    for neat in (round(step * 60) / 60, round(step * 3600) / 3600, float(f"{step:.3g}")):
        if neat > 0:
            offset = float(np.mean(values - neat * index))
            for first in (round(2 * offset / neat) * neat / 2, round(offset, 2), offset):
                if np.abs((nodes := first + neat * index) - values).max() <= rounding:
                    return nodes
    nodes = start + step * index
    if np.abs(nodes - values).max() <= max(1.5 * rounding, 10 * NODE_TOLERANCE * step):
        return nodes
    return None


def _rounding(stored: Array) -> float:
    """How far storage may have moved a coordinate: by single precision, or by printing few decimals."""
    values = stored.astype(float)
    single = np.array_equal(values, values.astype(np.float32))
    error = float(np.spacing(np.float32(np.abs(values).max()))) if single else 0.0
    for decimals in range(10):
        if np.abs(values - values.round(decimals)).max() <= max(error / 2, 1e-11):
            return 0.505 * 10.0**-decimals + error
    return error


def unrounded_step(step: float) -> float:
    """A cell size printed as 0.016667, as the whole arc-seconds it stands for."""
    digits = f"{step:.12f}".rstrip("0").partition(".")[2]
    exact = round(step * 3600) / 3600
    if len(digits.lstrip("0")) >= 4 and round(exact, len(digits)) == round(step, 12):
        return exact
    return step
