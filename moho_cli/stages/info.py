"""`moho info`."""

from typing import Any

from moho_cli.formats.grids.lattice import NotAGrid
from moho_cli.formats.grids.reading import Reading
from moho_cli.formats.models.description import describe_model
from moho_cli.formats.tables.description import describe_table
from moho_cli.formats.tables.points import is_grid
from moho_cli.formats.tables.vector_files import describe_lines
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.grid import Grid
from moho_cli.ground.working_file import WorkingFile, is_working_file
from moho_cli.results.description import (
    Description,
    describe_facts,
    describe_grid,
    describe_grid_file,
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
    if not source.variable and is_working_file(source.path):
        return describe_working(WorkingFile.open(source.path), settings)
    if settings.columns:
        source = source.with_options(columns=settings.columns)
    try:
        return describe_grid_file(source, settings)
    except InputError as error:
        if not isinstance(error, NotAGrid) and (found := describe_model(source) or describe_lines(source)):
            return describe_facts(str(source), found)
        if is_grid(source) or settings.region:
            raise
        as_grid = error
    try:
        summary = describe_table(source)
    except InputError as error:
        if isinstance(as_grid, NotAGrid):
            raise error from None
        raise as_grid from None
    return describe_facts(str(source), summary)
