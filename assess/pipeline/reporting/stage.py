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
from assess.io.run_folder import REPORT, SUPERSEDED, digests
from assess.pipeline.milestones import earlier_milestones
from assess.pipeline.publishing import check_folder, locked
from assess.pipeline.results import Result, stored_result
from assess.pipeline.runner import describe
from assess.pipeline.runs import Run
from assess.pipeline.set_runner import SetResult, stored_set
from assess.pipeline.sets import SetRun
from assess.report.painters import Painters

if TYPE_CHECKING:  # it imports pandas, which a config's error should not wait for
    from assess.pipeline.comparison import Comparison

FORMATS = ("html", "pdf", "xlsx")
_MOST_EARLIER = 4  # milestones in one figure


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
    progress, outer = progress or Progress(), None
    if isinstance(run, SetRun) and run.chosen:
        outer = run.config
        outcome = stored_set(run).members[run.chosen]
        if outcome.stored is None:
            raise outcome.failure or _nothing_stored(run.folder)
        run = outcome.stored.run
    if not run.folder.is_dir():
        raise _nothing_stored(run.folder)
    with locked(run.folder, progress):
        result = _stored(run)
        if not _stages(result):
            raise _nothing_stored(run.folder)
        others = earlier_milestones(run)[: 1 if isinstance(run, SetRun) else _MOST_EARLIER]
        earlier: list[Any] = [each for each in map(_stored, others) if _stages(each)]
        copies = run.copies() if isinstance(run, SetRun) else run.assessment.copies()
        source: list[Any] = [_stages(result), [*map(_stages, earlier)], digests(copies)]
        source += [run.record.overrides, run.record.case]
        source += [[notice.identity for notice in result.warnings], list(getattr(result, "failures", ()))]
        chapter, arguments = "set_report", (result, earlier)
        if isinstance(result, Result):
            from assess.pipeline.comparison import stored_bridge

            bridge = stored_bridge(earlier[0], result) if earlier else None
            source += [bridge is not None and bridge.to_json(), outer and outer.labels]
            chapter, arguments = "run_report", (*arguments, bridge, outer)  # type: ignore[assignment]
        wanted = run.config.report.formats or FORMATS
        made = _publish(run.folder, source, chapter, (*arguments, language), wanted, force, progress)
        return replace(made, held=result.held)


def report_comparison(
    comparison: "Comparison", language: Language, progress: Progress | None = None, chapter: str = "comparison_report"
) -> Report:
    """The report of runs side by side, beside their tables."""
    folder, progress = comparison.folder.parent, progress or Progress()
    with locked(folder, progress):
        manifest = run_folder.read_manifest(comparison.folder)
        source: list[Any] = [manifest and manifest.tables, [notice.code for notice in comparison.warnings]]
        source += [[run.config.title, run.config.labels] for run in comparison.runs.values()]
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
    current = manifest and manifest.key == key
    listed, kept = (manifest.facts["files"], _intact(home)) if manifest and current else ({}, {})
    if manifest and not force and len(kept) == len(listed) and set(main) <= kept.keys() and not manifest.warnings:
        return Report(home, [home / name for name in main], [], True, manifest.illustrative)

    progress.begin(Text("Writing the report"))
    earlier = {} if force else _figures_in(folder / SUPERSEDED / REPORT, language) | _figures_in(home, language)
    with Painters().start(0 if earlier or chapter not in ("run_report", "set_report") else 1) as painters:
        from assess.pipeline.reporting import chapters  # matplotlib takes a second to import
        from assess.report import writing

        made = writing.make_files(getattr(chapters, chapter)(*arguments), wanted, earlier, painters)
    files, warnings = kept | made.files, made.warnings
    prints = (manifest.facts.get("figures", {}) if manifest and current else {}) | made.prints
    illustrative = _illustrative(arguments[0])
    manifest = describe(
        REPORT,
        StageOutput({}, warnings, {"files": digests(files), "figures": prints}),
        key=key,
        config_key=key,
        needs={},
        seed=0,
        timings={"compute": round(time.perf_counter() - began, 3)},
        illustrative=illustrative,
    )
    run_folder.publish(folder, REPORT, run_folder.prepare_stage(folder, run_folder.store(manifest, {}), files))
    return Report(home, [home / name for name in main], warnings, False, illustrative)


def _intact(home: Path) -> dict[str, bytes]:
    """The files of a report that are as they were written."""
    manifest = run_folder.read_manifest(home)
    listed = manifest.facts["files"] if manifest else {}
    found = {name: (home / name).read_bytes() for name in listed if (home / name).is_file()}
    return {name: found[name] for name, digest in digests(found).items() if digest == listed[name]}


def _figures_in(home: Path, language: Language) -> dict[str, tuple[bytes, bytes]]:
    """A report's figures in one language, as SVG and PNG, by their fingerprints."""
    manifest, files = run_folder.read_manifest(home), _intact(home)
    return {
        fingerprint: (files[f"{path}.svg"], files[f"{path}.png"])
        for path, fingerprint in (manifest.facts.get("figures", {}) if manifest else {}).items()
        if path.startswith(f"figures/{language}/") and {f"{path}.svg", f"{path}.png"} <= files.keys()
    }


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
