"""Invasive weed optimisation (Mehrabian & Lucas 2006; Zhang et al. 2024, section 2.2)."""

from dataclasses import dataclass

import numpy as np

from moho_cli.ground.mesh import Array
from moho_cli.search.evaluator import Evaluator


@dataclass(frozen=True)
class Weeds:
    """The settings of the search."""

    population: int
    generations: int
    exponent: float
    seeds: tuple[float, ...]  # fewest and most that a weed bears
    spread: tuple[float, ...]  # standard deviation of the seeds at the start and at the end
    favour_best: bool  # Zhang's equation 2 gives the worst weeds the most seeds


def grow_weeds(evaluator: Evaluator, weeds: Weeds, scales: Array, random: np.random.Generator) -> None:
    """Run the search over the whole of the bounds. `scales` turns the one spread into a step for each parameter."""
    plants = evaluator.low + evaluator.span * random.random((weeds.population, len(scales)))
    costs = np.array([trial.cost for trial in evaluator.many(plants)])
    for generation in range(1, weeds.generations + 1):
        remaining = (1 - generation / weeds.generations) ** weeds.exponent
        spread = weeds.spread[1] + remaining * (weeds.spread[0] - weeds.spread[1])
        parents = plants.repeat(_seed_counts(costs, weeds), axis=0)
        seeds = evaluator.fold_inside(parents + spread * scales * random.normal(size=parents.shape))
        plants = np.vstack([plants, seeds])
        costs = np.append(costs, [trial.cost for trial in evaluator.many(seeds, generation)])
        survivors = np.argsort(costs, kind="stable")[: weeds.population]
        plants, costs = plants[survivors], costs[survivors]


def _seed_counts(costs: Array, weeds: Weeds) -> Array:
    """From the fewest to the most, linearly in cost. A weed that could not be computed counts as the worst."""
    finite = costs[np.isfinite(costs)]
    if finite.size:
        badness = np.interp(costs, (finite.min(), finite.max() + 1e-12), (0, 1))
    else:
        badness = np.ones(len(costs))
    share = 1 - badness if weeds.favour_best else badness
    return np.rint(weeds.seeds[0] + share * (weeds.seeds[1] - weeds.seeds[0])).astype(int)
