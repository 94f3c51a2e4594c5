"""What gravity values are, by comparison with the bundled free-air anomaly and topography."""

from dataclasses import dataclass

import numpy as np

from moho_cli.formats.grids.evidence.bundled_grids import known_values
from moho_cli.formats.meaning.labels import ON_LAND
from moho_cli.ground.constants import CRUST_DENSITY, KM_PER_DEGREE, METRES_PER_KM, SLAB_GRAVITY, WATER_DENSITY
from moho_cli.ground.mesh import Array

_BUNDLED_HEIGHT_KM = 10.0
_BLOCKS_A_SIDE = 16
_SMALLEST_BLOCK_KM = 16.0  # little that is shorter reaches the height of the bundled gravity
_FEWEST_STEPS = 40
_LEAST_CORRELATION = 0.75
_MULTIPLES = (1, 10, 100)
_LEVEL_WEIGHT = 0.2  # datums and spherical corrections shift an anomaly, so its level counts for less
_NOISE_MGAL = 2.0
_WORSE, _CLEARLY_WORSE = 1.3, 1.8  # ratios of misfits


@dataclass(frozen=True)
class Likeness:
    """What values that follow the Earth's field are."""

    kind: str | None  # free-air, bouguer or bouguer-on-land; None for a close call, as on low plains
    ruled_out: tuple[str, ...]  # the kinds that they cannot be, whatever their zero
    multiple: int  # the values over the same in mGal: 1, 10 or 100
    offset: float  # mGal above the level of the likest kind; large for relative gravity
    correlation: float


def terrain_slab(elevation: Array) -> Array:
    """mGal of a Bouguer slab of rock, or of sea water in place of rock, for an elevation in m."""
    density = np.where(elevation > 0, CRUST_DENSITY, CRUST_DENSITY - WATER_DENSITY)
    return SLAB_GRAVITY * density * elevation / METRES_PER_KM


def weigh_gravity(longitude: Array, latitude: Array, values: Array) -> Likeness | None:
    """Which reduction and unit gravity has, at nodes or stations in degrees. `values` are read as mGal.

    Each reduction is made of the bundled grids, and compared with the values in block means. The answer is
    None unless the steps between neighbouring blocks correlate with those of one reduction: synthetic data,
    and surveys under about 100 km across, tell nothing. Steps, unlike smooth fields, seldom agree by chance.
    """
    known = np.isfinite(longitude + latitude + values)
    longitude, latitude, values = longitude[known], latitude[known], values[known]
    if values.size < _FEWEST_STEPS:
        return None
    blocks = _Blocks(longitude, latitude)
    observed = blocks.means(values)
    steps = blocks.steps(observed)
    if steps.size < _FEWEST_STEPS or not steps.std():
        return None
    # The values may be means over cells, so the bundled grids are averaged about each position too.
    around = blocks.side / KM_PER_DEGREE / 5 * np.array([[0], [1 + 1j], [1 - 1j], [-1 + 1j], [-1 - 1j]])
    nearby = longitude + around.real, np.clip(latitude + around.imag, -90, 90)
    free_air = blocks.means(known_values("@gravity", *nearby).mean(axis=0))
    slab = terrain_slab(known_values("@topography", *nearby)).mean(axis=0)
    expected = {"free-air": free_air}
    for kind, removed in (("bouguer", slab), (ON_LAND, np.maximum(slab, 0))):
        expected[kind] = free_air - blocks.continued(blocks.means(removed), _BUNDLED_HEIGHT_KM)
    correlations = {kind: np.corrcoef(steps, blocks.steps(each))[0, 1] for kind, each in expected.items()}
    likest = max(correlations, key=correlations.__getitem__)
    ratio = observed.std() / expected[likest].std()
    multiple = min(_MULTIPLES, key=lambda each: abs(np.log(ratio / each)))
    if not (correlations[likest] > _LEAST_CORRELATION and 1 / 2 < ratio / multiple < 2.5):
        return None

    residuals = {kind: observed / multiple - each for kind, each in expected.items()}
    shape = {kind: np.hypot(each.std(), _NOISE_MGAL) for kind, each in residuals.items()}
    misfit = {kind: np.hypot(shape[kind], _LEVEL_WEIGHT * each.mean()) for kind, each in residuals.items()}
    best, rival = sorted(("free-air", "bouguer"), key=misfit.__getitem__)
    if misfit[best] > _WORSE * misfit[ON_LAND]:  # without both land and sea it equals one of those
        best = ON_LAND
    worse = [kind for kind in misfit if misfit[kind] > _CLEARLY_WORSE * misfit[best]]
    return Likeness(
        best if rival in worse and shape[rival] > shape[best] else None,
        tuple(kind for kind in worse if shape[kind] > _CLEARLY_WORSE * shape[best]),
        multiple,
        float(residuals[best].mean()),
        float(correlations[likest]),
    )


class _Blocks:
    """Squares that hold a few positions each."""

    def __init__(self, longitude: Array, latitude: Array) -> None:
        east = ((longitude - longitude[0] + 180) % 360) * np.cos(np.radians(latitude.mean()))
        km = KM_PER_DEGREE * np.c_[east - east.min(), latitude - latitude.min()]
        side = np.sqrt(km.max(axis=0).prod()) / min(_BLOCKS_A_SIDE, np.sqrt(len(km) / 2))
        self.side = max(side, _SMALLEST_BLOCK_KM)
        corners, self._numbers = np.unique((km // self.side) @ [1, 1j], return_inverse=True)
        self._apart = corners[:, None] - corners  # in blocks, as east + i·north

    def means(self, values: Array) -> Array:
        return np.bincount(self._numbers, values) / np.bincount(self._numbers)

    def steps(self, means: Array) -> Array:
        """The differences between neighbours, less the regional slope."""
        along = [(means[:, None] - means)[self._apart == direction] for direction in (1, 1j)]
        return np.concatenate([each - each.sum() / max(each.size, 1) for each in along])

    def continued(self, means: Array, height_km: float) -> Array:
        """Upward, by Poisson's kernel. The added quarter of a block stands for the kernel's mean over one."""
        weights = np.hypot(np.abs(self._apart), height_km / self.side + 1 / 4) ** -3
        return weights @ means / weights.sum(axis=1)
