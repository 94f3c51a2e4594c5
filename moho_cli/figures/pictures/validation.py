"""The model against seismic depths: where it misses, by how much, and how other models do."""

from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from moho_cli.estimation.scores import score as score_residuals
from moho_cli.figures.drawing.axes import frame_chart, size_of
from moho_cli.figures.drawing.colours import PALE
from moho_cli.figures.drawing.lettering import shortened
from moho_cli.figures.drawing.markers import MOST_MARKERS, marker_area, name_points
from moho_cli.figures.drawing.plate import Panel, Plate
from moho_cli.figures.drawing.scene import Picks, Scene
from moho_cli.figures.drawing.style import BLUE, GREY, ORANGE, SMALL
from moho_cli.figures.pictures.map import map_panel, picks_note
from moho_cli.figures.pictures.scores import Score, scores_of
from moho_cli.ground.mesh import Array

_SIDE = 3.3
_NAMED = 3
_MOST_BARS = 12


def draw(scene: Scene, with_map: bool = True) -> Plate:
    picks = scene.picks
    if not picks or picks.model is None:
        raise scene.lacks("a Moho scored at points (run validate, or add --points)")
    panels = []
    if with_map:
        depth, room = replace(scene.field("moho_depth"), palette=PALE), (_SIDE + 0.3, _SIDE)
        panels = [map_panel(scene, depth, "Residuals", room, main=True, marks="residuals", contours=True)]
    panels.append(Panel("Depth against depth", _SIDE, _SIDE, partial(_scatter, picks)))
    record = scene.working.last_record("validate")
    scores = scores_of(record.summary)[:_MOST_BARS] if record and picks.validated else []
    if len(scores) > 1:
        panels.append(Panel("Error at the points", 2.6 if with_map else _SIDE, _SIDE, partial(_bars, scores)))
    title = f"Moho against {'a reference model' if picks.is_model else 'seismic depths'}"
    named = "" if picks.is_model else "The largest misses are named."
    return Plate(title, [panels], f"{picks_note(scene) if with_map else ''} {named}")


def _scatter(picks: Picks, axes: Axes) -> None:
    shown = picks.at_most(MOST_MARKERS)
    area, most_independent = marker_area(axes, len(shown)), shown.most_independent[0]
    assert most_independent is not None and shown.model is not None
    if picks.held_out is not None:
        label, rim = _label(picks.sample, picks.model, picks), 0.8 if area > 12 else 0.4
        axes.scatter(shown.depth, shown.model, area * 0.8, "none", edgecolors=ORANGE, lw=rim, label=label)
    predicted, sample = picks.most_independent
    label = _label(sample, predicted, picks)
    axes.scatter(shown.depth, most_independent, area, BLUE, alpha=0.8, linewidths=0, label=label, zorder=3)
    depths = np.concatenate([shown.depth, shown.model, most_independent])
    margin = 0.06 * (np.nanmax(depths) - np.nanmin(depths)) + 0.2
    limits = np.nanmin(depths) - margin, np.nanmax(depths) + margin
    axes.plot(limits, limits, color=GREY, linewidth=0.8, zorder=1)
    axes.set(xlim=limits, ylim=limits)
    frame_chart(axes, f"{'Reference model' if picks.is_model else 'Seismic'} depth (km)", "Model depth (km)")
    axes.xaxis.set_major_locator(axes.yaxis.get_major_locator())
    if not picks.is_model:
        misses = np.abs(most_independent - shown.depth)
        worst = np.argsort(-misses, kind="stable")[: np.isfinite(most_independent).sum()]
        name_points(axes, shown.depth[worst], most_independent[worst], shown.names[worst], _NAMED)


def _label(sample: str, model: Array | None, picks: Picks) -> str:
    assert model is not None
    site = np.arange(len(picks)) if picks.site is None else picks.site
    figures = score_residuals(model - picks.depth, site)
    rms = f"RMS {figures['rms_km']:.2f} km, n = {figures['n']:,}" if figures["n"] else "no points"
    return f"{sample}: {rms}" if sample else rms


def _bars(scores: list[Score], axes: Axes) -> None:
    slots = max(len(scores), 5)
    longest = max(score.rms for score in scores) or 1.0
    width = size_of(axes)[0]
    for slot, score in enumerate(scores):
        if not score.own:
            colour = "#aab2ba"
        else:
            colour = BLUE if slot == 0 else ORANGE
        axes.barh(slot + 0.68, score.rms, 0.36, color=colour)
        name = f"{score.name}, {score.sample}" if score.sample else score.name
        axes.text(0.02 * longest, slot + 0.44, shortened(name, width - 0.1), size=SMALL)
        axes.text(score.rms + 0.02 * longest, slot + 0.7, f"{score.rms:.2f}", size=SMALL, va="center")
    frame_chart(axes, "RMS (km)", "")
    axes.grid(False)
    axes.yaxis.set_major_locator(NullLocator())
    axes.set(xlim=(0, 1.22 * longest), ylim=(slots + 0.05, 0))
