"""Which column of a table of picks is the Moho, and what its depths are counted from."""

import re

import numpy as np

from moho_cli.formats.meaning.declared import declared_choice
from moho_cli.formats.meaning.labels import datums_in, without_datum, words
from moho_cli.formats.meaning.sentinels import is_code
from moho_cli.formats.meaning.units import parse_unit, unit_factor
from moho_cli.formats.sheets.columns import Columns
from moho_cli.formats.sheets.evidence import Evidence, choose, typical
from moho_cli.ground.constants import METRES_PER_KM
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import notice
from moho_cli.ground.points import Datum

SHALLOWEST_KM, DEEPEST_KM = 1.0, 98.0  # the deepest picks, under Tibet, are near 92 km; 99 is a code for none
_SHALLOWEST_TYPICAL_KM = 6.5  # most sea floor lies above this, and most of the Moho below
_THINNEST_TYPICAL_KM = 4.0
_LONGEST_TYPICAL_S = 16.0  # two-way, to a Moho at 50 km
_DEPTH_LESS_THICKNESS_KM = (-6.5, 16.0)  # from under a plateau to under deep water and sediment
_SURFACE_SCATTER_KM = 2.5
# A depth is a close call beside any other of these headings, but "H" yields to "thickness".
_POINTS = {"moho": 7, "depth": 7, "thickness": 8, "value": 6, "model": 4}
_ROLES = ("moho", "depth", "thickness", "value")
_DATUM_NAMES: dict[str, Datum] = {
    "sea-level": "sea level",
    "surface": "surface",
    "sea-floor": "surface",
    "basement": "basement",
}
_TIMES = re.compile(
    r"\b(t|dt|tmoho|t?ps|t?pms|t?ppps|twt+|owt|times?|delay|lag|s|ms|secs?|seconds?|zeit|temps|tiempo)\b|[时時][间間差]|走[时時]"
)
_MODELS = re.compile(
    r"crust ?[125]|litho ?1|gemma|\becm|model|modèle|pred|calc|comput|synth|theor|invert|inversion|grav|airy|isosta"
    r"|prior|initial|starting|interp|grid|previous|模型|重力|反演"
)
_MEASURED = re.compile(r"\b(seismic|obs(erved)?|measured|pick\w*|rf|this study)\b")
_DIFFERENCES = r"\b(diff\w*|resid\w*|misfit|delta|δ|offset|anomaly|dip|temp\w*|velocity|amplitude)\b"
# What a heading may say of a measured Moho without raising the question whose Moho it is.
_PLAIN = re.compile(
    r"\b(moho\w*|[dhz]moho|depths?|dep|to|of|the|in|d|z|h|interface|boundary|elev\w*|obs\w*|measured|seismic|pick\w*|rf|hk|k|κ|ccp"
    r"|refraction|receiver|functions?|this|study|final|best|mean|discontinuity|tiefe|prof\w*|d[eu]l?|la|глубина|мохо)\b"
    r"|莫[霍荷]面?|深度|埋深|モホ面?"
)


def depth_column(found: Columns, thickness: bool) -> int:
    """By the user's word, else by the evidence. With `thickness`, a column of thicknesses comes first."""
    if found.named_by_user(*_ROLES):
        chosen = found.one(*["thickness"] * thickness, *_ROLES)
        assert chosen is not None
        return chosen
    named = [index for index in found.all(*_ROLES) if _is_length(found, index)]
    named = [index for index in named if found.sheet.holds_numbers(index)] or named
    unnamed = [index for index in found.unnamed_numbers() if _is_length(found, index)]
    if not named:
        return _only_unnamed(found, unnamed)
    candidates = [_evidence(found, index, named, thickness) for index in named]
    # An unknown heading can make the choice a close call, but never wins. Its whole numbers are counts or codes.
    points = min(_POINTS["model"], max(each.points for each in candidates))
    candidates += [
        Evidence(index, found.quoted(index), points)
        for index in unnamed
        if _is_likely(found, index) and (found.unit(index) or (found.sample(index) % 1 > 0).any())
    ]
    if len(candidates) == 1:
        return named[0]
    chosen = choose(candidates, "depth", found.file)
    assert chosen is not None
    return chosen


def holds_depths(found: Columns) -> bool:
    """Whether a table is one of picks rather than of gravity stations."""
    if found.all("moho", "thickness"):
        return True
    if found.all("gravity"):
        return any(_is_likely(found, index) and found.unit(index) == "km" for index in found.all("depth"))
    if found.all("depth"):
        return True
    for index in found.all("value") or found.unnamed_numbers():
        values, km = found.sample(index), _sample_km(found, index)
        usual = (np.sign(values) == np.sign(np.nansum(values))) & (km >= SHALLOWEST_KM) & (km <= DEEPEST_KM)
        if usual.sum() >= 0.9 * np.isfinite(km).sum():
            return True
    return False


def _evidence(found: Columns, index: int, named: list[int], thickness: bool) -> Evidence:
    role, labels = found.roles[index], {each: without_datum(found.label(each)) for each in named}
    evidence = Evidence(index, found.quoted(index), _POINTS[str(role)])
    rivals = [each for each in named if each != index and not _MODELS.search(labels[each])]
    is_plain = set(_PLAIN.sub(" ", labels[index]).split()) <= set(words(found.unit(index) or "").split())
    if not _is_likely(found, index):
        evidence.doubt(evidence.points - (5 if role == "moho" else 2), "has no Moho's range")
    elif _MODELS.search(labels[index]):
        evidence.points = _POINTS["model"]
    elif thickness and role == "thickness":
        evidence.points += 6
    elif not thickness and any(_is_same_moho(found, each, index) for each in rivals):
        evidence.points = _POINTS["model"] + 1  # the one below sea level needs no layers
    elif role == "moho" and is_plain and all(found.roles[each] != "moho" for each in rivals):
        measured = [each for each in (index, *rivals) if _MEASURED.search(labels[each])]
        if index in measured or not measured:
            evidence.points += 3
    return evidence


def _is_same_moho(found: Columns, level: int, other: int) -> bool:
    """Whether the column `level` counts from sea level what `other` counts from a surface."""
    datums = [set(datums_in(found.label(each))) - {"sea level"} for each in (level, other)]
    roles = found.roles[level], found.roles[other]
    from_sea_level = roles[0] in ("moho", "depth") and not datums[0]
    from_surface = datums[1] or roles[1] == "thickness" or roles == ("depth", "value")
    if not (from_sea_level and from_surface and _is_likely(found, level)):
        return False
    difference = _sample_km(found, level) - _sample_km(found, other)
    if not (difference := difference[np.isfinite(difference)]).size:
        return False
    low, high = np.quantile(difference, [0.05, 0.95])
    within = _DEPTH_LESS_THICKNESS_KM[0] <= low and high <= _DEPTH_LESS_THICKNESS_KM[1]
    return bool(within and difference.std() <= _SURFACE_SCATTER_KM)


def _is_length(found: Columns, index: int) -> bool:
    """A stated unit decides; without one, the heading must not speak of a time. A difference is no depth."""
    if found.says(index, _DIFFERENCES):
        return False
    if text := found.unit(index):
        return " or " in text or unit_factor(text, "length") is not None
    if _TIMES.search(without_datum(found.label(index))):  # but "Moho Ps" may be the phase's depth
        return typical(_sample_km(found, index)) > _LONGEST_TYPICAL_S
    return True


def _only_unnamed(found: Columns, unnamed: list[int]) -> int:
    if len(unnamed) == 1 and not found.numeric("gravity", "height"):
        if found.sheet.header:
            notice(f"{found.file}: taking {found.quoted(unnamed[0])} as the Moho depth. --columns overrides.")
        return unnamed[0]
    if excluded := found.all(*_ROLES):
        unit = found.unit(excluded[0])
        raise InputError(
            f"{found.quoted(excluded[0])} is {f'in {unit}' if unit else 'by its heading something else'}, "
            "and no other column is clearly a Moho depth",
            "Convert times to depths first, or name the right column, as in --columns depth=HEADING.",
            found.file,
        )
    raise found.unclear("the Moho depth")


def _sample_km(found: Columns, index: int) -> Array:
    """The first rows, without their sign."""
    size = np.abs(found.sample(index))
    size[is_code(size) | (size == 0)] = np.nan
    if unit := parse_unit(found.unit(index)):
        return size * unit.factor / METRES_PER_KM
    in_metres = (size > DEEPEST_KM).sum() > (size <= DEEPEST_KM).sum()
    return size / METRES_PER_KM if in_metres else size


def _is_likely(found: Columns, index: int) -> bool:
    """Whether the column has a Moho's range."""
    least = _SHALLOWEST_TYPICAL_KM if found.roles[index] in ("depth", None) else _THINNEST_TYPICAL_KM
    return least <= typical(_sample_km(found, index)) <= DEEPEST_KM


def depth_datum(found: Columns, index: int, source: Source, thickness: bool, file_name: str) -> Datum:
    """By the user's word, else the heading's, else that of a remark above the table."""
    if option := declared_choice(source, "below", _DATUM_NAMES):
        datum = _DATUM_NAMES[option]
        if thickness and datum == "sea level":
            raise InputError("below=sea-level contradicts --thickness", "Leave out one of them.", found.file)
        return datum
    heading = datums_in(found.declared.get(index, "")) or datums_in(found.sheet.heading(index))
    if thickness:
        if heading == ["sea level"] and index not in found.declared:
            raise InputError(
                f"{found.quoted(index)} counts from sea level, and --thickness from the surface",
                "Leave out --thickness; if the heading is wrong, add ?below=surface to the file's name.",
                found.file,
            )
        return "basement" if "basement" in heading else "surface"
    if found.roles[index] == "thickness" or (file_name == "crsthk.xyz" and not found.declared):
        raise InputError(
            f"{found.label(index)} is a crustal thickness, not a depth below sea level",
            "Add --thickness to convert it with the topography, or name it the depth with --columns.",
            found.file,
        )
    if heading and not found.says(index, "thick"):  # else the user has named a thickness the depth
        return heading[0]
    _refuse_remarked_datum(found, index)
    if found.roles[index] == "value" and not found.declared:
        notice(
            f"{found.file}: taking {found.quoted(index)} as depth below sea level; --thickness if it is a thickness."
        )
    return "sea level"


def _refuse_remarked_datum(found: Columns, index: int) -> None:
    """A remark may be about another column, so it raises the question without settling it."""
    remarks = [
        remark
        for remark in (*found.sheet.titles, *found.sheet.comments)
        if re.search("moho|depth|深度", words(remark)) and datums_in(remark)
    ]
    if not remarks or index in found.declared or any("sea level" in words(each) for each in remarks):
        return
    if (datum := datums_in(remarks[0])[0]) != "sea level":
        raise InputError(
            f"{found.quoted(index)} could count from sea level or, by the remark '{remarks[0][:80]}', from the {datum}",
            f"Add ?below={datum} (as --thickness does for the surface) or ?below=sea-level to the file's name.",
            found.file,
        )
