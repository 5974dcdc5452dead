"""`load`: stomach records or totals, and any given rations, checked."""

import difflib
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from assess.config.schema import TableSource
from assess.config.sources import table_file
from assess.core.errors import AssessError
from assess.core.stages import Notice, StageInput, StageOutput, Table
from assess.core.text import Text
from assess.io.cells import is_missing
from assess.io.headers import squash
from assess.io.tables import AGE, Column, Rows, read_columns, require
from assess.methods.diet.config import DietConfig, unknown_species
from assess.screening.values import watch_column

_PREDATOR = Column("predator", ("depredador", "predador"), text=True)
_PREY = Column("prey", ("presa", "ítem", "ítem presa"), text=True)
_AMOUNTS = (
    Column("weight_g", ("weight", "peso"), units=("g", "gr", "grams", "gramos")),
    Column("number", ("count", "número")),
)
_RECORDS = (
    _PREDATOR,
    Column("stomach", ("estómago",), text=True),
    _PREY,
    *_AMOUNTS,
    Column("predator_length_cm", ("predator length", "talla depredador"), required=False, units=("cm",)),
    Column("prey_length_cm", ("prey length", "talla presa"), required=False, units=("cm",)),
)
_TOTALS = (
    _PREDATOR,
    _PREY,
    *_AMOUNTS,
    Column("occurrences", ("occurrence", "ocurrencias", "apariciones")),
    Column("stomachs", ("estómagos",), required=False),
    Column("stomachs_with_food", ("estómagos con contenido",), required=False),
)
_RATIONS = (Column("species", ("especie",), text=True), AGE, Column("ration_kg", ("ration", "ración"), units=("kg",)))
_EMPTY = ("empty", "vacio")
_LONGEST = 2.0  # times linf; a longer fish was measured in mm, or is another species
_ALIKE = 0.85  # difflib's ratio


def load(given: StageInput) -> StageOutput:
    """Read whichever tables the config names."""
    config: DietConfig = given.config
    tables, warnings = {}, []
    if config.records:
        tables["records"] = records = _records(given, config.records)
        tables["totals"], tables["samples"] = _sum_records(records)
    if config.totals:
        tables["totals"], tables["samples"] = _totals(given, config.totals)
    if config.given_rations:
        tables["given_rations"] = _rations(given, config.given_rations)
    if "totals" in tables:
        spellings = tables["totals"].groupby(tables["totals"]["prey"].map(squash))["prey"].unique()
        if alike := [" / ".join(names) for names in spellings if len(names) > 1]:
            text = Text("These prey are spelt almost alike, and were kept apart: {names}.", names=alike)
            warnings.append(Notice("similar_prey", text))
    return StageOutput(tables, warnings)


def _read(given: StageInput, source: TableSource, columns: Sequence[Column]) -> tuple[Rows, Table]:
    rows = read_columns(table_file(source, given.files), columns)
    table = pd.DataFrame({**rows.labels, **rows.values}).reindex(columns=[column.name for column in columns])
    for name in rows.values:
        _refuse(rows, table[name] < 0, name, Text("This value is negative."), Text("Correct the value."))
    seen: dict[str, str] = {}
    for name in dict.fromkeys(rows.labels.get("predator", ())):  # each spelling would get a diet of its own
        if (twin := seen.setdefault(name.casefold().rstrip("."), name)) != name:
            problem = Text('"{one}" and "{other}" may be one predator, or two.', one=twin, other=name)
            _refuse(rows, table["predator"] == name, "predator", problem, Text("Spell each predator in one way."))
    return rows, table


def _refuse(rows: Rows, bad: Any, name: str, problem: Text, fix: Text) -> None:
    for row in np.flatnonzero(bad)[:1].tolist():
        raise AssessError(problem, fix, rows.place(row, name))


def _records(given: StageInput, source: TableSource) -> Table:
    rows, table = _read(given, source, _RECORDS)
    require(rows, "stomach", "stomach")
    empty = table["prey"].map({name: is_missing(name) or squash(name) in _EMPTY for name in set(table["prey"])})
    table.loc[empty, "prey"] = ""
    for name in ("weight_g", "number"):
        problem = Text("This prey has no {name}.", name=name)
        _refuse(rows, ~empty & table[name].isna(), name, problem, Text("Fill it in. Write 0 for a trace."))
        problem = Text("This row has an amount and no prey.")
        _refuse(rows, empty & (table[name] > 0), "prey", problem, Text("Name the prey, even as unidentified."))
    stomach = table.groupby(["predator", "stomach"], sort=False)
    fix = Text("Give each of a predator's stomachs its own name or number.")
    twice = empty & (stomach["prey"].transform("size") > 1)
    _refuse(rows, twice, "stomach", Text("This stomach is empty here, and is also on another row."), fix)
    length = stomach["predator_length_cm"].transform("first")
    problem = Text("This stomach has another predator length on an earlier row.")
    _refuse(rows, (table["predator_length_cm"] - length).abs() > 0, "predator_length_cm", problem, fix)
    _check_fish(given.config, rows, table)
    for predator in table["predator"].unique():
        watch_column("records", predator, rows, "weight_g", table["predator"] == predator)
    table["predator_length_cm"] = length
    _need_food(rows, table)
    return table


def _check_fish(config: DietConfig, rows: Rows, table: Table) -> None:
    """A misspelt species would silently become other food, and a length in mm would fill the plus group."""
    listed = {squash(name): name for name in config.species}
    for role in ("predator", "prey"):
        for name in table[role].unique():
            close = difflib.get_close_matches(squash(name), listed, n=1, cutoff=_ALIKE)
            if close and name not in (*config.species, *config.other_prey):
                problem = Text('"{name}" is not listed under `species`.', name=name)
                fix = Text('Write "{name}", or list it under `other_prey` if it is another.', name=listed[close[0]])
                _refuse(rows, table[role] == name, role, problem, fix)
        column = f"{role}_length_cm"
        linf = table[role].map({name: species.linf for name, species in config.species.items()}).astype(float)
        _refuse(
            rows,
            (table[column] == 0) | (table[column] > _LONGEST * linf),
            column,
            Text("This length is 0, or over twice the species' linf."),
            Text("Give lengths in cm, and leave the cell empty if the fish was not measured."),
        )


def _need_food(rows: Rows, table: Table) -> None:
    for name in ("weight_g", "number"):
        none = table.groupby("predator")[name].transform("sum") == 0
        problem = Text("This predator has no prey with a {name} above 0.", name=name)
        _refuse(rows, none, name, problem, Text("Add its prey, or remove its rows."))


def _sum_records(records: Table) -> tuple[Table, Table]:
    food = records[records["prey"] != ""]
    totals = food.groupby(["predator", "prey"], sort=False).agg(
        weight_g=("weight_g", "sum"), number=("number", "sum"), occurrences=("stomach", "nunique")
    )
    counts = {
        name: part.groupby("predator", sort=False)["stomach"].nunique()
        for name, part in (("stomachs", records), ("stomachs_with_food", food))
    }
    return totals.reset_index(), _with_empty(pd.DataFrame(counts))


def _totals(given: StageInput, source: TableSource) -> tuple[Table, Table]:
    rows, table = _read(given, source, _TOTALS)
    for name in ("prey", "weight_g", "number", "occurrences"):
        require(rows, name, name)
    problem = Text("This predator and prey are on an earlier row too.")
    _refuse(rows, table.duplicated(["predator", "prey"]), "prey", problem, Text("Add the two rows together."))
    counted = table["occurrences"]
    problem, fix = Text("This is not a count of stomachs."), Text("Write a whole number above 0, not a percentage.")
    _refuse(rows, (counted % 1 != 0) | (counted == 0), "occurrences", problem, fix)
    counts = ["stomachs", "stomachs_with_food"]
    first = table.groupby("predator")[counts].transform("first")
    for name, part in zip(counts, (first["stomachs_with_food"], counted), strict=True):
        problem = Text("This predator has another {name} on an earlier row.", name=name)
        _refuse(rows, (table[name] - first[name]).abs() > 0, name, problem, Text("Give one value for each predator."))
        problem = Text("The counts must rise from occurrences, to stomachs with food, to stomachs.")
        _refuse(rows, (part > first[name]) | (counted > first[name]), name, problem, Text("Correct the value."))
    _need_food(rows, table)
    return table.drop(columns=counts), _with_empty(table.groupby("predator", sort=False)[counts].first())


def _with_empty(counts: Table) -> Table:
    counts = counts.astype(float)
    empty = counts["stomachs"] - counts["stomachs_with_food"]
    return counts.assign(empty_stomachs=empty, empty_pct=100 * empty / counts["stomachs"]).reset_index()


def _rations(given: StageInput, source: TableSource) -> Table:
    rows, table = _read(given, source, _RATIONS)
    for name in ("age", "ration_kg"):
        require(rows, name, name)
    _refuse(rows, table["age"] % 1 != 0, "age", Text("This age is not whole."), Text("Give the age at the birthday."))
    _refuse(rows, table["ration_kg"] == 0, "ration_kg", Text("A ration cannot be 0."), Text("Correct the value."))
    problem = Text("This species and age are on an earlier row too.")
    _refuse(rows, table.duplicated(["species", "age"]), "age", problem, Text("Keep only one."))
    for name, ages in table.groupby("species")["age"]:
        here = table["species"] == name
        if name not in given.config.species:
            _refuse(rows, here, "species", *unknown_species(name, list(given.config.species)))
        species = given.config.species[name]
        needed = range(species.first_age, int(np.clip(ages.max(), species.first_age, species.last_age)) + 1)
        if lacking := sorted(set(needed) - set(ages)):
            problem = Text("{species} has no ration at ages {ages}.", species=name, ages=lacking)
            _refuse(rows, here, "age", problem, Text("Give every age from the stock's first."))
    return table.astype({"age": int})
