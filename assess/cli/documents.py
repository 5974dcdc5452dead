"""The documents that --json prints."""

import json
from typing import Any

from assess.cli.terminal import Terminal
from assess.core.errors import AssessError
from assess.core.stages import INTERNAL_TABLES, Notice, Tables
from assess.core.text import format_value
from assess.io.files import shown
from assess.io.frozen import frozen_on
from assess.pipeline.findings import Findings
from assess.pipeline.results import Result
from assess.pipeline.runs import Run
from assess.pipeline.set_runner import SUMMARY, SetResult
from assess.pipeline.sets import SetRun

_MOST_RECORDS = 50_000  # a longer table is left out


def result_json(result: Result, terminal: Terminal) -> dict[str, Any]:
    """One assessment, with the stages that were asked for."""
    stages = {}
    for name in result.asked:
        stage = result.stages[name]
        stages[name] = {
            "reused": name not in result.computed,
            **stage.manifest.facts,
            "tables": tables_json(name, stage.tables),
        }
    return heading_json(result.run, bool(result.illustrative), result.findings, terminal) | {"stages": stages}


def heading_json(run: Run | SetRun, illustrative: bool, findings: Findings, terminal: Terminal) -> dict[str, Any]:
    """What any run says of itself."""
    return {
        "name": run.config.name,
        "milestone": run.config.milestone,
        "case": run.record.case,
        "overrides": run.record.overrides,
        "folder": shown(run.folder),
        "frozen": frozen_on(run.folder),
        "illustrative": illustrative,
        "held": findings.held,
        "warnings": warnings_json(findings.warnings, terminal),
        "notes": warnings_json(findings.notes, terminal),
        "accepted": [
            warnings_json([notice], terminal)[0] | {"reason": format_value(reason, "", terminal.language)}
            for notice, reason in findings.accepted
        ],
    }


def warnings_json(warnings: list[Notice], terminal: Terminal) -> list[dict[str, str]]:
    """Each with its code, its level, and the name by which `accept:` knows it."""
    return [
        {"code": each.code, "text": each.text.render(terminal.language), "level": each.level, "finding": each.identity}
        for each in warnings
    ]


def tables_json(stage: str, tables: Tables) -> dict[str, Any]:
    """Each as a list of rows."""
    return {
        name: json.loads(tables[name].to_json(orient="records", double_precision=15))
        for name in tables
        if f"{stage}/{name}" not in INTERNAL_TABLES and len(tables[name]) <= _MOST_RECORDS
    }


def error_json(failure: AssessError, terminal: Terminal) -> dict[str, Any]:
    """A failure, with its place."""
    said = {"problem": failure.problem.render(terminal.language), "fix": failure.fix.render(terminal.language)}
    return {"error": {"kind": failure.kind, **vars(failure.place), **said}} | (
        {"warnings": warnings_json(failure.warnings, terminal)} if failure.warnings else {}
    )


def set_json(result: SetResult, terminal: Terminal) -> dict[str, Any]:
    """A set's summary, and each member's own document or failure."""
    members = {name: result_json(each.executed, terminal) for name, each in result.members.items() if each.executed}
    members |= {name: error_json(failure, terminal) for name, failure in result.failures.items()}
    heading = heading_json(result.run, result.illustrative, result.findings, terminal)
    return heading | {SUMMARY: tables_json(SUMMARY, result.tables[SUMMARY])["members"], "members": members}
