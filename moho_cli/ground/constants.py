"""Physical constants and unit factors, each beside its source."""

import math

METRES_PER_KM = 1000.0
MGAL_PER_SI = 1e5  # mGal in 1 m/s²
KG_M3_PER_G_CM3 = 1000.0

_GRAVITATIONAL_CONSTANT_SI = 6.6743e-11  # m³/(kg s²), CODATA 2018
GRAVITATIONAL_CONSTANT = _GRAVITATIONAL_CONSTANT_SI * METRES_PER_KM * MGAL_PER_SI  # mGal per (kg/m³ km)
SLAB_GRAVITY = 2 * math.pi * GRAVITATIONAL_CONSTANT  # mGal of a 1 km plate of 1 kg/m³
STANDARD_GRAVITY = 9.80665  # m/s², CGPM 1901

SIGMAS_IN_95 = 1.96  # half the width of a Gaussian's 95% interval
SIGMA_PER_MAD = 1.4826  # a Gaussian's standard deviation over its median absolute deviation

EARTH_RADIUS_KM = 6371.0088  # mean radius of GRS80 (Moritz 2000)
KM_PER_DEGREE = math.pi * EARTH_RADIUS_KM / 180

# The four defining parameters of WGS84 (NIMA TR8350.2)
WGS84_RADIUS = 6378137.0  # m
WGS84_FLATTENING = 1 / 298.257223563
WGS84_GM = 3.986004418e14  # m³/s²
WGS84_ANGULAR_VELOCITY = 7.292115e-5  # rad/s

# The conventional densities of a Bouguer correction, kg/m³
CRUST_DENSITY = 2670.0
WATER_DENSITY = 1030.0
ICE_DENSITY = 917.0  # glacier ice (Cuffey & Paterson 2010)

# Oceanic crust: gabbro under a little basalt, in the middle of the 2900 to 3000 kg/m³ of igneous plateaus
OCEAN_CRUST_DENSITY = 2950.0
NORMAL_OCEAN_CRUST_KM = 6.5  # between Christeson et al. (2019) and White et al. (1992)
MANTLE_DENSITY = 3300.0
