"""Coordinate systems as files and users state them, made into CF grid mappings that carry their WKT."""

import math
import re
import warnings
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from moho_cli.formats.meaning.cf_parameters import (
    MERIDIANS,
    NAME,
    OFFSETS,
    ORIGIN,
    PARALLEL,
    cf_parameters,
    complete_parameters,
    squeezed,
)
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.netcdf import attributes
from moho_cli.ground.systems import (
    METRES_PER_UNIT,
    UNUSABLE,
    AxisUnit,
    System,
    is_wgs84,
    pyproj_crs,
    wkt_of,
)

# The attributes that name a system are made of these words: crs_wkt, proj4text, spatial_epsg, Projection.
_SYSTEM_KEY = re.compile(
    r"(?=.*(crs|srs|srid|epsg|proj|wkt|spatialref|esri|system|mapping))(crs|srs|srid|epsg|proj(4|ection|ected)?"
    r"|wkt2?|esripe|(geo)?spatial|ref(erence)?|coord(inate)?|system|grid|map(ping)?|horizontal"
    r"|str(ing)?|text|params|parameters|code|id|name|def(inition)?)+"
)
_OF_THE_GRID = re.compile(r"(?i)_.*|units|scale_factor|[xy]0|history")  # these could pass for parameters
_OF_A_PROJECTION = re.compile(r"(?i)stereo|mercator|lambert|albers|utm|epsg|proj(=|cs|crs)")


def parse_system(text: str, file: object = None) -> System:
    """The system that a code (EPSG:32651), a PROJ string or a WKT names, with the unit that it counts in."""
    crs = _crs_of_text(text)
    if crs is None:
        raise InputError(
            f"'{text[:60]}' is not a geographic or projected coordinate system",
            "Give a code such as EPSG:32651, or a PROJ string such as '+proj=utm +zone=51 +datum=WGS84'.",
            file,
        )
    return System(_axis_unit(crs, file), _mapping(crs))


def stated_system(text: str, file: object) -> System | None:
    """As `parse_system`, for a file's own note, which may name no system."""
    crs = _crs_of_note(text)
    return None if crs is None else System(_axis_unit(crs, file), _mapping(crs))


def system_text(system: System) -> str | None:
    """One line that `parse_system` reads back: the code where there is one, else the WKT."""
    crs = pyproj_crs(system)
    if crs is None:
        return None
    code = crs.to_authority(min_confidence=100)
    return ":".join(code) if code else wkt_of(crs)


def stated_mapping(dataset: Any, variable: Any, file: str) -> dict[str, Any]:
    """A NetCDF variable's grid mapping, even if the link to it is lost; else what other attributes say of it."""
    own = attributes(variable)
    link = str(own.get("grid_mapping", ""))
    held = {name: found for name, item in dataset.variables.items() if (found := _held_mapping(item))}
    names = {squeezed(name) for name in (link, *re.split(r"[\s:]+", link))}
    found = {name: held[name] for name in held if squeezed(name) in names} or held
    found = {name: each for name, each in found.items() if not _is_geographic(each)} or found
    noted = _noted_mapping(attributes(dataset) | own)
    if not found:
        if link and not noted and not names & set(map(squeezed, dataset.variables)):
            return {UNUSABLE: f"the file does not hold '{link}', which {variable.name} names as its mapping"}
        for text in _notes(noted).values():
            stated_system(text, file)  # which refuses a rotated pole or a strange unit
        return noted
    first, *others = found.values()
    if others:
        first_read, *others_read = (completed_mapping(each, "m") for each in found.values())
        if any(_difference(first_read, each, NAME, UNUSABLE, *OFFSETS) for each in others_read):
            return {UNUSABLE: f"{' and '.join(found)} differ, and {variable.name} names no one of them"}
    if noted and not _is_geographic(first) and UNUSABLE in completed_mapping(first, "m"):
        return noted | first
    return first


def completed_mapping(mapping: Mapping[str, Any], unit: AxisUnit) -> dict[str, Any]:
    """A NetCDF file's grid mapping with both a WKT, which GDAL and GMT read, and the parameters that CF needs.

    One that gives no system, or two, keeps its attributes, and says why under the key `UNUSABLE`.
    """
    if not mapping or is_wgs84(mapping):
        return {}
    try:
        crs = _crs_of_mapping(mapping, unit)
    except ValueError as error:
        return {} if unit == "degrees" else {UNUSABLE: str(error), **mapping}
    if unit == "degrees" and not crs.is_geographic:
        return {}
    if NAME in mapping and mapping.get("crs_wkt") == crs.srs:
        return dict(mapping)
    return _mapping(crs)


def _held_mapping(variable: Any) -> dict[str, Any]:
    """The attributes of a variable that is a grid mapping. Its value may be the code or the WKT."""
    found = {
        key: value
        for key, value in attributes(variable).items()
        if key not in ("GeoTransform", "grid_mapping") and not key.startswith("_")
    }
    if variable.ndim > 1 and variable.size > 1:
        return {}
    if NAME in found or UNUSABLE in found or _notes(found):
        return found
    if _SYSTEM_KEY.fullmatch(squeezed(variable.name)):
        value = np.ma.compressed(variable[...])
        text = value.tobytes().decode("latin-1") if value.dtype == "S1" else "".join(map(str, value))
        if _crs_of_note(text := text.strip("\0")) is not None:
            return found | {"crs": text}
    return _noted_mapping(found, variable.name)


def _noted_mapping(attrs: dict[str, Any], name: str = "") -> dict[str, Any]:
    """The mapping among attributes that may also speak of other things. Words may stand for its CF name."""
    notes = _notes(attrs)
    kinds = [text for text in (*notes.values(), name) if re.search("(?i)polar.?stereo", text)]
    has_parameters = cf_parameters(attrs).keys() & {PARALLEL, ORIGIN}
    if NAME in attrs or (kinds and has_parameters):
        own = {key: value for key, value in attrs.items() if not _OF_THE_GRID.fullmatch(key)}
        return {NAME: next(iter(kinds), "")} | own
    return notes


def _notes(attrs: Mapping[str, Any]) -> dict[str, str]:
    """The attributes that name a system or speak of a projection: any WKT first, since it says the most."""
    texts = {
        key: str(value).removesuffix(".0")
        for key, value in attrs.items()
        if key != NAME and _SYSTEM_KEY.fullmatch(squeezed(key))
    }
    return {
        key: texts[key]
        for key in sorted(texts, key=lambda key: (key != "crs_wkt", "[" not in texts[key]))
        if re.match(r"\d{4,6}$|GEOG", texts[key]) or _OF_A_PROJECTION.search(texts[key])
    }


def _is_geographic(mapping: Mapping[str, Any]) -> bool:
    return mapping.get(NAME) == "latitude_longitude" or is_wgs84(mapping)


def _crs_of_mapping(mapping: Mapping[str, Any], unit: AxisUnit) -> Any:
    """From its WKT, code or PROJ string, else from its parameters. A `ValueError` says why there is none."""
    notes = _notes(mapping)
    named = {key: crs for key, text in notes.items() if (crs := _crs_of_note(text)) is not None}
    if any(crs.is_projected for crs in named.values()) or (NAME in mapping and not _is_geographic(mapping)):
        named = {key: crs for key, crs in named.items() if crs.is_projected}  # the others name only its datum
    if named:
        key, crs = next(iter(named.items()))
        rivals = {other: _mapping(named[other]) for other in named if named[other].srs != crs.srs}
        for other, rival in ({"parameters": mapping} | rivals).items():
            if name := _difference(_mapping(crs), rival):
                raise ValueError(f"its {key} and its {other} disagree on the {name}")
        return crs
    if NAME not in mapping:
        raise ValueError(f"'{next(iter(notes.values()), '')[:60]}' does not define a system")
    parameters = complete_parameters(mapping, unit)
    crs = pyproj_crs(System("degrees" if _is_geographic(mapping) else "m", parameters))
    if crs is None:
        raise ValueError(f"'{mapping[NAME]}' is no projection of CF's, or some of its parameters are missing")
    return crs


def _difference(first: Mapping[str, Any], second: Mapping[str, Any], *further: str) -> str | None:
    """An angle that both mappings state and that differs, or else one of the `further` keys that does."""
    first, second = cf_parameters(first), cf_parameters(second)
    # Beside a standard parallel the pole says nothing more, and some writers give the wrong one.
    redundant = first[NAME] == "polar_stereographic" and PARALLEL in first and PARALLEL in second
    for name in (PARALLEL, *MERIDIANS) if redundant else (PARALLEL, ORIGIN, *MERIDIANS):
        if name in first and name in second:
            apart = np.min(first[name]) - np.min(second[name])
            if name == MERIDIANS[0] and not further:  # makers differ on which half of the meridian to name
                apart = (apart + 90) % 180 - 90
            if abs((apart + 180) % 360 - 180) > 0.01:
                return name
    return next((name for name in further if first.get(name) != second.get(name)), None)


def _crs_of_note(text: str) -> Any:
    """As `_crs_of_text`; also a code among other words, EPSG's very name, or BedMachine's description."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    if (crs := _crs_of_text(text)) is not None:
        return crs
    if len(codes := set(re.findall(r"(?i)epsg(?:/0/|[\s:_=]*(?:code[\s:=]*)?)(\d{4,6})\b", text))) == 1:
        return _crs_of_text(codes.pop())
    if angles := re.fullmatch(r"(?i)polar stereographic \w+ \((\d+) ?([NS]), ?(\d+) ?([EW])\)", text):
        south, west = ("-" * (angles[group].upper() in "SW") for group in (2, 4))
        return _crs_of_text(
            f"+proj=stere +lat_0={south}90 +lat_ts={south}{angles[1]} +lon_0={west}{angles[3]} +datum=WGS84"
        )
    if name := re.match(r'(?:LOCAL_CS\[")?([\w ()-]+ / [\w ()-]+)', text):
        with suppress(CRSError):
            if (crs := CRS(name[1])).name == name[1]:
                return crs
    return None


def _crs_of_text(text: str) -> Any:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    text = text.strip()
    if text.upper().replace(" ", "") == "WGS84":
        text = "EPSG:4326"
    # PROJ would match any other word loosely against the names of systems.
    if not re.match(r"\d+$|[A-Za-z]+::?[\w+]+$|\+?(proj|init)=|[A-Z_]+\s*\[", text):
        return None
    if re.search(r"\+[aR]=6\d{3}\b", text):  # the Earth in km, and then the false origin too
        text = re.sub(r"(\+(?:[abR]|[xy]_0)=-?[\d.]+)(?=\s|$)", r"\1e3", text)
    if re.search(r"\+lat_0=-90\b", text):  # PROJ would take the pole from the sign of the parallel
        text = re.sub(r"\+lat_ts=(?=\d)", "+lat_ts=-", text)
    try:
        with warnings.catch_warnings(action="ignore"):
            crs = CRS.from_user_input(text)
    except (CRSError, UnicodeError):
        return None
    if not (crs.is_projected or crs.is_geographic):
        return None
    return crs.to_2d() if len(crs.axis_info) > 2 else crs


def _axis_unit(crs: Any, file: object) -> AxisUnit:
    axis = crs.axis_info[0]
    if crs.is_geographic:
        if crs.is_derived:
            raise InputError("its pole is rotated", "Resample it to true longitudes and latitudes.", file)
        if np.isclose(axis.unit_conversion_factor, np.pi / 180):
            return "degrees"
    else:
        unit = min(METRES_PER_UNIT, key=lambda name: abs(METRES_PER_UNIT[name] - axis.unit_conversion_factor))
        if np.isclose(METRES_PER_UNIT[unit], axis.unit_conversion_factor, rtol=1e-4):  # any nation's foot
            return unit
    raise InputError(
        f"{crs.name} counts in the unit '{axis.unit_name}'",
        "Use a system in degrees, metres, km or feet; gdalwarp can reproject to one.",
        file,
    )


def _mapping(crs: Any) -> dict[str, Any]:
    wkt = wkt_of(crs)
    mapping: dict[str, Any] = {"crs_wkt": wkt, "spatial_ref": wkt}  # the second is where GMT looks
    if is_wgs84(mapping):
        return {}
    # The error is that of a variant of a projection that CF has no parameters for.
    with warnings.catch_warnings(action="ignore"), suppress(KeyError):
        for name, value in crs.to_cf().items():
            if value is not None:
                mapping.setdefault(name, np.array(value, float) if isinstance(value, tuple | list) else value)
    if mapping.get(NAME) == "polar_stereographic" and PARALLEL in mapping:
        pole = math.copysign(90, mapping[PARALLEL])
        mapping.setdefault(ORIGIN, pole)  # CF requires it, and pyproj omits it
    return mapping
