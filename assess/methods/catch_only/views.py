"""A catch-only assessment's results."""

from assess.core.text import Text
from assess.report.page import Column, Page
from assess.report.result import Result
from assess.report.views.description import show_assumptions
from assess.report.views.diagnose import unsaid
from assess.report.words import amount
from assess.surplus.views import SHARED, changes, headline, in_words, show_stock

__all__ = ["VIEWS", "changes", "headline", "in_words", "unsaid"]


def show_fit(result: Result, page: Page) -> None:
    """The form's own estimates, the stock and its priors."""
    quartiles = result.config.form == "zhou"
    page.table(
        Text("Medians and quartiles of the pairs") if quartiles else Text("Estimates, with 95 % limits"),
        [Column(""), Column(Text("Estimate"), "s"), Column(Text("From"), "s"), Column(Text("To"), "s")],
        [
            (row.name, *map(amount, (row.estimate, row.lower, row.upper)))
            for row in result.tables["fit"]["parameters"].itertuples()
        ],
    )
    pairs = result.stages["fit"].manifest.facts["pairs"]
    page.say(Text("{pairs:,} pairs of r and K could have given these catches.", pairs=pairs))
    show_stock(result, page)


def show_model(result: Result, page: Page) -> None:
    """Its form, and what is believed of the stock."""
    config = result.config
    page.say(
        Text(
            "A catch-only method keeps the stocks that could have given the catches and ended within the assumed "
            "range of biomass. Its status follows mostly from that range."
        )
    )
    ranges = {"first": config.depletion.first, "middle": config.depletion.middle and config.depletion.middle.range}
    rows = [
        (Text("Method"), {"cmsy": "CMSY", "zhou": "Zhou", "ocom": "OCOM"}[config.form]),
        *(
            (f"{name}_depletion", ends and Text("{low:g} to {high:g}", low=ends[0], high=ends[1]))
            for name, ends in (ranges | {"last": config.depletion.last}).items()
        ),
        (Text("Draws"), Text("{value:,.0f}", value=config.draws)),
    ]
    show_assumptions(rows, page)


VIEWS = SHARED | {"fit": show_fit, "model": show_model}
