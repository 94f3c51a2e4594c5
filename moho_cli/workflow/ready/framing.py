"""The box that a ready workflow computes on: the study area and a margin, as far as the files reach."""

import math

from moho_cli.formats.grids.quantities import Quantity, read_quantity
from moho_cli.formats.grids.reading import opened
from moho_cli.formats.grids.window import Frame
from moho_cli.formats.meaning.coordinates import likely_unit, with_unit
from moho_cli.ground.coordinates.globe import check_on_globe
from moho_cli.ground.coordinates.on_mesh import same_system
from moho_cli.ground.coordinates.reproject import covered_nodes, full_window
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Mesh
from moho_cli.ground.notices import notice, silenced, warn
from moho_cli.ground.region import Region
from moho_cli.ground.resample import in_units_of
from moho_cli.ground.systems import system_name

QUANTITIES: dict[str, Quantity] = {
    "topography": "topography",
    "ice": "ice_thickness",
    "sediment": "sediment_thickness",
    "age": "ocean_age",
    "crust1": "moho_depth",
}
_WIDEST_OPEN_DEGREES = 350


def margins(mesh: Mesh, box: Region, km: float) -> tuple[float, float]:
    """A distance east and north, in the mesh's unit."""
    east, north = mesh.ground_scale
    if mesh.geographic:
        east = math.cos(math.radians((box.south + box.north) / 2))
    return km / mesh.km_per_unit / east, km / mesh.km_per_unit / north


def with_margin(mesh: Mesh, box: Region, km: float) -> Region:
    """The box and its margin. Where they reach a pole or meet themselves, all longitudes are taken."""
    if mesh.geographic and 0 < box.west - box.east < 180:
        warn(
            f"The region {box} runs east from {box.west:g} round most of the globe. -R gives the west first."
        )
    west, east, south, north = box = mesh.align(box)
    across, along = margins(mesh, box, km)
    wide = Region(west - across, east + across, south - along, north + along)
    if not mesh.geographic:
        return wide
    wide = wide._replace(south=max(wide.south, -90.0), north=min(wide.north, 90.0))
    if wide.east - wide.west < _WIDEST_OPEN_DEGREES and max(-wide.south, wide.north) < 90:
        return wide
    west -= math.floor((360 - (east - west)) / 2)  # the seam lies opposite the box
    return wide._replace(west=west, east=west + 360)


def framed_gravity(source: Source, box: Region | None, margin: float) -> tuple[Grid, Region]:
    """The gravity, and the part of it that the box and its margin (km; infinite for all there is) take."""
    if box is None or math.isinf(margin):
        grid = read_quantity(source, "gravity")
        wanted = grid.mesh.extent(0.5)
        if grid.mesh.geographic and wanted.east - wanted.west >= 359.99:
            raise InputError(
                "the gravity goes round the globe", "Choose a box with -R, or all of it with -R g.", source
            )
    else:
        wanted = with_margin(_gravity_nodes(source, box), box, margin)
        grid = read_quantity(source, "gravity", wanted)
    _require_cover(grid.mesh, box, source)
    return grid, overlap(wanted, grid.mesh.extent())


def _gravity_nodes(source: Source, box: Region) -> Mesh:
    """The gravity's nodes about the box, with none of its values read."""
    with opened(source) as raster, silenced():
        frame = Frame(raster, source.name)
        if likely_unit(frame.mesh) == "degrees":
            check_on_globe(box)
        frame.mesh = with_unit(frame.mesh, source.name)
        frame.narrow(box)
    return frame.mesh


def shared_region(gravity: Mesh, region: Region, box: Region | None, layers: dict[str, Grid]) -> Region:
    """The gravity's nodes in `region` that every layer covers."""
    for name, grid in layers.items():
        if not same_system(gravity, grid.mesh, grid.source):
            region = _covered_part(gravity.cut(gravity.window(region)), box, name, grid)
            continue
        mesh = in_units_of(grid, gravity)
        _require_cover(mesh, box, grid.source)
        if not mesh.covers(region):
            notice(f"The {name} covers only {mesh.region}, which limits the region.")
            region = overlap(region, gravity.align(mesh.extent(0.5)))
    nodes = gravity.cut(gravity.window(region))
    if region.east <= region.west or min(nodes.shape) < 4:
        raise InputError("the files share too few nodes", "Check their extents with moho info, and -R.")
    return nodes.extent()


def _covered_part(nodes: Mesh, box: Region | None, name: str, layer: Grid) -> Region:
    """A box of the gravity's nodes inside a layer that is in another coordinate system."""
    covered = covered_nodes(layer.mesh, nodes, layer.source)
    if covered.all():
        return nodes.extent()
    part = nodes.cut(full_window(covered))
    if min(part.shape) < 2 or (box and not part.covers(box)):
        raise InputError(
            f"it covers {layer.mesh.region} in {system_name(layer.mesh)}, and too little of {box or nodes.region}",
            "Choose a smaller -R.",
            layer.source,
        )
    notice(f"The {name} covers only {part.extent()}, which limits the region.")
    return part.extent()


def _require_cover(mesh: Mesh, box: Region | None, file: object) -> None:
    if box and not mesh.covers(box):
        raise InputError(f"it covers {mesh.region}, not all of {box}", "Choose a smaller -R.", file)


def overlap(first: Region, second: Region) -> Region:
    return Region(*(pick(a, b) for pick, a, b in zip((max, min, max, min), first, second, strict=True)))
