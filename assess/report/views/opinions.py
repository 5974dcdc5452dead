"""A stock's status and CBA by its own method, and by simpler ones."""

from assess.core.stages import Tables
from assess.core.text import Text
from assess.report.page import Column, Page
from assess.report.words import STATES

METHODS = {
    "integrated": Text("Integrated model"),
    "production": Text("Production model"),
    "catch_only": Text("Catches only"),
}


def show_opinions(tables: Tables, page: Page) -> None:
    """The last year's status, and the milestone's CBA."""
    last, advice = tables["years"].groupby("run", sort=False).tail(1), tables["advice"]
    page.table(
        Text("Status in {year}, by method", year=last["year"].iloc[0]),
        [
            Column(""),
            Column(Text("B/B0"), ".2f"),
            Column(Text("B/B_target"), ".2f"),
            Column(Text("SE"), ".2f"),
            Column(Text("F/F_target"), ".2f"),
            Column(Text("State")),
        ],
        [
            (METHODS[row.run], row.depletion, row.b_ratio, row.b_ratio_se, row.f_ratio, STATES[row.state])
            for row in last.itertuples()
        ],
    )
    percentiles, first = advice["percentile"].unique(), advice[advice["run"] == advice["run"].iloc[0]]["cba_t"].iloc[-1]
    page.table(
        Text("CBA (t) at each percentile, by method"),
        [
            Column(""),
            Column(Text("Year")),
            *(Column(Text("{percentile} %", percentile=f"{each:g}"), ",.0f") for each in percentiles),
            Column(Text("At {percentile:g} %, against the first row", percentile=percentiles[-1]), "+z.0%"),
        ],
        [
            (METHODS[run], rows["year"].iloc[0], *rows["cba_t"], rows["cba_t"].iloc[-1] / first - 1 if first else None)
            for run, rows in advice.groupby("run", sort=False)
        ],
    )
    page.say(
        Text(
            "B is the spawning biomass in the first row, and the exploitable biomass in the others. They share its "
            "catches, its target and the r of its biology, so they are a check, and no independent assessment."
        )
    )
