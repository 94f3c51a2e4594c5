"""The papers' statistics of model minus seismic depth, and their tables."""

from typing import Any

import numpy as np

from moho_cli.ground.contents.record import Table
from moho_cli.ground.mesh import Array

_COLUMNS = {"max_km": "Max", "min_km": "Min", "mean_km": "Mean", "rms_km": "RMS"}


def score(residuals: Array, site: Array) -> dict[str, Any]:
    """Count, RMS, mean and extremes of residuals in km. The picks of one site share its weight."""
    known = np.isfinite(residuals)
    if not known.any():
        return {"n": 0, "sites": 0, **dict.fromkeys(_COLUMNS)}
    residuals, site = residuals[known], site[known]
    return {
        "n": residuals.size,
        "sites": len(np.unique(site)),
        "rms_km": mean_over_sites(residuals**2, site) ** 0.5,
        "mean_km": mean_over_sites(residuals, site),
        "min_km": float(residuals.min()),
        "max_km": float(residuals.max()),
    }


def mean_over_sites(values: Array, site: Array) -> float:
    """The mean of a value at each pick, with each site counting once."""
    return float(np.average(values, weights=1 / np.bincount(site)[site]))


def score_table(title: str, rows: list[tuple[str, str, dict[str, Any]]], note: str = "") -> Table:
    """Each row is a model, how its points relate to it, and its score."""
    cells = [
        [model, sample, str(figures["n"]), *(f"{figures[key]:.2f}" for key in _COLUMNS)]
        for model, sample, figures in rows
        if figures["n"]
    ]
    return Table(title, ["Model", "Points are", "N", *_COLUMNS.values()], cells, note)


def as_text(tables: list[Table]) -> str:
    """The tables as plain text in aligned columns: the first two to the left, and the numbers to the right."""
    blocks = []
    for table in tables:
        widths = [max(map(len, column)) for column in zip(table.header, *table.rows, strict=True)]
        lines = [
            "  ".join(
                cell.ljust(width) if index < 2 else cell.rjust(width)
                for index, (cell, width) in enumerate(zip(row, widths, strict=True))
            )
            for row in (table.header, *table.rows)
        ]
        blocks.append("\n".join(filter(None, [table.title, *lines, table.note])))
    return "\n\n".join(blocks) + "\n"
