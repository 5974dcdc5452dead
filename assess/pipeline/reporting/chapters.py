"""What a report says, and in what order: for one run, a set, or a comparison."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from importlib import import_module

import pandas as pd

import assess
from assess.core.stages import INTERNAL_TABLES, Notice
from assess.core.text import Language, Text
from assess.io.run_folder import REPORT
from assess.pipeline.assessment import STORED_CONFIG
from assess.pipeline.comparison import STAGE, Comparison
from assess.pipeline.findings import Findings
from assess.pipeline.milestones import differences
from assess.pipeline.reporting import views
from assess.pipeline.reporting.headings import HELD_NOTE, illustrative_note, milestone_line
from assess.pipeline.reporting.sets import changed_states, illustrative_members, show_set
from assess.pipeline.results import Result
from assess.pipeline.set_runner import SUMMARY, SetResult
from assess.report.document import Document, Sheet
from assess.report.drawing import Figure, Section
from assess.report.figures import uncertainty
from assess.report.figures.comparisons import comparison_figures, opinion_figures, set_figures
from assess.report.page import Column
from assess.report.result import Result as Shown
from assess.report.views import compare
from assess.report.views.opinions import show_opinions

# Each section, its title, and the stage whose view it shows.
_SECTIONS: tuple[tuple[Section, Text, str], ...] = (
    ("data", Text("Data"), "load"),
    ("fit", Text("Fit"), "fit"),
    ("diagnostics", Text("Diagnostics"), "diagnose"),
    ("population", Text("Population"), "population"),
    ("reference_points", Text("Reference points and status"), "status"),
    ("projections", Text("Advice and projections"), "cba"),
    ("posterior", Text("Posterior"), "sample"),
    ("uncertainty", Text("Methods of uncertainty, side by side"), "uncertainty"),
    ("strategies", Text("Harvest rules under test"), "mse"),
)
_MOST_CHANGES, _MOST_WARNINGS = 12, 4


def run_report(result: Result, previous: Result | None, language: Language) -> Document:
    """One assessment."""
    config = result.run.config
    document = Document(
        language, config.title or config.name, milestone_line(config, result.run.record), bool(result.illustrative)
    )
    _alarms(document, result.findings)
    if result.illustrative:
        document.say(illustrative_note(result.illustrative), "dim")
    for sentence in views.headline(result):
        document.say(sentence, "key")
    document.heading(Text("Since the last milestone"), 2)
    if previous:
        document.items([*views.changes(previous, result), *_changed_inputs(previous, result)])
    else:
        document.say(Text("There is no earlier milestone beside this run to compare it with."), "dim")
    _warnings(document, _gravest(result), _missing(result, result.run.assessment.method.routine))
    _accepted(document, result.findings)
    document.begin_body()
    _sections(document, result, level=1)
    _record(document, result.run.assessment.copies(), [result])
    document.sheets += _sheets(result)
    return document


def set_report(result: SetResult, previous: SetResult | None, language: Language) -> Document:
    """A summary of all members, and a chapter on each that asks for one."""
    run, results = result.run, result.results
    document = Document(
        language, run.config.title or run.config.name, milestone_line(run.config, run.record), result.illustrative
    )
    _alarms(document, result.findings)
    if result.illustrative:
        document.say(illustrative_note(illustrative_members(result)), "dim")
    show_set(result, document)
    document.heading(Text("Since the last milestone"), 2)
    if previous:
        document.items(changed_states(previous, result))
    else:
        document.say(Text("There is no earlier milestone beside this run to compare it with."), "dim")
    failures = [f"{name}: {' '.join(failure.render(language).split())}" for name, failure in result.failures.items()]
    _warnings(document, result.warnings, failures)
    _accepted(document, result.findings)
    document.begin_body()
    if figures := list(set_figures(result.tables[SUMMARY]["members"])):
        document.heading(Text("All stocks"))
    for figure in figures:
        document.figure(figure)
    for name, member in results.items():
        if REPORT in run.members[name].stages:
            document.heading(member.run.config.title or name)
            document.say(Text("Member {name}.", name=name), "dim")
            for sentence in views.headline(member):
                document.say(sentence, "key")
            if said := [*_missing(member, run.members[name].stages), *(notice.text for notice in _gravest(member))]:
                document.items(said, "warnings")
            _sections(document, member, level=2, prefix=f"{name}-")
    _record(document, run.copies(), list(results.values()))
    stacked: dict[tuple[str, str], dict[str, pd.DataFrame]] = defaultdict(dict)
    for name, member in results.items():
        for sheet in _sheets(member):
            stacked[member.run.config.method, sheet.name][name] = sheet.table
    document.sheets.append(Sheet(f"{SUMMARY}/members", result.tables[SUMMARY]["members"]))
    for (method, name), tables in stacked.items():
        table = pd.concat(tables, names=["member"]).reset_index(level="member")
        document.sheets.append(Sheet(f"{method}/{name}", table))
    return document


def comparison_report(comparison: Comparison, language: Language) -> Document:
    """Runs side by side."""
    tables, runs = comparison.tables, comparison.tables["runs"]
    document = Document(
        language, Text("Comparison of assessments"), " · ".join(runs["run"]), bool(runs["illustrative"].any())
    )
    for sentence in compare.headline(tables):
        document.say(sentence, "key")
    _warnings(document, comparison.warnings, [])
    document.begin_body()
    document.heading(Text("Figures"))
    for figure in comparison_figures(tables):
        document.figure(figure)
    document.heading(Text("Tables"))
    compare.show_comparison(tables, document)
    document.sheets += [Sheet(f"{STAGE}/{name}", table) for name, table in tables.items()]
    return document


def opinion_report(comparison: Comparison, language: Language) -> Document:
    """One stock by its own method, and by simpler ones."""
    tables, config = comparison.tables, comparison.first
    subtitle = Text("A second opinion on milestone {milestone}", milestone=config.milestone)
    document = Document(language, config.title or config.name, subtitle, bool(tables["runs"]["illustrative"].any()))
    _warnings(document, comparison.warnings, [])
    document.begin_body()
    document.heading(Text("Tables"))
    show_opinions(tables, document)
    for figure in opinion_figures(tables):
        document.figure(figure)
    document.sheets += [Sheet(f"{STAGE}/{name}", table) for name, table in tables.items()]
    return document


def figures_of(result: Shown) -> list[Figure]:
    """All that a result's stages can show."""
    of_method = import_module(f"assess.methods.{result.config.method}.figures")
    return [*of_method.figures(result), *uncertainty.figures(result)]


def _sections(document: Document, result: Result, level: int, prefix: str = "") -> None:
    figures = figures_of(result)
    for section, title, stage in _SECTIONS:
        own, shown = [figure for figure in figures if figure.section == section], views.can_show(result, stage)
        if own or shown:
            document.heading(title, level)
        if shown:
            views.show(result, stage, document)
        if shown and stage == "diagnose":
            unsaid = views.unsaid(result)
            if findings := [notice.text for notice in result.stages[stage].manifest.notices if notice in unsaid]:
                document.items(findings, "warnings")
        for figure in own:
            document.figure(figure, prefix)


def _gravest(result: Result) -> list[Notice]:
    """All warnings if they fit a first screen. Otherwise the checks that only warn are left to their own section."""
    if len(result.warnings) <= _MOST_WARNINGS:
        return result.warnings
    checks = result.stages["diagnose"].manifest.notices if "diagnose" in result.stages else []
    milder = [notice for notice in checks if not notice.code.startswith("fail")]
    milder = milder[max(_MOST_WARNINGS - 1 - (len(result.warnings) - len(milder)), 0) :]
    rest = Notice("diagnose_warned", Text("The diagnostics give {count} more warning(s).", count=len(milder)))
    return [notice for notice in result.warnings if notice not in milder] + [rest] * bool(milder)


def _missing(result: Result, wanted: Sequence[str]) -> list[Text]:
    return [
        Text("`assess {stage}` has not run on this config and these data, so it is left out.", stage=stage)
        for stage in wanted
        if stage not in (*result.stages, REPORT)
    ]


def _warnings(document: Document, notices: Sequence[Notice], first: Sequence[Text | str]) -> None:
    document.heading(Text("Warnings"), 2)
    notices = [notice for notice in notices if not (document.held and notice.level == "alarm")]
    if notices or first:
        document.items([*first, *(notice.text for notice in notices)], "warnings")
    else:
        document.say(Text("There are none."), "dim")


def _alarms(document: Document, findings: Findings) -> None:
    document.held = findings.held
    if findings.held:
        document.say(HELD_NOTE, "bold")
        document.items([notice.text for notice in findings.alarms], "warnings")


def _accepted(document: Document, findings: Findings) -> None:
    if findings.accepted:
        document.heading(Text("Findings that the analyst accepts"), 2)
        document.items(
            Text("{finding} Reason: {reason}", finding=notice.text, reason=reason)
            for notice, reason in findings.accepted
        )


def _changed_inputs(previous: Result, result: Result) -> list[Text]:
    data, settings = differences(previous.run.assessment, result.run.assessment)

    def some(keys: list[str]) -> list[str | Text]:
        more = [Text("and {count} more", count=len(keys) - _MOST_CHANGES)] if len(keys) > _MOST_CHANGES else []
        return [*keys[:_MOST_CHANGES], *more]

    return [
        Text("Data that changed: {keys}.", keys=some(data)) if data else Text("The data files are the same."),
        Text("Settings that changed: {keys}.", keys=some(settings)) if settings else Text("The settings are the same."),
    ]


def _record(document: Document, copies: dict[str, bytes], results: Sequence[Result]) -> None:
    """Enough for a reviewer to tell that another run is the same."""
    document.heading(Text("Config and inputs"))
    inputs = [
        (name, hashlib.sha256(content).hexdigest())
        for name, content in copies.items()
        if not name.startswith("source/")
    ]
    document.table(Text("The files in the run folder's load/"), [Column(Text("File")), Column("SHA-256")], inputs)
    manifests = [stage.manifest for result in results for stage in result.stages.values()]
    versions = sorted(
        {f"{package} {version}" for manifest in manifests for package, version in manifest.versions.items()}
    )
    document.say(
        Text(
            "Computed by {time} UTC, with {versions}. This report was made by assess {version}.",
            time=max((manifest.created for manifest in manifests), default="")[:16].replace("T", " "),
            versions=versions,
            version=assess.__version__,
        )
    )
    document.listing(Text("The whole config"), copies[STORED_CONFIG].decode())


def _sheets(result: Result) -> list[Sheet]:
    return [
        Sheet(f"{stage}/{name}", tables[name])
        for stage, tables in result.tables.items()
        for name in tables
        if f"{stage}/{name}" not in INTERNAL_TABLES
    ]
