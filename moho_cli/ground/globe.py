"""Boxes in degrees that no grid has vouched for."""

from moho_cli.ground.errors import InputError
from moho_cli.ground.region import Region


def check_on_globe(region: Region) -> None:
    west, east, south, north = region.eastward()
    if south < -90 or north > 90 or not 0 < east - west <= 360 or max(map(abs, region[:2])) > 540:
        raise InputError(
            f"the region {region} is not a box on the globe",
            "Give -R as WEST/EAST/SOUTH/NORTH in degrees, with latitudes from -90 to 90.",
        )
