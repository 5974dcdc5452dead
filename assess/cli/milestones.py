"""The commands that look after milestones: `milestone`, `freeze` and `verify`."""

import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from assess.cli.exits import gravest, guarded, holds, worded
from assess.cli.terminal import Terminal
from assess.core.errors import AssessError, Place, as_failure
from assess.core.stages import Notice
from assess.core.text import Text
from assess.io.files import shown
from assess.io.frozen import frozen_on
from assess.pipeline import freezing
from assess.pipeline.publishing import now
from assess.pipeline.reporting.stage import report
from assess.pipeline.results import Result
from assess.pipeline.runner import execute
from assess.pipeline.runs import OUTPUTS, Run
from assess.pipeline.set_runner import SetResult, execute_set
from assess.pipeline.sets import open_any
from assess.report.page import Column

_OUTCOMES = {
    "done": Text("done"),
    "current": Text("already current"),
    "frozen": Text("frozen"),
    "held": Text("HELD"),
    "failed": Text("FAILED"),
}


def milestone(paths: Sequence[Path], log: Path | None, as_json: bool, strict: bool, lang: str | None) -> int:
    """Run every config, whatever becomes of the others, and add each outcome to a log."""

    def action(terminal: Terminal) -> int:
        configs = [
            each
            for path in paths
            for each in (sorted([*path.glob("*.yaml"), *path.glob("*.yml")]) if path.is_dir() else [path])
        ]
        if not configs:
            raise AssessError(
                Text("There is no config here."), Text("Name configs, or a folder of them."), Place(shown(paths[0]))
            )
        target, rows, failures = log or OUTPUTS / "milestone.log", list[dict[str, Any]](), list[AssessError]()
        target.parent.mkdir(parents=True, exist_ok=True)
        taken: dict[Path, Path] = {}
        holding = False
        for config in dict.fromkeys(configs):
            began = time.perf_counter()
            _log(target, config, "started", [])  # so that a run that is killed leaves a trace
            outcome, notices, failed, result = _run_one(config, taken, terminal)
            held, holding = bool(result and result.held), holding or holds(result)
            outcome = "held" if holds(result) and not failed else outcome
            errors = [f"{name}: " * bool(name) + failure.render(terminal.language) for name, failure in failed.items()]
            said = [worded(notice, strict).render(terminal.language) for notice in notices]
            seconds = round(time.perf_counter() - began, 1)
            _log(target, config, f"{outcome} in {seconds} s", [*errors, *said])
            for error in errors:
                terminal.fail(f"{shown(config)}: {error}")
            for alarm in (line for line, notice in zip(said, notices, strict=True) if notice.level == "alarm"):
                terminal.fail(f"{shown(config)}: {alarm}")
            row = {"config": shown(config), "outcome": outcome, "seconds": seconds, "warnings": said, "errors": errors}
            rows.append(row | {"held": held})
            failures += failed.values()
        if as_json:
            terminal.json({"log": shown(target), "configs": rows})
        else:
            terminal.table(
                Text("Milestone"),
                [Column(Text("Config")), Column(""), Column(Text("Seconds"), ",.1f"), Column(Text("Warnings"), "d")],
                [
                    (
                        row["config"],
                        _OUTCOMES["held" if row["held"] and not row["errors"] else row["outcome"]],
                        row["seconds"],
                        len(row["warnings"]),
                    )
                    for row in rows
                ],
            )
            terminal.say(Text("The log is {file}", file=shown(target)), "dim")
        return gravest(failures, warned=strict and any(row["warnings"] for row in rows), held=holding)

    return guarded(action, lang, as_json, paths[0])


def freeze(source: Path, undo: bool, as_json: bool, lang: str | None) -> int:
    """`assess freeze`."""

    def action(terminal: Terminal) -> int:
        folder = freezing.freeze(source, undo)
        if as_json:
            terminal.json({"folder": shown(folder), "frozen": frozen_on(folder)})
        elif undo:
            terminal.say(Text("{folder} is no longer frozen.", folder=shown(folder)))
        else:
            terminal.say(
                Text(
                    "{folder} is frozen. No later edit to its config or its data will rerun or replace it.",
                    folder=shown(folder),
                )
            )
        return 0

    return guarded(action, lang, as_json, source)


def verify(source: Path, as_json: bool, lang: str | None) -> int:
    """`assess verify`. It exits with 1 if the advice differs."""

    def action(terminal: Terminal) -> int:
        found = freezing.verify(source, terminal)
        if as_json:
            tables = [
                each._asdict() | {"largest": each.largest if each.largest < float("inf") else None, "same": each.same}
                for each in found.differences
            ]
            terminal.json({"folder": shown(found.folder), "same": found.same, "tables": tables})
        elif found.same:
            largest = max(each.largest for each in found.differences)
            said = Text(
                "{folder} still gives the same advice. In {count} tables, the largest relative difference is "
                "{largest:.0e}.",
                folder=shown(found.folder),
                count=len(found.differences),
                largest=largest,
            )
            terminal.say(said, "bold")
        else:
            terminal.table(
                Text("Tables that differ"),
                [Column(Text("Table")), Column(Text("Column")), Column(Text("Largest difference"), ".2%")],
                [
                    (
                        f"{each.member}: " * bool(each.member) + each.table,
                        each.column,
                        each.largest if each.largest < float("inf") else Text("other rows or words"),
                    )
                    for each in found.differences
                    if not each.same
                ],
            )
            terminal.say(Text("{folder} does NOT give the same advice now.", folder=shown(found.folder)), "bold red")
        return 0 if found.same else 1

    return guarded(action, lang, as_json, source)


def _run_one(
    config: Path, taken: dict[Path, Path], terminal: Terminal
) -> tuple[str, list[Notice], dict[str, AssessError], Result | SetResult | None]:
    """Its outcome, its warnings, its failures by member, and its result."""
    terminal.note(Text("{what}...", what=shown(config)))
    try:
        run = open_any(config)
        if (other := taken.setdefault(run.folder.resolve(), config)) != config:
            problem = Text(
                "This and {other} share the run folder {folder}.", other=shown(other), folder=shown(run.folder)
            )
            raise AssessError(
                problem, Text("Name each run once, and give each config a `name` or a `milestone` of its own.")
            )
        if frozen_on(run.folder):
            return "frozen", [], {}, None
        result: Result | SetResult
        if isinstance(run, Run):
            result = execute(run, None, progress=terminal, aside=True)
            computed, failures, anything = bool(result.computed), {}, True
        else:
            result = execute_set(run, None, progress=terminal, aside=True)
            computed = any(each.executed and each.executed.computed for each in result.members.values())
            failures, anything = result.failures, bool(result.results)
        notices = result.warnings
        if anything and run.config.report.formats:
            made = report(run, run.config.language, progress=terminal)
            computed, notices = computed or not made.reused, notices + made.warnings
    except Exception as error:
        failure = as_failure(error)
        return "failed", failure.warnings, {"": failure}, None
    return "failed" if failures else "done" if computed else "current", notices, failures, result


def _log(path: Path, config: Path, outcome: str, details: Sequence[str]) -> None:
    with path.open("a", encoding="utf-8", errors="replace") as file:
        lines = [
            f"{now()[:19]}Z {shown(config)}: {outcome}",
            *(f"    {line}" for each in details for line in each.splitlines()),
        ]
        file.write("\n".join(lines) + "\n")
