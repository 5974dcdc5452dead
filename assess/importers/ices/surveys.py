"""The file of tuning fleets: two lines, and then each fleet's name, years, season, ages and a row for each year."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from assess.core.errors import AssessError, Place
from assess.core.stages import Notice
from assess.core.text import Text
from assess.importers.ices.lines import Line, read_lines, rows_in
from assess.io.number_file import number_in


@dataclass(frozen=True)
class Survey:
    """One fleet."""

    name: str
    place: Place
    years: np.ndarray
    ages: np.ndarray  # a single negative one for an index of biomass
    season: tuple[float, float]  # its start and end, as fractions of the year
    index: np.ndarray  # (year, age) divided by the effort; NaN where it is negative or NA, or there is no effort

    @property
    def timing(self) -> float:
        """The middle of its season."""
        return sum(self.season) / 2

    @property
    def of_biomass(self) -> bool:
        """Whether it is not by age."""
        return bool(self.ages[0] < 0)


def read_surveys(path: Path, warnings: list[Notice], asked_at: Place | None = None) -> list[Survey]:
    """All the fleets, in the file's order."""
    lines = read_lines(path, asked_at)[1:]
    starts = [0, *(at for at, line in enumerate(lines) if at and _is_name(line))]
    return [_survey(lines[first:end], warnings) for first, end in zip(starts, [*starts[1:], None], strict=True)]


def _is_name(line: Line) -> bool:
    word = line.words[0]
    return math.isnan(number_in(word)) and word.upper() != "NA" and any(map(str.isalpha, word))


def _survey(lines: list[Line], warnings: list[Notice]) -> Survey:
    name = " ".join(lines[0].text.split()).strip("\"',; ")
    if len(lines) < 5:
        problem = Text('"{name}" is not followed by years, a season, ages and values.', name=name[:40])
        raise AssessError(problem, Text("Complete the fleet, or put # before a comment."), lines[0].place)
    name_line, year_line, season_line, age_line, *body = lines
    years, ages = np.array(year_line.years()), np.array(age_line.ages(lowest=-9))
    ages, what = ages[:1] if ages[0] < 0 else ages, Text("the fleet {name}", name=name)
    season = season_line.numbers(what, 4)[2:4]
    if len(season) < 2 or not all(0 <= each <= 1 for each in season):
        problem = Text("This line should have two codes, and then the fleet's start and end as fractions of the year.")
        raise AssessError(problem, Text("Write it as in 1 1 0.5 0.75."), season_line.place)
    columns = 1 + len(ages)
    widths = {len(line.numbers(what, columns)) for line in body[: len(years)]}
    wide = len(body) >= len(years) and min(widths) >= columns  # ages are left out by narrowing the header
    rows = [Line(line.place, " ".join(line.words[:columns])) for line in body] if wide else body
    values, homes = rows_in(rows, what, len(years), columns)
    if max(widths) > columns or homes[-1].place != body[-1].place:
        said = Text(
            "{file}: the fleet {name} has values beyond the years or ages of its header. They were left out.",
            file=name_line.place.file,
            name=name,
        )
        warnings.append(Notice(f"extra_values:{name}", said))
    effort, caught = np.split(np.reshape(values, (len(years), columns)), [1], axis=1)
    index = np.where(caught >= 0, caught, np.nan) / np.where(effort > 0, effort, np.nan)
    return Survey(name, name_line.place, years, ages, (season[0], season[1]), index)
