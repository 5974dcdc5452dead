"""`assess.Model`: an assessment with no run folder. It computes the same stages that `runner.execute` stores."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from threadpoolctl import threadpool_limits

from assess.config import python_values
from assess.config.document import Document, Origin, read_document
from assess.config.schema import Config, nearest
from assess.config.uncertainty import no_ensemble
from assess.config.validation import validate
from assess.core.errors import AssessError, Place, RowPlace
from assess.core.stages import InputFile, Notice, Progress, Table, Tables
from assess.core.text import Text
from assess.io import run_folder, simulated
from assess.io.frames import HEADER_LINE
from assess.io.run_folder import StoredStage
from assess.methods.registry import resolve
from assess.pipeline import runner
from assess.pipeline.assessment import Assessment, assessment_of
from assess.pipeline.findings import Findings
from assess.pipeline.reporting import summary
from assess.pipeline.reporting.headings import run_title
from assess.pipeline.runs import Flags, Record, flagged
from assess.pipeline.upgrading import upgrade

if TYPE_CHECKING:
    import matplotlib.figure

    from assess.report.drawing import Figure

# Values by dotted key, as in {"fleets.seine.catch": frame}; "KEY=VALUE", as for --set; or what `simulate` gives.
Change = Mapping[str, Any] | str | Table


class Model:
    """A config with its data. It reads its files once, when it is made, and writes nothing.

    Args:
        config: a config file's path, a dict with the same keys, or a config object. A DataFrame may stand for any
            `file`, or for a whole table's mapping.
        changes: applied in order, as for `Fit.refit`.
        case: one of the config's named cases.
    """

    def __init__(
        self, config: str | PathLike[str] | Mapping[str, Any] | Config, *changes: Change, case: str | None = None
    ) -> None:
        self._frames: python_values.Frames = {}
        self._read: dict[tuple[str, Origin], InputFile] = {}  # by the path as it was written, and where
        self._stages: dict[str, StoredStage] = {}  # by key
        self._simulated: Table | None = None
        if isinstance(config, str | PathLike):
            self._document = read_document(Path(config).absolute())
        elif isinstance(config, Mapping | Config):
            self._document = python_values.document_from(config, self._frames)
        else:
            problem = Text("A {kind} is not a config.", kind=type(config).__name__)
            raise AssessError(problem, Text("Give a config file's path, or a dict with the same keys."))
        if "members" in self._document.content:
            problem = Text("This is a set, and one assessment is needed here.")
            raise AssessError(problem, Text("Run it with `assess.api`."), self._document.place(("members",)))
        upgrade(self._document)  # first, so that a change has the last word
        if case is not None:
            self._document.enter_case(case)
        self._record = Record(case=case)
        self._apply(changes)

    def fit(self) -> "Fit":
        """Check the data, and fit the model."""
        return self._result("fit", Flags())

    def __repr__(self) -> str:
        return f"Model({run_title(self.config, self._record)}: {self.config.method})"

    def _changed(self, changes: Sequence[Change]) -> "Model":
        """Another model, which starts with those of this one's stages that the changes leave as they are."""
        other = copy.copy(self)
        other._document, other._frames, other._read = self._document.copy(), dict(self._frames), dict(self._read)
        other._apply(changes)
        kept = other._assessment.keys.values() if other._simulated is self._simulated else ()
        other._stages = {key: self._stages[key] for key in kept if key in self._stages}
        return other

    def _apply(self, changes: Sequence[Change]) -> None:
        document = self._document
        for change in changes:
            if isinstance(change, pd.DataFrame):
                self._simulated = change.copy()
            elif isinstance(change, Mapping):
                python_values.change(document, change, self._frames)
            elif isinstance(change, str):
                document.override(change)
                document.layers += 1
            else:
                problem = Text("A {kind} is not a change.", kind=type(change).__name__)
                raise AssessError(problem, Text("Give a dict of values by dotted key, or what `simulate` gives."))
        written = {key: (name, document.origins[key]) for key, name in document.files()}
        known = {key: self._frames.get(each[0]) or self._read.get(each) for key, each in written.items()}
        self._assessment = found = assessment_of(document, {key: file for key, file in known.items() if file})
        self._read = {each: found.files[found.document.at(key)] for key, each in written.items()}
        self.config: Any = validate(self._with_whole_paths(), found.method.config)
        """The checked config. Its paths are absolute, so that another `Model` can take it."""

    def _with_whole_paths(self) -> Document:
        document = self._assessment.document.copy()
        for key, name in self._document.files():
            whole = name if name in self._frames else str(self._document.locate(key, name).resolve())
            document.at(key[:-1])[key[-1]] = whole
        return document

    def _result(self, asked: str, flags: Flags) -> "Fit":
        with _by_key_and_row():
            return Fit(self, (asked,), self._computed(flagged(self._assessment, flags), [asked]))

    def _computed(self, assessment: Assessment, asked: Sequence[str]) -> dict[str, StoredStage]:
        stages: dict[str, StoredStage] = {}
        with runner.with_warnings(assessment, stages):
            for name in runner.with_needs(assessment, asked):
                if (key := assessment.keys[name]) not in self._stages:
                    self._stages[key] = self._compute(assessment, name, stages)
                stages[name] = self._stages[key]
        return stages

    def _compute(self, assessment: Assessment, name: str, earlier: dict[str, StoredStage]) -> StoredStage:
        cases = {}
        if assessment.pools(name) and not assessment.config.pooled_cases():
            raise AssessError(*no_ensemble(), assessment.document.place(("ensemble",)))
        for case, own in assessment.plain.cases.items() if assessment.pools(name) else ():
            with runner.naming_case(case):
                cases[case] = self._computed(own, assessment.needs_of_cases(name))
        stage = runner.compute(
            assessment, name, earlier, Progress(), of_cases=cases, from_files=self._simulated is None
        )
        runner.pass_on_warnings(
            assessment, stage, {case: _findings(stages, self.config).warnings for case, stages in cases.items()}
        )
        if name != "load" or self._simulated is None:
            return stage
        replacing, data = _hook(assessment, "with_simulated"), simulated.SimulatedData(self._simulated)
        tables = {**stage.tables, **replacing(stage.tables, data)}
        data.check_all_used()
        return run_folder.store(replace(stage.manifest, illustrative=True), tables)


@dataclass(frozen=True, repr=False, eq=False)
class Fit:
    """A fitted model, with any stages that have been asked of it. Each method gives a new object."""

    model: Model
    asked: tuple[str, ...]
    stages: dict[str, StoredStage]  # that one, and the ones that it needs

    @property
    def config(self) -> Any:
        """The model's config."""
        return self.model.config

    @property
    def tables(self) -> dict[str, Tables]:
        """DataFrames by stage and name, as in `fit.tables["fit"]["quantities"]`."""
        return {name: stage.tables for name, stage in self.stages.items()}

    @property
    def findings(self) -> Findings:
        """The notes and warnings of all its stages, and those that the config accepts."""
        return _findings(self.stages, self.config)

    @property
    def warnings(self) -> list[Notice]:
        """The alarms and warnings that are not accepted."""
        return self.findings.warnings

    @property
    def held(self) -> bool:
        """Whether an alarm stands against the advice."""
        return self.findings.held

    @property
    def illustrative(self) -> list[str]:
        """The keys of what is reconstructed or simulated in these results."""
        marked = self.model._assessment.illustrative_in(self.stages.values())
        return [simulated.KEY] * (self.model._simulated is not None) + marked

    @property
    def figures(self) -> dict[str, str]:
        """The caption of each figure that `plot` can draw, by its name."""
        return {name: figure.caption.render(self.config.language) for name, figure in self._figures().items()}

    def plot(self, name: str | None = None) -> "matplotlib.figure.Figure":
        """One of the report's figures. By default it is the first of the population, or else of the fit."""
        from assess.report.drawing import for_notebook

        figures = self._figures()
        if name is None:
            ranks = {"population": 0, "fit": 1}
            name = min(figures, key=lambda each: ranks.get(figures[each].section, 2), default="")
        if name not in figures:
            raise AssessError(Text('These results have no figure "{name}".', name=name), nearest(name, list(figures)))
        return for_notebook(figures[name], self.config.language, bool(self.illustrative))

    def status(self, *, uncertainty: str | None = None) -> "Fit":
        """The same fit, with its reference points and status."""
        return self.model._result("status", Flags(uncertainty=uncertainty))

    def cba(self, *, percentiles: Sequence[float] | None = None, uncertainty: str | None = None) -> "Fit":
        """The same fit, with its acceptable biological catch."""
        return self.model._result("cba", Flags(percentiles, uncertainty=uncertainty))

    def simulate(self, seed: int = 0) -> Table:
        """New data, drawn about this fit's predictions with the stated errors. `refit` and `Model` take them."""
        assessment = self.model._assessment
        simulate = _hook(assessment, "simulate")
        if not isinstance(seed, Integral) or seed < 0:
            problem = Text('"{value}" is not a whole number of 0 or more.', value=seed)
            raise AssessError(problem, Text("Write a whole number."), Place("seed"))
        with threadpool_limits(1, "blas"):  # replicate 0 would have no noise
            table = simulate(runner.stage_input(assessment, self.stages, Progress()), int(seed) + 1)
        return simulated.tidy(table)

    def refit(self, *changes: Change) -> "Fit":
        """A new fit, under changes that are applied in order.

        Args:
            changes: each is a dict of values or DataFrames by dotted key, a "KEY=VALUE", or what `simulate` gives.
        """
        return self.model._changed(changes).fit()

    def __repr__(self) -> str:
        return summary.as_text(self, run_title(self.config, self.model._record), self.illustrative)

    def _repr_html_(self) -> str:
        return summary.as_html(self, run_title(self.config, self.model._record), self.illustrative)

    def _figures(self) -> dict[str, "Figure"]:
        from assess.pipeline.reporting.chapters import figures_of

        return {figure.name: figure for figure in figures_of(self)}


def _findings(stages: Mapping[str, StoredStage], config: Config) -> Findings:
    return Findings.of((notice for stage in stages.values() for notice in stage.manifest.notices), config)


def _hook(assessment: Assessment, name: str) -> Any:
    if (dotted := getattr(assessment.method, name)) is None:
        problem = Text("The method {method} does not simulate data, or take any.", method=assessment.config.method)
        fix = Text("Make new tables yourself, and give them to `refit` by their keys.")
        raise AssessError(problem, fix, assessment.document.place(("method",)))
    return resolve(dotted)


@contextmanager
def _by_key_and_row() -> Iterator[None]:
    """A DataFrame has no file and no lines, so a fault in one is placed by its key and its row."""
    try:
        yield
    except AssessError as fault:
        if key := python_values.key_of_frame(fault.place.file):
            row = None if fault.place.line == HEADER_LINE else fault.place.line
            place = RowPlace(key=key, row=row, column=fault.place.column)
            fault.place = place
        raise
