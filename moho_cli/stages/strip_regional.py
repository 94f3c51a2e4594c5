"""`moho strip-regional`."""

from typing import Any

from moho_cli.corrections.global_model import model_gravity, open_model
from moho_cli.estimation.gravity_state import GravityState
from moho_cli.estimation.steps.filters import PolynomialTrend
from moho_cli.fitting.lineage import with_step
from moho_cli.ground.coordinates.globe import require_plane
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.bundled import bundled_folder
from moho_cli.ground.files.source import Source
from moho_cli.ground.mesh import Array
from moho_cli.ground.systems import pyproj_crs
from moho_cli.ground.working_file import WorkingFile
from moho_cli.settings.stages.strip_regional import StripRegional
from moho_cli.staging.inputs import open_gravity
from moho_cli.staging.stage import Outcome, stage
from moho_cli.staging.stripping import described, refuse_repeat, subtract

_BUNDLED_DEGREE = 60


@stage(StripRegional)
def strip_regional(source: Any, settings: StripRegional) -> Outcome[WorkingFile]:
    """Gravity less a global model's low degrees or a polynomial, which is kept as `regional_effect`.

    The bundled model is EGM2008 (Pavlis et al. 2012). A polynomial is fitted by least squares.
    """
    working = open_gravity(source, settings)
    refuse_repeat(working, "regional_effect")
    if settings.polynomial is None:
        result = subtract(working, {"regional_effect": _low_degrees(working, settings)})
    else:
        step = _trend(working, settings.polynomial)
        result = with_step(subtract(working, step.fit(working).grids), step)
    return described(result, "gravity", "regional_effect")


def _low_degrees(working: WorkingFile, settings: StripRegional) -> Array:
    if not working.mesh.geographic and pyproj_crs(working.mesh) is None:
        raise InputError(
            "spherical harmonics need longitude and latitude",
            "Declare the grid's system, as in FILE?crs=EPSG:32651, or use --polynomial.",
            working.source,
        )
    if settings.model is None and (settings.max_degree or 0) > _BUNDLED_DEGREE:
        raise InputError(
            f"the bundled EGM2008 ends at degree {_BUNDLED_DEGREE}",
            "Lower --max-degree, or name a fuller ICGEM model with --model FILE.gfc.",
        )
    source = settings.model or Source(bundled_folder("data") / f"egm2008_degree{_BUNDLED_DEGREE}.gfc")
    return model_gravity(open_model(source, settings.max_degree), working)


def _trend(working: WorkingFile, degree: int) -> PolynomialTrend:
    require_plane(working.mesh, "a polynomial trend", working.source)
    if degree >= min(working.mesh.shape) - 1:
        raise InputError(
            f"a polynomial of degree {degree} needs more than {degree + 1} nodes each way",
            "Lower --polynomial.",
            working.source,
        )
    return PolynomialTrend(state=GravityState.of(working), degree=degree)
