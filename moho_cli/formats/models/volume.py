"""Opening a 3-D model of any format, and reading one of P velocity or density into cells."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from moho_cli.formats.archives import unpacked
from moho_cli.formats.grids.axes import even_nodes
from moho_cli.formats.grids.reading import grid_format
from moho_cli.formats.meaning.coordinates import declared_system, fit_the_globe, with_unit
from moho_cli.formats.models import volume_netcdf, volume_slices, volume_table
from moho_cli.formats.models.volume_raw import Property, RawVolume
from moho_cli.formats.models.volume_units import depths_km, in_standard_units
from moho_cli.ground import interpolation
from moho_cli.ground.constants import KM_PER_DEGREE
from moho_cli.ground.coordinates.on_mesh import positions_on, same_system
from moho_cli.ground.coordinates.reproject import enclosing_region, matching_mesh
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.netcdf import NETCDF_SIGNATURES
from moho_cli.ground.files.source import Source
from moho_cli.ground.grid import Grid
from moho_cli.ground.limits import MAX_NODES
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.ground.notices import notice, silenced
from moho_cli.ground.region import Region
from moho_cli.ground.systems import System, system_name
from moho_cli.ground.volume import Volume

_MARGIN_KM = 200.0  # of a large model, kept around the grid it is read for
_MOST_EVEN_NODES = 300


def holds_volume(source: Source) -> bool:
    with unpacked(source) as payload:
        if payload.head.startswith(NETCDF_SIGNATURES):
            return volume_netcdf.holds_volume(payload)
        return not grid_format(payload) and volume_table.holds_volume(payload)


def read_volume(source: Source, wanted: Property, around: Mesh | None = None) -> Volume:
    """Velocity in km/s or density in kg/m³. With `around`, the part near that mesh, in its coordinates."""
    with opened_volume(source, wanted, around) as raw:
        raw = with_coordinates(raw, source, around)
        wanted_on, around = around, around and _in_model_system(around, raw, source)
        x, y = _placed(raw, around)
        columns, rows = _near(x, around, 0, source), _near(y, around, 1, source)
        span = slice(rows.min(), rows.max() + 1)
        values = read_rows(raw, span, source)[:, rows - span.start][:, :, columns]
    values = in_standard_units(values, raw, wanted, source)
    faces, layers = _layers(raw, source)
    x, values = _evened(x[columns], values[layers], 2, source)
    y, values = _evened(y[rows], values, 1, source)
    system = around or raw
    mesh = Mesh(x, y, system.unit, crs=system.crs)
    volume = Volume(mesh, faces, values, str(source.path), raw.references)
    if wanted_on is None or wanted_on is around:
        return volume
    return _reprojected(volume, wanted_on)


def _in_model_system(around: Mesh, raw: RawVolume, source: Source) -> Mesh:
    """The mesh itself if the model is in its system, else a box that holds it in the model's."""
    own = Mesh(np.sort(raw.x), np.sort(raw.y), raw.unit, crs=raw.crs)
    if same_system(around, own, source.path):
        return around
    box = enclosing_region(around.extent(), around, own, source.path)
    return replace(own, x=np.array(box[:2]), y=np.array(box[2:]))


def _reprojected(volume: Volume, around: Mesh) -> Volume:
    """Columns of about the same size in the system of `around`; those beyond the model are gaps."""
    held = enclosing_region(volume.mesh.extent(), volume.mesh, around, volume.source)
    near = around.extent(_MARGIN_KM / min(around.spacing_km))
    held = around.align(held)
    box = Region(*(pick(a, b) for pick, a, b in zip((max, min, max, min), held, near, strict=True)))
    mesh = matching_mesh(volume.mesh, around, box, volume.source)
    notice(f"{volume.source}: reprojecting it from {system_name(volume.mesh)} to {system_name(around)}.")
    x, y = positions_on(volume.mesh, mesh.x, mesh.y[:, None], mesh, volume.source)
    values = np.array([Grid(volume.mesh, layer).sample(x, y) for layer in volume.values])
    return replace(volume, mesh=mesh, values=values)


@contextmanager
def opened_volume(source: Source, wanted: Property, around: Mesh | None = None) -> Iterator[RawVolume]:
    """`around`, which the model is to cover, tells the order of a table's unnamed columns."""
    with unpacked(source, whole=True) as payload:
        if payload.members:
            yield volume_slices.read_slices(payload, wanted)
        elif payload.head.startswith(NETCDF_SIGNATURES):
            yield volume_netcdf.read_netcdf(payload, wanted)
        else:
            yield volume_table.read_table(payload, wanted, around)


def read_rows(raw: RawVolume, rows: slice, source: Source) -> Array:
    if raw.x.size * raw.y[rows].size * raw.z.size > MAX_NODES:
        raise InputError(f"it has over {MAX_NODES:,} cells, the limit", "Cut or thin it first.", source.path)
    return raw.read(rows)


def with_coordinates(raw: RawVolume, source: Source, around: Mesh | None) -> RawVolume:
    if min(len(set(raw.x)), len(set(raw.y))) < 2 or not np.isfinite(np.r_[raw.x, raw.y, raw.z]).all():
        raise InputError(
            "its axes are too short or have gaps", "At least 2 × 2 columns are needed.", source.path
        )
    unit, crs = declared_system(source, System(raw.unit, raw.crs), raw.x, raw.y)
    mesh = Mesh(np.sort(raw.x), np.sort(raw.y), unit, crs=dict(crs))
    if unit == "unknown" and not crs and around and around.contains(raw.x[:, None], raw.y).any():
        unit = around.unit
        notice(f"{source.path}: the axes have no unit; reading them as {unit}, like the gravity's.")
    unit = with_unit(replace(mesh, unit=unit), source.path, around).unit
    if unit == "degrees" and not fit_the_globe(raw.x, raw.y):
        remedy = f"{volume_table.HOW_TO_NAME} FILE?coordinates=km gives their unit."
        raise InputError(f"its axes ({mesh.region}) are not longitude and latitude", remedy, source.path)
    return replace(raw, unit=unit, crs=mesh.crs)


def _placed(raw: RawVolume, around: Mesh | None) -> tuple[Array, Array]:
    """The axes in the unit and the longitude convention that they are wanted in."""
    own = Mesh(raw.x, raw.y, raw.unit)
    if not own.geographic:
        scale = own.km_per_unit / (around or own).km_per_unit
        return raw.x * scale, raw.y * scale
    if around:
        return around.wrap(raw.x), raw.y
    ordered = np.sort(raw.x)
    steps = np.diff(ordered)
    if steps.max() > 180 > 360 - np.ptp(ordered):  # in two pieces, either side of a seam
        return np.where(raw.x <= ordered[steps.argmax()], raw.x + 360, raw.x), raw.y
    return raw.x, raw.y


def _near(axis: Array, around: Mesh | None, which: int, source: Source) -> Array:
    """Which nodes to keep, in rising order and each place once."""
    places, order = np.unique(axis.round(7), return_index=True)
    if around is None:
        return order
    wanted = (around.x, around.y)[which]
    km_per_unit = around.spacing_km[which] / (around.dx, around.dy)[which]
    step = float(np.median(np.diff(places))) if len(places) > 1 else 0.0
    margin = max(_MARGIN_KM / max(km_per_unit, around.geographic * KM_PER_DEGREE / 10), 2 * step)
    kept = (places >= wanted[0] - margin) & (places <= wanted[-1] + margin)
    if kept.sum() < 2 or places[kept][0] - step / 2 >= wanted[-1] or places[kept][-1] + step / 2 <= wanted[0]:
        raise InputError(
            f"it lies outside the gravity's region, {around.region}",
            "Check its extent, and that a table's columns are longitude, latitude, depth, value.",
            source.path,
        )
    return order[kept]


def _evened(axis: Array, values: Array, along: int, source: Source) -> tuple[Array, Array]:
    """Tomography is often finer in the middle; such a model is interpolated to its finest spacing."""
    steps = np.diff(axis)
    if (nodes := even_nodes(axis, 0.05 * float(steps.mean()))) is not None:
        return nodes, values
    count = min(round(np.ptp(axis) / steps.min()) + 1, max(_MOST_EVEN_NODES, len(axis)))
    nodes = np.linspace(axis[0], axis[-1], count)
    notice(
        f"{source.path}: interpolating {len(axis)} uneven {'rows' if along == 1 else 'columns'} to {count} even ones."
    )
    return nodes, interpolation.along(values, axis, nodes, along)


def _layers(raw: RawVolume, source: Source) -> tuple[Array, Array]:
    """The faces of the layers, and which of the file's levels fills each."""
    depths = depths_km(raw, source)
    order = np.arange(len(depths))[:: 1 if depths[0] <= depths[-1] else -1]
    order = order[np.argsort(depths[order], kind="stable")]  # a depth given twice is a discontinuity
    depths = depths[order]
    if raw.z_bounds is not None:
        with silenced():
            tops, bottoms = np.sort(depths_km(raw, source, raw.z_bounds[order]), axis=1).T
        if not (np.allclose(tops[1:], bottoms[:-1], atol=1e-4) and np.all(bottoms > tops)):
            raise InputError(
                "its layers' bounds overlap or leave gaps", "Correct or remove the bounds.", source.path
            )
        return np.r_[tops, bottoms[-1]], order
    if np.ptp(depths) == 0:
        raise InputError("it has only one depth", "Give two or more, or the layer's CF bounds.", source.path)
    steps = np.diff(depths)
    # Even depths are the middles of layers, unless they are samples from the surface down, such as 0, 2, 4.
    first = depths[0] / steps.mean()
    centred = np.ptp(steps) < 1e-3 * steps.mean() and (first > 0.5 or abs(first % 1 - 0.5) < 1e-3)
    overhang = steps.mean() / 2 * centred
    faces = np.r_[depths[0] - overhang, (depths[:-1] + depths[1:]) / 2, depths[-1] + overhang].round(6) + 0.0
    notice(f"{source.path}: the model is taken to fill {faces[0]:g} to {faces[-1]:g} km depth.")
    thick = np.diff(faces) > 0
    return np.r_[faces[0], faces[1:][thick]], order[thick]
