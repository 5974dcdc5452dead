"""An integrated model's results."""

from assess.config.timeline import time_label
from assess.core.text import Text
from assess.methods.integrated.views.fit import show_fit, show_load, show_population
from assess.methods.integrated.views.model import show_data, show_model
from assess.methods.integrated.views.mse import show_mse
from assess.methods.integrated.views.other_results import with_other_results
from assess.report.page import Page
from assess.report.result import Result
from assess.report.views import decision
from assess.report.views.cba import cba_sentences, show_cba
from assess.report.views.decision import changes
from assess.report.views.diagnose import show_diagnose, unsaid
from assess.report.views.status import show_status, status_sentences

__all__ = ["VIEWS", "changes", "headline", "in_words", "unsaid"]


def _show_cba(result: Result, page: Page) -> None:
    show_cba(result, page)
    for sentence in _about_scale(result):
        page.say(sentence, "bold")


def _about_scale(result: Result) -> list[Text]:
    """It stands beside the advice even once it is accepted, since it is part of what the figure means."""
    loose = any(notice.code == "scale_not_determined" for notice in result.stages["fit"].manifest.notices)
    return [Text("The data do not fix the stock's size, so this CBA may be wrong by a large factor.")] * loose


VIEWS = {
    "load": show_load,
    "fit": with_other_results("fit", show_fit),
    "diagnose": show_diagnose,
    "status": with_other_results("status", show_status),
    "cba": with_other_results("cba", _show_cba),
    "mse": show_mse,
    "data": show_data,
    "model": show_model,
    "population": show_population,
    "decision": decision.show_decision,
}


def headline(result: Result) -> list[Text]:
    """The latest status, and this milestone's CBA."""
    said = status_sentences(result) if "status" in result.stages else []
    said += cba_sentences(result) + _about_scale(result) if "cba" in result.stages else []
    if not said and "fit" in result.stages:
        last = result.tables["fit"]["quantities"].query("quantity == 'ssb'").iloc[-1]
        said.append(Text("SSB in {time} is {ssb:,.0f} t.", time=time_label(last["time"]), ssb=last["estimate"]))
    return said


def in_words(result: Result) -> list[Text]:
    """The same, for a first page."""
    return decision.in_words(result) + (_about_scale(result) if "cba" in result.stages else []) or headline(result)
