"""A food web's results."""

from assess.core.stages import Notice
from assess.core.text import Text
from assess.methods.food_web.views.advice import fishing_verdict, show_cba, show_status
from assess.methods.food_web.views.diagnose import show_diagnose
from assess.methods.food_web.views.fit import balance_verdict, fit_verdict, show_fit, show_load, size
from assess.report.page import Page
from assess.report.result import Result
from assess.report.views.description import show_assumptions


def show_model(result: Result, page: Page) -> None:
    """The balance, and the dynamics."""
    config = result.config
    page.say(
        Text(
            "Ecopath balances what each group produces against what is eaten, caught or lost. Ecosim runs that "
            "balance through time."
        )
    )
    rows = [
        (Text("Area"), Text("{value:,.0f} km²", value=config.area_km2)),
        (Text("Vulnerability, unless given or estimated"), Text("{value:g}", value=config.ecosim.vulnerability)),
        (Text("Series"), list(config.series)),
        (Text("Years projected"), config.advice.years),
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
    """Whether the web balances, how well it fits, and where fishing stands."""
    tables = result.tables
    if "fit" not in tables:
        return [size(tables["load"])]
    sentences = [balance_verdict(tables["fit"])]
    if "models" in tables["fit"]:
        sentences.append(fit_verdict(tables["fit"]))
    if "msy" in tables.get("status", ()):
        sentences.append(fishing_verdict(tables["status"]))
    return sentences


def unsaid(result: Result) -> list[Notice]:
    """Once the checks are shown, the warning that points to them is not needed."""
    shown = "checks_not_passed" if "diagnose" in result.asked else None
    return [notice for notice in result.warnings if notice.code != shown]
