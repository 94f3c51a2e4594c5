"""The papers whose methods a run used. The data's own citations travel in the file."""

from moho_cli.ground.contents.record import StageRecord

_PARKER = (
    "Parker (1973), The rapid calculation of potential anomalies, doi:10.1111/j.1365-246X.1973.tb06513.x"
)
_OLDENBURG = "Oldenburg (1974), The inversion and interpretation of gravity anomalies, doi:10.1190/1.1440444"
_BOTT = (
    "Bott (1960), The use of rapid digital computing methods for direct gravity interpretation of sedimentary "
    "basins, Geophysical Journal International 3, 63–67"
)
_MEHRABIAN = (
    "Mehrabian & Lucas (2006), A novel numerical optimization algorithm inspired from weed colonization, "
    "doi:10.1016/j.ecoinf.2006.07.003"
)
_BAI = (
    "Bai et al. (2014), Mapping crustal thickness using marine gravity data: methods and uncertainties, "
    "Geophysics 79, doi:10.1190/geo2013-0270.1"
)
_MCKENZIE = (
    "McKenzie (1978), Some remarks on the development of sedimentary basins, doi:10.1016/0012-821X(78)90071-7"
)
_RAO = (
    "Rao et al. (2023), Moho inversion by gravity anomalies in the South China Sea, doi:10.1029/2022EA002794"
)
_YU = (
    "Yu, Wen & Xu (2025), Inversion of Moho topography in Taiwan using improved Parker-Oldenburg method, "
    "doi:10.3389/feart.2025.1592768"
)
_ZHANG_2004 = (
    "Zhang et al. (2004), Three-dimensional crustal structure in central Taiwan from gravity inversion with a "
    "parallel genetic algorithm, Geophysics 69, 917–924"
)
_ZHANG_2024 = (
    "Zhang et al. (2024), Determining the Moho topography using an improved inversion algorithm, "
    "doi:10.3389/feart.2024.1368296"
)

_DAMPNEY = "Dampney (1969), The equivalent source technique, Geophysics 34(1), 39–53, doi:10.1190/1.1439996"
_WATTS = "Watts (2001), Isostasy and Flexure of the Lithosphere, Cambridge University Press"
_OCEAN_CRUST = [
    "White, McKenzie & O'Nions (1992), Oceanic crustal thickness from seismic measurements and rare earth "
    "element inversions, Journal of Geophysical Research 97, doi:10.1029/92JB01749",
    "Christeson, Goff & Reece (2019), Synthesis of oceanic crustal structure from two-dimensional seismic "
    "profiles, Reviews of Geophysics 57",
]

_BY_STAGE = {
    "grid": [_DAMPNEY],
    "strip-topography": [_PARKER],
    "strip-sediment": [_PARKER, _BAI],
    "strip-thermal": [_MCKENZIE, _BAI],
    "strip-mantle": [_PARKER],
    "strip-crust": [_ZHANG_2004],
    "wavelet-separate": [_YU],
    "crust-zones": [_RAO],
    "misfit-map": [_ZHANG_2004],
}
_BY_SETTING = {
    "method": {
        "regularized": [_PARKER],
        "oldenburg": [_PARKER, _OLDENBURG],
        "bott": [_PARKER, _BOTT, _RAO],
        "genetic": [_ZHANG_2004],
    },
    "search": {
        "annealing": [_YU],
        "iwo": [_MEHRABIAN, _ZHANG_2024],
        "grid": [_BAI],
        "regression": [_ZHANG_2024],
    },
}


def method_citations(records: list[StageRecord]) -> list[str]:
    owed: set[str] = set()
    for record in records:
        owed.update(_BY_STAGE.get(record.stage, ()))
        owed.update(_OCEAN_CRUST if "ocean_crust_km" in record.summary else ())
        owed.update([_WATTS] if "isostatic_depth" in record.summary else ())
        for name, papers in _BY_SETTING.items():
            owed.update(papers.get(record.settings.get(name, ""), ()))
    return sorted(owed)
