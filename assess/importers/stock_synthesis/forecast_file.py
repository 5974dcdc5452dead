"""forecast.ss: the targets, the years that benchmarks and forecasts average, and the control rule."""

from dataclasses import dataclass, field

import pandas as pd

from assess.core.stages import Table
from assess.core.text import Text
from assess.importers.stock_synthesis.data_file import Data
from assess.importers.stock_synthesis.fields import Fields

_LISTED_YEARS = -12345  # in place of the six years, a list of factors follows
_FACTORS = {10: "selectivity", 11: "effort", 12: "recruits"}
Span = tuple[int, int]


@dataclass
class Forecast:
    """Under the file's own option numbers."""

    benchmarks: int
    msy: int
    spr: float
    biomass: float
    benchmark_years: dict[str, Span]
    effort_as_forecast: bool
    option: int
    years: int = 1
    f: float = 0.0
    forecast_years: dict[str, Span] = field(default_factory=dict)
    rule: int = 0
    top: float = 0.0
    bottom: float = 0.0
    buffers: dict[int, float] = field(default_factory=dict)  # each holds from its year
    loops: int = 3
    recruits: int = 0
    recruit_factor: float = 1.0
    anchor: int = 0
    effort: Table | None = None  # season, fleet and value, if it is given
    catches: Table = field(default_factory=lambda: pd.DataFrame(columns=["year", "value", "basis"]))
    left_out: list[Text] = field(default_factory=list)  # of the forecast alone, so no reason to refuse the model


def read_forecast(file: Fields, data: Data) -> Forecast:
    """Every field, in order."""
    what = Text("the benchmarks")
    benchmarks, msy = file.code(what, 0, 3), file.code(what, 0, 5)
    if msy == 5:
        file.take(what)
        file.rows(what, 4)
    spr, biomass = file.take(what, 2 + (benchmarks == 3))[:2].tolist()
    years = {name: _span(file, data) for name in ("biology", "selectivity", "effort", "distribution", "curve")}
    found = Forecast(
        benchmarks, msy, spr, biomass, years, file.code(what, 0, 2) == 2, file.code(Text("the forecast"), -1, 5)
    )
    if found.option > 0:
        _rule(file, data, found)
        _fleets(file, found)
    return found


def _span(file: Fields, data: Data) -> Span:
    first, last = (
        min(max(year if year > 0 else data.last + year, data.first), data.last)
        for year in (file.code(Text("a year"), -9999, 9999) for _ in range(2))
    )
    return min(first, last), last


def _rule(file: Fields, data: Data, found: Forecast) -> None:
    what = Text("the forecast")
    found.years, found.f = file.code(what, 0, 1000), file.number(what)
    if file.peek(file.position) == _LISTED_YEARS:
        file.take(what)
        while (factor := file.code(what, -9999, 99)) != -9999:
            averaged, span = file.code(what), _span(file, data)
            found.forecast_years |= {_FACTORS[factor]: span} if averaged and factor in _FACTORS else {}
        file.take(what, 3)
    else:
        found.forecast_years = {name: _span(file, data) for name in _FACTORS.values()}
        if file.code(what):
            del found.forecast_years["selectivity"]
    what = Text("the control rule")
    found.rule, found.top, found.bottom = file.code(what, 0, 4), file.number(what), file.number(what)
    if found.bottom < 0:
        found.bottom = -found.bottom
        file.take(what)
        found.left_out.append(Text("the level of protection"))
    buffer = file.number(what)
    found.buffers = {0: buffer} if buffer >= 0 else {abs(int(year)): value for year, value in file.rows(what, 2)[0]}
    found.loops, _, found.recruits = (file.code(what, -1, 99) for _ in range(3))
    found.recruit_factor, found.anchor = file.number(what), file.code(what, 0, 3)


def _fleets(file: Fields, found: Forecast) -> None:
    what = Text("the forecast")
    file.take(what, 5)
    given = file.code(what, 1, 2) == 2
    file.take(what)
    found.effort = file.table(what, "season", "fleet", "value") if given else None
    caps, by_area, groups = (file.rows(what, 2)[0] for _ in range(3))
    if len(groups):
        file.rows(what, 1 + int(min(max(groups[:, 1].max(), 0), 100)))
    if (caps[:, 1] >= 0).any() or (by_area[:, 1] >= 0).any() or len(set(groups[:, 1])) > 1:
        found.left_out.append(Text("caps and allocations"))
    basis, columns = file.code(what, -1, 99), ("year", "season", "fleet", "value")
    found.catches = (
        file.table(what, *columns, "basis") if basis == -1 else file.table(what, *columns).assign(basis=basis)
    )
    file.end_mark()
