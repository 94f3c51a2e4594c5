"""Lines and outlines in the formats of mapping programs: GeoJSON, KML, shapefiles and Surfer's BLN."""

import io
import json
import re
import struct
import warnings
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, pairwise
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from moho_cli.formats.archives import Payload, companion, unpacked
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.mesh import Array

_SHAPEFILE = b"\0\0\x27\x0a"
_NESTING = {"LineString": 0, "MultiLineString": 1, "Polygon": 1, "MultiPolygon": 2}
_BLN_HEADER = re.compile(r'(\d+)(?:[\s,]+[01](?:[\s,]+(?:"(.*?)".*|([^\d\s,.+-].*)|[01]))?)?[\s,]*')

_Parts = list[tuple[str, Any]]  # each line's name, which may be empty, and its positions


class _VectorFile(NamedTuple):
    format: str
    names: list[str]
    lines: list[Array]  # each [vertex, x and y]
    crs: str | None


def read_vector_file(source: Source) -> _VectorFile | None:
    """Each line, and each ring of a polygon, in the file's own coordinates. None for any other format."""
    with unpacked(source) as payload:
        if payload.head.startswith(_SHAPEFILE):
            form, reader = "shapefile", _shapefile
        elif re.match(r'\s*\{\s*"', payload.preview):
            form, reader = "GeoJSON", _geojson
        elif re.match(r"(?s)\s*(?=<).*?<(\w+:)?(kml|Placemark)\b", payload.preview):
            form, reader = "KML", _kml
        elif payload.name.lower().endswith(".bln") or _looks_like_bln(payload):
            form, reader = "Surfer BLN", _bln
        else:
            return None
        try:
            parts, crs = reader(payload)
            lines = [np.array([(x, y) for x, y, *_ in positions], float) for _, positions in parts]
            if not all(line.size and np.isfinite(line).all() for line in lines):
                raise ValueError("a line lacks a position")
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError, SyntaxError) as error:
            raise payload.damaged(f"it cannot be read as {form} ({error})") from None
    if not lines:
        raise InputError(
            f"this {form} holds no line or polygon",
            "Save points as a CSV table, with one in each row.",
            source.name,
        )
    return _VectorFile(form, [name.strip() for name, _ in parts], lines, crs)


def describe_lines(source: Source) -> dict[str, Any] | None:
    """A vector file in figures. None for any other format."""
    if not (file := read_vector_file(source)):
        return None
    x, y = np.concatenate(file.lines).T
    return {
        "kind": "lines",
        "format": file.format,
        "lines": [name or str(number) for number, name in enumerate(file.names, 1)],
        "vertices": len(x),
        "region": [float(end) for end in (x.min(), x.max(), y.min(), y.max())],
    }


def _name(properties: dict[str, Any]) -> str:
    """The attribute that is called a name, else a line or an id, else the first text."""
    filled = {key: value for key, value in properties.items() if value not in (None, "")}
    keys = [key for word in ("name", "line|prof", "id$") for key in filled if re.search(word, key.lower())]
    keys += [key for key, value in filled.items() if isinstance(value, str)]
    return str(filled[keys[0]]) if keys else ""


def _geojson(payload: Payload) -> tuple[_Parts, str | None]:
    def lines(item: dict[str, Any], name: str) -> Iterator[tuple[str, Any]]:
        name = _name(item.get("properties") or {}) or str(item.get("id", name))
        for inner in filter(
            None, [*item.get("features", []), *item.get("geometries", []), item.get("geometry")]
        ):
            yield from lines(inner, name)
        if item["type"] in _NESTING:
            parts = [item["coordinates"]]
            for _ in range(_NESTING[item["type"]]):
                parts = [part for group in parts for part in group]
            yield from ((name, part) for part in parts if part)

    document = json.loads(payload.text())
    # RFC 7946 allows only WGS 84, but GDAL still writes the member of 2008 for any other system.
    crs = document["crs"]["properties"]["name"] if document.get("crs") else "EPSG:4326"
    return list(lines(document, "")), re.sub(r"^urn:ogc:def:crs:(\w+):[\d.]*:", r"\1:", crs)


def _kml(payload: Payload) -> tuple[_Parts, str | None]:
    if "<!ENTITY" in (text := payload.text()):  # they can expand without bound
        raise ValueError("it declares XML entities")
    parts: _Parts = []
    for placemark in ElementTree.fromstring(text.strip()).iterfind(".//{*}Placemark"):
        name = placemark.findtext("{*}name", "")
        for shape in placemark.iter():
            kind = shape.tag.rpartition("}")[2]
            if kind in ("LineString", "LinearRing"):
                positions = re.sub(r"\s*,\s*", ",", shape.findtext("{*}coordinates", "")).split()
                parts.append((name, [position.split(",") for position in positions]))
            elif kind == "Track":
                parts.append((name, [str(coord.text).split() for coord in shape.iterfind("{*}coord")]))
    return parts, "EPSG:4326"


def _shapefile(payload: Payload) -> tuple[_Parts, str | None]:
    import shapefile

    if payload.name.lower().endswith(".shx"):
        raise InputError("it is the index of a shapefile", "Name the .shp file beside it.", payload.file)
    files = {"shp": payload.path.read_bytes(), "dbf": companion(payload, ".dbf")}
    if 2 * int.from_bytes(payload.head[24:28]) > payload.path.stat().st_size:
        raise ValueError("it is shorter than its header says")
    streams: dict[str, Any] = {kind: io.BytesIO(data) for kind, data in files.items() if data}
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            shapefile.Reader(**streams, encodingErrors="replace") as reader,
        ):
            shapes = list(reader.iterShapes())
            records: list[Any] = [
                reader.record(index) if files["dbf"] else [] for index in range(len(shapes))
            ]
    except (shapefile.ShapefileException, struct.error) as error:
        raise ValueError(error) from None
    parts: _Parts = []
    for shape, record in zip(shapes, records, strict=True):
        if record is not None and "POLY" in shape.shapeTypeName:  # None is a deleted feature
            name = _name(record.as_dict()) if record else ""
            parts += [(name, shape.points[start:stop]) for start, stop in pairwise([*shape.parts, None])]
    return parts, (companion(payload, ".prj") or b"").decode("utf-8-sig", "replace").strip() or None


def _bln(payload: Payload) -> tuple[_Parts, str | None]:
    """Each line is a row with the number of its vertices and a flag, and then those vertices."""
    rows = (row for row in map(str.strip, payload.text().split("\n")) if row)
    parts: _Parts = []
    for row in rows:
        if not (header := _BLN_HEADER.fullmatch(row)):
            raise ValueError(f"'{row[:30]}' is not the first row of a line, which counts its vertices")
        positions = [re.split(r"[\s,]+", vertex) for vertex in islice(rows, int(header[1]))]
        if len(positions) < int(header[1]):
            raise ValueError(f"a first row promises {header[1]} vertices, and {len(positions)} follow")
        parts.append((header[2] or header[3] or "", positions))
    return parts, None


def _looks_like_bln(payload: Payload) -> bool:
    """Whether the counts fit. Among whole numbers, a row such as 4,0 is more likely a vertex."""
    first, _, rest = payload.preview.strip().partition("\n")
    if _BLN_HEADER.fullmatch(first.strip()) and "." in rest:
        with suppress(ValueError, InputError):
            return all(len(positions) > 1 for _, positions in _bln(payload)[0])
    return False
