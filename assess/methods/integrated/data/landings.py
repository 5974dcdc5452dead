"""Monthly or dated landings, summed to the model's steps."""

from dataclasses import replace

import numpy as np
import pandas as pd

from assess.config.dated import CATCH, Dated, check_range
from assess.core.errors import AssessError, Place
from assess.core.stages import Notice
from assess.core.text import Text
from assess.io.layout import is_summary
from assess.io.tables import MONTH, YEAR, Rows, TableFile, locate, open_table, read_positions
from assess.io.times import month_number
from assess.methods.integrated.config.raw import Monthly
from assess.methods.integrated.config.sampling import Catch
from assess.methods.integrated.data.raw import month_label, months_of, steps_of
from assess.methods.integrated.data.source import Reader
from assess.screening.values import Cell, Values, cell_of, watch, watch_column

_LATE_IN_MONTH = 25  # dated records that stop before this day may have been taken out before the month was over
_USUAL_SHARE = 0.1  # of a step's catch; a run of zeros in months that usually land more is worth a look


def summed_landings(reader: Reader, fleet: str, source: Catch, monthly: Monthly) -> Dated:
    """A row for each step that the file covers in full. The months are kept in `reader.monthly`."""
    years, rows = reader.config.years, _read(reader.file(source))
    check_range(
        rows, "catch", rows.values["catch"] < 0, Text("Correct the value, or write 0 if the fishery was closed.")
    )
    months, steps, catch = months_of(rows), steps_of(reader, rows), rows.values["catch"]
    _check_repeats(rows, months, monthly)
    if np.isnan(catch).all():
        raise AssessError(Text("There is no catch in any year."), Text("Check that it is the right file."), _at(rows))
    for row in np.flatnonzero(np.isnan(catch) & (steps >= 0) & np.isin(months, months[~np.isnan(catch)]))[:1].tolist():
        if monthly.missing == "error":  # the month's other rows would hide it
            raise _no_month(int(months[row]), rows.place(row, "catch"))
    landed = pd.Series(catch).groupby(months).sum(min_count=1)
    first, last, span = months.min(), landed.last_valid_index(), 12 // years.steps
    wanted = 12 * years.first - reader.config.months_ahead + np.arange(years.count * span).reshape(-1, span)
    values = landed.reindex(wanted.ravel()).to_numpy().reshape(wanted.shape)
    totals, first_rows = np.full(years.count, np.nan), []
    listed = np.unique(steps[steps >= 0])
    for step in listed.tolist():
        own, row = wanted[step], int((steps == step).argmax())
        first_rows.append(row)
        for month in own[np.isnan(values[step]) & (own < last)].tolist():
            if month < first or monthly.missing == "error":
                blank = np.flatnonzero(months == month)
                raise _no_month(month, rows.place(int(blank[0]), "catch") if len(blank) else _at(rows), month < first)
        if own[-1] <= last:
            totals[step] = np.nansum(values[step])
        elif own[0] <= last:
            _unfinished(reader, fleet, step, int(last), float(np.nansum(values[step])), rows.place(row, "year"))
    if not np.isnan(totals[-1]) and not reader.config.assumed_catches:
        reader.warnings += _about_the_end(rows, months, np.nan_to_num(values), wanted[-1])
    reader.monthly[fleet] = landed.dropna()

    def cells(step: int) -> list[Cell]:
        return [cell_of(rows, row, "catch") for row in np.flatnonzero((steps == step) & (catch > 0)).tolist()]

    watch(Values("catch", f"{fleet}.catch", totals, cells, np.array(years.times), steps=years.steps))
    watch_column("records", f"{fleet}.catch", rows, "catch", steps >= 0)
    places = {name: [rows.place(row, name) for row in first_rows] for name in ("year", "catch")}
    summed = Rows({"year": np.array(years.times)[listed], "catch": totals[listed]}, rows.ignored, places)
    return Dated(summed, listed, years, _at(rows).file or "")


def _at(rows: Rows) -> Place:
    return Place(rows.place(0, "year").file)


def _read(file: TableFile) -> Rows:
    """Long rows, from a long table or one with a column for each month."""
    columns = [YEAR, MONTH, CATCH]
    layout = open_table(file, columns)
    numbered = {str(month): month for month in range(1, 13)}
    named = {at: month_number(cell) or numbered.get(cell.lstrip("0")) for at, cell in enumerate(layout.header.cells)}
    across = {at: month for at, month in named.items() if month}
    is_wide = len(across) > 1
    positions = locate(file, layout, [YEAR] if is_wide else columns) | {f"#{at}": at for at in across if is_wide}
    rows = read_positions(file, layout, positions)
    lines = {place.line for place in rows.places["year"]} if not layout.turned and not file.where else set()
    for record in (each for each in layout.body if each.line in lines and rows.ignored):
        if any(cell.casefold().startswith(("total", "subtotal")) for cell in record.cells) and _repeated(rows).any():
            problem = Text("This row is a total, which would be added to its own parts.")
            raise AssessError(
                problem, Text("Remove it, or choose rows with `where:`."), Place(layout.name, record.line)
            )
    if not is_wide:
        return rows
    for header in (header for header in rows.ignored if len(set(across.values())) < 12 and not is_summary(header)):
        place = Place(layout.name, layout.header.line, header)
        raise AssessError(Text("This header is not read as a month."), Text("Correct it, or remove the column."), place)
    if list(across.values()) != sorted(across.values()) and len(set(across.values())) == len(across):
        problem = Text("The months do not run from January to December, so a row may span two years.")
        fix = Text("Give a row for each civil year. `year_starts` then makes biological years.")
        raise AssessError(problem, fix, Place(layout.name, layout.header.line))
    values = {
        "year": np.repeat(rows.values["year"], len(across)),
        "month": np.tile(np.array(list(across.values()), dtype=float), len(rows)),
        "catch": np.column_stack([rows.values[f"#{at}"] for at in across]).ravel(),
    }
    cells = [rows.place(row, f"#{at}") for row in range(len(rows)) for at in across]
    return replace(rows, values=values, places={"year": cells, "month": cells, "catch": cells})


def _repeated(rows: Rows) -> np.ndarray:
    keys = {name: rows.values[name] for name in ("year", "month", "day") if name in rows.values}
    return pd.DataFrame(keys).duplicated().to_numpy()


def _check_repeats(rows: Rows, months: np.ndarray, monthly: Monthly) -> None:
    for row in np.flatnonzero(_repeated(rows) & (not monthly.add_rows))[:1].tolist():
        raise AssessError(
            Text("An earlier row is for the same date or month, {month}.", month=month_label(months[row])),
            Text("Keep one, or write `add_rows: true` under `monthly:` if they are parts of the catch."),
            rows.place(row, "year"),
        )


def _no_month(month: int, place: Place, before_all: bool = False) -> AssessError:
    fix = Text("Add it, or write `missing: zero` under `monthly:` if a month with no value had no landings.")
    if before_all:
        fix = Text("The file starts in the middle of a step. Add its first months, or start the model later.")
    return AssessError(Text("There is no catch for {time}.", time=month_label(month)), fix, place)


def _unfinished(reader: Reader, fleet: str, step: int, last: int, landed: float, place: Place) -> None:
    """A step that the file stops in has no catch of its own. Only an assumed catch can stand for it."""
    years = reader.config.years
    problem = Text(
        "The landings of {fleet} stop in {month}, so {time} is incomplete: {landed:,.0f} t so far.",
        fleet=fleet,
        month=month_label(last),
        time=f"{years.times[step]:g}",
        landed=landed,
    )
    if not reader.config.assumed_catches or step < years.count - years.steps:
        fix = Text("Add the other months, with 0 if the fishery was closed, or set `assumed_catch` in the config.")
        raise AssessError(problem, fix, place)
    reader.unfinished += landed
    reader.warnings.append(Notice("incomplete_step", Text("{found} `assumed_catch` stands for it.", found=problem)))


def _about_the_end(rows: Rows, months: np.ndarray, values: np.ndarray, last_step: np.ndarray) -> list[Notice]:
    """A last step may look whole and not be: its months were filled with zeros, or its dates stop in the last one."""
    zeros = int(np.append(values[-1, ::-1], 1).astype(bool).argmax())
    steps_a_year = 12 // len(last_step)
    earlier = values[::-1][steps_a_year::steps_a_year]
    padded = zeros and earlier[:, -zeros:].sum() > _USUAL_SHARE * earlier.sum()
    days = rows.values.get("day", np.array([]))
    cut_short = (
        months.max() == last_step[-1] and len(set(days)) > 4 and days[months == months.max()].max() < _LATE_IN_MONTH
    )
    text = Text(
        "{file}: the landings end before {month} does. If more are to come, set `assumed_catch` in the config.",
        file=_at(rows).file,
        month=month_label(last_step[-1]),
    )
    return [Notice("incomplete_step", text)] if padded or cut_short else []
