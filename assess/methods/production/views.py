"""A production model's results."""

from assess.report.page import Page
from assess.report.result import Result
from assess.report.views.diagnose import unsaid
from assess.report.views.fitting import show_parameters, show_search
from assess.surplus.views import SHARED, headline, show_stock

__all__ = ["VIEWS", "headline", "unsaid"]


def show_fit(result: Result, page: Page) -> None:
    """The estimates, the objective, the stock and its priors."""
    show_parameters(result.tables["fit"]["parameters"], page)
    show_search(result.stages["fit"].manifest.facts, result.tables["fit"], page)
    show_stock(result, page)


VIEWS = SHARED | {"fit": show_fit}
