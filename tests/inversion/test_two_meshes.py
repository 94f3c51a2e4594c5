"""A large inversion starts from a coarser mesh, which must save steps and leave the answer."""

import numpy as np
import pytest

from moho_cli.ground.mesh import Mesh
from moho_cli.inversion import regularized
from moho_cli.inversion.problem import Problem, rms
from moho_cli.inversion.regularized_method import Regularized
from moho_cli.inversion.solver import Solver
from moho_cli.physics.geometry import Geometry
from moho_cli.physics.parker import layer_gravity


@pytest.mark.parametrize("mean_datum", [False, True])
def test_a_start_from_a_coarser_mesh_saves_steps_and_keeps_the_answer(monkeypatch, mean_datum):
    axis = np.arange(0.0, 1000, 10)
    moho = 30 + 14 * np.sin(axis / 45) * np.cos(axis[:, None] / 60)
    geometry = Geometry(Mesh(axis, axis, "km"))
    problem = Problem(geometry, layer_gravity(geometry, moho, 30.0, 400.0), mean_datum=mean_datum)
    one = Solver(problem, Regularized(smoothing=60)).solve_fresh(400.0, 30.0)
    monkeypatch.setattr(regularized, "_TWO_MESHES_FROM_NODES", 0)
    two = Solver(problem, Regularized(smoothing=60)).solve_fresh(400.0, 30.0)
    assert len(two.change) < len(one.change)
    assert rms(two.depth - one.depth) < 0.01
