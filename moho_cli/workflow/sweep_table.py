"""A sweep's runs side by side: every figure in the CSV file, the main ones on the screen."""

from collections.abc import Iterator
from typing import Any

from moho_cli.formats.sheets.csv_text import csv_text
from moho_cli.ground.contents.record import Table
from moho_cli.ground.files.atomic import write_text
from moho_cli.workflow.sweep import RunResult
from moho_cli.workflow.sweep_runs import Sweep

# Heading and format by the figure's name; the last stage that reports one is shown.
_MAIN_FIGURES = {
    "density_contrast": ("Contrast, kg/m³", ".0f"),
    "mean_depth": ("Mean depth, km", ".2f"),
    "reference_depth": ("Reference depth, km", ".2f"),
    "rms_km": ("RMS, km", ".2f"),
    "sample": ("Sample", ""),
    "cross_validation.rms_km": ("Held-out RMS, km", ".2f"),
}


def write_csv(sweep: Sweep, results: list[RunResult]) -> None:
    figures = [dict(_flatten(result.summaries)) for result in results]
    columns = list(dict.fromkeys(key for row in figures for key in row))
    keys = list(sweep.runs[0].values)
    # A swept invert.method and the figure of that name would make two columns alike.
    header = [
        "run",
        *keys,
        "status",
        *(f"{c} (result)" if c in keys else c for c in columns),
        "warnings",
        "error",
    ]
    rows = [
        [
            run.name,
            *run.values.values(),
            result.status,
            *(row.get(c, "") for c in columns),
            " | ".join(result.warnings),
            result.error,
        ]
        for run, result, row in zip(sweep.runs, results, figures, strict=True)
    ]
    write_text(sweep.table, csv_text(header, rows))


def screen_table(sweep: Sweep, results: list[RunResult]) -> Table:
    figures = [
        {key: value for summary in result.summaries.values() for key, value in _flatten(summary)}
        for result in results
    ]
    shown = {key: style for key, style in _MAIN_FIGURES.items() if any(key in row for row in figures)}
    header = ["Run", "Status", *(heading for heading, _ in shown.values()), "Warnings"]
    rows = [
        [
            run.name,
            result.status,
            *(_cell(row.get(key), spec) for key, (_, spec) in shown.items()),
            str(len(result.warnings)),
        ]
        for run, result, row in zip(sweep.runs, results, figures, strict=True)
    ]
    errors = [f"{run.name}: {r.error}" for run, r in zip(sweep.runs, results, strict=True) if r.error]
    return Table(sweep.runs[0].workflow.title or "Sweep", header, rows, "\n".join(errors))


def _cell(value: Any, spec: str) -> str:
    if value is None:
        return "-"
    if isinstance(value, str):
        return value
    return format(value, spec)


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
