"""What each command does, and the exit code that it ends with."""

import json
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from assess.cli.terminal import Terminal
from assess.config.percentiles import parse_percentiles
from assess.core.errors import AssessError, Place
from assess.core.stages import Notice, Tables
from assess.core.text import Text
from assess.io.files import shown
from assess.methods import registry
from assess.pipeline import projects
from assess.pipeline.runner import Result, execute
from assess.pipeline.runs import Run, open_run

_EXIT_CODES = {"system": 1, "input": 2, "fit": 3}
_WARNED = 4
_BULKY = {"stock", "covariance", "optimum_parameters"}  # left out of --json: they are for programs, in Parquet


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
        run = open_run(options.config, options.out, options.overrides or (), options.case)
        run = run.with_flags(percentiles, options.peels, options.profile, only)
        terminal.language = terminal.language if options.lang else run.assessment.config.language
        if options.member:
            problem = Text(
                'There is no member "{name}": this config is one assessment, and not a set.', name=options.member
            )
            raise AssessError(problem, Text("Leave out --member."), Place(run.assessment.document.file))
        result = execute(run, [stage] if stage else None, options.force, terminal)
        warnings = [notice.text for notice in result.warnings]
        if options.as_json:
            terminal.json(_document(result, terminal))
        else:
            from assess.views import show, unsaid

            _introduce(run, terminal)
            for name in result.asked:
                show(result, name, terminal)
            terminal.say()
            terminal.say(Text("Tables are in {folder}", folder=shown(run.folder)), "dim")
            warnings = unsaid(result)
        return _warn(warnings, options.strict, terminal)

    return _guarded(action, options.lang, options.as_json)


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
            terminal.json(heading | {"tables": _records(made.tables)})
        else:
            show_comparison(made.tables, terminal)
            terminal.say()
            terminal.say(Text("Tables are in {folder}", folder=shown(made.folder)), "dim")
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


def schema() -> None:
    """`assess schema`."""
    print(json.dumps(registry.method("integrated").config.editor_schema(), indent=2))


def _guarded(action: Callable[[Terminal], int], lang: str | None, as_json: bool) -> int:
    terminal = Terminal("es" if lang == "es" else "en")
    try:
        return action(terminal)
    except AssessError as error:
        failure = error
    except BrokenPipeError:  # the reader has seen enough, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        return 1
    except OSError as error:
        failure = AssessError(
            Text("The system refused: {reason}.", reason=error.strerror or str(error)),
            Text("Check the folder's permissions and the free disk space. Earlier results are as they were."),
            Place(str(error.filename) if error.filename else None),
            kind="system",
        )
    except KeyboardInterrupt:
        failure = AssessError(Text("Interrupted."), Text("Run the command again to go on."), kind="system")
    except Exception as error:
        if os.environ.get("ASSESS_DEBUG"):
            raise
        failure = AssessError(
            Text("This is a fault in assess: {reason}", reason=f"{type(error).__name__}: {error}"),
            Text("Please report it, with the traceback that ASSESS_DEBUG=1 prints."),
            kind="system",
        )
    finally:
        terminal.end()
    terminal.fail(failure.render(terminal.language))
    if as_json:
        said = {"problem": failure.problem.render(terminal.language), "fix": failure.fix.render(terminal.language)}
        terminal.json({"error": {"kind": failure.kind, **vars(failure.place), **said}})
    return _EXIT_CODES[failure.kind]


def _warn(warnings: list[Text], strict: bool, terminal: Terminal) -> int:
    for text in warnings:
        terminal.warn(text)
    return _WARNED if strict and warnings else 0


def _records(tables: Tables) -> dict[str, Any]:
    return {
        name: json.loads(tables[name].to_json(orient="records", double_precision=15))
        for name in tables
        if name not in _BULKY
    }


def _introduce(run: Run, terminal: Terminal) -> None:
    config = run.assessment.config
    stock = f"{config.title} ({config.name})" if config.title else config.name
    heading = Text("{stock}, milestone {milestone}", stock=stock, milestone=config.milestone)
    if run.record.case:
        heading = Text("{heading}, case {case}", heading=heading, case=run.record.case)
    if run.record.overrides:
        heading = Text("{heading}, with {overrides}", heading=heading, overrides=run.record.overrides)
    terminal.say(heading, "bold")
    if marked := config.illustrative():
        terminal.say(
            Text("ILLUSTRATIVE: not for advice. These are reconstructed or simulated: {keys}.", keys=marked),
            "bold yellow",
        )


def _document(result: Result, terminal: Terminal) -> dict[str, Any]:
    config, stages = result.run.assessment.config, {}
    for name in result.asked:
        stage = result.stages[name]
        stages[name] = {"reused": name not in result.computed, **stage.manifest.facts, "tables": _records(stage.tables)}
    return {
        "name": config.name,
        "milestone": config.milestone,
        "case": result.run.record.case,
        "overrides": result.run.record.overrides,
        "folder": shown(result.run.folder),
        "illustrative": bool(config.illustrative()),
        "warnings": _listed(result.warnings, terminal),
        "stages": stages,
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
