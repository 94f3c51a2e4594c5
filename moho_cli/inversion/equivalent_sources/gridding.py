"""From stations to gravity at other places, with a held-out test and the outliers."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import cho_solve

from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import progress
from moho_cli.ground.parallel.cpus import one_thread
from moho_cli.ground.parallel.threads import in_threads
from moho_cli.inversion.equivalent_sources.layers import Places, SourceModel, Survey
from moho_cli.inversion.equivalent_sources.likelihood import fit_model
from moho_cli.inversion.equivalent_sources.outliers import are_outliers
from moho_cli.inversion.gaussian_process.algebra import precision_of, screened, whitened
from moho_cli.inversion.gaussian_process.windows import Tile, cell_numbers, divide, extent, shares

_HELD_OUT_SHARE = 0.15
_SOLVED_WHOLE = 4500  # stations; a larger survey is solved in windows
_SMALLEST_WINDOW = 800
_CHECKING_WINDOW = 360  # among the stations, only the nearest matter
_OVERLAP_NEIGHBOUR = 64
_ROUNDING = 0.02  # of the least noise's variance: smaller errors, and weaker layers, are lost in it
_TARGETS_AT_ONCE = 2000


@dataclass(frozen=True, eq=False)
class SurveyFit:
    """The source model of a survey, each station's residual, and which stations are outliers."""

    model: SourceModel
    held_out: Array  # which stations the model, and the residuals of the others, know nothing of
    residual: Array  # mGal, observed less predicted without that station
    outlier: Array


def fit_survey(survey: Survey, top: float, block: float, seed: int) -> SurveyFit:
    """Choose the sources' depths and the damping, test them, and find the outliers.

    Stations in 15% of the squares of side `block` km are held out. They are predicted from the others, which
    alone set the model and decide which of themselves are outliers. `top` is as in `fit_model`.
    """
    position = survey.places.position
    block = float(np.clip(block, extent(position) / 1e5, extent(position) / 8))
    number = cell_numbers(position, block)
    blocks = number.max() + 1
    held_out = np.random.default_rng(seed).permutation(blocks)[number] < _HELD_OUT_SHARE * blocks
    training = survey[~held_out]
    with one_thread():
        model = fit_model(training, top, seed)
    if len(survey) > _SOLVED_WHOLE:
        rounding = _ROUNDING * float(model.noise(survey).min())
        layers = tuple(layer for layer in model.layers if layer.variance > rounding)
        model = replace(model, layers=layers, rounding=rounding)
    residual, sigma = np.empty((2, len(survey)))
    (residual[~held_out], sigma[~held_out]), (residual[held_out], sigma[held_out]) = _check(
        model, training, survey[held_out]
    )
    outlier = are_outliers(model, survey, residual, sigma)
    return SurveyFit(model, held_out, residual, outlier)


def predict(model: SourceModel, survey: Survey, targets: Places) -> Array:
    """The sources' attraction in mGal: C(targets, stations) [C(stations, stations) + noise]⁻¹ gravity.

    This is the damped least-squares fit of all the layers' masses, written with one unknown a station. It
    is valid above the sources and within about a station spacing of the survey.
    """
    # The work grows as stations × window², so smaller surveys can afford larger windows.
    count = max(int(_SOLVED_WHOLE * (_SOLVED_WHOLE / len(survey)) ** 0.5), _SMALLEST_WINDOW)
    tiles, windows = _windows(survey, count)
    parts = list(shares(tiles, survey.places.position, targets.position, _OVERLAP_NEIGHBOUR))

    def attraction(part: tuple[int, Array, Array]) -> Array:
        near, places = survey[windows[part[0]]], targets[part[1]]
        strengths = cho_solve((model.factor(near), True), near.gravity, check_finite=False)
        spans = (slice(start, start + _TARGETS_AT_ONCE) for start in range(0, len(places), _TARGETS_AT_ONCE))
        return np.concatenate([model.covariance(places[span], near.places) @ strengths for span in spans])

    total = np.zeros(len(targets))
    with progress("Gridding", len(parts)) as advance:
        for (_, reached, weight), values in zip(parts, in_threads(attraction, parts), strict=True):
            total[reached] += weight * values
            advance(1)
    return total


def _windows(survey: Survey, count: int) -> tuple[list[Tile], list[Array]]:
    """Tiles, and the stations that each is solved with: about `count`, of which under half are its own."""
    position = survey.places.position
    tiles = divide(position, count if len(survey) <= count else count // 2)
    if len(tiles) == 1:
        return tiles, [tiles[0].members]
    return tiles, survey.places.thinning.around_tiles(tiles, count - len(tiles[0].members))


def _check(model: SourceModel, training: Survey, tested: Survey) -> tuple[Array, Array]:
    """The residuals in mGal and their sigmas: of the training stations, and of those that the fit has not seen."""
    tiles, windows = _windows(training, _CHECKING_WINDOW)
    parts = {each[0]: each[1:] for each in shares(tiles, training.places.position, tested.places.position, 1)}

    def test(number: int, near: Survey, factor: Array) -> Array:
        places = tested.places[parts[number][0]]
        known = whitened(factor, np.column_stack([near.gravity, model.covariance(near.places, places)]))
        return np.array(
            [known[:, 0] @ known[:, 1:], model.variance(places) - (known[:, 1:] ** 2).sum(axis=0)]
        )

    def screen(number: int) -> tuple[Array, Array | None]:
        near = training[windows[number]]
        factor = model.factor(near)
        own = np.array(screened(precision_of(factor), near.gravity))
        predicted = test(number, near, factor) if number in parts else None
        return own[:, np.searchsorted(windows[number], tiles[number].members)], predicted

    own, predictions = np.empty((2, len(training))), {}
    with progress("Checking stations", len(tiles)) as advance:
        for number, found in enumerate(in_threads(screen, range(len(tiles)))):
            own[:, tiles[number].members], predictions[number] = found
            advance(1)
    own[1] **= 0.5
    outlier = are_outliers(model, training, *own)

    def test_again(number: int) -> Array:
        near = training[windows[number][~outlier[windows[number]]]]
        return test(number, near, model.factor(near))

    spoiled = [number for number in parts if outlier[windows[number]].any()]
    predictions.update(zip(spoiled, in_threads(test_again, spoiled), strict=True))
    predicted = np.zeros((2, len(tested)))
    for number, (reached, weight) in parts.items():
        predicted[:, reached] += weight * predictions[number]
    sigma = np.sqrt(model.noise(tested) + np.maximum(predicted[1], 0))
    return own, np.array([tested.gravity - predicted[0], sigma])
