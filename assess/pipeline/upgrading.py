"""Configs of format 1, read so that they give the figures that they gave then. No file is rewritten."""

from contextlib import suppress
from pathlib import Path

from assess.config.document import Document, Origin
from assess.config.schema import CONFIG_FORMAT
from assess.core.errors import AssessError
from assess.core.text import Text
from assess.io.encoding import decode
from assess.methods import registry

# Format 1 had no key to say so. These open what it wrote itself: an import, and a run's or a set's stored config.
_HEADINGS = ("# Imported from ", "# This run's whole config", "# This set's whole config")


def upgrade(document: Document) -> None:
    """Bring one assessment's config to today's format, with the `legacy` switches that keep its results."""
    if _format_of(document) == 1:
        _keep_rules(document, "legacy", document)
        cases = document.content.get("cases")
        for name in list(cases) if isinstance(cases, dict) else ():
            with suppress(AssessError):  # a case at fault is reported when it is run
                case = document.copy()
                case.enter_case(name)
                _keep_rules(document, f"cases.{name}.legacy", case)
    _assign(document, "format", str(CONFIG_FORMAT))


def check_format(document: Document) -> int | None:
    """The format that a config states. A later one is refused before any of its keys can be called unknown."""
    stated = document.content.get("format")
    if stated is None:
        return None
    place = document.place(("format",))
    if not (str(stated).isascii() and str(stated).isdecimal() and int(stated) >= 1):
        problem = Text('"{value}" is not a format of configs.', value=stated)
        raise AssessError(problem, Text("Write `format: {format}`.", format=CONFIG_FORMAT), place)
    if int(stated) > CONFIG_FORMAT:
        problem = Text(
            "This config has format {stated}, and this version of assess reads up to {format}.",
            stated=stated,
            format=CONFIG_FORMAT,
        )
        raise AssessError(problem, Text("Upgrade assess."), place)
    return int(stated)


def _format_of(document: Document) -> int:
    """Reconstructed lengths are a model's own predictions, and so agree only with the rules that made them."""
    if stated := check_format(document):
        return stated
    written = any(decode(content, str(path)).startswith(_HEADINGS) for path, content in document.sources.items())
    reconstructed = any(
        key[-2:] == ("lengths", "provenance") and value == "reconstructed" and key[0] != "cases"
        for key, value in document.walk()
    )
    return 1 if written or reconstructed else CONFIG_FORMAT


def _keep_rules(document: Document, key: str, subject: Document) -> None:
    """Set under `key` each switch that can matter to `subject`, unless the analyst has already chosen."""
    name, chosen = subject.content.get("method") or "integrated", subject.content.get("legacy", {})
    if name in registry.METHODS and isinstance(chosen, dict) and (rules := registry.method(name).format_1_rules):
        for switch in [each for each in registry.resolve(rules)(subject) if each not in chosen]:
            _assign(document, f"{key}.{switch}", "true")


def _assign(document: Document, key: str, value: str) -> None:
    document.assign(key, value, Origin(document.file, None, Path(), document.layers))
