"""Turn gravity into a map of the Moho. The Python API is `moho_cli.stages` and `moho_cli.MohoModel`."""

import sys
from importlib import import_module
from typing import Any

from moho_cli.ground.parallel.cpus import settle_ducc_threads
from moho_cli.moved import MovedModules

__version__ = "1.1.0"

settle_ducc_threads()  # here, since any library that this one loads may be the first to call ducc0
sys.meta_path.append(MovedModules())


def __getattr__(name: str) -> Any:
    """The model is loaded on demand, so that `moho --help` needs no NumPy."""
    if name == "MohoModel":
        return import_module("moho_cli.model").MohoModel
    raise AttributeError(f"module 'moho_cli' has no attribute '{name}'")
