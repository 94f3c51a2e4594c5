"""Digests of a result's grids, which show whether they are still those that a stage made."""

import hashlib
import json
from typing import Any

import numpy as np

from moho_cli.ground.mesh import Array

DIGESTS = "moho_cli_digests"
CHANGED = "moho_cli_changed"  # the grids that were found changed; it stays until a new Moho is made


def digest(*arrays: Array, text: str = "") -> str:
    """The first 16 hexadecimal digits of the SHA-256 of the text and the arrays, little-endian, row by row."""
    found = hashlib.sha256(text.encode())
    for values in arrays:
        gaps = np.isnan(values)
        same_gaps = np.where(gaps, np.nan, values) if gaps.any() else values
        found.update(np.ascontiguousarray(same_gaps, values.dtype.newbyteorder("<")).data)
    return found.hexdigest()[:16]


def note_digests(grids: dict[str, Array], attrs: dict[str, Any]) -> None:
    """Record the grids as they are now, if there is a Moho among them."""
    attrs.pop(DIGESTS, None)
    if "moho_depth" in grids:
        attrs[DIGESTS] = json.dumps({name: _of_grid(values) for name, values in grids.items()})


def note_changes(grids: dict[str, Array], attrs: dict[str, Any]) -> None:
    """Add to `CHANGED` each grid that differs from its digest."""
    if DIGESTS not in attrs:
        return
    try:
        recorded = dict(json.loads(attrs[DIGESTS]))
    except (TypeError, ValueError):
        recorded = {}
    recorded.setdefault("moho_depth", None)
    changed = {name for name in recorded.keys() & grids.keys() if recorded[name] != _of_grid(grids[name])}
    if changed:
        attrs[CHANGED] = " ".join(sorted(changed | changed_grids(attrs)))


def changed_grids(attrs: dict[str, Any]) -> set[str]:
    return set(str(attrs.get(CHANGED, "")).split())


def _of_grid(values: Array) -> str:
    return digest(np.asarray(values, np.float32))
