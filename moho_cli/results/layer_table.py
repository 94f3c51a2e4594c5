"""A result's layers as a table of prisms or tesseroids, for other programs."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from moho_cli.formats.grids.converted import Converted
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.atomic import whole_file
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.results.layered_model import Layer, holds_model, layered_model
from moho_cli.settings.depth import MohoInterface


@dataclass(eq=False)
class _LayerTable(Converted):
    """What `convert --layers` returns."""

    layers: dict[str, Layer] = field(default_factory=dict)

    def save(self, path: str | Path) -> None:
        _write(self.grid.mesh, self.layers, Path(path))


def layer_table(converted: Converted) -> Converted:
    working = converted.working
    if working is None or not holds_model(working):
        raise InputError(
            "it holds no layered model",
            "Give the whole output of moho invert, by any method but genetic.",
            converted.grid.source,
        )
    layers = layered_model(working, MohoInterface()).layers
    return _LayerTable(converted.grid, None, working, "csv", converted.records, layers)


def _write(mesh: Mesh, layers: dict[str, Layer], path: Path) -> None:
    """CSV with a row for each cell of each layer. Depths are km below sea level, and the top is never the deeper."""
    unit = "" if mesh.unit in ("degrees", "unknown") else f"_{mesh.unit}"
    sides = ",".join(side + unit for side in ("west", "east", "south", "north"))
    x, y = np.meshgrid(mesh.x[: mesh.period], mesh.y)
    south, north = y - mesh.dy / 2, y + mesh.dy / 2
    if mesh.geographic:
        south, north = south.clip(min=-90), north.clip(max=90)
    with whole_file(path) as draft, draft.open("w", encoding="utf-8", newline="") as stream:
        stream.write(f"layer,{sides},top_km,bottom_km,density_kg_m3\n")
        for name, layer in layers.items():
            columns = [np.broadcast_to(each, mesh.shape)[:, : mesh.period] for each in _upright(layer)]
            rows = np.stack([x - mesh.dx / 2, x + mesh.dx / 2, south, north, *columns], axis=-1)
            np.savetxt(stream, rows[np.isfinite(rows).all(axis=-1)], f"{name},{'%.11g,' * 4}%.4f,%.4f,%.3f")


def _upright(layer: Layer) -> tuple[Array, Array, Array]:
    """A density that varies with depth is given as its mean over the cell."""
    density = layer.density * np.sign(layer.bottom - layer.top)
    if layer.law is not None:
        nodes, weights = np.polynomial.legendre.leggauss(4)
        depths = (layer.top + (layer.bottom - layer.top) * (node + 1) / 2 for node in nodes)
        density = density * sum(
            weight / 2 * layer.law(depth) for weight, depth in zip(weights, depths, strict=True)
        )
    return np.minimum(layer.top, layer.bottom), np.maximum(layer.top, layer.bottom), density
