"""The shapes of `moho map` with no picks, and its response to gravity: python -m benchmarks.shapes [PART ...]

The seismic depths are rounded from published studies, are good to about 3 km, and are no part of the calibration.
The parts are islands, fragments, plateaus, basins, response, lattice and boxes.
"""

import sys
from collections.abc import Iterator

import numpy as np

from benchmarks.maps import Map
from benchmarks.picks import rms
from moho_cli.estimation.layers.observation import geometry_in
from moho_cli.ground.constants import KM_PER_DEGREE
from moho_cli.ground.interpolation import Bilinear
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import silenced
from moho_cli.physics.parker import layer_gravity

Places = dict[str, tuple[float, float, float]]  # longitude, latitude, km

ISLANDS: Places = {  # the Moho's depth
    "Hawaii": (-155.5, 19.6, 17),
    "Oahu": (-158, 21.5, 16),
    "Tenerife": (-16.6, 28.25, 16),
    "La Réunion": (55.5, -21.1, 13),
    "Tahiti": (-149.45, -17.65, 15),
    "Santiago, Cape Verde": (-23.6, 15.1, 16),
    "Nuku Hiva": (-140.1, -8.9, 17),
}
FRAGMENTS: Places = {  # the Moho's depth
    "Galicia Bank": (-11.7, 42.65, 21),
    "Galicia Interior Basin": (-10.4, 42.2, 16),
    "Xisha": (112, 16.6, 25),
    "Macclesfield Bank": (114.4, 15.8, 24),
    "Rockall Bank": (-14.5, 57, 29),
    "Rockall Trough": (-12.5, 55.5, 14),
}
PLATEAUS: Places = {  # the crust's thickness
    "Iceland": (-18, 64.7, 35),
    "Ontong Java": (159, -2, 32),
    "Shatsky Rise": (158.3, 32.5, 28),
    "Ninetyeast Ridge": (88, -17, 23),
    "Kerguelen": (72, -50, 22),
}
BASINS = {
    "Tasman Sea": "145/175/-46/-26",
    "Central Atlantic": "-60/-15/15/45",
    "Off Japan": "128/155/26/46",
    "South China Sea": "105/122/0/26",
    "Norwegian Sea": "-15/20/60/78",
    "North-east Pacific": "-150/-115/25/55",
}
BUMPS = {
    "Pacific floor": (-140, 30),
    "Atlantic floor": (-55, 25),
    "South China Sea's basin": (116, 14),
    "South China Sea's margin": (115.5, 19.7),
    "Galicia margin": (-10.5, 42),
    "Namibian margin": (12.5, -23),
    "Norwegian margin": (5, 66),
    "Alps": (10, 46.5),
    "Siberia": (100, 62),
}
BOXES = ("4/18/42/50", "72/106/25/42", "105/122/4/24", "-165/-150/14/26", "15/35/-35/-17", "-20/-5/36/48")
_RING_KM, _BUMP_KM, _BUMP_SIGMA_KM = 100.0, 3.0, 50.0


def around(x: float, y: float, degrees: int = 6) -> Map:
    return Map("/".join(str(round(middle) + side * degrees) for middle in (x, y) for side in (-1, 1)))


def _errors(places: Places, name: str, degrees: int) -> Iterator[tuple[Map, float, float]]:
    errors = []
    for place, (x, y, seismic) in places.items():
        run = around(x, y, degrees)
        errors.append(float(run.at(name, x, y)) - seismic)
        print(f"{place}: {seismic + errors[-1]:.1f} km, against {seismic}", flush=True)
        yield run, x, y
    print(f"Mean error: {np.abs(errors).mean():.1f} km")


def islands() -> None:
    angles = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    for run, x, y in _errors(ISLANDS, "moho_depth", 6):
        east, north = (
            _RING_KM / KM_PER_DEGREE * np.array([np.cos(angles) / np.cos(np.radians(y)), np.sin(angles)])
        )
        root = run.at("moho_depth", x, y) - run.at("moho_depth", x + east, y + north).mean()
        print(
            f"  {root:.1f} km below the ring; from gravity alone {run.at('moho_from_gravity', x, y):.1f} km"
        )


def fragments() -> None:
    list(_errors(FRAGMENTS, "moho_depth", 6))


def plateaus() -> None:
    list(_errors(PLATEAUS, "crustal_thickness", 9))


def basins() -> None:
    for name, box in BASINS.items():
        working = Map(box).working
        window = working.mesh.window(working.study_area)
        deep = (working["topography"] < -3700) & np.isfinite(working["ocean_age"])
        crust = working["crustal_thickness"][window][deep[window]]
        print(
            f"{name}: median crust {np.median(crust):.1f} km, {np.mean(crust < 3):.1%} under 3 km", flush=True
        )


def response() -> None:
    for name, (x, y) in BUMPS.items():
        run = around(x, y)
        working, before = run.working, run.calibrated().fit()
        mesh, moho, depth = working.mesh, before.evidence.moho, before.depth()
        distance = np.linalg.norm(
            mesh.positions_km(mesh.x, mesh.y[:, None]) - mesh.positions_km(x, y), axis=-1
        )
        bump = _BUMP_KM * np.exp(-0.5 * (distance / _BUMP_SIGMA_KM) ** 2)
        added = layer_gravity(
            geometry_in(working), depth + bump, depth, moho.problem.contrasts(moho.contrast)
        )
        after = run.calibrated(gravity=working["gravity"] + added).fit()
        print(f"{name}: {Bilinear(mesh, x, y)(after.depth() - depth) / _BUMP_KM:.0%} of the bump", flush=True)


def lattice_curvature(depth: Array, x: Array, y: Array) -> float:
    """The mean absolute second difference across the lines through CRUST1.0's nodes, over that between them."""
    on, off = [], []
    for axis, nodes in enumerate((y, x)):
        curvature = np.abs(np.diff(depth, 2, axis)).mean(axis=1 - axis)
        on_line = np.abs(nodes[1:-1] % 1 - 0.5) < 1e-3
        on, off = [*on, *curvature[on_line]], [*off, *curvature[~on_line]]
    return float(np.mean(on) / np.mean(off))


def lattice() -> None:
    for box in (
        "15/35/-35/-17",
        "80/100/55/68",
        "85/100/28/38",
        "-150/-135/20/35",
        "105/122/4/24",
        "-50/-30/66/78",
    ):
        working = Map(box, "-I", "6m").working
        depth = working.grid("moho_depth").cut(working.mesh.window(working.study_area))
        ours = lattice_curvature(depth.values, depth.mesh.x, depth.mesh.y)
        print(f"{box}: {ours:.2f} times the curvature elsewhere", flush=True)


def boxes() -> None:
    earth = Map("g")
    for box in BOXES:
        run = Map(box, "-I", "30m")
        depth = run.working.grid("moho_depth").cut(run.working.mesh.window(run.working.study_area))
        apart = depth.values - earth.at("moho_depth", *np.meshgrid(depth.mesh.x, depth.mesh.y))
        print(f"{box}: {rms(apart):.2f} km RMS from the globe, {np.abs(apart).max():.1f} at most", flush=True)


PARTS = {part.__name__: part for part in (islands, fragments, plateaus, basins, response, lattice, boxes)}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(PARTS):
        sys.exit(__doc__)
    with silenced():
        for name in sys.argv[1:] or PARTS:
            print(f"== {name}")
            PARTS[name]()
