"""Runs the stages that are missing or stale."""

import platform
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

from threadpoolctl import threadpool_limits

import assess
from assess.core import cluster
from assess.core.errors import AssessError, Place
from assess.core.stages import Case, Memo, Notice, Progress, StageInput, StageOutput, Tables
from assess.core.text import Text
from assess.io import run_folder, understood
from assess.io.files import shown
from assess.io.frozen import frozen_on
from assess.io.memo import FolderMemo
from assess.io.run_folder import WAITING, Manifest, StoredStage
from assess.methods.registry import resolve
from assess.pipeline.assessment import Assessment
from assess.pipeline.cases import case_runs
from assess.pipeline.findings import Findings
from assess.pipeline.old_stages import old_draws
from assess.pipeline.publishing import cautions_for, check_folder, locked, now, publish_stages
from assess.pipeline.results import Result, as_stored
from assess.pipeline.runs import RECORD, WHAT_IF, Run

if TYPE_CHECKING:
    from assess.screening.values import Watched

TO_WEIGH = "suspects_to_weigh"  # a fact of `load`


def execute(
    run: Run, asked: Sequence[str] | None, force: bool = False, progress: Progress | None = None, aside: bool = False
) -> Result:
    """Bring the asked stages, or all, up to date.

    Args:
        force: rerun them although they are current.
        aside: the run must not become the last fitted, which commands without a config use.
    """
    assessment, progress = run.assessment, progress or Progress()
    asked = asked or assessment.method.routine
    order = with_needs(assessment, asked)
    if frozen_on(run.folder):
        return _from_frozen(run, asked, force, progress)
    stages: dict[str, StoredStage] = {}
    computed: list[str] = []
    if not (run.folder / RECORD).exists():  # bad input must not leave an empty folder behind
        check_folder(run.folder, [*assessment.keys, run_folder.REPORT])
        found = run.base and run_folder.read_stage(run.base / "load", assessment.keys["load"])
        stages["load"], computed = (found, []) if found else (_compute_for(run, "load", {}, progress), ["load"])
    unpublished = list(stages)
    with locked(run.folder, progress) as writable, with_warnings(assessment, stages):
        if frozen_on(run.folder):  # while this command waited
            raise _frozen(run)
        drawn = (old_draws(run.base, assessment) if run.base else {}) | (kept := old_draws(run.folder, assessment))
        for name in order:
            if name not in stages:
                key, redo = assessment.keys[name], force and name in asked
                found = None if redo else run_folder.read_stage(run.folder / name, key)
                if found is None:
                    unpublished.append(name)
                    found = None if redo or run.base is None else run_folder.read_stage(run.base / name, key)
                    found = found or (None if redo else run_folder.read_stage(run.folder / WAITING / name, key))
                if found is None and not redo and name in drawn and drawn[name].manifest.key == key:
                    found = drawn[name]
                if found is None:
                    computed.append(name)
                stages[name] = found or _compute_for(run, name, stages, progress, _memo(run, name, fresh=redo))
            # New inputs wait for their fit. If it fails, the folder keeps its earlier results, which agree.
            if (name != "load" or order == ["load"]) and (writable or unpublished):
                fitted = not aside and "fit" in (*asked, *computed)
                publish_stages(run, kept | {each: stages[each] for each in unpublished}, fitted, progress)
                unpublished, kept = [], {}
        cautions = cautions_for(run, order)
    warnings = run.warnings + [notice for name in order for notice in stages[name].manifest.notices] + cautions
    return Result(run, tuple(asked), stages, tuple(computed), warnings)


@contextmanager
def with_warnings(assessment: Assessment, done: Mapping[str, StoredStage]) -> Iterator[None]:
    """A failure inside carries the warnings of the stages that are done by then, since one of them may be its cause."""
    try:
        yield
    except AssessError as failure:
        notices = (notice for name, stage in done.items() if name != "diagnose" for notice in stage.manifest.notices)
        failure.warnings = Findings.of(notices, assessment.config).warnings
        raise


def _from_frozen(run: Run, asked: Sequence[str], force: bool, progress: Progress) -> Result:
    """The stored results, as they are. What they lack is worked out in a what-if."""
    if force:
        raise _frozen(run)
    stored, keys, plain = as_stored(run), run.assessment.keys, run.assessment.plain.keys
    if all(name in stored.stages and keys[name] in (plain[name], stored.stages[name].manifest.key) for name in asked):
        stages = {name: stored.stages[name] for name in with_needs(run.assessment, asked)}
        return replace(stored, asked=tuple(asked), stages=stages)
    return execute(
        replace(run, folder=run.folder / WHAT_IF / "after-freezing", base=run.folder), asked, False, progress, True
    )


def _frozen(run: Run) -> AssessError:
    fix = Text("Give the config a new `milestone`. `assess verify` reruns it without replacing it.")
    return AssessError(Text("This milestone is frozen."), fix, Place(shown(run.folder)))


def is_current(run: Run, asked: Sequence[str]) -> bool:
    """Whether `execute` would find all that it needs stored."""
    keys, homes = run.assessment.keys, [run.folder, *([run.base] if run.base else [])]
    return set(asked) <= keys.keys() and all(
        any((found := run_folder.read_manifest(home / name)) and found.key == keys[name] for home in homes)
        for name in with_needs(run.assessment, asked)
    )


def _compute_for(
    run: Run, name: str, earlier: dict[str, StoredStage], progress: Progress, memo: Memo | None = None
) -> StoredStage:
    """`compute`, here or on the cluster, with all that needs other runs."""
    cases = _execute_cases(run, name, progress) if run.assessment.pools(name) else {}
    stored = {case: result.stages for case, result in cases.items()}
    if run.among_others and (remote := cluster.current()):
        stage = remote.result(remote.submit(compute, run.assessment, name, earlier, Progress(), None, stored))
    else:
        stage = compute(run.assessment, name, earlier, progress, memo, stored)
    pass_on_warnings(run.assessment, stage, {case: result.own_warnings for case, result in cases.items()})
    if name == "load" and run.assessment.document.extended:
        from assess.pipeline.revisions import about_revisions

        notices = about_revisions(run, stage.tables, lambda other: compute(other, "load", {}, Progress()).tables)
        stage.manifest.warnings.extend(notice.to_json() for notice in notices)
    return stage


def _execute_cases(run: Run, name: str, progress: Progress) -> dict[str, Result]:
    results = {}
    for case, own in case_runs(run).items():
        with naming_case(case):
            results[case] = execute(own, run.assessment.needs_of_cases(name), progress=progress, aside=True)
    return results


@contextmanager
def naming_case(case: str) -> Iterator[None]:
    """A failure inside says which of an ensemble's cases it is in."""
    try:
        yield
    except AssessError as failure:
        raise AssessError(_of_case(case, failure.problem), failure.fix, failure.place, kind=failure.kind) from None


def pass_on_warnings(assessment: Assessment, stage: StoredStage, of_cases: Mapping[str, list[Notice]]) -> None:
    """Add the cases' warnings to the stage that pools them, unless an earlier stage has."""
    if not any(map(assessment.pools, assessment.stage(stage.manifest.stage).needs)):
        for case, notice in ((case, notice) for case, notices in of_cases.items() for notice in notices):
            stage.manifest.warnings.append(notice.under(_of_case(case, notice.text)).to_json())


def _of_case(case: str, text: Text) -> Text:
    return Text("Case {case}: {text}", case=case, text=text)


def compute(
    assessment: Assessment,
    name: str,
    earlier: dict[str, StoredStage],
    progress: Progress,
    memo: Memo | None = None,
    of_cases: Mapping[str, dict[str, StoredStage]] | None = None,
    from_files: bool = True,
) -> StoredStage:
    """Run one stage, in memory.

    Args:
        of_cases: the earlier stages of an ensemble's named cases.
        from_files: the data are those of the config's files, so a suspect in them can be weighed.
    """
    given = stage_input(assessment, earlier, progress, memo)
    if assessment.pools(name):
        named = {
            case: stage_input(assessment.plain.cases[case], own, progress) for case, own in (of_cases or {}).items()
        }
        weights = assessment.config.pooled_cases()
        given = replace(given, cases={case: Case(weight, named.get(case, given)) for case, weight in weights.items()})
    stage, config, began = assessment.stage(name), assessment.config, time.perf_counter()
    function = resolve(stage.function)
    imported = time.perf_counter()
    output = _loaded(function, given) if name == "load" else _called(function, given)
    if (advised := assessment.method.advised) and advised.stage == name:
        from assess.pipeline.weighing import weighed

        suspected = earlier["load"].manifest.facts.get(TO_WEIGH) != 0  # an older version's `load` has not looked
        again = partial(_watched, assessment) if from_files else None
        output = weighed(assessment, given.tables, output, suspected, again, _unweighed, progress)
    manifest = describe(
        name,
        output,
        key=assessment.keys[name],
        config_key=assessment.plain.keys[name],
        needs={other: assessment.keys[other] for other in stage.needs},
        seed=config.seed,
        flags=[list(flag) for flag in assessment.flags],
        timings={"import": round(imported - began, 3), "compute": round(time.perf_counter() - imported, 3)},
        illustrative=bool(config.illustrative() or (assessment.pools(name) and assessment.illustrative_cases)),
    )
    return run_folder.store(manifest, output.tables)


def _called(function: Any, given: StageInput) -> StageOutput:
    # Our matrices are small, so BLAS's threads would only fight ours, and their number would change the rounding.
    with threadpool_limits(1, "blas"):
        return function(given)


def _loaded(function: Any, given: StageInput) -> StageOutput:
    """`load`, with what the reader understood and what the screening found."""
    from assess.screening import screen, values

    with understood.recording() as read, values.watching() as watched:
        output = _called(function, given)
    suspects = screen.suspects_in(watched)
    tables = {**output.tables, **({"files": read.table()} if read.files else {})}
    facts = output.facts | {TO_WEIGH: sum(each.condition is not None for each in suspects)}
    warnings = [*read.warnings, *read.near_misses(), *(each.notice for each in suspects), *output.warnings]
    return StageOutput(tables, warnings, facts)


def _watched(assessment: Assessment) -> "Watched":
    """All that `load` shows to the screening, with its cells."""
    from assess.screening.values import watching

    with watching() as watched:
        _unweighed(assessment, "load", {})
    return watched


def _unweighed(assessment: Assessment, last: str, done: Mapping[str, Tables]) -> Tables:
    """The tables of a stage and all that it needs, with no screening. Those in `done` are not made again."""
    given, tables = stage_input(assessment, {}, Progress()), dict(done)
    for name in (name for name in with_needs(assessment, [last]) if name not in done):
        tables[name] = _called(resolve(assessment.stage(name).function), replace(given, tables=tables)).tables
    return tables[last]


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
        warnings=[notice.to_json() for notice in output.warnings],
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


def with_needs(assessment: Assessment, asked: Sequence[str]) -> list[str]:
    """The asked stages and all that they need, in order."""
    needed = {assessment.stage(name).name for name in asked}
    for stage in reversed(assessment.stages):
        needed |= set(stage.needs) if stage.name in needed else set()
    return [stage.name for stage in assessment.method.stages if stage.name in needed]
