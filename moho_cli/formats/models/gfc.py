"""ICGEM's .gfc files: the spherical-harmonic coefficients of a gravity field model."""

import math
import re
from array import array
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from moho_cli.formats.archives import unpacked
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import notice, warn

_MAX_DEGREE = 5600  # XGM2019e, the finest gravity model at ICGEM, ends at 5540
_LONGEST_LINE = 65_536
_LONGEST_HEADER = 10_000  # lines
_LAST_FULL_ORDER = 2159  # models converted from ellipsoidal harmonics have no higher orders
_VARYING = (b"trnd", b"dot", b"acos", b"asin")
_EXPONENTS = bytes.maketrans(b"dD", b"ee")
_AGAIN = "Download it again from ICGEM (icgem.gfz.de)."

_Lines = Iterator[tuple[int, bytes]]


@dataclass(frozen=True, eq=False)
class GravityModel:
    """Fully normalised `coefficients[0 for cosine or 1 for sine, degree, order]`."""

    name: str
    gm: float  # m³/s²
    radius: float  # m
    coefficients: Array
    doi: str  # the model's own, if the header names it

    @property
    def degree(self) -> int:
        return self.coefficients.shape[1] - 1


def read_gfc(source: Source, max_degree: int | None = None) -> GravityModel:
    """The static field of a plain or compressed model, up to `max_degree` or its own last degree."""
    try:
        with unpacked(source) as payload, payload.path.open("rb") as stream:
            lines = _lines(stream)
            header = _read_header(lines)
            gm = _positive(header, "earth_gravity_constant", "gravity_constant")
            radius = _positive(header, "radius")
            declared = int(_positive(header, "max_degree"))
            if min(declared, max_degree or declared) > _MAX_DEGREE:
                raise InputError(
                    f"degree {declared} is over the limit of {_MAX_DEGREE}", "Give --max-degree.", source
                )
            rows = _read_rows(lines, declared, max_degree or declared, header.get("format") == "icgem2.0")
        coefficients, present = _arrange(*rows)
        if header.get("norm", "").startswith("unnorm"):
            coefficients = _normalised(coefficients)
    except ValueError as error:
        raise InputError(f"not a sound ICGEM .gfc model: {error}", _AGAIN, source) from None
    _check_complete(present, declared, max_degree, source)
    return GravityModel(header.get("modelname", source.path.name), gm, radius, coefficients, header["doi"])


def _lines(stream: BinaryIO) -> _Lines:
    for number, line in enumerate(iter(lambda: stream.readline(_LONGEST_LINE), b""), start=1):
        if len(line) == _LONGEST_LINE:
            raise ValueError(f"line {number} is too long")
        yield number, line


def _read_header(lines: _Lines) -> dict[str, str]:
    """Each line's second word by its first. The keys come after the prose, so the last match wins."""
    header: dict[str, str] = {}
    prose: list[str] = []
    for number, line in lines:
        text = line.decode("utf-8-sig", "replace")
        words = text.split()
        if words and words[0].lower().startswith("end_of_head"):
            if header.get("product_type", "gravity_field") != "gravity_field":
                raise ValueError(f"its product_type is {header['product_type']}, not gravity_field")
            return header | {"doi": _own_doi("".join(prose))}
        if number > _LONGEST_HEADER:
            break
        if len(words) > 1:
            header[words[0].lower()] = words[1]
        prose.append(text)
    raise ValueError("it has no end_of_head line")


def _own_doi(prose: str) -> str:
    """Among those of earlier versions and of data: ICGEM's newest, else the one to cite, else the first."""
    current, to_cite, start = [], [], 0
    for match in re.finditer(r"10\.\d{4,}/[\w./-]*\w", prose):
        cues = re.findall(
            r"(?i)(supersedes|replaces|\b(?:previous|earlier|former|predecessor|update of|superseded(?! by)))"
            r"|(\bcit(?:e|ation|ing)|references? ?:)",
            prose[max(start, match.start() - 300) : match.start()],
        )
        start = match.end()
        if not cues or cues[-1][1]:  # the nearest cue decides
            current.append(match[0])
            if cues:
                to_cite.append(match[0])
    # ICGEM numbers its models by year and in order, and a model is later than those it is made from.
    models = [doi for doi in current if doi.lower().startswith("10.5880/icgem.")]
    if models and (len(models) > 1 or not to_cite):
        return max(models, key=lambda doi: [int(part) for part in re.findall(r"\d+", doi)])
    return next(iter(to_cite or current), "")


def _positive(header: dict[str, str], *keys: str) -> float:
    text = next((header[key] for key in keys if key in header), "")
    with suppress(ValueError):
        if 0 < (value := float(text.lower().replace("d", "e"))) < math.inf:
            return value
    raise ValueError(f"its header gives no {keys[0]}")


def _read_rows(lines: _Lines, declared: int, wanted: int, intervals: bool) -> tuple[Array, Array]:
    """Columns of degree and order, and of cosine and sine. Of several intervals, the latest serves."""
    indices, values = array("i"), array("d")
    dated: dict[tuple[int, int], tuple[float, float, float]] = {}
    varying = 0
    for number, line in lines:
        words = line.split()
        key = words[0].lower() if words else b"#"
        if key in _VARYING or key.startswith(b"#"):
            varying += key in _VARYING
            continue
        try:
            degree, order = int(words[1]), int(words[2])
            if key not in (b"gfc", b"gfct") or not 0 <= order <= degree <= declared:
                raise ValueError
            if degree > wanted:
                continue
            cosine, sine = float(words[3].translate(_EXPONENTS)), float(words[4].translate(_EXPONENTS))
            if key == b"gfc":
                indices.extend((degree, order))
                values.extend((cosine, sine))
            else:
                row = (float(words[-2]) if intervals else 0.0, cosine, sine)
                dated[degree, order] = max(row, dated.get((degree, order), row))
        except (ValueError, IndexError):
            raise ValueError(
                f"line {number} is not 'gfc DEGREE ORDER C S' within degree {declared}"
            ) from None
    for index, row in dated.items():
        indices.extend(index)
        values.extend(row[1:])
    if varying or dated:
        epoch = "latest reference epoch" if intervals else "reference epoch"
        notice(
            f"The model varies with time: using its {len(dated):,} gfct coefficients at their "
            f"{epoch}, without its {varying:,} trend and seasonal terms."
        )
    return np.asarray(indices).reshape(-1, 2).T, np.asarray(values).reshape(-1, 2).T


def _arrange(indices: Array, values: Array) -> tuple[Array, Array]:
    """The coefficients by degree and order, and which of them the file gave."""
    degrees, orders = indices
    if degrees.max(initial=0) < 2:
        raise ValueError("it has no coefficients of degree 2 or more")
    if not np.isfinite(values).all():
        raise ValueError("a coefficient is not a finite number")
    size = degrees.max() + 1
    coefficients, present = np.zeros((2, size, size)), np.zeros((size, size), dtype=bool)
    coefficients[:, degrees, orders] = values
    present[degrees, orders] = True
    if present.sum() < len(degrees):
        raise ValueError("it gives a coefficient twice")
    return coefficients, present


def _normalised(coefficients: Array) -> Array:
    from scipy.special import gammaln

    degree, order = np.tril_indices(coefficients.shape[1])
    factorials = gammaln(degree + order + 1) - gammaln(degree - order + 1)
    log_factor = (factorials - np.log(np.where(order, 2, 1) * (2 * degree + 1))) / 2
    if log_factor.max() > math.log(np.finfo(float).max):
        raise ValueError("unnormalised coefficients of so high a degree cannot be represented")
    coefficients[:, degree, order] *= np.exp(log_factor)
    return coefficients


def _check_complete(present: Array, declared: int, wanted: int | None, source: Source) -> None:
    last = len(present) - 1
    if wanted is not None and last < wanted:
        raise InputError(
            f"its coefficients end at degree {last}, short of {wanted}",
            "Lower --max-degree, or use a fuller model from ICGEM (icgem.gfz.de).",
            source,
        )
    if wanted is None and last < declared:
        warn(f"{source}: the header promises degree {declared} but the coefficients end at {last}.")
    missing = np.tril(~present)[2:, : _LAST_FULL_ORDER + 1].sum()
    if missing:
        warn(
            f"{source}: {missing:,} coefficients up to degree {last} are absent and count as zero; is it cut short?"
        )
