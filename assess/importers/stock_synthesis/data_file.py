"""The data file: dimensions, fleets and observations. Fleets count from 1, as they do there."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from assess.core.stages import Table
from assess.core.text import Text
from assess.importers.stock_synthesis.fields import Fields

_WHEN = ("year", "month", "fleet")
_SETTINGS = ("tails", "constant", "sexes_pooled", "upper_pooled", "likelihood", "theta", "least_size")
_MOST_FLEETS, _MOST_BINS = 100, 500


@dataclass
class Fleet:
    """A fleet or a survey."""

    name: str
    fishes: bool
    whole_season: bool
    in_numbers: bool
    has_multiplier: bool
    index_unit: int = 1
    index_error: int = 0
    discard_unit: int = 1
    discard_error: int = 0


@dataclass
class Data:
    """Lists are tables with a column `line`."""

    file: Fields
    first: int
    last: int
    months: np.ndarray  # (season,)
    sub_seasons: int
    spawning_month: float
    sexes: int  # −1 is one sex, whose SSB is the females' part
    oldest: int
    areas: int
    fleets: dict[int, Fleet] = field(default_factory=dict)
    lists: dict[str, Table] = field(default_factory=dict)
    settings: dict[str, Table] = field(default_factory=dict)  # of "lengths" and "ages", by fleet and partition
    mean_size_degrees: float = 0.0
    edges: np.ndarray = field(default_factory=lambda: np.zeros(0))  # the lower ones of the population's length bins
    length_edges: np.ndarray = field(default_factory=lambda: np.zeros(0))
    age_edges: np.ndarray = field(default_factory=lambda: np.zeros(0))
    ageing: np.ndarray = field(default_factory=lambda: np.zeros((0, 2, 0)))  # (definition, mean and sd, age)
    range_method: int = 1

    @property
    def seasons(self) -> int:
        """In a year."""
        return len(self.months)

    @property
    def groups(self) -> int:
        """The sexes that it keeps apart."""
        return abs(self.sexes)

    @property
    def midpoints(self) -> np.ndarray:
        """Of the population's bins. The last is as wide as the one before."""
        widths = np.diff(self.edges)
        return self.edges + np.append(widths, widths[-1]) / 2

    def rows(self, name: str) -> Table:
        """A list, which is empty if the file has none."""
        return self.lists.get(name, pd.DataFrame(columns=[*_WHEN, "line"]))


def read_data(file: Fields) -> Data:
    """Every field, in order."""
    data = _dimensions(file)
    _fleets(data)
    _series(data)
    _lengths(data)
    _ages(data)
    if file.code(Text("the environmental series"), 0, 500):
        data.lists["environment"] = file.table(Text("the environmental series"), "year", "series", "value")
    for feature in (
        Text("generalised size data"),
        Text("tags"),
        Text("data on growth morphs"),
        Text("a reserved flag"),
    ):
        if file.code(feature, -1, 500):  # the rest is then in its layout, and nothing else follows
            file.lacks(feature)
            return data
    file.end_mark()
    return data


def _dimensions(file: Fields) -> Data:
    first = file.whole(Text("the first year"), 1, 9998)
    last = file.whole(Text("the last year"), first + 1, min(first + 1000, 9999))
    months = file.positive(Text("the months of each season"), file.whole(Text("the count of seasons"), 1, 12))
    sub_seasons = file.whole(Text("the count of sub-seasons"), 2, 48)
    month = file.checked(Text("the spawning month"), lambda x: (x >= 1) & (x < 13), Text("it must be a month"))
    sexes = file.checked(Text("the count of sexes"), lambda x: np.isin(x, (1, 2, -1)), Text("it must be 1, 2 or -1"))
    oldest = file.whole(Text("the oldest age"), 2, _MOST_BINS)
    if (areas := file.whole(Text("the count of areas"), 1, 100)) > 1:
        file.lacks(Text("several areas"))
    return Data(file, first, last, months, sub_seasons, float(month), int(sexes), oldest, areas)


def _fleets(data: Data) -> None:
    file, what, bycatch = data.file, Text("the fleets' settings"), 0
    for number in range(1, file.whole(Text("the count of fleets"), 1, _MOST_FLEETS) + 1):
        if (kind := file.code(what, 1, 4)) in (2, 4):
            file.lacks(Text("a bycatch fleet") if kind == 2 else Text("a predator fleet"))
        timing, _, unit, multiplier = file.take(what, 4)
        data.fleets[number] = Fleet(file.word(what), kind < 3, timing < 0, int(unit) == 2, int(multiplier) > 0)
        bycatch += kind == 2
    file.take(what, bycatch, 6)
    catch = _listed(data, "catch", Text("a catch"), "year", "season", "fleet", "value", "sd")
    file.check(catch, catch["value"] >= 0, Text("a catch"), Text("it cannot be negative"))
    file.check(catch, (catch["season"] % 1 == 0) & (catch["season"] > 0), Text("a catch"), Text("it needs a season"))


def _listed(data: Data, name: str, what: Text, *columns: str, more: int = 0) -> Table:
    table = data.lists[name] = data.file.table(what, *columns, more=more)
    table["year"] = np.trunc(table["year"])
    known = table["fleet"].abs().isin(list(data.fleets)) | (table["year"] < data.first)
    data.file.check(table, known, what, Text("it needs one of the model's fleets"))
    return table


def _series(data: Data) -> None:
    file, count, what = data.file, len(data.fleets), Text("the indices")
    for fleet in data.fleets.values():
        file.code(what, 1, count)
        fleet.index_unit, fleet.index_error = file.code(what, 0, 99), file.code(what, -2, 9999)
        file.take(what)
    _listed(data, "index", what, *_WHEN, "value", "sd")
    what = Text("the discards")
    if discarding := file.code(what, 0, count):
        for _ in range(discarding):
            fleet = data.fleets[file.code(what, 1, count)]
            fleet.discard_unit = file.code(what, 1, 3)
            fleet.discard_error = file.option(what, 9999, range(-2, 10_000), lowest=-3)
        _listed(data, "discards", what, *_WHEN, "value", "sd")
    what = Text("the mean sizes")
    if file.code(what):
        data.mean_size_degrees = float(file.positive(what))
        _listed(data, "mean_size", what, *_WHEN, "partition", "kind", "value", "sd")


def _lengths(data: Data) -> None:
    file, what = data.file, Text("the length bins")
    if (method := file.code(what, 1, 3)) == 2:
        width, low, high = file.non_negative(what, 3)
        rule = Text("it must be a width, and a first and a last length that make 2 to {most} bins", most=_MOST_BINS)
        file.require(np.full(3, width > 0 and 1 <= (high - low) / width < _MOST_BINS), what, rule)
        data.edges = low + width * np.arange(int((high - low) / width + 1 + 1e-9))
    elif method == 3:
        data.edges = file.rising(what, file.whole(what, 2, _MOST_BINS))
    if used := file.code(Text("the length compositions"), int(method == 1), 2):
        data.settings["lengths"] = _settings(data, by_partition=used == 2)
        data.length_edges = file.rising(what, file.whole(what, 2, _MOST_BINS))
        more = data.groups * len(data.length_edges)
        _samples(data, "lengths", Text("the length compositions"), "size", more=more)
    data.edges = data.length_edges if method == 1 else data.edges


def _ages(data: Data) -> None:
    file, what = data.file, Text("the age bins")
    if bins := file.code(what, 0, _MOST_BINS):
        data.age_edges = file.rising(what, bins)
        what = Text("the ageing error")
        data.ageing = file.take(what, file.code(what, 0, _MOST_BINS), 2, data.oldest + 1)
        if (data.ageing[:, 1] < 0).any():
            file.lacks(Text("ageing error that is estimated"))
        data.settings["ages"] = _settings(data, by_partition=False)
        data.range_method = file.code(Text("the way that ranges of lengths are written"), 1, 3)
        what = Text("the age compositions")
        ages = _samples(data, "ages", what, "ageing", "low", "high", "size", more=data.groups * bins)
        _check_ageing(data, ages, what)
    if file.code(what := Text("the sizes at age")):
        _check_ageing(data, _samples(data, "size_at_age", what, "ageing", "unused", more=2 * data.groups * bins), what)


def _check_ageing(data: Data, rows: Table, what: Text) -> None:
    known = rows["ageing"].abs().isin(range(1, len(data.ageing) + 1)) | (rows["year"] < data.first)
    data.file.check(rows, known, what, Text("it needs one of the definitions of ageing error"))


def _samples(data: Data, name: str, what: Text, *columns: str, more: int) -> Table:
    table = _listed(data, name, what, *_WHEN, "sex", "partition", *columns, more=more)
    known = table["sex"].isin(range(4)) & table["partition"].isin(range(3))
    data.file.check(table, known, what, Text("its sex is from 0 to 3, and its partition from 0 to 2"))
    return table


def _settings(data: Data, by_partition: bool) -> Table:
    file, what = data.file, Text("the compositions' settings")
    if by_partition:
        table = file.table(what, "fleet", "partition", *_SETTINGS)
    else:
        rows = [(*file.take(what, len(_SETTINGS)), file.place.line, fleet, -1) for fleet in data.fleets]
        table = pd.DataFrame(rows, columns=[*_SETTINGS, "line", "fleet", "partition"])
    known = table["likelihood"].isin(range(4)) & table["theta"].isin(range(_MOST_BINS)) & (table["tails"] < 1)
    file.check(table, known, what, Text("it has seven values, and a known likelihood"))
    for line in table["line"][table["likelihood"] == 3]:
        file.lacks(Text("the Tweedie likelihood"), line)
    return table
