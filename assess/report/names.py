"""The words that a report has in place of keys: "Purse seine (selectivity, peak, 2013)"."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from assess.advice.config import CURRENT
from assess.config.schema import Config
from assess.core.text import Language, Text, format_value
from assess.report.vocabulary import PARTS, SYMBOLS, USUAL_NAMES

# Config keys that hold entries under the analyst's own names.
_NAMED = ("fleets", "surveys", "species", "scenarios", "cases", "rules", "shares", "series", "variables", "members")
_UNSAID = ("fleets", "surveys", "species", "population", "members", "selectivities", "series")  # at a key's start
_KEY = re.compile(r"(?P<path>[^\W\d][\w-]*(?:\.[\w-]+)*)(?:\[(?P<index>.*)\])?")
_FILE = re.compile(r"\.(?:csv|tsv|txt|dat|xlsx?|ods|parquet|ya?ml|md|ss)$", re.IGNORECASE)


@dataclass(frozen=True)
class Names:
    """Gives the words for a key. Any other string stays as it is."""

    language: Language
    labels: Mapping[str, Any] = field(default_factory=dict)
    declared: frozenset[str] = frozenset()  # the names that the configs give to things

    @classmethod
    def of(cls, language: Language, *configs: Config) -> Self:
        """A later config's labels replace an earlier one's."""
        sections = (section for config in configs for _, section in config.sections())
        declared = {
            name for each in sections for key, named in each if key in _NAMED and type(named) is dict for name in named
        }
        terms = (re.findall(r"\w+", getattr(config, "formula", "")) for config in configs)
        labels = {name: label for config in configs for name, label in config.labels.items()}
        return cls(language, labels, frozenset(declared.union(*terms)))

    def with_labels(self, labels: Mapping[str, Any]) -> Self:
        """The same, with these labels too."""
        return replace(self, labels={**self.labels, **labels})

    def __call__(self, key: str) -> str:
        if key in self.labels:
            return format_value(self.labels[key], "", self.language)
        if key == CURRENT:
            return Text("Update").render(self.language)
        if not (found := _KEY.fullmatch(key)) or _FILE.search(key):
            return key
        head, *rest = self._parts(found["path"])
        if [head, *rest] == ["recruitment", "r0"] and not found["index"]:
            return "R0"
        if not (first := self._own(head) or self._part(head)):
            if rest or not re.fullmatch(r"[a-z0-9]+(?:_[a-z0-9]+)+", head):
                return key
            first = _spaced(head)
        more = [self._part(part) or self._own(part) or _spaced(part) for part in rest]
        more += [self(each) for each in (found["index"] or "").split(", ") if each]
        first = first if head in SYMBOLS or head in self.labels else first[0].upper() + first[1:]
        return f"{first} ({', '.join(more)})" if more else first

    def setting(self, key: str) -> str:
        """A config key, as far down as there are words for it."""
        parts = self._parts(key)
        known = next((at for at, part in enumerate(parts) if not (self._part(part) or self._own(part))), len(parts))
        return self(".".join(parts[:known])) if known else Text("other settings").render(self.language)

    def _parts(self, path: str) -> list[str]:
        parts = re.sub(r"\.(\d{4})\.(\d+)$", r".\1/\2", path).split(".")  # a year and a step
        return parts[1:] if parts[0] in _UNSAID and parts[1:] and parts[0] not in self.declared else parts

    def _own(self, name: str) -> str | None:
        if name in self.labels:
            return self(name)
        if name not in self.declared:
            return None
        return USUAL_NAMES[name].render(self.language) if name in USUAL_NAMES else self._part(name) or _spaced(name)

    def _part(self, part: str) -> str | None:
        if (numbered := re.fullmatch(r"([a-z]+)_(\d+)", part)) and part not in PARTS and numbered[1] in PARTS:
            return f"{PARTS[numbered[1]].render(self.language)} {numbered[2]}"
        if part not in PARTS:
            return SYMBOLS.get(part)
        words = PARTS[part].render(self.language)
        return words.lower() if PARTS[part].template == _spaced(part).capitalize() else words  # it is a heading too


def _spaced(name: str) -> str:
    return name.replace("_", " ").strip() or name
