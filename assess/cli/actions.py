"""The commands that need no run: `import`, `init`, `life-history` and `schema`."""

import json
from pathlib import Path

from assess import importers
from assess.cli.documents import warnings_json
from assess.cli.exits import guarded, warn
from assess.cli.terminal import Terminal
from assess.config.editor_schema import editor_schema
from assess.config.life_history import Traits, relations
from assess.config.validation import validate_flags
from assess.core.errors import AssessError
from assess.core.stages import Notice
from assess.core.text import Text
from assess.io.files import shown
from assess.methods import registry
from assess.pipeline import projects


def import_file(file: Path, folder: Path, force: bool, as_json: bool, lang: str | None) -> int:
    """`assess import`."""

    def action(terminal: Terminal) -> int:
        imported, written = importers.import_file(file, folder, force)
        heading = Text("Read {file} as {what}.", file=shown(file), what=imported.description)
        return _report_files(heading, written, imported.warnings, as_json, terminal)

    return guarded(action, lang, as_json)


def init(folder: Path, like: str, force: bool, as_json: bool, lang: str | None) -> int:
    """`assess init`."""

    def action(terminal: Terminal) -> int:
        written = projects.init_example(folder, like, force)
        return _report_files(Text("Copied the example {name}.", name=like), written, [], as_json, terminal)

    return guarded(action, lang, as_json)


def life_history(given: dict[str, float | None], as_json: bool, lang: str | None) -> int:
    """`assess life-history`."""

    def action(terminal: Terminal) -> int:
        from assess.report.views.life_history import show_relations

        rows = relations(validate_flags(given, Traits))
        if not rows:
            raise AssessError(Text("No rule can work from this."), Text("Give at least --k, --linf or --max-age."))
        if as_json:
            terminal.json({"estimates": [row._asdict() for row in rows]})
        else:
            show_relations(rows, terminal)
        return 0

    return guarded(action, lang, as_json)


def schema() -> None:
    """`assess schema`."""
    print(json.dumps(editor_schema({name: registry.method(name).config for name in registry.METHODS}), indent=2))


def _report_files(heading: Text, written: list[Path], warnings: list[Notice], as_json: bool, terminal: Terminal) -> int:
    paths = [shown(path) for path in written]
    if as_json:
        terminal.json({"config": paths[0], "files": paths, "warnings": warnings_json(warnings, terminal)})
    else:
        terminal.say(heading)
        for path in paths:
            terminal.say(f"  {path}")
        terminal.say(Text("Next: assess run {config}", config=f'"{paths[0]}"' if " " in paths[0] else paths[0]))
    return warn(warnings, False, terminal)
