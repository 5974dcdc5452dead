"""`load`: from a logbook to the records that the model uses, with a count of those dropped for each reason."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from assess.config.schema import nearest
from assess.core.errors import AssessError, Place
from assess.core.stages import Notice, StageInput, StageOutput, Table
from assess.core.text import Text
from assess.io.headers import squash
from assess.methods.cpue.config import CpueConfig
from assess.methods.cpue.formula import variables_in
from assess.methods.cpue.logbook import Logbook, read_logbook
from assess.methods.cpue.suspects import watch_logbook
from assess.methods.cpue.wording import some


@dataclass
class _Sieve:
    """Drops records in turn. Each is counted under the first reason that applies to it."""

    lines: np.ndarray  # (record,) in the file
    kept: np.ndarray  # (record,) bool
    reasons: np.ndarray  # (record,) the row of `dropped`, or -1
    dropped: list[dict[str, Any]] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)

    def drop(self, reason: str, variable: str, where: np.ndarray, why: Text | None = None) -> None:
        """Drop the marked records. With `why`, the config did not ask for it, so it is a warning."""
        lost = self.kept & where
        if not lost.any() and reason != "filter":
            return
        lines = self.lines[lost].tolist()
        self.kept &= ~lost
        self.reasons[lost] = len(self.dropped)
        self.dropped.append({"reason": reason, "variable": variable, "records": len(lines)})
        if why:
            text = Text("Records dropped {why}: {count:,d}, on lines {at}.", why=why, count=len(lines), at=some(lines))
            self.warnings.append(Notice(f"dropped:{reason}:{variable}", text))


def load(given: StageInput) -> StageOutput:
    """Read the logbook, make the variables and apply the filters."""
    config: CpueConfig = given.config
    logbook = read_logbook(given)
    rows = logbook.rows
    lines = np.array([place.line for place in rows.places["year"]])
    sieve = _Sieve(lines, np.ones(len(rows), bool), np.full(len(rows), -1))
    for name in config.filters:
        sieve.drop("filter", name, ~_passes(logbook, name, given))
    year = rows.values["year"].astype(int)
    wanted_years = np.unique(year[sieve.kept])
    columns = {"file_line": lines, "year": year, "cpue": _catch_rate(logbook, sieve)}
    names = [name for name in variables_in(config.terms) if name != "year"]
    records = pd.DataFrame(columns | {name: _variable(logbook, name, sieve) for name in names})[sieve.kept]
    dropped = pd.DataFrame(sieve.dropped, columns=["reason", "variable", "records"])
    if not (records["cpue"] > 0).any():
        counts = [f"{row.variable}: {row.records}" for row in dropped.itertuples()]
        raise AssessError(
            Text("No record with a catch is left. Dropped for each variable: {counts}.", counts=counts or 0),
            Text("Check the catch column, `filters` and `variables`."),
            Place(rows.place(0, "year").file),
        )
    factors = [name for name in names if not config.variable(name).numeric]
    watch_logbook(logbook, sieve.kept, factors)
    for name in factors:
        records[name] = records[name].cat.remove_unused_categories()
        sieve.warnings += _similar_levels(name, records[name].cat.categories)
    if lost := np.setdiff1d(wanted_years, records["year"]).tolist():
        text = Text("There is no index for {years}, since every record was dropped.", years=some(lost))
        sieve.warnings.append(Notice("year_dropped", text))
    if unused := [name for name in config.variables if name not in (*names, *config.filters)]:
        text = Text("These variables are in neither the formula nor a filter: {names}.", names=unused)
        sieve.warnings.append(Notice("unused_variables", text))
    gone = ~sieve.kept
    tables = {
        "records": records,
        "dropped": dropped,
        "dropped_records": dropped.iloc[sieve.reasons[gone], :2].assign(file_line=lines[gone]),
        "years": _years(year, records),
        "levels": _levels(records, ["year", *factors]),
    }
    return StageOutput(tables, sieve.warnings, {"records_read": len(rows), "records_kept": len(records)})


def _passes(logbook: Logbook, name: str, given: StageInput) -> np.ndarray:
    limits, levels = logbook.config.filters[name], logbook.factor(name)
    passes = ~levels.isna()
    if limits.min is not None:
        passes &= logbook.numbers(name) >= limits.min
    if limits.max is not None:
        passes &= logbook.numbers(name) <= limits.max
    for key, listed in (("keep", limits.keep), ("drop", limits.drop)):
        for level in listed or ():
            if level not in levels.categories:
                raise unknown_level(name, level, list(levels.categories), given.place(("filters", name, key)))
        if listed:
            passes &= levels.isin(listed) == (key == "keep")
    return passes


def unknown_level(name: str, level: str, levels: list[str], place: Place) -> AssessError:
    """The error for a config that names a level which the records lack."""
    fix = nearest(level, levels) if len(levels) <= 30 else Text("Use one of: {names}.", names=some(levels))
    return AssessError(Text('No record has {name} "{level}".', name=name, level=level), fix, place)


def _catch_rate(logbook: Logbook, sieve: _Sieve) -> np.ndarray:
    config, rows = logbook.config, logbook.rows
    blank = np.isnan(rows.values["catch"])
    if config.blank_catch is None and len(unsettled := np.flatnonzero(blank & sieve.kept)):
        raise AssessError(
            Text("The catch is blank here. Records with a blank catch: {count:,d}.", count=len(unsettled)),
            Text("Write `blank_catch: zero` if they caught nothing, or `blank_catch: drop` if the catch is not known."),
            rows.place(int(unsettled[0]), "catch"),
        )
    if config.blank_catch == "drop":
        sieve.drop("blank_catch", "catch", blank)
    catch = np.where(blank, 0.0, rows.values["catch"])
    if not config.effort:
        return catch
    effort = rows.values[config.effort]
    sieve.drop("blank", config.effort, np.isnan(effort), Text("for a blank {name}", name=config.effort))
    sieve.drop("zero_effort", config.effort, effort == 0, Text("for an effort of 0"))
    return catch / np.where(effort > 0, effort, np.nan)


def _variable(logbook: Logbook, name: str, sieve: _Sieve) -> np.ndarray | pd.Categorical:
    variable = logbook.config.variable(name)
    values = logbook.numbers(name) if variable.numeric else logbook.factor(name)
    written = logbook.written(name) if variable.groups else values
    sieve.drop("blank", name, pd.isna(written), Text("for a blank {name}", name=logbook.column_of(name)))
    if variable.groups:
        outside = sorted(set(written[pd.isna(values) & sieve.kept]))
        why = Text("because no group of {name} has {values}", name=name, values=some(outside))
        sieve.drop("ungrouped", name, pd.isna(values), why)
    return values


def _similar_levels(name: str, levels: list[str]) -> list[Notice]:
    alike = defaultdict(list)
    for level in levels:
        if any(map(str.isalpha, level)):
            alike[squash(level)].append(level)
    if found := [" / ".join(spellings) for spellings in alike.values() if len(spellings) > 1]:
        text = Text(
            "These levels of {name} are spelt almost alike, and were kept apart: {levels}. Respell any that are one.",
            name=name,
            levels=some(found),
        )
        return [Notice(f"similar_levels:{name}", text)]
    return []


def _years(year: np.ndarray, records: Table) -> Table:
    rates = records.assign(caught=records["cpue"] > 0).groupby("year")
    table = pd.DataFrame({"read": pd.Series(year).value_counts().sort_index()})
    table["trips"] = rates.size().reindex(table.index, fill_value=0)
    table["positive"] = rates["caught"].sum().reindex(table.index, fill_value=0)
    table["nominal"] = rates["cpue"].mean()
    return table.rename_axis("year").reset_index()


def _levels(records: Table, factors: list[str]) -> Table:
    return pd.DataFrame(
        {"variable": name, "level": str(level), "records": count}
        for name in factors
        for level, count in records.groupby(name, observed=True).size().items()
    )
