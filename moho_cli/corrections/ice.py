"""Ice and the bed under it, from a topography that may be either the bed or the surface."""

import re
from typing import Any

import numpy as np

from moho_cli.formats.grids.reading import choose_layer, opened
from moho_cli.formats.meaning.coordinates import latitudes
from moho_cli.formats.meaning.labels import labels, words
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.ground.notices import notice, silenced, warn
from moho_cli.ground.systems import lattice
from moho_cli.ground.working_file import WorkingFile
from moho_cli.settings.stages.strip_topography import StripTopography
from moho_cli.staging.inputs import read_layer

ICE_SHEET_LATITUDE = 59.0  # Greenland and Antarctica lie beyond it
_THICK_ICE_M = 300.0
_NOTABLE_SHARE = 0.01
_FREEBOARD_ERROR_M = 20.0  # firn and the geoid lift a shelf's surface by about this much
_LABELS = {"bed": r"\b(bed|bedrock|sub ?ice|subglacial)\b", "surface": r"\bice surface\b|\btop of the ice\b"}


def bed_and_ice(working: WorkingFile, topography: Array, settings: StripTopography) -> dict[str, Array]:
    """The layers to carry, in m: `topography`, which is always the bed, and `ice_thickness` if there is ice."""
    if settings.ice is None:
        _warn_of_unmodelled_ice(working.mesh)
        return {"topography": topography}
    ice = np.fmax(read_layer(settings.ice, "ice_thickness", working, gaps_allowed=True), 0)
    if not ice.any():
        notice("There is no ice in this region.")
        return {"topography": topography}
    if _meaning(working.mesh, topography, ice, settings) == "bed":
        return {"topography": topography, "ice_thickness": ice}
    ice = np.where(topography < 0, 0, ice)  # open sea, over which a coarser ice grid has spread
    freeboard = ice * (1 - settings.ice_density / max(settings.water_density, settings.ice_density))
    afloat = (ice > np.maximum(topography, 0)) & (topography < freeboard + _FREEBOARD_ERROR_M)
    if afloat.mean() > _NOTABLE_SHARE:
        warn(
            f"The ice floats on {afloat.mean():.0%} of the grid, where its surface does not tell how deep the "
            "sea is: the sea floor is put at the base of the ice. A grid of the bed avoids this."
        )
    return {"topography": topography - ice, "ice_thickness": ice}


def _meaning(mesh: Mesh, topography: Array, ice: Array, settings: StripTopography) -> str:
    """Whether the topography is the `bed` or the `surface`."""
    found = _by_known_bed(mesh, topography) or _by_label(settings.topography) or _by_depth(topography, ice)
    if settings.topography_is:
        if found and found[0] != settings.topography_is:
            warn(f"The topography is taken as the {settings.topography_is}, as given, although {found[1]}.")
        return settings.topography_is
    if not found:
        raise InputError(
            "nothing tells whether this topography is the bed under the ice or the surface of the ice",
            "Add --topography-is bed (as ETOPO1 bedrock is) or --topography-is surface (as GEBCO is).",
            StripTopography.declarations()["topography"].kind.plain(settings.topography),
        )
    notice(f"The topography is taken as the {found[0]}, because {found[1]}.")
    return found[0]


def _by_known_bed(mesh: Mesh, topography: Array) -> tuple[str, str] | None:
    ice = _known_ice(mesh)
    thick = ice > _THICK_ICE_M
    if not thick.any():
        return None
    above_bed = topography - _bundled("@topography", "topography", mesh)
    for meaning, expected in (("bed", 0.0), ("surface", ice)):
        if np.median((np.abs(above_bed - expected) / np.maximum(ice, 1))[thick]) < 1 / 4:
            return meaning, f"it follows the known {meaning} of the ice sheet"
    return None


def _by_label(source: Any) -> tuple[str, str] | None:
    if isinstance(source, Source):
        with opened(source) as raster, silenced():
            layer = choose_layer(raster, source, "topography")
            texts = [*labels(layer.name, layer.attrs), words(raster.attrs.get("title", ""))]
        texts = ["ice surface" if text == "surface" else text for text in texts]  # as in BedMachine
    else:
        texts = labels(getattr(source, "name", ""), getattr(source, "attrs", {}))
    for text in texts:
        named = [meaning for meaning, pattern in _LABELS.items() if re.search(pattern, text)]
        if len(named) == 1:
            return named[0], f"it is labelled '{text}'"
    return None


def _by_depth(topography: Array, ice: Array) -> tuple[str, str] | None:
    if np.mean(topography[ice >= ice.max() / 2] < 0) > 1 / 2:
        return "bed", "it lies below sea level under most of the thickest ice"
    return None


def _warn_of_unmodelled_ice(mesh: Mesh) -> None:
    share = np.mean(_known_ice(mesh) > _THICK_ICE_M)
    if share > _NOTABLE_SHARE:
        warn(f"An ice sheet covers {share:.0%} of the grid and is not modelled. Add --ice @ice.")


def _known_ice(mesh: Mesh) -> Array:
    latitude = latitudes(*lattice(mesh.extent(), 17), mesh)
    if latitude is None or not np.abs(latitude).max() >= ICE_SHEET_LATITUDE:  # NaN beyond its map
        return np.zeros(mesh.shape)
    return _bundled("@ice", "ice_thickness", mesh)


def _bundled(name: str, quantity: Any, mesh: Mesh) -> Array:
    """Read into a file of its own: it is only consulted, so the result does not cite it."""
    with silenced():
        return read_layer(Source.parse(name), quantity, WorkingFile(mesh))
