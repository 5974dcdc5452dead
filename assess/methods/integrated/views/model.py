"""The model in words, from its config, with its parameters and its data year by year."""

from collections.abc import Iterator
from functools import reduce
from typing import Any

from assess.config.schema import TableSource
from assess.config.timeline import time_label
from assess.core.text import Text
from assess.methods.integrated.config import IntegratedConfig
from assess.report.page import Column, Page
from assess.report.result import Result
from assess.report.views.description import Row, setting, show_assumptions, show_indices, show_priors, show_series
from assess.report.words import amount

_MOST_PARAMETERS = 90
_BY_TIME = r"(?:deviation|\.f|\.walk|multiplier)(?:\[|\.\d)"  # the figures show these, year by year
_RECRUITS: dict[str, Text | str] = {
    "mean": Text("a constant mean"),
    "walk": Text("a random walk"),
    "beverton_holt": "Beverton-Holt",
    "capped_beverton_holt": Text("Beverton-Holt, level above B0"),
    "ricker": "Ricker",
    "ricker_power": Text("Ricker, with a power"),
    "survival": Text("a curve of survival"),
}
_CURVES = {
    "full": Text("the same for all fish"),
    "logistic": Text("logistic"),
    "double_logistic": Text("double logistic"),
    "double_normal": Text("double normal"),
    "plateau": Text("double normal with a plateau"),
    "rise_to": Text("rising"),
    "fall_to": Text("falling"),
    "steps": Text("in steps from age to age"),
    "spline": Text("a spline"),
    "by_class": Text("free for each class"),
    "penalised": Text("free for each class, and smoothed"),
}
_LIKELIHOODS: dict[str, Text | str] = {
    "multinomial": "multinomial",
    "dirichlet_multinomial": "Dirichlet-multinomial",
    "robust_normal": Text("robust normal"),
    "lognormal": "lognormal",
    "lognormal_mean": "lognormal",
    "normal": "normal",
}
_GROWTH: dict[str, Text | str] = {
    "von_bertalanffy": "von Bertalanffy",
    "richards": "Richards",
    "cessation": Text("growth that ceases"),
}
_REWEIGHTING = {"francis": "Francis", "mcallister_ianelli": "McAllister-Ianelli"}


def show_model(result: Result, page: Page) -> None:
    """Its assumptions, its priors, and its parameters."""
    config: IntegratedConfig = result.config
    page.say(
        Text(
            "An integrated model follows the stock from year to year, and is fitted to all the data at once by "
            "penalised maximum likelihood."
        )
    )
    show_assumptions([*_population(config), *_gears(config), *_fitting(config)], page)
    show_priors(config, page)
    if "fit" not in result.stages:
        return
    table = result.tables["fit"]["parameters"]
    table = table[~table["name"].str.contains(_BY_TIME)]
    table = table if len(table) <= _MOST_PARAMETERS else table[~table["fixed"]]
    page.table(
        Text("Parameters"),
        [Column(""), Column(Text("Estimate"), "s"), Column(Text("SE"), "s"), Column("")],
        [(row.name, amount(row.estimate), amount(row.se), _role(row)) for row in table[:_MOST_PARAMETERS].itertuples()],
    )
    count = len(result.tables["fit"]["parameters"])
    page.say(Text("The workbook has all {count:,} parameters, with each year's F and deviations.", count=count))


def show_data(result: Result, page: Page) -> None:
    """Landings and indices."""
    tables, years = result.tables["load"], result.config.years
    if years.named_by:
        text = Text(
            "The model's year starts in month {month}. Where a table or a figure has {year}, that is {label}.",
            month=years.year_starts,
            year=years.last,
            label=years.label(years.last),
        )
        page.say(text)
    catch = (
        tables["catch"].groupby([tables["catch"]["time"] // 1, "fleet"], sort=False)["landings_t"].sum().reset_index()
    )
    counted = catch["fleet"].map(lambda name: result.config.fleets[name].catch.measures == "numbers").astype(bool)
    show_series(Text("Landings (t)"), catch[~counted], "fleet", "landings_t", page)
    show_series(Text("Catch (millions)"), catch[counted], "fleet", "landings_t", page)
    show_indices(tables["indices"], "cv", result.config, page)


def _role(row: Any) -> Text | None:
    return Text("fixed") if row.fixed else Text("on a bound") if row.at_bound else None


def _population(config: IntegratedConfig) -> Iterator[Row]:
    years, population, recruits = config.years, config.population, config.population.recruitment
    yield (
        Text("Years"),
        Text(
            "{first} to {last}, with {steps} step(s) in each",
            first=years.label(years.first),
            last=years.label(years.last),
            steps=years.steps,
        ),
    )
    classes = [Text("two sexes") if population.males else Text("both sexes together")]
    if ages := population.ages:
        classes.append(Text("ages {first} to {last}", first=ages.first, last=ages.last))
        classes += [Text("the last with all older fish")] * ages.plus_group
    if bins := population.midpoints:
        classes.append(
            Text("{count} lengths from {first:g} to {last:g} cm", count=len(bins), first=bins[0], last=bins[-1])
        )
    yield Text("Structure"), classes
    yield Text("Natural mortality (per year)"), setting(population.natural_mortality)
    if growth := population.growth:
        own = [Text("k {how}", how=setting(growth.k))]
        own += [Text("asymptotic length (cm) {how}", how=setting(growth.linf))] if growth.linf else []
        yield Text("Growth"), [_GROWTH[growth.form], *own]
    yield Text("Weight"), _trait(population.weight)
    yield Text("Maturity"), _trait(population.maturity)
    step = Text("step {number}", number=population.spawning_step) if population.spawning_step else Text("each step")
    share = Text("after {share:.0%} of {step}", share=population.spawning_time, step=step)
    yield Text("Spawning"), Text("after given shares of M and F") if population.before_spawning else share
    said = [_RECRUITS[recruits.form]]
    said += [Text("steepness {how}", how=setting(recruits.steepness))] if recruits.steepness else []
    varies = Text("yearly deviations whose log sd is {how}", how=setting(recruits.sigma))
    said += [] if population.process_error else [Text("no deviations") if recruits.deviations == "none" else varies]
    yield Text("Recruitment"), said
    if population.process_error:
        yield Text("Process error"), Text("the numbers of fish vary at random, and are integrated out")
        return
    first = population.first_state
    start = Text("unfished equilibrium") if first.fishing == "none" else Text("equilibrium with the first year's F")
    start = (
        Text("equilibrium with an F of its own") if first.f or any(f.first_f for f in config.fleets.values()) else start
    )
    start = Text("the survivors of earlier cohorts") if first.form == "cohorts" else start
    start = Text("given numbers") if first.numbers else start
    yield Text("Initial stock"), [start, *[Text("with estimated deviations")] * (first.deviations != "none")]


def _trait(given: Any) -> Text:
    a, b, at_50 = (getattr(given, name, None) for name in ("a", "b", "at_50"))
    if isinstance(a, float) and isinstance(b, float):
        return Text("{a:.4g} × length^{b:.4g}, in grams", a=a, b=b)
    if isinstance(at_50, float):
        return Text("logistic, with half mature at {value:.4g}", value=at_50)
    if isinstance(given, list) and len(given) <= 12:
        return reduce(lambda a, b: Text("{a}; {b}", a=a, b=b), (Text("{value:g}", value=each) for each in given))
    return Text("from a table of data") if isinstance(given, TableSource | list) else Text("from a curve")


def _gears(config: IntegratedConfig) -> Iterator[Row]:
    for name, gear in config.gears.items():
        curve, said = gear.selectivity, list[Text]()
        if curve.same_as:
            said.append(Text("the selectivity of {name}", name=curve.same_as))
        elif gear.process_error:
            said.append(Text("selectivity that changes at random"))
        elif curve.form != "full" or not curve.by_length:
            said.append(Text("selectivity {form}", form=_CURVES.get(curve.form, curve.form)))
        if own := curve.by_length:
            form = Text("as that of {name}", name=own.same_as) if own.same_as else _CURVES.get(own.form, own.form)
            said.append(Text("selectivity by length {form}", form=form))
        if isinstance(curve.blocks, list) and len(curve.blocks) > 1:
            said.append(Text("in blocks that start in {times}", times=[time_label(each) for each in curve.blocks]))
        if fleet := config.fleets.get(name):
            said.append(Text("catch taken as exact") if fleet.exact else Text("catch fitted with an error"))
        elif (survey := config.surveys[name]).index:
            how = Text("solved from the data") if survey.solves_catchability else setting(survey.catchability)
            said.append(Text("catchability {how}", how=how))
        yield name, said


def _fitting(config: IntegratedConfig) -> Iterator[Row]:
    by_kind: dict[Text | str, list[str]] = {}
    for name, gear in config.gears.items():
        for key, source in gear.datasets().items():
            if not (key == "catch" and config.fleets[name].exact):
                kind = getattr(source, "likelihood", None) or getattr(source, "errors", "lognormal")
                by_kind.setdefault(_LIKELIHOODS["normal" if key == "size_at_age" else kind], []).append(f"{name}.{key}")
    for kind, names in by_kind.items():
        yield Text("Errors: {kind}", kind=kind), names
    method = _REWEIGHTING.get((config.reweight or "").removesuffix("_geometric"))
    yield Text("Sample sizes"), Text("reweighted by {method}", method=method) if method else Text("as given")
    yield Text("Search"), Text("{count} start(s)", count=config.search.starts)
