"""Settings of `moho report`."""

import os
from pathlib import Path
from typing import Any

from moho_cli.settings.base import Settings, setting
from moho_cli.settings.kinds import FILE, TEXT, Several
from moho_cli.settings.stages.plot import input_path


class Report(Settings):
    """Write a whole run as one HTML page.

    RUN is the last file of a run, its output folder or its workflow. The page gives the answer first, then
    each stage, the warnings, the settings and the citations owed. It needs no other file and no network.
    Without -o it is the file's name with .html, or report.html in the run's folder.
    """

    EXAMPLE = "moho report validation.nc -o report.html"
    INPUT_NAME = "RUN"
    OUTPUT = "optional"
    SUFFIX = ".html"

    title: str | None = setting(TEXT, "The page's heading. Default: the workflow's title, or the region.")
    include: tuple[Any, ...] = setting(
        Several(FILE),
        "Also show this result, which no later stage read, such as a misfit-map. Repeatable.",
        (),
    )

    def default_output(self, source: Any) -> Path | None:
        path = input_path(source)
        if path is None:
            return None
        is_folder = os.path.isdir(path)  # noqa: PTH112  (Path's own can raise)
        if is_folder:
            return path / "report.html"
        return path.with_suffix(self.SUFFIX)
