"""A genetic algorithm: tournament selection, crossover, mutation, and survival of the fittest."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.random import Generator

from moho_cli.ground.mesh import Array

_TOURNAMENT = 3


class _Breeder(Protocol):
    """What genes mean to the search. Arrays hold one member along their first axis."""

    @property
    def sites(self) -> int:
        """The number of places at which a member can mutate."""

    def cross(self, rng: Generator, mothers: Array, fathers: Array) -> Array:
        """One child of each pair of parents."""

    def mutate(self, rng: Generator, genes: Array, counts: Array, score: float) -> Array:
        """With `counts[member]` changes each; the best `score` so far may set their size."""

    def repair(self, genes: Array) -> Array:
        """The nearest members that keep the bounds and constraints."""


@dataclass(frozen=True)
class Rates:
    """The probability that a child has two parents, and that one of its sites mutates."""

    crossover: float = 0.9
    mutation: float = 0.001


class Evolution:
    """A population that `advance` takes one generation further. `genes` and `scores` have the best, lowest, first."""

    def __init__(
        self,
        objective: Callable[[Array], Array],
        breeder: _Breeder,
        founders: Array,
        rates: Rates,
        rng: Generator,
    ) -> None:
        self._objective, self._breeder, self._rates, self._rng = objective, breeder, rates, rng
        self._size = len(founders)
        genes = breeder.repair(founders)
        self.best_scores: list[float] = []
        self._keep_fittest(genes, objective(genes))

    def advance(self) -> None:
        """Breed as many children as there are members, and keep the fittest of parents and children."""
        rng, parents = self._rng, self.genes
        # Members are in order of fitness, so a tournament's winner is its lowest number.
        mothers, fathers = rng.integers(self._size, size=(2, self._size, _TOURNAMENT)).min(axis=2)
        children = parents[mothers]
        paired = rng.random(self._size) < self._rates.crossover
        if paired.any():
            children[paired] = self._breeder.cross(rng, children[paired], parents[fathers[paired]])
        if self._rates.mutation > 0:
            counts = np.maximum(rng.binomial(self._breeder.sites, self._rates.mutation, self._size), 1)
            children = self._breeder.mutate(rng, children, counts, self.best_scores[-1])
        children = self._breeder.repair(children)
        self._keep_fittest(np.concatenate([children, parents]), np.r_[self._objective(children), self.scores])

    def stalled(self, generations: int, gain: float) -> bool:
        """Whether the best score fell by less than the share `gain` over the last `generations`."""
        scores = self.best_scores
        return len(scores) > generations and scores[-1] >= (1 - gain) * scores[-1 - generations]

    def _keep_fittest(self, genes: Array, scores: Array) -> None:
        """Duplicates come after all others, or one good member would soon be the whole population."""
        order = np.argsort(scores, kind="stable")
        duplicate = np.r_[False, np.diff(scores[order]) == 0]
        chosen = np.sort(np.argsort(duplicate, kind="stable")[: self._size])
        self.genes, self.scores = genes[order[chosen]], scores[order[chosen]]
        self.best_scores.append(float(self.scores[0]))
