"""Settings of the genetic search, as `invert` and `misfit-map` take them."""

from moho_cli.settings.base import Settings, chosen, setting
from moho_cli.settings.kinds import FLAG, NOT_NEGATIVE, Choice, Density, Integer, Length, Number, Numbers

_CHANCE = Number(0, 1)
LEVEL = Length(-10, 300)


class GeneticSearch(Settings):
    model: str = setting(
        Choice("moho", "density", "body"),
        "Seek a Moho, bounded density changes in the crust, or a body of known contrast.",
        "moho",
    )
    population: int = setting(Integer(4, 1024), "Models in a generation.", 32)
    crossover: float = setting(_CHANCE, "Chance that a child has two parents.", 0.9)
    mutation: float = setting(
        _CHANCE, "Chance of a mutation at each column. Above 0, a child has at least one.", 0.001
    )
    generations: int | None = setting(
        Integer(1, 1_000_000), "Most generations of the final search. Default: to suit the model."
    )
    subregions: int | None = setting(
        Integer(1, 4096),
        "Parts searched on their own first; 1 for a single search. Default: one per 15 × 15 columns.",
    )
    cell_size: float | None = setting(
        Length(0.001), "Width of a column. Default: the data's spacing, up to 6,000 columns."
    )
    layer_thickness: float | None = setting(
        Length(0.001),
        "Height of a cell. Default: 2 km, or less for narrow cells and for a Moho on wide ones.",
    )
    compactness: float = setting(
        NOT_NEGATIVE, "How much a rough model is penalised; 0 judges by misfit alone.", 1.0
    )
    border: float = setting(
        Length(0, 1000), "Add columns this far beyond the gravity, for masses that continue outside it.", 0.0
    )
    shortest_wave: float | None = setting(
        Length(0, 10_000, above=True), "Fit only longer waves, since a deep source causes no short ones."
    )
    shift: float = setting(Number(unit="mGal"), "A constant added to the gravity first.", 0.0)


class GeneticOptions(GeneticSearch):
    depth_range: tuple[float, ...] | None = setting(
        Numbers(LEVEL, "TOP/BOTTOM", order=1),
        "The depths searched. Default: around the Moho's datum, 0/34 for density, 12 cells for a body.",
    )
    density_change: float = setting(
        Density(),
        "Largest change either way, for --model density.",
        100.0,
        when=chosen("model", "density", heading=False),
    )
    light_body: bool = setting(
        FLAG,
        "The body is lighter than its host by the contrast.",
        False,
        when=chosen("model", "body", heading=False),
    )
