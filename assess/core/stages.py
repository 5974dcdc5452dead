"""What a method tells the pipeline about its stages, and what each stage is given and gives back."""

import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import PureWindowsPath
from typing import Any, Literal

from assess.core.errors import Place
from assess.core.text import Text

Table = Any  # a pandas DataFrame; pandas is not imported until a stage needs it
Tables = Mapping[str, Table]
# These are for programs, in Parquet. --json and the workbook leave them out.
INTERNAL_TABLES = (
    "fit/stock",
    "fit/covariance",
    "fit/optimum_parameters",
    "fit/points",
    "fit/mended_points",
    "sample/points",
    "sample/draws",
    "bootstrap/points",
)


Level = Literal["note", "warning", "alarm"]


@dataclass(frozen=True)
class Notice:
    """A finding. Programs can rely on its code. A note is no warning, and an alarm holds the advice."""

    code: str
    text: Text
    level: Level = "warning"
    own_identity: str = ""  # for one whose words may change while what was found does not
    place: Place | None = None
    change: float | None = None  # what acting on it does to the advice, as a fraction of the advice

    @property
    def identity(self) -> str:
        """What `accept:` knows it by. It changes with any figure that the finding states."""
        return self.own_identity or self.identity_of(self.code, (_without_folders(self.text).render(None),))

    @staticmethod
    def identity_of(code: str, what: tuple[Any, ...]) -> str:
        """The kind of finding, and a digest of what was found."""
        words = code.split(":")
        digest = hashlib.sha256(json.dumps([code, *map(str, what)]).encode()).hexdigest()[:6]
        return f"{words[words[0] in ('warn', 'fail') and len(words) > 1]}-{digest}"

    def under(self, text: Text) -> "Notice":
        """The same finding in other words, as when it names its member or its case."""
        return replace(self, text=text, own_identity=self.identity)

    def to_json(self) -> dict[str, Any]:
        """For a manifest."""
        more = {"identity": self.own_identity, "place": self.place and asdict(self.place), "change": self.change}
        more |= {"level": self.level} if self.level != "warning" else {}
        return {"code": self.code, **self.text.to_json(), **{key: each for key, each in more.items() if each}}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Notice":
        """Undo `to_json`."""
        place = Place(**stored["place"]) if "place" in stored else None
        level, identity = stored.get("level", "warning"), stored.get("identity", "")
        return cls(stored["code"], Text.from_json(stored), level, identity, place, stored.get("change"))


def _without_folders(value: Any) -> Any:
    if isinstance(value, Text):
        return type(value)(value.template, **{name: _without_folders(each) for name, each in value.values.items()})
    if isinstance(value, list | tuple):
        return [_without_folders(each) for each in value]
    return PureWindowsPath(value).name if isinstance(value, str) else value


class Progress:
    """Is told what a long stage is doing. This one tells nobody."""

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process has no terminal, so there any of these tells nobody."""
        return Progress, ()

    def begin(self, what: Text, total: int | None = None) -> None:
        """A piece of work has started, with `total` parts if they are known."""

    def advance(self) -> None:
        """One part is done. Any thread may call this."""

    def note(self, what: Text) -> None:
        """Something that the user should know, and that is no fault."""


class Memo:
    """Keeps a long stage's partial results for as long as its earlier stages stay the same. This one keeps nothing."""

    def get(self, key: str) -> bytes | None:
        """What was put under a key, which is a safe file name."""
        return None

    def put(self, key: str, content: bytes) -> None:
        """Keep something."""


@dataclass(frozen=True)
class InputFile:
    """A file that a config names, as it was when the run began."""

    shown: str  # its path, for messages
    content: bytes = field(repr=False)


@dataclass(frozen=True)
class StageInput:
    """All that a stage may read."""

    config: Any
    files: Mapping[str, InputFile]  # by the value of a `file` key
    tables: Mapping[str, Tables]  # of earlier stages, by stage
    place: Callable[[tuple[str, ...]], Place]  # where a config key was written
    progress: Progress
    memo: Memo = field(default_factory=Memo)
    cases: Mapping[str, "Case"] = field(default_factory=dict)  # for a stage that runs over an ensemble


@dataclass(frozen=True)
class Case:
    """One member of an ensemble."""

    weight: float
    given: StageInput  # its own config, and its own tables of the earlier stages


@dataclass(frozen=True)
class StageOutput:
    """All that a stage makes."""

    tables: Tables
    warnings: list[Notice] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)  # plain JSON values, for the manifest


@dataclass(frozen=True)
class Stage:
    """One stage of a method."""

    name: str
    function: str  # "module:name" of a function from StageInput to StageOutput, imported only if it must run
    reads: tuple[str, ...]  # dotted keys of the config; a change in any of them reruns the stage
    needs: tuple[str, ...] = ()  # earlier stages; it reads their tables, and what they read of the config
    cautions: tuple[str, ...] = ()  # stages that repeat its warnings if it has run, although they do not need it
    results_version: int = 1  # raise it when a fix changes the stage's numbers
    on_request: bool = False  # it is no part of `assess run`
    also_needs: Callable[[Any], tuple[str, ...]] | None = None  # from a config, further stages that it then needs
    over_cases: Callable[[Any], bool] | None = None  # from a config, whether it is given the ensemble's cases


@dataclass(frozen=True)
class History:
    """A table of `load` that holds past observations, by the names of its columns."""

    table: str
    series: str | None  # tells its data sets apart
    value: str  # with a *, each column that matches
    within: tuple[str, ...] = ()  # more keys, such as the bin
    time: str = "time"
    unless: str | None = None  # true in rows that were only assumed


@dataclass(frozen=True)
class Advised:
    """Where a method gives the result that others act on. Suspect values are weighed by it, and alarms hold it."""

    stage: str = "cba"
    table: str = "advice"
    figures: str = "assess.screening.advice:cba_figures"  # "module:name"; see that function
    # And of one from a config and the tables of `load` and `fit`, to a config and a `load` for one quick refit.
    warm: str | None = None


@dataclass(frozen=True)
class Method:
    """A kind of analysis."""

    config: type[Any]
    stages: tuple[Stage, ...]  # in order
    bridge: str | None = None  # "module:name" of a function from two milestones' StageInputs to the steps between them
    format_1_rules: str | None = None  # and of one from an old config's Document to the `legacy` keys that it needs
    history: tuple[History, ...] = ()  # checked for revisions when a config extends an earlier milestone
    # "module:name" of a function from a fit's StageInput and a replicate's number, from 1, to a tidy table of new data.
    simulate: str | None = None
    # And of one from `load`'s tables and that table, as `io.simulated.SimulatedData`, to the tables that it changes.
    with_simulated: str | None = None
    # And of one from a fit's StageInput to the same stock under simpler methods: by method, its files by relative path.
    simpler: str | None = None
    advised: Advised | None = field(default_factory=Advised)
    comparable: bool = False  # `compare` takes its runs, although it has no bridge

    @property
    def routine(self) -> list[str]:
        """The stages of `assess run`."""
        return [stage.name for stage in self.stages if not stage.on_request]


@dataclass(frozen=True)
class Imported:
    """Another program's input, converted."""

    description: Text
    files: dict[str, str]  # config.yaml and its tables, by relative path
    warnings: list[Notice] = field(default_factory=list)
