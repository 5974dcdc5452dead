"""A table by year and age: a title, a sex code and a type, the years, the ages, a layout code, and the values."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from assess.core.errors import AssessError, Place
from assess.core.stages import Notice
from assess.core.text import Text
from assess.importers.ices.lines import Line, read_lines, rows_in
from assess.io.number_file import number_in

_LAYOUTS = {1: (True, True), 2: (False, True), 3: (False, False), 5: (True, False)}  # by year, by age
_MISSING_CODES = (-1, -9, -99, -999, -9999)


@dataclass(frozen=True)
class Table:
    """One file. Its arrays have a single row if it is not by year, and a single column if it is not by age."""

    years: np.ndarray
    ages: np.ndarray
    by_year: bool
    by_age: bool
    values: np.ndarray  # (year, age) NaN where one is missing
    lines: np.ndarray  # (year, age) of each value
    years_at: Place
    ages_at: Place

    @property
    def name(self) -> str:
        """The file, for messages."""
        return str(self.years_at.file)

    def on(self, years: np.ndarray, ages: np.ndarray) -> np.ndarray:
        """(year, age) the values in these years and at these ages, and NaN beyond the file's own."""
        rows = (years - self.years[0]) * self.by_year
        columns = (ages - self.ages[0]) * self.by_age
        padded, (height, width) = np.pad(self.values, (0, 1), constant_values=np.nan), self.values.shape
        return padded[np.ix_(np.clip(rows, -1, height), np.clip(columns, -1, width))]

    def refuse(self, bad: np.ndarray, what: Text, rule: Text) -> None:
        """Stop at the first value that is marked as bad."""
        if bad.any():
            value = f"{self.values[bad][0]:g}"
            problem = Text("{value} cannot be right for {what}: {rule}.", value=value, what=what, rule=rule)
            fix = Text("Correct it, or write NA if it is missing.")
            raise AssessError(problem, fix, Place(self.name, int(self.lines[bad][0])))


def type_code(path: Path) -> int | None:
    """The code on a file's second line that says what it holds, if it can be read."""
    try:
        code = number_in(read_lines(path)[0].words[1])
    except (AssessError, IndexError):
        return None
    return int(code) if code % 1 == 0 else None


def read_table(path: Path, what: Text, warnings: list[Notice], asked_at: Place | None = None) -> Table:
    """NA, and codes such as −1 and −99, are missing values. Any other negative value is an error."""
    _, year_line, age_line, layout_line, *body = read_lines(path, asked_at)
    years, ages = np.array(year_line.years()), np.array(age_line.ages())
    if (layout := number_in(layout_line.words[0])) not in _LAYOUTS:
        raise AssessError(
            Text('This file has the layout code "{code}", which assess does not know.', code=layout_line.words[0][:40]),
            Text(
                "The known layouts are 1 (a row for each year), 2 (one row for all years), 3 (one value) "
                "and 5 (one value for each year)."
            ),
            layout_line.place,
        )
    by_year, by_age = _LAYOUTS[int(layout)]
    shape = (len(years) if by_year else 1, len(ages) if by_age else 1)
    values, homes = rows_in(_trimmed(body, what, years, shape, path, warnings), what, *shape)
    size, last = shape[0] * shape[1], homes[-1].place.line or 0
    later = [line for line in body if (line.place.line or 0) > last]
    if left := len(values) - size + sum(len(line.words) for line in later):
        said = Text(
            "{file} has {count:,d} value(s) more than its header asks for, from line {line}. They were left out.",
            file=year_line.place.file,
            count=left,
            line=last if len(values) > size else later[0].place.line,
        )
        warnings.append(Notice(f"extra_rows:{path.name}", said))
    found, lines = np.reshape(values[:size], shape), np.reshape([home.place.line for home in homes[:size]], shape)
    found[np.isin(found, _MISSING_CODES)] = np.nan
    table = Table(years, ages, by_year, by_age, found, lines, year_line.place, age_line.place)
    table.refuse(found < 0, what, Text("it cannot be negative"))
    return table


def _trimmed(
    body: list[Line], what: Text, years: np.ndarray, shape: tuple[int, int], path: Path, warnings: list[Notice]
) -> list[Line]:
    """The lines without a column of years, or columns beyond the last age. Every row must have them alike."""
    rows, columns = shape
    found = [line.numbers(what, columns) for line in body[:rows]]
    if len(found) < rows or len({len(row) for row in found}) > 1 or len(found[0]) <= columns:
        return body
    first = int(rows > 1 and [row[0] for row in found] == years.tolist())
    if extra := len(found[0]) - first - columns:
        said = Text(
            "{file} has {count} column(s) more than its header asks for. The last were left out.",
            file=body[0].place.file,
            count=extra,
        )
        warnings.append(Notice(f"extra_columns:{path.name}", said))
    return [Line(line.place, " ".join(line.words[first : first + columns])) for line in body[:rows]] + body[rows:]
