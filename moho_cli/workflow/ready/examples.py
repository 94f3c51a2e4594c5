"""The shipped workflows, copied with their data to a folder of the user's."""

import re
from pathlib import Path

from moho_cli.ground.files.bundled import bundled_folder, is_world_grid
from moho_cli.workflow.document import parse_yaml
from moho_cli.workflow.outline import check_key
from moho_cli.workflow.ready.writing import write_unless_edited


def example_names() -> list[str]:
    return sorted(path.stem for path in bundled_folder("configs").glob("*.yaml"))


def example_title(name: str) -> str:
    return str(parse_yaml(_config(name), name).plain().get("title", ""))


def write_example(name: str, folder: Path, force: bool = False) -> list[Path]:
    """The example's files, the workflow first. Nothing is written if that would undo an edit."""
    check_key(name, example_names(), "example", "")
    # In the repository a workflow lies in configs/, beside data/ and out/; here it lies above them.
    files = {folder / f"{name}.yaml": re.sub(r"(?<![\w./])\.\./(?=data/|out/)", "", _config(name)).encode()}
    data = bundled_folder("data")
    for path in sorted(data.rglob("[!.]*")):
        if path.is_file() and not is_world_grid(path):
            files[folder / "data" / path.relative_to(data)] = path.read_bytes()
    write_unless_edited(dict(reversed(files.items())), force)  # the workflow appears once its data has
    return list(files)


def _config(name: str) -> str:
    return (bundled_folder("configs") / f"{name}.yaml").read_text("utf-8")
