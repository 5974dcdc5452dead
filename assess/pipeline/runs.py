"""Which config a command means, and which folder its results belong in."""

import hashlib
import json
import os
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from assess.config.document import read_document
from assess.config.schema import Config
from assess.core.errors import AssessError, Place
from assess.core.stages import Notice
from assess.core.text import Text
from assess.io.files import shown, write_whole
from assess.io.frozen import frozen_on
from assess.io.run_folder import SUPERSEDED, json_bytes, read_manifest
from assess.pipeline.assessment import STORED_CONFIG, Assessment, read_assessment

OUTPUTS = Path("outputs")
RECORD = "run.json"
WHAT_IF = "what-if"
CASES = "cases"


@dataclass(frozen=True)
class Record:
    """A run folder's `run.json`: where it came from."""

    config: str = ""
    case: str | None = None
    overrides: list[str] = field(default_factory=list)
    sources: dict[str, str] = field(default_factory=dict)  # the SHA-256 of each file that was read, by path
    fitted_at: str = ""  # when a fit was last asked for


@dataclass(frozen=True)
class Flags:
    """The flags of `status`, `cba` and `diagnose`. They are no what-if, and are not stored in a run's config."""

    percentiles: Sequence[float] | None = None
    peels: int | None = None
    profile: str | None = None
    only: Sequence[str] | None = None
    uncertainty: str | None = None

    def settings(self) -> list[tuple[str, str, Any]]:
        """Each flag, the dotted key that it sets, and the value."""
        settings: list[tuple[str, str, Any]] = []
        if self.percentiles is not None:
            settings.append(("--percentiles", "advice.percentiles", [str(each) for each in self.percentiles]))
        if self.peels is not None:
            settings.append(("--peels", "diagnose.peels", str(self.peels)))
        if self.profile is not None:  # any grid in the config was for the config's parameter
            settings += [
                ("--profile", "diagnose.profile.parameter", self.profile),
                ("--profile", "diagnose.profile.values", None),
            ]
        if self.only is not None:
            settings.append(("--only", "diagnose.checks", list(self.only)))
        if self.uncertainty is not None:
            settings.append(("--uncertainty", "uncertainty", self.uncertainty))
        return settings


@dataclass(frozen=True)
class Run:
    """An assessment, and its place."""

    assessment: Assessment
    folder: Path
    record: Record
    base: Path | None = None  # the milestone's own run, whose stages a what-if reuses
    warnings: list[Notice] = field(default_factory=list)
    among_others: bool = False  # one of several members that run at once, so a cluster takes its stages whole

    @property
    def config(self) -> Config:
        """The assessment's config."""
        return self.assessment.config

    def with_flags(self, flags: Flags, if_taken: bool = False) -> "Run":
        """The same run, with its assessment `flagged`."""
        return replace(self, assessment=flagged(self.assessment, flags, if_taken))


def flagged(assessment: Assessment, flags: Flags, if_taken: bool = False) -> Assessment:
    """An assessment with flags. One that the method does not take is an error, or with `if_taken` is left out."""
    settings = []
    for flag, key, value in flags.settings():
        if assessment.has_key(key):
            settings.append((flag, key, value))
        elif not if_taken:
            problem = Text("The method {method} has no use for this.", method=assessment.config.method)
            raise AssessError(problem, Text("Leave it out."), Place(flag))
    return assessment.with_flags(settings) if settings else assessment


class Placed(NamedTuple):
    """The fields of a `Run` that say where it is."""

    folder: Path
    record: Record
    base: Path | None
    warnings: list[Notice]


def open_run(
    config: Path | None, out: Path | None = None, overrides: Sequence[str] = (), case: str | None = None
) -> Run:
    """The one assessment that a command's arguments name. Nothing is written."""
    source = find_source(config, out)
    if is_run(source):
        assessment = read_assessment(source / "load" / STORED_CONFIG, overrides, case)
        return Run(assessment, *place_stored(source, out, overrides, case, config))
    assessment = read_assessment(source, overrides, case)
    named = read_assessment(source).config if overrides or case else assessment.config
    return Run(assessment, *place_fresh(source, named, assessment.source_digests(), out, overrides, case))


def find_source(config: Path | None, out: Path | None) -> Path:
    """The config or the run folder that a command is about. A folder's stored inputs must be intact."""
    source = config or (out if out and is_run(out) else _last_fitted())
    if not is_run(source):  # a frozen milestone stands for its config, whose data may no longer even load
        content = read_document(source).content
        own = out or OUTPUTS / str(content.get("name")) / str(content.get("milestone"))
        source = own if frozen_on(own) and is_run(own) else source
    manifest = read_manifest(source / "load") if is_run(source) else None
    for name, digest in manifest.inputs.items() if manifest else ():
        path = source / "load" / name
        if not path.is_file() or hashlib.sha256(path.read_bytes()).hexdigest() != digest:
            problem = Text("This stored copy is not the one that the run was made from.")
            fix = Text("Restore it from a backup, or name the original config. To try other data, use --set.")
            raise AssessError(problem, fix, Place(shown(path)))
    return source


def place_fresh(
    path: Path, named: Config, sources: dict[str, str], out: Path | None, overrides: Sequence[str], case: str | None
) -> Placed:
    """Where the run of a config file goes. `named` is the config without overrides."""
    record, own = Record(str(path.resolve()), case, list(overrides), sources), OUTPUTS / named.name / named.milestone
    folder = _folder_of(own, record)
    return Placed(out or folder, record, None if folder == own else folder.parents[1], [])


def _folder_of(own: Path, record: Record) -> Path:
    """Cases and what-ifs lie inside the milestone's own run, and never replace it."""
    folder = own / CASES / record.case if record.case else own
    return folder / WHAT_IF / what_if_name(record.overrides) if record.overrides else folder


def what_if_name(overrides: Sequence[str]) -> str:
    """A folder's name: the overrides themselves if they make a safe one, and otherwise their start and a hash."""
    spelled = "+".join(overrides)
    safe = re.sub(r"[^a-z0-9_=+.-]+", "_", spelled.lower())[:70].strip(".")
    return safe if safe == spelled else f"{safe}-{hashlib.sha256(json.dumps(list(overrides)).encode()).hexdigest()[:8]}"


def read_record(folder: Path) -> Record | None:
    """A folder's record, or None if it has none that can be read."""
    try:
        content = json.loads((folder / RECORD).read_bytes())
        return Record(**{name: content[name] for name in Record.__dataclass_fields__})
    except (OSError, ValueError, KeyError, TypeError):
        return None


def write_record(folder: Path, record: Record) -> None:
    """Replace a folder's record."""
    write_whole(folder / RECORD, json_bytes(asdict(record)))


def is_run(folder: Path) -> bool:
    """Whether this is a run folder."""
    return (folder / "load" / STORED_CONFIG).is_file()


def _last_fitted() -> Path:
    fitted = []
    for folder, inner, files in os.walk(OUTPUTS):
        inner[:] = [name for name in inner if name != SUPERSEDED and not name.startswith(".")]
        if RECORD in files and (record := read_record(Path(folder))) and record.fitted_at and is_run(Path(folder)):
            fitted.append((record.fitted_at, folder))
    if not fitted:
        raise AssessError(
            Text("No config was given, and no run has been fitted under ./outputs."),
            Text("Name a config, as in `assess fit config.yaml`. `assess init DIR` writes an example."),
            Place(),
        )
    return Path(max(fitted)[1])


def place_stored(
    stored: Path, out: Path | None, overrides: Sequence[str], case: str | None, named: Path | None
) -> Placed:
    """The same for a stored run, which has its own copies of the config and the inputs.

    Args:
        named: what the command gave. It is a config if that leads to a frozen run.
    """
    earlier = read_record(stored) or Record()
    out = None if out and out.resolve() == stored.resolve() else out
    record = Record(earlier.config, case or earlier.case, [*earlier.overrides, *overrides], earlier.sources)
    own = stored.parents[1] if stored.parent.name == WHAT_IF else stored
    folder = out or (_folder_of(own, replace(record, case=case)) if overrides or case else stored)
    changed = [
        shown(Path(path))
        for path, digest in earlier.sources.items()
        if Path(path).is_file() and hashlib.sha256(Path(path).read_bytes()).hexdigest() != digest
    ]
    text = Text(
        "These results use the run's stored copies, and {files} changed since. "
        "To use the changes, name the config: {config}",
        files=changed,
        config=shown(Path(earlier.config)),
    )
    if day := frozen_on(stored):
        if named and named.is_file() and hashlib.sha256(named.read_bytes()).hexdigest() not in earlier.sources.values():
            changed = list(dict.fromkeys([shown(named), *changed]))  # another config with this name and milestone
        text = Text(
            "This milestone was frozen on {day}, so the later changes to {files} are not used. "
            "To use them, give the config a new `milestone`.",
            day=day,
            files=changed,
        )
    return Placed(
        folder,
        record,
        None if folder == stored else stored,
        [Notice("source_changed", text)] if changed else [],
    )
