"""`load`: every species' catches, biology and tuning data, as one table of cells."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from assess.config.schema import TableSource
from assess.config.sources import table_file
from assess.core.errors import AssessError, Place
from assess.core.stages import Notice, StageInput, StageOutput, Table
from assess.core.text import Text
from assess.io.tables import TONNES, YEAR, Column, read_columns
from assess.methods.vpa.age_tables import MILLIONS, AgeTable, Grid, Reader, numbers_column
from assess.methods.vpa.config import Residual, VpaConfig
from assess.methods.vpa.load_diet import load_diet, odd_rations
from assess.methods.vpa.load_tuning import INDEX_COLUMNS, read_indices, read_terminal
from assess.screening.values import Role

FEWEST_YEARS = 3
_FEWEST_TRUE_AGES = 2
_LANDINGS_GAP = 0.10  # the usual limit on a sum of products
_SHARES = ("maturity", "f_before_spawning", "m_before_spawning")
_ROLES: dict[str, Role] = {
    "stock_weight": "weight",
    "catch_weight": "weight",
    "prey_weight": "weight",
    "maturity": "maturity",
    "m": "mortality",
    "m1": "mortality",
}


def load(given: StageInput) -> StageOutput:
    """Read and check every table."""
    config: VpaConfig = given.config
    reader, warnings = Reader(given), list[Notice]()
    catches = {name: _catch_table(reader, name) for name in config.species}
    years = _years(given, catches)
    cells, indices, grids = [], [], {}
    for name, table in catches.items():
        grid = grids[name] = _grid(given, name, table, years)
        apart = _catch(config, grid.unjoined, table)
        catch, biology = grid.summed(apart), _biology(reader, grid.unjoined, warnings)
        columns = {"catch": catch} | {key: grid.averaged(values, apart) for key, values in biology.items()}
        columns |= read_terminal(reader, grid)
        _check_zeros(grid, catch, warnings)
        _check_landings(given, grid, np.nansum(catch * columns["catch_weight_g"], axis=(1, 2)), warnings)
        year, step, age = np.nonzero(grid.present)
        keys = {"species": name, "year": years[year], "step": step + 1, "age": grid.ages[age]}
        cells.append(pd.DataFrame(keys | {key: values[grid.present] for key, values in columns.items()}))
        indices += read_indices(reader, grid, warnings)
    tables = {
        "cells": pd.concat(cells, ignore_index=True),
        "indices": pd.concat(indices, ignore_index=True) if indices else pd.DataFrame(columns=INDEX_COLUMNS),
    }
    if config.predation:
        tables |= load_diet(reader, grids, tables["cells"])
        warnings += odd_rations(tables["predators"], tables["cells"], config.steps)
    return StageOutput(
        tables, list(dict.fromkeys(warnings)), {"first_year": int(years[0]), "last_year": int(years[-1])}
    )


def _catch_table(reader: Reader, name: str) -> AgeTable:
    config = reader.given.config
    own = config.species[name].catch
    source = own or config.catch
    column = numbers_column("catch", source, "captura", "catch numbers", "numbers", "número")
    table = reader.table(source, [column], name, shared=not own and len(config.species) > 1)
    if table.year is None or (table.step is None and config.steps > 1):
        raise AssessError(
            Text("The catches have no `{name}` column.", name="year" if table.year is None else "step"),
            Text("Give the catch of every year, and of every step if the config has `steps`."),
            Place(table.file),
        )
    table.watch("numbers", f"{name}.catch", "catch", config.steps)
    return table


def _years(given: StageInput, catches: dict[str, AgeTable]) -> np.ndarray:
    found, wanted = np.concatenate([np.asarray(table.year) for table in catches.values()]), given.config.years
    first = found.min() if wanted.first is None else wanted.first
    last = found.max() if wanted.last is None else wanted.last
    if first < found.min() or last > found.max() or last - first + 1 < FEWEST_YEARS:
        raise AssessError(
            Text(
                "A VPA needs {count} or more years within its catches, which run from {first} to {last}.",
                count=FEWEST_YEARS,
                first=int(found.min()),
                last=int(found.max()),
            ),
            Text("Check `years` and the catches."),
            given.place(("years",)),
        )
    return np.arange(first, last + 1)


def _grid(given: StageInput, name: str, catch: AgeTable, years: np.ndarray) -> Grid:
    species = given.config.species[name]
    found = range(catch.age.min(), catch.age.max() + 1)
    first = found[0] if species.ages.first is None else species.ages.first
    last = found[-1] if species.ages.last is None else species.ages.last
    if first not in found or last not in found:
        problem = Text("These ages must lie from {first} to {last}.", first=found[0], last=found[-1])
        raise AssessError(problem, Text("Correct the range."), given.place(("species", name, "ages")))
    ages = np.arange(first, last + 1)
    if len(ages) - species.plus_group < _FEWEST_TRUE_AGES:
        problem = Text("{species} has fewer than 2 ages besides any plus group.", species=name)
        place = Place(catch.file) if len(ages) == len(found) else given.place(("species", name, "ages"))
        raise AssessError(problem, Text("A VPA follows cohorts, so give it more ages."), place)
    spans: dict[tuple[str, ...], Any] = {("f_ages",): (species.f_ages, ages[-1])}
    if species.terminal.oldest:
        spans["terminal", "oldest", "ages"] = (species.terminal.oldest.ages, ages[-2 - species.plus_group])
    if isinstance(species.residual_mortality, Residual):
        spans["residual_mortality", "mean_over"] = (species.residual_mortality.mean_over, ages[-1])
    for keys, (span, highest) in spans.items():
        if span and (span[0] < ages[0] or span[1] > highest):
            problem = Text("These ages must lie from {first} to {last}.", first=int(ages[0]), last=int(highest))
            raise AssessError(problem, Text("Correct the range."), given.place(("species", name, *keys)))
    left_out = tuple(age for age in found if not first <= age <= last)
    joined = tuple(age for age in left_out if age > last and species.plus_group)
    return Grid(name, years, given.config.steps, ages, species.recruitment_step - 1, left_out, joined)


def _catch(config: VpaConfig, grid: Grid, table: AgeTable) -> np.ndarray:
    source: Any = config.species[grid.name].catch or config.catch
    catch = table.on(grid, "catch", Text("catch")) * MILLIONS[source.unit]
    for cell in np.argwhere(~grid.present & (catch > 0))[:1]:
        problem = Text("There is a catch of {cell}, before the fish recruit.", cell=grid.cell(*cell))
        raise AssessError(problem, Text("Correct the catch, or `recruitment_step`."), Place(table.file))
    return catch


def _check_zeros(grid: Grid, catch: np.ndarray, warnings: list[Notice]) -> None:
    if len(zeros := np.argwhere(grid.present & (catch == 0))):
        text = Text(
            "{count:,d} catch(es) are 0, so F is 0 there. The first is of {cell}. Check that none is a missing value.",
            count=len(zeros),
            cell=grid.cell(*zeros[0]),
        )
        warnings.append(Notice(f"zero_catch:{grid.name}", text))


def _biology(reader: Reader, grid: Grid, warnings: list[Notice]) -> dict[str, np.ndarray]:
    config = reader.given.config
    species = config.species[grid.name]
    source = species.biology or config.biology
    weight = Column(
        "", required=False, units=("kg", "kilos") if source.unit == "kg" else ("g", "gr", "grams", "gramos")
    )
    rate = Column("", required=False, units=("per year", "por año"))
    columns = [
        replace(weight, name="stock_weight", aliases=("weight", "peso", "peso medio", "peso stock"), required=True),
        replace(weight, name="catch_weight", aliases=("peso captura",)),
        replace(weight, name="prey_weight", aliases=("peso presa",)),
        Column("maturity", ("madurez",)),
        replace(rate, name="m", aliases=("natural mortality", "mortalidad natural")),
        replace(rate, name="m1", aliases=("residual mortality", "mortalidad residual")),
        Column("f_before_spawning", required=False),
        Column("m_before_spawning", required=False),
    ]
    table = reader.table(source, columns, grid.name, not species.biology and len(config.species) > 1).within(grid)
    if table.ignored:  # most columns are optional, so a misspelt one would pass for its default
        unused = Text("{file}: not used: {columns}.", file=table.file, columns=table.ignored)
        warnings.append(Notice("columns_not_used", unused))
    for name, role in _ROLES.items():
        table.watch(role, f"{grid.name}.{name}", name, config.steps)
    for name in _SHARES:
        table.check(name, lambda x: x <= 1, Text("it must be from 0 to 1"))
    for name in ("m", "m1"):
        table.check(name, lambda x: x > 0, Text("it must be above 0"))

    def has(name: str) -> bool:
        return name in table.values and not np.isnan(table.values[name]).all()

    def whole(name: str) -> np.ndarray:
        return table.on(grid, name, Text("`{name}`", name=name))

    found, grams = {"maturity": whole("maturity")}, 1000.0 if source.unit == "kg" else 1.0
    weights = whole("stock_weight")
    for name in ("stock_weight", "catch_weight", "prey_weight"):  # each stands in for the next
        weights = whole(name) if has(name) else weights
        found[f"{name}_g"] = weights * grams
    everywhere = np.ones(grid.present.shape)
    if species.natural_mortality:
        found["m"] = everywhere * species.natural_mortality / grid.steps
    else:
        found["m"] = table.rate(grid, "m", Text("natural mortality (`m`, or `natural_mortality` in the config)"))
    found["m1"] = everywhere * np.nan
    if isinstance(species.residual_mortality, float):
        found["m1"] = everywhere * species.residual_mortality / grid.steps
    elif species.residual_mortality is None and has("m1"):
        found["m1"] = table.rate(grid, "m1", Text("`{name}`", name="m1"))
    step, share = divmod((species.spawning_time or 0.0) * grid.steps, 1)
    found["spawns"] = everywhere * (np.arange(grid.steps) == step)[:, None]
    for name in _SHARES[1:]:
        in_table = species.spawning_time is None and any(map(has, _SHARES[1:]))
        if in_table and grid.steps > 1:
            problem = Text("Shares of F and M before spawning are only for yearly steps.")
            raise AssessError(problem, Text("Give the species a `spawning_time`."), Place(table.file))
        found[name] = whole(name) if in_table else everywhere * share
    return found


def _check_landings(given: StageInput, grid: Grid, tonnes: np.ndarray, warnings: list[Notice]) -> None:
    """Catch times weight should be the landings. A wrong unit shows here."""
    source: TableSource | None = given.config.species[grid.name].landings
    if source is None:
        return
    column = Column("landings", ("desembarque", "desembarques", "catch", "captura"), units=TONNES)
    rows: Table = pd.DataFrame(read_columns(table_file(source, given.files), [YEAR, column]).values)
    landings = rows.groupby("year")["landings"].sum().reindex(grid.years).to_numpy()
    ratio = tonnes / np.where(landings > 0, landings, np.nan)
    if (off := np.abs(ratio - 1) > _LANDINGS_GAP).any():
        worst = int(np.nanargmax(np.abs(ratio - 1)))
        text = Text(
            "In {count} year(s), the catch at age of {species} times its weights is over {limit:.0%} from "
            "the landings. "
            "In {year} it is {ratio:.3g} times them. The VPA uses the catch at age as it is.",
            count=int(off.sum()),
            species=grid.name,
            limit=_LANDINGS_GAP,
            year=int(grid.years[worst]),
            ratio=ratio[worst],
        )
        warnings.append(Notice(f"landings_differ:{grid.name}", text))
