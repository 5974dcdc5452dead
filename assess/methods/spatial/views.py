"""A spatial analysis's results."""

from assess.core.text import Text
from assess.report.page import Column, Page
from assess.report.result import Result
from assess.report.views.description import show_assumptions
from assess.report.words import amount

MODELS = {"spherical": Text("spherical"), "exponential": Text("exponential"), "gaussian": Text("Gaussian")}
_GROUP = [Column(Text("Year")), Column(Text("Species"))]
_MOST_PAIRS = 4


def density_label(result: Result) -> Text:
    """Density, with its unit if the config gives one."""
    unit = getattr(result.config, "unit", None)
    return Text("Density ({unit})", unit=unit) if unit else Text("Density")


def show_load(result: Result, page: Page) -> None:
    """The samples of each year and species."""
    rows = result.stages["load"].tables["summary"].itertuples()
    page.table(
        Text("{density} in the samples", density=density_label(result)),
        [
            *_GROUP,
            Column(Text("Samples"), ",d"),
            Column(Text("With fish"), ",d"),
            Column(Text("Mean"), "s"),
            Column(Text("Highest"), "s"),
        ],
        [(row.year, row.species, row.samples, row.positive, amount(row.mean), amount(row.highest)) for row in rows],
    )


def show_fit(result: Result, page: Page) -> None:
    """Variograms, areas and overlaps."""
    tables = result.stages["fit"].tables
    if "models" in tables:
        page.table(
            Text("Variograms used for kriging"),
            [
                *_GROUP,
                Column(Text("Model")),
                Column(Text("Sill"), "s"),
                Column(Text("Nugget (% of sill)"), ".0f"),
                Column(Text("Range (km)"), "s"),
            ],
            [
                (
                    row.year,
                    row.species,
                    MODELS[row.model],
                    amount(row.sill),
                    100 * row.nugget / row.sill,
                    amount(row.range_km),
                )
                for row in tables["models"].query("chosen").eval("sill = nugget + partial_sill").itertuples()
            ],
        )
    page.table(
        Text("Occupied area"),
        [
            *_GROUP,
            Column(Text("Patches"), ",d"),
            Column(Text("Area (km²)"), "s"),
            Column(Text("SE (km²)"), "s"),
            Column(Text("Surveyed (km²)"), "s"),
        ],
        [
            (
                row.year,
                row.species,
                row.patches,
                *map(amount, (row.area_km2, row.se_km2, row.surveyed_km2)),
            )
            for row in tables["areas"].itertuples()
        ],
    )
    page.table(
        Text("{density}, mean", density=density_label(result)),
        [
            *_GROUP,
            Column(Text("Sampled cells"), "s"),
            Column(Text("Kriged, all cells"), "s"),
            Column(Text("Kriged, in patches"), "s"),
        ],
        [
            (
                row.year,
                row.species,
                amount(row.sampled_density),
                amount(row.surveyed_density),
                amount(row.occupied_density),
            )
            for row in tables["areas"].itertuples()
        ],
    )
    page.say(Text("Kriging spreads fish beyond the patches. For a total, use the surveyed area and its mean."))
    if "overlap" in tables:
        page.table(
            Text("Overlap: the share of the prey's area that has the predator too"),
            [
                Column(Text("Year")),
                Column(Text("Predator")),
                Column(Text("Prey")),
                Column(Text("Shared (km²)"), "s"),
                Column(Text("Overlap"), ".3f"),
                Column(Text("Share surveyed"), ".3f"),
            ],
            [
                (row.year, row.predator, row.prey, amount(row.shared_km2), row.overlap, row.surveyed_share)
                for row in tables["overlap"].itertuples()
            ],
        )


def show_diagnose(result: Result, page: Page) -> None:
    """Each model's cross-validation."""
    if (scores := result.stages["diagnose"].tables.get("cross_validation")) is None:
        return
    page.table(
        Text("Cross-validation, leaving out one sample at a time"),
        [
            *_GROUP,
            Column(Text("Model")),
            Column(Text("Mean error"), "s"),
            Column(Text("Mean error²"), "s"),
            Column(Text("Mean z²"), ".2f"),
            Column(Text("Skill"), "z.2f"),
        ],
        [
            (
                row.year,
                row.species,
                Text("{model} (used)", model=MODELS[row.model]) if row.chosen else MODELS[row.model],
                amount(row.mean_error),
                amount(row.mean_squared_error),
                row.mean_squared_z,
                row.skill,
            )
            for row in scores.itertuples()
        ],
    )
    page.say(Text("Mean z² is near 1 if the kriging variance is right. Skill is 0 for a plain mean, and at best 1."))


def headline(result: Result) -> list[Text]:
    """The last year's areas and overlaps."""
    if "fit" not in result.stages:
        return [Text("Samples read: {count:,d}.", count=len(result.stages["load"].tables["samples"]))]
    tables = result.stages["fit"].tables
    year = int(tables["areas"]["year"].max())
    areas = [
        Text("{species} {area} km²", species=row.species, area=amount(row.area_km2))
        for row in tables["areas"].query(f"year == {year}").itertuples()
    ]
    lines = [Text("Occupied area in {year}: {areas}.", year=year, areas=areas)]
    if "overlap" in tables:
        pairs = [
            Text("{predator} on {prey} {overlap:.2f}", predator=row.predator, prey=row.prey, overlap=row.overlap)
            for row in tables["overlap"].query(f"year == {year}").dropna().nlargest(_MOST_PAIRS, "overlap").itertuples()
        ]
        lines += [Text("Largest overlaps: {pairs}.", pairs=pairs)] if pairs else []
    return lines


def show_model(result: Result, page: Page) -> None:
    """The grid and the kriging."""
    config = result.config
    page.say(
        Text("The cells of a grid give each species' area and overlaps. Kriging maps its density between samples.")
    )
    rows = [
        (Text("Cell"), Text("{east:g} by {north:g} km", east=config.cell.east_km, north=config.cell.north_km)),
        (Text("Distance classes of the variogram"), config.variogram.classes),
        (Text("Samples behind each point of a map"), config.kriging.neighbours),
    ]
    show_assumptions(rows, page)


VIEWS = {"model": show_model, "load": show_load, "fit": show_fit, "diagnose": show_diagnose}
