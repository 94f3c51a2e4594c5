"""The quick ways to draw and encode give the picture that Matplotlib's own would."""

import io
import re
from itertools import pairwise

import numpy as np
import pytest
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from moho_cli import stages
from moho_cli.figures.drawing import lettering
from moho_cli.figures.drawing.colours import scale_for
from moho_cli.figures.drawing.contours import draw_levels
from moho_cli.figures.drawing.lettering import text_width, wrapped
from moho_cli.figures.drawing.plate import compose, render
from moho_cli.figures.drawing.raster import Raster
from moho_cli.figures.drawing.style import SMALL, house_style
from moho_cli.figures.drawing.ticks import PlainAxes
from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Mesh

MESH = Mesh(np.linspace(-50, 250, 61), np.linspace(0, 200, 47), "km")
WAVES = 30 * np.outer(np.sin(MESH.y / 40), np.cos(MESH.x / 50))


def picture_of(paint, kind=PlainAxes):
    with house_style():
        figure = Figure(figsize=(3, 2))
        paint(figure.add_axes(kind(figure, (0.2, 0.2, 0.7, 0.7), frameon=False)))
        figure.savefig(stream := io.BytesIO(), format="png", dpi=120)
    return Image.open(stream).convert("RGB")


def difference(first, second):
    """In blocks, since older releases of Matplotlib move each text to a whole pixel."""
    blocks = [np.asarray(each.reduce(12), dtype=int) for each in (first, second)]
    return np.abs(blocks[0] - blocks[1]).max()


def test_a_png_is_what_savefig_gives_with_ordinary_texts(monkeypatch):
    plate = stages.plot(Grid(MESH, WAVES, "z", {"units": "mGal"}), title="AVATAR, To Wave").plate
    ours = Image.open(io.BytesIO(render(plate, "png", 90)))
    with house_style():
        figure = compose(plate)
        monkeypatch.setattr(lettering, "_PLAIN", re.compile("(?!)"))
        figure.savefig(stream := io.BytesIO(), format="png", dpi=90)
    theirs = Image.open(stream).convert("RGB")
    assert ours.size == theirs.size and ours.info["dpi"] == pytest.approx((90, 90), abs=0.1)
    assert difference(ours, theirs) < 25


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_ticks_are_where_matplotlib_puts_them(scale):
    def paint(axes):
        axes.set(yscale=scale, xlim=(-3, 47), ylim=(2000, 0.5))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.minorticks_off()
        axes.grid(True)

    assert difference(picture_of(paint), picture_of(paint, Axes)) < 25


@pytest.mark.parametrize("interpolation", ["bilinear", "nearest"])
def test_a_raster_is_what_imshow_gives(interpolation):
    values = np.where((abs(MESH.x - 100) < 20) & (MESH.y[:, None] > 150), np.nan, WAVES)
    scale, limits = scale_for(values, "", limits=(-20, 25)), {"xlim": (3, 280), "ylim": (-20, 170)}

    def ours(axes):
        axes.add_image(Raster(axes, Grid(MESH, values), scale, interpolation == "bilinear"))
        axes.set(**limits)

    def theirs(axes):
        look = {"interpolation": interpolation, "interpolation_stage": "data", **scale.paint}
        axes.imshow(values, origin="lower", extent=MESH.extent(0.5), aspect="auto", **look)
        axes.set(**limits)

    assert difference(picture_of(ours), picture_of(theirs)) < 25


def test_a_contours_label_lies_on_its_level_along_a_gap_in_the_line():
    def paint(axes):
        x = np.linspace(-1.5, 1.5, 25)
        radius = np.hypot(x, x[:, None])
        axes.set(xlim=(-1.05, 1.05), ylim=(-0.7, 0.7))  # a unit is an inch
        draw_levels(axes, x, x, radius, np.array([0.5]), scale_for(radius, ""), np.empty((0, 2)))
        (label,), (line,) = axes.artists, axes.lines
        at = (label.get_transform() - axes.transData).transform(label.at)
        assert label.text == "0.5" and np.hypot(*at) == pytest.approx(0.5, abs=0.01)
        angle = np.radians(label.look["rotation"])
        assert at @ (np.cos(angle), np.sin(angle)) == pytest.approx(0, abs=0.02)
        nearest = np.nanmin(np.hypot(*(line.get_xydata() - label.at).T))
        assert nearest == pytest.approx(text_width("0.5", SMALL - 1) / 2 + 0.03, abs=0.01)

    picture_of(paint)


def test_each_wrapped_line_is_as_full_as_it_can_be():
    text = "A weight is the share of a 500 km feature that reaches the map, and no measurement."
    with house_style():
        lines = wrapped(text, 1.5, SMALL)
        assert " ".join(lines) == text and max(text_width(line, SMALL) for line in lines) <= 1.5
        for line, following in pairwise(lines):
            assert text_width(f"{line} {following.split()[0]}", SMALL) > 1.5
