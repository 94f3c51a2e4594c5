"""Marks on the outputs of an earlier run that a later run, with other settings or inputs, has not replaced.

A NetCDF file stays where it is and gets a note beside it, which every stage checks. A page, picture or table is
read by people, so it is renamed.
"""

from contextlib import suppress
from pathlib import Path

from moho_cli.ground.files.atomic import write_text
from moho_cli.ground.files.source import file_hash


def mark_outdated(path: Path) -> None:
    if not path.is_file():
        return
    if path.suffix == ".nc":
        write_text(_mark_of(path), f"{outdated_message(path)}\nsha256:{file_hash(path)}\n")
    else:
        path.replace(_mark_of(path))


def unmark(path: Path) -> None:
    """Give a renamed file its name back, unless a newer one has taken it."""
    with suppress(FileNotFoundError):
        if path.suffix == ".nc" or path.exists():
            _mark_of(path).unlink()
        else:
            _mark_of(path).replace(path)


def is_marked(path: Path) -> bool:
    """A note does not hold for another file that was written under the same name since."""
    with suppress(OSError):
        return path.suffix == ".nc" and _mark_of(path).read_bytes().split()[-1:] == [
            f"sha256:{file_hash(path)}".encode()
        ]
    return False


def outdated_message(path: Path) -> str:
    return f"{path.name} is from an earlier run: its settings or inputs have changed since it was written."


def _mark_of(path: Path) -> Path:
    if path.suffix == ".nc":
        return path.with_name(f"{path.name}.outdated")
    return path.with_stem(f"{path.stem}.outdated")
