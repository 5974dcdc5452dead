"""A food web's results."""

from assess.core.stages import Notice
from assess.core.text import Text
from assess.methods.food_web.views.advice import fishing_verdict, show_cba, show_status
from assess.methods.food_web.views.diagnose import show_diagnose
from assess.methods.food_web.views.fit import balance_verdict, fit_verdict, show_fit, show_load, size
from assess.report.result import Result

VIEWS = {"load": show_load, "fit": show_fit, "diagnose": show_diagnose, "status": show_status, "cba": show_cba}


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
