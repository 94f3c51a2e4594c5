"""The output of `estimate-params`, in this release or an earlier one, read once."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from moho_cli.estimation.gravity_state import GravityState
from moho_cli.estimation.parameters import CHOSEN_OPTIONS, FitErrors, Parameters
from moho_cli.fitting.lineage import estimator_of, final_step
from moho_cli.fitting.moho_model import read_contrast
from moho_cli.ground.contents.effects import EFFECTS
from moho_cli.ground.errors import InputError
from moho_cli.ground.notices import warn
from moho_cli.ground.working_file import WorkingFile
from moho_cli.inversion.methods import method_named
from moho_cli.physics.density_laws import DensityLaw
from moho_cli.settings.inversion import Calibration, Inversion
from moho_cli.staging.inputs import open_working

FITTED = ("density_contrast", "mean_depth", "reference_depth")
_LAW = ("density_law", "density_decay", "density_coefficients")
_OF_THE_METHOD = ("method", *CHOSEN_OPTIONS, "noise", "min_crust", "step", "tolerance")
_SUMMARY_KEYS = {"lowpass": "lowpass_km", "smoothing": "smoothing_km", "iterations": "iteration_limit"}
_OF_THE_SEARCH = ("datum", "contrast_range", "depth_range")


@dataclass(frozen=True, eq=False)
class ParameterFile:
    working: WorkingFile
    values: dict[str, Any]  # what it fitted and what that holds under, by the settings' names

    @classmethod
    def read(cls, source: Any) -> "ParameterFile":
        working = open_working(source)
        if not working.records or working.records[-1].stage != "estimate-params":
            raise InputError(
                "this is not a parameter file",
                "Give --params the output of moho estimate-params.",
                working.source,
            )
        record = working.records[-1]
        stated = {name: record.settings.get(name) for name in (*_LAW, *_OF_THE_METHOD)}
        stated |= {name: record.summary.get(name) for name in ("method", *FITTED)}
        stated |= {name: record.summary.get(key, stated[name]) for name, key in _SUMMARY_KEYS.items()}
        stated |= {name: working.attrs[name] for name in ("edges", "flat_earth")}
        if "density_contrast" in working.grids:
            stated["density_contrast"] = working.grid("density_contrast")
        return cls(working, _parsed(stated))

    @property
    def fitted(self) -> set[str]:
        """The settings that the fit was free to choose."""
        return {*FITTED, *CHOSEN_OPTIONS} - self.working.records[-1].settings.keys()

    def parameters(self) -> Parameters:
        """As they were fitted, with their errors."""
        values, summary = self.values, self.working.summary
        errors = FitErrors.of(
            list(summary.get("intervals", ())),
            summary.get("covariance"),
            summary["density_contrast"],
            summary.get("weighted_rms_km", summary["rms_km"]),
            summary["point_noise_km"],
        )
        return Parameters(
            method_named(values["method"], values),
            DensityLaw(
                values.get("density_law", Inversion.density_law),
                values.get("density_decay", Inversion.density_decay),
                values.get("density_coefficients", ()),
            ),
            read_contrast(values["density_contrast"], self.working),
            values.get("mean_depth") or values["reference_depth"],
            "mean_depth" in values,
            errors,
        )

    def search(self) -> dict[str, Any]:
        """The settings under which its parameters can be fitted again."""
        settings = self.working.records[-1].settings
        stated = {name: settings.get(name) for name in _OF_THE_SEARCH}
        return _parsed(stated | {"zones": self.working.grid("crust_type") if "zones" in settings else None})

    def left_open_by(self, settings: Inversion) -> dict[str, Any]:
        """Those of its values that the user's own settings do not override."""
        # A value that repeats the file's is no override. Settings that make sense only together go together.
        own = {name for name in settings.given if getattr(settings, name) != self.values.get(name)}
        # A law that is named alone keeps the file's decay.
        keeps_decay = own & set(_LAW) == {"density_law"} and "density_coefficients" not in self.values
        groups = [FITTED[1:]] if keeps_decay else [FITTED[1:], _LAW]
        for group in groups:
            own.update(group if own & set(group) else ())
        if "method" in own:
            warn(
                f"{self.working.source} was fitted with --method {self.values['method']}, not {settings.method}."
            )
            own.update(_OF_THE_METHOD, ("edges", "flat_earth") if settings.traits.evolves else ())
        if "noise" in own:
            own.update({"smoothing", "iterations"} - settings.given)
        return {name: value for name, value in self.values.items() if name not in own}


def _parsed(stated: dict[str, Any]) -> dict[str, Any]:
    return dict(Calibration.parse_one(name, value) for name, value in stated.items() if value is not None)


def warn_of_other_gravity(params: WorkingFile, working: WorkingFile, uses_mean: bool) -> None:
    name, step = params.source or "The parameter file", final_step(estimator_of(params))
    theirs, ours = (
        {record.stage for record in each.records if record.stage in EFFECTS} for each in (params, working)
    )
    same_region = replace(GravityState.of(working), spacing=params.mesh.dx).has_region_of(params)
    cause = ""
    if theirs != ours:
        cause = " and ".join(
            f"{word} {', '.join(sorted(stages))}"
            for word, stages in (("after", theirs - ours), ("without", ours - theirs))
            if stages
        )
    elif params.height != working.height:
        cause = f"at a height of {params.height:g} km, not {working.height:g} km"
    elif step is not None and _has_same_edges(params, working) and not step.state.is_restorable(working):
        cause = "with other values"
    if cause:
        warn(f"{name} was fitted to other gravity than this, {cause}: run estimate-params on this gravity.")
    if uses_mean and not same_region:
        warn(f"{name}: the mean depth was fitted over {params.mesh.region}, not {working.mesh.region}.")


def _has_same_edges(params: WorkingFile, working: WorkingFile) -> bool:
    """The means over blocks can be compared only then: a box one cell smaller has other blocks."""
    mesh = working.mesh
    return np.allclose(
        mesh.align(params.mesh.extent()), mesh.extent(), atol=0.6 * max(mesh.dx, params.mesh.dx)
    )
