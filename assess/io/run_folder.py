"""A run folder: one folder for each stage, holding Parquet tables and a manifest.

A stage is written beside the others under a hidden name and renamed into place, so it appears whole or not at all.
"""

import hashlib
import json
import shutil
import uuid
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from assess.core.errors import AssessError, Place
from assess.core.stages import Notice, Table, Tables
from assess.core.text import Text
from assess.io.files import shown, write_whole

FORMAT_VERSION = 2  # pipeline/old_stages.py reads format 1
MANIFEST = "manifest.json"
REPORT = "report"
SUPERSEDED = "superseded"
WAITING = ".waiting"  # finished stages that an open file kept out of their place
_PARTIAL = ".partial-"


@dataclass(frozen=True)
class Manifest:
    """What a stage's folder holds, and what made it."""

    stage: str
    key: str
    config_key: str  # the key as the config alone gives it, without flags such as --percentiles
    needs: dict[str, str]  # the keys of the stages that it was made from
    versions: dict[str, str]
    seed: int
    created: str
    timings: dict[str, float]  # seconds
    illustrative: bool
    warnings: list[dict[str, Any]]
    facts: dict[str, Any]
    tables: dict[str, str] = field(default_factory=dict)  # the SHA-256 of each table's file
    inputs: dict[str, str] = field(default_factory=dict)  # for `load`, the SHA-256 of each stored input
    flags: list[Any] = field(default_factory=list)  # each flag that the stage was asked with, its key and its value
    format_version: int = FORMAT_VERSION

    @property
    def notices(self) -> list[Notice]:
        """The notes, warnings and alarms."""
        return [Notice.from_json(warning) for warning in self.warnings]


@dataclass(frozen=True)
class StoredStage:
    """A stage's manifest and its files, in memory."""

    manifest: Manifest
    parquet: dict[str, bytes] = field(repr=False)

    @property
    def tables(self) -> Tables:
        """Its tables, each parsed when it is asked for."""
        return _LazyTables(self.parquet)


def store(manifest: Manifest, tables: Tables) -> StoredStage:
    """Encode a stage's tables. Each file says for itself whether it is illustrative, since files travel alone."""
    import pyarrow
    import pyarrow.parquet

    parquet = {}
    for name, table in tables.items():
        arrow, sink = pyarrow.Table.from_pandas(table, preserve_index=False, nthreads=1), pyarrow.BufferOutputStream()
        marks = {b"illustrative": json.dumps(manifest.illustrative).encode()}
        texts = [field.name for field in arrow.schema if field.type in (pyarrow.string(), pyarrow.large_string())]
        marked = arrow.replace_schema_metadata(arrow.schema.metadata | marks)
        pyarrow.parquet.write_table(marked, sink, use_dictionary=texts)  # for numbers, one is slower and no smaller
        parquet[name] = sink.getvalue().to_pybytes()
    manifest.tables.update(digests(parquet))
    return StoredStage(manifest, parquet)


def read_manifest(folder: Path) -> Manifest | None:
    """A stage's manifest, or None if it is missing or damaged."""
    try:
        content = json.loads((folder / MANIFEST).read_bytes())
        if content["format_version"] > FORMAT_VERSION:
            problem = Text("A newer version of assess wrote this run folder.")
            raise AssessError(
                problem, Text("Upgrade assess, or choose another folder with --out."), Place(shown(folder))
            )
        return Manifest(**{name: content[name] for name in Manifest.__dataclass_fields__ if name in content})
    except (OSError, ValueError, KeyError, TypeError):
        return None


def read_stage(folder: Path, key: str) -> StoredStage | None:
    """A stage, if it has this key and every table is as it was written."""
    manifest = read_manifest(folder)
    if manifest is None or manifest.key != key:
        return None
    try:
        parquet = {name: (folder / f"{name}.parquet").read_bytes() for name in manifest.tables}
    except OSError:
        return None
    return StoredStage(manifest, parquet) if digests(parquet) == manifest.tables else None


def prepare_stage(run: Path, stage: StoredStage, extra_files: Mapping[str, bytes]) -> Path:
    """Write a stage under a hidden name, for `publish`."""
    partial = run / f"{_PARTIAL}{uuid.uuid4().hex[:8]}"
    files = {f"{name}.parquet": content for name, content in stage.parquet.items()} | dict(extra_files)
    files[MANIFEST] = json_bytes(asdict(stage.manifest))
    for name, content in files.items():
        write_whole(partial / name, content)
    return partial


def publish(run: Path, name: str, partial: Path) -> None:
    """Put a prepared stage in place."""
    supersede(run, name)
    partial.rename(run / name)


def supersede(run: Path, name: str) -> None:
    """Move a stage out of the way. The last one to be replaced is kept, so that a slip loses nothing."""
    if (run / name).exists():
        kept = run / SUPERSEDED / name
        check_movable([run / name, kept])
        discard(run, kept)
        kept.parent.mkdir(exist_ok=True)
        try:
            (run / name).rename(kept)
        except PermissionError:
            raise _in_use(run / name) from None


def check_movable(folders: Iterable[Path]) -> None:
    """Windows will not move a folder while a file in it is open, nor rename that file, even to its own name."""
    for path in (path for folder in folders for path in sorted(folder.rglob("*")) if path.is_file()):
        try:
            path.rename(path)
        except PermissionError:
            raise _in_use(path) from None


def _in_use(path: Path) -> AssessError:
    documents = [each.name for each in sorted(path.glob("*")) if each.suffix in (".pdf", ".xlsx", ".html")]
    problem = Text("This cannot be replaced while another program has it open.")
    fix = Text("Close it, and run the command again. Nothing is lost.")
    if documents:
        fix = Text("Close {files}, and run the command again. Nothing is lost.", files=documents)
    return AssessError(problem, fix, Place(shown(path)), kind="system")


def discard(run: Path, folder: Path) -> None:
    """Remove one of a run's folders. It is hidden first, so that a kill cannot leave half of it in view."""
    if folder.exists():
        shutil.rmtree(folder.rename(run / f"{_PARTIAL}{uuid.uuid4().hex[:8]}"), ignore_errors=True)


def write_manifest(folder: Path, manifest: Manifest) -> None:
    """Replace a stage's manifest."""
    write_whole(folder / MANIFEST, json_bytes(asdict(manifest)))


def digests(files: Mapping[str, bytes]) -> dict[str, str]:
    """The SHA-256 of each."""
    return {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}


def clear_partials(run: Path) -> None:
    """Remove what an interrupted run left. Only the holder of the run's lock may."""
    for partial in run.glob(f"{_PARTIAL}*"):
        shutil.rmtree(partial, ignore_errors=True) if partial.is_dir() else partial.unlink()


def json_bytes(content: Any) -> bytes:
    """JSON for people to read too. A path's bytes that are not UTF-8 become escapes, which read back the same."""
    return (json.dumps(content, indent=2, ensure_ascii=False) + "\n").encode(errors="backslashreplace")


class _LazyTables(Mapping[str, Table]):
    def __init__(self, parquet: dict[str, bytes]) -> None:
        self._parquet = parquet
        self._parsed: dict[str, Table] = {}

    def __getitem__(self, name: str) -> Table:
        import pyarrow
        import pyarrow.parquet

        if name not in self._parsed:
            file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(self._parquet[name]))
            self._parsed[name] = file.read(use_threads=False).to_pandas(use_threads=False)
        return self._parsed[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._parquet)

    def __len__(self) -> int:
        return len(self._parquet)
