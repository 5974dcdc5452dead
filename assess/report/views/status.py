"""Reference points, and the stock's place in the phase diagram."""

from typing import Any

import pandas as pd

from assess.advice.config import Advice
from assess.advice.targets_config import History
from assess.config.timeline import time_label
from assess.core.text import Text
from assess.report.page import Column, Page
from assess.report.result import Result
from assess.report.words import CHANCES, UNITS, amount, state_of


def show_status(result: Result, page: Page) -> None:
    """A preliminary last year is shown beside the last complete one."""
    tables, config = result.stages["status"].tables, result.config
    _show_reference_points(tables["reference_points"].set_index("name"), config.advice, page)
    years, label = tables["years"], config.years.label
    several = config.advice.zones.past_f_target == "own" and years["f_target"].round(4).nunique() > 1
    if several:
        page.say(
            Text("That F_target is the last year's. Each year is judged against its own, which the next table gives.")
        )
    page.table(
        Text("Status by year"),
        [
            Column(Text("Year")),
            Column(Text("SSB (t)"), ",.0f"),
            Column(Text("SSB/B_target"), ".2f"),
            *[Column(Text("F_target"), ".3f")] * several,
            Column(Text("F/F_target"), ".2f"),
            Column(Text("Catch/biomass"), ".2f"),
            Column(Text("State")),
        ],
        [
            (
                label(row.year),
                row.ssb_t,
                row.b_ratio,
                *[row.f_target] * several,
                row.f_ratio,
                row.exploitation_rate,
                _state(row),
            )
            for row in years.itertuples()
        ],
    )
    latest = _latest(years)
    of_years = tables.get("year_probabilities", tables["probabilities"].rename(columns={"time": "year"}))
    chances, times = of_years.pivot(index="state", columns="year", values="probability"), latest["year"].tolist()
    headings = [
        Text("{time} (preliminary)", time=label(row.year)) if row.preliminary else label(row.year)
        for row in latest.itertuples()
    ]
    page.table(
        Text("Probabilities"),
        [Column(""), *(Column(heading, ".2f") for heading in headings)],
        [(name, *chances.loc[state, times]) for state, name in CHANCES.items()],
    )
    page.say()
    for sentence in status_sentences(result):
        page.say(sentence, "bold")
    row = years.iloc[-1]
    page.say(
        Text(
            "In {year}, SSB is {depletion:.1%} of B0. Here SSB stands for the exploitable biomass, and B0 for K.",
            year=label(row.year),
            depletion=row.depletion,
        )
        if result.stages["status"].manifest.facts.get("one_biomass")
        else Text(
            "In {year}, SSB is {depletion:.1%} of B0, and {dynamic:.1%} of the dynamic B0: the same recruits, "
            "never fished.",
            year=label(row.year),
            depletion=row.depletion,
            dynamic=row.dynamic_depletion,
        )
    )
    for row in tables["steps"].tail(1).itertuples() if len(tables.get("steps", ())) > len(years) else ():
        step = Text(
            "The years are means over their steps. In the last, {time}: SSB/B_target {b:.2f}, F/F_target {f:.2f}.",
            time=time_label(row.time),
            b=row.b_ratio,
            f=row.f_ratio,
        )
        page.say(step)
    if len(latest) > 1:
        page.say(Text("{year} is preliminary because its catch is assumed.", year=label(config.years.last)))


def status_sentences(result: Result) -> list[Text]:
    """One for each of the latest years."""
    return [
        Text(
            "{year}: {state}. SSB {ssb:,.0f} t, SSB/B_target {b:.2f} (SE {b_se:.2f}), F/F_target {f:.2f} (SE "
            "{f_se:.2f}).",
            year=result.config.years.label(row.year),
            state=_state(row),
            ssb=row.ssb_t,
            b=row.b_ratio,
            b_se=row.b_ratio_se,
            f=row.f_ratio,
            f_se=row.f_ratio_se,
        )
        for row in _latest(result.tables["status"]["years"]).itertuples()
    ]


def _latest(years: pd.DataFrame) -> pd.DataFrame:
    return years.tail(2 if years["preliminary"].iloc[-1] else 1)


def _show_reference_points(points: pd.DataFrame, advice: Advice, page: Page) -> None:
    target = advice.target
    solved = Text("F at {spr:.0%} SPR", spr=target.spr)
    if target.f_from == "biomass":
        solved = Text("F at {share:.0%} of B0", share=target.biomass)
    if target.f_from == "msy":
        solved = Text("F at MSY")
    if target.spr_ages:
        solved = Text("{what}, over {ages} ages", what=solved, ages=target.spr_ages)
    labels = {"b0": Text("B0"), "b_target": Text("B_target"), "b_limit": Text("B_limit")}
    if target.f is None:
        labels["f_target"] = Text("F_target: {what}", what=solved)
    else:
        labels |= {"f_target": Text("F_target, as fixed"), "f_spr": Text("{what}, solved", what=solved)}
    others = {
        "f_limit": Text("F_limit"),
        "msy": Text("MSY, a year"),
        "b_msy": Text("SSB at MSY"),
        "f_msy": Text("F at MSY"),
        "mean_ssb": Text("Mean past SSB"),
        "past_f": Text("Usual past F"),
        "spr_at_past_f": Text("Its SPR"),
    }
    labels |= {name: label for name, label in others.items() if name in points.index}
    page.table(
        Text("Reference points"),
        [Column(""), Column(Text("Estimate"), "s"), Column(Text("SE"), "s"), Column("")],
        [
            (
                label,
                amount(points["estimate"][name]),
                amount(points["se"][name] or float("nan")),
                UNITS[points["unit"][name]],
            )
            for name, label in labels.items()
        ],
    )
    if isinstance(advice.b0, History):
        page.say(
            Text("B0 is the mean past SSB, over the SPR of the usual past F less {margin:g}.", margin=advice.b0.margin)
        )
    elif advice.b0_t:
        page.say(Text("The biomass reference points are fixed in the config, and have no error."))
    if (target.f is not None or target.spr_ages) and "spr_at_f_target" in points.index:
        left = points["estimate"]["spr_at_f_target"]
        page.say(
            Text("Over all ages, F_target leaves {left:.1%} of the unfished spawning biomass per recruit.", left=left)
        )


def _state(row: Any) -> Text:
    state = state_of(row.state, row.overfishing)
    return Text("{state} (preliminary)", state=state) if row.preliminary else state
