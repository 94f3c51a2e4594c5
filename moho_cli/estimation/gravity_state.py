"""Which gravity a step worked on, so that it can be recognised and rebuilt from a later working file."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from moho_cli.ground.contents.effects import is_effect
from moho_cli.ground.mesh import Array
from moho_cli.ground.region import Region
from moho_cli.ground.working_file import WorkingFile
from moho_cli.inversion.problem import rms

_ATTRIBUTES = ("study_area", "edges", "flat_earth", "observation_height_km")
_BLOCKS = 4  # a side: means over so few blocks hardly change when a grid is resampled
_SAME_MGAL, _SAME_SHARE = 0.5, 0.03


@dataclass(frozen=True, eq=False)
class GravityState:
    """A fingerprint of the gravity at one step: its region, what had been stripped, and its means over 4 × 4
    blocks.
    """

    region: Region
    spacing: float  # in the region's unit
    grids: tuple[str, ...]  # the layers at hand, and the effects already subtracted
    attrs: dict[str, Any]
    block_means: Array  # mGal

    @classmethod
    def of(cls, working: WorkingFile) -> "GravityState":
        """The state of a working file's gravity as it is now."""
        mesh = working.mesh
        attrs = {name: working.attrs[name] for name in _ATTRIBUTES if name in working.attrs}
        grids = tuple(sorted(working.grids))
        return cls(mesh.extent(), max(mesh.dx, mesh.dy), grids, attrs, _block_means(working["gravity"]))

    @property
    def effects(self) -> set[str]:
        """The names of the effects that had been subtracted from the gravity."""
        return {name for name in self.grids if is_effect(name)}

    def restore(self, working: WorkingFile) -> WorkingFile:
        """The working file as the step had it: later effects are added back, and later layers left out."""
        later = [name for name in working.grids if name not in self.grids]
        gravity = working["gravity"] + sum(working[name] for name in later if is_effect(name))
        earlier = working.without(*later, *_ATTRIBUTES).with_grids(gravity=gravity)
        earlier.attrs |= self.attrs
        return earlier

    def has_region_of(self, working: WorkingFile) -> bool:
        """Whether a working file covers the same region, to within two cells of the coarser spacing."""
        mesh = working.mesh
        return np.allclose(
            mesh.align(self.region), mesh.extent(), atol=2 * max(self.spacing, mesh.dx, mesh.dy)
        )

    def is_restorable(self, working: WorkingFile) -> bool:
        """Whether this working file descends from that gravity, over the same region."""
        if not ({"gravity", *self.effects} <= set(working.grids) and self.has_region_of(working)):
            return False
        difference = _block_means(self.restore(working)["gravity"]) - self.block_means
        # Other nodes put the blocks' borders elsewhere, by up to a cell.
        borders = abs(max(working.mesh.dx, working.mesh.dy) - self.spacing) / (
            self.region.north - self.region.south
        )
        allowed = _SAME_MGAL + (_SAME_SHARE + _BLOCKS * borders) * self.block_means.std()
        return bool(rms(difference) < allowed)


def _block_means(gravity: Array) -> Array:
    strips = np.array_split(np.nan_to_num(gravity), _BLOCKS)
    return np.array(
        [block.mean(dtype=float) for strip in strips for block in np.array_split(strip, _BLOCKS, 1)]
    )
