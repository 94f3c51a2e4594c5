"""Gravity that was gridded from stations, beside the stations' residuals."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from moho_cli.figures.drawing.colours import Scale, symmetric_scale
from moho_cli.figures.drawing.markers import MOST_MARKERS, dots, marker_area
from moho_cli.figures.drawing.plate import Plate
from moho_cli.figures.drawing.scene import Scene
from moho_cli.figures.drawing.style import INK, RED
from moho_cli.figures.pictures.map import ROOM, map_panel
from moho_cli.figures.pictures.strip import corrections, gravity_around
from moho_cli.ground.mesh import Array

_LEAST_REACH_MGAL = 0.1


def draw(scene: Scene) -> Plate:
    working, record = scene.working, scene.working.last_record("grid")
    if record is None or "survey_x" not in working or "gravity" not in working:
        raise scene.lacks("the stations of moho grid")
    gravity = working["gravity"]
    if first_correction := next(iter(corrections(working)), None):
        gravity = gravity_around(working, first_correction)[0]
    inside = working.mesh.contains(working["survey_x"], working["survey_y"], scene.frame)
    outlier, held_out = working["survey_outlier"] == 1, working["survey_held_out"] == 1
    stations = partial(_stations, scene, inside & ~outlier, inside & outlier)
    residuals = partial(_residuals, scene, inside & held_out & ~outlier)
    title, blank = f"At {record.summary['height_km']:g} km height", np.full(working.mesh.shape, np.nan)
    panels = [
        map_panel(scene, scene.field("gravity", gravity), title, ROOM[2], main=True, overlay=stations),
        map_panel(scene, scene.field("gravity", blank), "Held-out stations", ROOM[2], overlay=residuals),
    ]
    scores = record.summary["held_out"]
    caption = f"{record.summary['stations']:,} stations. The RMS error at {scores['n']:,} held-out ones is {scores['rms_mgal']:.2f} mGal"
    if 0 < scores["outliers"] < scores["n"]:
        caption += f", or {scores['rms_without_outliers_mgal']:.2f} mGal without the outliers"
    caption += "."
    if inside.sum() > MOST_MARKERS:
        caption += f" At most {MOST_MARKERS:,} of each kind are drawn."
    return Plate("Gravity from stations", [panels], caption)


def _sample(scene: Scene, chosen: Array) -> tuple[Array, Array, Array]:
    """x, y and residual of no more stations than can be drawn."""
    working = scene.working
    index = np.random.default_rng(0).permutation(np.flatnonzero(chosen))[:MOST_MARKERS]
    x, y = working.mesh.wrap(working["survey_x"][index]), working["survey_y"][index]
    return *scene.view.place(x, y), working["survey_residual"][index]


def _stations(scene: Scene, good: Array, outliers: Array, axes: Axes) -> None:
    x, y, _ = _sample(scene, good)
    axes.scatter(x, y, 0.15 * marker_area(axes, len(x)), INK, linewidths=0, zorder=5, label="stations")
    if outliers.any():
        x, y, _ = _sample(scene, outliers)
        axes.scatter(
            x, y, 26, RED, marker="X", edgecolors="white", linewidths=0.5, zorder=6, label="outliers"
        )


def _residuals(scene: Scene, chosen: Array, axes: Axes) -> list[Scale]:
    if not chosen.any():
        return []
    x, y, residual = _sample(scene, chosen)
    scale = symmetric_scale(residual, "Observed − predicted (mGal)", _LEAST_REACH_MGAL)
    dots(axes, x, y, residual, scale)
    return [scale]
