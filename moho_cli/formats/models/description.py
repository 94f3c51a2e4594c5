"""A 3-D model in figures, as its file stores it."""

from contextlib import suppress
from typing import Any, get_args

import numpy as np

from moho_cli.formats.meaning.declared import blank_nodata
from moho_cli.formats.models.volume import opened_volume
from moho_cli.formats.models.volume_raw import Property, RawVolume
from moho_cli.formats.models.volume_units import depths_km, value_unit
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.limits import MAX_NODES


def describe_model(source: Source) -> dict[str, Any] | None:
    """None unless the file holds a velocity or a density at several depths."""
    for wanted in get_args(Property):
        with suppress(InputError), opened_volume(source, wanted) as raw:
            return _figures(raw, source) if len(raw.z) > 1 else None
    return None


def _figures(raw: RawVolume, source: Source) -> dict[str, Any]:
    depths = depths_km(raw, source)
    summary = {
        "kind": "3-D model",
        "nx": len(raw.x),
        "ny": len(raw.y),
        "levels": len(depths),
        "region": [float(end) for axis in (raw.x, raw.y) for end in (axis.min(), axis.max())],
        "depth_km": [float(depths.min()), float(depths.max())],
        "coordinates": raw.unit,
        "variable": raw.name,
        "units": value_unit(raw, source),
    }
    if len(raw.x) * len(raw.y) * len(depths) <= MAX_NODES:
        values = blank_nodata(raw.read(slice(None)), source)
        known = values[np.isfinite(values)]
        if known.size:
            summary |= {"min": float(f"{known.min():.7g}"), "max": float(f"{known.max():.7g}")}
        summary["n_missing"] = values.size - known.size
    if raw.references:
        summary["references"] = raw.references
    return summary
