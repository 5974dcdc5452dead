"""Results as sentences and tables, which the terminal and the report both show.

Each method has a module `views`, with:

- `VIEWS`, a function from a result and a `Page` for each of its stages;
- `headline(result)`, the one to three sentences that sum up whichever stages have run.

It may also have `in_words(result)`, which takes the headline's place on a first page, and `changes(previous, result)`.
Only the report shows its views "data", "model" and "population". Its view "decision" has the first page's tables.
"""

from importlib import import_module
from typing import Any

from assess.core.stages import Notice
from assess.core.text import Text
from assess.report.page import Page
from assess.report.result import Result
from assess.report.views import uncertainty
from assess.report.views.files import show_files

_NEEDS = {"data": "load", "model": "load", "decision": "load", "population": "fit"}


def show(result: Result, stage: str, page: Page) -> None:
    """One stage's results."""
    if stage == "load" and not page.for_committee:
        show_reading(result, page)
    _views(result)[stage](result, page)
    for note in uncertainty.source_notes(result, (stage,)):
        page.say(note, "bold")


def show_reading(result: Result, page: Page) -> None:
    """How the files were read, and what was noted in them."""
    if "files" in result.tables["load"]:
        show_files(result.tables["load"]["files"], page)
    for notice in result.stages["load"].manifest.notices:
        if notice.level == "note":
            page.say(Text("Note: {text}", text=notice.text), "dim")


def can_show(result: Result, view: str) -> bool:
    """Whether the method has a view, and the run has its results."""
    if view == "uncertainty":
        return uncertainty.compared(result) is not None
    return view in _views(result) and _NEEDS.get(view, view) in result.stages


def changes(previous: Result, result: Result) -> list[Text]:
    """What an earlier milestone found, and how far the results have moved from it."""
    then = [
        Text("At {milestone}: {text}", milestone=previous.config.milestone, text=each) for each in headline(previous)
    ]
    own = getattr(_module(result), "changes", None)
    return (own(previous, result) if own else []) or then


def headline(result: Result) -> list[Text]:
    """What a set's summary says of a run."""
    said = _module(result).headline(result) + uncertainty.source_notes(result)
    only_sampled = "sample" in result.stages and not {"status", "cba"} & result.stages.keys()
    return [*said, uncertainty.sample_sentence(result)] if only_sampled else said


def in_words(result: Result) -> list[Text]:
    """What a first page opens with, and `run` ends with."""
    own = getattr(_module(result), "in_words", None)
    judged = {"status", "cba"} & result.stages.keys()
    return own(result) + uncertainty.source_notes(result) if own and judged else headline(result)


def unsaid(result: Result) -> list[Notice]:
    """The warnings to add once the stages are shown. A method whose views show some of them has its own `unsaid`."""
    own = getattr(_module(result), "unsaid", None)
    return own(result) if own else list(result.warnings)


def _views(result: Result) -> dict[str, Any]:
    return {"sample": uncertainty.show_sample, "uncertainty": uncertainty.show_compared} | _module(result).VIEWS


def _module(result: Result) -> Any:
    return import_module(f"assess.methods.{result.config.method}.views")
