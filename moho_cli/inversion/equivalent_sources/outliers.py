"""Stations that disagree with their neighbours."""

import numpy as np

from moho_cli.ground.constants import SIGMA_PER_MAD
from moho_cli.ground.mesh import Array
from moho_cli.inversion.equivalent_sources.layers import SourceModel, Survey
from moho_cli.inversion.gaussian_process.algebra import precision_of, screened

_OUTLIER_SIGMAS = 5.0
_LEAST_OUTLIER_MGAL = 0.1  # so that data without noise have no outliers
_NEIGHBOURS, _NEIGHBOURS_OF_BODY = 16, 48
_BODY_MARGIN = 6.0  # in chi-squared, for the body's free position and depth


def screen(model: SourceModel, survey: Survey) -> tuple[Array, Array]:
    """Each station's residual in mGal from a fit without it and without the suspects, and its sigma."""
    residual, variance = screened(precision_of(model.factor(survey)), survey.gravity)
    return residual, np.sqrt(variance)


def are_outliers(model: SourceModel, survey: Survey, residual: Array, sigma: Array) -> Array:
    """Residuals of over five sigmas, unless the neighbours fit badly too or a buried body explains them."""
    from scipy.spatial import KDTree

    position, score = survey.places.position, np.abs(residual) / sigma
    typical = SIGMA_PER_MAD * np.median(score)
    found = (score > _OUTLIER_SIGMAS * typical) & (np.abs(residual) > _LEAST_OUTLIER_MGAL)
    suspects = np.flatnonzero(found)
    if not suspects.size:
        return found
    nearest = KDTree(position).query(position[suspects], min(_NEIGHBOURS_OF_BODY, len(survey)))[1]
    around = score[nearest[:, 1 : _NEIGHBOURS + 1]]
    clipped = np.minimum(around, _OUTLIER_SIGMAS * typical)  # so that other outliers count for little
    local = np.maximum(np.sqrt(np.mean(clipped**2, axis=1)), SIGMA_PER_MAD * np.median(around, axis=1))
    found[suspects] = score[suspects] > _OUTLIER_SIGMAS * local
    for station, near in zip(suspects, nearest, strict=True):
        if found[station]:
            found[station] = not _is_body(model, survey[np.r_[station, near[~found[near]]]], typical)
    return found


def _is_body(model: SourceModel, near: Survey, error_scale: float) -> bool:
    """Whether one more point mass fits these stations clearly better than an error in the first of them.

    Adding a field f of free strength lowers the misfit by (fᵀP g)² / (fᵀP f).
    """
    position, height = near.places.position, near.places.height
    towards = position[1:9] - position[0]
    spacing = np.linalg.norm(towards, axis=1)[:4].sum() / 4
    if spacing == 0:
        return False
    above = position[0] + np.vstack([0 * towards[:1], 0.3 * towards, 0.6 * towards])
    distance_squared = ((position - above[:, None]) ** 2).sum(axis=-1)
    vertical = np.abs(height - height[:9].min()) + spacing * np.array([0.5, 1.0, 2.0])[:, None, None]
    fields = (vertical / (distance_squared + vertical**2) ** 1.5).reshape(-1, len(near))
    precision = precision_of(model.factor(near))
    strengths = precision @ near.gravity
    by_body = ((fields @ strengths) ** 2 / ((fields @ precision) * fields).sum(axis=1)).max()
    by_error = strengths[0] ** 2 / precision[0, 0]
    return bool(by_body > by_error + _BODY_MARGIN * error_scale**2)
