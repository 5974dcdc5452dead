"""`report`: from a run folder's stored results to its report/ folder. Nothing is ever fitted here."""

import hashlib
import json
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import assess
from assess.core.errors import AssessError, Place
from assess.core.stages import Notice, Progress, StageOutput
from assess.core.text import Language, Text
from assess.io import run_folder
from assess.io.files import shown
from assess.io.run_folder import REPORT, digests
from assess.pipeline.milestones import previous_milestone
from assess.pipeline.publishing import check_folder, locked
from assess.pipeline.results import Result, stored_result
from assess.pipeline.runner import describe
from assess.pipeline.runs import Run
from assess.pipeline.set_runner import SetResult, stored_set
from assess.pipeline.sets import SetRun

if TYPE_CHECKING:  # it imports pandas, which a config's error should not wait for
    from assess.pipeline.comparison import Comparison

FORMATS = ("html", "pdf", "xlsx")


@dataclass(frozen=True)
class Report:
    """A report's page, PDF and workbook, in the language asked for. Its figures are in `folder`, under figures/."""

    folder: Path
    files: list[Path]
    warnings: list[Notice]
    reused: bool
    illustrative: bool
    held: bool = False


def report(run: Run | SetRun, language: Language, force: bool = False, progress: Progress | None = None) -> Report:
    """The report of a run, of a set, or of the member that was chosen."""
    progress = progress or Progress()
    if isinstance(run, SetRun) and run.chosen:
        outcome = stored_set(run).members[run.chosen]
        if outcome.stored is None:
            raise outcome.failure or _nothing_stored(run.folder)
        run = outcome.stored.run
    if not run.folder.is_dir():
        raise _nothing_stored(run.folder)
    with locked(run.folder, progress):
        result, previous = _stored(run), (earlier := previous_milestone(run)) and _stored(earlier)
        if not _stages(result):
            raise _nothing_stored(run.folder)
        previous = previous if previous and _stages(previous) else None
        copies = run.copies() if isinstance(run, SetRun) else run.assessment.copies()
        source = [
            _stages(result),
            previous and _stages(previous),
            digests(copies),
            run.record.overrides,
            run.record.case,
        ]
        source += [[notice.identity for notice in result.warnings], list(getattr(result, "failures", ()))]
        chapter = "set_report" if isinstance(run, SetRun) else "run_report"
        wanted = run.config.report.formats or FORMATS
        made = _publish(run.folder, source, chapter, (result, previous, language), wanted, force, progress)
        return replace(made, held=result.held)


def report_comparison(
    comparison: "Comparison", language: Language, progress: Progress | None = None, chapter: str = "comparison_report"
) -> Report:
    """The report of runs side by side, beside their tables."""
    folder, progress = comparison.folder.parent, progress or Progress()
    with locked(folder, progress):
        manifest = run_folder.read_manifest(comparison.folder)
        source = [manifest and manifest.tables, [notice.code for notice in comparison.warnings]]
        return _publish(
            folder,
            source,
            chapter,
            (comparison, language),
            comparison.first.report.formats or FORMATS,
            False,
            progress,
        )


def _publish(
    folder: Path,
    source: Any,
    chapter: str,
    arguments: tuple[Any, ...],
    wanted: Sequence[str],
    force: bool,
    progress: Progress,
) -> Report:
    """Files in another language stay, for as long as they show the same results."""
    check_folder(folder, [REPORT])
    language, began, home = arguments[-1], time.perf_counter(), folder / REPORT
    key = hashlib.sha256(json.dumps([assess.__version__, source]).encode()).hexdigest()
    manifest, main = (
        run_folder.read_manifest(home),
        [f"{'tables' if kind == 'xlsx' else 'report'}.{language}.{kind}" for kind in wanted],
    )
    listed = manifest.facts["files"] if manifest and manifest.key == key else {}
    found = {name: (home / name).read_bytes() for name in listed if (home / name).is_file()}
    kept = {name: found[name] for name, digest in digests(found).items() if digest == listed[name]}
    if manifest and not force and len(kept) == len(listed) and set(main) <= kept.keys() and not manifest.warnings:
        return Report(home, [home / name for name in main], [], True, manifest.illustrative)

    from assess.pipeline.reporting import chapters  # matplotlib takes a second to import
    from assess.report import writing

    files, warnings = writing.make_files(getattr(chapters, chapter), arguments, wanted, progress)
    files = kept | files
    illustrative = _illustrative(arguments[0])
    manifest = describe(
        REPORT,
        StageOutput({}, warnings, {"files": digests(files)}),
        key=key,
        config_key=key,
        needs={},
        seed=0,
        timings={"compute": round(time.perf_counter() - began, 3)},
        illustrative=illustrative,
    )
    run_folder.publish(folder, REPORT, run_folder.prepare_stage(folder, run_folder.store(manifest, {}), files))
    return Report(home, [home / name for name in main], warnings, False, illustrative)


def _stored(run: Run | SetRun) -> Result | SetResult:
    return stored_set(run) if isinstance(run, SetRun) else stored_result(run)


def _stages(result: Result | SetResult) -> list[Any]:
    """What tells one state of the results from another."""
    results = result.results if isinstance(result, SetResult) else {"": result}
    return [
        [member, name, stage.manifest.key, stage.manifest.tables]
        for member, each in results.items()
        for name, stage in each.stages.items()
    ]


def _illustrative(subject: "Result | SetResult | Comparison") -> bool:
    if isinstance(subject, Result | SetResult):
        return bool(subject.illustrative)
    return bool(subject.tables["runs"]["illustrative"].any())


def _nothing_stored(folder: Path) -> AssessError:
    problem = Text("There are no results for this config and these data, and a report never fits.")
    return AssessError(problem, Text("Use `assess run`, which ends with the report."), Place(shown(folder)))
