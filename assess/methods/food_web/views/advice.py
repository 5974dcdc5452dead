"""MSY, and the fishing scenarios."""

import pandas as pd

from assess.core.stages import Tables
from assess.core.text import Text
from assess.methods.food_web.views.words import GROUP, KINDS, scenario_name
from assess.report.page import Column, Page
from assess.report.result import Result

_ACROSS = 4  # scenarios in one table


def _latest(status: Tables) -> tuple[pd.DataFrame, Text | int]:
    """MSY with the last year's F and F/F_MSY, or else the balance's; and which of the two it is."""
    msy = status["msy"]
    if "years" not in status:
        return msy.assign(f=msy["f_balance"]), Text("the balance")
    year = int(status["years"]["year"].max())
    last = status["years"][status["years"]["year"] == year]
    return msy.drop(columns=["f_ratio", "b_ratio"]).merge(last, on=["group", "kind"]), year


def fishing_verdict(status: Tables) -> Text:
    """Which groups are fished above each F_MSY."""
    latest, when = _latest(status)
    above = latest[latest["f_ratio"] > 1]
    single, multi = (above["group"][above["kind"] == kind].tolist() or Text("no group") for kind in KINDS)
    return Text(
        "In {when}, F is above the single-species F_MSY for {single}, and above the multispecies F_MSY for {multi}.",
        when=when,
        single=single,
        multi=multi,
    )


def show_status(result: Result, page: Page) -> None:
    """A table for each kind of MSY, and how much the fit changed it."""
    tables = result.tables["status"]
    if "msy" not in tables:
        return
    latest, when = _latest(tables)
    for kind, words in KINDS.items():
        rows = latest[latest["kind"] == kind]
        page.table(
            Text("MSY, {how}. The ratios are those of {when}", how=words, when=when),
            [
                Column(GROUP),
                Column(Text("F_MSY"), ".3f"),
                Column(Text("MSY (t)"), ",.0f"),
                Column(Text("All at once (t)"), ",.0f"),
                Column("F", ".3f"),
                Column(Text("F/F_MSY"), ".2f"),
                Column(Text("B/B_MSY"), ".2f"),
            ],
            rows[["group", "f_msy", "msy_t", "together_t", "f", "f_ratio", "b_ratio"]].itertuples(index=False),
        )
    page.say()
    page.say(Text('"All at once" is the yield when every group in the table is fished at its F_MSY.'))
    for row in latest[latest["lost"] != ""].itertuples():
        lost = Text("The F_MSY of {group} leaves less than 1 % of {lost}.", group=row.group, lost=row.lost)
        page.say(lost)
    if "msy_at_start" in tables:
        wide = tables["msy_at_start"].set_index(["kind", "group"])
        page.table(
            Text("For comparison: MSY with the vulnerabilities before the fit"),
            [
                Column(GROUP),
                Column(Text("F_MSY, single"), ".3f"),
                Column(Text("MSY (t)"), ",.0f"),
                Column(Text("F_MSY, multi"), ".3f"),
                Column(Text("MSY (t)"), ",.0f"),
            ],
            [
                (group, *(wide.loc[(kind, group), name] for kind in KINDS for name in ("f_msy", "msy_t")))
                for group in latest["group"].unique()
            ],
        )
    page.say()
    page.say(fishing_verdict(tables), "bold")


def show_cba(result: Result, page: Page) -> None:
    """Each scenario's last year."""
    effects = result.tables["cba"]["effects"]
    names, groups, year = effects["scenario"].unique().tolist(), effects["group"].unique(), effects["year"][0]
    change, catch, biomass = (
        effects.pivot(index="group", columns="scenario", values=column).loc[groups]
        for column in ("biomass_change", "catch_t", "biomass_t")
    )
    if "history" not in result.tables["fit"]:
        year = Text("year {count} of the run", count=year)
    catch = catch[catch.any(axis=1)]
    for first in range(1, max(len(names), 2), _ACROSS):
        some = names[first : first + _ACROSS]
        page.table(
            Text("Biomass in {year}, against the status quo", year=year),
            [Column(GROUP), Column(Text("Status quo (t)"), ",.0f"), *(Column(name, "+z.1%") for name in some)],
            [(group, biomass.loc[group, names[0]], *change.loc[group, some]) for group in groups],
        )
        some = [names[0], *some]
        page.table(
            Text("Catch in {year} (t)", year=year),
            [Column(GROUP), *(Column(scenario_name(name), ",.0f") for name in some)],
            [*catch[some].itertuples(), (Text("Total"), *catch[some].sum())],
        )
    page.say()
    page.say(Text("The status quo keeps the last F. These runs compare policies, and are not a CBA."), "bold")
