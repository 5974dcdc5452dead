"""Runs the stages that are missing or stale."""

import platform
import time
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import assess
from assess.core.stages import Memo, Notice, Progress, StageInput, StageOutput, Tables
from assess.core.text import Text
from assess.io import run_folder
from assess.io.memo import FolderMemo
from assess.io.run_folder import Manifest, StoredStage
from assess.methods.registry import resolve
from assess.pipeline.assessment import Assessment
from assess.pipeline.publishing import cautions_for, check_folder, locked, now, publish_stages
from assess.pipeline.runs import RECORD, Run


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

    @property
    def own_warnings(self) -> list[Notice]:
        """The warnings, with only a count of those from `diagnose`, which would bury the others in a list of runs."""
        made = (stage for name, stage in self.stages.items() if name != "diagnose")
        own = [*self.run.warnings, *(notice for stage in made for notice in stage.manifest.notices)]
        if others := len(self.warnings) - len(own):
            own.append(Notice("diagnose_warned", Text("The diagnostics give {count} warning(s).", count=others)))
        return own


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
        check_folder(run.folder, [*assessment.keys, run_folder.REPORT])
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
                publish_stages(run, {each: stages[each] for each in unpublished}, fitted, progress)
                unpublished = []
        cautions = cautions_for(run, order)
    warnings = run.warnings + [notice for name in order for notice in stages[name].manifest.notices] + cautions
    return Result(run, tuple(asked), stages, tuple(computed), warnings)


def is_current(run: Run, asked: Sequence[str]) -> bool:
    """Whether `execute` would find all that it needs stored."""
    keys, homes = run.assessment.keys, [run.folder, *([run.base] if run.base else [])]
    return set(asked) <= keys.keys() and all(
        any((found := run_folder.read_manifest(home / name)) and found.key == keys[name] for home in homes)
        for name in _with_needs(run.assessment, asked)
    )


def stored_result(run: Run) -> Result:
    """The stored stages that follow from a run's config and inputs. Nothing is run or written."""
    stages: dict[str, StoredStage] = {}
    for stage in run.assessment.method.stages:
        for home in (run.folder, *([run.base] if run.base else [])):
            manifest = run_folder.read_manifest(home / stage.name)
            follows = manifest and manifest.config_key == run.assessment.plain.keys[stage.name]
            found = manifest and follows and run_folder.read_stage(home / stage.name, manifest.key)
            if found and set(stage.needs) <= stages.keys():
                stages.setdefault(stage.name, found)
    warnings = run.warnings + [notice for stage in stages.values() for notice in stage.manifest.notices]
    return Result(run, tuple(stages), stages, (), warnings + cautions_for(run, list(stages)))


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
        created=now(),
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


def _with_needs(assessment: Assessment, asked: Sequence[str]) -> list[str]:
    needed = {assessment.stage(name).name for name in asked}
    for stage in reversed(assessment.method.stages):
        needed |= set(stage.needs) if stage.name in needed else set()
    return [stage.name for stage in assessment.method.stages if stage.name in needed]
