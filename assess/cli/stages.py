"""The commands that work on runs: the stages, the report and `compare`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from assess.cli import brief
from assess.cli.documents import heading_json, result_json, set_json, tables_json, warnings_json
from assess.cli.exits import HELD, fail_members, guarded, holds, warn
from assess.cli.terminal import Terminal
from assess.config.percentiles import parse_percentiles
from assess.core.errors import AssessError
from assess.core.stages import Notice
from assess.core.text import Text
from assess.io.files import shown
from assess.io.frozen import frozen_on
from assess.io.run_folder import REPORT
from assess.pipeline.findings import Findings
from assess.pipeline.reporting import views
from assess.pipeline.reporting.headings import HELD_NOTE, few, illustrative_note, run_title
from assess.pipeline.reporting.sets import illustrative_members, show_set
from assess.pipeline.reporting.stage import Report, report, report_comparison
from assess.pipeline.results import Result, stored_result
from assess.pipeline.runs import Flags, Run, open_run
from assess.pipeline.set_runner import SetResult, execute_any
from assess.pipeline.sets import SetRun, open_any

if TYPE_CHECKING:
    from assess.pipeline.comparison import Comparison


@dataclass(frozen=True)
class StageOptions:
    """The flags that all stages share."""

    config: Path | None
    out: Path | None
    as_json: bool
    overrides: Sequence[str] | None
    case: str | None
    force: bool
    strict: bool
    lang: str | None
    member: str | None
    scheduler: str | None
    percentiles: str | None = None
    only: str | None = None
    peels: int | None = None
    profile: str | None = None
    uncertainty: str | None = None
    verbose: bool = False


def run_stages(stage: str | None, options: StageOptions) -> int:
    """One stage, or all of them and then the report."""

    def action(terminal: Terminal) -> int:
        percentiles = None if options.percentiles is None else parse_percentiles(options.percentiles)
        only = None if options.only is None else [name.strip() for name in options.only.split(",")]
        run = open_any(options.config, options.out, options.overrides or (), options.case, options.member)
        uncertainty = options.uncertainty and str(options.uncertainty)
        run = run.with_flags(Flags(percentiles, options.peels, options.profile, only, uncertainty))
        terminal.language = terminal.language if options.lang else run.config.language
        terminal.brief = stage is None and not options.verbose and not options.as_json
        result: Result | SetResult | None = None
        if stage != REPORT:
            result = execute_any(run, stage, options.force, terminal, options.scheduler)
        warnings = list((result or Findings.of(run.warnings, run.config)).warnings)
        if not options.as_json and not terminal.brief:
            unsaid = _show(run, result, terminal)
            warnings = warnings if options.strict or unsaid is None else unsaid  # so that each can be accepted
        failures = result.failures if isinstance(result, SetResult) else {}
        made, nothing = None, isinstance(result, SetResult) and not result.results
        refusal = None
        if stage == REPORT or (stage is None and run.config.report.formats and not nothing):
            try:
                made = report(run, terminal.language, options.force, terminal)
                warnings += made.warnings
            except AssessError as error:  # the advice is still shown
                if not terminal.brief:
                    raise
                refusal = error
        if options.as_json:
            terminal.json(_json(run, result, made, terminal) | _report_json(made, terminal))
        else:
            if terminal.brief and result:
                _heading(result.run, result, terminal)
            _locate(result.run.folder if result else None, made, terminal)
            if terminal.brief and result:
                brief.show_briefly(result, terminal)
                warnings = (
                    warnings if options.strict else brief.gravest(result, made.warnings if made else [], terminal)
                )
            if (result and result.held) or (made and made.held):
                terminal.say(HELD_NOTE, "bold red")
        warned = warn(warnings, options.strict, terminal)
        if refusal:
            raise refusal
        return fail_members(failures, terminal) or HELD * (stage in (None, "cba") and holds(result)) or warned

    return guarded(action, options.lang, options.as_json, options.config or options.out)


def compare(
    runs: Sequence[Path],
    cases: Sequence[str],
    bridge: bool | None,
    out: Path | None,
    as_json: bool,
    strict: bool,
    lang: str | None,
) -> int:
    """`assess compare`. Its language and its report's formats are the first run's."""

    def action(terminal: Terminal) -> int:
        from assess.pipeline import comparison
        from assess.report.views.compare import show_comparison

        found = comparison.compare(runs, cases, bridge, out, terminal)
        return _conclude(found, show_comparison, "comparison_report", terminal, as_json, strict, lang)

    return guarded(action, lang, as_json, runs[0])


def second_opinion(
    config: Path | None, case: str | None, out: Path | None, as_json: bool, strict: bool, lang: str | None
) -> int:
    """`assess second-opinion`."""

    def action(terminal: Terminal) -> int:
        from assess.pipeline import second_opinion
        from assess.report.views.opinions import show_opinions

        run = open_run(config, case=case)
        terminal.language = terminal.language if lang else run.config.language
        found = second_opinion.second_opinion(run, out, terminal)
        if not as_json:
            terminal.say(run_title(run.config, run.record), "bold")
            if marked := run.config.illustrative():
                terminal.say(illustrative_note(marked), "bold yellow")
        return _conclude(found, show_opinions, "opinion_report", terminal, as_json, strict, lang)

    return guarded(action, lang, as_json, config)


def _conclude(
    found: "Comparison",
    show: Callable[..., None],
    chapter: str,
    terminal: Terminal,
    as_json: bool,
    strict: bool,
    lang: str | None,
) -> int:
    """Write a comparison's report, and print it."""
    terminal.language = terminal.language if lang else found.first.language
    made = report_comparison(found, terminal.language, terminal, chapter) if found.first.report.formats else None
    if as_json:
        heading = {
            "folder": shown(found.folder),
            "illustrative": bool(found.tables["runs"]["illustrative"].any()),
            "warnings": warnings_json(found.warnings, terminal),
        }
        terminal.json(heading | {"tables": tables_json(found.folder.name, found.tables)} | _report_json(made, terminal))
    else:
        show(found.tables, terminal)
        _locate(found.folder, made, terminal)
    return warn([*found.warnings, *(made.warnings if made else ())], strict, terminal)


def _heading(run: Run | SetRun, result: Result | SetResult | None, terminal: Terminal) -> None:
    terminal.say(run_title(run.config, run.record), "bold")
    own = result.illustrative if isinstance(result, Result) else run.config.illustrative()
    if marked := illustrative_members(result) if isinstance(result, SetResult) else own:
        terminal.say(illustrative_note(few(marked) if terminal.brief else marked), "bold yellow")
    if day := frozen_on(run.folder):
        terminal.say(Text("Frozen on {day}.", day=day), "bold")
    if result and result.held:
        terminal.say(HELD_NOTE, "bold red")


def _show(run: Run | SetRun, result: Result | SetResult | None, terminal: Terminal) -> list[Notice] | None:
    """Print the results. Return the warnings that they leave unsaid, or None if that is all of them."""
    if isinstance(result, Result) and views.can_show(result, "uncertainty"):  # beside any other that is stored
        result = replace(result, stages=stored_result(result.run).stages | result.stages)
    _heading(result.run if result else run, result, terminal)
    if isinstance(result, Result):
        for name in result.asked:
            views.show(result, name, terminal)
        if views.can_show(result, "uncertainty"):
            views.show(result, "uncertainty", terminal)
        return views.unsaid(result)
    if result:
        show_set(result, terminal)
    return None


def _locate(tables: Path | None, made: Report | None, terminal: Terminal) -> None:
    terminal.say()
    if tables:
        terminal.say(Text("Tables are in {folder}", folder=shown(tables)), "dim")
    if made:
        terminal.say(
            Text(
                "The report is in {folder}: {files}",
                folder=shown(made.folder),
                files=[path.name for path in made.files],
            )
        )


def _json(
    run: Run | SetRun, result: Result | SetResult | None, made: Report | None, terminal: Terminal
) -> dict[str, Any]:
    if result is None:
        heading = heading_json(run, bool(made and made.illustrative), Findings.of(run.warnings, run.config), terminal)
        return heading | {"held": bool(made and made.held)}
    return set_json(result, terminal) if isinstance(result, SetResult) else result_json(result, terminal)


def _report_json(made: Report | None, terminal: Terminal) -> dict[str, Any]:
    if made is None:
        return {}
    files = [shown(path) for path in made.files]
    return {REPORT: {"files": files, "reused": made.reused, "warnings": warnings_json(made.warnings, terminal)}}
