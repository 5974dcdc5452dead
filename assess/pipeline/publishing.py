"""Keeps a run folder consistent: one command at a time, and no stage beside others that it does not follow from."""

import errno
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import filelock

from assess.config.document import Document
from assess.core.errors import AssessError, Place
from assess.core.stages import Notice, Progress
from assess.core.text import Text
from assess.io import run_folder
from assess.io.files import shown, write_whole
from assess.io.run_folder import StoredStage
from assess.pipeline.findings import Findings
from assess.pipeline.runs import Run, read_record, write_record


def check_folder(folder: Path, stages: Sequence[str]) -> None:
    """Never move a folder that someone else made, just because it has a stage's name."""
    inside = [folder / name for name in stages]
    foreign = [path for path in inside if path.exists() and not (path / run_folder.MANIFEST).exists()]
    for path in foreign or [path for path in (folder, *folder.parents) if path.is_file()]:
        problem = Text("Results would go here, but this is not part of a run folder.")
        raise AssessError(problem, Text("Choose another folder with --out."), Place(shown(path)))


@contextmanager
def locked(folder: Path, progress: Progress) -> Iterator[bool]:
    """Have a folder alone, waiting for any other command that has it. It gives False for one that is read-only."""
    folder.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(folder / ".lock")
    try:
        lock.acquire(timeout=0)
    except filelock.Timeout:
        progress.note(Text("Waiting for another command that is using {folder}.", folder=shown(folder)))
        lock.acquire()
    except OSError as error:  # what is stored can still be read, and any writing will report itself
        if error.errno not in (errno.EACCES, errno.EPERM, errno.EROFS):
            raise
    try:
        yield lock.is_locked
    finally:
        if lock.is_locked:
            run_folder.clear_partials(folder)
            lock.release()


def publish_stages(run: Run, new: dict[str, StoredStage], fitted: bool, progress: Progress) -> None:
    """Write new stages, and move aside any that no longer follow from the config, so none can be read by mistake."""
    folder, copies = run.folder, stored_copies(run.assessment.copies(), run.assessment.document)
    earlier = read_record(folder)
    if earlier and earlier.config != run.record.config and "load" in new:
        progress.note(
            Text("{folder} held the run of another config, which moves to superseded/.", folder=shown(folder))
        )
    inputs = run_folder.digests({name: file.content for name, file in run.assessment.files.items()})
    if "load" in new:
        new = new | {"load": replace(new["load"], manifest=replace(new["load"].manifest, inputs=inputs))}
    prepared = {
        name: run_folder.prepare_stage(folder, stage, copies if name == "load" else {}) for name, stage in new.items()
    }
    _put_in_place(run, prepared)
    if folder / "load" / "config.yaml" not in run.assessment.document.sources:
        for name, content in copies.items():  # a change in `advice` alone keeps `load`, and must still be stored
            write_whole(folder / "load" / name, content)
        if (loaded := run_folder.read_manifest(folder / "load")) and loaded.inputs != inputs:
            run_folder.write_manifest(folder / "load", replace(loaded, inputs=inputs))
    write_record(folder, replace(run.record, fitted_at=now() if fitted else earlier.fitted_at if earlier else ""))


def _put_in_place(run: Run, prepared: dict[str, Path]) -> None:
    """All move, or none: if an open file holds one folder, the others go back, and the new stages wait."""
    folder, moved = run.folder, list[str]()
    stored = {stage.name: run_folder.read_manifest(folder / stage.name) for stage in run.assessment.method.stages}
    stale = [name for name, manifest in reversed(stored.items()) if manifest and not run.assessment.follows(manifest)]
    leaving = [
        *[run_folder.REPORT] * bool(prepared or stale),
        *stale,
    ]  # the report would show the results that these replace
    try:
        run_folder.check_movable(folder / name for name in (*leaving, *prepared))
        for name in (name for name in leaving if (folder / name).exists()):
            run_folder.supersede(folder, name)
            moved.append(name)
        for name, partial in prepared.items():
            kept = run_folder.read_manifest(folder / run_folder.SUPERSEDED / name)
            whole = run.assessment.plain.keys[name]
            if run.assessment.stage(name).cautions and kept and kept.key == whole != run.assessment.keys[name]:
                run_folder.discard(folder, folder / name)  # so that `cautions_for` still finds the one without flags
            run_folder.publish(folder, name, partial)
            run_folder.discard(folder, folder / run_folder.WAITING / name)
            moved = []  # the folder now follows the new config
    except AssessError:
        for name in moved:
            (folder / run_folder.SUPERSEDED / name).rename(folder / name)
        for name, partial in ((name, partial) for name, partial in prepared.items() if partial.exists()):
            run_folder.discard(folder, waiting := folder / run_folder.WAITING / name)
            waiting.parent.mkdir(exist_ok=True)
            partial.rename(waiting)
        raise


def stored_copies(copies: dict[str, bytes], document: Document) -> dict[str, bytes]:
    """A run that was opened from a run folder keeps that folder's copies of the configs as they were written."""
    home = next(iter(document.sources)).parent
    originals = sorted((home / "source").glob("*")) if (home / run_folder.MANIFEST).exists() else []
    kept = {name: content for name, content in copies.items() if not (originals and name.startswith("source/"))}
    return kept | {f"source/{path.name}": path.read_bytes() for path in originals}


def cautions_for(run: Run, order: list[str]) -> list[Notice]:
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
        elif found and (standing := Findings.of(found[0].notices, run.config).warnings):
            text = Text(
                "`assess {stage}` gave {count} warning(s) about this fit, under other settings. "
                "Run it again to see them.",
                stage=stage.name,
                count=len(standing),
            )
            notices.append(Notice(f"{stage.name}_outdated", text))
    return notices


def now() -> str:
    """The time, as manifests and records give it."""
    return datetime.now(UTC).isoformat(timespec="microseconds")
