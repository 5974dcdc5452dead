"""Ecosim's inputs: vulnerabilities, the series that drive a run, and those that it is fitted to."""

import numpy as np
import pandas as pd

from assess.config.schema import TableSource
from assess.core.errors import AssessError
from assess.core.stages import Table
from assess.core.text import Text
from assess.io.tables import TONNES, YEAR, Column, Rows, require
from assess.methods.food_web.config import Series
from assess.methods.food_web.data.reader import FLEET, GROUP, PREDATOR, PREY, Reader, amounts, positions, refuse
from assess.methods.food_web.data.web import prey_label
from assess.methods.food_web.ecopath.web import Web
from assess.methods.food_web.ecosim.dynamics import links
from assess.methods.food_web.ecosim.history import years_of
from assess.screening.values import watch_column

_ALIASES = {"biomass": ("biomasa", "index", "índice"), "catch": ("captura",)}
_RATE = ("per yr", "per year", "1/yr", "1/year", "1/año", "por año")


def link_table(reader: Reader, web: Web) -> Table:
    """Every link, with the vulnerability that the config gives it."""
    ecosim, (predators, prey) = reader.config.ecosim, links(web)
    values = np.where(web.diet > 0, ecosim.vulnerability, np.nan)
    if ecosim.vulnerabilities:
        columns = [PREDATOR, PREY, Column("vulnerability", ("v", "vulnerabilidad"))]
        rows = reader.read(ecosim.vulnerabilities, columns, keys=2)
        require(rows, "vulnerability", "vulnerability")
        rows.labels["prey"] = [prey_label(label) for label in rows.labels["prey"]]
        where = positions(rows, "prey", web.prey), positions(rows, "predator", web.groups)
        refuse(rows, "vulnerability", rows.values["vulnerability"] <= 1, Text("It must be above {limit}.", limit=1))
        for row in np.flatnonzero(np.isnan(values[where])).tolist():
            problem = Text(
                "{predator} does not eat {prey}.", predator=rows.labels["predator"][row], prey=rows.labels["prey"][row]
            )
            raise AssessError(problem, Text("Remove it."), rows.place(row, "prey"))
        values[where] = rows.values["vulnerability"]
    named = {"predator": web.named(predators), "prey": np.array(web.prey)[prey]}
    return pd.DataFrame({**named, "vulnerability": values[prey, predators]})


def driver_table(reader: Reader, web: Web) -> Table:
    """`driver`, `name`, `year`, `value`, as the files give them."""
    ecosim, years, parts = reader.config.ecosim, years_of(reader.config), []
    if ecosim.effort:
        rows = _dated(reader, ecosim.effort, FLEET, Column("effort", ("relative effort", "esfuerzo")), years)
        positions(rows, "fleet", web.fleets)
        parts.append(_whole(rows, "effort", years).assign(driver="effort"))
    if ecosim.fishing:
        rows = _dated(reader, ecosim.fishing, GROUP, Column("f", ("fishing mortality",), units=_RATE), years)
        groups = positions(rows, "group", web.groups, web.living)
        parts.append(_whole(rows, "f", years).assign(driver="fishing"))
        if ecosim.fishing.scale == "relative":
            no_start = (rows.values["f"] == 0) | (web.catch.sum(axis=0)[groups] == 0)
            fix = Text("A relative series needs an F above 0 in its first year and in the balance.")
            refuse(rows, "f", (rows.values["year"] == years[0]) & no_start, fix)
    if ecosim.production:
        rows = _dated(reader, ecosim.production, GROUP, Column("production", ("producción",)), years)
        positions(rows, "group", web.groups, web.producers)
        parts.append(_whole(rows, "production", years).assign(driver="production"))
    if source := ecosim.forced_biomass:
        column = Column("biomass", _ALIASES["biomass"], units=TONNES if source.scale == "absolute" else None)
        rows = _dated(reader, source, GROUP, column, np.append(years, years[-1] + 1))
        positions(rows, "group", web.groups)
        table = _positive(rows, "biomass")
        if source.scale == "relative":
            _require_years(rows, table, "biomass", years[:1])
        parts.append(table.assign(driver="forced_biomass"))
    empty = pd.DataFrame({"driver": [""], "name": [""], "year": [0], "value": [0.0]})[:0]
    return pd.concat([empty, *parts], ignore_index=True)


def series_table(reader: Reader, web: Web) -> Table:
    """The observations. Each group of each file is one series, named as `file's name.group`."""
    parts = [_series(reader, web, name, source) for name, source in reader.config.series.items()]
    return pd.concat(parts, ignore_index=True)


def _series(reader: Reader, web: Web, name: str, source: Series) -> Table:
    quantity = source.quantity
    column = Column(quantity, _ALIASES[quantity], units=TONNES if source.scale == "absolute" else None)
    rows = _dated(reader, source, GROUP, column, years_of(reader.config))
    positions(rows, "group", web.groups)
    table = _positive(rows, quantity).rename(columns={"name": "group", "value": "observed"})
    counts = table["group"].value_counts()
    for row, group in enumerate(rows.labels["group"]):
        if counts.get(group, 0) < (2 if source.scale == "relative" else 1):
            raise AssessError(
                Text("{group} has too few values to fit.", group=group),
                Text("Give at least one, or two in a relative series."),
                rows.place(row, "group"),
            )
    about = {"quantity": quantity, "scale": source.scale, "weight": source.weight}
    return table.assign(dataset=f"{name}." + table["group"], **about)[["dataset", "group", "year", "observed", *about]]


def _dated(reader: Reader, source: TableSource, key: Column, value: Column, years: np.ndarray) -> Rows:
    rows = reader.read(source, [YEAR, key, value], keys=2)
    fix = Text("Give whole years from {first} to {last}, or change `ecosim.years`.", first=years[0], last=years[-1])
    refuse(rows, "year", ~np.isin(rows.values["year"], years), fix)
    labels = np.array(rows.labels[key.name])
    for label in dict.fromkeys(labels.tolist()):
        watch_column("series", f"{label}.{value.name}", rows, value.name, labels == label, time=rows.values["year"])
    return rows


def _given(rows: Rows, name: str) -> Table:
    columns = {"name": next(iter(rows.labels.values())), "year": rows.values["year"].astype(int)}
    return pd.DataFrame({**columns, "value": amounts(rows, name)}).dropna()


def _positive(rows: Rows, name: str) -> Table:
    refuse(rows, name, rows.values[name] <= 0, Text("It must be above 0. Leave it empty if it is unknown."))
    return _given(rows, name)


def _whole(rows: Rows, name: str, years: np.ndarray) -> Table:
    table = _given(rows, name)
    _require_years(rows, table, name, years)
    return table


def _require_years(rows: Rows, table: Table, name: str, years: np.ndarray) -> None:
    key, labels = next(iter(rows.labels.items()))
    for label in dict.fromkeys(labels):
        if len(absent := np.setdiff1d(years, table["year"][table["name"] == label])):
            raise AssessError(
                Text("{row} has no {name} for {year}.", row=label, name=name, year=absent[0]),
                Text("Add it. A series that drives the run is never filled in."),
                rows.place(labels.index(label), key),
            )
