"""JJM's data file, in its own units: thousands of tonnes, millions of fish and kg."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from assess.core.text import Text
from assess.importers.jjm.fields import Fields

_MOST_GEARS = 100


class Samples(NamedTuple):
    """One gear's compositions, by age or by length."""

    years: np.ndarray
    sizes: np.ndarray
    counts: np.ndarray  # (sample, bin)


@dataclass(frozen=True)
class Gear:
    """A fleet or an index."""

    name: str
    years: np.ndarray
    values: np.ndarray  # the catch, or the index
    cv: np.ndarray
    timing: float | None  # of an index, as a fraction of the year
    ages: Samples
    lengths: Samples
    weight: np.ndarray  # (year, age)


@dataclass(frozen=True)
class Data:
    """All that the file holds."""

    years: np.ndarray
    ages: np.ndarray
    lengths: np.ndarray
    fleets: list[Gear]
    indices: list[Gear]
    spawning_time: float
    ageing_error: np.ndarray  # (age as read, true age)

    @property
    def gears(self) -> list[Gear]:
        """Fleets, then indices."""
        return [*self.fleets, *self.indices]


def read_data(fields: Fields) -> Data:
    """Anything after the matrix of ageing error is left unread, as JJM leaves it."""
    first = fields.whole(Text("the first year"), 1, 2200)
    last = fields.whole(Text("the last year"), first + 1, first + 500)
    youngest = fields.whole(Text("the first age"), 0, 100)
    if not youngest:
        fields.lacks(Text("recruits of age 0, which come from the spawning that they take part in"))
    years, ages = (
        np.arange(first, last + 1),
        np.arange(youngest, fields.whole(Text("the last age"), youngest + 2, 200) + 1),
    )
    lengths = fields.rising(Text("the length bins"), fields.whole(Text("the number of length bins"), 0, 500))

    count = fields.whole(Text("the number of fleets"), 1, _MOST_GEARS)
    names = fields.names(Text("the fleets"), count, [])
    catch = fields.non_negative(Text("the catch"), count, len(years))
    cv = fields.checked(
        Text("the catch's cv"), lambda x: (x > 0) | (catch == 0), Text("it must be above 0"), *catch.shape
    )
    rest = _compositions(fields, count, years, len(ages), len(lengths))
    fleets = [Gear(names[at], years, catch[at], cv[at], None, *rest[at]) for at in range(count)]

    count = fields.whole(Text("the number of indices"), 1, _MOST_GEARS)
    names = fields.names(Text("the indices"), count, names)
    spans = fields.wholes(Text("the number of years of an index"), count, 0, len(years))
    dates = [fields.years(Text("the years of an index"), span, first, last) for span in spans]
    timings = [_timing(fields, Text("the month of an index")) for _ in spans]
    values = [fields.positive(Text("the values of an index"), span) for span in spans]
    cvs = [fields.positive(Text("the standard errors of an index"), len(each)) / each for each in values]
    rest = _compositions(fields, count, years, len(ages), len(lengths))
    indices = [Gear(names[at], dates[at], values[at], cvs[at], timings[at], *rest[at]) for at in range(count)]

    spawning = _timing(fields, Text("the month of spawning"))
    errors = fields.non_negative(Text("the matrix of ageing error"), len(ages), len(ages))
    fields.refuse_lacking()
    return Data(years, ages, lengths, fleets, indices, spawning, errors)


def _timing(fields: Fields, what: Text) -> float:
    return float(fields.checked(what, lambda x: (x >= 1) & (x <= 13), Text("months run from 1 to 13")) - 1) / 12


def _compositions(
    fields: Fields, count: int, years: np.ndarray, ages: int, lengths: int
) -> list[tuple[Samples, Samples, np.ndarray]]:
    """Each gear's ages, lengths and weights. Every field is given for all gears' ages, and then for their lengths."""
    spans = fields.wholes(Text("the number of samples"), 2 * count, 0, len(years))
    dates = [fields.years(Text("the years of the samples"), span, years[0], years[-1]) for span in spans]
    sizes = [fields.non_negative(Text("the sample sizes"), span) for span in spans]
    counts = [
        fields.non_negative(Text("the compositions"), span, ages if at < count else lengths)
        for at, span in enumerate(spans)
    ]
    samples = [Samples(*each) for each in zip(dates, sizes, counts, strict=True)]
    weights = fields.non_negative(Text("the weights at age"), count, len(years), ages)
    return list(zip(samples[:count], samples[count:], weights, strict=True))
