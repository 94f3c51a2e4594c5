"""A sweep's runs side by side: every figure in the CSV file, the main ones on the screen."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from moho_cli.formats.sheets.csv_text import csv_text
from moho_cli.ground.contents.record import Table
from moho_cli.ground.files.atomic import write_text
from moho_cli.workflow.sweep import RunResult

# Heading and format by the figure's name; the last stage that reports one is shown.
_MAIN_FIGURES = {
    "density_contrast": ("Contrast, kg/m³", ".0f"),
    "mean_depth": ("Mean depth, km", ".2f"),
    "reference_depth": ("Reference depth, km", ".2f"),
    "rms_km": ("RMS, km", ".2f"),
    "sample": ("Sample", ""),
    "cross_validation.rms_km": ("Held-out RMS, km", ".2f"),
}


def write_csv(path: Path, results: list[RunResult]) -> None:
    """Every figure of every run."""
    figures = [dict(_flatten(result.summaries)) for result in results]
    columns = list(dict.fromkeys(key for row in figures for key in row))
    swept = results[0].run.values
    # A swept invert.method and the figure of that name would make two columns alike.
    headings = [f"{column} (result)" if column in swept else column for column in columns]
    rows = []
    for each, row in zip(results, figures, strict=True):
        cells = [*each.run.values.values(), each.status, *(row.get(column, "") for column in columns)]
        rows.append([each.run.name, *cells, " | ".join(each.warnings), each.error])
    write_text(path, csv_text(["run", *swept, "status", *headings, "warnings", "error"], rows))


def screen_table(results: list[RunResult]) -> Table:
    """The main figures of every run."""
    figures = [
        {key: value for summary in result.summaries.values() for key, value in _flatten(summary)}
        for result in results
    ]
    shown = {key: style for key, style in _MAIN_FIGURES.items() if any(key in row for row in figures)}
    header = ["Run", "Status", *(heading for heading, _ in shown.values()), "Warnings"]
    rows = []
    for each, row in zip(results, figures, strict=True):
        cells = [_cell(row.get(key, "-"), spec) for key, (_, spec) in shown.items()]
        rows.append([each.run.name, each.status, *cells, str(len(each.warnings))])
    errors = [f"{each.run.name}: {each.error}" for each in results if each.error]
    return Table(results[0].run.workflow.title or "Sweep", header, rows, "\n".join(errors))


def _cell(value: Any, spec: str) -> str:
    return value if isinstance(value, str) else format(value, spec)


def _flatten(summary: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Single values under dotted names. Of lists only intervals are kept, as `.low` and `.high`."""
    for key, value in summary.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        elif isinstance(value, list):
            if prefix.endswith("intervals.") and len(value) == 2:
                yield from _flatten(dict(zip(("low", "high"), value, strict=True)), f"{prefix}{key}.")
        elif value is not None:
            yield prefix + key, value
