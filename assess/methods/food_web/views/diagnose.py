"""The checks of a food web, what would balance it, and its sampled models."""

import pandas as pd

from assess.core.text import Text
from assess.methods.food_web.views.words import CAUSES, GROUP, input_name
from assess.report.page import Column, Page
from assess.report.result import Result
from assess.report.words import amount

_CHECKS: dict[str, tuple[Text | str, Text]] = {
    "ee": ("EE", Text("More of a group is used than it produces.")),
    "respiration": (Text("Respiration over biomass"), Text("A group produces more than it assimilates.")),
    "pq": ("P/Q", Text("P/Q is unusual. It can be lower in birds and mammals, and higher in plankton.")),
    "cannibalism": (Text("Cannibalism"), Text("Much cannibalism makes a solved biomass very sensitive to the diet.")),
    "biomass_slope": (Text("Trend of biomass"), Text("Biomass usually falls as the trophic level rises.")),
    "pb_slope": (Text("Trend of P/B"), Text("P/B usually falls as the trophic level rises.")),
    "autocorrelation": (
        Text("Autocorrelation"),
        Text("Residuals run in streaks, so standard errors are too small and AICc favours too many parameters."),
    ),
}
_VERDICTS = {"warn": Text("doubtful"), "fail": Text("impossible")}
_WORTH_SHOWING = 0.01


def show_diagnose(result: Result, page: Page) -> None:
    """Only the checks that do not pass are listed."""
    stage = result.stages["diagnose"]
    tables, summary = stage.tables, stage.tables["summary"]
    doubtful = summary[summary["verdict"] != "pass"].sort_values("verdict", kind="stable")
    if len(doubtful):
        page.table(
            Text("Checks that do not pass"),
            [Column(Text("Check")), Column(""), Column(Text("Value"), "s"), Column(Text("Limit")), Column("")],
            [
                (_CHECKS[row.check][0], row.subject, amount(row.value), _limit(row.threshold), _VERDICTS[row.verdict])
                for row in doubtful.itertuples()
            ],
        )
        page.say()
        for check in doubtful["check"].unique():
            page.say(_CHECKS[check][1])
    if len(tables["demands"]):
        page.table(
            Text("Who takes the groups with an EE above 1"),
            [
                Column(GROUP),
                Column("EE", ".2f"),
                Column(Text("Taken by")),
                Column(Text("t a year"), ",.0f"),
                Column(Text("Of its production"), ",.0%"),
            ],
            [
                (row.group, row.ee, row.by or CAUSES[row.cause], row.taken_t, row.share_of_production)
                for row in tables["demands"].itertuples()
            ],
        )
    if "changes" in tables:
        _show_changes(tables["changes"], page)
    if "intervals" in tables:
        _show_intervals(tables["intervals"], tables["samples"]["sample"].max(), stage.manifest.facts["draws"], page)
    page.say()
    passed = Text("{passed} of {total} checks pass.", passed=len(summary) - len(doubtful), total=len(summary))
    page.say(passed, "bold")


def _limit(threshold: str) -> Text:
    if ".." in threshold:
        low, high = map(float, threshold.split(".."))
        return Text("{low:g} to {high:g}", low=low, high=high)
    sign, value = threshold.split()
    return Text("{sign} {value:g}", sign=sign, value=float(value))


def _show_changes(changes: pd.DataFrame, page: Page) -> None:
    size, moved = changes["change"].abs(), (changes["after"] - changes["before"]).abs()
    # A diet's many small shares all move a little when one of its large ones does.
    least = ((changes["input"] == "diet") & (moved < _WORTH_SHOWING)).map({True: 5, False: 1}) * _WORTH_SHOWING
    shown = changes[size >= least.clip(upper=size.max() / 2)]
    page.table(
        Text("The smallest change that balances the model"),
        [
            Column(GROUP),
            Column(Text("What changes")),
            Column(Text("Before"), ".4g"),
            Column(Text("After"), ".4g"),
            Column(Text("Change"), "+.1%"),
        ],
        [(row.group, input_name(row.input, row.prey), row.before, row.after, row.change) for row in shown.itertuples()],
    )
    if smaller := len(changes) - len(shown):
        page.say(Text("The table diagnose/changes has {count} smaller change(s) too.", count=smaller))
    page.say(Text("This is a suggestion. No other stage uses it."))


def _show_intervals(intervals: pd.DataFrame, count: int, draws: int, page: Page) -> None:
    cells = {
        (row.group, row.quantity): Text("{low} to {high}", low=amount(row.lower), high=amount(row.upper))
        if row.upper - row.lower > 1e-9 * row.upper
        else amount(row.median)
        for row in intervals.itertuples()
    }
    headings: dict[str, Text | str] = {"biomass": "B (t/km²)", "ee": "EE", "trophic_level": Text("Trophic level")}
    page.table(
        Text("95 % ranges of {count} balanced models, from {draws:,} draws", count=count, draws=draws),
        [Column(GROUP), *(Column(heading, "s") for heading in headings.values())],
        [(group, *(cells[group, name] for name in headings)) for group in intervals["group"].unique()],
    )
