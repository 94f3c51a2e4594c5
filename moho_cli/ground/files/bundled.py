"""Where the shipped configs and data are, and the names of the whole-Earth grids."""

from pathlib import Path

# Name: the file in data/world, and its variable where the file holds several.
WORLD_GRIDS = {
    "@gravity": ("gravity.nc", None),
    "@topography": ("topography.nc", None),
    "@sediment": ("sediment.nc", None),
    "@globsed": ("globsed.nc", None),
    "@age": ("age.nc", None),
    "@crust1": ("crust1.nc", None),
    "@ice": ("crust1_layers.nc", "ice_thickness"),
    "@crust1-sediment": ("crust1_layers.nc", "sediment_thickness"),
    "@crust1-sediment-density": ("crust1_layers.nc", "sediment_density"),
    "@crust1-density": ("crust1_layers.nc", "crust_density"),
    "@crust1-mantle-density": ("crust1_layers.nc", "mantle_density"),
}

_PACKAGE = Path(__file__).resolve().parents[2]


def bundled_folder(name: str) -> Path:
    """`configs` or `data`: at the top of a checkout, or inside an installed wheel."""
    installed = _PACKAGE / "bundled" / name
    if installed.is_dir():
        return installed
    return _PACKAGE.parent / name


def world_folder() -> Path:
    return bundled_folder("data") / "world"


def is_world_grid(path: Path) -> bool:
    return path.parent == world_folder()


def shown_name(path: Path) -> str:
    """A file as records name it: a whole-Earth grid by a name that is the same in every installation."""
    names = (name for name, (file, _) in WORLD_GRIDS.items() if file == path.name and is_world_grid(path))
    return next(names, str(path))
