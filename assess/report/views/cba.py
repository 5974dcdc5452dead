"""The catch advice."""

from typing import Any

from assess.advice.config import CURRENT, Advice
from assess.config.timeline import Years
from assess.core.stages import Table, Tables
from assess.core.text import Text
from assess.report.page import Column, Page
from assess.report.result import Result
from assess.report.views.projections import own_rows, show_projections
from assess.report.words import STATES

_MOST_COLUMNS = 4


def show_cba(result: Result, page: Page) -> None:
    """Both kinds of CBA, the milestone's own first, and then what could change them."""
    config: Any = result.config
    drawn = result.stages["cba"].manifest.facts.get("uncertainty", "delta") != "delta"
    tables, advice = result.stages["cba"].tables, config.advice.drawing_the_fit() if drawn else config.advice
    kinds = ["initial", "updated"] if advice.kind == "initial" else ["updated", "initial"]
    for kind in kinds:
        if len(rows := tables["advice"][tables["advice"]["kind"] == kind]):
            _show_kind(kind, rows, advice, page)
    page.say()
    show_standing(result, page)
    page.say(Text("Total is the catch at F_target = {f:.3g}.", f=tables["catch"]["f_target"][0]))
    if advice.f_multiplier != 1:
        page.say(Text("F_target is multiplied by {factor:g}.", factor=advice.f_multiplier))
    if not advice.simulates:
        page.say(Text("A percentile is the chance that its total needs a higher F than that."))
    if advice.discards is None:
        page.say(Text("No discards are deducted, because `advice.discards` is not set."))
    else:
        page.say(Text("The CBA is the total less {rate:.2%} for discards.", rate=advice.discards))
    if config.assumed_catches:
        page.say(
            Text(
                "The catch of {year} is assumed: {catch:,.0f} t.",
                year=config.years.label(config.years.last),
                catch=config.assumed_catches[0],
            )
        )
    show_projections(tables, advice, config.years, page)
    if "assumed_catch" in tables:
        _show_assumed(tables["assumed_catch"], config.years.last, page)
        if drawn:
            page.say(Text("That table is by the delta method."))
    if "rivals" in tables:
        _show_rivals(tables, advice, config.years, page)
    _show_decision(tables, advice, page)


def show_standing(result: Result, page: Page) -> None:
    """The state of the stock that the advice is for, unless `status` is shown too."""
    for sentence in standing_sentences(result) if "status" not in result.asked else ():
        page.say(sentence, "bold")


def standing_sentences(result: Result) -> list[Text]:
    """The state as `cba` has it."""
    return [
        Text(
            "The stock is {state}: SSB is {ratio:.2f} times B_target, and {depletion:.0%} of B0.",
            state=STATES[row.state],
            ratio=row.b_ratio,
            depletion=row.depletion,
        )
        for row in (result.tables["cba"]["standing"].itertuples() if "standing" in result.tables["cba"] else ())
    ]


def cba_sentences(result: Result) -> list[Text]:
    """The range of the milestone's own CBA, and what the committee adopted."""
    config: Any = result.config
    tables, scenario = result.tables["cba"], config.advice.headline_scenario
    rows, advice = own_rows(tables["advice"], config.advice, config.years), config.advice
    first, last = rows.iloc[0], rows.iloc[-1]
    name = Text("Updated CBA for {year}", year=first["year"])
    name = Text("Initial CBA for {year}", year=first["year"]) if advice.headline_ahead else name
    name = name if scenario == CURRENT else Text("{title}, scenario {scenario}", title=name, scenario=scenario)
    span = Text(
        "{name}: {low:,.0f} to {high:,.0f} t, at percentiles {first:g} to {last:g}.",
        name=name,
        low=first["cba_t"],
        high=last["cba_t"],
        first=first["percentile"],
        last=last["percentile"],
    )
    if len(rows) == 1:
        span = Text(
            "{name}: {cba:,.0f} t, at percentile {percentile:g}.",
            name=name,
            cba=first["cba_t"],
            percentile=first["percentile"],
        )
    return [span, *([_adopted(tables["adopted"].iloc[0])] if "adopted" in tables else [])]


def _adopted(row: Any) -> Text:
    return Text(
        "Adopted: scenario {scenario}, percentile {percentile:g}. "
        "The CBA for {year} is {cba:,.0f} t, with a legal range of {range} t.",
        scenario=row.scenario,
        percentile=row.percentile,
        year=row.year,
        cba=row.cba_t,
        range=_legal_range(row),
    )


def _show_kind(kind: str, rows: Table, advice: Advice, page: Page) -> None:
    year = rows["year"].iloc[0]
    title = (
        Text("Updated CBA for {year}", year=year) if kind == "updated" else Text("Initial CBA for {year}", year=year)
    )
    if kind == advice.kind:
        title = Text("{title}: this milestone's advice", title=title)
    columns = {
        "scenario": Column(Text("Scenario")),
        "percentile": Column(Text("Percentile"), "g"),
        "total_t": Column(Text("Total (t)"), ",.0f"),
        "buffer": Column(Text("Buffer"), ".2f"),
        "cba_t": Column(Text("CBA (t)"), ",.0f"),
        "legal_range": Column(Text("Legal range (t)"), "s"),
    }
    if kind == "initial" and advice.simulates:
        del columns["legal_range"]  # with the risks, it would not fit in 80 characters
        columns["legal_minimum_t"] = Column(Text("Legal min."), ",.0f")
        columns |= {} if advice.simulation_settings.with_fit else {"risk": Column(Text("Risk"), ".1%")}
        columns |= {"risk_with_fit": Column(Text("Full risk"), ".1%")}
    if advice.legal_minimum == 1:  # there is no range
        columns = {key: column for key, column in columns.items() if not key.startswith("legal")}
    rows = rows.assign(legal_range=[_legal_range(row) for row in rows.itertuples()])
    page.table(title, list(columns.values()), rows[list(columns)].itertuples(index=False))


def _show_assumed(table: Table, year: int, page: Page) -> None:
    catches = list(dict.fromkeys(table["assumed_catch_t"]))
    cases = table.groupby(["scenario", "year", "percentile"], sort=False)["cba_t"]
    page.table(
        Text("CBA (t) for each assumed catch of {year}", year=year),
        [
            Column(Text("Scenario")),
            Column(Text("Year")),
            Column(Text("Percentile"), "g"),
            *(Column(Text("{catch:,.0f} t", catch=catch), ",.0f") for catch in catches),
        ],
        [(*keys, *values) for keys, values in cases],
    )


def _show_rivals(tables: Tables, advice: Advice, years: Years, page: Page) -> None:
    """With many scenarios, only the update and the milestone's own are shown."""
    catch, rivals, own = tables["catch"], tables["rivals"], advice.headline_scenario
    if len(catch) > _MOST_COLUMNS:
        catch, rivals = (table[table["scenario"].isin([CURRENT, own])] for table in (catch, rivals))
    first = rivals[rivals["optimum"] == rivals["optimum"].iloc[0]]
    rows = [
        (Text("best"), None, *(first["total_t"] / (1 + first["change"])))
    ]  # as the rivals, with no draws of the fit
    rows += [
        (number, own_rows(each, advice, years)["change"].iloc[0], *each["total_t"])
        for number, each in rivals.groupby("optimum")
    ]
    page.table(
        Text("Total catch (t) at the 50th percentile, at each rival optimum"),
        [
            Column(Text("Optimum")),
            Column(Text("Against the best, in {year}", year=advice.headline_year(years)), "+z.1%"),
            *(Column(Text("{name} {time}", name=row.scenario, time=row.year), ",.0f") for row in catch.itertuples()),
        ],
        rows,
    )


def _show_decision(tables: Tables, advice: Advice, page: Page) -> None:
    if advice.adopted or advice.quota:
        page.say()
    if advice.adopted:
        page.say(_adopted(tables["adopted"].iloc[0]), "bold")
    if advice.quota and advice.adopted:
        gap = tables["adopted"]["cba_t"][0] - advice.quota
        page.say(
            Text(
                "The quota in force is {quota:,.0f} t. The adopted CBA differs from it by "
                "{gap:+,.0f} t ({change:+.1%}).",
                quota=advice.quota,
                gap=gap,
                change=gap / advice.quota,
            )
        )
    elif advice.quota:
        page.say(Text("The quota in force is {quota:,.0f} t.", quota=advice.quota))


def _legal_range(row: Any) -> Text:
    return Text("{low:,.0f} to {high:,.0f}", low=row.legal_minimum_t, high=row.cba_t)
