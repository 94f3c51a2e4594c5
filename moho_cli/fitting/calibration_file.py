"""The file that `moho calibrate` writes: the model's constants, and the picks that they were fitted to."""

import json
from dataclasses import astuple

import numpy as np

from moho_cli.estimation.calibration import MODEL_VERSION, Calibration, worldwide
from moho_cli.estimation.estimator import Learned
from moho_cli.estimation.model.posterior import WEIGHTS
from moho_cli.ground.contents.plain_data import from_plain, to_plain
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source, require_file
from moho_cli.ground.mesh import Mesh
from moho_cli.ground.points import Points
from moho_cli.ground.sites import merge_picks

_REMEDY = "Give a file that moho calibrate of this release wrote."


def calibration_text(calibration: Calibration, picks: Points | None) -> str:
    """JSON. The picks, in degrees and km, are a last line of their own."""
    text = json.dumps(to_plain(calibration), indent=1)
    if picks is None:
        return f"{text}\n"
    rows = json.dumps(np.c_[picks.x, picks.y, picks.depth].round(5).tolist())
    return f'{text.removesuffix("}").rstrip()},\n "picks": {rows}\n}}\n'


def read_calibration(source: Source | None) -> tuple[Calibration, Learned]:
    """The constants in a file, or the bundled ones, and the sites that the file says they were fitted to."""
    if source is None:
        return worldwide(), Learned()
    if not isinstance(source, Source):
        raise InputError("a calibration is a file", _REMEDY)
    require_file(source.path)
    try:
        stored = dict(json.loads(source.path.read_bytes()))
        if (version := stored.get("model_version")) != MODEL_VERSION:
            raise ValueError(f"it is for version {version} of the model, and this is version {MODEL_VERSION}")
        x, y, depth = np.array(stored.pop("picks", []), float).reshape(-1, 3).T
        calibration: Calibration = from_plain(Calibration, stored)
        _check(calibration)
        if not np.isfinite([x, y, depth]).all():
            raise ValueError("a pick has no number")
    except (TypeError, ValueError) as error:
        raise InputError(f"it is no calibration that can be used: {error}", _REMEDY, source) from None
    if not len(depth):
        return calibration, Learned()
    earth = Mesh(np.array([-180.0, 180.0]), np.array([-90.0, 90.0]), "degrees")
    return calibration, Learned((merge_picks(Points(x, y, depth, np.full(len(x), "")), earth),))


def _check(calibration: Calibration) -> None:
    def tables(each: Calibration) -> dict[str, dict[str, float]]:
        return each.coefficients | {"with": each.error_with_prior, "without": each.error_without_prior}

    own, usual = tables(calibration), tables(worldwide())
    if own.keys() != usual.keys() or any(own[name].keys() != usual[name].keys() for name in own):
        raise ValueError("its coefficients or its classes of crust are not the model's")
    if not all(0 <= weight <= 1 for name in WEIGHTS for weight in own[name].values()):
        raise ValueError("a weight is not between 0 and 1")
    positive = [*astuple(calibration.scales), *own["with"].values(), *own["without"].values()]
    positive += [calibration.density_contrast, calibration.reference_depth, calibration.ocean_reference_depth]
    numbers = [value for table in own.values() for value in table.values()]
    if min(positive) <= 0 or not np.isfinite(positive + numbers).all():
        raise ValueError("a contrast, a depth, an error or a scale is impossible")
