"""Which columns of a table of stations hold the gravity, the height and the error."""

import re
from typing import NamedTuple

import numpy as np

from moho_cli.formats.meaning.labels import reduction, words
from moho_cli.formats.meaning.measures import is_total, unit_of_total
from moho_cli.formats.meaning.sentinels import is_code
from moho_cli.formats.meaning.units import parse_unit, unit_factor
from moho_cli.formats.sheets.cells import read_numbers
from moho_cli.formats.sheets.columns import Columns
from moho_cli.formats.sheets.evidence import CLEAR_LEAD, Evidence, choose, typical
from moho_cli.formats.tables.located import Located
from moho_cli.formats.tables.station_physics import FREE_AIR_GRADIENT, STEEPEST_ANOMALY, Places
from moho_cli.ground.errors import InputError
from moho_cli.ground.mesh import Array

GEOID_RELIEF_M = 110.0
USUAL_ANOMALY_MGAL = 150  # the median of a survey
_SAMPLE_STATIONS = 3000
_SAME_MGAL, _SAME_METRES = 0.06, 0.5  # one column in two units differs by its rounding
_LARGEST_FREE_AIR_MGAL = 350  # only a trench's floor passes it

_GRAVITY = (
    r"grav|anomal|boug|free ?air|disturbance|\b(faa?|[cs]?ba|g|gz|dg|g ?obs|obs ?g|schwere|pesanteur)\b|重力"
)
_CORRECTION = r"\b(correction|reduction|korrektur|reduktion|correcci[oó]n)s?\b|改正|校正"
_PART_OF_GRAVITY = r"cor+\b|\b(normal|theor\w*|tid(e|al)|drift|e[oö]tv[oö]s|terrain|tc|base|id|no|meter)\b"
_HEIGHT = (
    r"^(ht|elv|upward|h[oö]e?he|cota|altura|quota|высота|海拔|高度)\b|\b[zh]\b|hgt|height|elev|\balt|alt\b"
)
_NOT_HEIGHT = (
    r"\b(terrain|dem|dtm|topo\w*|rad(ar)?|laser|agl|above (the )?ground|clearance|inst\w*|tripod|bathy\w*|sea ?floor)"
    r"( ?(alt|hgt))?\b|^geoid|anomaly"
)
_ELLIPSOIDAL = r"\bell|geometric|geodetic|wgs|grs ?80|\bhae\b"
_ABOVE_A_DATUM = rf"{_ELLIPSOIDAL}|gps|gnss|msl|ortho|flight|aircraft|sensor"


class GravityColumn(NamedTuple):
    column: int
    kind: str | None  # free-air, Bouguer or isostatic
    unreduced: bool  # observed gravity less some constant


def gravity_column(rows: Located, metres: Array | None, wanted_kind: str | None) -> GravityColumn:
    """An anomaly before total gravity. `metres` are the heights, and `wanted_kind` chooses among anomalies."""
    found, sample = rows.columns, _sampled_rows(rows)
    latitude, metres = (None if each is None else each[sample] for each in (rows.latitude, metres))
    places = Places(rows.x[sample], rows.y[sample], latitude, metres)
    declared = found.named_by_user("gravity") or found.named_by_user("value")
    unnamed = [index for index in found.unnamed_numbers() if not found.says(index, _HEIGHT)]
    indices = declared or [*found.numeric("gravity", "value"), *unnamed]
    values = {
        index: _in_mgal(found, index, sample)
        for index in indices
        if declared or found.may_be(index, "acceleration")
    }
    raw = {
        index: each
        for index, each in values.items()
        if is_total(each) or (not wanted_kind and _is_unreduced(found, index, values, places))
    }
    kinds = {
        index: _named_kind(found, index)
        or next(filter(None, (places.reduction(each, observed) for observed in raw.values())), None)
        for index, each in values.items()
    }
    candidates = [Evidence(index, found.quoted(index), 1, values[index]) for index in declared] or [
        _gravity_evidence(found, index, each, places, index in raw, kinds[index], wanted_kind)
        for index, each in values.items()
    ]
    if len(candidates) == 1 and not candidates[0].doubts:
        candidates[0].points += 1  # nothing else is on offer, whatever its heading
    index = choose(candidates, "gravity", found.file, _SAME_MGAL)
    if index is None and not candidates:  # a column without numbers is refused by its rows
        index = next(iter(found.all("gravity")), None)
    if index is None:
        doubts = "".join(f"; {each.name} {' and '.join(each.doubts)}" for each in candidates if each.doubts)
        raise InputError(
            found.unclear("the gravity").cause + doubts,
            "Name the columns in order, as in --columns lon,lat,height_m,gravity.",
            found.file,
        )
    return GravityColumn(index, kinds.get(index), index in raw and not is_total(raw[index]))


def _gravity_evidence(
    found: Columns, index: int, mgal: Array, places: Places, raw: bool, kind: str | None, wanted: str | None
) -> Evidence:
    label, evidence = words(found.label(index)), Evidence(index, found.quoted(index), 0, mgal)
    if is_total(mgal):
        evidence.points = 1 if places.metres is None else 5
        if places.is_normal_gravity(mgal) or re.search("normal|theor|base", label):
            evidence.doubt(evidence.points - 1, "seems computed, not observed")
        elif places.roughness(mgal - places.normal + FREE_AIR_GRADIENT * places.height) > USUAL_ANOMALY_MGAL:
            evidence.doubt(evidence.points - 1, "scatters as if it still held a vehicle's accelerations")
        return evidence
    if kind or re.search(_GRAVITY, label):
        evidence.points = 7 + 3 * bool(wanted and kind and wanted.startswith(kind))
    elif found.roles[index] or found.unit(index):
        evidence.points = 1 if re.search(_HEIGHT, label) else 3
    if raw or ("corrected" in label and not kind):
        evidence.points = min(evidence.points, 3)
    if "anomal" in label:  # "Terrain-corrected Bouguer anomaly" is gravity, and "Bouguer correction" is not
        return evidence
    if places.is_height_correction(mgal):
        evidence.doubt(10, "is proportional to the height")
    elif re.search(_CORRECTION, label):
        evidence.doubt(10, "is a correction by its heading")
    elif re.search(_PART_OF_GRAVITY, label) and "corrected" not in label:
        evidence.doubt(4, "could be a correction")
    return evidence


def _is_unreduced(found: Columns, index: int, columns: dict[int, Array], places: Places) -> bool:
    """Whether the column still holds the effects of height and latitude, though it is too small to be total."""
    label, mgal = words(found.declared.get(index) or found.label(index)), columns[index]
    if not np.isfinite(mgal).any() or places.is_height_correction(mgal):
        return False
    slope, is_large = places.slope(mgal), abs(typical(mgal)) > _LARGEST_FREE_AIR_MGAL
    others = [each for each in columns.values() if not places.is_height_correction(each)]
    evidence = [
        (4, -1.2 * FREE_AIR_GRADIENT < slope.most < STEEPEST_ANOMALY and slope.explained > 0.5),
        (-4, slope.least > STEEPEST_ANOMALY),
        (4, any(places.reduction(each, mgal) for each in others)),
        (2, places.follows_normal_gravity(mgal)),
        (2, is_large),
        (1, is_large and abs(typical(mgal + FREE_AIR_GRADIENT * places.height)) < USUAL_ANOMALY_MGAL),
        (3, re.search(r"\b(rel(ative)?|reading)\b", label)),
        (1, re.search(r"obs|abs|meas|raw", label)),
        (-6, _named_kind(found, index) or "anomal" in label),
    ]
    return sum(points for points, holds in evidence if holds) > CLEAR_LEAD


def _named_kind(found: Columns, index: int) -> str | None:
    """Free-air, Bouguer or isostatic, if the user's word for the column or its heading says."""
    labels = [words(label) for label in (found.declared.get(index, ""), found.label(index))]
    spelled_out = [
        re.sub(r"\bfa\b", "faa", re.sub(r"\b(boug\w*|s?ba)\b", "bouguer", each)) for each in labels
    ]
    return reduction(*spelled_out)


def height_column(rows: Located, strict: bool, with_gravity: bool) -> int | None:
    """The gravimeter's height: not that of the ground under an aircraft, nor a height above that ground."""
    found = rows.columns
    if declared := found.named_by_user("height"):
        return found.only(declared, "height")
    unclaimed = found.numeric("value", None)
    named = [*found.numeric("height"), *(index for index in unclaimed if found.says(index, _HEIGHT))]
    named = [index for index in named if found.may_be(index, "length") and index not in found.declared]
    measured = {index for index in unclaimed if (found.sample(index) % 1 > 0).any()}
    if with_gravity and not found.numeric("gravity") and len(measured) <= 1:  # x, y, z has no height
        named = [index for index in named if found.roles[index] != "value" or measured - {index}]
    metres = {index: _sampled(found, index, _sampled_rows(rows)) for index in named}
    candidates = [_height_evidence(found, index, metres) for index in named]
    if (index := choose(candidates, "height", found.file, _SAME_METRES)) is not None:
        return index
    if named and strict:
        raise InputError(
            f"{candidates[0].name} may not be the gravimeter's height above sea level",
            f"If it is, add ?columns=height={named[0] + 1} to the name; or give all one height in km, as in FILE?height=0.",
            found.file,
        )
    return found.only(named, "height")


def _height_evidence(found: Columns, index: int, metres: dict[int, Array]) -> Evidence:
    evidence = Evidence(index, found.quoted(index), 5 if found.roles[index] == "value" else 9, metres[index])
    if found.says(index, _NOT_HEIGHT):
        evidence.doubt(9, "is no height of the gravimeter above sea level")
        return evidence
    others = [each for each in metres if each != index and not found.says(each, _NOT_HEIGHT)]
    below = {each: typical(metres[each] - metres[index]) for each in others}
    if any(below[each] > GEOID_RELIEF_M and found.says(each, _ABOVE_A_DATUM) for each in others):
        evidence.doubt(8, "lies far below the gravimeter")
    elif found.says(index, r"\b(ground|gnd\w*|surface)\b"):
        evidence.points -= 4
    elif is_ellipsoidal(found.label(index)) and any(gap >= -GEOID_RELIEF_M for gap in below.values()):
        evidence.points -= 2  # the other is above sea level
    return evidence


def is_ellipsoidal(heading: str) -> bool:
    """Whether a heading says that its heights are above the ellipsoid."""
    return bool(re.search(_ELLIPSOIDAL, words(heading))) and not re.search("ortho|geoid|msl", words(heading))


def _sampled_rows(rows: Located) -> Array:
    kept = np.flatnonzero(rows.keep)
    return kept[:: len(kept) // _SAMPLE_STATIONS + 1]


def _sampled(found: Columns, index: int, sample: Array) -> Array:
    """In m or mGal where a unit is stated, and without codes for a gap or slipped decimal points."""
    numbers = read_numbers([found.sheet.rows[row][index] for row in sample], found.sheet.decimal_mark)
    values = np.where(is_code(numbers.values), np.nan, numbers.values)
    if np.isfinite(values).any():
        low, middle, high = np.nanquantile(values, [0.1, 0.5, 0.9])
        values[np.abs(values - middle) > max(10 * (high - low), 1e-3 * abs(middle))] = np.nan
    unit = parse_unit(numbers.unit or found.unit(index))
    return values * unit.factor if unit else values


def _in_mgal(found: Columns, index: int, sample: Array) -> Array:
    values = _sampled(found, index, sample)
    unit = None if found.unit(index) else unit_of_total(values)
    return values * (unit_factor(unit, "acceleration") or 1)
