"""A virtual population analysis's results."""

from assess.core.text import Text
from assess.pipeline.runner import Result
from assess.views.vpa.advice import show_cba, show_status
from assess.views.vpa.fit import show_diagnose, show_fit, show_load
from assess.views.vpa.words import findings, outlook, scope

VIEWS = {"load": show_load, "fit": show_fit, "diagnose": show_diagnose, "status": show_status, "cba": show_cba}


def headline(result: Result) -> list[Text]:
    """The last SSB, what predation changes, and the first scenario's catch."""
    if "fit" not in result.stages:
        return [scope(result)]
    return [*findings(result), *([outlook(result)] if "cba" in result.stages else [])]
