"""The names that the first release's reference listed, less those that CHANGELOG.md gives as withdrawn."""

from importlib import import_module
from pathlib import Path

LISTED = [line.split() for line in Path(__file__).with_name("listed_imports.txt").read_text().splitlines()]


def test_every_listed_name_imports():
    missing = [
        f"{module}.{name}"
        for module, *names in LISTED
        for name in names
        if not hasattr(import_module(f"moho_cli.{module}"), name)
    ]
    assert len(LISTED) > 50 and not missing


def test_an_old_path_gives_the_module_itself_and_no_copy():
    from moho_cli.physics import terrain as old
    from moho_cli.physics.layers import terrain

    assert old is terrain and terrain.__spec__.name == "moho_cli.physics.layers.terrain"
