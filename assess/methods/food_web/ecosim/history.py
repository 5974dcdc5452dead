"""The drivers of a run, from the stored series."""

import numpy as np

from assess.core.stages import Table
from assess.methods.food_web.config import FoodWebConfig
from assess.methods.food_web.ecopath.balance import Balance
from assess.methods.food_web.ecopath.web import matrix
from assess.methods.food_web.ecosim.run import History


def base_fishing(balance: Balance) -> np.ndarray:
    """(fleet, group) F in the balance, with the extra fleet of `Dynamics`."""
    return np.vstack([balance.web.catch / balance.biomass, np.zeros(len(balance.biomass))])


def with_f(fishing: np.ndarray, f: np.ndarray, base: np.ndarray) -> np.ndarray:
    """(..., fleet, group) fishing with each group's total set to `f`, where that is not NaN.

    The fleets keep their shares. If none is fishing a group they take those of `base`, or else the extra fleet does.
    """
    extra = np.eye(len(base))[-1][:, None]
    shares = np.where(fishing.any(axis=-2, keepdims=True), fishing, np.where(base.any(axis=0), base, extra))
    f = f[..., None, :]
    return np.where(np.isnan(f), fishing, f * shares / shares.sum(axis=-2, keepdims=True))


def steady(start: np.ndarray, fishing: np.ndarray, years: int) -> History:
    """Years of one (..., fleet, group) F, with usual production and no group forced."""
    count = start.shape[-1]
    return History(
        start=np.broadcast_to(start, (*fishing.shape[:-2], count)),
        fishing=np.broadcast_to(fishing, (years, *fishing.shape)),
        production=np.ones((years, count)),
        forced=np.zeros(count),
        slope=np.zeros((years, count)),
    )


def years_of(config: FoodWebConfig) -> np.ndarray:
    """(year,) the history, which may be empty."""
    span = config.ecosim.years
    return np.arange(span.first, span.last + 1) if span else np.arange(0)


def history_of(config: FoodWebConfig, balance: Balance, drivers: Table) -> History:
    """The history of a config. `drivers` is the table that `load` stores."""
    web, ecosim, years = balance.web, config.ecosim, years_of(config)
    times = np.append(years, years[-1] + 1)

    def series(driver: str, names: tuple[str, ...], fill: float, at: np.ndarray = years) -> np.ndarray:
        return matrix(drivers[drivers["driver"] == driver], "value", fill, year=at, name=names)

    base, f = base_fishing(balance), series("fishing", web.groups, np.nan)
    if ecosim.fishing and ecosim.fishing.scale == "relative":
        f = f / f[0] * balance.f
    effort = np.column_stack([series("effort", web.fleets, 1.0), np.ones(len(years))])
    given = series("forced_biomass", web.groups, np.nan, times)
    relative = ecosim.forced_biomass is not None and ecosim.forced_biomass.scale == "relative"
    given = given / (given[0] if relative else balance.biomass * config.area_km2)
    forced, path = ~np.isnan(given).all(axis=0), np.ones(given.shape)
    given[0] = np.where(np.isnan(given[0]), 1.0, given[0])
    for at in np.flatnonzero(forced):
        known = ~np.isnan(given[:, at])
        path[:, at] = np.interp(times, times[known], given[known, at])
    fishing = with_f(effort[:, :, None] * base, f, base)
    return History(path[0], fishing, series("production", web.groups, 1.0), forced * 1.0, np.diff(path, axis=0))
