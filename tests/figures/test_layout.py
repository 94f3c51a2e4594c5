"""Every kind of figure, measured: no text is cut off by the sheet's edge or runs into another."""

import re
from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from moho_cli import stages
from moho_cli.figures.drawing import lettering
from moho_cli.figures.drawing.plate import compose
from moho_cli.figures.drawing.style import house_style
from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Mesh
from moho_cli.settings.stages.plot import KINDS

CASES = [
    ("bouguer.nc", {}, "strip"),
    ("signal.nc", {}, "wavelet"),
    ("signal.nc", {"kind": "spectra"}, "spectra"),
    ("params.nc", {}, "search"),
    ("moho.nc", {"title": "A long heading that has to be wrapped " * 4}, "moho"),
    ("moho.nc", {"kind": "convergence"}, "convergence"),
    ("validation.nc?crustal_thickness", {"labels": True}, "map"),
    ("validation.nc", {}, "validation"),
    ("validation.nc", {"section": "119/24.2/123/23.2", "swath": 80}, "section"),
    ("side/iwo.nc", {}, "search"),
    ("side/grid.nc", {}, "search"),
    ("side/regression.nc", {}, "search"),
    ("side/depth_only.nc", {}, "search"),
    ("side/thermal.nc", {}, "thermal"),
    ("moho.nc", {"kind": "margins"}, "margins"),
    ("moho.nc", {"kind": "densities"}, "densities"),
    ("side/resolution.nc", {}, "resolution"),
    ("side/gridded.nc", {}, "survey"),
    ("side/zones.nc", {}, "zones"),
    ("side/bumps.nc", {}, "forward"),
    ("side/pyramid.nc", {}, "body"),
    ("side/pyramid.nc", {"section": "2/3/19/18"}, "section"),
    ("side/misfit.nc", {}, "misfit"),
    ("side/changes.nc", {}, "misfit"),
]


def faults(picture, monkeypatch):
    """Only the texts that really reach the canvas."""
    drawn, draw = [], Text.draw

    def noting(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text():
            drawn.append((text.get_text(), text.get_window_extent(renderer).padded(-1)))

    monkeypatch.setattr(Text, "draw", noting)
    monkeypatch.setattr(lettering, "_PLAIN", re.compile("(?!)"))  # so that every text is a `Text`
    with house_style():
        figure = compose(picture.plate)
        FigureCanvasAgg(figure).draw()
    assert len(drawn) > 4
    cut = [
        text for text, box in drawn if not (figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max))
    ]
    return cut + [(a, b) for (a, first), (b, second) in combinations(drawn, 2) if first.overlaps(second)]


def test_the_cases_cover_every_kind():
    assert {kind for *_, kind in CASES} == set(KINDS)


@pytest.mark.parametrize(("name", "options", "kind"), CASES)
def test_each_stage_gets_its_figure_with_all_text_clear(run, monkeypatch, name, options, kind):
    picture = stages.plot(f"{run}/{name}", **options)
    assert picture.records[-1].summary["kind"] == kind
    assert faults(picture, monkeypatch) == []


@pytest.mark.parametrize(
    ("x", "y", "unit", "level", "relief"),
    [
        ((0, 360), (-90, 90), "degrees", 0, 1e-7),
        ((-70.01, -69.99), (-33.5, -33), "degrees", 979_000, 0.5),
        ((350_000, 950_000), (7_100_000, 7_120_000), "m", -3e9, 1e9),
        ((0, 0.003), (0, 0.002), "unknown", 5, 0),
    ],
)
def test_odd_shapes_and_sizes_stay_readable(monkeypatch, x, y, unit, level, relief):
    mesh = Mesh(np.linspace(*x, 61), np.linspace(*y, 47), unit)
    values = level + relief * np.outer(np.sin(np.arange(47) / 9), np.cos(np.arange(61) / 7))
    grid = Grid(mesh, values, "z", {"long_name": "a name without an end " * 20, "units": "things"})
    assert faults(stages.plot(grid), monkeypatch) == []
