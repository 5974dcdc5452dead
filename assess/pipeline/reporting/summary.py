"""A result in a few lines, for Python's prompt and for a notebook."""

from collections.abc import Sequence

from assess.core.text import Language, Text
from assess.pipeline.reporting import views
from assess.pipeline.reporting.headings import HELD_NOTE, few, illustrative_note
from assess.report.result import Result


def _held(result: Result) -> list[Text]:
    return [HELD_NOTE] * any(notice.level == "alarm" for notice in result.warnings)


def as_text(result: Result, title: Text, illustrative: Sequence[str]) -> str:
    """Its headline, and what it holds."""
    language: Language = result.config.language
    lines = [title, *([illustrative_note(few(illustrative))] if illustrative else []), *_held(result)]
    lines += views.headline(result)
    lines.append(Text("Tables of: {stages}.", stages=list(result.stages)))
    if codes := list(dict.fromkeys(notice.code for notice in result.warnings)):
        lines.append(Text("Warnings: {codes}.", codes=few(codes)))
    return "\n  ".join(line.render(language) for line in lines)


def as_html(result: Result, title: Text, illustrative: Sequence[str]) -> str:
    """What the command would show of the stages that were asked for. All text is escaped."""
    from assess.report import formats  # these import matplotlib
    from assess.report.document import Document

    document = Document(result.config.language, title, "", bool(illustrative))
    document.heading(title, 2)
    if illustrative:
        document.say(illustrative_note(illustrative), "bold")
    for note in _held(result):
        document.say(note, "bold")
    for stage in (stage for stage in result.asked if views.can_show(result, stage)):
        views.show(result, stage, document)
    if warnings := views.unsaid(result):
        document.heading(Text("Warnings"), 3)
        document.items([notice.text for notice in warnings], "warnings")
    return formats.fragment(document)
