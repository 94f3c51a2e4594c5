"""Grid search (Bai et al. 2014)."""

import itertools

import numpy as np

from moho_cli.search.ledger import Ledger

_MOST_NODES = 3000


def scan(ledger: Ledger, nodes: int) -> None:
    """Evaluate a lattice over the bounds, with fewer nodes a side if there are many parameters."""
    if len(ledger.low) > 2:
        nodes = min(nodes, int(_MOST_NODES ** (1 / len(ledger.low))))
    ledger.many(np.array(list(itertools.product(*np.linspace(ledger.low, ledger.high, nodes).T))))
