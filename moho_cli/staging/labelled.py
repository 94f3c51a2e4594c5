"""What a grid of depth or thickness says that it is and counts from, before it is read as one or the other."""

from dataclasses import dataclass, replace
from typing import Any

from moho_cli.formats.grids.reading import read_fully
from moho_cli.formats.meaning.labels import datums_in, kind_in_title, named_kind
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Mesh
from moho_cli.ground.notices import silenced
from moho_cli.ground.points import Datum


@dataclass(frozen=True)
class Labelled:
    source: Any  # without its `below=`
    name: str = "The grid"
    kind: str | None = None
    datum: Datum | None = None

    @classmethod
    def of(cls, source: Any, quantity: str, like: Mesh) -> "Labelled":
        """From the file's options, else its variable's labels, else its title or name."""
        grid, below = source, None
        if isinstance(source, Source):
            if source.bundled and not source.options:
                return cls(source, source.name, quantity)
            below = source.option("below")
            source = replace(source, options=tuple(each for each in source.options if each[0] != "below"))
            with silenced():
                grid = read_fully(source, like=like, quantity=quantity).grid
        if not isinstance(grid, Grid):
            return cls(source, kind=quantity)
        texts = [grid.name, grid.attrs.get("long_name", "")]
        if not (kind := named_kind(grid.name, grid.attrs)):
            titles = [grid.file_attrs.get(key, "") for key in ("title", "original_file")]
            kind, texts = kind_in_title(*titles), texts + titles
        text = "; ".join(map(str, texts))
        datums = datums_in(text)
        if kind == "basement_depth" and "elev" in text.lower():
            datums = datums or ["sea level"]
        if below and not (datums := datums_in(f"below {below}")):
            raise InputError(
                f"below cannot be '{below}'", "Choose sea-level, surface or basement.", grid.source
            )
        if "sea level" in datums or (grid.attrs.get("quantity") == "moho_depth" and not below):
            datums = ["sea level"]
        return cls(source, grid.source or cls.name, kind, next(iter(datums), None))

    def source_as(self, quantity: str) -> Any:
        """The source, declared to be that quantity."""
        if isinstance(self.source, Source):
            return self.source.with_options(quantity=quantity)
        return replace(self.source, attrs=self.source.attrs | {"quantity": quantity})
