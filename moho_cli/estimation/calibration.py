"""The model's worldwide constants, which `moho calibrate` fits to seismic picks."""

import hashlib
import json
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path

from moho_cli.estimation.kriging.covariance import Scales
from moho_cli.ground.contents.plain_data import from_plain

FILE = Path(__file__).parent / "model" / "calibration.json"
MODEL_VERSION = 2  # raise it with any change of the model that changes a map


@dataclass(frozen=True)
class Calibration:
    """The map where there are no picks, and the prior of the fit where there are."""

    model_version: int
    cells: int  # how many cells of picks it was fitted to
    density_contrast: float  # kg/m³, under continents
    reference_depth: float  # km, under continents
    ocean_reference_depth: float  # km
    coefficients: dict[str, dict[str, float]]  # by name, then by class of crust
    error_with_prior: dict[str, float]  # km by class: the field's amplitude for crust 30 km thick
    error_without_prior: dict[str, float]
    scales: Scales

    @property
    def version(self) -> str:
        """The model's version and a digest of the constants, such as 2.3f9c1a7e."""
        digest = hashlib.sha256(json.dumps(asdict(self), sort_keys=True).encode()).hexdigest()
        return f"{self.model_version}.{digest[:8]}"


@cache
def worldwide() -> Calibration:
    """The calibration that comes with the program."""
    return from_plain(Calibration, json.loads(FILE.read_text(encoding="utf-8")))
