"""`moho report`."""

import os
from functools import partial
from pathlib import Path
from typing import Any

from moho_cli.figures.report.page import Page, build_page
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.outdated import outdated_message
from moho_cli.ground.files.source import Source
from moho_cli.ground.notices import warn
from moho_cli.ground.working_file import WorkingFile
from moho_cli.results.run_files import is_outdated, last_file, own_file
from moho_cli.settings.stages.report import Report
from moho_cli.staging.inputs import open_working
from moho_cli.staging.stage import Outcome, Stage


class _OfRun(Stage[Report, Page]):
    """A folder stands for the last file in it, which is what gets hashed and recorded."""

    def run(self, source: Any, settings: Report, output: Path | None = None) -> Page:
        source = self.parse_source(source)
        if isinstance(source, Source) and os.path.isdir(source.path):  # noqa: PTH112  (Path's own can raise)
            source = Source(last_file(source.path))
        return super().run(source, settings, output)


@partial(_OfRun, Report)
def report(source: Any, settings: Report) -> Outcome[Page]:
    """One HTML page for the run that ends in this working file or folder."""
    working = _result(source)
    further = [_result(each) for each in settings.include]
    page = build_page(working, settings.title, partial(own_file, working), further)
    summary = {
        "stages": [record.stage for record in working.records],
        "figures": page.html.count("<figure>"),
        "warnings": sum(
            len(record.warnings) for record in [*working.records, *(each.records[-1] for each in further)]
        ),
    }
    return Outcome(page, summary)


def _result(source: Any) -> WorkingFile:
    working = None
    if isinstance(source, Source | WorkingFile):
        working = open_working(source)
    if working is None or not working.records:
        raise InputError(
            "this is not the result of a stage",
            "Name a file that a stage wrote.",
            source if isinstance(source, Source) else None,
        )
    if isinstance(source, Source) and is_outdated(source.path):
        warn(outdated_message(source.path))
        working.records[-1].warnings.insert(0, outdated_message(source.path))  # so that the page says it too
    return working
