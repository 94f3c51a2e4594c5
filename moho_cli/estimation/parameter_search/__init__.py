"""Finding the density contrast and the depth that seismic picks ask for."""
