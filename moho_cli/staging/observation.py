"""The geometry that a stage computes gravity in."""

from moho_cli.estimation.layers.observation import geometry_in
from moho_cli.ground.errors import InputError
from moho_cli.ground.notices import notice
from moho_cli.ground.working_file import WorkingFile
from moho_cli.physics.geometry import Geometry
from moho_cli.settings.shared import Attraction


def geometry_of(working: WorkingFile, settings: Attraction) -> Geometry:
    """The geometry that the settings ask for, which is noted in the working file for later stages to inherit."""
    mesh = working.mesh
    edges = settings.edges or working.attrs.get("edges", "mirror")
    flat = bool(working.attrs.get("flat_earth", 0)) if settings.flat_earth is None else settings.flat_earth
    if flat and mesh.spherical:
        raise InputError(
            f"the region {mesh.region} circles the Earth or nears a pole, so no plane can stand for it",
            "Leave out --flat-earth, or cut a smaller region with -R.",
            working.source,
        )
    if mesh.geographic and flat != working.attrs.get("flat_earth", flat):
        notice(f"This stage uses a {'flat' if flat else 'curved'} Earth; the earlier ones did not.")
    working.attrs.update(edges=edges, flat_earth=int(flat))
    return geometry_in(working)
