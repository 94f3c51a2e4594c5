"""The grids a working file may hold: unit and description, by name."""

import re

REALIZATIONS = "moho_realizations"  # no grid, but a stack of them

VARIABLES = {
    "gravity": ("mGal", "gravity anomaly left to explain"),
    "gravity_residual": ("mGal", "gravity minus the model's attraction"),
    "gravity_residual_final": ("mGal", "gravity minus the attraction of the final Moho"),
    "gravity_residual_model": (
        "mGal",
        "gravity minus the attraction of the Moho and of both density anomalies",
    ),
    "crust_density_anomaly": (
        "kg m-3",
        "most probable density anomaly of the crust, from its top to the Moho",
    ),
    "mantle_density_anomaly": ("kg m-3", "most probable density anomaly of the mantle, from 80 to 220 km"),
    "mantle_gravity_total": ("mGal", "mantle_effect plus the attraction of mantle_density_anomaly"),
    "topography_effect": ("mGal", "attraction of terrain, sea water and ice"),
    "ocean_crust_effect": ("mGal", "attraction of oceanic crust against the upper crust of a continent"),
    "sediment_effect": ("mGal", "attraction of sediment against crust"),
    "thermal_effect": ("mGal", "attraction of thermal expansion against the steady geotherm"),
    "pressure_effect": ("mGal", "attraction of mantle compression against an unstretched column"),
    "mantle_effect": ("mGal", "attraction of the upper mantle, from its shear velocity"),
    "mantle_sensitivity": ("mGal", "attraction of the upper mantle for a scaling dln(density)/dln(Vs) of 1"),
    "regional_effect": ("mGal", "regional field"),
    "crust_effect": ("mGal", "attraction of density changes inside the crust"),
    "wavelet_effect": ("mGal", "wavelet parts that were removed"),
    "topography": ("m", "elevation, positive up"),
    "sediment_thickness": ("m", "sediment thickness"),
    "ice_thickness": ("m", "ice thickness, grounded or floating; the topography is its bed"),
    "ocean_age": ("Myr", "age of the ocean floor"),
    "oceanic_fraction": ("1", "share of the crust that is oceanic"),
    "thermal_age": ("Myr", "time since the lithosphere was stretched or formed"),
    "thermal_load": ("kg m-3 km", "mass that a column of the plate lacks by its warmth"),
    "stretching_factor": (
        "1",
        "lithospheric stretching factor (missing on ocean floor, where it is infinite)",
    ),
    "thinning_factor": ("1", "thinning of the continental crust, 1 - 1/stretching_factor"),
    "isostatic_residual": (
        "km",
        "Moho depth less that of Airy isostasy, with any warm plate among the loads",
    ),
    "residual_depth": (
        "km",
        "height of the ocean floor, without its sediment, above the normal depth for its age",
    ),
    "breakup_age": ("Myr", "time since the margin rifted"),
    "crust_type": ("1", "crustal type: 1 oceanic, 2 transitional, 3 continental"),
    "density_contrast": ("kg m-3", "density contrast across the Moho"),
    "moho_depth": ("km", "Moho depth below sea level"),
    "moho_from_gravity": ("km", "Moho depth from gravity alone"),
    "swell_correction": ("km", "false root of the mantle under ocean floor, taken off the Moho from gravity"),
    "isostatic_depth": ("km", "depth of the Moho that bears the loads on an elastic plate"),
    "elastic_thickness": ("km", "effective elastic thickness of the lithosphere"),
    "gravity_weight": ("1", "share of a 500 km feature of the Moho from gravity that reaches the map"),
    "prior_weight": ("1", "share of a 500 km feature of the prior that reaches the map"),
    "moho_uncertainty": ("km", "uncertainty of the Moho depth, one sigma"),
    "crustal_thickness_uncertainty": (
        "km",
        "spread of the crustal thickness among the realizations, one sigma",
    ),
    "thinning_factor_uncertainty": ("1", "spread of the thinning factor among the realizations, one sigma"),
    "stretching_factor_uncertainty": (
        "1",
        "half the range of the stretching factor that holds 68% of the realizations",
    ),
    "added_relief": ("km", "deepening of the Moho whose gravity was added for a test of resolution"),
    "recovered_relief": ("km", "change of the Moho that the added gravity caused"),
    "first_guess": ("km", "Moho depth that the thermal correction started from"),
    "prior_depth": ("km", "Moho depth of the prior model"),
    "crustal_thickness": ("km", "thickness of the crystalline crust, from basement to Moho"),
    "body_thickness": ("km", "thickness of the body"),
    "mean_density_change": ("kg m-3", "density change, averaged over depth"),
}


def describe(name: str) -> dict[str, str]:
    """The CF attributes of a working file's grid."""
    if part := re.fullmatch(r"([AD])(\d+)", name):
        kind = "approximation" if part[1] == "A" else "detail"
        return {"units": "mGal", "long_name": f"wavelet {kind} of level {part[2]}"}
    units, long_name = VARIABLES[name]
    return {"units": units, "long_name": long_name}
