"""The stock in the years after the fit, with no random recruits: its catch, its state, and its catch by size."""

from functools import partial

import numpy as np
import pandas as pd

from assess.advice.conditions import last_seasons
from assess.advice.futures import Futures
from assess.advice.projection import Year
from assess.advice.spread import Results, Spread
from assess.advice.zones import probability_table, state_of
from assess.core.stages import Table, Tables

_COLUMNS = ["scenario", "year", "f", "at_f_target", "catch_t", "catch_t_se", "ssb_t", "ssb_t_se"]


def projection_tables(spread: Spread[Futures]) -> Tables:
    """`projection`, for each scenario at the CBA's F and at the others, and `next_status`, at the first of those."""
    advice, last = spread.best.advice, spread.best.fitted.years.last
    levels = [None, *((f, 0.0) for f in advice.other_f), *((0.0, multiple) for multiple in advice.last_f_multiples)]
    rows, states = [], []
    for name in advice.scenarios:
        for level in levels:
            found = spread.of(partial(projected, scenario=name, level=level))
            columns = [spread.estimate_and_se(found["f"])[0], *spread.estimate_and_se(found["catch"])]
            columns += spread.estimate_and_se(found["ssb"])
            for ahead, (f, *values) in enumerate(np.transpose(columns).tolist(), start=1):
                rows.append((name, last + ahead, f, level is None, *values))
            states += [_states(spread, found, name)] if level is None else []
    tables = {"projection": pd.DataFrame(rows, columns=_COLUMNS)}
    return tables | ({"next_status": pd.concat(states, ignore_index=True)} if states else {})


def projected(futures: Futures, scenario: str, level: tuple[float, float] | None = None) -> Results:
    """(point, year) series. A `level` is an F, plus a multiple of the last one, and by default it is the CBA's."""
    outlook = futures.outlook
    f = None if level is None else level[0] + level[1] * outlook.last_f if level[1] else np.full(1, level[0])
    years = futures.central(scenario).years(futures.years, f)
    series = {
        "f": [year.f for year in years],
        "catch": [year.catch.sum(axis=(1, 2)) for year in years],
        "ssb": [year.ssb.mean(axis=1) for year in years],
        "b_ratio": [year.ssb.mean(axis=1) / outlook.targets.b_target for year in years],
    }
    return {name: np.stack(np.broadcast_arrays(*each), axis=1) for name, each in series.items()}


def _states(spread: Spread[Futures], found: Results, scenario: str) -> Table:
    """The state of each year up to the CBA's, and the chance of each zone."""
    advice, count = spread.best.advice, spread.best.advice.years_ahead
    table = pd.DataFrame({"scenario": scenario, "year": spread.best.fitted.years.last + 1 + np.arange(count)})
    for name, key in (("ssb_t", "ssb"), ("b_ratio", "b_ratio")):
        table[name], table[f"{name}_se"] = spread.estimate_and_se(found[key][:, :count])
    draws = {"b_ratio": found["b_ratio"][:, :count]} if spread.parts else None
    chances = probability_table(table.rename(columns={"year": "time"}), advice, draws).groupby("state", sort=False)
    table["state"] = state_of(table["b_ratio"].to_numpy(), advice)
    return table.assign(**{f"p_{state}": rows["probability"].to_numpy() for state, rows in chances})


def catch_at_length_table(futures: Futures) -> pd.DataFrame:
    """The projected catch at F_target: the mean of the draws if there is a simulation."""
    frames = []
    for name in futures.advice.scenarios:
        years = futures.at_target(name) if futures.advice.simulates else futures.central(name).years(futures.years)
        frames += [_at_length(futures, year, ahead).assign(scenario=name) for ahead, year in enumerate(years, start=1)]
    return pd.concat(frames, ignore_index=True)[["scenario", "time", "fleet", "bin", "catch_millions"]]


def _at_length(futures: Futures, year: Year, ahead: int) -> Table:
    """A year's catch, through the same age-length key as its weights."""
    fitted, stock = futures.fitted, futures.fitted.stock
    if stock.key is None:
        caught = year.caught.sum(axis=2)
    else:
        own = futures.advice.conditions.catch_weight == "fleet"
        keys = last_seasons(np.asarray(stock.catch_key), fitted, futures.advice)[0] if own else stock.key[0, :, None]
        caught = (year.caught[..., None] * keys).sum(axis=(2, 3))
    times = fitted.years.last + ahead + np.arange(fitted.years.steps) / fitted.years.steps
    index = pd.MultiIndex.from_product([times, fitted.fleets, fitted.bins], names=["time", "fleet", "bin"])
    return pd.DataFrame({"catch_millions": caught.ravel()}, index=index).reset_index()
