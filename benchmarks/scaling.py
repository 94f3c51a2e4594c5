"""Large grids: the South China Sea at 1′ and at a tenth of its nodes, 4096 × 4096, and 30,000 points."""

import numpy as np
from oracles import plane_mesh, rms
from samples import picks, read, write_grid, write_points

from benchmarks.measure import DATA, MOHO, Cost, process, scratch


def south_china_sea(nodes: int) -> Cost:
    fit = ("--points", DATA / "crust1.nc")
    chain = [
        (
            "strip-topography",
            DATA / "gravity.nc",
            "--topography",
            DATA / "topography.nc",
            "-R",
            "100/130/0/30",
            "-I",
            30 / (nodes - 1),
            "-o",
            "a.nc",
        ),
        ("strip-sediment", "a.nc", "--sediment", DATA / "sediment.nc", "-o", "b.nc"),
        ("strip-thermal", "b.nc", "--age", DATA / "age.nc", "--pressure", *fit, "-o", "c.nc"),
        ("estimate-params", "c.nc", *fit, "-o", "params.nc"),
        ("invert", "c.nc", "--params", "params.nc", "-o", "moho.nc"),
    ]
    with scratch():
        costs = [process(MOHO, *words) for words in chain]
    whole = Cost(sum(cost.seconds for cost in costs), max(cost.gigabytes for cost in costs))
    parts = ", ".join(f"{words[0]} {cost.seconds:.1f}" for words, cost in zip(chain, costs, strict=True))
    print(f"South China Sea, {nodes} × {nodes}: {whole} ({parts})", flush=True)
    return whole


def rolling_moho(nodes: int, spacing: float) -> np.ndarray:
    """Writes moho.nc and its gravity, g.nc."""
    mesh = plane_mesh(nodes, nodes, spacing)
    moho = (
        32
        + 9 * np.sin(mesh.x / 170) * np.cos(mesh.y[:, None] / 230)
        + 3 * np.sin((mesh.x + mesh.y[:, None]) / 45)
    )
    write_grid("moho.nc", mesh, moho, "moho_depth", "km")
    process(MOHO, "forward", "moho.nc", "--density-contrast", 400, "--reference-depth", 32, "-o", "g.nc")
    return moho


def main() -> None:
    small, large = south_china_sea(570), south_china_sea(1801)
    print(
        f"ten times the nodes: {large.seconds / small.seconds:.1f} times the time, {large.gigabytes / small.gigabytes:.1f} times the memory"
    )
    invert = (MOHO, "invert", "g.nc", "--density-contrast", 400, "--reference-depth", 32, "-o", "found.nc")
    with scratch():
        moho = rolling_moho(4096, 1)
        for method in ("regularized", "oldenburg", "bott"):
            cost = process(*invert, "--method", method)
            print(
                f"invert 4096 × 4096, {method}: {cost}, {rms(read('found.nc', 'moho_depth') - moho):.3f} km RMS",
                flush=True,
            )
        moho = rolling_moho(500, 6)
        write_points("points.csv", **picks(plane_mesh(500, 500, 6), moho, 30_000, noise=2))
        print("invert 500 × 500 with 30,000 points:", process(*invert, "--points", "points.csv"))
