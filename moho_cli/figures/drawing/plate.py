"""A figure as rows of panels, laid out in inches.

Matplotlib's layout engines draw a figure several times over, and leave gaps around maps of fixed aspect.
"""

import io
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from string import ascii_lowercase
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from moho_cli.figures.drawing.colour_bar import BAR_SPACE, draw_colour_bar
from moho_cli.figures.drawing.colours import Scale
from moho_cli.figures.drawing.lettering import Label, shortened, text_width, wrapped
from moho_cli.figures.drawing.png import png_of
from moho_cli.figures.drawing.style import GREY, HEADING, TEXT, house_style
from moho_cli.figures.drawing.ticks import PlainAxes

# Without dates, the same inputs give the same bytes.
_METADATA: dict[str, dict[str, Any]] = {
    "pdf": {"Creator": "moho-cli", "CreationDate": None},
    "svg": {"Creator": "moho-cli", "Date": None},
}

_MARGIN, _GUTTER, _OVERHANG = 0.14, 0.1, 0.2  # the last tick's label reaches beyond its axes
_LINE, _TITLE_LINE, _HEADING_LINE = 0.165, 0.16, 0.23
_TICKS, _AXIS_LABEL = 0.24, 0.2
_NARROWEST = 1.7  # a panel's title, colour bars and legend get this much however thin its axes are
_LEGEND_SYMBOL = 0.5


@dataclass(frozen=True)
class Panel:
    """Axes of a size in inches. `draw` returns the scales that need a colour bar."""

    title: str
    width: float
    height: float
    draw: Callable[[Axes], list[Scale] | None]


@dataclass(frozen=True)
class Plate:
    title: str
    rows: list[list[Panel]]
    caption: str = ""


def in_rows(panels: list[Panel]) -> list[list[Panel]]:
    """Rows of four, or of three where that leaves fewer gaps."""
    columns = 3 if len(panels) in (5, 6, 9) else 4
    return [panels[start : start + columns] for start in range(0, len(panels), columns)]


def render(plate: Plate, format: str, dpi: int) -> bytes:
    with house_style(fonts_matter=format != "svg"):
        if format == "png":
            return png_of(compose(plate), dpi)
        stream = io.BytesIO()
        compose(plate).savefig(stream, format=format, dpi=dpi, metadata=_METADATA[format])
        return stream.getvalue()


def compose(plate: Plate) -> Figure:
    """Call inside `house_style`."""
    figure = Figure(figsize=(1, 1))  # so that panels are drawn at their true size before the sheet's is known
    several = sum(map(len, plate.rows)) > 1
    letters = iter([f"({letter}) " if several else "" for letter in ascii_lowercase])
    rows = [[_Cell(figure, panel, next(letters, "")) for panel in row] for row in plate.rows]
    layouts = [_columns(group) for group in _aligned_rows(rows) for _ in group]
    inner = max(sum(left + span + _GUTTER for left, span in layout) for layout in layouts) - _GUTTER

    heading, caption = wrapped(plate.title, inner, HEADING, "bold"), wrapped(plate.caption, inner)
    down = _MARGIN + len(heading) * _HEADING_LINE
    if heading:
        down += 0.06
    tops = []
    for row in rows:
        tops.append(down + max(cell.above for cell in row))
        down = tops[-1] + max(cell.panel.height + cell.below for cell in row) + _GUTTER
    foot = _MARGIN if caption else 0.02
    width, height = inner + 2 * _MARGIN, down + len(caption) * _LINE + foot
    figure.set_size_inches(width, height)

    for top, row, layout in zip(tops, rows, layouts, strict=True):
        across = _MARGIN
        for cell, (left, span) in zip(row, layout, strict=False):
            cell.place(across + left, height - top)
            across += left + span + _GUTTER
    _write(figure, heading, _MARGIN, height - _MARGIN, _HEADING_LINE, size=HEADING, weight="bold")
    _write(figure, caption, _MARGIN, height - down, _LINE, color=GREY)
    return figure


class _Cell:
    """A drawn panel, and the room it needs on each side."""

    def __init__(self, figure: Figure, panel: Panel, letter: str) -> None:
        self.figure, self.panel = figure, panel
        self.axes = axes = PlainAxes(figure, (0, 0, panel.width, panel.height))
        figure.add_axes(axes)
        self.scales = panel.draw(axes) or []
        self.span = max(panel.width, _NARROWEST)
        self.title = wrapped(letter + panel.title, self.span + _OVERHANG, TEXT, "bold")[:3]
        self.above = len(self.title) * _TITLE_LINE + 0.1

        numbers = max(map(text_width, axes.yaxis.numbers().values()), default=0.0) + 0.11
        axes.yaxis.name_distance, axes.xaxis.name_distance = numbers + 0.04, _TICKS
        self.left = max(numbers, _OVERHANG) + (_AXIS_LABEL if axes.get_ylabel() else 0)
        self.under_axes = _TICKS + (_AXIS_LABEL if axes.get_xlabel() else 0)

        self.handles, labels = axes.get_legend_handles_labels()
        self.labels = [shortened(label, self.span - 0.3) for label in labels]
        widest = max((text_width(label) for label in self.labels), default=0.0) + _LEGEND_SYMBOL
        self.legend_columns = max(1, int((self.span + _OVERHANG) / widest))
        legend = -(-len(labels) // self.legend_columns) * (_LINE + 0.01)
        if labels:
            legend += 0.06
        self.below = self.under_axes + len(self.scales) * BAR_SPACE + legend

    def place(self, left: float, top: float) -> None:
        panel, inches = self.panel, self.figure.dpi_scale_trans
        box = Bbox.from_bounds(left, top - panel.height, panel.width, panel.height)
        self.axes.set_position(box.transformed(inches - self.figure.transFigure))
        _write(self.figure, self.title, left, top + self.above - 0.03, _TITLE_LINE, size=TEXT, weight="bold")
        level = top - panel.height - self.under_axes
        for scale in self.scales:
            length = min(self.span, 4.2)
            draw_colour_bar(self.figure, scale, left + (self.span - length) / 2, level - 0.05, length)
            level -= BAR_SPACE
        if self.labels:
            self.axes.legend(
                self.handles,
                self.labels,
                ncols=self.legend_columns,
                loc="upper left",
                bbox_to_anchor=(left, level - 0.04),
                bbox_transform=inches,
                borderpad=0,
                borderaxespad=0,
                handlelength=1.7,
                handletextpad=0.6,
                columnspacing=1.5,
            )


def _aligned_rows(rows: list[list[_Cell]]) -> list[list[list[_Cell]]]:
    """Runs of rows that share their columns. A row with more panels than the one above starts a new run."""
    groups = [rows[:1]]
    for above, row in pairwise(rows):
        if len(row) > len(above):
            groups.append([])
        groups[-1].append(row)
    return groups


def _columns(rows: list[list[_Cell]]) -> list[tuple[float, float]]:
    """The room to the left of each column's axes, and from there to its end."""
    columns = [[row[index] for row in rows if index < len(row)] for index in range(len(rows[0]))]
    return [
        (max(cell.left for cell in column), max(cell.span for cell in column) + _OVERHANG)
        for column in columns
    ]


def _write(figure: Figure, lines: list[str], left: float, top: float, step: float, **font: Any) -> None:
    for number, line in enumerate(lines):
        figure.add_artist(Label(line, (left, top - (number + 0.75) * step), figure.dpi_scale_trans, **font))
