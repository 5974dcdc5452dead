"""The catch advice."""

from typing import Any

from assess.advice.config import Advice
from assess.cli.terminal import Column, Terminal
from assess.core.stages import Table, Tables
from assess.core.text import Text
from assess.pipeline.runner import Result


def show_cba(result: Result, terminal: Terminal) -> None:
    """Both kinds of CBA, the milestone's own first, and then what could change them."""
    config: Any = result.run.assessment.config
    tables, advice = result.stages["cba"].tables, config.advice
    kinds = ["initial", "updated"] if advice.kind == "initial" else ["updated", "initial"]
    for kind in kinds:
        if len(rows := tables["advice"][tables["advice"]["kind"] == kind]):
            _show_kind(kind, rows, advice, terminal)
    terminal.say()
    terminal.say(
        Text(
            "Total is the catch at F_target = {f:.3g}. A percentile is the chance of fishing above it.",
            f=tables["catch"]["f_target"][0],
        )
    )
    if advice.discards is None:
        terminal.say(Text("No discards are deducted, because `advice.discards` is not set."))
    else:
        terminal.say(Text("The CBA is the total less {rate:.2%} for discards.", rate=advice.discards))
    if config.assumed_catches:
        terminal.say(
            Text(
                "The catch of {year} is assumed: {catch:,.0f} t.",
                year=config.years.last,
                catch=config.assumed_catches[0],
            )
        )
    if "assumed_catch" in tables:
        _show_assumed(tables["assumed_catch"], config.years.last, terminal)
    if "rivals" in tables:
        _show_rivals(tables, terminal)
    _show_decision(tables, advice, terminal)


def _show_kind(kind: str, rows: Table, advice: Advice, terminal: Terminal) -> None:
    year = rows["year"].iloc[0]
    title = (
        Text("Updated CBA for {year}", year=year) if kind == "updated" else Text("Initial CBA for {year}", year=year)
    )
    if kind == advice.kind:
        title = Text("{title}: this milestone's advice", title=title)
    terminal.table(
        title,
        [
            Column(Text("Scenario")),
            Column(Text("Percentile"), "g"),
            Column(Text("Total (t)"), ",.0f"),
            Column(Text("Buffer"), ".2f"),
            Column(Text("CBA (t)"), ",.0f"),
            Column(Text("Legal range (t)"), "s"),
        ],
        [
            (row.scenario, row.percentile, row.total_t, row.buffer, row.cba_t, _legal_range(row))
            for row in rows.itertuples()
        ],
    )


def _show_assumed(table: Table, year: int, terminal: Terminal) -> None:
    catches = list(dict.fromkeys(table["assumed_catch_t"]))
    cases = table.groupby(["scenario", "year", "percentile"], sort=False)["cba_t"]
    terminal.table(
        Text("CBA (t) for each assumed catch of {year}", year=year),
        [
            Column(Text("Scenario")),
            Column(Text("Year")),
            Column(Text("Percentile"), "g"),
            *(Column(Text("{catch:,.0f} t", catch=catch), ",.0f") for catch in catches),
        ],
        [(*keys, *values) for keys, values in cases],
    )


def _show_rivals(tables: Tables, terminal: Terminal) -> None:
    catch, rivals = tables["catch"], tables["rivals"]
    rows = [(Text("best"), None, *catch["total_t"])]
    rows += [(number, own["change"].iloc[0], *own["total_t"]) for number, own in rivals.groupby("optimum")]
    terminal.table(
        Text("Total catch (t) at the 50th percentile, at each rival optimum"),
        [
            Column(Text("Optimum")),
            Column(Text("Change in {year}", year=catch["year"][0]), "+.1%"),
            *(Column(f"{row.scenario} {row.year}", ",.0f") for row in catch.itertuples()),
        ],
        rows,
    )


def _show_decision(tables: Tables, advice: Advice, terminal: Terminal) -> None:
    if advice.adopted or advice.quota:
        terminal.say()
    for row in tables["adopted"].itertuples() if advice.adopted else ():
        adopted = Text(
            "Adopted: scenario {scenario}, percentile {percentile:g}. "
            "The CBA for {year} is {cba:,.0f} t, with a legal range of {range} t.",
            scenario=row.scenario,
            percentile=row.percentile,
            year=row.year,
            cba=row.cba_t,
            range=_legal_range(row),
        )
        terminal.say(adopted, "bold")
    if advice.quota and advice.adopted:
        change = tables["adopted"]["cba_t"][0] / advice.quota - 1
        terminal.say(
            Text(
                "The quota in force is {quota:,.0f} t. The adopted CBA differs by {change:+.1%}.",
                quota=advice.quota,
                change=change,
            )
        )
    elif advice.quota:
        terminal.say(Text("The quota in force is {quota:,.0f} t.", quota=advice.quota))


def _legal_range(row: Any) -> Text:
    return Text("{low:,.0f} to {high:,.0f}", low=row.legal_minimum_t, high=row.cba_t)
