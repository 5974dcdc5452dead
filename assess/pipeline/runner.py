"""Runs the stages that are missing or stale, and keeps a run folder consistent."""

import platform
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

import filelock

import assess
from assess.core.errors import AssessError, Place
from assess.core.stages import Notice, Progress, StageInput, StageOutput, Tables
from assess.core.text import Text
from assess.io import run_folder
from assess.io.files import shown, write_whole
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


def execute(run: Run, asked: Sequence[str] | None, force: bool = False, progress: Progress | None = None) -> Result:
    """Bring the asked stages, or all, up to date. `force` reruns them although they are current."""
    assessment, progress = run.assessment, progress or Progress()
    asked = asked or list(assessment.keys)
    order = _with_needs(assessment, asked)
    stages: dict[str, StoredStage] = {}
    if not (run.folder / RECORD).exists():  # bad input must not leave an empty folder behind
        _check_folder(run)
        stages["load"] = compute(assessment, "load", {}, progress)
    computed, unpublished = list(stages), list(stages)
    with _locked(run.folder, progress):
        for name in order:
            if name not in stages:
                key, redo = assessment.keys[name], force and name in asked
                found = None if redo else run_folder.read_stage(run.folder / name, key)
                if found is None:
                    unpublished.append(name)
                    found = None if redo or run.base is None else run_folder.read_stage(run.base / name, key)
                if found is None:
                    computed.append(name)
                stages[name] = found or compute(assessment, name, stages, progress)
            # New inputs wait for their fit. If it fails, the folder keeps its earlier results, which agree.
            if name != "load" or order == ["load"]:
                _publish(
                    run, {each: stages[each] for each in unpublished}, "fit" in asked or "fit" in computed, progress
                )
                unpublished = []
    warnings = run.warnings + [notice for name in order for notice in stages[name].manifest.notices]
    return Result(run, tuple(asked), stages, tuple(computed), warnings)


def compute(assessment: Assessment, name: str, earlier: dict[str, StoredStage], progress: Progress) -> StoredStage:
    """Run one stage, in memory."""
    stage, config, began = assessment.stage(name), assessment.config, time.perf_counter()
    function = resolve(stage.function)
    imported = time.perf_counter()
    tables = {other: stored.tables for other, stored in earlier.items()}
    output: StageOutput = function(StageInput(config, assessment.files, tables, assessment.document.place, progress))
    manifest = Manifest(
        stage=name,
        key=assessment.keys[name],
        needs={other: assessment.keys[other] for other in stage.needs},
        versions={"assess": assess.__version__, "python": platform.python_version()}
        | {package: version(package) for package in ("jax", "jaxlib", "numpy", "scipy", "pandas", "pyarrow")},
        seed=config.seed,
        created=_now(),
        timings={"import": round(imported - began, 3), "compute": round(time.perf_counter() - imported, 3)},
        illustrative=bool(config.illustrative()),
        warnings=[{"code": notice.code, **notice.text.to_json()} for notice in output.warnings],
        facts=output.facts,
    )
    return run_folder.store(manifest, output.tables)


def _with_needs(assessment: Assessment, asked: Sequence[str]) -> list[str]:
    needed = set(asked)
    for stage in reversed(assessment.method.stages):
        needed |= set(stage.needs) if stage.name in needed else set()
    return [stage.name for stage in assessment.method.stages if stage.name in needed]


def _check_folder(run: Run) -> None:
    """Never move a folder that someone else made, just because it has a stage's name."""
    inside = [run.folder / stage.name for stage in run.assessment.method.stages]
    foreign = [path for path in inside if path.exists() and not (path / run_folder.MANIFEST).exists()]
    for path in foreign or [path for path in (run.folder, *run.folder.parents) if path.is_file()]:
        problem = Text("Results would go here, but this is not part of a run folder.")
        raise AssessError(problem, Text("Choose another folder with --out."), Place(shown(path)))


@contextmanager
def _locked(folder: Path, progress: Progress) -> Iterator[None]:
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
        if manifest and manifest.key != run.assessment.keys[stage.name]:
            run_folder.supersede(folder, stage.name)
    for name, partial in prepared.items():
        run_folder.publish(folder, name, partial)
    if folder / "load" / "config.yaml" not in run.assessment.document.sources:
        for name, content in copies.items():  # a change in `advice` alone keeps `load`, and must still be stored
            write_whole(folder / "load" / name, content)
    write_record(folder, replace(run.record, fitted_at=_now() if fitted else earlier.fitted_at if earlier else ""))


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="microseconds")
