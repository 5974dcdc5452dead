"""What a committee decides on: a stock's state in words, the CBA by scenario and percentile, and next year's risk."""

from typing import Any

import numpy as np

from assess.advice.config import CURRENT
from assess.config.timeline import time_label
from assess.core.stages import Table
from assess.core.text import Text
from assess.report.page import Cell, Column, Page
from assess.report.result import Result
from assess.report.views.cba import cba_sentences, standing_sentences
from assess.report.words import CHANCES, STATES

_MOST_PERCENTILES, _MOST_ROWS = 5, 8


def in_words(result: Result) -> list[Text]:
    """The last year's state, and the milestone's own CBA."""
    said = [_state(result)] if "status" in result.stages else []
    return (said or standing_sentences(result)) + cba_sentences(result)[::-1] if "cba" in result.stages else said


def own_advice(result: Result) -> Table | None:
    """The rows of the milestone's own CBA, for any method that gives one."""
    table = result.tables.get("cba", {}).get("advice")
    if table is None or "total_t" not in table or "species" in table or table.empty:
        return None
    if "kind" not in table:
        return table
    advice = result.config.advice
    kind = "initial" if advice.headline_ahead else "updated"
    return table[(table["scenario"] == advice.headline_scenario) & (table["kind"] == kind)]


def own_cba(result: Result) -> Any:
    """The row of the adopted CBA, or else the one nearest to the median. None if there is no CBA."""
    if (rows := own_advice(result)) is None:
        return None
    adopted = result.tables["cba"].get("adopted")
    return _nearest_median(rows) if adopted is None else adopted.iloc[0]


def show_decision(result: Result, page: Page) -> None:
    """The two tables of a first page."""
    if "cba" not in result.stages:
        return
    tables, own = result.tables["cba"], own_cba(result)
    _show_choices(tables["advice"], own, "adopted" in tables, page)
    if "next_status" in tables:
        years = result.config.years
        rows = tables["next_status"][tables["next_status"]["year"] == years.last + 1]
        rows = rows.sort_values("scenario", key=lambda name: name != own["scenario"], kind="stable")[:_MOST_ROWS]
        page.table(
            Text("The stock in {year} under the CBA's F, and its risks", year=years.label(years.last + 1)),
            [
                Column(Text("Scenario")),
                Column(Text("SSB/B_target"), ".2f"),
                Column(CHANCES["overexploited"], ".0%"),
                Column(CHANCES["collapsed"], ".0%"),
            ],
            rows[["scenario", "b_ratio", "p_overexploited", "p_collapsed"]].itertuples(index=False),
        )


def changes(previous: Result, result: Result) -> list[Text]:
    """How the CBA, the state and the last SSB that both milestones have differ from an earlier one's."""
    said, then, both = [], previous.config.milestone, previous.stages.keys() & result.stages.keys()
    if "cba" in both:
        said += _changed_cba(previous, result)
    if "status" in both:
        row = previous.tables["status"]["years"].iloc[-1]
        said.append(
            Text(
                "At {milestone}, the stock was {state} in {year}, with an SSB of {ratio:.2f} times B_target.",
                milestone=then,
                state=STATES[row["state"]],
                year=previous.config.years.label(row["year"]),
                ratio=row["b_ratio"],
            )
        )
    if "fit" in both:
        old, new = (
            each.tables["fit"]["quantities"].query("quantity == 'ssb'").set_index("time")["estimate"]
            for each in (previous, result)
        )
        for time in old.index.intersection(new.index)[-1:]:
            said.append(
                Text(
                    "SSB in {time} is now put at {new:,.0f} t, against {old:,.0f} t at {milestone} ({change:+.1%}).",
                    time=result.config.years.label(time) if result.config.years.steps == 1 else time_label(time),
                    new=new[time],
                    old=old[time],
                    milestone=then,
                    change=new[time] / old[time] - 1,
                )
            )
    return said


def _changed_cba(previous: Result, result: Result) -> list[Text]:
    """Like against like: two adopted CBAs, or else two at one percentile."""
    old, new = own_cba(previous), own_cba(result)
    if not all("adopted" in each.tables["cba"] for each in (previous, result)):
        tables: Any = [own_advice(each) for each in (previous, result)]
        wanted = next((row for row, each in ((new, result), (old, previous)) if "adopted" in each.tables["cba"]), new)
        same = [table[table["percentile"] == wanted["percentile"]] for table in tables]
        old, new = (rows.iloc[0] if len(rows) else own for rows, own in zip(same, (old, new), strict=True))
    text = Text(
        "The CBA is {new}, against {old} at {milestone}: a change of {tonnes:+z,.0f} t.",
        new=_described(new),
        old=_described(old),
        milestone=previous.config.milestone,
        tonnes=new["cba_t"] - old["cba_t"],
    )
    return [text]


def _described(row: Any) -> Text:
    scenario = [row["scenario"]] * (row["scenario"] != CURRENT)
    percentile = Text("percentile {percentile:g}", percentile=row["percentile"])
    return Text("{cba:,.0f} t ({marks})", cba=row["cba_t"], marks=[row["year"], *scenario, percentile])


def _nearest_median(rows: Table) -> Any:
    return rows.iloc[int((rows["percentile"] - 50).abs().argmin())]


def _state(result: Result) -> Text:
    tables, years = result.tables["status"], result.config.years
    row = tables["years"].iloc[-1]
    chances = tables.get("year_probabilities", tables["probabilities"]).query("state == 'overexploited'")
    one = result.stages["status"].manifest.facts.get("one_biomass")
    year = (
        Text("{time} (preliminary)", time=years.label(row["year"])) if row["preliminary"] else years.label(row["year"])
    )
    text = Text(
        "In {year} the stock is {state}. Its {biomass} is {ssb:,.0f} t, or {ratio:.2f} times the target. The chance "
        "that it is overexploited or collapsed is {chance:.0%}.",
        year=year,
        state=STATES[row["state"]],
        biomass=Text("exploitable biomass") if one else Text("spawning biomass (SSB)"),
        ssb=row["ssb_t"],
        ratio=row["b_ratio"],
        chance=chances["probability"].iloc[-1],
    )
    if np.isnan(row["f_ratio"]):
        return text
    over = Text("There is overfishing: fishing mortality (F) is {ratio:.2f} times its target.", ratio=row["f_ratio"])
    calm = Text("There is no overfishing: fishing mortality (F) is {ratio:.2f} times its target.", ratio=row["f_ratio"])
    return Text("{finding} {effect}", finding=text, effect=over if row["overfishing"] else calm)


def _show_choices(advice: Table, own: Any, adopted: bool, page: Page) -> None:
    """The milestone's own row comes first. With many rows or percentiles, the advice's section has the others."""
    key, listed = (own["year"], own["scenario"]), sorted(set(advice["percentile"]))
    cells = {(row.year, row.scenario, row.percentile): row.cba_t for row in advice.itertuples()}
    spread = np.unique(np.linspace(0, len(listed) - 1, _MOST_PERCENTILES).round().astype(int))
    percentiles = sorted({*(listed[at] for at in spread), own["percentile"]})
    if adopted:
        cells[*key, own["percentile"]] = Cell(own["cba_t"], marked=True)
    rows = sorted(dict.fromkeys(each[:2] for each in cells), key=lambda each: (each != key, each[0] != key[0]))
    title = Text("Acceptable biological catch (CBA) in tonnes, by scenario and percentile")
    page.table(
        Text("{title}. ► marks the adopted one", title=title) if adopted else title,
        [
            Column(""),
            *(Column(Text("{percentile} %", percentile=Text("{value:g}", value=p)), ",.0f") for p in percentiles),
        ],
        [(list(row), *(cells.get((*row, each)) for each in percentiles)) for row in rows[:_MOST_ROWS]],
    )
