"""What a method tells the pipeline about its stages, and what each stage is given and gives back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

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


@dataclass(frozen=True)
class Notice:
    """A warning. Programs can rely on its code."""

    code: str
    text: Text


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
    value: str
    within: tuple[str, ...] = ()  # more keys, such as the bin
    time: str = "time"
    unless: str | None = None  # true in rows that were only assumed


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
