"""A virtual population analysis's results."""

from assess.core.text import Text
from assess.methods.vpa.views.advice import show_cba, show_status
from assess.methods.vpa.views.fit import show_diagnose, show_fit, show_load
from assess.methods.vpa.views.words import findings, outlook, scope
from assess.report.result import Result

VIEWS = {"load": show_load, "fit": show_fit, "diagnose": show_diagnose, "status": show_status, "cba": show_cba}


def headline(result: Result) -> list[Text]:
    """The last SSB, what predation changes, and the first scenario's catch."""
    if "fit" not in result.stages:
        return [scope(result)]
    return [*findings(result), *([outlook(result)] if "cba" in result.stages else [])]
