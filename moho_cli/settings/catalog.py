"""The stages, in the order of a run.

Stage `strip-sediment` is the class `StripSediment` in `settings/stages/strip_sediment.py` and the function
`strip_sediment` in `stages/strip_sediment.py`. Both load on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from moho_cli.settings.base import Settings

# With the first line of each one's help, so that `moho --help` need not load them.
STAGES = {
    "info": "Describe a grid, a table of points, a 3-D model or a result.",
    "convert": "Cut, resample, reproject or label a grid, in any format.",
    "grid": "Grid scattered gravity stations at one height.",
    "harmonic-gravity": "Compute gravity from an ICGEM model.",
    "synthetic": "Make a test model and its gravity.",
    "forward": "Compute the gravity of a Moho or a 3-D model.",
    "strip-topography": "Remove the attraction of terrain and sea water.",
    "strip-sediment": "Remove the attraction of sediment.",
    "strip-thermal": "Remove the attraction of warm lithosphere.",
    "strip-mantle": "Remove the attraction of the upper mantle.",
    "strip-regional": "Remove the long wavelengths of deep sources.",
    "strip-crust": "Remove the attraction of a 3-D model of the crust.",
    "wavelet-separate": "Split gravity by scale and keep the deep part.",
    "crust-zones": "Build a density contrast from crustal type.",
    "estimate-params": "Fit the contrast and depth to seismic depths.",
    "invert": "Turn gravity into Moho depth.",
    "misfit-map": "Map the misfit that short genetic searches reach.",
    "validate": "Score a Moho against seismic depths.",
    "resolution": "Test how much of a known feature a result would recover.",
    "average": "Give a result's means and crustal volume, with their errors.",
    "profile": "Tabulate a result along a seismic line.",
    "plot": "Draw any stage's output, or any grid.",
    "report": "Write a whole run as one HTML page.",
}


def module_name(stage: str) -> str:
    return stage.replace("-", "_")


def settings_class(stage: str) -> "type[Settings]":
    module = import_module(f"moho_cli.settings.stages.{module_name(stage)}")
    found: type[Settings] = getattr(module, stage.title().replace("-", ""))
    return found
