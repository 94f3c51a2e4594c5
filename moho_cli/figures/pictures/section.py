"""A cross-section: the layers from the surface to the Moho, the gravity above them, and where the line runs."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from moho_cli.estimation.layers.boundary import Thinning, boundary_thickness, crust_spread
from moho_cli.figures.drawing.axes import frame_chart, position
from moho_cli.figures.drawing.colours import Scale
from moho_cli.figures.drawing.fields import Field
from moho_cli.figures.drawing.markers import marker_area, name_points
from moho_cli.figures.drawing.plate import Panel, Plate
from moho_cli.figures.drawing.scene import Picks, Scene
from moho_cli.figures.drawing.style import BLUE, GREY, HALO, INK, RED, SMALL
from moho_cli.figures.drawing.transect import (
    gravity_along,
    layers_along,
    nearby,
    realizations_along,
    sampled,
    shows_layers,
    transect_of,
)
from moho_cli.figures.pictures.body import cell_edges, paint_density
from moho_cli.figures.pictures.map import map_panel
from moho_cli.ground.constants import METRES_PER_KM
from moho_cli.ground.coordinates.line import Line
from moho_cli.ground.errors import InputError
from moho_cli.ground.mesh import Array
from moho_cli.ground.region import Region
from moho_cli.ground.wording import counted
from moho_cli.ground.working_file import WorkingFile
from moho_cli.physics.layers.margins import thinning_factor
from moho_cli.settings.stages.plot import Plot

_ICE, _GREEN = "#f4f9fc", "#1b8a5a"
_MOST_REALIZATIONS = 5
_NOTABLE_THINNING = 0.3
_ANOMALIES = {"crust": RED, "mantle": BLUE}
_WATER, _SEDIMENT, _CRUST, _MANTLE = "#cfe6f5", "#f2d57e", "#e9dccb", "#b9cdb0"
_WIDTH, _HEIGHT = 6.2, 2.9
_LOCATOR = 2.2, 2.6
_MOST_NAMED, _MOST_BENDS_MARKED = 25, 12
_BADGE = {"boxstyle": "circle,pad=0.15", "facecolor": "white", "edgecolor": RED}
_END_LETTER = {"size": SMALL, "ha": "center", "va": "center", "bbox": _BADGE, "zorder": 8}
_SIGMA: dict[str, Any] = {"color": INK, "alpha": 0.18, "linewidth": 0, "label": "± one sigma"}
_PICK: dict[str, Any] = {"edgecolors": "white", "linewidths": 0.6, "zorder": 6, "clip_on": False}
_GRAVITY_CURVES = {
    "gravity_observed_mgal": ("observed, after stripping", BLUE, "-"),
    "gravity_predicted_mgal": ("predicted by this Moho", RED, "--"),
    "gravity_predicted_before_tie_mgal": ("predicted by the Moho from gravity alone", INK, ":"),
    "gravity_predicted_model_mgal": ("predicted by this Moho and the densities", _GREEN, "-."),
}


def draw(scene: Scene) -> Plate:
    line = transect_of(scene)
    columns = layers_along(scene, line)
    layered = shows_layers(scene)
    field = scene.field("moho_depth" if layered else scene.main_name)
    main = columns["moho_depth_km"] if layered else next(iter(columns.values()))
    if np.isnan(main).all():
        raise InputError("the grid has no values along this line", "Move the line.", scene.working.source)
    around = _around(scene, line)
    locator = map_panel(around, field, "Position", _LOCATOR, main=True, overlay=partial(_trace, around, line))
    start, end = (position(line.mesh, line.x[index], line.y[index]) for index in (0, -1))
    caption = f"From A at {start} to B at {end}{_course(line)}."
    if layered:
        limits = _depth_limits(scene, line, columns)
        stretch = (_HEIGHT / (limits[0] - limits[1])) / (_WIDTH / line.length)
        caption += f" Vertical exaggeration {stretch:{'.2g' if stretch < 99 else '.0f'}}."
        first = Panel("Crust", _WIDTH, _HEIGHT, partial(_layers, scene, line, columns, limits))
        below = _under_the_crust(scene.working, line)
    else:
        first, below = Panel(field.name, _WIDTH, _LOCATOR[1], partial(_profile, line, main, field)), []
        if "model_density" in scene.working and scene.variable is None:
            below = [Panel("Density model", _WIDTH, 2.2, partial(_volume, scene.working, line))]
    return Plate("Cross-section A–B", [[first, locator], *([panel] for panel in below)], caption)


def _under_the_crust(working: WorkingFile, line: Line) -> list[Panel]:
    panels = []
    thickness = boundary_thickness(working)
    if thickness is not None and (sampled(working, line, "thinning_factor") > _NOTABLE_THINNING).any():
        panels.append(Panel("Thinning", _WIDTH, 1.0, partial(_thinning, working, line, thickness)))
    if "gravity" in working.grids:
        panels.append(Panel("Gravity", _WIDTH, 1.2, partial(_gravity, working, line)))
    if "crust_density_anomaly" in working:
        panels.append(Panel("Density anomalies", _WIDTH, 1.0, partial(_anomalies, working, line)))
    return panels


def _course(line: Line) -> str:
    bends = len(np.unique(line.vertices)) - 2
    if not bends:
        return ", along the great circle" if line.mesh.geographic else ""
    course = f", through {counted(bends, 'bend')}"
    if bends <= _MOST_BENDS_MARKED:
        course += " (dotted)"
    if line.mesh.geographic:
        course += " and along great circles"
    return course


def _around(scene: Scene, line: Line) -> Scene:
    """The scene with its frame widened to hold the line."""
    frame, whole = scene.frame, line.mesh.extent(0.5)
    box = Region(
        max(min(frame.west, line.x.min()), whole.west),
        min(max(frame.east, line.x.max()), whole.east),
        max(min(frame.south, line.y.min()), whole.south),
        min(max(frame.north, line.y.max()), whole.north),
    )
    return replace(scene, settings=replace(scene.settings, region=box))


def _trace(scene: Scene, line: Line, axes: Axes) -> None:
    x, y = scene.view.place(line.x, line.y)
    scene.view.trace(axes, [np.column_stack([line.x, line.y])], color=RED, zorder=7, path_effects=HALO)
    for index, letter in ((0, "A"), (-1, "B")):
        # Kept off the frame, where the tick labels are.
        across, up = np.clip(axes.transLimits.transform((x[index], y[index])), 0.05, 0.95)
        axes.text(across, up, letter, _END_LETTER, transform=axes.transAxes)


def _depth_limits(scene: Scene, line: Line, columns: dict[str, Array]) -> tuple[float, float]:
    spread = np.nan_to_num(columns.get("moho_uncertainty_km", 0.0))
    depths = [
        [0.0],
        columns["moho_depth_km"] + spread,
        columns["moho_depth_km"],
        columns.get("surface_depth_km", []),
        columns.get("ice_top_depth_km", []),
        *realizations_along(scene.working, line, _MOST_REALIZATIONS),
    ]
    if scene.picks:
        depths.append(nearby(line, scene.picks, scene.settings.swath)[0].depth)
    top, bottom = np.nanmin(np.concatenate(depths)), np.nanmax(np.concatenate(depths))
    span = (bottom - top) or 1.0
    return bottom + 0.12 * span, top - 0.04 * span


def _layers(
    scene: Scene, line: Line, columns: dict[str, Array], limits: tuple[float, float], axes: Axes
) -> None:
    along, moho = line.distance, columns["moho_depth_km"]
    surface = columns.get("surface_depth_km", np.zeros_like(moho))
    basement = columns.get("basement_depth_km", surface)
    for name, top, bottom, colour in (
        ("sea", np.minimum(surface, 0), surface, _WATER),
        ("sediment", surface, basement, _SEDIMENT),
        ("crust", basement, moho, _CRUST),
        ("mantle", moho, limits[0], _MANTLE),
    ):
        if (bottom - top > 1e-3).any():
            axes.fill_between(along, top, bottom, color=colour, linewidth=0, label=name)
    if "ice_top_depth_km" in columns:
        top = columns["ice_top_depth_km"]
        base = top + sampled(scene.working, line, "ice_thickness") / METRES_PER_KM
        if (iced := base - top > 1e-3).any():
            axes.fill_between(
                along, top, base, iced, facecolor=_ICE, edgecolor=GREY, linewidth=0.5, label="ice"
            )
    if "surface_depth_km" in columns:
        axes.plot(along, basement, color=GREY, linewidth=0.5)
        axes.plot(along, surface, color=INK, linewidth=0.7)
    axes.plot(along, moho, color=INK, linewidth=1.7, label="Moho", zorder=4)
    if (sigma := columns.get("moho_uncertainty_km")) is not None:
        axes.fill_between(along, moho - sigma, moho + sigma, **_SIGMA)
    drawn = realizations_along(scene.working, line, _MOST_REALIZATIONS)
    for number, each in enumerate(drawn):
        label = "" if number else f"{len(drawn)} realizations"
        axes.plot(along, each, color=BLUE, linewidth=0.6, zorder=3, label=label)
    _frame(axes, line, "Depth below sea level (km)", ruled=False)
    axes.set_ylim(*limits)
    if scene.picks:
        _draw_picks(axes, *nearby(line, scene.picks, scene.settings.swath), scene.settings)


def _draw_picks(axes: Axes, picks: Picks, at: Array, settings: Plot) -> None:
    if not picks:
        return
    if picks.uncertainty is not None:
        axes.vlines(at, picks.depth - picks.uncertainty, picks.depth + picks.uncertainty, RED, linewidth=0.8)
    label = f"{'model nodes' if picks.is_model else 'picks'} within {settings.swath:g} km"
    axes.scatter(at, picks.depth, marker_area(axes, len(picks)), RED, label=label, **_PICK)
    if settings.labels or (len(picks) <= _MOST_NAMED and not picks.is_model):
        name_points(axes, at, picks.depth, picks.names)


def _gravity(working: WorkingFile, line: Line, axes: Axes) -> None:
    columns = gravity_along(working, line)
    curves = {name: look for name, look in _GRAVITY_CURVES.items() if name in columns}
    for name, (label, colour, dashes) in curves.items():
        axes.plot(line.distance, columns[name], dashes, color=colour, label=label * (len(curves) > 1))
    _frame(axes, line, "mGal")


def _thinning(working: WorkingFile, line: Line, boundary_km: float, axes: Axes) -> None:
    along = line.distance
    rifting, crust = Thinning.recorded(working), sampled(working, line, "crustal_thickness")
    assert rifting is not None
    axes.plot(along, thinning_factor(crust, *rifting), color=INK)
    if spread := crust_spread(working):
        sigma = sampled(working, line, spread)
        high, low = (thinning_factor(crust + side * sigma, *rifting) for side in (-1, 1))
        axes.fill_between(along, low, high, **_SIGMA)
        near = np.abs(crust - boundary_km) < sigma
        axes.fill_between(along, 0, 1, near, color=BLUE, alpha=0.15, lw=0, label="boundary within one sigma")
    marks = {"derived boundary": (crust - boundary_km, BLUE, "solid")}
    if "ocean_age" in working:
        dated = replace(working.grid("ocean_age"), values=np.isfinite(working["ocean_age"]) - 0.5)
        marks["edge of the age grid"] = (dated.sample(line.x, line.y), _GREEN, "dashed")
    for label, (values, colour, dashes) in marks.items():
        if len(crossed := np.flatnonzero(values[1:] * values[:-1] < 0)):
            at = along[crossed] + np.diff(along)[crossed] * values[crossed] / -np.diff(values)[crossed]
            axes.vlines(at, 0, 1, colour, linestyle=dashes, label=label)
    _frame(axes, line, "1 − 1/β")


def _anomalies(working: WorkingFile, line: Line, axes: Axes) -> None:
    for layer, colour in _ANOMALIES.items():
        axes.plot(
            line.distance, sampled(working, line, f"{layer}_density_anomaly"), color=colour, label=layer
        )
    _frame(axes, line, "kg/m³")


def _profile(line: Line, values: Array, field: Field, axes: Axes) -> None:
    axes.plot(line.distance, values, color=BLUE)
    _frame(axes, line, (field.units or field.name)[:30])
    axes.yaxis.set_inverted(field.is_depth)


def _volume(working: WorkingFile, line: Line, axes: Axes) -> list[Scale]:
    x, y = cell_edges(working["model_x"]), cell_edges(working["model_y"])
    column, row = np.digitize(line.x, x[1:-1]), np.digitize(line.y, y[1:-1])
    inside = (line.x >= x[0]) & (line.x <= x[-1]) & (line.y >= y[0]) & (line.y <= y[-1])
    values = np.where(inside, working["model_density"][:, row, column], np.nan)
    scale = paint_density(axes, working, cell_edges(line.distance), values)
    _frame(axes, line, "Depth (km)", ruled=False)
    return [scale]


def _frame(axes: Axes, line: Line, label: str, ruled: bool = True) -> None:
    unit = "grid units" if line.mesh.unit == "unknown" else "km"
    frame_chart(axes, f"Distance from A ({unit})", label, ruled=ruled)
    axes.set_xlim(0, line.length)
    bends = line.distance[np.unique(line.vertices)[1:-1]]
    if len(bends) <= _MOST_BENDS_MARKED:
        for bend in bends:
            axes.axvline(bend, color=GREY, linestyle=":", linewidth=0.8)
