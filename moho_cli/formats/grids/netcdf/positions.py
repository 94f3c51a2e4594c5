"""Which variables of a NetCDF file place a grid's nodes, and which of the two runs east."""

import re
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from moho_cli.formats.grids.netcdf.variable import Variable
from moho_cli.formats.meaning.coordinates import axis_unit
from moho_cli.formats.meaning.crs import parse_system
from moho_cli.formats.meaning.labels import words
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import notice
from moho_cli.ground.systems import LONGITUDE_LATITUDE, METRES_PER_UNIT, AxisUnit, System, move_positions

# Words for x and for y, the more telling first: any label's "latitude" outranks the bare name x.
_DIRECTIONS = (
    (
        r"\b(degrees? ?e(ast)?|[nx]?lons?|x?long(?! name)|lng|länge)\b|longitud|[经經]度",
        r"\b(degrees? ?n(orth)?|[nx]?lats?|breite)\b|latitud|[纬緯]度",
    ),
    (r"\b(east(ings?)?|rechtswert|projection x)\b", r"\b(north(ings?)?|hochwert|projection y)\b"),
    (r"\bx\b", r"\by\b"),
)
_POSITION_NAMES = re.compile(
    r"(nav |grid |x)?(lons?|lats?|long|longitudes?|latitudes?|eastings?|northings?|x|y)( ?2 ?d)?"
)
_INDEX = re.compile(r"\b(index|indices|pixels?|rows?|col(umn)?s?)\b")
_STRAIGHT = 0.02  # of a cell: how far a line of nodes may stray from one longitude or latitude

# The stereographic maps of Antarctica, Greenland, IBCAO, IBCSO, NSIDC and UPS, and the two of EASE-Grid 2.0.
_POLAR_SYSTEMS = (3031, 3413, 3995, 3996, 9354, 3976, 5041, 5042, 6931, 6932)
_SAME_NODE_M = 200  # allows for rounded degrees, and for NSIDC's older ellipsoid


@dataclass(frozen=True, eq=False)
class Coordinate:
    variable: Variable
    dimension: str  # of the grid
    values: Array


def is_position(variable: Variable) -> bool:
    """Whether a variable holds the nodes' longitudes or the like, and no values."""
    attrs = variable.attrs
    names = [attrs.get("standard_name"), attrs.get("long_name")]
    if words(variable.name) not in ("x", "y") or "long_name" not in attrs:
        names.append(variable.name)
    in_degrees = re.fullmatch(r"degrees? ?(e|n|east|north)", words(attrs.get("units")))
    return bool(in_degrees) or any(_POSITION_NAMES.fullmatch(words(name)) for name in names)


def direction(variable: Variable) -> tuple[int, str | None]:
    """How telling the best label is (0 is most), and whether it says x or y."""
    stated = (variable.attrs.get(key) for key in ("units", "standard_name", "axis", "long_name"))
    return _direction_in(*stated, variable.name, variable.attrs.get("description"))


def _direction_in(*labels: object) -> tuple[int, str | None]:
    texts = [words(str(label)) for label in labels]
    for (rank, patterns), text in product(enumerate(_DIRECTIONS), texts):
        found = [axis for axis, pattern in zip("xy", patterns, strict=True) if re.search(pattern, text)]
        if len(found) == 1:
            return rank, found[0]
    return len(_DIRECTIONS), None


def find_axes(
    variables: list[Variable], grid: Variable, source: Source
) -> tuple[Coordinate, Coordinate] | None:
    """The grid's x and y: its dimensions' own coordinates, unless those only count and others give positions."""
    declared = source.option("coordinates")
    own = [each for name in grid.long_dimensions if (each := _own_coordinate(variables, name))]
    if len(own) < 2:
        return _labelled_axes(variables, grid)
    if axis_unit(declared) in ("unknown", "degrees") and all(map(_could_be_index, own)):
        taken = [each.variable for each in own if each.variable.name == each.dimension]
        if labelled := _labelled_axes([item for item in variables if item not in taken], grid):
            return labelled
        labels = (
            f"{each.variable.attrs.get('long_name')} {each.variable.attrs.get('units')}" for each in own
        )
        if not declared and all(_INDEX.search(words(label)) for label in labels):
            raise InputError(
                f"its axes {own[0].variable.name} and {own[1].variable.name} only number the nodes",
                "Add their positions; if the numbers are km, add ?coordinates=km to its name.",
                grid.file,
            )
    return _ordered(*own)


def polar_mapping(variables: list[Variable], x: Coordinate, y: Coordinate, unit: AxisUnit) -> dict[str, Any]:
    """The usual polar system that puts the nodes at the longitudes and latitudes listed beside them, if any."""
    corners = {each.dimension: [0, len(each.values) - 1] for each in (y, x)}
    listed = {
        direction(item): item.section(corners)
        for item in variables
        if sorted(item.dimensions) == sorted(corners) and is_position(item)
    }
    if unit not in METRES_PER_UNIT or not {(0, "x"), (0, "y")} <= listed.keys():
        return {}
    for code in _POLAR_SYSTEMS:
        system = System(unit, parse_system(f"EPSG:{code}").crs)
        east, north = move_positions(listed[0, "x"], listed[0, "y"], LONGITUDE_LATITUDE, system)
        apart = np.hypot(east - x.values[[0, -1]], north - y.values[[0, -1], None])
        if apart.max() * METRES_PER_UNIT[unit] < _SAME_NODE_M:
            notice(
                f"{x.variable.file}: its longitudes and latitudes are those of EPSG:{code}, which is taken as its system."
            )
            return dict(system.crs)
    return {}


def _own_coordinate(variables: list[Variable], dimension: str) -> Coordinate | None:
    """The variable of the dimension's name, else the one along it that best names a direction."""
    along = [item for item in variables if item.dimensions == (dimension,)]
    found = [item for item in along if item.name == dimension]
    found = found or [item for item in along if direction(item)[1]]
    if not found:
        return None
    best = min(found, key=lambda item: direction(item)[0])
    return Coordinate(best, dimension, best.read())


def _could_be_index(axis: Coordinate) -> bool:
    """It has no unit and no geographic label, and counts in ones or would pass for degrees."""
    unlabelled = axis_unit(axis.variable.attrs.get("units")) == "unknown" and direction(axis.variable)[0] > 1
    return unlabelled and bool((np.abs(np.diff(axis.values)) == 1).all() or np.abs(axis.values).max() <= 540)


def _ordered(first: Coordinate, second: Coordinate) -> tuple[Coordinate, Coordinate]:
    (rank, says), (other_rank, other_says) = direction(first.variable), direction(second.variable)
    if says and says == other_says and rank == other_rank:
        raise InputError(
            f"by their labels both its axes, {first.variable.name} and {second.variable.name}, run {'east' if says == 'x' else 'north'}",
            "Correct their units or long_name, for example with ncatted.",
            first.variable.file,
        )
    first_is_x = says == "x" if rank <= other_rank else other_says == "y"
    return (first, second) if first_is_x else (second, first)


def _labelled_axes(variables: list[Variable], grid: Variable) -> tuple[Coordinate, Coordinate] | None:
    """From variables of positions that are not the dimensions' own, longitudes and latitudes first."""
    sizes = {name: grid.lengths[name] for name in grid.long_dimensions}
    found = {
        direction(item): item
        for item in reversed(variables)
        if is_position(item) and (item.size in sizes.values() or set(item.long_dimensions) == set(sizes))
    }
    ranks = [rank for rank in range(len(_DIRECTIONS)) if (rank, "x") in found and (rank, "y") in found]
    for rank in ranks:
        x, y = (_as_axis(found[rank, axis], axis, sizes) for axis in "xy")
        if x and y and x.dimension != y.dimension:
            return x, y
    if ranks:
        raise InputError(
            f"{found[ranks[0], 'x'].name} and {found[ranks[0], 'y'].name} do not place the nodes of {grid.name} in rows and columns",
            "Resample a curvilinear grid to a regular one, for example with gdalwarp. "
            "If its own axes are lengths, add ?coordinates=km (or m) to its name.",
            grid.file,
        )
    return None


def _as_axis(variable: Variable, axis: str, sizes: dict[str, int]) -> Coordinate | None:
    dimensions = variable.long_dimensions
    if len(dimensions) == 1:
        # MATLAB and others give each variable dimensions of its own: then the length decides, or the name.
        along = [name for name in sizes if name in dimensions]
        along = along or [name for name in sizes if sizes[name] == variable.size]
        if len(along) > 1:
            along = [name for name in along if _direction_in(name)[1] == axis]
        return Coordinate(variable, along[0], variable.read().ravel()) if len(along) == 1 else None
    for runs, across in (dimensions, dimensions[::-1]):
        lines = sorted({0, sizes[across] // 2, sizes[across] - 1})
        first, *others = variable.section({across: lines, runs: slice(None)})
        step = np.median(np.abs(np.diff(first)))
        if step > 0 and np.abs(np.array(others) - first).max() <= _STRAIGHT * step:
            return Coordinate(variable, runs, first)
    return None
