"""`load`: a survey's samples, checked and projected."""

from typing import Any

import numpy as np
import pandas as pd

from assess.config.sources import table_file
from assess.core.errors import AssessError
from assess.core.stages import Notice, StageInput, StageOutput, Table
from assess.core.text import Text
from assess.io.headers import squash
from assess.io.tables import YEAR, Column, Rows, read_columns, require
from assess.methods.spatial.projection import centre_of, equal_area
from assess.screening.values import watch_column

GROUP = ["year", "species"]
_DEGREES = ("degrees", "deg", "grados", "dd")
_COLUMNS = (
    Column("species", ("especie",), text=True),
    YEAR,
    Column("longitude", ("lon", "long", "longitud"), units=_DEGREES),
    Column("latitude", ("lat", "latitud"), units=_DEGREES),
    Column("density", ("densidad",), units=None),
)
_FARTHEST_KM = 2500  # from the centre, where the projection stretches a distance by 2 %


def load(given: StageInput) -> StageOutput:
    """Read the samples, and project them around their centre."""
    rows = read_columns(table_file(given.config.survey, given.files), _COLUMNS)
    for column in _COLUMNS:
        require(rows, column.name, column.name)
    samples = pd.DataFrame({**rows.labels, **rows.values})
    degrees = Text("Give decimal degrees, negative to the south and west.")
    year = samples["year"]
    _refuse(rows, "year", (year % 1 != 0) | ~year.between(0, 9999), Text("Write a whole year, such as 2019."))
    _refuse(rows, "latitude", samples["latitude"].abs() > 90, degrees)
    _refuse(rows, "longitude", ~samples["longitude"].between(-180, 360), degrees)
    _refuse(rows, "density", samples["density"] < 0, Text("Write 0 for no fish, or remove a sample that has no value."))
    samples["year"] = year.astype(int)
    for species in samples["species"].unique():
        watch_column("records", species, rows, "density", samples["species"] == species)

    centre = centre_of(rows.values["longitude"], rows.values["latitude"])
    samples["x_km"], samples["y_km"] = equal_area(*centre)(rows.values["longitude"], rows.values["latitude"])
    away = np.hypot(samples["x_km"], samples["y_km"])
    if away.max() > _FARTHEST_KM:
        raise AssessError(
            Text("This sample is {distance:,.0f} km from the survey's centre.", distance=away.max()),
            Text("Check the signs of its position. Split a survey that spans more than 5,000 km."),
            rows.place(int(away.argmax()), "position"),
        )
    warnings: list[Notice] = []
    samples = _one_at_each_position(given, rows, samples, warnings)
    summary = samples.assign(present=samples["density"] > 0).groupby(GROUP, sort=False, as_index=False)
    summary = summary.agg(
        samples=("density", "size"), positive=("present", "sum"), mean=("density", "mean"), highest=("density", "max")
    )
    for row in summary[summary["samples"] == summary["positive"]].itertuples():
        text = Text(
            "{species} has no zeros in {year}. If empty samples were left out, its mean density is too high.",
            species=row.species,
            year=row.year,
        )
        warnings.append(Notice(f"no_zeros:{row.year}:{row.species}", text))
    names = pd.Series(samples["species"].unique())
    if alike := names[names.map(squash).duplicated(keep=False)].tolist():
        text = Text("These species are spelt almost alike, and were kept apart: {names}.", names=alike)
        warnings.append(Notice("similar_species", text))
    projection = pd.DataFrame([centre], columns=["longitude", "latitude"])
    return StageOutput({"samples": samples, "summary": summary, "centre": projection}, warnings)


def _refuse(rows: Rows, name: str, bad: Any, fix: Text) -> None:
    for row in np.flatnonzero(bad)[:1].tolist():
        problem = Text("{value} is not a possible {name}.", value=f"{rows.values[name][row]:g}", name=name)
        raise AssessError(problem, fix, rows.place(row, name))


def _one_at_each_position(given: StageInput, rows: Rows, samples: Table, warnings: list[Notice]) -> Table:
    """Two samples at one position, to the metre, would make the kriging system singular."""
    position = samples.round({"x_km": 3, "y_km": 3}).groupby([*GROUP, "x_km", "y_km"], sort=False).ngroup()
    repeated = position.duplicated()
    if count := int(repeated.sum()):
        if given.config.duplicates == "refuse":
            row = int(repeated.argmax())
            first = rows.place(int((position == position[row]).argmax()), "species").line
            raise AssessError(
                Text(
                    "This sample has the species, year and position of line {line}. Repeats in all: {count:,d}.",
                    line=first,
                    count=count,
                ),
                Text("Remove the repeats, or write `duplicates: average` to use their mean."),
                rows.place(row, "position"),
            )
        text = Text("Samples averaged with an earlier one at the same position: {count:,d}.", count=count)
        warnings.append(Notice("duplicates_averaged", text))
        samples = samples.assign(density=samples["density"].groupby(position).transform("mean"))[~repeated]
    columns = [*GROUP, "longitude", "latitude", "x_km", "y_km", "density"]
    return samples[columns].sort_values("year", kind="stable").reset_index(drop=True)
