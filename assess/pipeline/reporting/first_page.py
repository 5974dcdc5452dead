"""The page that a committee decides on: the state, the advice, what has changed, and the findings that matter most."""

import json
from collections.abc import Sequence

from assess.core.stages import Notice, Table
from assess.core.text import Text
from assess.pipeline.findings import Findings
from assess.pipeline.gravity import called, gravest_first
from assess.pipeline.milestones import differences
from assess.pipeline.reporting import views
from assess.pipeline.reporting.headings import HELD_NOTE
from assess.pipeline.results import Result
from assess.report.document import Document
from assess.report.drawing import Figure
from assess.report.result import Result as Shown

_MOST_CHANGES, _MOST_FINDINGS, _MOST_OF_SET, _MOST_STEPS = 6, 4, 6, 3


def show_alarms(document: Document, findings: Findings) -> None:
    """They come before anything that could be acted on."""
    if findings.held:
        document.say(HELD_NOTE, "bold")
        document.items([notice.text for notice in findings.alarms], "warnings")


def show_decision(document: Document, result: Shown, figures: Sequence[Figure], prefix: str = "") -> None:
    """The state and the advice in words, and then the phase plot beside their tables."""
    for sentence in views.in_words(result):
        document.say(sentence, "key")
    small = next((figure for figure in figures if figure.section == "decision"), None)
    if small:
        with document.group("beside"):
            document.figure(small, prefix)
            views.show(result, "decision", document)
    elif views.can_show(result, "decision"):
        views.show(result, "decision", document)


def show_changes(document: Document, previous: Result, result: Result, bridge: Table | None) -> None:
    """How the results have moved, and why."""
    data, settings = differences(previous.run.assessment, result.run.assessment)

    def some(keys: list[str]) -> list[str | Text]:
        assert document.names
        named = list(dict.fromkeys(map(document.names.setting, keys)))
        more = [Text("and {count} more", count=len(named) - _MOST_CHANGES)] if len(named) > _MOST_CHANGES else []
        return [*named[:_MOST_CHANGES], *more]

    said = [
        Text("Data that changed: {keys}.", keys=some(data)) if data else Text("The data files are the same."),
        Text("Settings that changed: {keys}.", keys=some(settings)) if settings else Text("The settings are the same."),
    ]
    document.items([*views.changes(previous, result), *said, *([] if bridge is None else _causes(bridge))])


def show_gravest(
    document: Document, notices: Sequence[Notice], tally: list[Text], first: Sequence[Text], of_set: bool = False
) -> None:
    """The few that move the advice most, after any that must come first, and how many there are in all."""
    document.heading(Text("Findings that bear most on the advice"), 2)
    others = gravest_first(notice for notice in notices if notice.level != "alarm")
    if others or first:
        document.items([*first, *map(called, others[: _MOST_OF_SET if of_set else _MOST_FINDINGS])], "warnings")
    if tally and of_set:
        text = Text("In all: {tally}. Each chapter has its own, and the section on findings has the rest.", tally=tally)
        document.say(text, "dim")
    elif tally:
        more = Text("In all: {tally}. The section on findings has the rest.", tally=tally)
        document.say(more if len(others) > _MOST_FINDINGS else Text("In all: {tally}.", tally=tally), "dim")
    elif not first:
        document.say(Text("There are none."), "dim")


def leaves_out(findings: Findings) -> bool:
    """Whether there are findings that `show_gravest` has no room for."""
    return bool(findings.accepted) or len(set(findings.warnings)) - len(findings.alarms) > _MOST_FINDINGS


def _causes(bridge: Table) -> list[Text]:
    moves = bridge["cba_t"].dropna().diff().dropna()
    steps = [
        Text(
            "{step} ({tonnes:+z,.0f} t)", step=Text.from_json(json.loads(bridge["change_parts"][at])), tonnes=moves[at]
        )
        for at in moves.abs().nlargest(_MOST_STEPS).index
    ]
    text = Text("What moves the median CBA for {year} most: {steps}.", year=bridge["cba_year"][0], steps=steps)
    return [text] if steps else []
