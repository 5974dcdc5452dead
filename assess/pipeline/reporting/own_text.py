"""The analyst's Markdown for each part of a report, and the fields that it may quote."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from assess.config.schema import Config
from assess.config.yaml_text import KeyPath
from assess.core.stages import InputFile
from assess.core.text import Text
from assess.pipeline.results import Result
from assess.pipeline.set_runner import SetResult
from assess.report.document import Document
from assess.report.views.decision import own_cba
from assess.report.words import STATES

_OF_THE_STOCK = (
    "year",
    "state",
    "ssb",
    "b_ratio",
    "f_ratio",
    "depletion",
    "f",
    "b0",
    "b_target",
    "b_limit",
    "f_target",
)
_OF_THE_ADVICE = ("cba", "cba_year", "scenario", "percentile")


@dataclass(frozen=True)
class OwnText:
    """That of one run, or of a set as a whole."""

    config: Config
    read: Callable[[KeyPath, str], InputFile]  # from a key, and the file's name there
    fields: Callable[[], dict[str, Any]]

    @classmethod
    def of(cls, result: Result | SetResult) -> "OwnText":
        """In a set's own text, a member's field is written `{member.ssb}`."""
        if isinstance(result, Result):
            return cls(result.config, lambda _, name: result.run.assessment.files[name], lambda: fields_of(result))

        def fields() -> dict[str, Any]:
            own = {name: fields_of(each) for name, each in result.results.items()}
            named = {f"{name}.{field}": value for name, each in own.items() for field, value in each.items()}
            return _of_config(result.run.config) | named

        return cls(result.run.config, lambda key, _: result.run.text_file(key), fields)

    def has(self, part: str) -> bool:
        """Whether there is text for a part."""
        return part in self.config.report.text

    def write(self, part: Any, document: Document) -> None:
        """Any text for a part: that of the document's language, or else the first."""
        if (given := self.config.report.text.get(part)) is None:
            return
        from assess.report.prose import write_prose

        key: KeyPath = ("report", "text", part)
        if isinstance(given, dict):
            language = document.language if document.language in given else next(iter(given))
            given, key = given[language], (*key, language)
        write_prose(document, self.read((*key, "file"), given.file), self.fields())


def fields_of(result: Result) -> dict[str, Any]:
    """Each field's words, or None if the run does not have it."""
    found = _of_config(result.config) | dict.fromkeys((*_OF_THE_STOCK, *_OF_THE_ADVICE))
    status = result.stages.get("status")
    if status and (standing := status.manifest.facts.get("standing")):
        years = getattr(result.config, "years", None)
        found |= {
            "year": years.label(standing["year"]) if years and standing["year"] else standing["year"],
            "state": STATES[standing["state"]],
            "b_ratio": Text("{value:.2f}", value=standing["b_ratio"]),
            "f_ratio": Text("{value:.2f}", value=standing["f_ratio"]),
            "depletion": Text("{value:.0%}", value=standing["depletion"]),
        }
        points = status.tables["reference_points"].set_index("name")
        found["f_target"] = Text("{value:.3g}", value=points["estimate"]["f_target"])
        for name in points.index[points["unit"] == "t"].intersection(_OF_THE_STOCK):
            found[name] = Text("{value:,.0f}", value=points["estimate"][name])
        last = status.tables["years" if "years" in status.tables else "stock"].iloc[-1]
        found["f"] = Text("{value:.3g}", value=last["f"])
        found["ssb"] = Text("{value:,.0f}", value=last["ssb_t"]) if "ssb_t" in last else None
    if (row := own_cba(result)) is not None:
        found |= {"cba": Text("{value:,.0f}", value=row["cba_t"]), "scenario": row["scenario"]}
        found |= {"percentile": Text("{value:g}", value=row["percentile"])}
        found |= {"cba_year": row["year"] if str(row["year"]).isdecimal() else None}
    return found


def _of_config(config: Config) -> dict[str, Any]:
    return {"title": config.title or config.name, "milestone": {"en": config.milestone}}
