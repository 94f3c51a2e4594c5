"""Compacting sediment (Bai et al. 2014, equations 3 and 4)."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from moho_cli.ground.gaps import distance_to_known, fill_gaps
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.physics.geometry import Geometry
from moho_cli.physics.parker import Kernel, layer_gravity
from moho_cli.physics.transforms import gaussian_lowpass

_QUADRATURE_SHEETS = 10
_TOLERANCE = 1e-5
_JOIN_KM = 100.0  # about a cell of CRUST1.0
_COAST_KM = 150.0


@dataclass(frozen=True)
class Compaction:
    """Sediment whose porosity is Φ₀·e^(−c·d) at burial depth d km, with water in the pores.

    Φ₀ is `porosity`, a fraction, and c is `per_km`. Densities are kg/m³. The law describes normal compaction
    under the sediment's own weight, without overpressure or cementation.
    """

    porosity: float | Array
    per_km: float
    grain_density: float
    water_density: float

    def density(self, burial_km: Array) -> Array:
        """Bulk density in kg/m³ at `burial_km` below the seafloor: ρ_grain − Φ(d)·(ρ_grain − ρ_water)."""
        porosity = self.porosity * np.exp(-self.per_km * burial_km)
        return self.grain_density - porosity * (self.grain_density - self.water_density)

    def mean_density(self, thickness_km: Array) -> Array:
        """The mean density in kg/m³ of a column h km thick.

        ρ̄ = ρ_grain − Φ₀·(1 − e^(−c·h))/(c·h)·(ρ_grain − ρ_water)
        """
        depth = np.maximum(self.per_km * thickness_km, 1e-9)
        return self.grain_density + self.porosity * np.expm1(-depth) / depth * (
            self.grain_density - self.water_density
        )


def surface_porosity(mesh: Mesh, elevation: Array, at_sea: float, on_land: float | None) -> float | Array:
    """Φ₀ at each node, changing smoothly across the coast. Sediment on land is older, and has lost its loose top."""
    if on_land in (None, at_sea):
        return at_sea
    assert on_land is not None
    land = gaussian_lowpass((elevation > 0).astype(np.float32), mesh, _COAST_KM).clip(0, 1)
    return at_sea + land * (on_land - at_sea)


def continued_thickness(thickness: Array, background: Array, elevation: Array, mesh: Mesh) -> Array:
    """A thickness whose gaps take that of `background`, with no step at their rims. All three are in one unit.

    A rim's thickness is carried into the gap, and gives way over about 100 km. It thins by the height of the
    land, since a basin's fill does not climb a mountain or a volcano.
    """
    if np.isnan(thickness).all():
        return background
    fade = np.exp(-((distance_to_known(thickness, mesh) / _JOIN_KM) ** 2))
    carried = np.maximum(fill_gaps(thickness, mesh) - np.isnan(thickness) * np.maximum(elevation, 0), 0)
    return background + fade * (carried - background)


def sediment_gravity(
    geometry: Geometry,
    seafloor_km: Array,
    thickness_km: Array,
    density: Compaction | float,
    crust_density: float | Array,
) -> Array:
    """mGal of sediment in place of crust, from the depth `seafloor_km` down.

    Densities are kg/m³, and the crust's may vary from column to column.

    The density anomaly is ρ(d) − `crust_density`, in kg/m³, and is negative for ordinary sediment. A number
    for `density` gives one uniform layer. A `Compaction` is integrated down each column by Gauss-Legendre
    quadrature.
    """
    present = thickness_km > 0
    if not present.any():
        return np.zeros(thickness_km.shape, np.float32)
    # Empty columns are moved into the basin's depth range, so that bare mountains cost no terms.
    top = np.clip(seafloor_km, seafloor_km[present].min(), seafloor_km[present].max())
    bottom = top + thickness_km
    if not isinstance(density, Compaction):
        return layer_gravity(geometry, top, bottom, density - crust_density)

    # The law follows the seafloor, so it is no function of depth alone: integrate each column.
    count = _QUADRATURE_SHEETS + int(np.sqrt(density.per_km * thickness_km.max()))
    abscissae, weights = legendre.leggauss(count)
    burials = (thickness_km * float(abscissa + 1) / 2 for abscissa in abscissae)
    sheets = (
        (top + burial, (density.density(burial) - crust_density) * thickness_km * float(weight / 2))
        for burial, weight in zip(burials, weights, strict=True)
    )
    return Kernel(geometry, float(top.min()), float(bottom.max()), tolerance=_TOLERANCE).sheets(sheets)
