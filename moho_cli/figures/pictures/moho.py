"""The Moho, beside its uncertainty where that is known, and above what controls each node."""

from dataclasses import replace
from typing import Any

from moho_cli.estimation.model.posterior import FEATURE_KM
from moho_cli.figures.drawing.plate import Plate
from moho_cli.figures.drawing.scene import Scene
from moho_cli.figures.pictures.map import ROOM, map_panel, picks_note, position_panel

_EARTH_ROOM = (8.0, 4.6)
_GAP = 0.3  # inches for each further map's labels
_CONTROLS = {
    "isostatic_depth": "Isostatic Moho",
    "gravity_weight": "Weight of gravity",
    "prior_weight": "Weight of the prior",
}


def draw(scene: Scene) -> Plate:
    scene.require("a Moho", "moho_depth")
    if scene.picks and scene.picks.is_model:  # a lattice of circles would hide the map; `validation` has them
        scene = replace(scene, picks=None)
    record = scene.working.last_record("invert")
    caption = f"{_parameters_note(record.summary) if record else ''} {picks_note(scene)}"
    depth = scene.field("moho_depth")
    if "moho_uncertainty" not in scene.working:
        alone = map_panel(scene, depth, "", ROOM[1], main=True, marks="residuals", contours=True)
        beside = [position_panel(scene, ROOM[4])] if scene.surroundings else []
        return Plate("Moho depth below sea level", [[alone, *beside]], caption)
    room = _EARTH_ROOM if scene.whole_earth else ROOM[2]
    panels = [
        map_panel(scene, depth, "Depth below sea level", room, main=True, marks="residuals", contours=True),
        map_panel(scene, scene.field("moho_uncertainty"), "Uncertainty", room),
    ]
    rows = [[panel] for panel in panels] if scene.whole_earth else [panels]
    controls = {name: title for name, title in _CONTROLS.items() if name in scene.working}
    count = max(len(controls) + bool(scene.surroundings), 1)
    room = (2 * room[0] / count / (1 + scene.whole_earth) - _GAP, ROOM[3][1])
    below = [map_panel(scene, scene.field(name), title, room) for name, title in controls.items()]
    if scene.surroundings:
        below.append(position_panel(scene, room))
    if below:
        rows.append(below)
    if controls:
        caption += f" A weight is the share of a {FEATURE_KM:g} km feature that reaches the map."
    return Plate("Moho depth", rows, caption)


def parameters(summary: dict[str, Any]) -> list[tuple[str, str, str]]:
    """The summary's key, the name and the value of each parameter of a Moho."""
    found = []
    for key, value in summary.items():
        if key in summary.get("on_bound", ()):  # the search's limit, and no result
            found.append((key, key.replace("_", " "), "not fixed by the points"))
        elif isinstance(value, int | float) and key.endswith("_contrast"):
            found.append((key, key.replace("_", " "), f"{value:.0f} kg/m³"))
        elif isinstance(value, int | float) and key in ("mean_depth", "reference_depth"):
            found.append((key, key.replace("_", " "), f"{value:.2f} km"))
    return found


def _parameters_note(summary: dict[str, Any]) -> str:
    words = [f"{name} {value}" for _, name, value in parameters(summary)]
    method = f"{summary['method'].capitalize()} inversion" if summary.get("method") else "Inversion"
    note = ", ".join([method, *words]) + "."
    if any(term.startswith("prior") for term in summary.get("weights", ())):
        note += " Weighed against a prior model."
    return note
