"""Messages that can be shown in the user's language.

Code writes `Text("The catch for {year} is {catch:,.0f} t.", year=2014, catch=22900.0)`. The English template is the key
into a catalogue, so it is always a literal. Nothing is formatted until the language is known.
"""

import json
import numbers
import string
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, Literal

Language = Literal["en", "es"]
_SWAP_MARKS = str.maketrans(",.", ".,")


class Text:
    """A template and its values. A value may be a number, a string, another Text, or a list of these."""

    def __init__(self, template: str, /, **values: Any) -> None:
        self.template = template
        self.values = values

    def render(self, language: Language = "en") -> str:
        """Translate the template, and write the numbers as the language does."""
        template = catalogue(language).get(self.template, self.template)
        return _Formatter(language).vformat(template, (), self.values)

    def __str__(self) -> str:
        return self.render()

    def __repr__(self) -> str:
        return f"Text({self.render()!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Text) and self.render() == other.render()

    def __hash__(self) -> int:
        return hash(self.render())

    def to_json(self) -> dict[str, Any]:
        """The English sentence, with what is needed to say it again in another language."""
        return {
            "text": self.render(),
            "template": self.template,
            "values": {name: _plain(value) for name, value in self.values.items()},
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Text":
        """Undo `to_json`."""
        return cls(stored["template"], **{name: _revive(value) for name, value in stored["values"].items()})


def catalogue_files(language: Language) -> list[Path]:
    """The shared catalogues, and the one in each method's and each importer's own folder."""
    package = Path(__file__).parents[1]
    patterns = (f"core/catalogues/{language}/*.json", f"methods/*/{language}.json", f"importers/*/{language}.json")
    return [path for pattern in patterns for path in sorted(package.glob(pattern))]


@cache
def catalogue(language: Language) -> dict[str, str]:
    """English templates and their translations."""
    parts = catalogue_files(language)
    return {key: value for part in parts for key, value in json.loads(part.read_text(encoding="utf-8")).items()}


def format_value(value: Any, spec: str, language: Language) -> str:
    """Format one value. Spanish writes 16.523,5 for 16,523.5; a number with no spec is a year or a key's value."""
    if isinstance(value, Text):
        return value.render(language)
    if isinstance(value, dict):  # the analyst's own words, by language
        return value.get(language) or next(iter(value.values()), "")
    if isinstance(value, list | tuple):
        return ", ".join(format_value(item, spec, language) for item in value)
    if spec.startswith(",") and spec.endswith("g") and abs(value) >= 1000:
        spec = ",.0f"  # 202,912, and not 2.029e+05
    shown = format(value, spec) if isinstance(value, numbers.Number) else str(value)
    return shown.translate(_SWAP_MARKS) if spec and language == "es" and isinstance(value, numbers.Number) else shown


class _Formatter(string.Formatter):
    def __init__(self, language: Language) -> None:
        self.language = language

    def format_field(self, value: Any, format_spec: str) -> str:
        return format_value(value, format_spec, self.language)


def _plain(value: Any) -> Any:
    if isinstance(value, Text):
        return value.to_json()
    if isinstance(value, dict):
        return {"languages": value}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, numbers.Integral):
        return int(value)
    return float(value) if isinstance(value, numbers.Real) else str(value)


def _revive(value: Any) -> Any:
    if isinstance(value, dict):
        return value["languages"] if "languages" in value else Text.from_json(value)
    return [_revive(item) for item in value] if isinstance(value, list) else value
