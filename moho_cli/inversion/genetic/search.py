"""The genetic inversion of Zhang et al. (2004): subregions on their own, then one search of the whole."""

import math
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
from numpy.random import Generator
from threadpoolctl import threadpool_limits

from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import progress, silenced
from moho_cli.ground.parallel.pool import TaskPool
from moho_cli.inversion.genetic.body import Body
from moho_cli.inversion.genetic.fields import DensityChanges, MohoSurface, Window
from moho_cli.inversion.problem import rms
from moho_cli.physics.volume.cell_responses import Attraction, ColumnResponses
from moho_cli.physics.volume.stations import Stations
from moho_cli.search.genetic import Evolution, Rates

Model = MohoSurface | DensityChanges | Body

_SUBREGION_SIDE = 15  # columns: the paper's 60 × 75 make 20 subregions
_SMALLEST_SIDE = 4
_OVERLAP_KM = 10.0  # the paper's margin of stations
_OVERLAP_COLUMNS = 3
_LOOSE_GAIN, _TIGHT_GAIN = 0.03, 0.002  # a search ends when a fifth of its generations gain less


@dataclass(frozen=True, eq=False)
class Survey:
    """The gravity to be fitted, in mGal, and where it was observed."""

    stations: Stations
    gravity: Array
    mirror: bool = False
    free_level: bool = False  # a constant difference from the model is no misfit


@dataclass(frozen=True)
class Plan:
    """The settings of a search. The population and rates are those of Zhang et al. (2004)."""

    population: int = 32
    rates: Rates = field(default_factory=Rates)
    generations: int | None = None
    subregions: int | None = None
    compactness: float = 1.0
    target_misfit: float = 0.0  # the misfit in mGal at which to stop
    seed: int = 0


@dataclass(frozen=True, eq=False)
class Result:
    """What a search found. Misfits are RMS, in mGal, without the roughness penalty."""

    genes: Array  # the last generation, best first
    history: list[float]  # the best member's misfit in each generation
    population_misfit: float  # the mean over the last generation
    evaluations: int
    converged: bool  # it stopped by itself, before the last generation allowed
    subregions: int = 1


class Fit:
    """The objective in mGal: √mean((observed − predicted)²) · √(1 + compactness · roughness).

    The first factor is equation 9 of Zhang et al. (2004), divided by the root of the number of stations. The
    second is not in the paper. As a factor it needs no scale: it is strong on noisy data and fades as exact
    data are fitted.
    """

    def __init__(
        self,
        model: Model,
        responses: ColumnResponses,
        survey: Survey,
        compactness: float,
        explained: Array | None = None,
    ) -> None:
        """The survey's gravity may be what is left after the one member `explained`."""
        self.model, self._mixtures, self._compactness = model, responses.mixtures, compactness
        self._attraction = Attraction(responses, model.shape, survey.stations, survey.mirror)
        self._gravity, self._free_level = survey.gravity.astype(np.float32), survey.free_level
        if explained is not None:
            self._gravity += self._attraction(model.fields(explained, self._mixtures))[0]

    def __call__(self, genes: Array) -> Array:
        return np.sqrt(np.mean(self.residual(genes) ** 2, axis=1, dtype=float)) * self.penalty(genes)

    def residual(self, genes: Array) -> Array:
        """`[member, station]`: observed less predicted gravity in mGal."""
        residual = self._gravity - self._attraction(self.model.fields(genes, self._mixtures))
        if self._free_level:
            residual -= residual.mean(axis=1, keepdims=True)
        return residual

    def penalty(self, genes: Array) -> Array:
        """The factor on each member's misfit, 1 for a model without roughness."""
        return np.sqrt(1 + self._compactness * self.model.roughness(genes))


def stored_responses(model: Model, survey: Survey) -> ColumnResponses:
    """The finite-element gravity of one column of the model, at the survey's heights and latitudes.

    It serves every search whose model differs only in its contrast or its limit.
    """
    with threadpool_limits(1):
        return ColumnResponses(model.shape, model.cell, model.faces, model.profiles(), survey.stations)


def search(
    model: Model,
    survey: Survey,
    plan: Plan,
    pool: TaskPool | None = None,
    responses: ColumnResponses | None = None,
) -> Result:
    """The model that best fits the survey's gravity, by the genetic algorithm of Zhang et al. (2004).

    It minimises `Fit`. A short search of the whole comes first; the subregions then improve it, in parallel
    on `pool`, and their populations are joined for the final search. That ends at the plan's target misfit,
    after its generations, or when a fifth of them gain under 0.2%. The seed alone fixes the result.

    The result is one of many models that fit. The search suits a few thousand columns, and slows as the
    number of independent features grows. `responses` may come from `stored_responses`.
    """
    generations = plan.generations or model.GENERATIONS
    cores = subregions(model.shape, plan.subregions)
    rng = np.random.default_rng([plan.seed, 0])
    # With more threads, sums are rounded in another order, and one changed ranking changes all that follows.
    with threadpool_limits(1):
        responses = responses or stored_responses(model, survey)
        fit = Fit(model, responses, survey, plan.compactness)
        founders = model.founders(rng, plan.population, rms(survey.gravity))
        if len(cores) == 1:
            return _evolve(fit, founders, plan, rng, generations, _TIGHT_GAIN)
        # A subregion is attracted by masses far outside itself, so it needs a first model of the rest.
        with silenced():
            preliminary = _evolve(
                fit, founders, plan, rng, min(generations, model.GENERATIONS // 20), _LOOSE_GAIN
            )
        residual = replace(survey, gravity=fit.residual(preliminary.genes[:1])[0])
        local = _Subregions(
            model, responses, residual, plan, preliminary.genes[0], min(generations, model.GENERATIONS // 4)
        )
        parts = (pool or TaskPool()).map(local, cores, "Subregions")
        final = _evolve(fit, local.reassemble(cores, parts), plan, rng, generations, _TIGHT_GAIN)
    evaluations = sum(result.evaluations for result in (preliminary, *parts, final))
    return replace(final, evaluations=evaluations, subregions=len(cores))


def subregions(shape: tuple[int, int], count: int | None) -> list[Window]:
    """About `count` windows that tile `shape`, as nearly square as may be and at least 4 columns wide.

    By default they are about 15 columns wide, which gives the 20 of Zhang et al. (2004) on their block.
    """
    if count is None:
        rows, columns = (max(round(side / _SUBREGION_SIDE), 1) for side in shape)
    else:
        rows = min(max(round(math.sqrt(count * shape[0] / shape[1])), 1), count)
        columns = round(count / rows)
    north, east = (
        np.linspace(0, side, min(parts, max(side // _SMALLEST_SIDE, 1)) + 1).round().astype(int).tolist()
        for side, parts in zip(shape, (rows, columns), strict=True)
    )
    return [(slice(*row), slice(*column)) for row in pairwise(north) for column in pairwise(east)]


@dataclass(frozen=True, eq=False)
class _Subregions:
    model: Model
    responses: ColumnResponses
    unexplained: Survey  # by the background model
    plan: Plan
    background: Array
    generations: int

    def __call__(self, core: Window) -> Result:
        """Search one subregion with its margin. Its random numbers come from its place, not its worker."""
        window, (east, north) = self._widened(core), self.model.cell
        model = self.model.part(window)
        founders = np.repeat(self.background[None, :, window[0], window[1]], self.plan.population, axis=0)
        stations = self.unexplained.stations.moved(-window[1].start * east, -window[0].start * north)
        inside = np.abs(stations.x / east - (model.shape[1] - 1) / 2) <= model.shape[1] / 2
        inside &= np.abs(stations.y / north - (model.shape[0] - 1) / 2) <= model.shape[0] / 2
        if not inside.any():
            return Result(founders, [], 0.0, 0, True)
        rng = np.random.default_rng([self.plan.seed, 1, core[0].start, core[1].start])
        survey = Survey(
            stations.select(inside), self.unexplained.gravity[inside], mirror=model.EXTENDS_BEYOND_EDGES
        )
        with threadpool_limits(1), silenced():
            fit = Fit(model, self.responses, survey, self.plan.compactness, explained=founders[:1])
            return _evolve(fit, founders, self.plan, rng, self.generations, _LOOSE_GAIN)

    def reassemble(self, cores: list[Window], parts: list[Result]) -> Array:
        """The n-th best of every subregion make the n-th founder, cross-faded where they overlap.

        Neighbours may have explained the same anomaly twice, so the founders take less and less of the changes.
        """
        total = np.zeros((self.plan.population, *self.background.shape), dtype=np.float32)
        weight = np.zeros(self.model.shape, dtype=np.float32)
        for core, part in zip(cores, parts, strict=True):
            rows, columns = self._widened(core)
            taper = np.outer(*(np.hanning(side + 2)[1:-1] for side in part.genes.shape[2:]))
            total[..., rows, columns] += taper * part.genes
            weight[rows, columns] += taper
        share = np.linspace(1.5, 0, len(total), dtype=np.float32).clip(max=1)[:, None, None, None]
        return self.background + share * (total / weight - self.background)

    def _widened(self, core: Window) -> Window:
        margins = (max(round(_OVERLAP_KM / width), _OVERLAP_COLUMNS) for width in self.model.cell[::-1])
        rows, columns = (
            slice(max(span.start - margin, 0), min(span.stop + margin, side))
            for span, margin, side in zip(core, margins, self.model.shape, strict=True)
        )
        return rows, columns


def _evolve(fit: Fit, founders: Array, plan: Plan, rng: Generator, generations: int, gain: float) -> Result:
    evolution = Evolution(fit, fit.model, founders, plan.rates, rng)
    history: list[float] = []
    patience = max(generations // 5, 10)
    with progress("Generations", generations) as advance:
        while True:
            history.append(float(evolution.scores[0] / fit.penalty(evolution.genes[:1])[0]))
            converged = history[-1] <= plan.target_misfit or evolution.stalled(patience, gain)
            if converged or len(history) > generations:
                break
            evolution.advance()
            advance(1)
    mean = float(np.mean(evolution.scores / fit.penalty(evolution.genes)))
    return Result(evolution.genes, history, mean, len(history) * plan.population, converged)
