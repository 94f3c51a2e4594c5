"""xarray and pandas objects as a stage's inputs.

Each becomes a file in memory, so its axes, columns, units and signs are read by the rules for files.
"""

from typing import Any

from moho_cli.ground.errors import InputError
from moho_cli.ground.files.memory_file import MemoryFile
from moho_cli.ground.files.source import FILE_OPTIONS, Source
from moho_cli.ground.files.xarray_files import as_netcdf


def as_source(name: str, value: Any) -> Any:
    """A file named as in `(points in memory)` for a DataArray, Dataset or DataFrame; any other value as it is."""
    if type(value) in (list, tuple):
        return [as_source(f"{name} {number}", item) for number, item in enumerate(value, 1)]
    shown = f"({name} in memory)"
    try:
        if _is_a(value, "pandas", "DataFrame"):
            return _as_table(value, shown)
        if _is_a(value, "xarray", "DataArray") or _is_a(value, "xarray", "Dataset"):
            return Source(as_netcdf(value, shown))
    except (OSError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(f"it cannot be read ({error})", "Keep only its numbers and axes.", shown) from None
    return value


def _is_a(value: Any, package: str, name: str) -> bool:
    """Without importing the package, which is optional and slow to load."""
    return any(
        kind.__name__ == name and kind.__module__.split(".")[0] == package for kind in type(value).__mro__
    )


def _as_table(frame: Any, shown_as: str) -> Source:
    """A named index is a column. `frame.attrs` may hold what follows the `?` of a file's name."""
    has_header = not all(isinstance(label, int) for label in frame.columns)
    has_index = has_header and any(name not in (None, *frame.columns) for name in frame.index.names)
    text = frame.to_csv(index=has_index, header=has_header)
    options = tuple((key, str(frame.attrs[key])) for key in FILE_OPTIONS if key in frame.attrs)
    return Source(MemoryFile.holding(shown_as, text.encode()), options=options)
