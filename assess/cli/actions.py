"""What each command does, and the exit code that it ends with."""

import json
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from assess.cli.terminal import Terminal
from assess.config.editor_schema import editor_schema
from assess.config.life_history import Traits, relations
from assess.config.percentiles import parse_percentiles
from assess.config.validation import validate_flags
from assess.core.errors import AssessError, as_failure
from assess.core.stages import Notice, Tables
from assess.core.text import Text
from assess.io.files import shown
from assess.methods import registry
from assess.pipeline import projects
from assess.pipeline.runner import Result, execute
from assess.pipeline.runs import Flags, Run
from assess.pipeline.set_runner import SUMMARY, SetResult, execute_set
from assess.pipeline.sets import SetRun, open_any

_EXIT_CODES = {"system": 1, "input": 2, "fit": 3}
_WARNED = 4
# Left out of --json: these are for programs, in Parquet, and so is any longer table.
_BULKY = {("fit", "stock"), ("fit", "covariance"), ("fit", "optimum_parameters"), ("fit", "points")}
_MOST_RECORDS = 50_000


@dataclass(frozen=True)
class StageOptions:
    """The flags that all stages share."""

    config: Path | None
    out: Path | None
    as_json: bool
    overrides: Sequence[str] | None
    case: str | None
    force: bool
    strict: bool
    lang: str | None
    member: str | None
    percentiles: str | None = None
    only: str | None = None
    peels: int | None = None
    profile: str | None = None


def run_stages(stage: str | None, options: StageOptions) -> int:
    """One stage, or all of them."""

    def action(terminal: Terminal) -> int:
        percentiles = None if options.percentiles is None else parse_percentiles(options.percentiles)
        only = None if options.only is None else [name.strip() for name in options.only.split(",")]
        run = open_any(options.config, options.out, options.overrides or (), options.case, options.member)
        run = run.with_flags(Flags(percentiles, options.peels, options.profile, only))
        terminal.language = terminal.language if options.lang else run.config.language
        if isinstance(run, Run):
            return _show_one(execute(run, [stage] if stage else None, options.force, terminal), options, terminal)
        result = execute_set(run, stage, options.force, terminal)
        if chosen := result.chosen():
            return _show_one(chosen, options, terminal)
        return _show_set(result, options, terminal)

    return _guarded(action, options.lang, options.as_json)


def _show_one(result: Result, options: StageOptions, terminal: Terminal) -> int:
    warnings = [notice.text for notice in result.warnings]
    if options.as_json:
        terminal.json(_document(result, terminal))
    else:
        from assess.views import show, unsaid

        _introduce(result.run, result.run.config.illustrative(), terminal)
        for name in result.asked:
            show(result, name, terminal)
        _locate(result.run.folder, terminal)
        warnings = unsaid(result)
    return _warn(warnings, options.strict, terminal)


def _show_set(result: SetResult, options: StageOptions, terminal: Terminal) -> int:
    """The exit code is that of the gravest failure."""
    run = result.run
    if options.as_json:
        members = {name: _document(each.executed, terminal) for name, each in result.members.items() if each.executed}
        members |= {name: _error(failure, terminal) for name, failure in result.failures.items()}
        heading = _heading(run, result.illustrative, result.warnings, terminal)
        terminal.json(heading | {SUMMARY: _records(SUMMARY, result.tables[SUMMARY])["members"], "members": members})
    else:
        from assess.views.sets import show_set

        marked = [name for name, each in result.results.items() if each.run.config.illustrative()]
        _introduce(
            run, [Text("the inputs of all members")] if len(marked) == len(result.results) > 0 else marked, terminal
        )
        show_set(result, terminal)
        _locate(run.folder, terminal)
    warned = _warn([notice.text for notice in result.warnings], options.strict, terminal)
    for name, failure in result.failures.items():
        terminal.fail(f"{name}: {failure.render(terminal.language)}")
    return min((_EXIT_CODES.get(each.kind, _WARNED) for each in result.failures.values()), default=warned)


def compare(
    runs: Sequence[Path],
    cases: Sequence[str],
    bridge: bool | None,
    out: Path | None,
    as_json: bool,
    strict: bool,
    lang: str | None,
) -> int:
    """`assess compare`."""

    def action(terminal: Terminal) -> int:
        from assess.pipeline import comparison
        from assess.views.compare import show_comparison

        made = comparison.compare(runs, cases, bridge, out, terminal)
        if as_json:
            illustrative = bool(made.tables["runs"]["illustrative"].any())
            heading = {
                "folder": shown(made.folder),
                "illustrative": illustrative,
                "warnings": _listed(made.warnings, terminal),
            }
            terminal.json(heading | {"tables": _records(comparison.STAGE, made.tables)})
        else:
            show_comparison(made.tables, terminal)
            _locate(made.folder, terminal)
        return _warn([notice.text for notice in made.warnings], strict, terminal)

    return _guarded(action, lang, as_json)


def import_file(file: Path, folder: Path, force: bool, as_json: bool, lang: str | None) -> int:
    """`assess import`."""

    def action(terminal: Terminal) -> int:
        imported, written = projects.import_file(file, folder, force)
        heading = Text("Read {file} as {what}.", file=shown(file), what=imported.description)
        return _report_files(heading, written, imported.warnings, as_json, terminal)

    return _guarded(action, lang, as_json)


def init(folder: Path, like: str, force: bool, as_json: bool, lang: str | None) -> int:
    """`assess init`."""

    def action(terminal: Terminal) -> int:
        written = projects.init_example(folder, like, force)
        return _report_files(Text("Copied the example {name}.", name=like), written, [], as_json, terminal)

    return _guarded(action, lang, as_json)


def life_history(given: dict[str, float | None], as_json: bool, lang: str | None) -> int:
    """`assess life-history`."""

    def action(terminal: Terminal) -> int:
        from assess.views.life_history import show_relations

        rows = relations(validate_flags(given, Traits))
        if not rows:
            raise AssessError(Text("No rule can work from this."), Text("Give at least --k, --linf or --max-age."))
        if as_json:
            terminal.json({"estimates": [row._asdict() for row in rows]})
        else:
            show_relations(rows, terminal)
        return 0

    return _guarded(action, lang, as_json)


def schema() -> None:
    """`assess schema`."""
    print(json.dumps(editor_schema({name: registry.method(name).config for name in registry.METHODS}), indent=2))


def _guarded(action: Callable[[Terminal], int], lang: str | None, as_json: bool) -> int:
    terminal = Terminal("es" if lang == "es" else "en")
    try:
        return action(terminal)
    except BrokenPipeError:  # the reader has seen enough, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        return 1
    except KeyboardInterrupt:
        failure = AssessError(Text("Interrupted."), Text("Run the command again to go on."), kind="system")
    except Exception as error:
        failure = as_failure(error)
    finally:
        terminal.end()
    terminal.fail(failure.render(terminal.language))
    if as_json:
        terminal.json(_error(failure, terminal))
    return _EXIT_CODES.get(failure.kind, 1)


def _error(failure: AssessError, terminal: Terminal) -> dict[str, Any]:
    said = {"problem": failure.problem.render(terminal.language), "fix": failure.fix.render(terminal.language)}
    return {"error": {"kind": failure.kind, **vars(failure.place), **said}}


def _warn(warnings: list[Text], strict: bool, terminal: Terminal) -> int:
    for text in warnings:
        terminal.warn(text)
    return _WARNED if strict and warnings else 0


def _records(stage: str, tables: Tables) -> dict[str, Any]:
    return {
        name: json.loads(tables[name].to_json(orient="records", double_precision=15))
        for name in tables
        if (stage, name) not in _BULKY and len(tables[name]) <= _MOST_RECORDS
    }


def _locate(folder: Path, terminal: Terminal) -> None:
    terminal.say()
    terminal.say(Text("Tables are in {folder}", folder=shown(folder)), "dim")


def _introduce(run: Run | SetRun, marked: Sequence[Text | str], terminal: Terminal) -> None:
    from assess.views.words import run_title

    terminal.say(run_title(run.config, run.record), "bold")
    if marked:
        terminal.say(
            Text("ILLUSTRATIVE: not for advice. These are reconstructed or simulated: {keys}.", keys=marked),
            "bold yellow",
        )


def _document(result: Result, terminal: Terminal) -> dict[str, Any]:
    stages = {}
    for name in result.asked:
        stage = result.stages[name]
        stages[name] = {
            "reused": name not in result.computed,
            **stage.manifest.facts,
            "tables": _records(name, stage.tables),
        }
    return _heading(result.run, bool(result.run.config.illustrative()), result.warnings, terminal) | {"stages": stages}


def _heading(run: Run | SetRun, illustrative: bool, warnings: list[Notice], terminal: Terminal) -> dict[str, Any]:
    return {
        "name": run.config.name,
        "milestone": run.config.milestone,
        "case": run.record.case,
        "overrides": run.record.overrides,
        "folder": shown(run.folder),
        "illustrative": illustrative,
        "warnings": _listed(warnings, terminal),
    }


def _listed(warnings: list[Notice], terminal: Terminal) -> list[dict[str, str]]:
    return [{"code": notice.code, "text": notice.text.render(terminal.language)} for notice in warnings]


def _report_files(heading: Text, written: list[Path], warnings: list[Notice], as_json: bool, terminal: Terminal) -> int:
    paths = [shown(path) for path in written]
    if as_json:
        terminal.json({"config": paths[0], "files": paths, "warnings": _listed(warnings, terminal)})
    else:
        terminal.say(heading)
        for path in paths:
            terminal.say(f"  {path}")
        terminal.say(Text("Next: assess run {config}", config=f'"{paths[0]}"' if " " in paths[0] else paths[0]))
    return _warn([notice.text for notice in warnings], False, terminal)
