"""A validated config with the content of its input files: all that decides a run's results."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from pathlib import Path
from typing import Any

from assess.config import yaml_text
from assess.config.document import Document, Origin, read_document
from assess.config.schema import Config, nearest
from assess.config.validation import validate
from assess.config.yaml_text import KeyPath
from assess.core.errors import AssessError
from assess.core.stages import InputFile, Method, Stage
from assess.core.text import Text
from assess.io.files import read_bytes, shown
from assess.io.run_folder import Manifest, StoredStage
from assess.methods import registry
from assess.pipeline.upgrading import upgrade

STORED_CONFIG = "config.yaml"


@dataclass(frozen=True)
class Assessment:
    """In `document` and `config`, each `file` is the name of its stored copy, and a key of `files`."""

    document: Document
    config: Config
    method: Method
    files: dict[str, InputFile]
    paths: dict[str, Path]  # where each of the files was read
    without_flags: "Assessment | None" = None
    flags: tuple[tuple[str, str, Any], ...] = ()

    @property
    def plain(self) -> "Assessment":
        """The assessment as its config alone gives it."""
        return self.without_flags or self

    def with_flags(self, settings: Sequence[tuple[str, str, Any]]) -> "Assessment":
        """The same, asked a little differently. Each setting is a flag, the dotted key that it sets, and the value.

        A flag such as `--percentiles` is no what-if, and is not stored in the run's config.
        """
        document = self.document.copy()
        for flag, key, value in settings:
            document.assign(key, value, Origin(flag, None, Path(), 0))
        config, flags = validate(document, self.method.config), (*self.flags, *settings)
        return replace(self, document=document, config=config, without_flags=self.plain, flags=flags)

    @cached_property
    def stages(self) -> tuple[Stage, ...]:
        """The method's stages, each with all that it needs under this config."""
        advised = self.method.advised
        return tuple(
            replace(
                stage,
                needs=(*stage.needs, *(stage.also_needs(self.config) if stage.also_needs else ())),
                reads=(*stage.reads, *(("alarms", "accept") if advised and advised.stage == stage.name else ())),
            )
            for stage in self.method.stages
        )

    @cached_property
    def cases(self) -> dict[str, "Assessment"]:
        """The named cases that its ensemble pools. Their files were read with its own."""
        cases = {}
        for name in (name for name in self.config.pooled_cases() if name in self.config.cases):
            document = self.document.copy()
            document.enter_case(name)
            if method_of(document) != self.method:
                problem = Text("The cases of an ensemble must have one method.")
                raise AssessError(problem, Text("Remove it."), self.document.place(("ensemble", "weights", name)))
            cases[name] = replace(self, document=document, config=validate(document, self.method.config))
        return cases

    @property
    def illustrative_cases(self) -> list[str]:
        """The keys of those cases that are illustrative. What pools them is no more real than they are."""
        return [f"cases.{name}" for name, case in self.plain.cases.items() if case.config.illustrative()]

    def illustrative_in(self, stages: Iterable[StoredStage]) -> list[str]:
        """The keys of what is reconstructed or simulated in these of its stages."""
        pooled = any(stage.manifest.illustrative for stage in stages)
        return self.config.illustrative() or (self.illustrative_cases if pooled else [])

    def pools(self, name: str) -> bool:
        """Whether a stage is given the ensemble's cases."""
        over_cases = self.stage(name).over_cases
        return bool(over_cases and over_cases(self.config))

    def needs_of_cases(self, name: str) -> list[str]:
        """The stages that each of those cases must then have."""
        return [other for other in self.stage(name).needs if not self.pools(other)]

    def follows(self, manifest: Manifest) -> bool:
        """Whether a stored stage was made from this config and these inputs, under any flags."""
        keys = self.plain.keys
        if manifest.config_key != keys.get(manifest.stage):
            return False
        needed = self.plain.stage(manifest.stage).needs
        return all(keys.get(name) == key for name, key in manifest.needs.items() if name not in needed)

    def stage(self, name: str) -> Stage:
        """One of the method's stages."""
        for stage in self.stages:
            if stage.name == name:
                return stage
        problem = Text("The method {method} has no stage `{name}`.", method=self.config.method, name=name)
        fix = Text("Use one of: {names}.", names=[stage.name for stage in self.method.stages])
        raise AssessError(problem, fix, self.document.place(("method",)))

    def has_key(self, key: str) -> bool:
        """Whether the method's config has a dotted key."""
        section: Any = self.config
        for part in key.split("."):
            if part not in getattr(type(section), "model_fields", ()):
                return False
            section = getattr(section, part)
        return True

    @cached_property
    def settings(self) -> dict[str, Any]:
        """The whole config with its defaults, as JSON values. Each file is the SHA-256 of its content."""
        return self._by_content(self.config.model_dump(mode="json", by_alias=True))

    @cached_property
    def keys(self) -> dict[str, str]:
        """Each stage's key, which changes only if the stage's results could."""
        keys: dict[str, str] = {}
        for stage in self.stages:
            needs = [keys[name] for name in stage.needs]
            parts = [self.config.method, stage.name, stage.results_version, self._read_by(stage), needs]
            if self.pools(stage.name):
                parts.append(list(self.config.pooled_cases().items()))
                for case in self.plain.cases.values():
                    parts += [case._read_by(stage), [case.keys[name] for name in self.needs_of_cases(stage.name)]]
            keys[stage.name] = hashlib.sha256(json.dumps(parts).encode()).hexdigest()
        return keys

    @cached_property
    def _written(self) -> Any:
        """Defaults are left out, so that a later version's new setting does not make every stored run stale."""
        return self._by_content(self.config.model_dump(mode="json", by_alias=True, exclude_defaults=True))

    def _read_by(self, stage: Stage) -> list[tuple[str, Any]]:
        read = [
            (key, reduce(lambda at, part: (at or {}).get(part), key.split("."), self._written)) for key in stage.reads
        ]
        return [(key, value) for key, value in read if value is not None]

    def copies(self) -> dict[str, bytes]:
        """Files that rerun this assessment anywhere: one whole config, its inputs, and the configs as written."""
        heading = "# This run's whole config, with `extends` and overrides applied. The originals are in source/.\n"
        copies = {STORED_CONFIG: (heading + yaml_text.dump(self.plain.document.content)).encode()}
        copies |= {name: file.content for name, file in self.files.items()}
        sources = enumerate(self.document.sources.items(), start=1)
        return copies | {f"source/{number}-{path.name}": content for number, (path, content) in sources}

    def source_digests(self) -> dict[str, str]:
        """The SHA-256 of every file that was read, by its whole path."""
        read = self.document.sources | {path: self.files[name].content for name, path in self.paths.items()}
        return {str(path.resolve()): hashlib.sha256(content).hexdigest() for path, content in read.items()}

    def _by_content(self, settings: Any) -> Any:
        """The settings with each file known by its content, so that moving or renaming it reruns nothing."""
        if isinstance(settings, list):
            return [self._by_content(item) for item in settings]
        if not isinstance(settings, dict):
            return settings
        found = {key: self._by_content(value) for key, value in settings.items()}
        if isinstance(found.get("file"), str):
            found["file"] = hashlib.sha256(self.files[found["file"]].content).hexdigest()
        return found


def read_assessment(path: Path, overrides: Sequence[str] = (), case: str | None = None) -> Assessment:
    """Read a config file, or one of its named cases, with `KEY=VALUE` overrides."""
    document = read_document(path)
    if not any(setting.partition("=")[0].strip() == "format" for setting in overrides):
        upgrade(document)  # first, so that an override of `legacy` has the last word
    if case is not None:
        document.enter_case(case)
    for setting in overrides:
        document.override(setting)
    return assessment_of(document)


def method_of(document: Document) -> Method:
    """The method that a config names."""
    if "members" in document.content:
        problem = Text("This is a set, and one assessment is needed here.")
        raise AssessError(problem, Text("Name a member's own folder, under members/."), document.place(("members",)))
    name = document.content.get("method") or "integrated"
    if not isinstance(name, str) or name not in registry.METHODS:
        problem = Text('There is no method "{name}".', name=name)
        raise AssessError(problem, nearest(str(name), registry.METHODS), document.place(("method",)))
    return registry.method(name)


def assessment_of(document: Document, supplied: Mapping[KeyPath, InputFile] | None = None) -> Assessment:
    """Validate a document, and read the files that it names, but for those that are `supplied` by their key."""
    document, inputs = document.copy(), Inputs()
    upgrade(document)
    method = method_of(document)
    validate(document, method.config)  # before the files are read, so that a misspelt key is the first error
    inputs.gather(document, supplied or {})
    return Assessment(document, validate(document, method.config), method, inputs.files, inputs.paths)


@dataclass
class Inputs:
    """Input files, by the names of their stored copies."""

    files: dict[str, InputFile] = field(default_factory=dict)
    paths: dict[str, Path] = field(default_factory=dict)  # of those that were read from a disk

    def gather(
        self, document: Document, supplied: Mapping[KeyPath, InputFile] | None = None, lenient: bool = False
    ) -> None:
        """Read each file that a document names, once, and put the name of its copy in the document.

        Args:
            lenient: leave a file that cannot be read as it is written, for its own run to report.
        """
        for key, written in document.files():
            path, given = document.locate(key, written), (supplied or {}).get(key)
            try:
                file = given or InputFile(shown(path), read_bytes(path, document.place(key)))
            except AssessError:
                if lenient:
                    continue
                raise
            stored = next((name for name, other in self.files.items() if other.shown == file.shown), None)
            stored = stored or _unused_name(path, self.files)
            self.files[stored], document.at(key[:-1])[key[-1]] = file, stored
            self.paths |= {} if given else {stored: path}


def _unused_name(path: Path, taken: dict[str, InputFile]) -> str:
    lowered = {name.lower() for name in taken}  # some file systems ignore case
    names = (f"inputs/{path.stem}{f'-{count}' if count > 1 else ''}{path.suffix}" for count in range(1, len(taken) + 2))
    return next(name for name in names if name.lower() not in lowered)
