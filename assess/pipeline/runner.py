"""Runs the stages that are missing or stale, and keeps a run folder consistent."""

import platform
import shutil
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import filelock

import assess
from assess.core.errors import AssessError, Place
from assess.core.stages import Memo, Notice, Progress, StageInput, StageOutput, Tables
from assess.core.text import Text
from assess.io import run_folder
from assess.io.files import shown, write_whole
from assess.io.memo import FolderMemo
from assess.io.run_folder import Manifest, StoredStage
from assess.methods.registry import resolve
from assess.pipeline.assessment import Assessment
from assess.pipeline.runs import RECORD, Run, read_record, write_record


@dataclass(frozen=True)
class Result:
    """A run, after a command."""

    run: Run
    asked: tuple[str, ...]  # the stages that the command named
    stages: dict[str, StoredStage]  # those, and the ones that they need
    computed: tuple[str, ...]  # the ones that were not reused
    warnings: list[Notice]

    @property
    def tables(self) -> dict[str, Tables]:
        """DataFrames by stage and name, as in `result.tables["cba"]["advice"]`."""
        return {name: stage.tables for name, stage in self.stages.items()}


def execute(
    run: Run, asked: Sequence[str] | None, force: bool = False, progress: Progress | None = None, aside: bool = False
) -> Result:
    """Bring the asked stages, or all, up to date.

    Args:
        force: rerun them although they are current.
        aside: the run must not become the last fitted, which commands without a config use.
    """
    assessment, progress = run.assessment, progress or Progress()
    asked = asked or list(assessment.keys)
    order = _with_needs(assessment, asked)
    stages: dict[str, StoredStage] = {}
    computed: list[str] = []
    if not (run.folder / RECORD).exists():  # bad input must not leave an empty folder behind
        check_folder(run.folder, list(assessment.keys))
        found = run.base and run_folder.read_stage(run.base / "load", assessment.keys["load"])
        stages["load"], computed = (found, []) if found else (compute(assessment, "load", {}, progress), ["load"])
    unpublished = list(stages)
    with locked(run.folder, progress):
        for name in order:
            if name not in stages:
                key, redo = assessment.keys[name], force and name in asked
                found = None if redo else run_folder.read_stage(run.folder / name, key)
                if found is None:
                    unpublished.append(name)
                    found = None if redo or run.base is None else run_folder.read_stage(run.base / name, key)
                if found is None:
                    computed.append(name)
                stages[name] = found or compute(assessment, name, stages, progress, _memo(run, name, fresh=redo))
            # New inputs wait for their fit. If it fails, the folder keeps its earlier results, which agree.
            if name != "load" or order == ["load"]:
                fitted = not aside and "fit" in (*asked, *computed)
                _publish(run, {each: stages[each] for each in unpublished}, fitted, progress)
                unpublished = []
        cautions = _cautions(run, order)
    warnings = run.warnings + [notice for name in order for notice in stages[name].manifest.notices] + cautions
    return Result(run, tuple(asked), stages, tuple(computed), warnings)


def compute(
    assessment: Assessment, name: str, earlier: dict[str, StoredStage], progress: Progress, memo: Memo | None = None
) -> StoredStage:
    """Run one stage, in memory."""
    stage, config, began = assessment.stage(name), assessment.config, time.perf_counter()
    function = resolve(stage.function)
    imported = time.perf_counter()
    output: StageOutput = function(stage_input(assessment, earlier, progress, memo))
    manifest = describe(
        name,
        output,
        key=assessment.keys[name],
        config_key=assessment.plain.keys[name],
        needs={other: assessment.keys[other] for other in stage.needs},
        seed=config.seed,
        timings={"import": round(imported - began, 3), "compute": round(time.perf_counter() - imported, 3)},
        illustrative=bool(config.illustrative()),
    )
    return run_folder.store(manifest, output.tables)


def stage_input(
    assessment: Assessment, earlier: dict[str, StoredStage], progress: Progress, memo: Memo | None = None
) -> StageInput:
    """What a method's functions are given."""
    tables = {name: stored.tables for name, stored in earlier.items()}
    return StageInput(assessment.config, assessment.files, tables, assessment.document.place, progress, memo or Memo())


def describe(name: str, output: StageOutput, **fields: Any) -> Manifest:
    """The manifest of results that were made just now."""
    return Manifest(
        stage=name,
        versions={"assess": assess.__version__, "python": platform.python_version()}
        | {package: version(package) for package in ("jax", "jaxlib", "numpy", "scipy", "pandas", "pyarrow")},
        created=_now(),
        warnings=[{"code": notice.code, **notice.text.to_json()} for notice in output.warnings],
        facts=output.facts,
        **fields,
    )


def _memo(run: Run, name: str, fresh: bool) -> Memo:
    """Partial results depend on the earlier stages alone, so a change in the stage's own settings keeps them."""
    stage = run.assessment.stage(name)
    scope = "-".join([str(stage.results_version), *(run.assessment.keys[other][:16] for other in stage.needs)])
    memo = FolderMemo(run.folder / ".resume" / name, scope)
    if fresh:
        memo.clear()
    return memo


def _cautions(run: Run, order: list[str]) -> list[Notice]:
    """The warnings of a stage that the command did not need, such as `diagnose`, if it has run on this fit."""
    notices: list[Notice] = []
    for stage in run.assessment.method.stages:
        if stage.name in order or not set(stage.cautions) & set(order):
            continue
        needs = {other: run.assessment.keys[other] for other in stage.needs}
        homes = [run.folder, run.folder / run_folder.SUPERSEDED, *([run.base] if run.base else [])]
        found = [m for home in homes if (m := run_folder.read_manifest(home / stage.name)) and m.needs == needs]
        if current := [m for m in found if m.config_key == run.assessment.plain.keys[stage.name]]:
            # A run under flags such as --only must not hide what the config's own settings found before it.
            whole = [m for m in current if m.key == m.config_key]
            notices += {notice.code: notice for m in [*whole[:1], current[0]] for notice in m.notices}.values()
        elif found and found[0].warnings:
            text = Text(
                "`assess {stage}` gave {count} warning(s) about this fit, under other settings. "
                "Run it again to see them.",
                stage=stage.name,
                count=len(found[0].warnings),
            )
            notices.append(Notice(f"{stage.name}_outdated", text))
    return notices


def _with_needs(assessment: Assessment, asked: Sequence[str]) -> list[str]:
    needed = set(asked)
    for stage in reversed(assessment.method.stages):
        needed |= set(stage.needs) if stage.name in needed else set()
    return [stage.name for stage in assessment.method.stages if stage.name in needed]


def check_folder(folder: Path, stages: Sequence[str]) -> None:
    """Never move a folder that someone else made, just because it has a stage's name."""
    inside = [folder / name for name in stages]
    foreign = [path for path in inside if path.exists() and not (path / run_folder.MANIFEST).exists()]
    for path in foreign or [path for path in (folder, *folder.parents) if path.is_file()]:
        problem = Text("Results would go here, but this is not part of a run folder.")
        raise AssessError(problem, Text("Choose another folder with --out."), Place(shown(path)))


@contextmanager
def locked(folder: Path, progress: Progress) -> Iterator[None]:
    """Have a folder alone, waiting for any other command that has it."""
    folder.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(folder / ".lock")
    try:
        lock.acquire(timeout=0)
    except filelock.Timeout:
        progress.note(Text("Waiting for another command that is using {folder}.", folder=shown(folder)))
        lock.acquire()
    try:
        yield
    finally:
        run_folder.clear_partials(folder)
        lock.release()


def _publish(run: Run, new: dict[str, StoredStage], fitted: bool, progress: Progress) -> None:
    """Write new stages, and move aside any that no longer follow from the config, so none can be read by mistake."""
    folder, copies = run.folder, run.assessment.copies()
    if originals := {f"source/{p.name}": p.read_bytes() for p in _stored_originals(run)}:
        copies = {name: content for name, content in copies.items() if not name.startswith("source/")} | originals
    earlier = read_record(folder)
    if earlier and earlier.config != run.record.config and "load" in new:
        progress.note(
            Text("{folder} held the run of another config, which moves to superseded/.", folder=shown(folder))
        )
    prepared = {
        name: run_folder.prepare_stage(folder, stage, copies if name == "load" else {}) for name, stage in new.items()
    }
    for stage in reversed(run.assessment.method.stages):
        manifest = run_folder.read_manifest(folder / stage.name)
        if manifest and manifest.config_key != run.assessment.plain.keys[stage.name]:
            run_folder.supersede(folder, stage.name)
    for name, partial in prepared.items():
        kept = run_folder.read_manifest(folder / run_folder.SUPERSEDED / name)
        whole = run.assessment.plain.keys[name]
        if run.assessment.stage(name).cautions and kept and kept.key == whole != run.assessment.keys[name]:
            shutil.rmtree(folder / name, ignore_errors=True)  # so that `_cautions` still finds the one without flags
        run_folder.publish(folder, name, partial)
    if folder / "load" / "config.yaml" not in run.assessment.document.sources:
        for name, content in copies.items():  # a change in `advice` alone keeps `load`, and must still be stored
            write_whole(folder / "load" / name, content)
    write_record(folder, replace(run.record, fitted_at=_now() if fitted else earlier.fitted_at if earlier else ""))


def _stored_originals(run: Run) -> list[Path]:
    """For a run that was opened from a run folder, that folder's copies of the configs as they were written."""
    source = next(iter(run.assessment.document.sources))
    return sorted((source.parent / "source").glob("*")) if (source.parent / run_folder.MANIFEST).exists() else []


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="microseconds")
