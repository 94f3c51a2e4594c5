"""Temperature and density of a stretched, cooling plate (McKenzie 1978; Bai et al. 2014, equations 5 to 10)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from moho_cli.ground.constants import METRES_PER_KM, STANDARD_GRAVITY
from moho_cli.ground.mesh import Array
from moho_cli.physics.geometry import Geometry
from moho_cli.physics.parker import Kernel

_KELVIN_AT_ZERO_CELSIUS = 273.0  # as Bai et al. round it
_BULK_MODULUS_KELVIN = 300.0
_PASCAL_PER_GPA = 1e9
_YOUNGEST_MYR = 0.05  # the series does not converge at the ridge axis itself
_NEGLIGIBLE_DECAY = 12.0
_SHEETS = 32


@dataclass(frozen=True)
class Plate:
    """The lithosphere's thermal and elastic properties. The defaults are those of Bai et al. (2014)."""

    thickness: float = 125.0  # km, from sea level
    base_temperature: float = 1333.0  # °C; the top is at 0 °C
    time_constant: float = 62.8  # Myr
    mantle_density: float = 3300.0  # at 0 °C and no pressure
    expansion: str = "constant"
    expansivity: float = 3.28e-5  # per K, for the constant law
    bulk_modulus: float = 127.97  # GPa at 300 K (Kroll et al. 2012)
    bulk_modulus_slope: float = -0.0232  # GPa per K

    def steady_temperature(self, depth: float) -> float:
        """°C at a depth in km once all cooling is over: T₁·z/a."""
        return self.base_temperature * depth / self.thickness

    def expanded_density(self, celsius: Array | float) -> Array | float:
        """The density of warm mantle in kg/m³: ρ₀·(1 − α·T), for T between 0 °C and the solidus.

        The expansivity α is constant, or rises with temperature by the law that `expansion` names.
        """
        kelvin = celsius + _KELVIN_AT_ZERO_CELSIUS
        if self.expansion == "linear":  # Bouhifd et al. (1996)
            expansivity = 2.83e-5 + 7.58e-9 * kelvin
        elif self.expansion == "polynomial":  # Bai's fit to Kroll et al. (2012)
            expansivity = 1e-5 * (((6e-10 * kelvin - 2e-6) * kelvin + 0.0039) * kelvin + 1.727)
        else:
            expansivity = self.expansivity
        return self.mantle_density * (1 - expansivity * celsius)

    def compression(self, celsius: Array | float, load: Array | float) -> Array | float:
        """ρ₀·P/K(T): the kg/m³ gained under an overburden of `load` kg/m³·km, for P far below K."""
        modulus = self.bulk_modulus + self.bulk_modulus_slope * (
            celsius + _KELVIN_AT_ZERO_CELSIUS - _BULK_MODULUS_KELVIN
        )
        return self.mantle_density * load * (METRES_PER_KM * STANDARD_GRAVITY / _PASCAL_PER_GPA) / modulus


class Geotherms:
    """Each column's temperature after sudden stretching by β and `age` Myr of cooling (McKenzie 1978).

        T(z) = T₁ · [z/a + Σₙ 2/(nπ) · sinc(n/β) · e^(−n²t/τ) · sin(nπz/a)]

    for a plate of thickness a, base temperature T₁ and time constant τ. `thinning` is 1/β, 0 on ocean floor.
    Heat flows only upward, and the plate makes none of its own.
    """

    def __init__(self, plate: Plate, age: Array, thinning: Array) -> None:
        self.plate, self.shape = plate, age.shape
        # High harmonics fade fast, so each is kept only for the young columns, which are put first.
        order = np.argsort(age, axis=None)
        self._places = np.empty_like(order)
        self._places[order] = np.arange(order.size)
        time = np.maximum(age.ravel()[order], _YOUNGEST_MYR).astype(float) / plate.time_constant
        thinning = thinning.ravel()[order]
        self._amplitudes = []
        for n in range(1, math.ceil(math.sqrt(_NEGLIGIBLE_DECAY / time[0])) + 1):
            young = slice(np.searchsorted(time, _NEGLIGIBLE_DECAY / n**2))
            amplitude = 2 / (np.pi * n) * np.sinc(n * thinning[young]) * np.exp(-n * n * time[young])
            self._amplitudes.append(plate.base_temperature * amplitude)

    def at(self, depth: float) -> Array:
        """°C at a depth in km, between 0 and the plate's thickness."""
        celsius = np.full(math.prod(self.shape), self.plate.steady_temperature(depth))
        for n, amplitude in enumerate(self._amplitudes, start=1):
            celsius[: len(amplitude)] += amplitude * math.sin(n * math.pi * depth / self.plate.thickness)
        return celsius.take(self._places).reshape(self.shape)


@dataclass(frozen=True)
class Rifting:
    """How crustal thickness and ocean age give each column its stretching and thermal age.

    The defaults, in km and Myr, are those of Bai et al. (2014) for the South China Sea.
    """

    initial_crust: float = 31.0
    continental_age: float = 300.0
    # km of crust over which the age goes from the ocean's to the continent's
    transition: tuple[float, ...] = (9.3, 21.7)

    def thinning(self, crust: Array, ocean: Array) -> Array:
        """1/β: crustal thickness (km) over the initial one, as if the whole plate had thinned alike."""
        return np.where(ocean, 0.0, np.clip(crust / self.initial_crust, 1e-2, 1.0))

    def thermal_age(self, crust: Array, ocean: Array, nearest_ocean_age: Array) -> Array:
        """Myr of cooling: the nearest ocean's under thin crust, rising linearly to the continent's."""
        landward = np.where(ocean, 0.0, np.interp(crust, self.transition, (0.0, 1.0)))
        return nearest_ocean_age + landward * (self.continental_age - nearest_ocean_age)


def _slices(plate: Plate) -> Iterator[tuple[float, float]]:
    """Depth and thickness of the quadrature's slices, which crowd toward the top as young geotherms need."""
    abscissae, weights = legendre.leggauss(_SHEETS)
    return zip(
        (plate.thickness * (abscissae + 1) / 2).tolist(),
        (plate.thickness * weights / 2).tolist(),
        strict=True,
    )


def _below(moho: Array | float, depth: float, thickness: float) -> Array:
    """The share of a slice that is mantle."""
    return np.clip(0.5 + (depth - moho) / thickness, 0, 1)


def plate_kernel(geometry: Geometry, plate: Plate) -> Kernel:
    """The forward model for masses between sea level and the plate's base, to be reused for each effect."""
    return Kernel(geometry, 0.0, plate.thickness, tolerance=1e-5)


def thermal_sheets(geotherms: Geotherms, top: Array | None = None) -> Iterator[tuple[float, Array]]:
    """The depth in km and the mass in kg/m³·km of each slice's expansion, in the whole plate or below `top` (km).

    The density anomaly is ρ(T(z)) − ρ(T₁·z/a), which vanishes for a plate that has finished cooling (Bai et al.
    2014). The slices are those of Gauss-Legendre quadrature.
    """
    plate = geotherms.plate
    for depth, thickness in _slices(plate):
        excess = plate.expanded_density(geotherms.at(depth)) - plate.expanded_density(
            plate.steady_temperature(depth)
        )
        surface_density = np.asarray(excess) * thickness
        if top is not None:
            surface_density = surface_density * _below(top, depth, thickness)
        yield depth, surface_density


def thermal_gravity(kernel: Kernel, geotherms: Geotherms, top: Array | None = None) -> Array:
    """mGal of the `thermal_sheets`."""
    return kernel.sheets(thermal_sheets(geotherms, top))


def pressure_gravity(
    kernel: Kernel,
    geotherms: Geotherms,
    moho: Array,
    load_at_moho: Array,
    reference_moho: float,
    crust_density: float,
) -> Array:
    """mGal of mantle compression, against a steady column with crust from sea level to `reference_moho`.

    The density anomaly is the difference in ρ₀·P/K(T) between the two columns, where P is the weight of all
    above (Bai et al. 2014). Depths are km, `load_at_moho` is kg/m³·km and `crust_density` kg/m³.
    """
    plate = geotherms.plate

    def sheets() -> Iterator[tuple[float, Array]]:
        load, reference_load = load_at_moho.astype(float), 0.0
        for depth, thickness in _slices(plate):
            celsius, steady = geotherms.at(depth), plate.steady_temperature(depth)
            mantle, reference_mantle = (
                _below(moho, depth, thickness),
                _below(reference_moho, depth, thickness),
            )
            weight = thickness * mantle * plate.expanded_density(celsius)
            reference_weight = thickness * float(
                crust_density + reference_mantle * (plate.expanded_density(steady) - crust_density)
            )
            excess = plate.compression(celsius, load + weight / 2) - plate.compression(
                steady, reference_load + reference_weight / 2
            )
            load, reference_load = load + weight, reference_load + reference_weight
            yield depth, excess * thickness * mantle

    return kernel.sheets(sheets())
