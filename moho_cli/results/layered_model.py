"""The model that an inversion's file holds: its Moho with its contrasts, and its density anomalies."""

from dataclasses import dataclass, replace

import numpy as np

from moho_cli.estimation.inverting import problem_of
from moho_cli.estimation.parameters import Parameters
from moho_cli.fitting.moho_model import contrast_of, law_of
from moho_cli.ground.contents.digests import changed_grids
from moho_cli.ground.errors import InputError
from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import notice
from moho_cli.ground.working_file import WorkingFile
from moho_cli.inversion.densities import anomaly_gravity, layer_limits
from moho_cli.inversion.methods import METHODS
from moho_cli.inversion.regularized_method import Regularized
from moho_cli.physics.density_laws import DensityLaw
from moho_cli.physics.geometry import Geometry
from moho_cli.physics.parker import layer_gravity
from moho_cli.results.density_result import ANOMALIES
from moho_cli.settings.depth import MohoInterface

_LAW = ("density_law", "density_decay", "density_coefficients")


@dataclass(frozen=True, eq=False)
class Layer:
    """A density in kg/m³ between two depths in km. Its mass is negative where `top` lies below `bottom`."""

    top: Array
    bottom: float | Array
    density: float | Array
    law: DensityLaw | None = None

    def gravity(self, geometry: Geometry) -> Array:
        """In mGal."""
        return layer_gravity(geometry, self.top, self.bottom, self.density, self.law)


class _Anomaly(Layer):
    """A layer whose density is smooth, which makes its gravity cheap on a fine grid."""

    def gravity(self, geometry: Geometry) -> Array:
        return anomaly_gravity(geometry, self.top, np.asarray(self.bottom), np.asarray(self.density))


@dataclass(frozen=True, eq=False)
class LayeredModel:
    """The masses that explain a result's stripped gravity."""

    layers: dict[str, Layer]  # the Moho's relief, and then any anomalies
    mean_gravity: float | None  # mGal, where a mean depth leaves the level of the gravity free


def holds_model(working: WorkingFile) -> bool:
    """Whether the file's Moho comes from `invert`, by a method whose model is a Moho with a contrast."""
    made = [each for each in working.records if each.stage in ("invert", "forward", "synthetic")]
    return (
        "moho_depth" in working
        and "gravity" in working
        and bool(made)
        and made[-1].summary.get("method") in METHODS
    )


def layered_model(working: WorkingFile, given: MohoInterface, densities: bool | None = None) -> LayeredModel:
    """The file's own, except for what `given` sets. With `densities` None, the anomalies count if the file has them."""
    parameters, moho = _parameters(working, given), working["moho_depth"]
    problem = problem_of(working, parameters)
    contrast = parameters.contrast_on(working.mesh)
    assert contrast is not None and parameters.depth is not None
    contrasts = problem.contrasts(contrast)
    visible = moho.clip(min=-problem.geometry.height_range[0])
    layers = {
        "moho": Layer(visible, problem.reference(contrasts, parameters.depth), contrasts, parameters.law)
    }
    if all(name in working for name in ANOMALIES.values()):
        if densities is not False:
            limits = layer_limits(problem.basement, moho)
            layers |= {
                name: _Anomaly(*limits[name], working[variable]) for name, variable in ANOMALIES.items()
            }
    elif densities:
        raise InputError(
            "it holds no density anomalies", "Run moho invert again, without --no-densities.", working.source
        )
    elif densities is None:
        notice("This file holds no density anomalies, so its model is the Moho alone. moho invert adds them.")
    if "moho_depth" in changed_grids(working.attrs) and len(layers) > 1:
        notice(
            "The Moho has been edited. The density anomalies are still those that went with the first one."
        )
    mean = None
    if parameters.mean_datum:
        mean = float(np.average(problem.gravity, weights=np.broadcast_to(problem.weights, moho.shape)))
    return LayeredModel(layers, mean)


def _parameters(working: WorkingFile, given: MohoInterface) -> Parameters:
    record = working.last_record("invert")
    assert record is not None
    summary, contrast = record.summary, contrast_of(given, working)
    if contrast is None:
        contrast = working.grids.get("density_contrast", summary["density_contrast"])
    if "ocean_density_contrast" in summary and "ocean_reference_depth" not in summary:
        raise InputError(
            "the release that wrote it did not record the reference depth of its oceanic crust",
            "Run moho invert again.",
            working.source,
        )
    law = given
    if not given.given & set(_LAW):
        law = replace(given, **{name: record.settings[name] for name in _LAW if name in record.settings})
    mean_datum = "mean_depth" in summary if given.depth is None else given.mean_depth is not None
    depth = given.depth or summary.get("mean_depth") or summary["reference_depth"]
    return Parameters(
        Regularized(),
        law_of(law, max(depth, float(np.nanmax(working["moho_depth"])))),
        Grid(working.mesh, contrast) if isinstance(contrast, np.ndarray) else contrast,
        depth,
        mean_datum,
        ocean_depth=summary.get("ocean_reference_depth"),
    )
