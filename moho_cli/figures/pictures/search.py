"""The search for the contrast and the depth: annealing's track, the weeds' generations, the RMS map."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from moho_cli.figures.drawing.axes import frame_chart, logarithmic_y
from moho_cli.figures.drawing.colours import NO_VALUE, Scale, scale_for
from moho_cli.figures.drawing.markers import MOST_MARKERS, marker_area
from moho_cli.figures.drawing.plate import Panel, Plate
from moho_cli.figures.drawing.scene import Scene
from moho_cli.figures.drawing.style import BLUE, GREY, INK, RED
from moho_cli.figures.drawing.surface import BEST, CONTRAST_LABEL, rms_surface
from moho_cli.figures.pictures.moho import parameters
from moho_cli.ground.contents.record import StageRecord
from moho_cli.ground.mesh import Array
from moho_cli.ground.working_file import WorkingFile

_RMS_LABEL = "RMS at the points, in-sample (km)"
_SIZE = 3.8, 3.2
_MOST_TRIALS, _MANY_TRIALS = 20_000, 300
_REJECTED: dict[str, Any] = {"label": "rejected", "color": GREY, "markeredgewidth": 0.5, "zorder": 1.5}
_VALLEY = 1.25  # times the least RMS
_TITLES = {
    "annealing": "Simulated annealing",
    "iwo": "Invasive weed search",
    "grid": "Grid search",
    "regression": "Regression of depth on gravity",
}


@dataclass(frozen=True, eq=False)
class _Trace:
    step: Array
    contrast: Array
    depth: Array
    rms: Array
    generation: Array
    followed: Array
    summary: dict[str, Any]

    @property
    def depth_label(self) -> str:
        return "Reference depth (km)" if "reference_depth" in self.summary else "Mean depth (km)"

    @property
    def best(self) -> tuple[float, float]:
        """What the stage chose; the least RMS may belong to settings that it then gave up."""
        least = int(np.argmin(np.nan_to_num(self.rms, nan=np.inf)))
        depth = self.summary.get("mean_depth") or self.summary.get("reference_depth") or self.depth[least]
        one_contrast = sum(key.endswith("_contrast") for key in self.summary) == 1
        if one_contrast:
            return self.summary["density_contrast"], depth
        return self.contrast[least], depth

    def near_minimum(self) -> "_Trace":
        """The trials in the box around those that come close to the best."""
        close = self.rms <= _VALLEY * np.nanmin(self.rms)
        keep = np.ones(len(close), dtype=bool)
        for values in (self.contrast, self.depth):
            keep &= (values >= values[close].min()) & (values <= values[close].max())
        arrays: dict[str, Any] = {name: each[keep] for name, each in vars(self).items() if name != "summary"}
        return replace(self, **arrays)


def _search_record(working: WorkingFile) -> StageRecord | None:
    """The record of the search whose trace the file holds."""
    steps = len(working["search_rms"]) if "search_rms" in working else -1
    searches = [record for record in working.records if record.stage == "estimate-params"]
    return next((record for record in reversed(searches) if record.summary.get("evaluations") == steps), None)


def draw(scene: Scene) -> Plate:
    working = scene.working
    record = _search_record(working)
    if record is None:
        raise scene.lacks("the trace of estimate-params")
    summary, search = record.summary, record.summary.get("search", "")
    found = ", ".join(f"{name} {value}" for _, name, value in parameters(summary))
    against = "model nodes" if summary.get("points_are_model") else "points"
    caption = f"Best of {summary['evaluations']:,} trials: {found}; RMS {summary['rms_km']:.2f} km at {summary['n']:,} {against}, in-sample."
    title = _TITLES.get(search, "Search for the contrast and the depth")
    if search == "regression" and "regression_line" in working:
        return Plate(title, [[Panel("", 5.2, 3.8, partial(_regression, working, summary))]], caption)

    keep = slice(None, None, 1 + len(working["search_rms"]) // _MOST_TRIALS)
    names = ("density_contrast", "depth", "rms", "generation", "accepted")
    contrast, depth, rms, generation, followed = (working[f"search_{name}"][keep] for name in names)
    step = np.arange(1, len(working["search_rms"]) + 1)[keep]
    trace = _Trace(step, contrast, depth, rms, generation, followed.astype(bool), summary)
    second = Panel("Progress", *_SIZE, partial(_by_generation if search == "iwo" else _by_trial, trace))
    if not (np.ptp(contrast) and np.ptp(depth)):
        first = Panel("The free parameter", *_SIZE, partial(_one_parameter, trace))
    elif search == "iwo":
        first = Panel("Generations", *_SIZE, partial(_generations, trace))
    elif (lattice := _lattice(trace)) is not None:
        first = Panel("RMS map", *_SIZE, partial(_rms_map, trace, *lattice))
        second = Panel("Near the minimum", *_SIZE, partial(_track, trace.near_minimum()))
    else:
        first = Panel("Track" if trace.followed.any() else "Trials", *_SIZE, partial(_track, trace))
    if preliminary := summary.get("preliminary_evaluations"):
        caption += f" The first {preliminary:,} used another smoothing, so their RMS is not comparable."
    if np.isnan(rms).any():
        caption += " A rejected trial diverged or lifted the Moho into the basement."
    return Plate(title, [[first, second]], caption)


def _regression(working: WorkingFile, summary: dict[str, Any], axes: Axes) -> None:
    """Seismic depth against gravity, with the line whose slope and intercept are the parameters."""
    gravity, depth, line = (working[f"regression_{name}"] for name in ("gravity", "depth", "line"))
    label = "model nodes" if summary.get("points_are_model") else "seismic points"
    area, many = marker_area(axes, len(depth)), len(depth) > MOST_MARKERS
    axes.scatter(gravity, depth, area, BLUE, alpha=0.7, linewidths=0, label=label, rasterized=many)
    ends = [np.argmin(gravity), np.argmax(gravity)]
    axes.plot(gravity[ends], line[ends], color=RED, label="line of the fitted parameters")
    frame_chart(axes, "Gravity, continued downward (mGal)", "Moho depth (km)")
    axes.invert_yaxis()


def _lattice(trace: _Trace) -> tuple[Array, Array, Array] | None:
    """The trials of generation 0 as a table, if they fill one."""
    coarse = trace.generation == 0
    x, column = np.unique(trace.contrast[coarse].round(6), return_inverse=True)
    y, row = np.unique(trace.depth[coarse].round(6), return_inverse=True)
    if min(len(x), len(y)) < 3 or len(x) * len(y) > coarse.sum() or np.isnan(trace.rms[coarse]).all():
        return None
    table = np.full((len(y), len(x)), np.nan)
    np.fmin.at(table, (row, column), trace.rms[coarse])  # with zones, many trials share a mean contrast
    return x, y, table


def _rms_map(trace: _Trace, x: Array, y: Array, table: Array, axes: Axes) -> list[Scale]:
    scale = rms_surface(axes, x, y, table, _RMS_LABEL)
    if np.isnan(table).any():
        axes.plot([], [], "s", color=NO_VALUE, markersize=8, label="rejected")
    _finish_plane(axes, trace, ruled=False)
    return [scale]


def _track(trace: _Trace, axes: Axes) -> list[Scale]:
    known = trace.rms[np.isfinite(trace.rms)]
    limits = None
    if known.size and np.percentile(known, 95) > known.min():
        limits = (known.min(), np.percentile(known, 95))
    scale = scale_for(trace.rms, _RMS_LABEL, "viridis_r", limits)
    _trials(axes, trace, trace.rms, scale)
    if trace.followed.any():
        x, y = trace.contrast[trace.followed], trace.depth[trace.followed]
        axes.plot(x, y, color=INK, linewidth=0.35, alpha=0.45, label="track", zorder=2)
        axes.plot(x[0], y[0], "s", color="white", markeredgecolor=INK, markersize=6, label="start", zorder=8)
    _finish_plane(axes, trace)
    return [scale]


def _generations(trace: _Trace, axes: Axes) -> list[Scale]:
    count = int(trace.generation.max()) + 1
    scale = Scale("Generation", colormaps["viridis_r"].resampled(count), -0.5, count - 0.5, whole=True)
    _trials(axes, trace, trace.generation, scale)
    _finish_plane(axes, trace)
    return [scale]


def _trials(axes: Axes, trace: _Trace, values: Array, scale: Scale) -> None:
    good, many = np.isfinite(trace.rms), len(trace.rms) > _MANY_TRIALS
    x, y = trace.contrast, trace.depth
    cross_size, dot_area, rim = (3, 9, 0.0) if many else (5, 30, 0.4)
    if not good.all():
        axes.plot(x[~good], y[~good], "x", markersize=cross_size, rasterized=many, **_REJECTED)
    look: dict[str, Any] = {"linewidths": rim, "edgecolors": INK, "rasterized": many, "zorder": 3}
    axes.scatter(x[good], y[good], dot_area, values[good], **look, **scale.paint)


def _finish_plane(axes: Axes, trace: _Trace, ruled: bool = True) -> None:
    axes.plot(*trace.best, label="best", **BEST)
    frame_chart(axes, CONTRAST_LABEL, trace.depth_label, ruled=ruled)


def _one_parameter(trace: _Trace, axes: Axes) -> None:
    by_depth = bool(np.ptp(trace.depth))
    tried, label = (trace.depth, trace.depth_label) if by_depth else (trace.contrast, CONTRAST_LABEL)
    axes.plot(tried, trace.rms, "o", color=BLUE, markersize=3, label="trial")
    axes.plot(trace.best[by_depth], trace.summary["rms_km"], label="best", **BEST)
    frame_chart(axes, label, _RMS_LABEL)


def _by_trial(trace: _Trace, axes: Axes) -> None:
    many = len(trace.rms) > _MANY_TRIALS
    dot: dict[str, Any] = {"markersize": 2 if many else 4.5, "markeredgewidth": 0, "rasterized": many}
    axes.plot(trace.step, trace.rms, "o", color=BLUE, alpha=0.5, label="trial", **dot)
    least = np.fmin.accumulate(trace.rms)
    axes.plot(trace.step, least, color=RED, drawstyle="steps-post", label="least so far")
    frame_chart(axes, "Trial", _RMS_LABEL, counted=True)
    logarithmic_y(axes, trace.rms)


def _by_generation(trace: _Trace, axes: Axes) -> None:
    good = np.isfinite(trace.rms)
    generations = np.unique(trace.generation[good])
    spread = [np.percentile(trace.rms[good & (trace.generation == n)], (0, 10, 50, 90)) for n in generations]
    least, low, median, high = np.reshape(spread, (-1, 4)).T
    axes.fill_between(generations, low, high, color=BLUE, alpha=0.18, linewidth=0, label="middle 80%")
    axes.plot(generations, median, "o-", color=BLUE, markersize=4, label="median")
    axes.plot(generations, np.minimum.accumulate(least), color=RED, label="least so far")
    frame_chart(axes, "Generation", _RMS_LABEL, counted=True)
    logarithmic_y(axes, np.array(spread))
