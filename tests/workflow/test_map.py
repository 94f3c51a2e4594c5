from pathlib import Path

import numpy as np
import pytest
import yaml
from samples import write_points

from moho_cli.ground.files.bundled import WORLD_GRIDS, world_folder
from moho_cli.ground.region import Region
from moho_cli.ground.working_file import WorkingFile

ALPS = ("-R", "4/16/42/50", "-I", "30m")


def stages_of(folder):
    listed = yaml.safe_load(Path(folder, "workflow.yaml").read_text("utf-8"))["stages"]
    return {name: settings for stage in listed for name, settings in stage.items()}


@pytest.fixture
def unrun(monkeypatch):
    """`moho map` writes and checks its workflow, and runs none of it."""
    monkeypatch.setattr("moho_cli.commands.run.run_and_show", lambda *given: [])


def test_from_nothing_to_a_map(moho):
    summary = moho.json("map", "alps", *ALPS)
    assert {"moho.nc", "moho.png", "report.html"} < {path.name for path in Path(summary["output"]).iterdir()}
    result = WorkingFile.open("alps/out/moho.nc")
    alps, ligurian_sea = result.grid("moho_depth").sample([10.5, 7.5], [46.5, 42.5])
    assert alps > 38 and ligurian_sea < 25
    assert "Pavlis" in result.attrs["references"] and "@gravity" in result.records[0].inputs
    for name in ("workflow.yaml", "out/moho.nc", "out/report.html"):
        assert str(world_folder()).encode() not in Path("alps", name).read_bytes()
    assert {stage["status"] for stage in moho.json("map", "alps", *ALPS)["stages"]} == {"skipped"}


def test_topography_is_without_ice_is_named(moho):
    result = moho("init", "alps", *ALPS, "--topography-is", "surface")
    assert "--topography-is has no effect" in result.stderr
    assert "topography-is" not in stages_of("alps")["strip-topography"]


def test_only_an_unedited_workflow_is_replaced(moho, unrun):
    moho("map", "alps", *ALPS)
    moho("map", "alps", *ALPS[:2], "-I", "20m")
    path = Path("alps/workflow.yaml")
    for edited in (path.read_text("utf-8").replace("20m", "15m"), path.read_text("utf-8") + "# mine\n"):
        path.write_text(edited, "utf-8")
        assert "moho run" in moho.error("map", "alps", *ALPS)
        assert path.read_text("utf-8") == edited
    moho("map", "alps", *ALPS, "--force")
    assert stages_of("alps")["strip-topography"]["spacing"] == "30m"


@pytest.mark.parametrize(
    ("box", "spacing", "region"),
    [
        ("72/106/25/42", "12m", "70/108/23.4/43.6"),
        ("170/-170/-50/-30", "12m", "167.8/192.2/-51.6/-28.4"),
        ("-180/180/-90/-60", "30m", "-180/180/-90/-58.5"),
        ("150/210/80/89", "30m", "0/360/78.5/90"),
    ],
)
def test_spacing_and_margin(moho, unrun, box, spacing, region):
    summary = moho.json("map", "here", "-R", box)
    assert summary["spacing"] == spacing
    offset = np.subtract(Region.parse(summary["region"]), Region.parse(region))
    assert offset == pytest.approx([offset[0], offset[0], 0, 0]) and offset[0] % 360 == 0
    assert ("ice" in stages_of("here")["strip-topography"]) == (spacing == "30m")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("-R", "10/10/0/5"), "some width"),
        (("-R", "0/10/45/40"), "south below north"),
        (("-R", "0/10/80/95"), "not a box on the globe"),
        (("-R", "0/0.05/0/0.05"), "too few nodes"),
        (("-R", "0/20/0/10", "-I", "5"), "too few nodes"),
        (("-R", "0/30/0/30", "-I", "15s"), "GB of memory"),
        ((), "Give -R"),
        ((*ALPS, "--folds", "1"), "0 for none"),
        ((*ALPS, "--bouguer"), "your own gravity"),
    ],
)
def test_a_bad_request_leaves_nothing(moho, monkeypatch, words, message):
    monkeypatch.setattr("moho_cli.workflow.ready.spacing._memory_bytes", lambda: 16e9)
    assert message in moho.error("map", "here", *words)
    assert not Path("here").exists()


@pytest.mark.parametrize(("words", "folds"), [((), 5), (("--folds", 3), 3), (("--folds", 0), None)])
def test_folds(moho, unrun, words, folds):
    lon, lat = np.random.default_rng(0).uniform((5, 43), (15, 49), (20, 2)).T
    moho("map", "alps", *ALPS, "--points", write_points("p.csv", lon=lon, lat=lat, depth=lat - 10), *words)
    assert stages_of("alps")["validate"].get("folds") == folds


def test_init_lends_only_what_is_missing(moho, data):
    moho("init", ".", "--gravity", data / "gravity.nc", "--age", data / "age.nc", "--without", "sediment")
    stages = stages_of(".")
    assert stages["strip-topography"]["topography"] == "@topography" and "strip-sediment" not in stages
    assert stages["strip-thermal"]["age"] == str(data / "age.nc")


def test_every_bundled_name_opens_and_is_credited(moho):
    for name in WORLD_GRIDS:
        assert "(20" in moho.json("info", name, "-R", "170/-170/-80/-70")["references"]
    assert moho.json("info", "@ice?ice_surface", "-R", "0/9/-80/-70")["variable"] == "ice_surface"
    assert "@gravity, @topography" in moho.error("info", "@gravty")


def test_a_file_named_like_a_bundled_grid_stays_apart(moho):
    moho("convert", "@crust1", "-R", "0/9/0/9", "-o", "cut.nc")
    Path("cut.nc").rename("@age")
    assert moho.json("info", "./@age")["variable"] == "moho_depth"
    Path("w.yaml").write_text("stages:\n- info: {input: ./@age}\n")
    assert moho.json("run", "w.yaml")["stages"][0]["command"] == "moho info ./@age"


def test_scripts_keep_the_names_which_need_no_quotes_in_yaml(moho):
    Path("w.yaml").write_text(
        "title: a@b\nstages:\n- strip-topography:\n    input: @gravity\n    topography: @topography?units=m\n"
    )
    moho("export", "w.yaml", "-o", "Makefile")
    text = Path("Makefile").read_text()
    assert "strip-topography @gravity '--topography=@topography?units=m'" in text
    assert str(world_folder()) not in text
    assert moho.json("run", "w.yaml", "--dry-run")["title"] == "a@b"


def test_an_example_does_not_copy_the_world(moho):
    moho("example", "taiwan", "d")
    assert Path("d/data/gravity.nc").exists() and not Path("d/data/world").exists()


@pytest.mark.parametrize(
    ("box", "count", "folds"), [("4/16/44/50", 12, 5), ("4/16/44/50", 6, "loo"), ("-40/-28/44/50", 12, 5)]
)
def test_one_model_takes_the_picks_however_many_and_wherever_they_are(moho, unrun, box, count, folds):
    lon = float(box.split("/")[0]) + np.linspace(1, 11, count)
    write_points("p.csv", lon=lon, lat=np.full(count, 47.0), moho_depth_km=np.linspace(20, 30, count))
    moho("map", "box", "-R", box, "-I", "30m", "--points", "p.csv")
    stages = stages_of("box")
    assert "estimate-params" not in stages and stages["validate"]["folds"] == folds
    assert stages["invert"]["worldwide"] and "points" in stages["invert"]
    assert stages["strip-topography"]["age"] == "@age"


def test_folds_that_too_few_sites_cannot_fill_are_named(moho):
    write_points("p.csv", lon=np.linspace(5, 15, 6), lat=np.full(6, 47.0), moho_depth_km=np.full(6, 35.0))
    assert "--folds 3 is not used" in moho("init", "a", *ALPS, "--points", "p.csv", "--folds", 3).stderr
    assert "--folds" not in moho("init", "b", *ALPS, "--points", "p.csv").stderr
