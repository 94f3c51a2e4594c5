"""The import paths that earlier releases listed, for modules that have moved since."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_ROOMS = {
    "physics.layers": ("isostasy", "lithosphere", "mantle", "margins", "ocean_floor", "sediment", "terrain"),
    "estimation.layers": ("boundary", "crust_checks", "loads", "observation", "pick_datum", "thermal_model"),
    "estimation.parameter_search": ("candidates", "fitting", "regression", "zones"),
}
_PATHS = {
    **{f"{room.split('.')[0]}.{name}": f"{room}.{name}" for room, names in _ROOMS.items() for name in names},
    "estimation.model.calibrating": "estimation.calibrating",
    "estimation.model.calibration": "estimation.calibration",
    "estimation.kriging.tiles": "inversion.gaussian_process.windows",
    "estimation.tie": "inversion.gaussian_process",
    "estimation.tie.tiles": "inversion.gaussian_process.windows",
    "inversion.equivalent_sources.windows": "inversion.gaussian_process.windows",
}
_MOVED = {f"moho_cli.{old}": f"moho_cli.{new}" for old, new in _PATHS.items()}


class MovedModules:
    """A finder and loader for `sys.meta_path`, which answers an old path with the module itself."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_MOVED[module.__name__])
