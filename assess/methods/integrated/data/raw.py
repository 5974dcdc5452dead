"""Raw records on the model's steps. A month is counted from January of year 0, in the civil calendar."""

import numpy as np

from assess.config.dated import check_range
from assess.core.errors import AssessError
from assess.core.stages import Notice
from assess.core.text import Text
from assess.io.tables import Rows, require
from assess.methods.integrated.data.source import Reader


def months_of(rows: Rows) -> np.ndarray:
    """(row,) the month of each record."""
    if "month" not in rows.values:
        fix = Text('Add a column "month", or write dates in place of the years.')
        raise AssessError(Text("This table does not say which month a row is for."), fix, rows.place(0, "year"))
    require(rows, "month", "month")
    year, month = rows.values["year"], rows.values["month"]
    check_range(rows, "month", ~np.isin(month, range(1, 13)), Text("Write a month's name, or its number from 1 to 12."))
    check_range(rows, "year", (year % 1 != 0) | (year < 1) | (year > 9999), Text("Write a whole year, such as 2019."))
    return (12 * year + month - 1).astype(int)


def month_label(month: int) -> str:
    """2014-07."""
    return f"{month // 12}-{month % 12 + 1:02d}"


def steps_of(reader: Reader, rows: Rows) -> np.ndarray:
    """(row,) the step of each record, or -1 outside the model's years. It warns of those."""
    years = reader.config.years
    if "month" in rows.values:
        steps = reader.step_of_month(months_of(rows))
    else:
        year = rows.values["year"]
        steps, within = np.full(len(rows), -1), (year >= years.first) & (year < years.last + 1)
        keys = np.column_stack([year, rows.values.get("step", year)])[within]
        _, firsts, kinds = np.unique(np.nan_to_num(keys), axis=0, return_index=True, return_inverse=True)
        found = [reader.step_of_row(rows, row) for row in np.flatnonzero(within)[firsts].tolist()]
        steps[within] = np.array(found, dtype=int)[kinds.ravel()]
    outside = (steps < 0) | (steps >= years.count)
    place = rows.place(0, "year")
    if outside.all():
        problem = Text("No row is within the model's years, {first} to {last}.", first=years.first, last=years.last)
        raise AssessError(problem, Text("Check that it is the right file."), place)
    if outside.any():
        text = Text(
            "{file}: records of {years} are outside the model's years, and are left out.",
            file=place.file,
            years=few([f"{each:.0f}" for each in np.unique(rows.values["year"][outside] // 1)]),
        )
        if (notice := Notice("outside_years", text)) not in reader.warnings:
            reader.warnings.append(notice)
    return np.where(outside, -1, steps)


def few(names: list[str]) -> list[str]:
    """A list that is short enough for a message."""
    return names if len(names) <= 8 else [*names[:4], "...", *names[-2:]]
