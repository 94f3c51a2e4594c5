"""A gravity grid's labels, set against what its values show."""

from dataclasses import replace

from moho_cli.formats.grids.evidence.bundled_grids import degrees_of, thinned
from moho_cli.formats.grids.evidence.gravity import Likeness, weigh_gravity
from moho_cli.formats.meaning.coordinates import with_unit
from moho_cli.formats.meaning.gravity import gravity_kind
from moho_cli.formats.meaning.labels import GRAVITY_KINDS, ON_LAND
from moho_cli.formats.meaning.measures import Measure, is_total
from moho_cli.ground.errors import InputError
from moho_cli.ground.grid import Grid
from moho_cli.ground.notices import notice, silenced, warn

_SAMPLES_A_SIDE = 200
_SMALL_UNITS = {10: "gu", 100: "0.01mGal"}


def with_verdict(grid: Grid) -> Grid:
    """The grid as stored, with the unit and the kind that its values show and its labels leave open.

    A label that the values rule out is put to the user. A kind that the user has declared stands, with a warning.
    """
    name = grid.source or "the grid"
    measure, window = Measure(grid.values, grid.name, grid.attrs, name), thinned(grid.mesh, _SAMPLES_A_SIDE)
    with silenced():
        values, labelled = measure.as_quantity("gravity")[window], gravity_kind(grid)
        positions = degrees_of(with_unit(grid.mesh, grid.source), window)
    if not positions or is_total(values) or not (found := weigh_gravity(*positions, values)):
        return grid
    if unit := small_unit(found, name, measure.stated_unit("gravity")):
        grid = replace(grid, attrs=grid.attrs | {"units": unit})
    if kind := _new_kind(grid, labelled, found):
        notice(
            f"{name}: by the known gravity of this region it is {GRAVITY_KINDS[kind]}. ?quantity= overrides."
        )
        grid = replace(grid, file_attrs=grid.file_attrs | {"gravity_kind": kind})
    return grid


def small_unit(found: Likeness, name: str, stated: str | None) -> str | None:
    """The unit of values that are a multiple of the known gravity. One that is stated stands, with a warning."""
    if not (unit := _SMALL_UNITS.get(found.multiple)):
        return None
    cause = f"{name} is {found.multiple} times the known gravity of this region (correlation {found.correlation:.2f})"
    if stated:
        warn(f"{cause}. If its unit is not {stated}, add ?units={unit} to its name.")
        return None
    warn(f"{cause} and states no unit, so it is read as with ?units={unit}; ?units=mGal overrides.")
    return unit


def _new_kind(grid: Grid, labelled: str | None, found: Likeness) -> str | None:
    if labelled is None:
        return found.kind
    if labelled not in found.ruled_out or found.kind is None:
        return None
    cause = (
        f"it is given as {GRAVITY_KINDS[labelled]}, but by the known gravity of this region it is "
        f"{GRAVITY_KINDS[found.kind]} (correlation {found.correlation:.2f})"
    )
    remedy = f"Add ?quantity={found.kind} to its name"
    if "gravity_kind" in grid.file_attrs:
        warn(f"{grid.source or 'The gravity'}: {cause}. {remedy} if that is so.")
        return None
    if (labelled, found.kind) == ("bouguer", ON_LAND):  # such grids are often called just that
        return ON_LAND
    raise InputError(cause, f"{remedy}, or ?quantity={labelled} if the label is right.", grid.source)
