import numpy as np
import pytest

from moho_cli.search.annealing import anneal
from moho_cli.search.evaluator import Evaluator, Trial
from moho_cli.search.lattice import scan
from moho_cli.search.least_squares import least_squares, polish
from moho_cli.search.weeds import Weeds, _seed_counts, grow_weeds

WEEDS = Weeds(50, 10, 3, (2, 6), (5, 0.01), True)
SEARCHES = {
    "auto": lambda evaluator, random: least_squares(evaluator, np.array([500.0, 30.0])),
    "annealing": lambda evaluator, random: anneal(evaluator, np.array([350.0, 15.0]), 2500, random),
    "iwo": lambda evaluator, random: grow_weeds(evaluator, WEEDS, np.array([33.0, 1.0]), random),
    "grid": lambda evaluator, random: (scan(evaluator, 21), polish(evaluator)),
}
ANOMALY = np.linspace(-60, 200, 30)


def plate(point):
    return point[1] - ANOMALY / (0.042 * point[0])


def run(name, objective, seed=0):
    evaluator = Evaluator(objective, np.array([200.0, 5.0]), np.array([800.0, 70.0]))
    SEARCHES[name](evaluator, np.random.default_rng(seed))
    assert all(
        (evaluator.low <= point).all() and (point <= evaluator.high).all() for point in evaluator.points
    )
    return evaluator


@pytest.mark.parametrize("name", SEARCHES)
@pytest.mark.parametrize("seed", range(3))
def test_every_search_finds_a_known_optimum_among_failing_trials(name, seed):
    truth = np.random.default_rng(seed).uniform((420, 20), (700, 45))

    def objective(point):
        return Trial(None, -np.inf) if point[0] < 380 or point[1] < 17 else Trial(plate(point) - plate(truth))

    assert run(name, objective, seed).best_point == pytest.approx(truth, rel=0.005)


@pytest.mark.parametrize("name", SEARCHES)
def test_a_constraint_holds_the_optimum_at_its_edge(name):
    evaluator = run(name, lambda point: Trial(plate(point) - plate((400, 20)), plate(point).min() - 11))
    along_edge = [
        np.sqrt(np.mean((plate((rho, 11 + 200 / (0.042 * rho))) - plate((400, 20))) ** 2))
        for rho in range(200, 800)
    ]
    assert evaluator.best.margin >= 0
    assert evaluator.best.rms == pytest.approx(min(along_edge), abs=0.03)


def test_the_quick_search_slides_along_the_edge_of_divergence():
    evaluator = run(
        "auto",
        lambda point: Trial(None, -np.inf) if point[0] < 450 else Trial(plate(point) - plate((400, 20))),
    )
    assert evaluator.best.rms == pytest.approx(np.std(plate((450, 20)) - plate((400, 20))), abs=0.03)


def test_seed_rules():
    costs = np.array([1.0, 2.0, 3.0, np.inf])
    assert _seed_counts(costs, WEEDS).tolist() == [6, 4, 2, 2]
    assert _seed_counts(costs, Weeds(4, 1, 3, (2, 6), (5, 0.01), False)).tolist() == [2, 4, 6, 6]
