"""The forward model of a 2048 × 2048 Moho against GMT, pyParkO and the transforms alone."""

import compileall
import shutil
from importlib.util import find_spec

import numpy as np
from oracles import bell, plane_mesh, prisms, rms
from samples import read, write_grid
from scipy import fft

from benchmarks.measure import MOHO, ROOT, call, process, scratch
from moho_cli.ground.mesh import Mesh
from moho_cli.ground.parallel.cpus import threads
from moho_cli.physics.geometry import Geometry
from moho_cli.physics.parker import Kernel, layer_gravity

SIZE, DEPTH, CONTRAST, TERMS, TURNS = 2048, 30.0, 400.0, 8, 9


def main() -> None:
    mesh = plane_mesh(SIZE, SIZE, 1)
    random = np.random.default_rng(0)
    # Roots and rises of equal volume, clear of the edges: every program's mean and edge rule then agree.
    moho = np.full(mesh.shape, DEPTH)
    for radius in random.uniform(40, 160, 10):
        for sign in (1, -1):
            moho += sign * 7 * bell(mesh, *random.uniform(600, 1450, 2), radius)
    stations = tuple(random.integers(600, 1450, (2, 40)))
    expected = prisms(mesh, moho, DEPTH, CONTRAST, stations)

    def error(gravity: np.ndarray) -> str:
        return f"{rms(gravity[stations] - expected):.4f} mGal RMS from prisms"

    compileall.compile_dir(ROOT / "moho_cli", quiet=1)  # as an installation does
    with scratch():
        write_grid("moho.nc", mesh, moho, "moho_depth", "km")
        command = MOHO, "forward", "moho.nc", "--density-contrast", CONTRAST, "--reference-depth", DEPTH
        write_grid("relief.nc", Mesh(1000 * mesh.x, 1000 * mesh.y, "m"), -1000 * moho, "z", "m")
        commands = {edges: (*command, "--edges", edges, "-o", f"{edges}.nc") for edges in ("mirror", "flat")}
        if shutil.which("gmt"):
            commands["gmt"] = "gmt", "gravfft", "relief.nc", f"-D{CONTRAST}", f"-E{TERMS}", "-N+a", "-Ggmt.nc"
        else:
            print("gmt is not installed: left out")
        # They take turns, so that a busy moment does not fall on one alone.
        turns = [{name: process(*words) for name, words in commands.items()} for _ in range(TURNS)]
        costs = {name: min(turn[name] for turn in turns) for name in commands}
        for name, cost in costs.items():
            gravity = read(f"{name}.nc", "z" if name == "gmt" else "gravity")
            print(
                f"{name}: {cost}, {error(gravity)}; {cost.seconds / costs['mirror'].seconds:.1f} times mirror"
            )

    ours = call(lambda: layer_gravity(Geometry(mesh), moho, DEPTH, CONTRAST), 3)[1]
    terms, single = Kernel(Geometry(mesh), moho.min(), moho.max()).terms, moho.astype(np.float32)
    floor = (terms + 1) * call(lambda: fft.dctn(single, workers=threads()), 3)[1]
    print(f"in process: {ours:.2f} s; its {terms + 1} transforms alone, uncut, {floor:.2f} s")
    if find_spec("pyParkO"):
        from pyParkO.interfacetovgg import Interface2Gravity

        gravity, seconds = call(
            lambda: Interface2Gravity(DEPTH - moho, CONTRAST / 1000, 0, DEPTH, SIZE, SIZE).forward(TERMS)
        )
        print(f"pyParkO in process: {seconds:.2f} s, {error(-gravity)}; {seconds / ours:.0f} times")
    else:
        print("pyParkO is not installed: left out")
