"""A model of the mantle's shear velocity, as relative anomalies on the nodes of a mesh."""

import math
from dataclasses import dataclass

import numpy as np

from moho_cli.formats.models.volume import opened_volume, read_rows, with_coordinates
from moho_cli.formats.models.volume_raw import RawVolume, names_shear_waves
from moho_cli.formats.models.volume_units import depths_km, in_standard_units
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.gaps import fill_gaps
from moho_cli.ground.interpolation import along, linear_weights, sampler
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.ground.notices import notice, warn
from moho_cli.ground.region import Region
from moho_cli.ground.systems import move_positions

_LAYER_KM = 20.0
_LEAST_SHARE_OF_DEPTHS = 0.25
_UNCOVERED_SHARE = 0.05  # of the study area, which the model's edge may be continued over


@dataclass(frozen=True, eq=False)
class ShearAnomalies:
    depths: Array  # km, the middles of layers of equal thickness
    thickness: float  # km
    values: Array  # δVs/Vs as a fraction, [layer, row, column]
    references: str


def read_shear_anomalies(
    source: Source, mesh: Mesh, area: Region | None, top: float, bottom: float
) -> ShearAnomalies:
    """δVs/Vs between two depths in km. The model must cover `area`, or the mesh; its edge is continued beyond.

    An absolute velocity is compared with the mean of the whole model at each depth.
    """
    with opened_volume(source, "shear velocity", mesh) as raw:
        raw = with_coordinates(raw, source, mesh)
        values = read_rows(raw, slice(None), source)
    levels, order = np.unique(depths_km(raw, source), return_index=True)
    faces = _faces(levels, top, bottom, source)
    first, last = np.searchsorted(levels, faces[0], "right") - 1, np.searchsorted(levels, faces[-1])
    levels, values = levels[first : last + 1], values[order[first : last + 1]]
    values = in_standard_units(values, raw, "shear velocity", source)
    if not (source.variable or names_shear_waves(raw)):
        warn(
            f"{source.name} does not say of which waves its velocity is; it is taken as that of shear waves."
        )

    depths = (faces[:-1] + faces[1:]) / 2
    layers = _sampled(along(values, levels, depths), raw, mesh, source)
    uncovered = np.isnan(layers).any(axis=0)
    share = mesh.mean(np.asarray(uncovered, float), mesh.window(area))
    if share > _UNCOVERED_SHARE:
        raise InputError(
            f"it has no values under {share:.0%} of {area or mesh.region}; "
            f"its axes span {raw.x.min():g}/{raw.x.max():g}/{raw.y.min():g}/{raw.y.max():g}",
            "Use a wider model, or a smaller region (-R or --study-area).",
            source.name,
        )
    if share:
        warn(f"{source.name} has no values under {share:.1%} of the area; they are taken from its edge.")
    filled = np.stack([mesh.single_valued(fill_gaps(layer, mesh)) for layer in layers])
    return ShearAnomalies(depths, float(faces[1] - faces[0]), filled, raw.references)


def _faces(levels: Array, top: float, bottom: float, source: Source) -> Array:
    """The limits of equal layers, as far as the model reaches."""
    upper, lower = max(top, levels[0]), min(bottom, levels[-1])
    if lower - upper < _LEAST_SHARE_OF_DEPTHS * (bottom - top):
        raise InputError(
            f"it reaches from {levels[0]:g} to {levels[-1]:g} km, and the mantle at {top:g} to {bottom:g} km is needed",
            "Use a model of the upper mantle, or change --depths.",
            source.name,
        )
    if (upper, lower) != (top, bottom):
        notice(f"{source.name} covers only {upper:g} to {lower:g} km of the depths asked for.")
    return np.linspace(upper, lower, math.ceil((lower - upper) / _LAYER_KM) + 1)


def _sampled(layers: Array, raw: RawVolume, mesh: Mesh, source: Source) -> Array:
    """Each layer at the mesh's nodes; NaN more than a cell beyond the model."""
    own = Mesh(raw.x, raw.y, raw.unit, crs=raw.crs)
    east, north = move_positions(*np.meshgrid(mesh.x, mesh.y), mesh, own, source.name)
    x, columns = np.unique(raw.x.round(5) % 360 if own.geographic else raw.x, return_index=True)
    y, rows = np.unique(raw.y, return_index=True)
    if own.geographic:
        gaps = np.diff(x, append=x[0] + 360)
        start = int(gaps.argmax()) + 1  # a regional model begins after its widest gap
        x, columns = np.r_[x[start:], x[:start] + 360], np.roll(columns, -start)
        if gaps.max() < 1.5 * np.median(gaps):  # there is none: it goes round the globe
            x, columns = np.r_[x, x[0] + 360], np.r_[columns, columns[0]]
        middle = (x[0] + x[-1]) / 2
        east = middle + (east - middle + 180) % 360 - 180
    inside = np.ones(mesh.shape, bool)
    for axis, places in ((x, east), (y, north)):
        inside &= (places >= axis[0] - (axis[1] - axis[0])) & (places <= axis[-1] + (axis[-1] - axis[-2]))
    at = sampler((len(y), len(x)), linear_weights(y, north[inside]), linear_weights(x, east[inside]))
    values = np.full((len(layers), *mesh.shape), np.nan, np.float32)
    values[:, inside] = (at @ layers[:, rows][:, :, columns].reshape(len(layers), -1).T).T
    return values
