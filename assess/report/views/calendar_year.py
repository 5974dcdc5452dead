"""How a calendar year's CBA was joined."""

from assess.advice.config import Advice
from assess.config.timeline import Years
from assess.core.stages import Tables
from assess.core.text import Text
from assess.report.page import Column, Page

_BASES = {
    "shares": Text("By shares"),
    "less_landings": Text("Less landings"),
    "less_carry_over": Text("Less carry-over"),
}


def show_calendar_year(tables: Tables, advice: Advice, years: Years, page: Page) -> None:
    """The parts of the milestone's own CBA, and any deductions from the update."""
    joining, first = advice.calendar_year, years.last + advice.headline_ahead
    assert joining
    deducts = not advice.headline_ahead and joining.landed is not None
    page.say(
        Text(
            "The CBA for {year} joins {early:.0%} of the catch of {first} and {late:.0%} of that of {second}.",
            year=advice.headline_year(years),
            early=1.0 if deducts else joining.shares[0],
            first=years.label(first),
            late=joining.shares[1],
            second=years.label(first + 1),
        )
    )
    if "revisions" not in tables:
        return
    page.say(
        Text(
            "The update deducts {landed:,.0f} t of landings and {carried:,.0f} t of carried-over quota.",
            landed=joining.landed or 0.0,
            carried=joining.carried_over or 0.0,
        )
    )
    bases = tables["revisions"]["basis"].unique()
    page.table(
        Text("Updated CBA (t) at the 50th percentile, as each deduction is made"),
        [Column(Text("Scenario")), *(Column(_BASES[basis], ",.0f") for basis in bases)],
        [(name, *rows["cba_t"]) for name, rows in tables["revisions"].groupby("scenario", sort=False)],
    )
