"""Grid search (Bai et al. 2014), then finer grids around the best node."""

import itertools

import numpy as np

from moho_cli.ground.mesh import Array
from moho_cli.search.ledger import Ledger

_MOST_NODES = 10_000
_FINEST = 1e-3  # of the range
_MOST_ZOOMS = 30


def scan(ledger: Ledger, nodes: int) -> int:
    """Evaluate a lattice over the bounds, and return the nodes a side that it could afford."""
    nodes = min(nodes, int(_MOST_NODES ** (1 / len(ledger.low))))
    ledger.many(_lattice(ledger.low, ledger.high, nodes))
    return nodes


def grid_search(ledger: Ledger, nodes: int) -> None:
    reach = 1.5 / (scan(ledger, nodes) - 1)
    zoom_nodes = 7 if len(ledger.low) <= 2 else 4
    for _ in range(_MOST_ZOOMS):
        if reach < _FINEST or ledger.best.residuals is None:
            return
        centre = ledger.best_point
        corners = np.clip(
            [centre - reach * ledger.span, centre + reach * ledger.span], ledger.low, ledger.high
        )
        ledger.many(_lattice(corners[0], corners[1], zoom_nodes), generation=1)
        # A best node on the rim means the valley runs on: move there before looking closer.
        if np.abs((ledger.best_point - centre) / ledger.span).max() < 0.99 * reach:
            reach /= 2


def _lattice(low: Array, high: Array, nodes: int) -> Array:
    return np.array(list(itertools.product(*np.linspace(low, high, nodes).T)))
