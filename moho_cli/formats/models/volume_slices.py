"""3-D models as an archive of grids, one for each depth, which its name gives."""

import re
from dataclasses import replace

import numpy as np

from moho_cli.formats.archives import Payload, unpacked_member
from moho_cli.formats.grids.reading import stored_raster
from moho_cli.formats.grids.window import Frame
from moho_cli.formats.meaning.labels import words
from moho_cli.formats.models.volume_raw import Property, RawVolume, candidates, choose_volume, role
from moho_cli.ground.errors import InputError
from moho_cli.ground.grid import Grid
from moho_cli.ground.notices import notice, silenced
from moho_cli.ground.wording import first_few

_NUMBER = re.compile(r"(?i)(\d+(?:[.p]\d+)?)(?:[ _]?(km|m|s)(?![a-z]))?")  # s is a period, and no depth


def read_slices(archive: Payload, wanted: Property) -> RawVolume:
    series: dict[str, list[str]] = {}
    for name in archive.members:
        stem = re.sub(r"(\.[a-zA-Z]\w*)$", "", name)
        series.setdefault(words(_NUMBER.sub(" ", stem)).replace(" ", "_"), []).append(name)
    series = {label: names for label, names in series.items() if len(names) > 1}
    label = next(iter(series), "")
    if len(series) > 1:
        label = candidates(dict.fromkeys(series, ""), wanted, archive.source)[0]
    if label == archive.source.variable:
        archive = replace(archive, source=replace(archive.source, variable=None))
    names = series.get(label, list(archive.members))
    z, unit = _depths(names, archive.file)
    slices = [_grids(archive, names[0])]
    with silenced():  # each would say the same
        slices += [_grids(archive, name) for name in names[1:]]
    first = slices[0]

    def volume(name: str) -> RawVolume:
        mesh = first[name].mesh
        for member, grids in zip(names, slices, strict=True):
            own = grids[name].mesh if name in grids else None
            if not (own and own.shape == mesh.shape and np.allclose(own.region, mesh.region)):
                cause = f"{member} and {names[0]} do not hold {name} on the same nodes"
                raise InputError(
                    cause, "Put each depth on the same grid, as moho convert -R -I does.", archive.file
                )
        values = np.array([grids[name].values for grids in slices], np.float32)
        attrs = first[name].attrs | {"long_name": labels[name]}
        raw = RawVolume(
            mesh.x, mesh.y, z, mesh.unit, lambda rows: values[:, rows], name, attrs, "z", {"units": unit}
        )
        return replace(raw, crs=mesh.crs)

    labels = {name: str(grid.attrs.get("long_name", "")) for name, grid in first.items()}
    if len(labels) == 1:  # the files' names may say more than "z"
        labels = {name: f"{text} {label}" for name, text in labels.items()}
    raw = choose_volume(labels, volume, wanted, archive.source)
    notice(f"{archive.file}: reading {len(names)} slices at the depths in their names, such as {names[0]}.")
    return raw


def _depths(names: list[str], file: str) -> tuple[np.ndarray, str]:
    """The number that differs from name to name, and its unit if it has one."""
    fields = [
        (np.array([float(number.lower().replace("p", ".")) for number, _ in field]), field[0][1].lower())
        for field in zip(*map(_NUMBER.findall, names), strict=False)
    ]
    fields = [(z, unit) for z, unit in fields if len(set(z)) == len(names) and unit != "s"]
    if len(fields) == 2 and np.array_equal(np.sort(fields[0][0])[1:], np.sort(fields[1][0])[:-1]):
        return (fields[0][0] + fields[1][0]) / 2, fields[1][1]  # the top and the bottom of each layer
    uncounted = [(z, unit) for z, unit in fields if np.ptp(z) != len(z) - 1]  # 1, 2, 3 only number the files
    fields = [(z, unit) for z, unit in fields if unit] or uncounted
    if len(fields) != 1:
        raise InputError(
            f"it holds {first_few(names, 12)}, whose names do not each give one depth",
            "Name a whole model as FILE?member=NAME, or name each slice for its depth, as in dvs_100km.xyz.",
            file,
        )
    return fields[0]


def _grids(archive: Payload, member: str) -> dict[str, Grid]:
    with unpacked_member(archive, member) as payload, np.errstate(all="ignore"):
        raster = stored_raster(payload)
        frame = Frame(raster, payload.file)
        layers = [layer for layer in raster.layers if layer.name == "z" or role(layer.name) != "z"]
        return {layer.name: Grid(frame.mesh, frame.read(layer), layer.name, layer.attrs) for layer in layers}
