"""Reads the predators' rations, and their stomachs or suitabilities."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from assess.config.schema import nearest
from assess.config.sources import table_file
from assess.core.errors import AssessError, Place
from assess.core.stages import Notice, Table
from assess.core.text import Text
from assess.io.tables import STEP, Column, Rows, locate, open_table, read_positions, require
from assess.methods.vpa.age_tables import (
    ANY_YEAR,
    Grid,
    Reader,
    cell_words,
    check_values,
    refuse_repeats,
    times_of,
    whole_keys,
)
from assess.methods.vpa.config import OTHER, Predation, VpaConfig
from assess.methods.vpa.load_tuning import numbers_table

_SUM_GAP = 0.02  # what rounding to two decimals can leave
_LIKELY_APPETITE = (0.1, 50.0)  # body weights a year
_NO_AGE = -1
_EATER = ["year", "step", "predator", "predator_age"]


def load_diet(reader: Reader, grids: dict[str, Grid], cells: Table) -> dict[str, Table]:
    """`predators` has a row for each time and age that eats, and `diet` one for each of its prey."""
    config: VpaConfig = reader.given.config
    predation: Any = config.predation
    predators = pd.concat([_predator(reader, name, grids) for name in predation.predators], ignore_index=True)
    years = next(iter(grids.values())).years
    if predation.stomachs and predation.stomach_year not in years:
        problem = Text("The VPA runs from {first} to {last}.", first=int(years[0]), last=int(years[-1]))
        raise AssessError(
            problem, Text("Choose one of those years."), reader.given.place(("predation", "stomach_year"))
        )
    rows, diet = _read_diet(reader, predation)
    if predation.stomachs:
        years = np.array([predation.stomach_year])
    if "year" not in diet:
        years = years[-1:]  # they hold for every year, and are kept once
        diet["year"] = years[0]
    if "step" not in diet:
        diet = diet.merge(pd.DataFrame({"step": np.arange(config.steps) + 1}), how="cross")
    eaters = predators.rename(columns={"species": "predator", "age": "predator_age"})
    if len(years) == 1:  # one diet serves every year in which an age eats
        eaters = eaters.groupby(_EATER[1:], sort=False, as_index=False)["ration_kg"].max().assign(year=years[0])
    diet = diet.merge(eaters[_EATER], on=_EATER)
    _check_totals(rows, diet, eaters[eaters["ration_kg"] > 0], config)
    diet = _known_prey(rows, diet[diet["value"] > 0], grids, config)
    _check_weights(rows, diet, cells)
    diet = diet.groupby([*_EATER, "prey", "prey_age"], sort=False, as_index=False)["value"].sum()
    if predation.stomachs:
        diet["value"] /= diet.groupby(_EATER)["value"].transform("sum")
    diet["prey_age"] = diet["prey_age"].astype("Int64").mask(diet["prey"] == OTHER)
    return {"predators": predators, "diet": diet}


def odd_rations(predators: Table, cells: Table, steps: int) -> list[Notice]:
    """Grams taken for kilograms, in the rations or in the weights, put M2 out a thousandfold."""
    both = predators.merge(cells, on=["species", "year", "step", "age"]).query("ration_kg > 0 and stock_weight_g > 0")
    times = (1000 * steps * both["ration_kg"] / both["stock_weight_g"]).groupby(both["species"]).median()
    return [
        Notice(
            f"odd_ration:{name}",
            Text(
                "{species} eats {times:,.3g} times its weight in a year. Check the units of its rations and weights.",
                species=name,
                times=value,
            ),
        )
        for name, value in times[~times.between(*_LIKELY_APPETITE)].items()
    ]


def _predator(reader: Reader, name: str, grids: dict[str, Grid]) -> Table:
    predation = reader.given.config.predation
    predator, counted = predation.predators[name], None
    if predator.numbers:
        counted = numbers_table(reader, predator.numbers, name)
        ages = np.arange(counted.age.min(), counted.age.max() + 1)
        grid = replace(next(iter(grids.values())), name=name, ages=ages, first_step=0)
    else:
        grid = grids[name]
    if predator.ages:
        first, last = predator.ages
        if first < grid.ages[0] or last > grid.ages[-1]:
            problem = Text(
                "These ages must lie from {first} to {last}.", first=int(grid.ages[0]), last=int(grid.ages[-1])
            )
            place = reader.given.place(("predation", "predators", name, "ages"))
            raise AssessError(problem, Text("Correct the range."), place)
        grid = replace(grid, ages=np.arange(first, last + 1), first_step=grid.first_step * (first == grid.ages[0]))
    column = Column("ration", ("ración", "ration_kg_per_yr"), units=("kg",))
    rations = reader.table(predation.rations, [column], name, shared=len(predation.predators) > 1)
    year, step, age = np.nonzero(grid.present)
    return pd.DataFrame(
        {
            "species": name,
            "year": grid.years[year],
            "step": step + 1,
            "age": grid.ages[age],
            "ration_kg": rations.rate(grid, "ration", Text("ration"))[grid.present],
            "numbers": counted.on(grid, "numbers", Text("`{name}`", name="numbers"))[grid.present]
            if counted
            else np.nan,
        }
    )


def _read_diet(reader: Reader, predation: Predation) -> tuple[Rows, Table]:
    source: Any = predation.stomachs or predation.suitabilities
    value = (
        Column("share", ("proporción", "proportion")) if predation.stomachs else Column("suitability", ("idoneidad",))
    )
    columns = [
        Column("predator", ("depredador", "predador"), text=True),
        Column("predator_age", ("edad depredador", "edad predador")),
        Column("prey", ("presa",), text=True),
        Column("prey_age", ("edad presa",)),
        value,
        ANY_YEAR,
        STEP,
    ]
    file = table_file(source, reader.given.files)
    layout = open_table(file, columns)
    ages = ["predator_age", "prey_age"]
    rows = read_positions(file, layout, locate(file, layout, columns), plus=ages, text=["predator", "prey"])
    for name in ("predator_age", "prey", value.name):
        require(rows, name, name)
    for name in ages:
        whole_keys(rows, name, 0, 200)
    rule = Text("it cannot be negative")
    check_values(rows.values[value.name], lambda x: x >= 0, rule, lambda row: rows.place(row, value.name))
    year, step = times_of(rows, reader.given.config.steps)
    keys = {name: np.array(rows.labels[name]) for name in ("predator", "prey")}
    keys |= {name: np.nan_to_num(rows.values[name], nan=_NO_AGE).astype(int) for name in ages}
    keys |= ({} if year is None else {"year": year}) | ({} if step is None else {"step": step + 1})
    refuse_repeats(list(keys.values()), lambda row: rows.place(row, "prey"))
    return rows, pd.DataFrame(keys | {"value": rows.values[value.name], "row": np.arange(len(rows))})


def _check_totals(rows: Rows, diet: Table, eaters: Table, config: Any) -> None:
    """Every age that eats has some food, and a stomach's shares add up."""
    totals = diet.groupby(_EATER, as_index=False).agg(total=("value", "sum"), row=("row", "first"))
    totals = eaters[_EATER].merge(totals, how="left")

    def words(eater: Any) -> Text:
        return cell_words(eater.predator, eater.year, eater.step - 1, config.steps, eater.predator_age)

    for eater in totals[~(totals["total"] > 0)].head(1).itertuples():
        raise AssessError(
            Text("There is no food for {cell}.", cell=words(eater)),
            Text("Add its rows, or leave that age out with the predator's `ages` in the config."),
            Place(rows.place(0, "prey").file),
        )
    for eater in totals[(totals["total"] - 1).abs() > _SUM_GAP].head(1).itertuples():
        if config.predation.stomachs:
            raise AssessError(
                Text("The shares of {cell} add up to {total:.4g}, and not to 1.", cell=words(eater), total=eater.total),
                Text("Give fractions of the weight, with the rest as the prey `other`."),
                rows.place(int(eater.row), "share"),
            )


def _known_prey(rows: Rows, diet: Table, grids: dict[str, Grid], config: Any) -> Table:
    """Each prey as a class of the VPA, or as other food."""
    predation, diet = config.predation, diet.copy()
    other = diet["prey"].isin([OTHER, *predation.other_food]).to_numpy().copy()
    for unknown in diet[~other & ~diet["prey"].isin(list(grids))].head(1).itertuples():
        fix = nearest(unknown.prey, [*grids, OTHER])
        if predation.stomachs:
            fix = Text("{hint} If it is not in the VPA, list it under `predation.other_food`.", hint=fix)
        raise AssessError(
            Text('The prey "{name}" is not known.', name=unknown.prey), fix, rows.place(unknown.row, "prey")
        )
    for ageless in diet[~other & (diet["prey_age"] == _NO_AGE)].head(1).itertuples():
        problem = Text("The prey {species} has no age here.", species=ageless.prey)
        raise AssessError(problem, Text("Split its share among its ages."), rows.place(ageless.row, "prey_age"))
    for name, grid in grids.items():
        own = diet["prey"] == name
        if predation.stomachs and config.species[name].plus_group:
            diet.loc[own, "prey_age"] = diet.loc[own, "prey_age"].clip(upper=grid.ages[-1])
        outside = own & ~diet["prey_age"].isin(grid.ages)
        for stray in diet[outside].head(0 if predation.stomachs else 1).itertuples():
            problem = Text("The VPA has no {species} of age {age}.", species=name, age=stray.prey_age)
            raise AssessError(problem, Text("Remove the row, or add it to `other`."), rows.place(stray.row, "prey_age"))
        unborn = own & (diet["prey_age"] == grid.ages[0]) & (diet["step"] <= grid.first_step)
        if predation.stomachs:  # a suitability for fish that are not there has no effect
            other |= (outside | unborn).to_numpy()
    diet.loc[other, "prey"], diet.loc[other, "prey_age"] = OTHER, _NO_AGE
    return diet


def _check_weights(rows: Rows, diet: Table, cells: Table) -> None:
    weightless = cells.loc[cells["prey_weight_g"] == 0, ["species", "age", "step"]].drop_duplicates()
    eaten = diet.merge(weightless, left_on=["prey", "prey_age", "step"], right_on=["species", "age", "step"])
    for prey in eaten.head(1).itertuples():
        problem = Text("{species} of age {age} is eaten, and has a weight of 0.", species=prey.prey, age=prey.prey_age)
        raise AssessError(problem, Text("Give it a `prey_weight` in the biology."), rows.place(prey.row, "prey_age"))
