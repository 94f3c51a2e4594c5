"""CRUST1.0's own files: nine numbers for each 1° cell, from 89.5°N 179.5°W, longitude fastest."""

from typing import Any

import numpy as np

from moho_cli.formats.archives import Payload
from moho_cli.formats.grids.raster import Layer, Raster, held, number_stream
from moho_cli.ground.errors import InputError
from moho_cli.ground.mesh import Array

_LAYERS = (
    "water",
    "ice",
    "upper_sediment",
    "middle_sediment",
    "lower_sediment",
    "upper_crust",
    "middle_crust",
    "lower_crust",
    "mantle",
)
_PROPERTIES = {"vp": "km/s", "vs": "km/s", "rho": "g/cm3"}

# The XYZ files distributed with the model have no header; they are known by name.
ADD_ONS: dict[str, tuple[str, dict[str, Any]]] = {
    "crsthk.xyz": ("crustal_thickness", {"units": "km", "long_name": "crustal thickness, without water"}),
    "sedthk.xyz": ("sediment_thickness", {"units": "km"}),
    "depthtomoho.xyz": ("moho", {"units": "km"}),
}


def open_raster(payload: Payload) -> Raster:
    cells = number_stream(payload.text(), (180, 360, 9), payload)
    grids = dict(zip(_LAYERS, np.moveaxis(cells, -1, 0), strict=True))
    layers = _boundaries(grids) if (grids["mantle"] < 0).all() else _properties(grids, payload)
    x, y = np.arange(-179.5, 180), np.arange(89.5, -90, -1)
    attrs = {"title": "CRUST1.0", "references": "Laske, Masters, Ma & Pasyanos (2013), EGU2013-2658"}
    return Raster("CRUST1.0", x, y, layers, "degrees", pixel=True, attrs=attrs)


def _boundaries(tops: dict[str, Array]) -> list[Layer]:
    def elevation(name: str, layer: str, long_name: str, **more: str) -> Layer:
        return Layer(
            name, held(tops[layer]), {"long_name": long_name, **more, "units": "km", "positive": "up"}
        )

    def thickness(name: str, top: str, bottom: str) -> Layer:
        return Layer(name, held((tops[top] - tops[bottom]).round(2)), {"units": "km"})

    return [
        elevation("moho_elevation", "mantle", "elevation of the Moho"),
        elevation("topography", "ice", "elevation of the solid surface"),
        thickness("sediment_thickness", "upper_sediment", "upper_crust"),
        thickness("crustal_thickness", "ice", "mantle"),
        *(
            elevation(f"top_{number}", name, f"top of the {name.replace('_', ' ')}", quantity="topography")
            for number, name in enumerate(_LAYERS[:-1], 1)
        ),
    ]


def _properties(grids: dict[str, Array], payload: Payload) -> list[Layer]:
    kind = payload.name.rpartition(".")[2]
    if kind not in _PROPERTIES or not payload.source.variable:
        raise InputError(
            "it holds a property of each of CRUST1.0's nine layers; the Moho is in crust1.bnds",
            f"Keep its name (crust1.vp, .vs or .rho) and choose as FILE?LAYER from {', '.join(_LAYERS)}.",
            payload.file,
        )
    for values in grids.values():
        values[values == 0] = np.nan  # the layer is absent
    return [
        Layer(name, held(values), {"long_name": f"{kind} of the {name}", "units": _PROPERTIES[kind]})
        for name, values in grids.items()
    ]
