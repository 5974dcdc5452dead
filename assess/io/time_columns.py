"""The columns of years, steps and months, where they are not plain numbers."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from assess.core.errors import AssessError, Place
from assess.core.text import Text
from assess.io.cells import Cell, is_missing, refuse_fault
from assess.io.headers import Column
from assess.io.times import DateOrder, Time, is_time, month_number, part_of_year, time_readings

Places = Mapping[str, Sequence[Place]]


def read_times(
    texts: dict[str, list[str]],
    places: Places,
    columns: Sequence[Column],
    order: DateOrder | None,
    named_by: str | None,
) -> tuple[dict[str, np.ndarray], int | None]:
    """(row,) numbers for the columns that are spelt in words or as dates, and the parts of a year that they name.

    "2014-II" gives a year and a step. A month or a date gives a year, a month and a day if `columns` has a month, and
    otherwise the decimal year at which its month starts. A year that is written once for its steps is filled in.
    With `named_by`, "2021/22" is the year of its "start" or its "end".
    """
    wanted = {column.name for column in columns}
    values: dict[str, np.ndarray] = {}
    parts = None
    if "month" in texts and any(map(month_number, set(texts["month"]))):
        numbers = {one: month_number(one) or _whole(one) for one in set(texts["month"])}
        values["month"] = _column(texts["month"], numbers, places["month"])
    if "step" in texts and any(part_of_year(one) and _whole(one) is None for one in set(texts["step"])):
        named = {one: None if re.search(r"[0-9][.,][0-9]|^-", one) else part_of_year(one) for one in set(texts["step"])}
        values["step"] = _column(texts["step"], {one: part and part[0] for one, part in named.items()}, places["step"])
        parts = _one_kind([part[1] for part in named.values() if part], places["step"][0])
    if "year" not in texts:
        return values, parts
    years = texts["year"]
    spellings = list(dict.fromkeys(years))
    spans = {one: re.fullmatch(r"([0-9]{4}) ?[-/–] ?(?:[0-9]{2})?([0-9]{2})", one) for one in spellings}
    starts = {
        one: int(found[1]) for one, found in spans.items() if found and (int(found[1]) + 1) % 100 == int(found[2])
    }
    if named_by and len(starts) == len(spellings):
        return values | {"year": np.array([starts[one] + (named_by == "end") for one in years], dtype=float)}, parts
    within = next((name for name in ("step", "month") if name in texts), None)
    if not any(map(is_time, spellings)):
        if within and "" in spellings:
            counts = values[within].tolist() if within in values else [_whole(one) or np.nan for one in texts[within]]
            for row in range(1, len(years)):
                years[row] = years[row] or (years[row - 1] if counts[row] > counts[row - 1] else "")
        return values, parts

    times = _settle_order(years, spellings, places["year"], order)
    year, part, day = (
        _column(
            years, {one: time and getattr(time, name) for one, time in times.items()}, places["year"], name == "day"
        )
        for name in ("year", "part", "day")
    )
    found = [time for time in times.values() if time]
    if all(re.fullmatch(r"[0-9]{4}[-/][0-9]{2}", one) for one in spellings) and ((year + 1) % 100 == part).all():
        problem = Text('"{value}" may be a month, or a season that spans two years.', value=years[0])
        raise AssessError(
            problem,
            Text("For seasons, set `years.year_starts` and `years.named_by`. Otherwise name the month."),
            places["year"][0],
        )
    kind = _one_kind([time.parts for time in found], places["year"][0])
    name = "month" if kind == 12 else "step"
    if kind == 12 and "month" not in wanted:
        if "step" in texts:
            return values | {"year": year}, parts
        return values | {"year": year + (part - 1) / 12}, kind
    if name not in wanted or name in texts:
        given = values[name] if name in values else np.array([_whole(one) or np.nan for one in texts.get(name, [])])
        if name not in texts or (given != part).any():
            row = int((given != part).argmax()) if name in texts else 0
            problem = Text('"{value}" names a part of a year, which does not go with this table.', value=years[row])
            raise AssessError(problem, Text("Write the year alone."), places["year"][row])
    dated = {"day": day} if "month" in wanted and not np.isnan(day).all() else {}
    return values | {"year": year, name: part} | dated, kind


def _whole(text: str) -> int | None:
    return int(text) if re.fullmatch(r"[0-9]{1,2}", text) else None


def _column(
    texts: list[str], numbers: Mapping[str, float | None], places: Sequence[Place], optional: bool = False
) -> np.ndarray:
    unread = {one for one, number in numbers.items() if number is None and not is_missing(one) and not optional}
    for row in (row for row, one in enumerate(texts) if one in unread):
        refuse_fault(Cell(texts[row], places[row]))
        raise AssessError(
            Text('"{value}" is not a time like the others in its column.', value=texts[row]),
            Text("Write all of them in one way, such as 2014-II, ene-2014 or 2014-01-31."),
            places[row],
        )
    return np.array([numbers[one] for one in texts], dtype=float)


def _one_kind(kinds: list[int | None], place: Place) -> int | None:
    named = set(kinds) - {None}
    if len(named) > 1:
        raise AssessError(
            Text("This column mixes half-years, quarters or months."),
            Text("Write all of them in one way, such as 2014-II, ene-2014 or 2014-01-31."),
            place,
        )
    return next(iter(named), None)


def _settle_order(
    texts: list[str], spellings: list[str], places: Sequence[Place], order: DateOrder | None
) -> dict[str, Time | None]:
    """One date such as 31/01/2014 settles the order for its column. A date that does not fit the order is None."""
    read = {one: time_readings(one) for one in spellings}
    order = order or next((next(iter(each)) for each in read.values() if len(each) == 1), None)
    for one in (one for one, each in read.items() if order is None and len(set(each.values())) > 1):
        raise AssessError(
            Text('"{value}" can be read two ways: its day or its month may come first.', value=one),
            Text("Write `dates: day_first` or `dates: month_first` beside `file:` in the config."),
            places[texts.index(one)],
        )
    return {one: each.get(order or "day_first") for one, each in read.items()}
