"""A virtual population analysis's results."""

from assess.core.text import Text
from assess.methods.vpa.views.advice import show_cba, show_status
from assess.methods.vpa.views.fit import show_diagnose, show_fit, show_load
from assess.methods.vpa.views.words import findings, outlook, scope
from assess.report.page import Page
from assess.report.result import Result
from assess.report.views.description import show_assumptions


def show_model(result: Result, page: Page) -> None:
    """The analysis."""
    config = result.config
    page.say(Text("A VPA rebuilds each cohort backwards from its catches at age, which it takes as exact."))
    rows = [
        (Text("Species"), list(config.species)),
        (Text("Steps in a year"), config.steps),
        (Text("Catch equation"), "Baranov" if config.equation == "exact" else Text("Pope's approximation")),
        (Text("Predators"), list(config.predation.predators) if config.predation else Text("none")),
    ]
    show_assumptions(rows, page)


VIEWS = {
    "model": show_model,
    "load": show_load,
    "fit": show_fit,
    "diagnose": show_diagnose,
    "status": show_status,
    "cba": show_cba,
}


def headline(result: Result) -> list[Text]:
    """The last SSB, what predation changes, and the first scenario's catch."""
    if "fit" not in result.stages:
        return [scope(result)]
    return [*findings(result), *([outlook(result)] if "cba" in result.stages else [])]
