"""JJM's control file: the stocks, their regimes, and how each fleet and index is fitted."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from assess.core.text import Text
from assess.importers.jjm.data_file import Data
from assess.importers.jjm.fields import Fields

_CHECK_VALUE = 123456789
_BEVERTON_HOLT, _BY_AGE = 2, 1
_MOST = 100


class Triple(NamedTuple):
    """A parameter. Its value is also the median of its prior."""

    value: float
    log_sd: float
    estimated: bool


class Changes(NamedTuple):
    """The years in which something changes, and the sd of each change."""

    years: np.ndarray
    sds: np.ndarray


@dataclass(frozen=True)
class Regime:
    """A period of one stock."""

    first: int
    steepness: Triple
    sigma: Triple
    estimates_r0: bool
    curve_years: np.ndarray
    natural: Triple
    recruitment_set: int  # regimes of one set share its parameters
    natural_set: int


@dataclass(frozen=True)
class Stock:
    """Fish that do not mix with others."""

    name: str
    regimes: list[Regime]
    growth: list[Triple]  # L∞, k, the length at the first age, and the cv of length
    growth_set: int
    weight: np.ndarray
    maturity: np.ndarray


@dataclass(frozen=True)
class Selectivity:
    """A gear's own curve, which another's may replace."""

    free_ages: int
    estimated: bool
    curvature_sd: float
    dome_sd: float
    changes: Changes
    starts: np.ndarray


@dataclass(frozen=True)
class Catchability:
    """That of an index."""

    level: Triple
    power: Triple
    changes: Changes
    ages: tuple[int, int]  # over which its selectivity has a mean of 1


@dataclass(frozen=True)
class Control:
    """All that the file holds. Its lists by gear have the fleets first."""

    stocks: list[Stock]
    stock_of: list[int]
    owner_of: list[int]  # the gear whose selectivity each has
    selectivities: list[Selectivity]
    catchabilities: list[Catchability]
    ageing_error: bool
    last: int  # year, after any are peeled off
    projected: int


def is_control(fields: Fields) -> bool:
    """It starts with the name of a data file, the model's, a count of stocks, and their names."""
    named = len(fields.words) > 4 and math.isnan(fields.peek(0)) and fields.words[0].lower().endswith(".dat")
    return named and fields.peek(2) in range(1, _MOST) and fields.peek(4) in range(1, _MOST)


def read_control(fields: Fields, data: Data) -> Control:
    """From after the name of the data file. One error lists all that assess lacks."""
    fields.word(Text("the model's name"))
    count = fields.whole(Text("the number of stocks"), 1, _MOST)
    names = fields.names(Text("the stocks"), count, [])
    stock_of, owner_of = _gears(fields, data, count)
    stock_by_regime = np.repeat(range(count), fields.wholes(Text("the number of regimes"), count, 1, _MOST))
    if fields.whole(Text("the stock-recruit curve"), 1, 9) != _BEVERTON_HOLT:
        fields.lacks(Text("a stock-recruit curve other than Beverton-Holt's"))
    ageing_error = bool(fields.whole(Text("the switch for ageing error"), 0, 1))
    last = int(data.years[-1]) - fields.whole(Text("the years to peel off"), 0, len(data.years) - 2)
    regimes, growth, growth_sets = _regimes(fields, data, stock_by_regime, last)
    catchabilities = _catchabilities(fields, data)
    if fields.whole(Text("the switch for weights from growth"), 0, 9):
        fields.lacks(Text("weights from growth"))
    projected = fields.whole(Text("the number of years to project"), 0, _MOST)
    selectivities = [_selectivity(fields, data) for _ in data.gears]
    weights = fields.non_negative(Text("the weights at age"), count, len(data.ages))
    maturity = fields.fractions(Text("the maturity"), count, len(data.ages))
    fields.checked(Text("the check value"), lambda x: x == _CHECK_VALUE, Text("it must be 123456789"))
    fields.refuse_lacking()
    stocks = [
        Stock(name, [regimes[at] for at in own], growth[own[0]], growth_sets[own[0]], weights[stock], maturity[stock])
        for stock, name in enumerate(names)
        for own in [np.flatnonzero(stock_by_regime == stock)]
    ]
    return Control(stocks, stock_of, owner_of, selectivities, catchabilities, ageing_error, last, projected)


def _gears(fields: Fields, data: Data, stocks: int) -> tuple[list[int], list[int]]:
    """Each gear's stock, and the gear that owns its selectivity. Both count from 0."""
    count, fleets, what = len(data.gears), len(data.fleets), Text("the stock of each fleet and index")
    stock_of = np.array(fields.wholes(what, count, 1, stocks)) - 1
    if len(set(stock_of[:fleets])) < stocks:
        fields.lacks(Text("a stock with no fleet"))
    what = Text("whose selectivity each has")
    kinds = fields.wholes(what, count, 1, 2)
    owner_of = np.array([fields.whole(what, 1, fleets if kind == 1 else count - fleets) for kind in kinds])
    owner_of += fleets * (np.array(kinds) - 1) - 1
    fields.require(owner_of[owner_of] == owner_of, what, Text("that gear has no selectivity of its own"))
    if (stock_of[owner_of] != stock_of).any():
        fields.lacks(Text("a selectivity that two stocks share"))
    return stock_of.tolist(), owner_of.tolist()


def _triples(fields: Fields, what: Text, count: int) -> list[Triple]:
    values, sds = fields.positive(what, count), fields.positive(Text("the sd of a prior"), count)
    return [Triple(*each) for each in zip(values.tolist(), sds.tolist(), fields.phases(what, count), strict=True)]


def _by_set(fields: Fields, stock_by_regime: np.ndarray, *names: Text) -> tuple[np.ndarray, list[list[Triple]]]:
    """Each regime's set, and its parameters. A set that is estimated must be of one stock."""
    sets = np.array(fields.wholes(Text("the set of each regime"), len(stock_by_regime), 1, len(stock_by_regime))) - 1
    found = []
    for what in names:
        found.append(_triples(fields, what, sets.max() + 1))
        if any(each.estimated and len(set(stock_by_regime[sets == at])) > 1 for at, each in enumerate(found[-1])):
            fields.lacks(Text("one estimate of {what} for two stocks", what=what))
    return sets, [[each[at] for each in found] for at in sets]


def _regimes(
    fields: Fields, data: Data, stock_by_regime: np.ndarray, last: int
) -> tuple[list[Regime], list[list[Triple]], list[int]]:
    """Each regime, its growth, and the set of that."""
    count, later = len(stock_by_regime), np.diff(stock_by_regime, prepend=-1) == 0
    curves, recruitment = _by_set(fields, stock_by_regime, Text("steepness"), Text("the sd of recruitment"))
    if any(each.estimated and (curves == curves[at]).sum() > 1 for at, own in enumerate(recruitment) for each in own):
        fields.lacks(Text("one estimated steepness or sd of recruitment for two regimes"))
    estimates_r0 = fields.phases(Text("the phase of R0"), count)
    earliest, what = data.years[0] - len(data.ages) + data.ages[0], Text("the years that the curve is fitted to")
    spans = fields.wholes(what, count, 1, data.years[-1] + 1 - earliest)
    curve_years = [np.sort(fields.years(what, span, earliest, data.years[-1])) for span in spans]
    firsts = np.full(count, earliest)
    firsts[later] = fields.wholes(Text("the first year of a regime"), later.sum(), data.years[0] + 1, last)

    names = Text("L∞"), Text("k"), Text("the length at the first age"), Text("the cv of length")
    sets, growth = _by_set(fields, stock_by_regime, *names)
    for at in np.flatnonzero(later & (sets != np.roll(sets, 1))):
        if growth[at] != growth[at - 1] or any(each.estimated for each in growth[at]):
            fields.lacks(Text("growth that differs between regimes"))
    kinds, natural = _by_set(fields, stock_by_regime, Text("M"))
    _other_mortality(fields, kinds.max() + 1, stock_by_regime[-1] + 1)
    regimes = [
        Regime(firsts[at], h, sigma, estimates_r0[at], own[own <= last], natural[at][0], curves[at], kinds[at])
        for at, (own, (h, sigma)) in enumerate(zip(curve_years, recruitment, strict=True))
    ]
    return regimes, growth, sets.tolist()


def _other_mortality(fields: Fields, sets: int, stocks: int) -> None:
    """Changes of M with age and with time, which are read only to be passed or refused."""
    what = Text("changes of M with age")
    ages = sum(fields.wholes(what, sets, 0, _MOST))
    if ages:
        fields.lacks(what)
    fields.take(what, 2 * ages + sets)
    what = Text("changes of M with time")
    phases, counts = fields.phases(what, stocks), fields.wholes(what, stocks, 0, 500)
    if np.dot(phases, counts):
        fields.lacks(what)
    fields.take(what, 2 * sum(counts))


def _change_years(fields: Fields, what: Text, count: int, data: Data) -> np.ndarray:
    years = fields.years(what, count, data.years[0] + 1, 2200)
    fields.require(np.diff(years, prepend=0) > 0, what, Text("the values must rise"))
    return years


def _catchabilities(fields: Fields, data: Data) -> list[Catchability]:
    count, what = len(data.indices), Text("changes of catchability")
    levels, powers = (_triples(fields, each, count) for each in (Text("catchability"), Text("the power of an index")))
    phases, spans = fields.phases(what, count), fields.wholes(what, count, 0, 500)
    years = [_change_years(fields, what, span, data) for span in spans]
    sds = [fields.positive(what, span) for span in spans]
    changes = [
        Changes(*(each[: None if free else 0] for each in own)) for free, *own in zip(phases, years, sds, strict=True)
    ]
    what = Text("the ages of a catchability")
    youngest = fields.wholes(what, count, data.ages[0], data.ages[-1])
    ages = [(first, fields.whole(what, first, data.ages[-1])) for first in youngest]
    return [Catchability(*each) for each in zip(levels, powers, changes, ages, strict=True)]


def _selectivity(fields: Fields, data: Data) -> Selectivity:
    if fields.whole(Text("the form of a selectivity"), 1, 9) != _BY_AGE:
        fields.lacks(Text("a selectivity that is not estimated age by age"))
        fields.refuse_lacking()  # its fields are others, so nothing more can be read
    free = fields.whole(Text("the last estimated age of a selectivity"), 2, len(data.ages))
    (estimated,) = fields.phases(Text("the phase of a selectivity"), 1)
    curvature, dome = fields.positive(Text("the penalties of a selectivity"), 2).tolist()
    what = Text("changes of a selectivity")
    years = _change_years(fields, what, fields.whole(what, 0, 500), data)
    changes = Changes(years, fields.positive(what, len(years)))
    starts = fields.non_negative(Text("the start values of a selectivity"), len(data.ages))
    return Selectivity(free, estimated, curvature, dome, changes, starts)
