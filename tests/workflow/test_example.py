from pathlib import Path

import pytest

from moho_cli.ground.files.bundled import bundled_folder
from moho_cli.workflow.ready.examples import example_names


def test_the_examples_are_listed_and_suggested(moho):
    assert "taiwan" in moho.json("example")["examples"]
    assert "Did you mean 'taiwan'?" in moho.error("example", "tiawan", "d")
    assert not Path("d").exists()


@pytest.mark.parametrize("name", example_names())
def test_an_example_is_a_sound_workflow_inside_its_folder(moho, name):
    moho("example", name, "my demo")
    stages = moho.json("run", f"my demo/{name}.yaml", "--dry-run")["stages"]
    assert f"my demo/out/{name}/moho.nc" in [stage["output"] for stage in stages]
    assert Path("my demo/data/README.md").is_file()
    original = (bundled_folder("configs") / f"{name}.yaml").read_text("utf-8")
    assert Path(f"my demo/{name}.yaml").read_text("utf-8") == original.replace("../", "")


@pytest.mark.parametrize("name", ["taiwan.yaml", "data/taiwan_points.csv"])
def test_an_edited_file_is_replaced_only_by_force(moho, name):
    moho("example", "taiwan", "d")
    moho("example", "taiwan", "d")
    path = Path("d", name)
    original = path.read_bytes()
    path.write_text("mine")
    assert name in moho.error("example", "taiwan", "d")
    assert path.read_text() == "mine"
    moho("example", "taiwan", "d", "--force")
    assert path.read_bytes() == original
