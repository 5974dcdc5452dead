"""What a report says, and in what order: for one run, a set, or a comparison."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import pandas as pd

from assess.advice.targets_config import StatusRules
from assess.config.schema import Config
from assess.core.stages import Table
from assess.core.text import Language, Text
from assess.io.run_folder import REPORT
from assess.pipeline.comparison import STAGE, Comparison, stacked
from assess.pipeline.findings import Findings
from assess.pipeline.gravity import called, gravest_first
from assess.pipeline.milestones import differences
from assess.pipeline.reporting import first_page, sets, views
from assess.pipeline.reporting.annex import sheets_of, write_annex
from assess.pipeline.reporting.headings import illustrative_note, milestone_line, stock_title
from assess.pipeline.reporting.own_text import OwnText
from assess.pipeline.results import Result
from assess.pipeline.set_runner import SUMMARY, SetResult
from assess.report.document import Document, Sheet
from assess.report.drawing import Figure
from assess.report.figures import uncertainty
from assess.report.figures.comparisons import comparison_figures, milestone_figure, opinion_figures, set_figures
from assess.report.names import Names
from assess.report.result import Result as Shown
from assess.report.views import compare
from assess.report.views.opinions import METHODS, show_opinions
from assess.report.views.rules import show_rules
from assess.report.words import SERIES

# Each section's title, and the views that it shows. The analyst's text and the figures go by the same names.
_SECTIONS: dict[str, tuple[Text, tuple[str, ...]]] = {
    "introduction": (Text("Introduction"), ()),
    "data": (Text("Data"), ("load", "data")),
    "model": (Text("Model"), ("model",)),
    "fit": (Text("Fit"), ("fit",)),
    "diagnostics": (Text("Diagnostics"), ("diagnose",)),
    "population": (Text("Population"), ("population",)),
    "reference_points": (Text("Reference points and status"), ("status",)),
    "projections": (Text("Advice and projections"), ("cba",)),
    "posterior": (Text("Posterior"), ("sample",)),
    "uncertainty": (Text("Methods of uncertainty, side by side"), ("uncertainty",)),
    "strategies": (Text("Harvest rules under test"), ("mse",)),
    "findings": (Text("Findings"), ()),
    "discussion": (Text("Discussion"), ()),
    "references": (Text("References"), ()),
}
_CLOSING = ("findings", "discussion", "references")


def run_report(
    result: Result, earlier: Sequence[Result], bridge: Table | None, outer: Config | None, language: Language
) -> Document:
    """One assessment.

    Args:
        earlier: its earlier milestones, latest first.
        bridge: from the first of those, if `compare` has made one.
        outer: the config of the set that it is a member of.
    """
    config, own = result.config, OwnText.of(result)
    names = Names.of(language, *(each.config for each in earlier[:1]), *([outer] if outer else []), config)
    subtitle = milestone_line(config, result.run.record)
    document = Document(language, stock_title(config), subtitle, bool(result.illustrative), result.held, names)
    figures = [*figures_of(result), *_against_earlier(result, earlier)]
    own.write("authors", document)
    first_page.show_alarms(document, result.findings)
    first_page.show_decision(document, result, figures)
    _summary(document, own)
    if earlier:
        document.heading(Text("Since the last milestone"), 2)
        first_page.show_changes(document, earlier[0], result, bridge)
    missing = _missing(result, result.run.assessment.method.routine)
    first_page.show_gravest(document, result.warnings, result.tally(result.warnings), missing)
    if result.illustrative:
        document.say(illustrative_note(list(dict.fromkeys(map(names.setting, result.illustrative)))), "dim")
    document.begin_body()
    _sections(document, result, own, figures)
    document.spell_out()
    notes = [notice.text for notice in result.warnings]
    if earlier and (keys := differences(earlier[0].run.assessment, result.run.assessment)[1]):
        notes.append(Text("Settings that changed: {keys}.", keys=[f"`{key}`" for key in keys]))
    write_annex(document, result.run.assessment.copies(), {"": result}, notes)
    document.sheets += sheets_of(result)
    return document


def set_report(result: SetResult, earlier: Sequence[SetResult], language: Language) -> Document:
    """A row for each stock, and a chapter on each member that asks for one."""
    run, results, own = result.run, result.results, OwnText.of(result)
    titles = sets.titles(result)
    names = Names.of(language, run.config, *(each.config for each in results.values())).with_labels(titles)
    subtitle = milestone_line(run.config, run.record)
    document = Document(language, stock_title(run.config), subtitle, result.illustrative, result.held, names)
    own.write("authors", document)
    first_page.show_alarms(document, result.findings)
    sets.show_stocks(result, document)
    sets.show_others(result, document)
    _summary(document, own)
    if earlier:
        document.heading(Text("Since the last milestone"), 2)
        document.items(sets.changed_states(earlier[0], result))
    first_page.show_gravest(
        document, sets.main_findings(result), sets.findings_tally(result), sets.failures(result), of_set=True
    )
    if result.illustrative:
        document.say(illustrative_note(sets.illustrative_members(result)), "dim")
    document.begin_body()
    for part in (part for part in _SECTIONS if own.has(part) and part not in _CLOSING):
        document.heading(_SECTIONS[part][0])
        own.write(part, document)
    summary = result.tables[SUMMARY]["members"]
    figures = list(set_figures(summary[[not run.members[name].case_of for name in summary["member"]]]))
    if figures or any(member.case_of for member in run.members.values()):
        document.heading(Text("All stocks"))
        document.names = names.with_labels(run.config.labels)
        for figure in figures:
            document.figure(figure)
        document.names = names
        sets.show_cases(result, document)
    for name in (name for name in sets.in_order(result) if sets.anchor(result, name)):
        _chapter(document, result, name)
        document.names = names
    _closing_of_set(document, result, own)
    document.spell_out()
    notes = [notice.text for notice in result.warnings]
    notes += [
        Text("{run}: {text}", run=f"`{name}`", text=each.render(language)) for name, each in result.failures.items()
    ]
    write_annex(document, run.copies(), results, notes)
    tables: dict[tuple[str, str], dict[str, pd.DataFrame]] = defaultdict(dict)
    for name, member in results.items():
        for sheet in sheets_of(member):
            tables[member.run.config.method, sheet.name][name] = sheet.table
    document.sheets.append(Sheet(f"{SUMMARY}/members", summary))
    for (method, name), each in tables.items():
        document.sheets.append(Sheet(f"{method}/{name}", pd.concat(each, names=["member"]).reset_index(level="member")))
    return document


def comparison_report(comparison: Comparison, language: Language) -> Document:
    """Runs side by side."""
    tables, runs = comparison.tables, comparison.tables["runs"]
    names, several = _names_of(comparison, language), len({run.config.name for run in comparison.runs.values()}) > 1
    labels = {}
    for label, run in comparison.runs.items():
        line = milestone_line(run.config, run.record)
        labels[label] = Text("{run}: {text}", run=stock_title(run.config), text=line) if several else line
    names = names.with_labels({label: text.render(language, names) for label, text in labels.items()})
    subtitle = "" if several else stock_title(comparison.first)
    document = Document(language, Text("Comparison of assessments"), subtitle, bool(runs["illustrative"].any()))
    document.names = names
    for sentence in compare.headline(tables):
        document.say(sentence, "key")
    _findings_of_runs(document, comparison)
    document.begin_body()
    document.heading(Text("Figures"))
    for figure in comparison_figures(tables):
        document.figure(figure)
    document.heading(Text("Tables"))
    compare.show_comparison(tables, document)
    document.spell_out()
    document.sheets += [Sheet(f"{STAGE}/{name}", table) for name, table in tables.items()]
    return document


def opinion_report(comparison: Comparison, language: Language) -> Document:
    """One stock by its own method, and by simpler ones."""
    tables, config = comparison.tables, comparison.first
    subtitle = Text("A second opinion on milestone {milestone}", milestone=config.milestone)
    document = Document(language, stock_title(config), subtitle, bool(tables["runs"]["illustrative"].any()))
    document.names = _names_of(comparison, language).with_labels(METHODS)
    show_opinions(tables, document)
    _findings_of_runs(document, comparison)
    document.begin_body()
    document.heading(Text("Figures"))
    for figure in opinion_figures(tables):
        document.figure(figure)
    document.spell_out()
    document.sheets += [Sheet(f"{STAGE}/{name}", table) for name, table in tables.items()]
    return document


def figures_of(result: Shown) -> list[Figure]:
    """All that a result's stages can show."""
    of_method = import_module(f"assess.methods.{result.config.method}.figures")
    return [*of_method.figures(result), *uncertainty.figures(result)]


def _names_of(comparison: Comparison, language: Language) -> Names:
    return Names.of(language, *(run.config for run in reversed(comparison.runs.values())))


def _findings_of_runs(document: Document, comparison: Comparison) -> None:
    document.held = any(notice.level == "alarm" for notice in comparison.warnings)
    if comparison.warnings:
        document.heading(Text("Findings"), 2)
        document.items(map(called, gravest_first(comparison.warnings)), "warnings")


def _summary(document: Document, own: OwnText) -> None:
    if own.has("summary"):
        document.heading(Text("Summary"), 2)
        own.write("summary", document)


def _chapter(document: Document, whole: SetResult, name: str) -> None:
    """A member's own first page, and its sections, which a screen folds away."""
    result, own = whole.results[name], OwnText.of(whole.results[name])
    document.heading(name, anchor=sets.anchor(whole, name))
    document.link(Text("↑ Back to the first page"), "top")
    document.names = Names.of(document.language, whole.run.config, result.config)
    figures = figures_of(result)
    own.write("authors", document)
    first_page.show_alarms(document, result.findings)
    first_page.show_decision(document, result, figures, f"{name}-")
    _summary(document, own)
    missing = _missing(result, whole.run.members[name].stages)
    first_page.show_gravest(document, result.warnings, result.tally(result.warnings), missing)
    document.level = 1
    _sections(document, result, own, figures, f"{name}-")
    document.level = 0


def _sections(document: Document, result: Result, own: OwnText, figures: Sequence[Figure], prefix: str = "") -> None:
    for part, (title, stages) in _SECTIONS.items():
        drawn = [figure for figure in figures if figure.section == part]
        shown = [stage for stage in stages if views.can_show(result, stage)]
        listed = part == "findings" and first_page.leaves_out(result.findings)
        if not (drawn or shown or listed or own.has(part)):
            continue
        with _section(document, title):
            own.write(part, document)
            for stage in shown:
                views.show(result, stage, document)
            if "status" in shown and isinstance(rules := getattr(result.config, "advice", None), StatusRules):
                show_rules(rules, document)
            if listed:
                document.say(Text("Those that move the advice most come first."))
                _all_findings(document, result.findings)
            for figure in drawn:
                document.figure(figure, prefix)


@contextmanager
def _section(document: Document, title: Text) -> Iterator[None]:
    if document.level:
        with document.group("folded", title):
            yield
    else:
        document.heading(title)
        yield


def _all_findings(document: Document, findings: Findings) -> None:
    if findings.warnings:
        document.items(map(called, gravest_first(findings.warnings)), "warnings")
    if findings.accepted:
        document.heading(Text("Findings that the analyst accepts"), 2)
        document.items(
            Text("{finding} Reason: {reason}", finding=document.sentences(notice.text), reason=reason)
            for notice, reason in findings.accepted
        )


def _closing_of_set(document: Document, result: SetResult, own: OwnText) -> None:
    others = {name: each.findings for name, each in result.results.items() if not sets.anchor(result, name)}
    others = {name: each for name, each in others.items() if each.warnings or each.accepted}
    for part in _CLOSING:
        listed = others if part == "findings" else {}
        if listed or own.has(part):
            document.heading(_SECTIONS[part][0], anchor="chapter-findings" * bool(listed))
            own.write(part, document)
        document.level = 1
        for name, findings in listed.items():
            with document.group("folded", name):
                _all_findings(document, findings)
        document.level = 0


def _missing(result: Result, wanted: Sequence[str]) -> list[Text]:
    titles = [title for title, stages in _SECTIONS.values() if set(stages) & set(wanted) - {*result.stages, REPORT}]
    return [Text("These parts have not been computed, and are left out: {parts}.", parts=titles)] * bool(titles)


def _against_earlier(result: Result, earlier: Sequence[Result]) -> list[Figure]:
    """For a method that has one stock's series. F and recruits are per step, so the steps must be the same."""

    def steps(each: Result) -> Any:
        return getattr(getattr(each.config, "years", None), "steps", 1)

    series = {
        each.config.milestone: table[table["quantity"].isin(SERIES)]
        for each in (result, *earlier)
        if (table := each.tables.get("fit", {}).get("quantities")) is not None
        and "species" not in table
        and steps(each) == steps(result)
    }
    table = stacked(series) if len(series) > 1 and result.config.milestone in series else None
    return [milestone_figure(table)] if table is not None and len(table) and table["time"].notna().all() else []
