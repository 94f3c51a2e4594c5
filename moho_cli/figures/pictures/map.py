"""A map of one grid, alone or as a panel of another figure."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np
from contourpy import contour_generator
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from moho_cli.figures.drawing.axes import size_of
from moho_cli.figures.drawing.colours import Scale
from moho_cli.figures.drawing.contours import draw_contours
from moho_cli.figures.drawing.fields import Field
from moho_cli.figures.drawing.markers import MOST_MARKERS, draw_picks, name_points
from moho_cli.figures.drawing.plate import Panel, Plate
from moho_cli.figures.drawing.raster import Raster
from moho_cli.figures.drawing.scene import Picks, Scene
from moho_cli.figures.drawing.style import HALO, INK
from moho_cli.ground.constants import METRES_PER_KM
from moho_cli.ground.coordinates.on_mesh import positions_on
from moho_cli.ground.errors import InputError
from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Array
from moho_cli.ground.region import Region
from moho_cli.ground.systems import lattice
from moho_cli.ground.working_file import WorkingFile
from moho_cli.settings.stages.plot import Plot

# The most that a map may take, in inches, by the number of maps in its row.
ROOM = {1: (6.4, 5.4), 2: (3.9, 4.4), 3: (2.6, 3.3), 4: (2.0, 2.5)}

_COAST_NODES, _COAST_NODES_PER_INCH = 500, 100
_SHOWN_AS_CELLS = 40  # nodes a side; smoothing fewer would suggest detail that is not there
_Marks = Literal["residuals", "positions"]


def draw(scene: Scene) -> Plate:
    field = scene.field(scene.main_name)
    mesh = field.grid.mesh
    cells = Region(*np.add(scene.frame, (-mesh.dx, mesh.dx, -mesh.dy, mesh.dy)))
    if not (mesh.contains(mesh.x, mesh.y[:, None], cells) & ~np.isnan(field.grid.values)).any():
        raise InputError(
            f"{scene.main_name} has no values in {scene.frame}",
            "Check the variable and -R.",
            scene.working.source,
        )
    marks: _Marks = "residuals" if scene.main_name == "moho_depth" else "positions"
    panel = map_panel(scene, field, "", ROOM[1], main=True, marks=marks, contours=True)
    return Plate(field.name, [[panel]], picks_note(scene))


def map_rows(
    scene: Scene, fields: dict[str, Field], main: bool = True, overlay: Callable[[Axes], None] | None = None
) -> list[list[Panel]]:
    """Maps without contours by their titles: side by side, or one below another if they show the whole Earth.

    The `overlay` is drawn on the first.
    """
    room = ROOM[1 if scene.whole_earth else len(fields)]
    panels = [
        map_panel(scene, field, title, room, main=main and not number, overlay=None if number else overlay)
        for number, (title, field) in enumerate(fields.items())
    ]
    return [[panel] for panel in panels] if scene.whole_earth else [panels]


def map_panel(
    scene: Scene,
    field: Field,
    title: str,
    room: tuple[float, float],
    *,
    main: bool = False,
    marks: _Marks | None = None,
    contours: bool = False,
    overlay: Callable[[Axes], list[Scale] | None] | None = None,
) -> Panel:
    """The user's colours and contours apply to the `main` map of a figure."""
    settings, view = scene.settings, scene.view

    def paint(axes: Axes) -> list[Scale]:
        width, height = size_of(axes)
        columns, rows = int(settings.dpi * width), int(settings.dpi * height)
        grid = view.grid(field.grid, columns, rows, field.has_classes) or field.grid
        inside = view.inside(grid)
        look = (settings.colormap, settings.limits) if main else (None, None)
        scale = field.scale(inside if inside.size > 1 else grid.values, *look)
        cells = field.has_classes or max(grid.mesh.shape) < _SHOWN_AS_CELLS
        axes.add_image(Raster(axes, grid, scale, smooth=not cells))
        view.draw_frame(axes)
        picks = visible_picks(scene) if marks else None
        if picks:
            x, y = view.place(picks.x, picks.y)
            picks = replace(picks, x=x, y=y)
        coast = _draw_coast(axes, scene)
        interval = settings.contours if main else None
        if interval or (contours and not cells and field.grid.name != "topography"):
            avoid = np.vstack([coast, np.column_stack([picks.x, picks.y])]) if picks else coast
            labelled = width * height > 6 and not (picks and settings.labels)
            draw_contours(axes, grid, scale, interval, avoid if labelled else None)
        scales = [scale] if np.isfinite(grid.values).any() else []
        if picks:
            scales += draw_picks(axes, picks, marks == "residuals")
            if settings.labels:
                name_points(axes, picks.x, picks.y, picks.names)
        return scales + ((overlay and overlay(axes)) or [])

    return Panel(title, *view.size(*room), paint)


def position_panel(scene: Scene, room: tuple[float, float]) -> Panel:
    """The frame's outline on the relief of its surroundings, which the scene must have."""
    assert scene.surroundings is not None
    mesh = scene.surroundings.mesh
    around = Scene(WorkingFile(mesh, {"topography": scene.surroundings.values}), Plot(dpi=scene.settings.dpi))
    x, y = (np.r_[each[0], each[:, -1], each[-1, ::-1], each[::-1, 0]] for each in lattice(scene.frame, 30))
    line = np.column_stack(positions_on(mesh, x, y, scene.working.mesh))
    outline = partial(around.view.trace, lines=[line], color=INK, zorder=7, path_effects=HALO)
    return map_panel(around, around.field("topography"), "Position", room, overlay=outline)


def visible_picks(scene: Scene) -> Picks | None:
    picks = scene.picks
    return picks and picks.select(scene.working.mesh.contains(picks.x, picks.y, scene.frame))


def picks_note(scene: Scene) -> str:
    picks = visible_picks(scene)
    if not picks:
        return ""
    note = f"Circles: {len(picks):,} {picks.noun}"
    if picks.is_model:
        note += ", not measurements"
    if picks.held_out is not None and np.isnan(picks.held_out).any():
        note += f"; {np.isfinite(picks.held_out).sum():,} of them are held out"
    if len(picks) > MOST_MARKERS:
        note += f"; {MOST_MARKERS:,} of them are drawn"
    return note + "."


def _draw_coast(axes: Axes, scene: Scene) -> Array:
    """Returns positions along it."""
    nodes = min(_COAST_NODES, int(_COAST_NODES_PER_INCH * max(size_of(axes))))
    if nodes not in scene.coasts:
        scene.coasts[nodes] = _coast(scene, nodes)
    coast = scene.coasts[nodes]
    if len(coast):
        weight = 0.85 if max(size_of(axes)) > 3.5 else 0.6
        halo = [withStroke(linewidth=weight + 0.9, foreground="white", alpha=0.45)]  # for dark ground
        look: dict[str, Any] = {"facecolors": "none", "edgecolors": "black", "linewidths": weight}
        axes.add_collection(PathCollection([coast], zorder=4, path_effects=halo, **look), autolim=False)
    return np.asarray(coast.vertices)


def _coast(scene: Scene, nodes: int) -> Path:
    relief = scene.topography
    if relief is None and (bed := scene.working.elevation_km()) is not None:
        # Ice counts as land where it fills the sea: a thin floating patch is no island.
        relief = Grid(scene.working.mesh, bed + scene.working.grids.get("ice_thickness", 0) / METRES_PER_KM)
    relief = relief and scene.view.grid(relief, nodes, nodes)
    if relief is None or not ((relief.values < 0).any() and (relief.values > 0).any()):
        return Path(np.empty((0, 2)))
    tracer = contour_generator(relief.mesh.x, relief.mesh.y, relief.values, line_type="ChunkCombinedCode")
    traced: Any = tracer.lines(0)
    (vertices,), (codes,) = traced
    return Path(np.empty((0, 2)) if vertices is None else vertices, codes)
