"""`moho info`."""

from typing import Any

from moho_cli.formats.grids.reading import Reading
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.grid import Grid
from moho_cli.ground.working_file import WorkingFile
from moho_cli.results.description import (
    Description,
    describe_file,
    describe_grid,
    describe_working,
)
from moho_cli.settings.stages.info import Info
from moho_cli.staging.stage import Outcome, stage


@stage(Info)
def info(source: Any, settings: Info) -> Outcome[Description]:
    """Its `summary` holds the facts, with values in the file's own unit, and its `save` writes them as JSON.

    >>> from moho_cli import stages
    >>> stages.info("@crust1").summary["units"]
    'km'
    """
    if isinstance(source, WorkingFile):
        return describe_working(source, settings)
    if isinstance(source, Grid):
        return describe_grid(Reading(source, None, "in memory", [source.name]), settings)
    if not isinstance(source, Source):
        raise InputError("info describes files, grids and working files", "Pass one of those.")
    return describe_file(source, settings)
