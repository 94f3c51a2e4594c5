"""A file as the user names it: `FILE`, `FILE?VARIABLE` or `FILE?VARIABLE,units=km`; FILE may be `@gravity`."""

import difflib
import hashlib
import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from moho_cli.ground.errors import InputError
from moho_cli.ground.files.bundled import WORLD_GRIDS, is_world_grid, world_folder
from moho_cli.ground.notices import warn

# What a user may declare about a file that does not say it itself.
FILE_OPTIONS = (
    "units",
    "positive",
    "nodata",
    "coordinates",
    "crs",
    "columns",
    "where",
    "base",
    "encoding",
    "quantity",
    "member",
    "height",
    "below",
    "origin",
    "line",
)
ALWAYS_READ_BYTES = 16 * 1024**2  # the hash of a smaller file is never taken on trust

_hashes: dict[tuple[Any, ...], str] = {}


@dataclass(frozen=True)
class Source:
    path: Path
    variable: str | None = None
    options: tuple[tuple[str, str], ...] = ()
    bundled: str | None = None  # the name of a whole-Earth grid, such as @gravity
    # The options that a reader has asked for. Its copies share the set.
    consulted: set[str] = field(default_factory=set, compare=False, repr=False)

    @classmethod
    def parse(cls, text: "str | os.PathLike[str]", base: Path | None = None) -> "Source":
        """Split a name at its last `?`, unless a file has that very name. `base` anchors a relative path."""

        def locate(name: str) -> Path:
            path = Path(os.path.expanduser(name))  # noqa: PTH111  (Path's own raises on an unknown user)
            return base / path if base else path

        name, suffix = os.fspath(text), ""
        if not name or "\0" in name:
            raise ValueError("a file name is needed")
        if "?" in name and not os.path.exists(locate(name)):  # noqa: PTH110  (Path's own can raise)
            name, _, suffix = name.rpartition("?")
        variable, options = None, {}
        for part in filter(None, suffix.split(",")):
            key, equals, value = part.partition("=")
            if not equals and variable is None:
                variable = part
            elif equals and key in FILE_OPTIONS:
                options[key] = value
            else:
                close = difflib.get_close_matches(key, FILE_OPTIONS, n=1)
                hint = f"did you mean {close[0]}=?" if close else f"they are {', '.join(FILE_OPTIONS)}"
                raise ValueError(f"'{part}' is not a file option ({hint})")
        if name not in WORLD_GRIDS:
            return cls(locate(name), variable, tuple(options.items()))
        file, usual = WORLD_GRIDS[name]
        return cls(world_folder() / file, variable or usual, tuple(options.items()), name)

    @property
    def name(self) -> str:
        """The file without its variable and options, as `parse` reads it back."""
        if self.bundled:
            return self.bundled
        if str(self.path) in WORLD_GRIDS:
            return f"./{self.path}"
        return str(self.path)

    def option(self, key: str) -> str | None:
        self.consulted.add(key)
        return dict(self.options).get(key)

    def warn_of_unused_options(self) -> None:
        if unused := [f"{key}=" for key, _ in self.options if key not in self.consulted]:
            warn(f"{self.name}: {' and '.join(unused)} does not apply to this kind of file, and is not used.")

    def with_options(self, **options: str) -> "Source":
        return replace(self, options=tuple({**dict(self.options), **options}.items()))

    def __str__(self) -> str:
        usual = WORLD_GRIDS[self.bundled][1] if self.bundled else None
        parts = [f"{key}={value}" for key, value in self.options]
        if self.variable and self.variable != usual:
            parts.insert(0, self.variable)
        if parts:
            return f"{self.name}?{','.join(parts)}"
        return self.name


def require_file(path: Path) -> None:
    """Raise the one clear error for a file that cannot be opened."""
    try:
        with path.open("rb") as stream:
            empty = not stream.read(1)
    except FileNotFoundError:
        if path.name.startswith("@"):
            raise InputError(
                "no such file, and no bundled grid of that name", f"They are {', '.join(WORLD_GRIDS)}.", path
            ) from None
        raise InputError("no such file", "Check the name and the folder.", path) from None
    except IsADirectoryError:
        raise InputError("this is a folder", "Name a file inside it.", path) from None
    except OSError as error:
        raise InputError(
            f"cannot be read ({error.strerror})", "Check the name and its permissions.", path
        ) from None
    if empty:
        raise InputError("the file is empty", "Make or download it again.", path)


def file_hash(path: Path) -> str:
    """SHA-256. A run names its large files many times, so they are read again only if they were touched."""
    require_file(path)
    with path.open("rb") as stream:
        status = path.stat()  # after opening, which makes a network file system look again
        key = status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
        if key in _hashes:
            return _hashes[key]
        found = hashlib.file_digest(stream, "sha256").hexdigest()
    has_fine_clock = status.st_ctime_ns and status.st_ctime_ns % 10**9  # whole seconds can hide a change
    if is_world_grid(path) or (status.st_size >= ALWAYS_READ_BYTES and has_fine_clock):
        _hashes[key] = found
    return found
