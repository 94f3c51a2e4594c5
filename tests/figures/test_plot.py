import os
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest

from moho_cli import stages
from moho_cli.figures.drawing.colours import DIVERGING, scale_for
from moho_cli.figures.drawing.fields import thinned
from moho_cli.figures.drawing.lettering import Label
from moho_cli.figures.drawing.plate import compose
from moho_cli.figures.drawing.style import house_style
from moho_cli.figures.pictures.strip import gravity_around
from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Mesh
from moho_cli.ground.working_file import WorkingFile


def drawn(source, **options):
    with house_style():
        return compose(stages.plot(source, **options).plate)


def svg_texts(path):
    return [element.text for element in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


def test_the_default_output_is_the_input_with_png(moho, data, tmp_path):
    shutil.copy(data / "crust1.nc", tmp_path)
    assert moho.json("plot", "crust1.nc?moho_depth")["output"] == "crust1.png"
    assert (tmp_path / "crust1.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("ending", "magic"), [("png", b"\x89PNG"), ("PDF", b"%PDF"), ("svg", b"<?xml")])
def test_the_same_input_gives_the_same_bytes_whatever_the_users_style(moho, run, tmp_path, ending, magic):
    moho("plot", run / "moho.nc?moho_depth", "-o", f"a.{ending}")
    with matplotlib.rc_context({"font.size": 30, "savefig.bbox": "tight", "text.usetex": True}):
        moho("plot", run / "moho.nc?moho_depth", "-o", f"b.{ending}")
    content = (tmp_path / f"a.{ending}").read_bytes()
    assert content.startswith(magic) and content == (tmp_path / f"b.{ending}").read_bytes()
    assert b"CreationDate" not in content and b"dc:date" not in content


def test_it_needs_no_screen_whatever_backend_is_asked_for(data, tmp_path):
    environment = {key: value for key, value in os.environ.items() if key != "DISPLAY"} | {
        "MPLBACKEND": "TkAgg"
    }
    command = [sys.executable, "-m", "moho_cli", "plot", data / "crust1.nc", "-o", tmp_path / "a.png"]
    subprocess.run(command, env=environment, check=True, capture_output=True)
    assert (tmp_path / "a.png").stat().st_size > 10_000


def test_users_text_stays_text(moho, run):
    moho("plot", run / "validation.nc", "--title", "$x^$ <b>&\x01 $y$", "-o", "a.svg")
    texts = svg_texts("a.svg")
    assert "$x^$ <b>& $y$" in texts and "$\\frac$ & co" in texts
    assert any(text.startswith("<script>") for text in texts)


def test_letters_that_no_font_has_get_one_notice(moho, data):
    message = moho("plot", data / "crust1.nc", "--title", "\U00013000\U00013001", "-o", "a.png").stderr
    assert message.count("lack some letters") == 1 and "Glyph" not in message


def test_a_map_shows_the_study_area_at_true_aspect_unless_given_a_region(run):
    axes = drawn(run / "moho.nc").axes[0]
    assert (*axes.get_xlim(), *axes.get_ylim()) == (119.5, 122.5, 21.5, 25.5)
    assert axes.bbox.width / axes.bbox.height == pytest.approx(3 * np.cos(np.radians(23.5)) / 4)
    assert drawn(run / "moho.nc", region="118/124/22/24").axes[0].get_xlim() == (118, 124)


def test_values_and_points_keep_their_places_across_the_antimeridian(tmp_path):
    mesh = Mesh(np.arange(170.0, 191), np.arange(-45.0, -34), "degrees")
    depth = np.where((mesh.x == 185) & (mesh.y[:, None] == -37), 40.0, 20.0)
    (tmp_path / "p.csv").write_text("lon,lat,depth_km\n-175,-37,43\n176,-43,18\n")
    figure = drawn(
        Grid(mesh, depth, "moho_depth", {"units": "km"}), region="174/-172/-44/-36", points=tmp_path / "p.csv"
    )
    axes = figure.axes[0]
    assert {"178°E", "180°", "178°W"} <= set(axes.xaxis.numbers().values())
    image, dots = axes.images[0], axes.collections[-1]
    west, _, south, _ = image.get_extent()
    assert image.origin == "lower" and image.get_array()[int(-37 - south), int(185 - west)] == 40
    assert dots.get_offsets().tolist() == [[176, -43], [185, -37]] and dots.get_array().tolist() == [2, -3]


def test_a_workflows_points_do_not_replace_the_held_out_residuals(run, data):
    def labels(**options):
        figure = drawn(run / "validation.nc", kind="moho", **options)
        return " ".join(label.text for label in figure.artists if isinstance(label, Label))

    assert "held out" in labels(points=run / "points.csv")
    assert "held out" not in labels(points=data / "taiwan_points.csv")


@pytest.mark.parametrize("limits", [(-10, 90), (-50, 50), (-200, 0)])
def test_zero_is_white_on_a_diverging_scale(limits):
    scale = scale_for(np.linspace(*limits, 50), "", DIVERGING)
    assert scale.colours(scale.norm(0.0))[:3] == pytest.approx([0.97] * 3, abs=0.02)


def test_thinning_keeps_a_plane_in_place_and_gaps_as_gaps():
    mesh = Mesh(np.arange(1001.0), np.arange(503.0), "km")
    values = 2 * mesh.x + 3 * mesh.y[:, None]
    values[:100, :100] = np.nan
    small = thinned(Grid(mesh, values), 100, 60)
    assert small.mesh.shape[0] <= 60 and small.mesh.shape[1] <= 100
    assert np.isnan(small.values[:9, :9]).all()
    plane = 2 * small.mesh.x + 3 * small.mesh.y[:, None]
    np.testing.assert_allclose(small.values[13:-1, :-1], plane[13:-1, :-1])


def test_an_early_correction_is_recovered_from_the_last_file(run):
    before, removed, after = gravity_around(WorkingFile.open(run / "validation.nc"), "strip-sediment")
    np.testing.assert_allclose(before, WorkingFile.open(run / "bouguer.nc")["gravity"], atol=1e-3)
    np.testing.assert_allclose(after, WorkingFile.open(run / "stripped.nc")["gravity"], atol=1e-3)
    assert np.abs(removed).max() > 10


@pytest.mark.parametrize(
    ("name", "words", "message"),
    [
        ("moho.nc", "-o a.jpg --section 120/23/122/23 --csv a.csv", "End it with .png, .pdf or .svg"),
        ("bouguer.nc", "--kind search", "--kind may be map, strip, section."),
        ("moho.nc", "--kind validation", "add --points"),
        ("moho.nc?depth", "", "Its grids are moho_depth"),
        ("moho.nc", "-R 0/10/0/10", "not inside the grid"),
        ("moho.nc", "--csv a.csv", "Add --section"),
        ("moho.nc", "--section 23/120/24/122", "longitude before latitude"),
        ("moho.nc", "--section 120/23/120/23", "do not define a line"),
        ("moho.nc", "--section 120/23/122/23 --kind map", "two pictures"),
        ("moho.nc", "--colormap virdis", "Did you mean viridis?"),
        ("moho.nc", "--contours 0.001", "wider interval"),
        ("side/thermal.nc?ocean_age", "-R 120/121/24/25", "has no values"),
        ("absent.nc", "", "no such file"),
    ],
)
def test_bad_input_gets_one_message_and_no_file(moho, run, tmp_path, name, words, message):
    assert message in moho.error("plot", f"{run}/{name}", "-o", "a.png", *words.split())
    assert list(tmp_path.iterdir()) == []


def test_a_models_nodes_are_called_so_and_kept_off_the_moho_map(run):
    assert "model nodes, not measurements" in stages.plot(run / "side/nodes.nc").plate.caption
    assert "Circles" not in stages.plot(run / "side/nodes.nc", kind="moho").plate.caption
