"""An integrated model's results."""

from assess.config.timeline import time_label
from assess.core.text import Text
from assess.pipeline.runner import Result
from assess.views.integrated.cba import cba_sentences, show_cba
from assess.views.integrated.diagnose import show_diagnose, tally
from assess.views.integrated.fit import show_fit, show_load
from assess.views.integrated.status import show_status, status_sentences

VIEWS = {"load": show_load, "fit": show_fit, "diagnose": show_diagnose, "status": show_status, "cba": show_cba}


def unsaid(result: Result) -> list[Text]:
    """The findings of `diagnose` are its results, so once they are shown, one line of warning will do."""
    shown = result.stages["diagnose"].manifest.notices if "diagnose" in result.asked else []
    others = [notice.text for notice in result.warnings if notice not in shown]
    return others + ([tally(result.stages["diagnose"].tables["summary"])] if shown else [])


def headline(result: Result) -> list[Text]:
    """The latest status, and this milestone's CBA."""
    said = status_sentences(result) if "status" in result.stages else []
    said += cba_sentences(result) if "cba" in result.stages else []
    if not said and "fit" in result.stages:
        last = result.tables["fit"]["quantities"].query("quantity == 'ssb'").iloc[-1]
        said.append(Text("SSB in {time} is {ssb:,.0f} t.", time=time_label(last["time"]), ssb=last["estimate"]))
    return said
