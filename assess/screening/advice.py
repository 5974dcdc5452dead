"""The figures by which a suspect is weighed, and advice that is itself implausible."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from assess.core.stages import Notice, Table, Tables
from assess.core.text import Text

_ABOVE_ALL_CATCHES = 10.0
_LARGEST_FISHERY = 2e7  # tonnes; no stock has given over 13 million in a year


class Figure(NamedTuple):
    """One number of the advice, and the words that set another value beside it."""

    value: float
    against: Callable[[float], Text]


def cba_figures(config: Any, tables: Tables) -> dict[Any, Figure]:
    """Any adopted CBA, and then each scenario's at the percentile nearest the median. The milestone's own is first."""
    if "advice" not in tables:
        return {}
    rows = median_rows(tables["advice"])
    if own := getattr(config.advice, "headline_scenario", None):
        kind = "initial" if config.advice.headline_ahead else "updated"
        rows = rows.iloc[np.argsort(((rows["scenario"] != own) | (rows["kind"] != kind)).to_numpy(), kind="stable")]
    parts = [*([("adopted", tables["adopted"])] if "adopted" in tables else []), ("median", rows)]
    return {
        (part, row.scenario, str(row.year), getattr(row, "species", "")): Figure(
            row.cba_t, partial(_cba_against, row, at)
        )
        for part, table in parts
        for at, row in enumerate(table.itertuples())
    }


def implausible(figures: Mapping[Any, Figure], catches: np.ndarray) -> list[Notice]:
    """Alarms for a CBA that no past yearly catch, or no fishery, comes near."""
    cba = max((each.value for each in figures.values()), key=lambda value: np.nan_to_num(value, nan=np.inf), default=0)
    if not cba < _LARGEST_FISHERY:
        text = Text("A CBA of {cba:,.0f} t is more than any stock has given. Check the units of all the data.", cba=cba)
    elif len(catches) and cba > _ABOVE_ALL_CATCHES * catches.max():
        text = Text(
            "A CBA of {cba:,.0f} t is {ratio:,.0f} times the largest catch on record, {catch:,.0f} t. Check the units, "
            "and what sets the stock's size.",
            cba=cba,
            ratio=cba / catches.max(),
            catch=catches.max(),
        )
    else:
        return []
    return [Notice("advice_implausible", text, "alarm", Notice.identity_of("advice_implausible", (f"{cba:.2g}",)))]


def median_rows(advice: Table) -> Table:
    """Those of the percentile that is nearest 50."""
    distance = (advice["percentile"] - 50).abs()
    return advice[advice["percentile"] == advice["percentile"][distance.idxmin()]] if len(advice) else advice


def _cba_against(row: Any, position: int, other: float) -> Text:
    name = Text("the CBA")
    if species := getattr(row, "species", ""):
        name = Text("{name} of {species}", name=name, species=species)
    if position:
        name = Text("{name} for {year} in scenario {scenario}", name=name, year=row.year, scenario=row.scenario)
    return Text("{name} is {other:,.0f} t, and not {cba:,.0f} t", name=name, other=other, cba=row.cba_t)
