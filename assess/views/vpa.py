"""A virtual population analysis's results."""

from typing import Any

from assess.core.stages import Table
from assess.core.text import Text
from assess.methods.vpa.config import OTHER
from assess.pipeline.runner import Result
from assess.views.page import Column, Page
from assess.views.words import VERDICTS, amount

MODELS = {"multispecies": Text("With predation"), "single_species": Text("Single species")}
QUANTITIES = {"ssb": Text("SSB"), "recruitment": Text("recruitment"), "f": Text("F")}
OTHER_FOOD = Text("other food")
_SPECIES, _YEAR = Column(Text("Species")), Column(Text("Year"))
_SPECIES_ACROSS = 4
_LAST_YEARS = 10  # shown for each, when there are more species than that
_MOST_AGES = 8  # of a prey, in the table of its mortality


def show_load(result: Result, page: Page) -> None:
    """What was read."""
    cells, config = result.tables["load"]["cells"], _config(result)
    rows = []
    for name, own in cells.groupby("species", sort=False):
        species = config.species[name]
        ages = f"{own['age'].min()}-{own['age'].max()}{'+' * species.plus_group}"
        tonnes = (own["catch"] * own["catch_weight_g"]).groupby(own["year"]).sum()
        rows.append((name, ages, tonnes.mean(), tonnes.iloc[-1], int((own["catch"] == 0).sum()), _source(species)))
    columns = [
        _SPECIES,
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
            [_SPECIES, Column(Text("Ages")), Column(Text("Prey"))],
            [
                (name, f"{own['predator_age'].min()}-{own['predator_age'].max()}", [*map(_food, own["prey"].unique())])
                for name, own in diet.groupby("predator", sort=False)
            ],
        )
    page.say()
    page.say(_scope(result), "bold")


def show_fit(result: Result, page: Page) -> None:
    """Each stock's series, its predation mortality, and how it was tuned."""
    tables, config = result.tables["fit"], _config(result)
    eaten = set(tables["predation"]["prey"]) if config.predation else set()
    quantities = tables["quantities"]
    if len(config.species) > _SPECIES_ACROSS and quantities["time"].nunique() > _LAST_YEARS:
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
            [(predator, _food(prey), own.mean(), own.iloc[-1]) for (predator, prey), own in by_year],
        )
    if len(tables["tuning"]):
        page.table(
            Text("Tuning"),
            [_SPECIES, Column(Text("Tuned to")), Column(Text("Values"), ",d"), Column(Text("RMSE of logs"), ".3f")],
            [
                (
                    row.species,
                    row.dataset if _surveyed(config, row.species) else Text("a reference"),
                    row.values,
                    row.rmse,
                )
                for row in tables["tuning"].itertuples()
            ],
        )
    if len(tuned := tables["parameters"].dropna(subset="se").query("kind == 'f'")):
        page.table(
            Text("Terminal F, tuned to surveys"),
            [_SPECIES, Column(Text("Age")), Column(Text("F"), ".3f"), Column("CV", ".2f")],
            [(row.species, row.age, row.estimate, row.se / row.estimate) for row in tuned.itertuples()],
        )
    page.say()
    if any(species.terminal.reference for species in config.species.values()):
        page.say(Text("Tuning to a reference copies that model's scale. It is not an independent estimate."))
    if config.predation:
        rounds, tolerance = result.stages["fit"].manifest.facts["rounds"], config.iteration.tolerance
        page.say(Text("M2 settled to {tolerance:.2g} in {rounds:,d} round(s).", tolerance=tolerance, rounds=rounds))
    _caution_on_last_recruits(result, page)
    for sentence in _findings(result):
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
    summary, config = result.tables["diagnose"]["summary"], _config(result)
    page.table(
        Text("Retrospective analysis"),
        [
            _SPECIES,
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
    if not all(_surveyed(config, name) for name in config.species):
        page.say(Text("Without surveys, each peel repeats the same terminal F or reference, so rho gets no verdict."))
    verdicts = summary["verdict"][summary["verdict"] != "not_tested"]
    if len(verdicts):
        warned = int((verdicts == "warn").sum())
        page.say(Text("Checks that warned: {warned} of {made}.", warned=warned, made=len(verdicts)), "bold")


def show_status(result: Result, page: Page) -> None:
    """The per-recruit points of each model."""
    config = _config(result)
    labels = {"spr0": Text("Unfished spawners per recruit (g)"), "ypr_max": Text("Highest yield per recruit (g)")}
    for share in sorted(config.advice.spr):
        labels[f"f_spr{100 * share:g}"] = Text("F at {spr:.0%} SPR", spr=share)
    labels |= {
        "f_0.1": Text("F0.1"),
        "f_max": Text("F at the highest yield"),
        "f_recent": Text("F of the last {count} year(s)", count=config.advice.recent_years),
        "spr_recent": Text("SPR at that F, over the unfished"),
    }
    points = result.tables["status"]["reference_points"]
    for name, own in points.groupby("species", sort=False):
        values = own.pivot(index="name", columns="model", values="estimate")
        page.table(
            Text("{species}: per recruit", species=name),
            [Column(""), *(Column(MODELS[model], "s") for model in values)],
            [(label, *map(amount, values.loc[point])) for point, label in labels.items()],
        )
    page.say()
    if points["estimate"].isna().any():
        page.say(Text("A blank is a point that no F reaches, as when yield has no maximum."))
    if config.predation:
        page.say(Text("With predation, M2 is held at its mean. Each recruit gives less, but there are more of them."))


def show_cba(result: Result, page: Page) -> None:
    """The first year's catch, and where each scenario leads."""
    tables, config = result.tables["cba"], _config(result)
    advice, forecast = tables["advice"], tables["forecast"]
    own, last = "multispecies" if config.predation else "single_species", forecast["year"].max()
    end = forecast[forecast["year"] == last].set_index(["scenario", "species", "model", "quantity", "percentile"])[
        "value"
    ]
    for scenario, rows in advice.groupby("scenario", sort=False):
        names = list(rows["species"].unique())
        _show_catches(scenario, rows, page)
        f = tables["scenarios"].set_index(["scenario", "species", "model"])["f"]
        cells: list[Any] = [(Text("SSB (t)"), own, "ssb", 50), ("5 %", own, "ssb", 5), ("95 %", own, "ssb", 95)]
        cells += [(Text("alone"), "single_species", "ssb", 50)] * bool(config.predation)
        cells += [(Text("Catch (t)"), own, "catch", 50)]
        cells += [(Text("alone"), "single_species", "catch", 50)] * bool(config.predation)
        page.table(
            Text("{scenario}: medians in {year}", scenario=scenario, year=int(last)),
            [_SPECIES, Column(Text("F"), ".2f"), *(Column(cell[0], ",.0f") for cell in cells)],
            [(name, f[scenario, name, own], *(end[scenario, name, *cell[1:]] for cell in cells)) for name in names],
        )
    page.say()
    if config.predation:
        page.say(Text('"alone" is the forecast of the single-species VPA.'))
    page.say(Text("Percentiles carry only the chance in future recruits. They take the VPA's numbers as exact."))
    page.say(Text("Recruits do not depend on spawners, so no scenario can show a collapse."))
    _caution_on_last_recruits(result, page)
    page.say(_outlook(result), "bold")


def _caution_on_last_recruits(result: Result, page: Page) -> None:
    config = _config(result)
    prey = result.tables["fit"]["predation"]["prey"].unique() if config.predation else []
    if names := [name for name in prey if config.species[name].terminal.reference]:
        page.say(
            Text(
                "The terminal F of {species} was tuned without predation, which tends to leave too few young "
                "fish in the last years.",
                species=names,
            )
        )


def _show_catches(scenario: str, rows: Table, page: Page) -> None:
    """A row for each percentile, since there may be many; a species that predation changes has a second column."""
    names = list(rows["species"].unique())
    own, alone = (
        rows.pivot(index="percentile", columns="species", values=key) for key in ("cba_t", "single_species_cba_t")
    )
    for first in range(0, len(names), _SPECIES_ACROSS):
        series = []
        for name in names[first : first + _SPECIES_ACROSS]:
            series.append((name, own[name]))
            if not own[name].round().equals(alone[name].round()):
                series.append((Text("alone"), alone[name]))
        page.table(
            Text("{scenario}: CBA for {year} (t)", scenario=scenario, year=int(rows["year"].iloc[0])),
            [Column(Text("Percentile"), "g"), *(Column(heading, ",.0f") for heading, _ in series)],
            zip(own.index, *(values for _, values in series), strict=True),
        )


VIEWS = {"load": show_load, "fit": show_fit, "diagnose": show_diagnose, "status": show_status, "cba": show_cba}


def headline(result: Result) -> list[Text]:
    """The last SSB, what predation changes, and the first scenario's catch."""
    if "fit" not in result.stages:
        return [_scope(result)]
    return [*_findings(result), *([_outlook(result)] if "cba" in result.stages else [])]


def _config(result: Result) -> Any:
    return result.run.assessment.config


def _surveyed(config: Any, name: str) -> bool:
    return bool(config.species[name].terminal.surveys)


def _food(prey: str) -> Text | str:
    return OTHER_FOOD if prey == OTHER else prey


def _source(species: Any) -> Text:
    terminal = species.terminal
    return Text("surveys") if terminal.surveys else Text("a reference") if terminal.reference else Text("given")


def _tonnes(values: Any) -> list[Text]:
    return [Text("{species} {tonnes:,.0f} t", species=name, tonnes=value) for name, value in values.items()]


def _scope(result: Result) -> Text:
    facts = result.stages["load"].manifest.facts
    count, first, last = len(_config(result).species), facts["first_year"], facts["last_year"]
    return Text("Catches at age of {count} species, from {first} to {last}.", count=count, first=first, last=last)


def _findings(result: Result) -> list[Text]:
    rows = result.tables["fit"]["quantities"].set_index("species")
    last = rows[(rows["time"] == rows["time"].max()) & (rows["quantity"] == "ssb")]
    found = [Text("SSB in {year}: {stocks}.", year=int(last["time"].iloc[0]), stocks=_tonnes(last["estimate"]))]
    means = rows.groupby(["quantity", "species"], sort=False)[["estimate", "single_species"]].mean()
    eaten, recruits = means.loc["eaten"]["estimate"], means.loc["recruitment"]
    prey = [
        Text("{species} {tonnes:,.0f} t (×{ratio:.2f})", species=name, tonnes=tonnes, ratio=ratio)
        for (name, tonnes), ratio in zip(eaten.items(), recruits["estimate"] / recruits["single_species"], strict=True)
        if tonnes > 0
    ]
    if prey:
        found.append(Text("Eaten in a mean year, with recruits against the single-species VPA's: {prey}.", prey=prey))
    return found


def _outlook(result: Result) -> Text:
    forecast = result.tables["cba"]["forecast"]
    scenario, year = forecast["scenario"].iloc[0], int(forecast["year"].min())
    first = forecast.query("scenario == @scenario and year == @year and quantity == 'catch' and percentile == 50")
    stocks = _tonnes(first.groupby("species", sort=False)["value"].last())  # the last model is the assessment's own
    return Text("Median catch in {year} under {scenario}: {stocks}.", year=year, scenario=scenario, stocks=stocks)
