"""The estimator inside a working file, in the layout that docs/file-layout.md describes.

Its settings are JSON in one attribute, and its arrays lie in two series. The names of the steps' fields are the
layout's keys: rename none, and give a new one a default.
"""

import hashlib
import json
import math
import pkgutil
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from moho_cli import __version__
from moho_cli.estimation import steps
from moho_cli.estimation.estimator import Estimator
from moho_cli.ground.contents.digests import digest
from moho_cli.ground.contents.plain_data import KIND, from_plain, to_plain
from moho_cli.ground.mesh import Array
from moho_cli.ground.working_file import WorkingFile

ESTIMATOR = "moho_cli_estimator"
LEARNED_SITES = "learned_sites"  # their number, which stays with a grid that is copied out of the file
_LAYOUT = 2
_SERIES = {"f": "estimator_singles", "d": "estimator_doubles"}
_KINDS_OF_LAYOUT_1 = {
    "ThermalCorrection": "thermal-correction",
    "MantleScaling": "mantle-scaling",
    "PolynomialTrend": "polynomial-trend",
    "WaveletDetails": "wavelet-details",
    "ParameterFit": "parameter-fit",
    "MohoInversion": "inversion",
    "Regularized": "regularized",
    "Oldenburg": "oldenburg",
    "Bott": "bott",
}


class Unreadable(Exception):
    """A stored estimator that cannot be trusted. The message says why."""


class ArraysDropped(Unreadable):
    """Another program has kept the attribute, and left out the series."""


def with_estimator(working: WorkingFile, estimator: Estimator) -> WorkingFile:
    """A copy of the working file that carries the estimator."""
    arrays: dict[str, dict[bytes, tuple[int, Array]]] = {code: {} for code in _SERIES}
    stored = {"layout": _LAYOUT, "version": __version__, **to_plain(estimator, partial(_put, arrays))}
    result = working.without(*_SERIES.values(), LEARNED_SITES)
    for code, name in _SERIES.items():
        if arrays[code]:
            values = np.concatenate([values for _, values in arrays[code].values()])
            result.add_series(name, f"{name}_index", values, f"sites and grids of {ESTIMATOR}", "1")
    result.attrs[ESTIMATOR] = _as_text(stored | {"digest": _digest(stored, result)})
    learned = estimator.learned()
    measured = [len(sites) for sites in learned.sites if not sites.is_model]
    if measured or learned.untraced:
        result.attrs[LEARNED_SITES] = "unknown" if learned.untraced else max(measured)
    return result


def stored_estimator(working: WorkingFile) -> Estimator | None:
    """None for a file without one. Raises `Unreadable` for one that is damaged, edited or of a later layout."""
    if ESTIMATOR not in working.attrs:
        return None
    # A stored kind is known only once its class is loaded.
    import_module("moho_cli.inversion.methods")
    for module in pkgutil.iter_modules(steps.__path__):
        import_module(f"{steps.__name__}.{module.name}")
    version = working.records[-1].version if working.records else "unknown"
    try:
        stored = dict(json.loads(working.attrs[ESTIMATOR]))
        if "type" in stored:
            return _from_layout_1(stored, working)
        version, claimed = stored.get("version", version), stored.pop("digest", None)
        if stored.get("layout") != _LAYOUT:
            raise ValueError(f"its layout is {stored.get('layout', 'not stated')}, not {_LAYOUT}")
        own = {key: item for key, item in stored.items() if key not in ("layout", "version")}
        estimator: Estimator = from_plain(Estimator, own, partial(_get, working))
        if claimed != _digest(stored, working):
            raise ValueError("its numbers do not match their digest")
    except (KeyError, TypeError, ValueError) as error:
        raise Unreadable(
            f"the record of its fit cannot be used, because {error} (moho {version} wrote it, and this is moho "
            f"{__version__})"
        ) from None
    return estimator


def _as_text(stored: dict[str, Any]) -> str:
    return json.dumps(stored, separators=(",", ":"))


def _digest(stored: dict[str, Any], working: WorkingFile) -> str:
    return digest(*(working[name] for name in _SERIES.values() if name in working), text=_as_text(stored))


def _put(arrays: dict[str, dict[bytes, tuple[int, Array]]], values: Array) -> dict[str, Any]:
    if values.dtype.kind in "UO":  # the names of picks, on which nothing depends
        return {"shape": values.shape}
    code = "f" if values.dtype == np.float32 else "d"
    flat, earlier = values.astype(code).ravel(), arrays[code]
    start = sum(each.size for _, each in earlier.values())
    start = earlier.setdefault(hashlib.sha256(flat.data).digest(), (start, flat))[0]
    return {"shape": values.shape, "series": _SERIES[code], "start": start, "dtype": values.dtype.name}


def _get(working: WorkingFile, place: dict[str, Any]) -> Array:
    if "series" not in place:
        return np.broadcast_to("", place["shape"])
    if place["series"] not in working.series:
        raise ArraysDropped(f"its series {place['series']} has been dropped")
    flat = working[place["series"]][place["start"] :][: math.prod(place["shape"])]
    return flat.reshape(place["shape"]).astype(place["dtype"])


def _from_layout_1(stored: dict[str, Any], working: WorkingFile) -> Estimator:
    """That layout named each class and had no digest, so only gross damage shows."""

    def migrated(item: Any) -> Any:
        match item:
            case list():
                return [migrated(each) for each in item]
            case {"type": name, "fields": own} if name in _KINDS_OF_LAYOUT_1:
                return {KIND: _KINDS_OF_LAYOUT_1[name], **migrated({"items": own})}
            case {"fields": own} | {"items": own}:
                return {key: migrated(each) for key, each in dict(own).items()}
            case {"region": limits}:
                return limits
            case {"text": shape}:
                return {"shape": shape}
            case {"array": code, **place}:
                return {"series": _SERIES[code], **place}
        return item

    estimator: Estimator = from_plain(Estimator, migrated(stored), partial(_get, working))
    numbers = [step.state.block_means for step in estimator.steps]
    numbers += [values for each in estimator.learned().sites for values in (each.x, each.y, each.depth)]
    if not all(np.isfinite(values).all() for values in numbers):
        raise ValueError("some of its numbers are missing")
    return estimator
