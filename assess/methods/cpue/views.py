"""A CPUE standardisation's results."""

from typing import Any

from assess.core.stages import Table
from assess.core.text import Text
from assess.report.page import Column, Page
from assess.report.result import Result
from assess.report.views.description import show_assumptions
from assess.report.words import amount

PARTS = {
    "binomial": Text("Chance of a catch"),
    "lognormal": Text("Lognormal rate"),
    "gamma": Text("Gamma rate"),
    "tweedie": Text("Tweedie rate"),
}
_FAMILIES = {
    "delta_lognormal": "delta-lognormal",
    "delta_gamma": "delta-gamma",
    "lognormal": "lognormal",
    "gamma": "gamma",
    "tweedie": "Tweedie",
}
_KINDS = {"marginal_mean": Text("marginal mean"), "reference_cell": Text("reference cell")}
_REASONS = {
    "filter": Text("Outside the filter"),
    "blank_catch": Text("Blank catch"),
    "blank": Text("Blank value"),
    "zero_effort": Text("Effort of 0"),
    "ungrouped": Text("In no group"),
}
_CHECKS = {
    "residual_distance": Text("Residuals: distance from normal"),
    "empty_share": Text("Share of empty records: error"),
    "years_without_index": Text("Years with no index"),
    "fewest_catches": Text("Fewest catches in a year"),
    "influence": Text("Mean change in the index"),
}
_VERDICTS = {"pass": Text("pass"), "warn": Text("WARN")}


def show_load(result: Result, page: Page) -> None:
    """What was read, and what was dropped."""
    tables = result.stages["load"].tables
    page.table(
        Text("Records by year"),
        [
            Column(Text("Year")),
            Column(Text("In the file"), ",d"),
            Column(Text("Kept"), ",d"),
            Column(Text("With a catch"), ",d"),
            Column(Text("Nominal mean"), "s"),
        ],
        [(row.year, row.read, row.trips, row.positive, amount(row.nominal)) for row in tables["years"].itertuples()],
    )
    if len(tables["dropped"]):
        page.table(
            Text("Records dropped"),
            [Column(Text("Reason")), Column(Text("Variable")), Column(Text("Records"), ",d")],
            [(_REASONS[row.reason], row.variable, row.records) for row in tables["dropped"].itertuples()],
        )
    levels = tables["levels"].groupby("variable", sort=False)
    page.table(
        Text("Factors"),
        [
            Column(Text("Variable")),
            Column(Text("Levels"), ",d"),
            Column(Text("First level")),
            Column(Text("Fewest records in a level"), ",d"),
        ],
        [(name, len(own), own["level"].iloc[0], int(own["records"].min())) for name, own in levels],
    )
    page.say()
    page.say(_kept(result), "bold")


def show_fit(result: Result, page: Page) -> None:
    """The analysis of deviance, the fit and the index."""
    stage, config = result.stages["fit"], _config(result)
    for part, rows in stage.tables["deviance"].groupby("part", sort=False):
        _show_deviance(part, rows, page)
    page.table(
        Text("Fit of the GLM"),
        [
            Column(""),
            Column(Text("Records"), ",d"),
            Column(Text("Parameters"), ",d"),
            Column(Text("Deviance explained"), ".1%"),
            Column(Text("Dispersion"), ".3f"),
            Column("AIC", ",.1f"),
        ],
        [
            (PARTS[row.part], row.records, row.parameters, row.explained, row.dispersion, row.aic)
            for row in stage.tables["parts"].itertuples()
        ],
    )
    facts = stage.manifest.facts
    page.say(Text("AIC {aic:,.1f}. It compares only models of the same records.", aic=facts["aic"]))
    if facts["power"] and config.power:
        page.say(Text("The Tweedie power is fixed at {power:.3f}.", power=facts["power"]))
    elif facts["power"]:
        page.say(Text("The Tweedie power is estimated at {power:.3f}.", power=facts["power"]))
    index = stage.tables["index"]
    page.table(
        Text("Index: {kind}, in {unit}", kind=_KINDS[config.index.kind], unit=index_unit(config)),
        [
            Column(Text("Year")),
            Column(Text("Index"), "s"),
            Column(Text("SE"), "s"),
            Column("CV", ".3f"),
            Column(Text("Records"), ",d"),
            Column(Text("Nominal mean"), "s"),
        ],
        [
            (row["year"], amount(row["index"]), amount(row["se"]), row["cv"], row["trips"], amount(row["nominal"]))
            for row in index.to_dict("records")
        ],
    )
    page.say()
    page.say(_latest(result), "bold")


def _show_deviance(part: str, rows: Table, page: Page) -> None:
    page.table(
        Text("Analysis of deviance: {part}", part=PARTS[part]),
        [
            Column(Text("Term")),
            Column(Text("df"), ",d"),
            Column(Text("Deviance"), ",.1f"),
            Column(Text("Share of null"), ".1%"),
            Column(Text("Residual df"), ",d"),
            Column(Text("Residual deviance"), ",.1f"),
            Column("p", "s"),
        ],
        [
            (
                Text("intercept") if row.term == "intercept" else row.term,
                row.df,
                row.deviance,
                row.share,
                row.residual_df,
                row.residual_deviance,
                Text("<{limit:.3f}", limit=0.001) if row.p_value < 0.001 else _decimals(row.p_value),
            )
            for row in rows.itertuples()
        ],
    )


def show_diagnose(result: Result, page: Page) -> None:
    """Each term's influence, and the checks."""
    tables = result.stages["diagnose"].tables
    if len(tables["influence"]):
        page.table(
            Text("How each term moves the index, when added to those before it"),
            [
                Column(Text("Term")),
                Column(Text("Mean change"), ".1%"),
                Column(Text("Trend per year"), "+z.1%"),
                Column(Text("Largest change"), "+z.1%"),
                Column(Text("Year")),
            ],
            tables["influence"].itertuples(index=False),
        )
    page.table(
        Text("Checks"),
        [
            Column(Text("Check")),
            Column(Text("Of")),
            Column(Text("Value"), "s"),
            Column(Text("Passes if"), "s"),
            Column(Text("Verdict")),
        ],
        [
            (
                _CHECKS[row.check],
                Text("all") if row.subject == "all" else row.subject,
                Text("{value:,.0f}", value=row.value) if row.value % 1 == 0 else _decimals(row.value),
                Text("{sign} {limit:.3g}", sign=row.threshold[:2], limit=float(row.threshold[2:])),
                _VERDICTS[row.verdict],
            )
            for row in tables["summary"].itertuples()
        ],
    )
    page.say()
    page.say(_tally(result), "bold")


def show_model(result: Result, page: Page) -> None:
    """The GLM."""
    config = _config(result)
    page.say(Text("A GLM of the logbook separates the effect of each year from those of how and where boats fished."))
    terms = result.tables["fit"]["deviance"]["term"].unique() if "fit" in result.stages else []
    rows = [
        (Text("Distribution"), _FAMILIES[config.family]),
        (Text("Terms"), [term for term in terms if term != "intercept"]),
        (Text("Index"), [_KINDS[config.index.kind], index_unit(config)]),
    ]
    show_assumptions(rows, page)


VIEWS = {"model": show_model, "load": show_load, "fit": show_fit, "diagnose": show_diagnose}


def headline(result: Result) -> list[Text]:
    """The last index and the checks, or only the records if there is no fit."""
    if "fit" not in result.stages:
        return [_kept(result)]
    return [_latest(result), *([_tally(result)] if "diagnose" in result.stages else [])]


def index_unit(config: Any) -> Text:
    """The index keeps the units of the logbook's columns."""
    return Text("catch / {effort}", effort=config.effort) if config.effort else Text("catch per record")


def _config(result: Result) -> Any:
    return result.config


def _decimals(value: float) -> Text | None:
    return Text("{value:z.3f}", value=value) if value == value else None


def _kept(result: Result) -> Text:
    facts = result.stages["load"].manifest.facts
    return Text("{kept:,d} of {read:,d} records are kept.", kept=facts["records_kept"], read=facts["records_read"])


def _latest(result: Result) -> Text:
    index = result.stages["fit"].tables["index"].dropna(subset="index")
    last = index.to_dict("records")[-1]
    return Text(
        "CPUE in {year}: {index} (CV {cv:.2f}), or {ratio:.2f} times the mean since {first}, by a {family} GLM.",
        year=last["year"],
        index=amount(last["index"]),
        cv=last["cv"],
        ratio=last["index"] / index["index"].mean(),
        first=int(index["year"].iloc[0]),
        family=_FAMILIES[_config(result).family],
    )


def _tally(result: Result) -> Text:
    verdicts = result.stages["diagnose"].tables["summary"]["verdict"]
    return Text("Checks that warned: {warned} of {made}.", warned=int((verdicts == "warn").sum()), made=len(verdicts))
