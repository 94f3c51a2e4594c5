"""Write data/world/sediment.nc from GlobSed and CRUST1.0: python tools/build_sediment.py"""

import shutil

import netCDF4
import numpy as np
from scipy.ndimage import binary_dilation

from moho_cli import stages
from moho_cli.ground.files.bundled import world_folder
from moho_cli.ground.resample import resample
from moho_cli.physics.layers.sediment import continued_thickness

LAND_STEP_M = 20  # far below CRUST1.0's error, and it halves the file

if __name__ == "__main__":
    sea, land, ground = (
        stages.convert(name).grid for name in ("@globsed", "@crust1-sediment", "@topography")
    )
    background, elevation = (resample(each, sea.mesh).values for each in (land, ground))
    # Beside some coasts GlobSed was averaged with the zeros of the land.
    rim = binary_dilation(np.isnan(sea.values), np.ones((3, 3)))
    thickness = continued_thickness(np.where(rim, np.nan, sea.values), background, elevation, sea.mesh)
    target = shutil.copyfile(world_folder() / "globsed.nc", world_folder() / "sediment.nc")
    with netCDF4.Dataset(target, "a") as dataset:
        variable = dataset["sediment_thickness"]
        variable[:] = np.where(rim, LAND_STEP_M * np.rint(thickness / LAND_STEP_M), sea.values)
        variable.long_name = "total sediment thickness"
        dataset.title = "Sediment thickness: GlobSed at sea, continued by CRUST1.0, 5 arc-minutes"
        dataset.references += f"\n{land.file_attrs['references']}"
        dataset.source += "; CRUST1.0"
