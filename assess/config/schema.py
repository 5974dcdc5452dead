"""The pieces of schema that every method uses."""

import difflib
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache, reduce
from operator import or_
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Discriminator, Field, Tag, model_validator

from assess.config.descriptions import describe_keys
from assess.config.yaml_text import KeyPath
from assess.core.text import Language, Text

CONFIG_FORMAT = 2  # pipeline/upgrading.py reads format 1

Provenance = Literal["observed", "published", "reconstructed", "simulated"]
ILLUSTRATIVE = ("reconstructed", "simulated")

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Fraction = Annotated[float, Field(ge=0, le=1)]
OpenFraction = Annotated[float, Field(gt=0, lt=1)]


class Invalid(ValueError):
    """What a validator raises. `keys` lead from its section to the fault, and loading adds the file and the line."""

    def __init__(self, problem: Text, fix: Text, *keys: str) -> None:
        super().__init__(str(problem))
        self.problem, self.fix, self.keys = problem, fix, keys


def nearest(name: str, choices: list[str]) -> Text:
    """The fix for a name that is not among the choices."""
    if close := difflib.get_close_matches(name.lower(), choices, n=1):
        return Text('Did you mean "{name}"?', name=close[0])
    return Text("Use one of: {names}.", names=choices)


class Section(BaseModel):
    """A mapping of a config. Unknown keys are errors, and a null restores a key's default."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, json_schema_extra=describe_keys, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, content: Any) -> Any:
        if not isinstance(content, dict):
            return content
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in content:
            if key not in known:
                if str(key).isdecimal() and content[key] is None:  # {k: 0,78} is "k: 0" and a key "78"
                    raise Invalid(Text("A number here has a comma in it."), Text("Write decimals with a point."), key)
                if key == "member" and "file" in known:
                    problem = Text("Only a member of a set can read another member's table.")
                    raise Invalid(problem, Text("List both assessments under `members`, or give a `file`."), key)
                raise Invalid(Text('There is no key "{key}" here.', key=key), nearest(str(key), known), key)
        return {
            key: without_nulls(value) if _is_named(cls, key) else value for key, value in without_nulls(content).items()
        }

    def refuse_keys(self, dotted: Iterable[str], problem: Text) -> None:
        """Refuse the first of these keys, in this section or inside it, that the config gives."""
        for *above, key in (each.split(".") for each in dotted):
            if key in reduce(getattr, above, self).model_fields_set:
                raise Invalid(problem, Text("Remove it."), *above, key)

    def sections(self, path: KeyPath = ()) -> Iterator[tuple[KeyPath, "Section"]]:
        """This section and all inside it, with their keys."""
        yield path, self
        for name, value in vars(self).items():
            if isinstance(value, dict | list):
                for key, item in value.items() if isinstance(value, dict) else enumerate(value):
                    if _is_section(item.__class__):
                        yield from item.sections((*path, name, str(key)))
            elif _is_section(value.__class__):
                yield from value.sections((*path, name))


@cache
def _is_section(kind: Any) -> bool:
    """A config is walked many times, and pydantic makes `isinstance` slow."""
    return issubclass(kind, Section)


def without_nulls(content: Any) -> Any:
    """A mapping without the keys that are null."""
    return {key: value for key, value in content.items() if value is not None} if isinstance(content, dict) else content


def _is_named(section: type[Section], key: str) -> bool:
    """Whether a key holds entries under names of the analyst's choice, so that a null removes one."""
    field = section.model_fields.get(key)
    return field is not None and getattr(field.annotation, "__origin__", None) is dict


def either(scalar: Any = None, mapping: Any = None, sequence: Any = None, word: Any = None, table: Any = None) -> Any:
    """A type that is one of these by its shape in YAML, so that an error speaks of the one that was meant.

    A `word` is a scalar made of letters and underscores, and a `table` is a mapping with a `file`.
    """
    given = {"<scalar>": scalar, "<mapping>": mapping, "<list>": sequence, "<word>": word, "<table>": table}
    kinds = {tag: kind for tag, kind in given.items() if kind is not None}

    def shape(value: Any) -> str:
        if isinstance(value, dict | Section):
            tags = ["<table>", "<mapping>"] if dict(value).get("file") else ["<mapping>"]
        else:
            tags = (
                ["<list>"] if isinstance(value, list) else ["<word>"] if str(value).replace("_", "").isalpha() else []
            )
        return next(tag for tag in (*tags, *kinds) if tag in kinds)

    return Annotated[reduce(or_, (Annotated[kind, Tag(tag)] for tag, kind in kinds.items())), Discriminator(shape)]


def by_time(kind: Any) -> Any:
    """One value, or `{2002: 0.2, 2006: 0.1}`: each value holds from its time until the next."""
    return either(scalar=kind, mapping=Annotated[dict[float, kind], Field(min_length=1)])


def _check_name(name: str) -> str:
    if not re.fullmatch(r"\w[\w-]{0,59}", name):
        raise Invalid(Text('"{name}" cannot be a name.', name=name), Text("Use only letters, digits, _ and -."))
    return name


def _check_label(label: str) -> str:
    if not re.fullmatch(r"\w(?:[\w. -]{0,58}\w)?", label):
        problem = Text('"{name}" cannot name a folder.', name=label)
        raise Invalid(problem, Text("Use only letters, digits, spaces, points, _ and -, as in 2021-06."))
    check_folder_names([label], keyed=False)
    return label


def check_folder_names(names: Iterable[str], keyed: bool = True) -> None:
    """Refuse names that could not be folders side by side on every computer. With `keyed`, each is also a key."""
    seen: dict[str, str] = {}
    for name in names:
        if re.fullmatch(r"(?:con|prn|aux|nul|com[1-9]|lpt[1-9]) *(?:\..*)?", name, re.IGNORECASE):
            problem = Text('Windows keeps the name "{name}" for a device, so no folder can have it.', name=name)
            raise Invalid(problem, Text("Give it another name."), *[name] * keyed)
        if (other := seen.setdefault(name.lower(), name)) != name:
            problem = Text('On some computers this would share a folder with "{name}".', name=other)
            raise Invalid(problem, Text("Give it a name that differs in more than capitals."), name)


Name = Annotated[str, AfterValidator(_check_name)]  # part of dotted keys, and of parameters' names
Label = Annotated[str, AfterValidator(_check_label)]  # names a folder


if TYPE_CHECKING:
    Title = str | dict[Language, str]
else:
    Title = either(scalar=str, mapping=dict[Language, str])


class TableSource(Section):
    """A table in a file."""

    file: str
    """The path, relative to the config that names it."""
    provenance: Provenance = "observed"
    """Where the numbers come from. `reconstructed` or `simulated` makes the run illustrative."""
    sheet: Annotated[str, Field(coerce_numbers_to_str=True)] | None = None
    """The sheet of a workbook in which more than one could hold the table."""
    range: str | None = None
    """The cells of a sheet, with the header: `B5:G21`, `B5:G` to the last row, or a name that the workbook defines."""
    header: list[Annotated[str, Field(coerce_numbers_to_str=True)]] | None = None
    """The columns' names, for a file that has no header."""
    unit: str | dict[str, str] | None = None
    """The unit of the file's weights or lengths (g, kg, t, kt, mm, cm), or one for each column: `{length: mm}`."""
    dates: Literal["day_first", "month_first"] | None = None
    """The order in dates such as 01/02/2014, for a file that does not make it clear."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, for a file that does not make it clear."""
    columns: dict[str, str] = Field(default_factory=dict)
    """The file's own header for any column that is not found by name, as in `{catch: Total}`."""
    where: dict[str, str] = Field(default_factory=dict)
    """Read only the rows that have these values under these headers, as in `{species: hoki}`."""


class TextFile(Section):
    """The analyst's own words."""

    file: str
    """A Markdown file. Its path is relative to the config that names it."""


# The sections of a report that show a stage's results. They hold both figures and the analyst's text.
OfResults = Literal[
    "fit", "diagnostics", "population", "reference_points", "projections", "posterior", "uncertainty", "strategies"
]
Part = Literal[
    "authors",
    "summary",
    "introduction",
    "data",
    "model",
    OfResults,
    "findings",
    "discussion",
    "references",
]

if TYPE_CHECKING:
    OwnText = TextFile | dict[Language, TextFile]
else:
    OwnText = either(table=TextFile, mapping=Annotated[dict[Language, TextFile], Field(min_length=1)])


class ReportSettings(Section):
    """The report. A change here reruns no stage."""

    formats: list[Literal["html", "pdf", "xlsx"]] = Field(default=["html", "pdf", "xlsx"])
    """With `[]`, `assess run` ends without a report."""
    previous: Label | None = None
    """The milestone to compare with. By default, the latest earlier one in the same folder."""
    quotas: dict[int, Positive] = Field(default_factory=dict)
    """Past quotas in tonnes, by year, to draw against the landings."""
    text: dict[Part, OwnText] = Field(default_factory=dict)
    """The analyst's text for `authors`, `summary` or any section: `{file: summary.md}`, or one for each language."""


class Accepted(Section):
    """A warning or an alarm that the analyst has looked into."""

    finding: Annotated[str, Field(pattern=r"^\w+-[0-9a-f]{6}$")]
    """As an alarm, `--strict` or `--json` names it, such as `outlier-3fa2c1`. It changes with the value."""
    reason: Title
    """Why it is right as it stands. The report prints this."""

    @model_validator(mode="after")
    def _has_reason(self) -> Self:
        if (
            not all(map(str.strip, self.reason.values() if isinstance(self.reason, dict) else [self.reason]))
            or not self.reason
        ):
            raise Invalid(Text("The reason is empty."), Text("Say why it is right as it stands."), "reason")
        return self


class Config(Section):
    """What every config has."""

    format: Annotated[int, Field(ge=1, le=CONFIG_FORMAT)] = CONFIG_FORMAT
    """The version of the config's keys and defaults. With 1, it gets the `legacy` rules of that version."""
    name: Label
    """The stock, as it names the run folder."""
    milestone: Label
    """Which assessment of the stock this is, such as 2021-06."""
    title: Title | None = None
    """The stock, as a reader would name it: one text, or one for each language, as in `{en: Hake, es: Merluza}`."""
    labels: dict[str, Title] = Field(default_factory=dict)
    """The report's words for any fleet, survey, scenario, species, case, rule or member, by its name."""
    units: dict[str, Title] = Field(default_factory=dict)
    """The unit of each survey's index, by its name, for the report's tables and axes."""
    method: str = "integrated"
    """The kind of analysis."""
    language: Language = "en"
    """The language of results and of the report. `--lang` overrides it."""
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 1
    """Seeds all that is random, so the same config gives the same tables."""
    cases: dict[Name, dict[str, Any]] = Field(default_factory=dict)
    """Named sensitivity cases, each a mapping of overrides, for `--case` and `assess compare`."""
    report: ReportSettings = Field(default_factory=ReportSettings)
    alarms: Literal["stamp", "hold"] = "stamp"
    """An alarm stamps the advice as held. With `hold`, `cba`, `run` and `milestone` then also exit with 5."""
    accept: list[Accepted] = Field(default_factory=list)
    """Findings that no longer count as warnings or alarms."""

    @model_validator(mode="after")
    def _cases_can_be_folders(self) -> Self:
        with under("cases"):
            check_folder_names(self.cases)
        return self

    def pooled_cases(self) -> dict[str, float]:
        """The weight of each case of its ensemble, if it has one."""
        return {}

    def illustrative(self) -> list[str]:
        """The keys of all data, priors and fixed values that are marked as reconstructed or simulated."""
        marked = (path for path, section in self.sections() if getattr(section, "provenance", None) in ILLUSTRATIVE)
        return [".".join(path) for path in marked]

    def weakest_provenance(self) -> Provenance | None:
        """What results made from this config's results must be marked as, if anything."""
        marks = {getattr(section, "provenance", None) for _, section in self.sections()}
        return "simulated" if "simulated" in marks else "reconstructed" if "reconstructed" in marks else None

    def tied_keys(self) -> dict[KeyPath, KeyPath]:
        """Keys that lose their meaning when another key changes, and so cannot be inherited past that change."""
        return {}


@contextmanager
def under(*keys: str) -> Iterator[None]:
    """Place any `Invalid` that is raised inside at these keys."""
    try:
        yield
    except Invalid as fault:
        raise Invalid(fault.problem, fault.fix, *keys, *fault.keys) from None
