"""Runs a set's members side by side, each as soon as those that it reads are done, and sums them up."""

import hashlib
import json
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from typing import Any

from assess.core import cluster
from assess.core.errors import AssessError, as_failure
from assess.core.executor import Processes, worker_count
from assess.core.stages import Notice, Progress, StageOutput, Table, Tables
from assess.core.text import Text
from assess.io import run_folder
from assess.io.files import write_whole
from assess.io.frozen import frozen_on
from assess.io.run_folder import REPORT, StoredStage
from assess.pipeline.findings import Findings
from assess.pipeline.publishing import check_folder, locked, now, stored_copies
from assess.pipeline.results import Result, stored_result
from assess.pipeline.runner import describe, execute, is_current
from assess.pipeline.runs import Run, read_record, write_record
from assess.pipeline.sets import Member, SetRun

SUMMARY = "summary"
_STAGES = ("load", "fit", "diagnose", "status", "cba")
# What a method's `status` may say of the stock, in its facts under "standing", and the type of each.
_STANDING = {
    "year": "Int64",
    "depletion": "float64",
    "b_ratio": "float64",
    "f_ratio": "float64",
    "state": "str",
    "overfishing": "boolean",
}


@dataclass(frozen=True)
class Outcome:
    """What came of one member."""

    stored: Result | None  # all its stages that follow from its present config and inputs
    executed: Result | None = None  # the stages that the command ran or reused
    failure: AssessError | None = None


@dataclass(frozen=True, repr=False)
class SetResult:
    """A set, after a command."""

    run: SetRun
    members: dict[str, Outcome]

    def __repr__(self) -> str:
        counts = f"{len(self.members)} members, {len(self.results)} with results, {len(self.failures)} failed"
        return f"SetResult({self.run.config.name}, {self.run.config.milestone}: {counts})"

    def chosen(self) -> Result | None:
        """The result of the member that --member named, if any. Its failure, or the one behind it, is raised."""
        outcome = self.members.get(self.run.chosen or "")
        if outcome and (failure := outcome.failure):
            causes = (each for each in self.failures.values() if each.kind != "upstream")
            raise next(causes, failure) if failure.kind == "upstream" else failure
        executed = outcome.executed if outcome else None
        return executed and replace(executed, notices=self.run.warnings + executed.notices)

    @property
    def failures(self) -> dict[str, AssessError]:
        """By member."""
        return {name: each.failure for name, each in self.members.items() if each.failure}

    @property
    def results(self) -> dict[str, Result]:
        """The members that have any results."""
        return {name: each.stored for name, each in self.members.items() if each.stored and each.stored.stages}

    @property
    def illustrative(self) -> bool:
        """Whether any member is."""
        return any(result.illustrative for result in self.results.values())

    @property
    def tables(self) -> dict[str, Tables]:
        """The set's own table. A member's are in `results[name].tables`."""
        return {SUMMARY: {"members": _summary(self)}}

    @property
    def findings(self) -> Findings:
        """The members' findings, each once, with the members that gave it. Alarms come first, and counts last."""
        own, results = Findings.of(self.run.warnings, self.run.config), self.results
        warnings = _named({name: result.own_warnings for name, result in results.items()})
        for name, failure in self.failures.items():  # a member that failed at once has no results to hold them
            warnings += _named({name: failure.warnings}) if name not in results else []
        warnings = sorted(
            own.warnings + warnings, key=lambda each: (each.level != "alarm", each.code == "diagnose_warned")
        )
        accepted = {name: [notice for notice, _ in result.findings.accepted] for name, result in results.items()}
        reasons = {notice.identity: why for result in results.values() for notice, why in result.findings.accepted}
        return Findings(
            warnings,
            _named({name: result.findings.notes for name, result in results.items()}),
            own.accepted + [(notice, reasons[notice.identity]) for notice in _named(accepted)],
        )

    @property
    def warnings(self) -> list[Notice]:
        """The alarms and warnings that are not accepted."""
        return self.findings.warnings

    @property
    def held(self) -> bool:
        """Whether an alarm stands against any member's advice."""
        return any(result.held for result in self.results.values())


def _named(notices: Mapping[str, Sequence[Notice]]) -> list[Notice]:
    givers: dict[Notice, list[str]] = {}
    for name, own in notices.items():
        for notice in dict.fromkeys(own):
            givers.setdefault(notice, []).append(name)
    return [notice.under(Text("{run}: {text}", run=names, text=notice.text)) for notice, names in givers.items()]


def execute_set(
    opened: SetRun, stage: str | None, force: bool = False, progress: Progress | None = None, aside: bool = False
) -> SetResult:
    """Bring one stage, or all, up to date in every member or in the chosen one. A failure is part of the result.

    Args:
        force, aside: as for `runner.execute`.
    """
    progress, began = progress or Progress(), time.perf_counter()
    check_folder(opened.folder, ["load", SUMMARY, REPORT])
    to_all = not any(stage in member.stages for member in opened.members.values())
    asked = {name: _asked(member, stage, opened.chosen, to_all) for name, member in opened.members.items()}
    if not any(asked.values()):
        problem = Text("No member of this set has the stage `{name}`.", name=stage)
        raise AssessError(problem, Text("Leave it out."), opened.document.place(("members",)))
    forced = {name for name, stages in asked.items() if stages and force}
    _ask_for_links(opened, asked)
    with locked(opened.folder, progress) as writable:
        result = SetResult(opened, _run_members(opened, asked, forced, progress))
        if writable and not frozen_on(opened.folder):
            _publish(result, fitted=stage != "load" and not aside, seconds=time.perf_counter() - began)
    return result


def execute_any(
    opened: Run | SetRun,
    stage: str | None,
    force: bool = False,
    progress: Progress | None = None,
    scheduler: str | None = None,
) -> Result | SetResult:
    """One stage or all, of one assessment, a set or its chosen member; on a cluster if there is a `scheduler`."""
    with cluster.connected(scheduler, progress):
        if isinstance(opened, Run):
            return execute(opened, [stage] if stage else None, force, progress)
        whole = execute_set(opened, stage, force, progress)
    return whole.chosen() or whole


def stored_set(opened: SetRun) -> SetResult:
    """A set as its folder has it, with the failures of its last command. Nothing is run or written."""
    outcomes = _run_members(opened, {name: [] for name in opened.members}, set(), Progress())
    manifest = run_folder.read_manifest(opened.folder / SUMMARY)
    for name, failure in (manifest.facts["failures"] if manifest else {}).items():
        if name in outcomes:
            outcomes[name] = replace(outcomes[name], failure=AssessError.from_json(failure))
    return SetResult(opened, outcomes)


def _asked(member: Member, stage: str | None, chosen: str | None, to_all: bool) -> list[str]:
    """A member that lacks the command's stage goes as far towards it as it can, leaving out `diagnose`.

    A stage that runs on request is for the members that list it, or if none does, for all that have it.
    """
    own = [each for each in member.stages if each != REPORT] or ["load"]
    if chosen and chosen != member.name:
        return []
    if stage is None or chosen or stage in own:
        return [stage] if stage else own
    if stage not in _STAGES:
        return [stage] if member.fault or (to_all and stage in member.offered) else []
    return [each for each in own if each != "diagnose" and each in _STAGES[: _STAGES.index(stage)]][-1:]


def _ask_for_links(opened: SetRun, asked: dict[str, list[str]]) -> None:
    readers = [name for name, stages in asked.items() if stages]
    while readers:
        for link in opened.members[readers.pop()].links:
            if link.stage not in asked[link.member] and link.stage in (*_STAGES, *opened.members[link.member].offered):
                asked[link.member].append(link.stage)
                readers.append(link.member)


def _run_members(
    opened: SetRun, asked: dict[str, list[str]], forced: set[str], progress: Progress
) -> dict[str, Outcome]:
    outcomes: dict[str, Outcome] = {}
    waiting, due = dict(opened.members), list[tuple[str, Run]]()
    running: dict[Future[Result], tuple[str, Run]] = {}

    def finish(name: str, run: Run, work: Any) -> None:
        try:
            executed, failure = work(), None
        except Exception as error:
            executed, failure = None, as_failure(error)
        outcomes[name] = Outcome(stored_result(run), executed, failure)
        progress.advance()

    def arguments(name: str, run: Run) -> tuple[Any, ...]:
        return run, asked[name], name in forced, None, True

    progress.begin(Text("Running {count} member(s)", count=sum(map(bool, asked.values()))), len(asked))
    remote = cluster.current()
    slots = max(remote.slots, 2) if remote else worker_count()
    with Processes() as processes, ThreadPoolExecutor(slots) as threads:  # a thread only waits for the cluster
        while waiting or due or running:
            ready = [each for each in waiting.values() if all(link.member in outcomes for link in each.links)]
            for member in ready:
                name = waiting.pop(member.name).name
                try:
                    run = opened.run_of(member, {other: outcome.stored for other, outcome in outcomes.items()})
                except AssessError as fault:
                    outcomes[name] = Outcome(None, failure=fault if asked[name] else None)
                    continue
                if not asked[name]:
                    outcomes[name] = Outcome(stored_result(run))
                elif name not in forced and is_current(run, asked[name]):
                    finish(name, run, lambda name=name, run=run: execute(*arguments(name, run)))
                else:
                    due.append((name, run))
            if ready:
                continue
            due.sort(key=lambda job: "diagnose" not in asked[job[0]])  # the longest first
            if due and not running and (len(due) == 1 or slots == 1):  # here it has all cores, and is seen
                name, run = due.pop(0)
                finish(name, run, lambda name=name, run=run: execute(run, asked[name], name in forced, progress, True))
                continue
            while due and len(running) < slots:
                name, run = due.pop(0)
                job = arguments(name, replace(run, among_others=True))
                started = (
                    threads.submit(execute, *job)
                    if remote
                    else processes.submit(len(due) + len(running) + 1, execute, *job)
                )
                running[started] = name, run
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                finish(*running.pop(future), future.result)
    return {name: outcomes[name] for name in opened.members}


def _summary(result: SetResult) -> Table:
    import pandas as pd

    rows = []
    for name, outcome in result.members.items():
        member, stored = result.run.members[name], result.results.get(name)
        stages = stored.stages if stored else {}
        standing = stages["status"].manifest.facts.get("standing", {}) if "status" in stages else {}
        rows.append(
            {
                "member": name,
                "title": member.setting("title"),
                "method": member.setting("method", "integrated"),
                "outcome": "failed" if outcome.failure else "done" if stages else "not_run",
                "stages": " ".join(stages),
                "illustrative": bool(stored and stored.illustrative),
                "warnings": len(stored.warnings) if stored else 0,
                **{column: standing.get(column) for column in _STANDING},
                "error": outcome.failure.render() if outcome.failure else None,
                "held": bool(stored and stored.held),
            }
        )
    return pd.DataFrame(rows).astype(_STANDING | {"error": "str"})


def _publish(result: SetResult, fitted: bool, seconds: float) -> None:
    opened, folder = result.run, result.run.folder
    copies = stored_copies(opened.copies(), opened.document)
    needs = {
        f"{name}/{stage}": stored.manifest.key
        for name, member in result.results.items()
        for stage, stored in member.stages.items()
    }
    failures = {name: failure.to_json() for name, failure in result.failures.items()}

    def stage(name: str, output: StageOutput, decided_by: Any) -> StoredStage:
        key = hashlib.sha256(json.dumps(decided_by).encode()).hexdigest()
        fields = {"key": key, "config_key": key, "needs": needs if name == SUMMARY else {}}
        timings = {"compute": round(seconds, 3)}
        manifest = describe(
            name, output, seed=opened.config.seed, timings=timings, illustrative=result.illustrative, **fields
        )
        return run_folder.store(manifest, output.tables)

    digests = run_folder.digests(copies)
    summary = StageOutput(result.tables[SUMMARY], result.warnings, {"failures": failures})
    new = {
        "load": stage("load", StageOutput({}), digests),
        SUMMARY: stage(SUMMARY, summary, [digests, needs, failures]),
    }
    new["load"].manifest.inputs.update({name: each for name, each in digests.items() if name.startswith("inputs/")})
    for name, stored in new.items():
        if not run_folder.read_stage(folder / name, stored.manifest.key):
            run_folder.supersede(folder, REPORT)
            run_folder.publish(folder, name, run_folder.prepare_stage(folder, stored, copies if name == "load" else {}))
    for name, content in copies.items():  # mends any that is damaged
        write_whole(folder / "load" / name, content)
    earlier = read_record(folder)
    write_record(folder, replace(opened.record, fitted_at=now() if fitted else earlier.fitted_at if earlier else ""))
