"""Arrays in, arrays out. Lengths are km, densities kg/m³, gravity mGal."""
