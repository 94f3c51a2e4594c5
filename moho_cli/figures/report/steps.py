"""Each stage of the run, with its tables and figures; and the settings that repeat it."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from moho_cli.figures.drawing.plate import Plate
from moho_cli.figures.drawing.scene import NothingToDraw, Picks, Scene
from moho_cli.figures.picture import draw
from moho_cli.figures.pictures import strip
from moho_cli.figures.report.images import figure
from moho_cli.figures.report.markup import Markup, table, tag
from moho_cli.ground.contents.effects import EFFECTS
from moho_cli.ground.contents.record import StageRecord, Table
from moho_cli.ground.working_file import WorkingFile
from moho_cli.settings.catalog import STAGES, settings_class

# Gives the file that a stage wrote, if it is still there unchanged.
OwnFile = Callable[[StageRecord], WorkingFile | None]

_KINDS = {
    **dict.fromkeys(EFFECTS, ("strip",)),
    "grid": ("survey",),
    "synthetic": ("forward",),
    "forward": ("forward",),
    "strip-thermal": ("thermal",),
    "wavelet-separate": ("wavelet", "spectra"),
    "crust-zones": ("zones",),
    "estimate-params": ("search",),
    "invert": ("convergence",),
    "misfit-map": ("misfit",),
}
# It writes its own stretching and contrast, and may search again.
_REPLACED_BY_INVERT = ("strip-thermal", "crust-zones", "estimate-params")
# Later files hold another gravity or another Moho under the same names.
_REPLACED_BY_ANY = ("synthetic", "forward")
_LISTED_POINTS = 200
_PARTS_GONE = "The parts are not drawn: this stage's file has been moved or changed."


def stage_sections(scene: Scene, own_file: OwnFile, further: list[WorkingFile]) -> list[Markup]:
    """The run's stages, then the stage that wrote each further file."""
    steps = [(record, scene, own_file) for record in scene.working.records]
    steps += [(each.records[-1], Scene(each, scene.settings), lambda _: None) for each in further]
    return [_stage_section(number, *step) for number, step in enumerate(steps, start=1)]


def _stage_section(number: int, record: StageRecord, scene: Scene, own_file: OwnFile) -> Markup:
    parts = [
        tag("h3", f"{number}. {record.stage}", id=f"stage-{number}"),
        tag("p", _purpose(record), class_="note"),
    ]
    parts += [tag("p", f"Read {reading}", class_="note") for reading in record.readings]
    parts += [tag("p", warning, class_="caution") for warning in record.warnings]
    parts += map(table, record.tables)
    for kind in _KINDS.get(record.stage, ()):
        if plate := _plate(kind, record, scene, own_file):
            parts.append(figure(plate))
        elif kind == "wavelet":
            parts.append(tag("p", _PARTS_GONE, class_="note"))
    if record is scene.working.last_record("validate") and scene.picks and not scene.picks.is_model:
        parts.append(
            tag("details", tag("summary", "The points, worst first"), table(_points_table(scene.picks)))
        )
    return tag("section", parts)


def settings_sections(records: list[StageRecord]) -> list[Markup]:
    # A span a word, so that a line does not break at an option's hyphens.
    commands: list[object] = []
    for record in records:
        commands.append([[tag("span", word), " "] for word in record.command.split(" ")])
        if record is not records[-1]:
            commands.append("\n\n")
    parts = [
        tag("p", "The commands, with every setting spelled out. Each needs -o to repeat it."),
        tag("pre", commands),
    ]
    for number, record in enumerate(records, start=1):
        declared = settings_class(record.stage).declarations() if record.stage in STAGES else {}
        rows = [
            [name.replace("_", "-"), _spelled(value), declared[name].unit if name in declared else ""]
            for name, value in record.settings.items()
            if value != []
        ]
        inputs = [[name, digest] for name, digest in record.inputs.items()]
        details = [
            tag("summary", f"{number}. {record.stage}: settings and inputs (moho-cli {record.version})")
        ]
        if rows:
            details.append(table(Table("", ["Setting", "Value", "Unit"], rows)))
        if inputs:
            details.append(table(Table("", ["Input", "SHA-256"], inputs)))
        parts.append(tag("details", details))
    return parts


def _plate(kind: str, record: StageRecord, scene: Scene, own_file: OwnFile) -> Plate | None:
    """From the run's last file where that still holds this stage's results, else from the stage's own."""
    working = scene.working
    plan = partial(strip.draw, stage=record.stage) if kind == "strip" else partial(draw, kind)
    finders: list[Callable[[], WorkingFile | None]] = [partial(own_file, record)]
    if record is working.last_record(record.stage) and record.stage not in _REPLACED_BY_ANY:
        finders.insert(1 if record.stage in _REPLACED_BY_INVERT else 0, lambda: working)
    for find in finders:
        if found := find():
            # A later stage may have narrowed the study area, and the maps should all match.
            region = scene.frame if found.mesh.covers(scene.frame) else None
            with suppress(NothingToDraw):
                return plan(Scene(found, replace(scene.settings, region=region)))
    return None


def _purpose(record: StageRecord) -> str:
    if record.stage not in STAGES:
        return ""
    return (inspect.getdoc(settings_class(record.stage)) or "").partition("\n")[0]


def _spelled(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(_spelled, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return str(value)


def _points_table(picks: Picks) -> Table:
    if picks.held_out is not None:
        picks = picks.select(np.isfinite(picks.held_out))
    most_independent, sample = picks.most_independent
    assert most_independent is not None
    residuals = most_independent - picks.depth
    rows = []
    for i in np.argsort(-np.abs(residuals), kind="stable")[:_LISTED_POINTS]:
        depths = [f"{each[i]:.2f}" for each in (picks.depth, most_independent, residuals)]
        rows.append([str(picks.names[i]), f"{picks.x[i]:.8g}", f"{picks.y[i]:.8g}", *depths])
    note = ""
    if len(picks) > len(rows):
        note = f"The worst {len(rows)} of {len(picks):,}; validate --csv writes them all."
    return Table(
        "", ["Point", "East", "North", "Seismic (km)", f"Model, {sample} (km)", "Residual (km)"], rows, note
    )
