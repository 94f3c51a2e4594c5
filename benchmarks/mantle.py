"""What strip-mantle adds to gravity alone: python -m benchmarks.mantle PICKS.csv MODEL.nc [REGION ...]

PICKS.csv has the columns lon, lat and moho_depth_km; the median pick of each 0.5° cell is used. Each of five
folds of 2° blocks is predicted by a workflow that was run from the start on the other four.
"""

import sys
from dataclasses import replace

import numpy as np

from moho_cli import stages
from moho_cli.formats.tables.points import read_points
from moho_cli.ground.files.source import Source
from moho_cli.ground.notices import silenced
from moho_cli.ground.points import Points
from moho_cli.ground.working_file import WorkingFile

SCORED = {
    "Fennoscandia": (4, 34, 55, 71),
    "Australia": (112, 155, -40, -11),
    "USA": (-125, -67, 25, 50),
    "Africa": (-18, 52, -35, 37),
    "China": (74, 132, 20, 52),
}
# The method's defaults were chosen on these, and on none of the above.
DESIGN = {
    "Europe": (-10, 30, 36, 53),
    "South-America": (-80, -35, -40, 5),
    "Canada": (-130, -60, 50, 72),
    "India": (68, 92, 6, 26),
    "Middle-East": (36, 62, 15, 42),
    "Russia": (42, 140, 54, 72),
    "Alaska": (-170, -130, 52, 72),
}
FOLDS = 5


def cell_medians(picks: Points, box: tuple[int, ...]) -> Points:
    picks = picks.select((picks.x > box[0]) & (picks.x < box[1]) & (picks.y > box[2]) & (picks.y < box[3]))
    cell = np.floor(2 * picks.x) * 1000 + np.floor(2 * picks.y)
    order = np.lexsort((picks.depth, cell))
    _, first, count = np.unique(cell[order], return_index=True, return_counts=True)
    return replace(picks.select(order[first + count // 2]), columns={})


def gravity_alone(signal: WorkingFile, training: Points) -> WorkingFile:
    return stages.invert(signal, params=stages.estimate_params(signal, points=training))


def measure(name: str, picks: Points, model: str) -> float:
    west, east, south, north = box = (SCORED | DESIGN)[name]
    picks = cell_medians(picks, box)
    frame = {"region": (west - 3, east + 3, south - 2, north + 2), "study_area": box, "spacing": "30m"}
    signal = stages.strip_topography("@gravity", topography="@topography", ice="@ice", age="@age", **frame)
    signal = stages.strip_sediment(signal, sediment="@sediment")
    signal = stages.strip_thermal(signal, age="@age", moho="@crust1")
    block = np.unique(np.floor(picks.x / 2) * 1000 + np.floor(picks.y / 2), return_inverse=True)[1]
    fold = np.random.default_rng(0).permutation(block.max() + 1)[block] % FOLDS
    errors, scalings = np.zeros((2, len(picks))), []
    for number in range(FOLDS):
        training, held = picks.select(fold != number), picks.select(fold == number)
        stripped = stages.strip_mantle(signal, velocity=model, points=training)
        scalings.append(stripped.summary["scaling"])
        for row, gravity in enumerate((signal, stripped)):
            moho = gravity_alone(gravity, training).grid("moho_depth")
            errors[row, fold == number] = moho.sample(held.x, held.y) - held.depth
    before, after = np.sqrt(np.mean(errors**2, axis=1))
    print(
        f"{name}: {len(picks)} picks, {before:.2f} km without and {after:.2f} km with the mantle "
        f"({after / before - 1:+.1%}); scaling {min(scalings):.2f} to {max(scalings):.2f}",
        flush=True,
    )
    return float(after / before - 1)


if __name__ == "__main__":
    with silenced():
        table = read_points(Source.parse(sys.argv[1]), geographic=True)
        changes = [measure(name, table, sys.argv[2]) for name in sys.argv[3:] or SCORED]
    print(f"Mean change of the held-out RMS: {np.mean(changes):+.1%}")
