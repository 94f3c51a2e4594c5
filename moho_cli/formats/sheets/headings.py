"""What a column's heading says that it holds."""

import re
import unicodedata
from functools import lru_cache

from moho_cli.formats.meaning.labels import datums_in, is_height, without_datum, words

# The first that fits wins, so `depth_error` is an uncertainty and `moho_lat` a latitude.
_ROLES = {
    "skip": r"^(skip|ignore)$|\b(lon\w*|lat\w*|x|y|vp|vs|vpvs|kappa|k|κ) (err\w*|sigma|σ|std|unc\w*)|\b(event|ev|source) ?(lon|lat|depth)"
    r"|\b(err\w*|sigma|σ|std) ?(lon|lat|vp|vs|kappa|k\b|κ)|poisson|泊松",
    "uncertainty": r"\b([123]?(sigma|σ)[hz]?|err(or)?s?|std|stdev|stddev|sd|unc|uncert\w*|dh|dz|herr|fehler|erreur|erro)\b|误差|誤差",
    "lon": r"\b(lon|long|lng|longitud[eo]?|longitudine|lons|dlon|stlo|länge|laenge|längengrad|λ|lambda|lond|londeg|долгота)\b|[经經経]度|[东東][经經経]",
    "lat": r"\b(lat|latitud[eo]?|latitudine|lats|dlat|stla|breite|breitengrad|φ|phi|latd|latdeg|широта)\b|[纬緯]度|北[纬緯]",
    "x": r"^(?!x north)(utm |point |coord )?(x(coord?|dd|deg|utm)?|e|east|eastings?)\b|^y east",
    "y": r"^(utm |point |coord )?(y(coord?|dd|deg|utm)?|n(?= k?m$)|north|northings?)\b|^x north",
    "other": r"\b(water|sediments?|sed|basement|seafloor|sea floor|bathy\w*|lab|conrad|vp|vs|vpvs|ratio|year|ref\w*|method|quality|type|weights?|fold|time|twt|min|max)\b"
    r"|lithospher|\b(ice|elastic|(upper|middle|lower) crust\w*) thick|水深|wassertiefe|d eau|de [aá]gua",
    "thickness": r"thick|\bthk\b|厚度|mächtigkeit|dicke|espesor|espessura|spessore|épaisseur|мощность|толщина",
    "moho": r"moho|莫[霍荷]|モホ|모호|мохо",
    "depth": r"\b(depths?|dep|tiefe|profondeur|profundidade?|profondità|prof|глубина)\b|深度|深さ",
    "gravity": r"grav|anomal|bouguer|free ?air|disturbance|\b(faa|cba|mgal|g|gz|dg)\b|重力",
    "height": r"\b(elev\w*|height|alt|altitude|stel)\b|高程",
    "value": r"^(z|h|values?|val|grid ?code|point z|rastervalu|band ?1|band data)( k?m)?$",
    "name": r"\b(name|station|sta|stn|site|code|label|id|identifier|fid|fiducial|objectid|oid|gid|point ?id|unnamed|no|nr|number|point|index|idx)\b|台站|[测測]站|站名|名[称稱]|[编編序][号號]",
}


@lru_cache(maxsize=1024)
def role_of(heading: str) -> str | None:
    label = words(unicodedata.normalize("NFKC", heading))
    if "±" in heading and not re.search("moho|depth|thick", label):
        return "uncertainty"
    if label.startswith("h over") or (is_height(heading) and not re.match(r"h\b", label)):
        return "height"
    if datums_in(heading) and "thick" not in label:  # "Moho below the sea floor" is no sea floor
        label = without_datum(heading)
        if label in ("", "km", "m"):
            return "depth"
    return next((role for role, pattern in _ROLES.items() if re.search(pattern, label)), None)


def abbreviates(heading: str, role: str) -> bool:
    """Whether a word of the heading starts or ends with `lon` or `lat`, as in LATI, declong or GDA94LAT."""
    stem = {"lon": r"long?(it\w*)?", "lat": r"lat(it\w*)?"}[role]
    return bool(re.search(rf"(?<![a-z]){role}|{stem}(?![a-z])", words(heading)))


def names_positions(cells: list[str]) -> bool:
    roles = {role_of(cell) for cell in cells if len(cell) < 80}
    for cell in cells:
        if len(cell) < 16 and " " not in cell and not role_of(cell):
            roles.add(next((role for role in ("lon", "lat") if abbreviates(cell, role)), None))
    return {"lon", "lat"} <= roles or {"x", "y"} <= roles


def counts_backward(heading: str) -> bool:
    """Whether the column is in degrees west or south, as in `Longitude (°W)`."""
    found = set(words(re.sub("º|['’]s", " ", heading)).split())
    return bool(found & {"w", "west", "s", "south"}) and not found & {"e", "east", "n", "north", "negative"}
