"""The ready workflow for files that the user already has, and for the bundled grids."""

import hashlib
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from moho_cli.ground.errors import InputError
from moho_cli.ground.files.atomic import check_outputs
from moho_cli.ground.files.source import Source
from moho_cli.ground.notices import notice
from moho_cli.settings.starter import Init
from moho_cli.workflow.ready.spacing import check_memory
from moho_cli.workflow.ready.starter import WORKFLOW_NAME, ready_workflow
from moho_cli.workflow.ready.writing import write_unless_edited

_NAMES = ("gravity", "topography", "ice", "sediment", "age", "crust1", "points")
# Of two files with one name, that with the earlier ending is taken.
_SUFFIXES = (".nc", ".grd", ".tif", ".tiff", ".gdf", ".asc", ".csv", ".xyz", ".txt", ".xlsx")
_CHECKSUM = "# moho map replaces this file only while it is unedited, which this checksum tells: "


def start_from_files(
    folder: Path, settings: Init, holding: Path | None, force: bool = False
) -> dict[str, Any]:
    """Write the workflow and return a summary. A file that `settings` does not name is sought in `holding`."""
    if holding is None and settings.gravity is None:
        holding = next((place for place in (folder, folder / "data") if "gravity" in _found(place)), None)
    if holding is not None:
        if not os.path.isdir(holding):  # noqa: PTH112  (Path's own can raise)
            raise InputError("no such folder", "Give --from the folder that holds gravity.nc.", holding)
        found = {
            name: source
            for name, source in _found(holding).items()
            if getattr(settings, name) is None and name not in settings.without
        }
        notice(f"Found {', '.join(source.path.name for source in found.values()) or 'nothing'} in {holding}.")
        settings = replace(settings, **found)
    path = folder / WORKFLOW_NAME
    settings = _checked(settings, path)
    text, summary = ready_workflow(folder, settings, choose_spacing=bool(settings.gravity.bundled))
    write_unless_edited({path: text.encode()}, force)
    return {"workflow": str(path), **summary}


def start_map(folder: Path, settings: Init, force: bool = False) -> dict[str, Any]:
    """As `start_from_files`, for a workflow that runs here and now. It replaces one that nobody has edited."""
    path = folder / WORKFLOW_NAME
    settings = _checked(settings, path)
    text, summary = ready_workflow(folder, settings, choose_spacing=True)
    check_memory(*summary["shape"])
    present = path.read_text("utf-8", "replace") if path.exists() else text
    if not force and present not in (text, _with_checksum(present.partition(_CHECKSUM)[0])):
        raise InputError(
            "this workflow was edited, or moho map did not write it",
            "Run it as it is with moho run, choose another folder, or add --force to replace it.",
            path,
        )
    write_unless_edited({path: _with_checksum(text).encode()}, force=True)
    return {"workflow": str(path), **summary}


def _with_checksum(text: str) -> str:
    return f"{text}{_CHECKSUM}{hashlib.sha256(text.encode()).hexdigest()[:12]}\n"


def _checked(settings: Init, workflow: Path) -> Init:
    """With the bundled gravity if no other is given."""
    if settings.gravity is None:
        if settings.region is None:
            raise InputError(
                "there is neither a region nor a gravity grid",
                "Give -R WEST/EAST/SOUTH/NORTH to use the bundled grids, or --gravity FILE.",
            )
        if settings.bouguer or settings.height is not None:
            raise InputError(
                "--bouguer and --height describe your own gravity; the bundled one is a free-air anomaly at 10 km",
                "Give --gravity FILE, or leave them out.",
            )
        settings = replace(settings, gravity=Source.parse("@gravity"))
    check_outputs([workflow], settings.input_files())
    settings.warn_of_idle(settings)
    return settings


def _found(folder: Path) -> dict[str, Any]:
    try:
        present = {path.name.lower(): path for path in sorted(folder.iterdir())}
    except OSError:
        return {}
    return {
        name: Source(present[name + suffix])
        for name in _NAMES
        for suffix in reversed(_SUFFIXES)
        if name + suffix in present
    }
