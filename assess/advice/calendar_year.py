"""What a calendar year's CBA is made of."""

from collections.abc import Iterator
from copy import copy
from functools import partial

import pandas as pd

from assess.advice.cba import model_year_catches, pooled_catch
from assess.advice.futures import Futures
from assess.advice.spread import Results, Spread
from assess.core.stages import Tables


def calendar_tables(spread: Spread[Futures]) -> Tables:
    """`model_years`, with the whole catch of each year that is joined, and `revisions`, if the update deducts any."""
    advice, last, rows = spread.best.advice, spread.best.fitted.years.last, []

    def totals(futures: Futures, scenario: str, ahead: int) -> Results:
        catches = model_year_catches(futures, scenario, ahead)[0]
        return {str(last + ahead + at): catch.sum(axis=(1, 2)) for at, catch in enumerate(catches)}

    for kind, ahead in (("updated", 0), ("initial", advice.years_ahead)):
        for scenario in advice.scenarios:
            found = spread.of(partial(totals, scenario=scenario, ahead=ahead))
            rows += [(kind, scenario, int(year), *map(float, spread.estimate_and_se(found[year]))) for year in found]
    tables = {"model_years": pd.DataFrame(rows, columns=["kind", "scenario", "year", "catch_t", "catch_t_se"])}
    revisions = pd.DataFrame(
        _revisions(spread), columns=["basis", "scenario", "year", "total_t", "total_t_se", "cba_t"]
    )
    return tables | ({"revisions": revisions} if len(revisions) else {})


def _revisions(spread: Spread[Futures]) -> Iterator[tuple[str, str, int, float, float, float]]:
    """The updated CBA at the median, as each deduction is made in turn."""
    joining = spread.best.advice.calendar_year
    assert joining
    bases: dict[str, dict[str, None]] = {"shares": {"landed": None, "carried_over": None}}
    bases |= {"less_landings": {"carried_over": None}} if joining.landed is not None else {}
    bases |= {"less_carry_over": {}} if joining.carried_over else {}
    for basis, left_out in bases.items() if len(bases) > 1 else ():
        other = spread.map(partial(_with, calendar_year=joining.model_copy(update=left_out)))
        for scenario in spread.best.advice.scenarios:
            catch = pooled_catch(other, scenario, 0)
            yield basis, scenario, catch.year, catch.estimate, catch.se, catch.cba(catch.estimate)


def _with(futures: Futures, **changes: object) -> Futures:
    other = copy(futures)
    other.advice = futures.advice.model_copy(update=changes)
    return other
