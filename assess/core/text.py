"""Messages that can be shown in the user's language.

Code writes `Text("The catch for {year} is {catch:,.0f} t.", year=2014, catch=22900.0)`. The English template is the key
into a gettext catalogue, so it is always a literal. Nothing is formatted until the language is known.

Run folders store templates, and `accept:` knows a finding by its own. So other wordings of one are kept beside it, in
`catalogues/`: the English forms of a template with "(s)", and what a committee reads in place of a config's key.
"""

import gettext
import io
import json
import numbers
import re
import string
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, Literal

Language = Literal["en", "es"]
Namer = Callable[[str], Any]  # from a key to the words for it, or to itself
PLURAL = re.compile(r"(?<=\w)\(e?s\)")
_CATALOGUES = Path(__file__).with_name("catalogues")
_SWAP_MARKS = str.maketrans(",.", ".,")
_AS_TYPED = ("file", "files", "folder", "key", "columns", "milestone", "overrides")  # fields that get no label


class Text:
    """A template and its values. A value may be a number, a string, another Text, or a list of these."""

    def __init__(self, template: str, /, **values: Any) -> None:
        self.template = template
        self.values = values

    def render(self, language: Language | None = "en", names: Namer | None = None) -> str:
        """Translate the template, and write the numbers as the language does.

        Args:
            language: with None, the template is used as it stands in the source.
            names: word it for a committee, with these words for the keys that are not in quotes.
        """
        parts, quotes = [], 0
        for literal, field, spec, _ in string.Formatter().parse(self._wording(language, names is not None)):
            quotes += literal.count("`") + literal.count('"')
            own = None if quotes % 2 or field in _AS_TYPED else names
            parts += [literal, format_value(self.values[field], spec or "", language, own) if field else ""]
        return "".join(parts)

    def _wording(self, language: Language | None, for_committee: bool) -> str:
        if language is None:
            return self.template
        if for_committee and (wording := other_wordings("committee").get(self.template)):
            return wording[language]
        if forms := catalogue("en").get(self.template):
            value = self.values[counted_field(self.template)]
            count = len(value) if isinstance(value, list | tuple) else round(value)
            return translations(language).ngettext(forms[0], forms[1], count)
        return translations(language).gettext(self.template) if self.template else ""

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


def counted_field(template: str) -> str:
    """The number or the list that decides a plural: the field nearest to the first "(s)", or else the first."""
    mark = found.start() if (found := PLURAL.search(template)) else 0
    fields = re.finditer(r"\{(\w+)[^}]*\}", template)
    return min(fields, key=lambda field: min(abs(field.start() - mark), abs(field.end() - mark)))[1]


def catalogue_files(language: Language) -> list[Path]:
    """The shared catalogues, and the one in each method's and each importer's own folder."""
    package = Path(__file__).parents[1]
    patterns = (f"core/catalogues/{language}/*.json", f"methods/*/{language}.json", f"importers/*/{language}.json")
    return [path for pattern in patterns for path in sorted(package.glob(pattern))]


@cache
def catalogue(language: Language) -> dict[str, Any]:
    """English templates and their translations. One with a plural has a list: for one, and for any other count."""
    parts = catalogue_files(language)
    return {key: value for part in parts for key, value in json.loads(part.read_text(encoding="utf-8")).items()}


@cache
def other_wordings(name: Literal["committee", "released"]) -> dict[str, dict[str, str]]:
    """By template and language: the wordings for a committee, or the templates that only old run folders have."""
    return json.loads((_CATALOGUES / f"{name}.json").read_text(encoding="utf-8"))


@cache
def translations(language: Language) -> gettext.NullTranslations:
    """A language's JSON catalogues, compiled with its rule for plurals."""
    if language == "en":
        return gettext.NullTranslations()
    from babel.messages import catalog, mofile

    compiled, file = catalog.Catalog(locale=language), io.BytesIO()
    released = {template: each[language] for template, each in other_wordings("released").items()}
    for template, translation in (released | catalogue(language)).items():
        if forms := catalogue("en").get(template):  # Spanish has a third form for millions, which is the second here
            compiled.add(tuple(forms), (translation[0], *[translation[1]] * (compiled.num_plurals - 1)))
        else:
            compiled.add(template, translation)
    mofile.write_mo(file, compiled)
    return gettext.GNUTranslations(io.BytesIO(file.getvalue()))


def abridged(names: list[str]) -> list[str]:
    """A run of times or bins for a message: all of a short one, and the ends of a long one."""
    return [*names[:3], "...", names[-1]] if len(names) > 6 else names


def format_value(value: Any, spec: str, language: Language | None, names: Namer | None = None) -> str:
    """Format one value. Spanish writes 16.523,5 for 16,523.5; a number with no spec is a year or a key's value."""
    if isinstance(value, str):
        return format_value(names(value), "", language) if names else str(value)
    if isinstance(value, Text):
        return value.render(language, names)
    if isinstance(value, dict):  # the analyst's own words, by language
        return value.get(language or "en") or next(iter(value.values()), "")
    if isinstance(value, list | tuple):
        return ", ".join(format_value(item, spec, language, names) for item in value)
    if spec.startswith(",") and spec.endswith("g") and abs(value) >= 1000:
        spec = ",.0f"  # 202,912, and not 2.029e+05
    shown = format(value, spec) if isinstance(value, numbers.Number) else str(value)
    return shown.translate(_SWAP_MARKS) if spec and language == "es" and isinstance(value, numbers.Number) else shown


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
