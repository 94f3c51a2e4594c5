"""Choosing the depths of the sources and the damping from the stations themselves."""

from dataclasses import replace
from itertools import compress

import numpy as np

from moho_cli.ground.mesh import Array
from moho_cli.inversion.equivalent_sources.layers import Layer, SourceModel, Survey, Trend
from moho_cli.inversion.equivalent_sources.outliers import are_outliers, screen
from moho_cli.inversion.gaussian_process.algebra import factorise, precision_of, score_and_information
from moho_cli.inversion.gaussian_process.windows import extent

_PATCHES, _PATCH_STATIONS = 8, 400
_INNER_STATIONS = 220  # of a patch; the others stand for the rest of the survey
_DEPTH_RATIO = 2.0
_MOST_LEVEL_LAYERS = 14
_MOST_ROUNDS, _MOST_STEPS = 4, 40
_LEAST_NOISE = 1e-8  # of the gravity's variance, which keeps the equations well conditioned
_NEGLIGIBLE = 0.3  # standard errors; a weaker layer is dropped
_LEAST_GAIN = 0.05  # in the logarithm of the likelihood


def fit_model(survey: Survey, top: float, seed: int) -> SourceModel:
    """The variances of the layers and of the noise that make the stations' gravity most likely.

    The data's covariance is C = Σ vₖ Cₖ, over layers whose depths double from the stations'
    spacing to half the survey's size, a plane, and two kinds of noise. The vₖ ≥ 0 minimise
    gᵀC⁻¹g + log det C, summed over windows of the survey. Most come out as zero. Outliers are set
    aside and the fit is repeated. `top` is the height in km that the level layers stay below.
    """
    position = survey.places.position
    thinning, random = survey.places.thinning, np.random.default_rng(seed)
    count = min(_PATCHES, -(-2 * len(survey) // _PATCH_STATIONS)) if len(survey) > _PATCH_STATIONS else 1
    centres = _spread_out(position, count, random)
    patches = [survey[thinning.around_site(centre, _INNER_STATIONS, _PATCH_STATIONS)] for centre in centres]
    blank = SourceModel(top, Trend(position.mean(axis=0), 0.0, 0.0), (), 0.0, 0.0)
    layers = _candidate_layers(survey)
    kept = [np.ones(len(patch), dtype=bool) for patch in patches]
    for _ in range(_MOST_ROUNDS):
        model = _most_likely(blank, layers, [patch[keep] for patch, keep in zip(patches, kept, strict=True)])
        before = np.concatenate(kept)
        kept = [~are_outliers(model, patch, *screen(model, patch)) for patch in patches]
        if np.array_equal(np.concatenate(kept), before):
            break
    return model


def _spread_out(position: Array, count: int, random: np.random.Generator) -> list[int]:
    """Stations far from each other, out of a random few, so that they avoid the survey's very corners."""
    pool = random.choice(len(position), min(4 * count, len(position)), replace=False)
    chosen, distance = [], np.full(len(pool), np.inf)
    for _ in range(count):
        chosen.append(int(pool[distance.argmax()]))
        distance = np.minimum(distance, np.linalg.norm(position[pool] - position[chosen[-1]], axis=1))
    return chosen


def _candidate_layers(survey: Survey) -> tuple[Layer, ...]:
    from scipy.spatial import KDTree

    position = np.unique(survey.places.position, axis=0)
    nearest = KDTree(position).query(position[:: len(position) // 2000 + 1], [2])[0]
    deepest = extent(position) / 2  # deeper layers would pass for the plane, and make it fade with height
    shallowest = max(float(np.median(nearest)), deepest / _DEPTH_RATIO**_MOST_LEVEL_LAYERS)
    count = max(np.log(deepest / shallowest) / np.log(_DEPTH_RATIO), 1)
    depths = shallowest * _DEPTH_RATIO ** np.arange(count)
    relief = np.ptp(survey.places.height)
    level = [Layer(float(depth), False, 1.0) for depth in depths]
    return (*level, *(layer._replace(draped=True) for layer in level if layer.depth < relief))


def _most_likely(blank: SourceModel, layers: tuple[Layer, ...], patches: list[Survey]) -> SourceModel:
    """Newton steps with the average information matrix (Gilmour, Thompson & Cullis 1995), kept non-negative."""
    from scipy.optimize import nnls

    terms = [replace(blank, layers=(layer,)) for layer in layers]
    terms += [replace(blank, trend=Trend(blank.trend.centre, *unit)) for unit in ((1.0, 0.0), (0.0, 1.0))]
    parts = [np.stack([term.covariance(patch.places) for term in terms]) for patch in patches]
    noises = [np.stack([np.ones(len(patch)), patch.relative_variance]) for patch in patches]
    gravity = np.concatenate([patch.gravity for patch in patches])
    total, level = max(float(gravity.var()), 1e-6), float(gravity.mean()) ** 2
    floor, count = _LEAST_NOISE * (total + level / 10), len(terms)

    def evaluate(variances: Array) -> tuple[float, Array, Array]:
        cost, gradient, curvature = 0.0, np.zeros(count + 2), np.zeros((count + 2, count + 2))
        for patch, part, noise in zip(patches, parts, noises, strict=True):
            covariance = np.tensordot(variances[:count], part, 1)
            covariance[np.diag_indices(len(patch))] += variances[count:] @ noise + floor
            factor = factorise(covariance)
            precision = precision_of(factor)
            strengths = precision @ patch.gravity
            fields = np.vstack([part @ strengths, noise * strengths])
            traces = np.r_[part.reshape(count, -1) @ precision.ravel(), noise @ precision.diagonal()]
            score, information = score_and_information(precision, strengths, fields, traces)
            cost += patch.gravity @ strengths / 2 + np.log(factor.diagonal()).sum()
            gradient -= score
            curvature += information
        return cost, gradient, curvature

    depths = np.array([layer.depth for layer in layers])
    variances = total * np.r_[depths / depths.sum(), 1 + level / total, depths.max() ** -2, 1e-3, 1e-3]
    cost, gradient, curvature = evaluate(variances)
    for _ in range(_MOST_STEPS):
        scale = np.sqrt(curvature.diagonal()) + 1e-30
        root = np.linalg.cholesky(curvature / np.outer(scale, scale) + 1e-6 * np.eye(count + 2))
        goal = nnls(root.T, root.T @ (variances * scale) - np.linalg.solve(root, gradient / scale))[0] / scale
        if gradient @ (variances - goal) < _LEAST_GAIN:
            break
        # A variance that falls to zero at once may be far too small, and then recovers only slowly.
        for share in (0.8, 0.4, 0.1, 0.01):
            trial = variances + share * (goal - variances)
            if (result := evaluate(trial))[0] < cost:
                break
        else:
            break
        variances, (cost, gradient, curvature) = trial, result
    needed = (goal > 0) | (variances * scale > _NEGLIGIBLE)
    strengths, (level, slope, common, stated) = variances[:-4].tolist(), variances[-4:].tolist()
    fitted = [layer._replace(variance=each) for layer, each in zip(layers, strengths, strict=True)]
    trend = Trend(blank.trend.centre, level, slope)
    return SourceModel(blank.top, trend, tuple(compress(fitted, needed)), common + floor, stated)
