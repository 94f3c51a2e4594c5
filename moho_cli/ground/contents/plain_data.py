"""Dataclasses to and from what JSON holds. The annotations say what each value is, so no class is named.

Where a class has subclasses, the key `kind` holds the subclass's `name`. A field declared with `compare=False`
has no effect on a result, and is left out.
"""

import math
from collections.abc import Callable
from dataclasses import MISSING, fields, is_dataclass
from inspect import isabstract
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np

from moho_cli.ground.mesh import Array

KIND = "kind"


def _no_arrays(value: Any) -> Any:
    raise ValueError("an array is out of place")


def to_plain(value: Any, put_array: Callable[[Array], Any] = _no_arrays) -> Any:
    """Numbers, text, lists and dictionaries. `put_array` returns a dictionary with the key `shape`."""
    if is_dataclass(value):
        own = {
            each.name: to_plain(getattr(value, each.name), put_array)
            for each in fields(value)
            if each.compare
        }
        if any(is_dataclass(base) and isabstract(base) for base in type(value).__mro__):
            return {KIND: type(value).name, **own}  # type: ignore[union-attr]
        return own
    if isinstance(value, np.ndarray):
        return put_array(value)
    if isinstance(value, dict):
        return {key: to_plain(item, put_array) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [to_plain(item, put_array) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def from_plain(hint: Any, data: Any, get_array: Callable[[Any], Array] = _no_arrays) -> Any:
    """The value of type `hint` that `to_plain` wrote. Raises ValueError for anything unknown or missing."""
    origin, parts = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        if data is None and NoneType in parts:
            return None
        choices = [part for part in parts if part is not NoneType]
        fitting = [part for part in choices if is_dataclass(part) == isinstance(data, dict)]
        return from_plain((fitting or choices)[0], data, get_array)
    if is_dataclass(hint) and isinstance(data, dict):
        return _dataclass_from(hint, dict(data), get_array)
    if isinstance(data, dict) and "shape" in data and origin is not dict:
        return get_array(data)
    if isinstance(data, dict) and (origin is dict or hint is Any):
        return {key: from_plain(parts[1] if parts else Any, item, get_array) for key, item in data.items()}
    if isinstance(data, list) and (origin is tuple or hint is Any):
        return tuple(from_plain(parts[0] if parts else Any, item, get_array) for item in data)
    if isinstance(data, list) and hasattr(hint, "_fields"):
        return hint(*data)
    if (
        hint is Any
        or (origin is Literal and data in parts)
        or (hint in (str, bool) and isinstance(data, hint))
    ):
        return data
    if hint in (int, float) and isinstance(data, int | float) and not math.isnan(data):
        return data
    raise ValueError(f"{str(data)[:40]} is of the wrong type")


def _kinds_of(base: Any) -> dict[str, Any]:
    """The classes that can stand for an abstract one, by their `name`."""
    found = {} if isabstract(base) else {base.name: base}
    for child in base.__subclasses__():
        for name, kind in _kinds_of(child).items():
            if found.setdefault(name, kind) is not kind:  # a file would be read as the wrong one
                raise RuntimeError(f"{found[name]} and {kind} would be stored under one name")
    return found


def _dataclass_from(kind: Any, data: dict[str, Any], get_array: Callable[[Any], Array]) -> Any:
    if isabstract(kind):
        if (name := data.pop(KIND, None)) not in _kinds_of(kind):
            raise ValueError(f"the kind '{name}' is unknown")
        kind = _kinds_of(kind)[name]
    stored = {each.name: each for each in fields(kind) if each.compare}
    for name in data.keys() - stored.keys():
        raise ValueError(f"the key '{name}' is unknown")
    for name in stored.keys() - data.keys():
        if stored[name].default is MISSING and stored[name].default_factory is MISSING:
            raise ValueError(f"the key '{name}' is missing")
    hints = get_type_hints(kind)
    return kind(**{name: from_plain(hints[name], item, get_array) for name, item in data.items()})
