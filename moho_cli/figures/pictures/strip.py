"""Gravity before a correction, the correction, and what is left."""

from moho_cli.figures.drawing.plate import Panel, Plate
from moho_cli.figures.drawing.scene import Scene
from moho_cli.figures.pictures.map import ROOM, map_panel, picks_note
from moho_cli.ground.contents.effects import EFFECTS
from moho_cli.ground.mesh import Array
from moho_cli.ground.working_file import WorkingFile

_TITLES = {
    "strip-topography": "Stripping terrain and sea water",
    "strip-sediment": "Stripping sediment",
    "strip-thermal": "Stripping warm lithosphere",
    "strip-mantle": "Stripping the upper mantle",
    "strip-regional": "Stripping the regional field",
    "strip-crust": "Stripping density changes in the crust",
    "wavelet-separate": "Keeping the deep part of the gravity",
}


def draw(scene: Scene, stage: str | None = None) -> Plate:
    """The last correction, unless another stage is named."""
    done = corrections(scene.working)
    stage = stage or next(reversed(done), None)
    if stage not in done:
        raise scene.lacks("the effect that a strip stage removed")
    return Plate(
        _TITLES.get(stage, f"The correction of {stage}"), [strip_panels(scene, stage)], picks_note(scene)
    )


def corrections(working: WorkingFile) -> dict[str, list[str]]:
    """The effects in the file by their stage, in the order they were removed."""
    found: dict[str, list[str]] = {}
    if "gravity" in working:
        for record in working.records:
            if names := [name for name in EFFECTS.get(record.stage, ()) if name in working]:
                found.pop(record.stage, None)
                found[record.stage] = names
    return found


def gravity_around(working: WorkingFile, stage: str) -> tuple[Array, Array, Array]:
    """Before, removed and after: each correction was subtracted, so any later file can undo them."""
    after = working["gravity"]
    for each, names in reversed(corrections(working).items()):
        removed = sum((working[name] for name in names[1:]), working[names[0]])
        if each == stage:
            return after + removed, removed, after
        after = after + removed
    raise KeyError(stage)


def strip_panels(scene: Scene, stage: str) -> list[Panel]:
    before, removed, after = gravity_around(scene.working, stage)
    names = corrections(scene.working)[stage]
    effect = "Removed: thermal and pressure" if "pressure_effect" in names else "Removed"
    return [
        map_panel(scene, scene.field("gravity", before), "Before", ROOM[3]),
        map_panel(scene, scene.field(names[0], removed), effect, ROOM[3]),
        map_panel(scene, scene.field("gravity", after), "After", ROOM[3], main=True, marks="positions"),
    ]
