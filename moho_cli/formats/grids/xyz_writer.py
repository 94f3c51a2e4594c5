"""Writing a grid as rows of x, y and value, north row first as GMT does, with every digit."""

import re
from pathlib import Path
from typing import TextIO

from moho_cli.formats.grids.notes import notes_of
from moho_cli.ground.grid import Grid


def write_xyz(grid: Grid, path: Path) -> None:
    with path.open("w", encoding="utf-8", errors="backslashreplace", newline="") as stream:
        stream.writelines(f"# {key}: {value}\n" for key, value in notes_of(grid).items())
        stream.write(f"# {' '.join(_headings(grid))}\n")
        _write_rows(stream, grid, " ")


def write_csv(grid: Grid, path: Path) -> None:
    """A header and no comments, for spreadsheets."""
    with path.open("w", encoding="utf-8", newline="") as stream:
        stream.write(",".join(_headings(grid)) + "\n")
        _write_rows(stream, grid, ",")


def _headings(grid: Grid) -> list[str]:
    name = re.sub(r"\W+", "_", grid.name)
    if units := re.sub(r"[^\w/.-]", "", notes_of(grid).get("units", "")):
        name += f"({units})"
    if grid.mesh.geographic:
        return ["lon", "lat", name]
    suffix = "" if grid.mesh.unit == "unknown" else f"_{grid.mesh.unit}"
    return [f"x{suffix}", f"y{suffix}", name]


def _write_rows(stream: TextIO, grid: Grid, separator: str) -> None:
    columns = [f"{x:.14g}" for x in grid.mesh.x.round(11)]
    for y, row in zip(grid.mesh.y.round(11)[::-1], grid.values[::-1], strict=True):
        middle = f"{separator}{y:.14g}{separator}"
        text = "".join(f"{x}{middle}{value}\n" for x, value in zip(columns, row.astype(str), strict=True))
        stream.write(text.replace("nan", "NaN"))
