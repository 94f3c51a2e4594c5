"""The grids that each stage subtracts from the gravity."""

EFFECTS = {
    "strip-topography": ("topography_effect", "ocean_crust_effect"),
    "strip-sediment": ("sediment_effect",),
    "strip-thermal": ("thermal_effect", "pressure_effect"),
    "strip-mantle": ("mantle_effect",),
    "strip-regional": ("regional_effect",),
    "strip-crust": ("crust_effect",),
    "wavelet-separate": ("wavelet_effect",),
}


def is_effect(name: str) -> bool:
    """Whether a grid of this name has been subtracted from the gravity."""
    return name.endswith("_effect")
