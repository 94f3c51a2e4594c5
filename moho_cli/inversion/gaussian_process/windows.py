"""Overlapping tiles whose weights sum to one everywhere (a partition of unity), so that they leave no seam."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from moho_cli.ground.mesh import Array

_WIDEST_OVERLAP_KM = 800.0
_THINNING_LEVELS = 18


@dataclass(frozen=True)
class Cut:
    """One side of a plane: the positions where `side`·(position[axis] − `at`) is positive."""

    axis: int
    at: float
    side: int


@dataclass(frozen=True, eq=False)
class Tile:
    """The sites within some cuts."""

    members: Array
    cuts: tuple[Cut, ...]

    def distance(self, positions: Array) -> Array:
        """In km from the tile, and zero inside it."""
        squares = np.zeros(len(positions))
        nearest = {(cut.axis, cut.side): cut for cut in self.cuts}  # the last on each side
        for cut in nearest.values():
            squares += np.maximum(cut.side * (cut.at - positions[:, cut.axis]), 0) ** 2
        return np.sqrt(squares)


def divide(positions: Array, most: int) -> list[Tile]:
    """Halve the sites along their longest axis until no tile holds more than `most`."""

    def halved(tile: Tile) -> list[Tile]:
        if len(tile.members) <= most:
            return [tile]
        # In this order of memory, the limits are found far sooner.
        own = np.asfortranarray(positions.take(tile.members, axis=0))
        axis = int(np.ptp(own, axis=0).argmax())
        at = float(np.median(own[:, axis]))
        halves = np.array_split(tile.members[np.argsort(own[:, axis], kind="stable")], 2)
        return [
            part
            for side, members in zip((-1, 1), halves, strict=True)
            for part in halved(Tile(members, (*tile.cuts, Cut(axis, at, side))))
        ]

    return halved(Tile(np.arange(len(positions)), ()))


def shares(
    tiles: list[Tile], sites: Array, places: Array, neighbour: int = 6
) -> Iterator[tuple[int, Array, Array]]:
    """Each tile's number, the places where its weight is not zero, and its weight there. Positions are in km.

    Tiles overlap by the distance to the site that is a place's nearest but `neighbour`: widely where sites are few.
    """
    found: dict[tuple[Cut, ...], tuple[Array, Array]] = {(): (np.arange(len(places)), np.ones(len(places)))}
    overlap = np.ones(len(places))
    if len(tiles) > 1:
        from scipy.spatial import KDTree

        distance = KDTree(sites).query(places, [neighbour], distance_upper_bound=_WIDEST_OVERLAP_KM)
        overlap = np.clip(distance[0][:, 0], 1e-6, _WIDEST_OVERLAP_KM)

    def within(cuts: tuple[Cut, ...]) -> tuple[Array, Array]:
        if cuts not in found:
            (numbers, weight), cut = within(cuts[:-1]), cuts[-1]
            inside = cut.side * (places[numbers, cut.axis] - cut.at) / overlap[numbers]
            step = (1 + np.sin(np.pi / 2 * inside.clip(-1, 1))) / 2
            found[cuts] = numbers[inside > -1], (weight * step)[inside > -1]
        return found[cuts]

    for number, tile in enumerate(tiles):
        numbers, weight = within(tile.cuts)
        if len(numbers):
            yield number, numbers, weight


class Thinning:
    """Ranks sites by their distance over the spacing they stand for (Schäfer, Katzfuss & Owhadi 2021).

    A window then holds all the sites near it, and ever fewer further away, for their long wavelengths.
    """

    def __init__(self, positions: Array) -> None:
        self._positions = positions
        size = extent(positions) / 2**_THINNING_LEVELS
        self._spacing = np.full(len(positions), size)
        left = np.random.default_rng(0).permutation(len(positions))
        for _ in range(_THINNING_LEVELS):
            size *= 2
            left = left[np.sort(one_per_cell(positions[left], size))]
            self._spacing[left] = size

    def around_site(self, site: int, inner: int, count: int) -> Array:
        """`count` sites, among them the `inner` nearest to this one."""
        distance = np.linalg.norm(self._positions - self._positions[site], axis=1)
        radius = np.partition(distance, min(inner, len(distance)) - 1)[min(inner, len(distance)) - 1]
        return self._first(np.arange(len(distance)), distance - radius, count)

    def around_tiles(self, tiles: list[Tile], further: int) -> list[Array]:
        """For each tile, its own sites and so many further ones."""
        pools: dict[tuple[Cut, ...], Array] = {(): np.arange(len(self._positions))}

        def seen(cuts: tuple[Cut, ...], count: int) -> Array:
            # Each half chooses from a shortlist, or each tile would have to rank all the sites.
            if cuts[:-1] not in pools:
                pools[cuts[:-1]] = seen(cuts[:-1], 3 * further)
            pool = pools[cuts[:-1]]
            distance = Tile(pool, cuts).distance(self._positions.take(pool, axis=0))
            return self._first(pool, distance, (len(self._positions) >> len(cuts)) + count)

        return [np.union1d(tile.members, seen(tile.cuts, further)) for tile in tiles]

    def _first(self, pool: Array, distance: Array, count: int) -> Array:
        if len(pool) <= count:
            return pool
        return pool[np.sort(np.argpartition(distance / self._spacing[pool], count)[:count])]


def cell_numbers(position: Array, size: float = 1.0) -> Array:
    """0, 1, … for the occupied squares or cubes of side `size` km: the one that each position lies in."""
    return np.unique(_keys(position, size), return_inverse=True)[1]


def one_per_cell(position: Array, size: float) -> Array:
    """The index of the first position in each occupied square or cube of side `size` km."""
    return np.unique(_keys(position, size), return_index=True)[1]


def extent(position: Array) -> float:
    """The diagonal of the box around the positions, in km."""
    return float(np.linalg.norm(np.ptp(position, axis=0)))


def _keys(position: Array, size: float) -> Array:
    position = np.asfortranarray(position)
    whole = ((position - position.min(axis=0)) / size).astype(np.int64)
    return np.ravel_multi_index(tuple(whole.T), whole.max(axis=0) + 1)
