"""A catch-only assessment's results."""

from assess.core.text import Text
from assess.report.page import Column, Page
from assess.report.result import Result
from assess.report.views.diagnose import unsaid
from assess.report.words import amount
from assess.surplus.views import SHARED, headline, show_stock

__all__ = ["VIEWS", "headline", "unsaid"]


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


VIEWS = SHARED | {"fit": show_fit}
