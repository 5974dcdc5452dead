"""An integrated model's results."""

from assess.config.timeline import time_label
from assess.core.text import Text
from assess.methods.integrated.views.fit import show_fit, show_load, show_population
from assess.methods.integrated.views.mse import show_mse
from assess.methods.integrated.views.other_results import with_other_results
from assess.report.page import Page
from assess.report.result import Result
from assess.report.views.cba import cba_sentences, show_cba
from assess.report.views.diagnose import show_diagnose, unsaid
from assess.report.views.status import show_status, status_sentences

__all__ = ["VIEWS", "changes", "headline", "unsaid"]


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
    "population": show_population,
}


def headline(result: Result) -> list[Text]:
    """The latest status, and this milestone's CBA."""
    said = status_sentences(result) if "status" in result.stages else []
    said += cba_sentences(result) + _about_scale(result) if "cba" in result.stages else []
    if not said and "fit" in result.stages:
        last = result.tables["fit"]["quantities"].query("quantity == 'ssb'").iloc[-1]
        said.append(Text("SSB in {time} is {ssb:,.0f} t.", time=time_label(last["time"]), ssb=last["estimate"]))
    return said


def changes(previous: Result, result: Result) -> list[Text]:
    """The SSB of the last time that both milestones have, and the earlier one's status and CBA."""
    said, then, both = [], previous.config.milestone, previous.stages.keys() & result.stages.keys()
    if "fit" in both:
        old, new = (
            each.tables["fit"]["quantities"].query("quantity == 'ssb'").set_index("time")["estimate"]
            for each in (previous, result)
        )
        for time in old.index.intersection(new.index)[-1:]:
            said.append(
                Text(
                    "SSB in {time} is now put at {new:,.0f} t, against {old:,.0f} t at {milestone} ({change:+.1%}).",
                    time=time_label(time),
                    new=new[time],
                    old=old[time],
                    milestone=then,
                    change=new[time] / old[time] - 1,
                )
            )
    sentences = status_sentences(previous)[-1:] if "status" in both else []
    sentences += cba_sentences(previous) if "cba" in both else []
    return said + [Text("At {milestone}: {text}", milestone=then, text=each) for each in sentences]
