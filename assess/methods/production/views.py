"""A production model's results."""

from assess.core.text import Text
from assess.report.page import Page
from assess.report.result import Result
from assess.report.views.description import setting, show_assumptions
from assess.report.views.diagnose import unsaid
from assess.report.views.fitting import show_parameters, show_search
from assess.surplus.views import SHARED, changes, headline, in_words, show_stock

__all__ = ["VIEWS", "changes", "headline", "in_words", "unsaid"]


def show_fit(result: Result, page: Page) -> None:
    """The estimates, the objective, the stock and its priors."""
    show_parameters(result.tables["fit"]["parameters"], page)
    show_search(result.stages["fit"].manifest.facts, result.tables["fit"], page)
    show_stock(result, page)


def show_model(result: Result, page: Page) -> None:
    """Its form. The fit's section has the priors."""
    config = result.config
    page.say(
        Text(
            "A production model follows one biomass, which grows by Pella and Tomlinson's curve and falls by the "
            "catch. It is fitted to the indices, and knows nothing of ages or lengths."
        )
    )
    continuous = Text("continuous, in {steps} steps a year, with F as a random walk", steps=config.steps)
    shape, sd = config.population.shape, config.population.process_sd
    named = shape.capitalize() if isinstance(shape, str) else None
    usual = Text("estimated, with a prior") if config.time == "continuous" else "Schaefer"
    at = config.population.msy_at and Text("MSY at {share:.0%} of K", share=config.population.msy_at)
    rows = [
        (Text("Time"), continuous if config.time == "continuous" else Text("yearly, with the catch taken as exact")),
        (Text("Shape of the curve"), at or named or (usual if shape is None else setting(shape))),
        (Text("Process error"), Text("estimated, with a prior") if sd is None else setting(sd)),
        (Text("Indices"), list(config.surveys)),
        (Text("Search"), Text("{count} start(s)", count=config.search.starts)),
    ]
    show_assumptions(rows, page)


VIEWS = SHARED | {"fit": show_fit, "model": show_model}
