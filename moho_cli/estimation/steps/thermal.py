"""The thermal correction, and Bai et al.'s (2014) loop: invert, update stretching and ages, correct, repeat."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from moho_cli.estimation.estimator import Step
from moho_cli.estimation.inverting import moho_from_gravity
from moho_cli.estimation.layers.thermal_model import Lithosphere, ThermalModel
from moho_cli.estimation.parameter_search.fitting import Fit, fit_parameters
from moho_cli.estimation.parameters import Parameters
from moho_cli.estimation.steps.filters import Correction
from moho_cli.estimation.steps.parameter_fit import InvertingStep
from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import detail, progress, silenced, warn
from moho_cli.ground.resample import resample
from moho_cli.ground.working_file import WorkingFile
from moho_cli.inversion.problem import Diverged

_CELL_KM = 9.0  # the field of a plate 100 km thick has nothing finer
_SMALL_GRID = 150_000
_WIDE_KM = 3000.0  # the loop of a wider region runs on coarser cells
_LAST_ROUND_KM = 0.3  # a step this small leaves an error that does not change the correction
_LOOP_NODES, _FEWEST_NODES = 80, 64  # a side
_WIDEST_LOOP_CELL_KM = 111.2  # one degree; on wider cells the island arcs come out wrong


@dataclass(frozen=True, eq=False)
class ThermalResult(Correction):
    """The lithosphere's effects in mGal, its stretching factor, thermal age (Myr) and load, and each round's
    figures.
    """

    rounds: list[dict[str, Any]]


@dataclass(frozen=True, kw_only=True, eq=False)
class ThermalCorrection(InvertingStep):
    """The working file must hold `ocean_age`. With sites, the open parameters are fitted anew in each round."""

    name = "thermal-correction"

    lithosphere: Lithosphere
    rounds: int  # the most; 0 for one correction from the first guess
    round_tolerance: float  # km RMS
    first_guess: Grid | None = None
    guessed_by: Step | None = None

    def taking(self, name: str, result: Any) -> Self:
        """This step with a new first guess of the Moho, or with new parameters."""
        if name == "guessed_by":
            depth = result.moho() if isinstance(result, Fit) else result.depth()
            return replace(self, first_guess=Grid(result.mesh, depth))
        return super().taking(name, result)

    def fit(self, working: WorkingFile) -> ThermalResult:
        """Alternate inversion and thermal correction until the Moho moves less than `round_tolerance` km RMS.

        The correction depends on the stretching, and so on the Moho that it helps to find (Bai et al. 2014).
        It is smooth, so a large grid is coarsened for the loop, and the effects are interpolated back.
        """
        coarse = _coarsened(working, _CELL_KM) if math.prod(working.mesh.shape) > _SMALL_GRID else working
        model = ThermalModel(coarse, self.lithosphere)
        coarsest = _on_loop_mesh(coarse) if self.rounds else coarse
        if coarsest is coarse:
            moho, rounds, _ = self._loop(coarse, model)
        else:
            moho, rounds, parameters = self._loop(coarsest, ThermalModel(coarsest, self.lithosphere))
            # One more round, on the finer nodes, gives the margins back their width.
            effects = model.state(resample(Grid(coarsest.mesh, moho), coarse.mesh).values).effects
            method = replace(parameters.method, tolerance=max(parameters.method.tolerance, _LAST_ROUND_KM))
            with silenced():
                moho = moho_from_gravity(
                    _corrected(coarse, effects), replace(parameters, method=method)
                ).depth

        def refined(values: Array, smooth: bool = False) -> Array:
            return resample(Grid(coarse.mesh, values), working.mesh, smooth=smooth).values

        plate = model.state(moho)
        grids = {name: refined(effect, smooth=True) for name, effect in plate.effects.items()}
        ocean = np.isfinite(working["ocean_age"])
        grids["stretching_factor"] = np.where(ocean, np.nan, 1 / np.maximum(refined(plate.thinning), 1e-2))
        grids["thermal_age"] = np.where(ocean, working["ocean_age"], refined(plate.age))
        grids["thermal_load"] = refined(plate.load)
        return ThermalResult(grids, rounds)

    def _loop(
        self, working: WorkingFile, model: ThermalModel
    ) -> tuple[Array, list[dict[str, Any]], Parameters]:
        """The Moho that agrees with its own correction, a line for each round, and the contrast and depth."""
        parameters = self.in_force()
        fit: Fit | None = None
        if self.sites is not None and self.fitted is not None:
            parameters = self.parameters.with_resolution_of(self.fitted)

        asked = parameters.method

        def invert(effects: dict[str, Array]) -> tuple[Array, dict[str, Any]]:
            """The wavelengths stay as first chosen, or their steps would keep the loop from converging."""
            nonlocal parameters, fit
            corrected = _corrected(working, effects)
            with silenced():
                if self.sites is not None:
                    fit = fit_parameters(corrected, parameters, self.search, self.sites, fit)
                    return fit.moho(), _figures(*fit.values) | {"rms_km": fit.evaluator.best.rms}
                try:
                    moho = moho_from_gravity(corrected, parameters)
                except Diverged:  # a wavelength chosen for the last round's gravity may not suit this one's
                    if parameters.method == asked:
                        raise
                    moho = moho_from_gravity(corrected, replace(parameters, method=asked))
            parameters = replace(parameters, method=moho.method)
            return moho.depth, _figures(moho.contrast, moho.level)

        guess = self.first_guess
        moho = invert({})[0] if guess is None else resample(guess, working.mesh).values
        area, rounds = working.mesh.window(working.study_area), []
        if not self.rounds:
            return moho, [], parameters
        with progress("Thermal loop", None) as advance:
            for _ in range(self.rounds):
                updated, figures = invert(model.state(moho).effects)
                rounds.append({"change_km": working.mesh.mean((updated - moho) ** 2, area) ** 0.5} | figures)
                moho = updated
                detail(f"Round {len(rounds)}: the Moho moved {rounds[-1]['change_km']:.3f} km.")
                advance(1)
                if rounds[-1]["change_km"] < self.round_tolerance:
                    break
            else:
                warn(
                    f"The Moho still moved {rounds[-1]['change_km']:.2f} km in the last of {self.rounds} rounds; "
                    "raise --rounds."
                )
        if fit is not None:
            contrast, depth = fit.values
            value: float | Grid
            value = Grid(working.mesh, contrast) if isinstance(contrast, np.ndarray) else contrast
            parameters = replace(parameters, contrast=value, depth=depth)
        return moho, rounds, replace(parameters, method=asked)


def _figures(contrast: float | Array, depth: float) -> dict[str, Any]:
    return {"density_contrast": float(np.mean(contrast)), "depth_km": depth}


def _corrected(working: WorkingFile, effects: dict[str, Array]) -> WorkingFile:
    return working.with_grids(gravity=working["gravity"] - sum(effects.values()))


def _on_loop_mesh(working: WorkingFile) -> WorkingFile:
    """What the loop has to find is broad: the parameters, and the stretching of whole margins."""
    mesh = working.mesh
    width = math.sqrt(math.prod(mesh.size_km))
    cell_km = min(width / _LOOP_NODES, _WIDEST_LOOP_CELL_KM)
    if width < _WIDE_KM or 2 * math.prod(mesh.spacing_km) > cell_km**2:
        return working
    return _coarsened(working, cell_km)


def _coarsened(working: WorkingFile, cell_km: float) -> WorkingFile:
    coarse = working.mesh.coarsened(cell_km, _FEWEST_NODES)
    if coarse is working.mesh:
        return working
    grids = {name: resample(working.grid(name), coarse).values for name in working.grids}
    return replace(working.without(*working.grids), mesh=coarse).with_grids(**grids)
