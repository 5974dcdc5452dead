"""A VPA's data, its fit and its retrospective analysis."""

from typing import Any

from assess.core.stages import Table
from assess.core.text import Text
from assess.methods.vpa.views.words import (
    QUANTITIES,
    SPECIES,
    SPECIES_ACROSS,
    caution_on_last_recruits,
    config_of,
    findings,
    food,
    scope,
    surveyed,
)
from assess.report.page import Column, Page
from assess.report.result import Result
from assess.report.words import VERDICTS

_YEAR = Column(Text("Year"))
_LAST_YEARS = 10  # shown for each species, when there are many
_MOST_AGES = 8  # of a prey, in the table of its mortality


def show_load(result: Result, page: Page) -> None:
    """What was read."""
    cells, config = result.tables["load"]["cells"], config_of(result)
    rows = []
    for name, own in cells.groupby("species", sort=False):
        species = config.species[name]
        ages = f"{own['age'].min()}-{own['age'].max()}{'+' * species.plus_group}"
        tonnes = (own["catch"] * own["catch_weight_g"]).groupby(own["year"]).sum()
        rows.append((name, ages, tonnes.mean(), tonnes.iloc[-1], int((own["catch"] == 0).sum()), _source(species)))
    columns = [
        SPECIES,
        Column(Text("Ages")),
        Column(Text("Mean catch (t)"), ",.0f"),
        Column(Text("Last catch (t)"), ",.0f"),
        Column(Text("Zero catches"), ",d"),
        Column(Text("Terminal F")),
    ]
    page.table(Text("Catches at age"), columns, rows)
    if config.predation:
        diet = result.tables["load"]["diet"]
        page.table(
            Text("Predators"),
            [SPECIES, Column(Text("Ages")), Column(Text("Prey"))],
            [
                (name, f"{own['predator_age'].min()}-{own['predator_age'].max()}", [*map(food, own["prey"].unique())])
                for name, own in diet.groupby("predator", sort=False)
            ],
        )
    page.say()
    page.say(scope(result), "bold")


def _source(species: Any) -> Text:
    terminal = species.terminal
    return Text("surveys") if terminal.surveys else Text("a reference") if terminal.reference else Text("given")


def show_fit(result: Result, page: Page) -> None:
    """Each stock's series, its predation mortality, and how it was tuned."""
    tables, config = result.tables["fit"], config_of(result)
    eaten = set(tables["predation"]["prey"]) if config.predation else set()
    quantities = tables["quantities"]
    if len(config.species) > SPECIES_ACROSS and quantities["time"].nunique() > _LAST_YEARS:
        quantities = quantities[quantities["time"] > quantities["time"].max() - _LAST_YEARS]
        page.say(Text("These are the last {count} years. The table `fit/quantities` has all.", count=_LAST_YEARS))
    for name, own in quantities.groupby("species", sort=False):
        _show_series(name, own, name in eaten, page)
        if name in eaten:
            _show_mortality(name, tables["at_age"].query("species == @name"), page)
    if config.predation:
        by_year = tables["consumption"].groupby(["predator", "prey"], sort=False)["eaten_t"]
        page.table(
            Text("Consumption"),
            [
                Column(Text("Predator")),
                Column(Text("Prey")),
                Column(Text("Mean (t per year)"), ",.0f"),
                Column(Text("Last year (t)"), ",.0f"),
            ],
            [(predator, food(prey), own.mean(), own.iloc[-1]) for (predator, prey), own in by_year],
        )
    if len(tables["tuning"]):
        page.table(
            Text("Tuning"),
            [SPECIES, Column(Text("Tuned to")), Column(Text("Values"), ",d"), Column(Text("RMSE of logs"), ".3f")],
            [
                (
                    row.species,
                    row.dataset if surveyed(config, row.species) else Text("a reference"),
                    row.values,
                    row.rmse,
                )
                for row in tables["tuning"].itertuples()
            ],
        )
    if len(tuned := tables["parameters"].dropna(subset="se").query("kind == 'f'")):
        page.table(
            Text("Terminal F, tuned to surveys"),
            [SPECIES, Column(Text("Age")), Column(Text("F"), ".3f"), Column("CV", ".2f")],
            [(row.species, row.age, row.estimate, row.se / row.estimate) for row in tuned.itertuples()],
        )
    page.say()
    if any(species.terminal.reference for species in config.species.values()):
        page.say(Text("Tuning to a reference copies that model's scale. It is not an independent estimate."))
    if config.predation:
        rounds, tolerance = result.stages["fit"].manifest.facts["rounds"], config.iteration.tolerance
        page.say(Text("M2 settled to {tolerance:.2g} in {rounds:,d} round(s).", tolerance=tolerance, rounds=rounds))
    caution_on_last_recruits(result, page)
    for sentence in findings(result):
        page.say(sentence, "bold")


def _show_series(name: str, rows: Table, eaten: bool, page: Page) -> None:
    own, single = (rows.pivot(index="time", columns="quantity", values=key) for key in ("estimate", "single_species"))
    shown = {
        "recruitment": Column(Text("Recruits (millions)"), ",.0f" if own["recruitment"].min() >= 100 else ",.2f"),
        "ssb": Column(Text("SSB (t)"), ",.0f"),
        "exploitation_rate": Column(Text("Catch/biomass"), ".3f"),
    }
    series = []
    for quantity, column in shown.items():
        series += [(column, own[quantity]), *([(Column(Text("alone"), column.spec), single[quantity])] * eaten)]
    series.append((Column(Text("F"), ".3f"), own["f"]))
    series.append(
        (Column(Text("Eaten (t)"), ",.0f"), own["eaten"])
        if eaten
        else (Column(Text("Catch (t)"), ",.0f"), own["catch"])
    )
    columns, values = zip(*series, strict=True)
    title = Text("{species}: with predation, and alone in a single-species VPA", species=name)
    page.table(
        title if eaten else Text("{species} by year", species=name),
        [_YEAR, *columns],
        zip(own.index.astype(int), *values, strict=True),
    )


def _show_mortality(name: str, rows: Table, page: Page) -> None:
    yearly = rows.groupby(["age", rows["time"] // 1])[["m1", "m2", "f"]].sum().groupby("age")
    mean, last = yearly.mean(), yearly.last()
    ages = sorted(mean["m2"].nlargest(_MOST_AGES).index)
    page.table(
        Text("{species}: mortality per year at the most eaten ages", species=name),
        [Column(Text("Age")), *(Column(str(age), ".3f") for age in ages)],
        [
            (Text("Predation (M2), mean"), *mean["m2"][ages]),
            (Text("Predation (M2), last year"), *last["m2"][ages]),
            (Text("Residual (M1), mean"), *mean["m1"][ages]),
            (Text("Fishing (F), mean"), *mean["f"][ages]),
        ],
    )


def show_diagnose(result: Result, page: Page) -> None:
    """Mohn's rho."""
    summary, config = result.tables["diagnose"]["summary"], config_of(result)
    page.table(
        Text("Retrospective analysis"),
        [
            SPECIES,
            Column(Text("Of")),
            Column(Text("Peels"), "d"),
            Column(Text("Mohn's rho"), "+z.3f"),
            Column(Text("Verdict")),
        ],
        [
            (row.species, QUANTITIES[row.subject], row.peels, row.value, VERDICTS[row.verdict])
            for row in summary.itertuples()
        ],
    )
    page.say()
    if not all(surveyed(config, name) for name in config.species):
        page.say(Text("Without surveys, each peel repeats the same terminal F or reference, so rho gets no verdict."))
    verdicts = summary["verdict"][summary["verdict"] != "not_tested"]
    if len(verdicts):
        warned = int((verdicts == "warn").sum())
        page.say(Text("Checks that warned: {warned} of {made}.", warned=warned, made=len(verdicts)), "bold")
