"""What IFOP's annual length and age templates share: one fleet with its CPUE, an acoustic survey, and the advice."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from assess.config.writing import parameter_entry, table_text
from assess.core.stages import Notice
from assess.core.text import Text
from assess.importers.common import composition_text, or_missing, series_text
from assess.io.number_file import NumberFile

F_BOUNDS = [float(f"{np.exp(limit):.6g}") for limit in (-20, 0.7)]  # the templates bound ln F
NO_TARGET = Notice(
    "target_not_in_file",
    Text(
        "The template has no reference points and no CBA. Those under `advice` are stand-ins: put the committee's "
        "there."
    ),
)
COMMENTS = {
    "name": "Results go to outputs/<name>/<milestone>/. Paths below are relative to this file.",
    "assumed_catch": (
        "The last year is not over, so its catch (t) is an assumption and its status is preliminary.\n"
        "A list, such as [12000, 10000, 15000], fits each. Once the catch is known, put it in\n"
        "inputs/catch.csv and remove this key."
    ),
    "population": "A bare number is a fixed parameter, and a mapping is an estimated one.",
    "population.natural_mortality": "Per year.",
    "population.spawning_time": "The fraction of the year that passes before spawning.",
    "population.recruitment.r0": "Millions of fish.",
    "fleets.fleet.catch": "To raise landings for discards, add a column discard_rate, or that key here.",
    "surveys.acoustic.index": "Each year's timing is in the file.",
    "likelihood": "The template takes each cv as the sd of the logarithm.",
    "advice.kind": (
        "Say which CBA is this milestone's advice: updated (the last year) or initial (the next).\nkind: updated"
    ),
    "advice.scenarios": "Next year's recruits, for the initial CBA. The template takes its 11th and 17th years.",
    "advice.other_f": "More values of F to project, in cba/projection.",
    "advice.discards": "The input has no discard rate, so nothing is deducted until you set one.\ndiscards: 0.023",
    "advice.adopted": (
        "The committee's choice, and the quota in force (t).\nadopted: {scenario: low, percentile: 30}\nquota: 12347"
    ),
}


@dataclass
class AnnualData:
    """The data of a file. `columns` holds the table with a row for each year."""

    columns: dict[str, np.ndarray]
    lengths: np.ndarray
    fleet_lengths: np.ndarray
    survey_lengths: np.ndarray
    maturity: np.ndarray
    weight: np.ndarray
    source: str
    files: dict[str, str] = field(default_factory=dict)

    @property
    def years(self) -> np.ndarray:
        """The model's years."""
        return self.columns["year"]

    def add(self, name: str, text: str) -> dict[str, str]:
        """Keep a table, and return the config's entry for it."""
        self.files[f"inputs/{name}.csv"] = text
        return {"file": f"inputs/{name}.csv"}

    def biology(self) -> dict[str, Any]:
        """The entries for weight and maturity."""
        heading = f"From {self.source}."
        return {
            "weight": self.add(
                "weight", table_text(heading, ["length_cm", "weight_g"], zip(self.lengths, self.weight, strict=True))
            ),
            "maturity": self.add(
                "maturity",
                table_text(heading, ["length_cm", "maturity"], zip(self.lengths, self.maturity, strict=True)),
            ),
        }

    def fleet(self) -> dict[str, Any]:
        """The fleet's data."""
        heading = f"From {self.source}. The last year's catch is `assumed_catch` in the config."
        catch = or_missing(self.columns["catch"], self.years < self.years[-1])
        table = series_text(heading, self.years, self.years > 0, catch_t=catch, cv=self.columns["catch_cv"])
        return {
            "catch": self.add("catch", table),
            "lengths": self._lengths("fleet", self.fleet_lengths),
            "f": {"bounds": F_BOUNDS},
        }

    def span(self) -> dict[str, Any]:
        """The entries for the years. Both of the year's assessments assume the last one's catch."""
        return {"years": {"first": self.years[0], "last": self.years[-1]}, "assumed_catch": self.columns["catch"][-1]}

    def surveys(self, own: dict[str, Any], *catchability: Any) -> dict[str, Any]:
        """The surveys that have data. `catchability` is their centres, sds, whether each is estimated, and blocks."""
        surveys = {}
        for (name, settings), centre, log_sd, estimated, blocks in zip(own.items(), *catchability, strict=False):
            if found := self._index(name):
                surveys[name] = (
                    found
                    | settings
                    | {"catchability": parameter_entry(centre, estimated, log_sd), "catchability_blocks": blocks}
                )
        return surveys

    def _index(self, name: str) -> dict[str, Any] | None:
        """The data of "cpue", "egg" or "acoustic", or None if it has none."""
        index, sampled = self.columns[name], self.survey_lengths.any(axis=1) & (name == "acoustic")
        if not index.any() and not sampled.any():
            return None
        columns = {"index": or_missing(index, index > 0), "cv": or_missing(self.columns[f"{name}_cv"], index > 0)}
        columns |= {"timing": self.columns["timing"]} if name == "acoustic" else {}
        table = series_text(f"From {self.source}.", self.years, (index > 0) | sampled, **columns)
        return {
            "index": self.add(name, table),
            "lengths": self._lengths(name, self.survey_lengths) if sampled.any() else None,
        }

    def advice(
        self, target: dict[str, Any], projection_years: int, other_f: list[float] | None = None
    ) -> dict[str, Any]:
        """Chile's rules for small pelagics, and the templates' scenarios, which name years by their position."""
        chosen = {name: {"years": [self.years[at]]} for name, at in (("high", 10), ("low", 16)) if at < len(self.years)}
        return {
            "kind": None,
            "target": target | {"biomass": 0.55},
            "limit": {"biomass": 0.275},
            "scenarios": {"mean": "r0", **chosen},
            "projection_years": projection_years,
            **({"other_f": other_f} if other_f else {}),
            "discards": None,
            "adopted": None,
        }

    def _lengths(self, name: str, counts: np.ndarray) -> dict[str, str] | None:
        sizes = self.columns[f"{name}_n"]
        if not counts[sizes > 0].any():
            return None
        heading = f"From {self.source}. Columns are length midpoints in cm. Each row is scaled to sum to 1."
        return self.add(f"{name}_lengths", composition_text(heading, self.years, sizes, self.lengths, counts))


def take_yearly(numbers: NumberFile, count: int, order: Sequence[str]) -> dict[str, np.ndarray]:
    """The table with a row for each year, whose columns the two templates order differently."""
    table = numbers.take(Text("the table of yearly data"), count, len(order))
    columns = dict(zip(order, table.T, strict=True))

    def require(name: str, good: np.ndarray, what: Text, rule: Text) -> None:
        numbers.require(good[:, None] | (np.array(order) != name), what, rule)

    in_turn = columns["year"] == np.floor(columns["year"][0]) + np.arange(count)
    require(
        "year",
        in_turn,
        Text("a year"),
        Text("each row has {count} columns, and starts with the next year", count=len(order)),
    )
    require("catch", columns["catch"] > 0, Text("a catch"), Text("it must be above 0"))
    numbers.require(table >= 0, Text("the table of yearly data"), Text("it cannot be negative"))
    for name in ("catch", "cpue", "acoustic", "egg"):
        require(
            f"{name}_cv", (columns[f"{name}_cv"] > 0) | (columns[name] == 0), Text("a cv"), Text("it must be above 0")
        )
    require("timing", columns["timing"] <= 1, Text("the survey's timing"), Text("it must be from 0 to 1"))
    return columns


def take_samples(numbers: NumberFile, columns: dict[str, np.ndarray], lengths: np.ndarray, source: str) -> AnnualData:
    """The compositions, maturity and weights."""
    shape = len(columns["year"]), len(lengths)
    return AnnualData(
        columns,
        lengths,
        fleet_lengths=numbers.non_negative(Text("the fleet's length compositions"), *shape),
        survey_lengths=numbers.non_negative(Text("the survey's length compositions"), *shape),
        maturity=numbers.fractions(Text("maturity"), len(lengths)),
        weight=numbers.positive(Text("the weights"), len(lengths)),
        source=source,
    )


def take_r0(numbers: NumberFile, estimated: bool, log_start: float) -> Any:
    """Take the ln R0 to use when it is fixed, and return the config's entry."""
    log_r0 = numbers.checked(Text("ln R0"), lambda x: np.abs(x) < 50, Text("it is a logarithm"))
    return parameter_entry(round(np.exp(log_start)) if estimated else np.exp(log_r0), estimated)


def require_estimation(numbers: NumberFile) -> None:
    """Take the factor on the objective, which the templates set to 0 to run without fitting."""
    numbers.checked(
        Text("the factor on the objective"), lambda x: x == 1, Text("only 1, which estimates, can be imported")
    )


def require_estimated_f(numbers: NumberFile) -> None:
    """Take the phase of F."""
    what = Text("the phase of F")
    numbers.require(
        np.array(numbers.phases(what, 1)), what, Text("the file holds no values of F, so F must be estimated")
    )
