"""Recruitment for projections: the last estimate, regimes and forecasts of the series, and each scenario's values."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from assess.advice.config import Advice
from assess.advice.projection import Outlook
from assess.advice.projection import Recruits as RecruitsFunction
from assess.advice.projection_config import Recruits
from assess.advice.series.arima import SeasonalAR, fit_seasonal_ar
from assess.advice.series.power_curve import PowerCurve, fit_power_curve
from assess.advice.series.regimes import Regimes, find_regimes
from assess.advice.stock import FittedStock, time_first
from assess.advice.years import chosen_years
from assess.core.errors import AssessError, Place
from assess.core.text import Text
from assess.model.nests import map_leaves, rows
from assess.model.state import Harvest, Noise, State


def landings_curve(fitted: FittedStock, advice: Advice) -> PowerCurve:
    """Recruits as a power of the next step's catch, over the past steps of the same season as the last."""
    years, past = fitted.recruit_years, fitted.recruiting_steps
    steps = past[np.arange(years.count - 1 - years.steps, advice.recruitment.first_step(years) - 1, -years.steps)[::-1]]
    catch = fitted.stock.catch[0].sum(axis=1) if fitted.landings is None else fitted.landings
    steps = steps[catch[steps + 1] > 0]
    if len(steps) < 3:
        problem = Text("The regression on the next step's catch has fewer than 3 points.")
        raise AssessError(
            problem, Text("Start `since` earlier, or give a `value`."), Place(key="advice.recruitment.last")
        )
    return fit_power_curve(catch[steps + 1], fitted.stock.recruitment[0, steps])


def last_recruitments(fitted: FittedStock, advice: Advice) -> dict[str, float]:
    """Millions, by source: the "estimate", and any "value" or "regression" that the config gives."""
    last, found = advice.recruitment.last, {"estimate": float(fitted.stock.recruitment[0, fitted.recruiting_steps[-1]])}
    if last and last.value:
        found["value"] = last.value
    if last and last.next_catch:
        found["regression"] = float(landings_curve(fitted, advice).predict(last.next_catch))
    return found


def with_last_recruitment(fitted: FittedStock, advice: Advice, source: str | None = None) -> FittedStock:
    """The stock with its last recruits replaced as the config asks. They keep their cv, and F stays as fitted."""
    source = source or (advice.recruitment.last.source if advice.recruitment.last else "estimate")
    if source == "estimate":
        return fitted
    stock, at = fitted.stock, fitted.recruiting_steps[-1]
    added = stock.recruitment[:, at] * (last_recruitments(fitted, advice)[source] / stock.recruitment[0, at] - 1)
    numbers, recruitment = stock.numbers.copy(), stock.recruitment.copy()
    conditions, f = rows(time_first((stock.conditions, stock.f)), slice(at, None))  # they live through the year's rest
    first = np.maximum(numbers[:, at] + added[:, None, None] * rows(conditions, 0).shares(stock.life), 0.0)
    errors = map_leaves(lambda each: np.roll(each, -1, axis=0)[at:], time_first(stock.survival_error))
    no_more = Noise(None, np.zeros(1), errors)
    states = fitted.dynamics.run(State(first, np.ones(fitted.lag)), conditions, Harvest(f), no_more)[1]
    numbers[:, at:] = states.numbers.swapaxes(0, 1)
    recruitment[:, at] += added
    return replace(fitted, stock=stock._replace(numbers=numbers, recruitment=recruitment))


class PastRecruits:
    """A fit's series of recruitments, from `advice.recruitment.since`. Each analysis is made when first needed."""

    def __init__(self, fitted: FittedStock, advice: Advice) -> None:
        self.fitted, self._advice = fitted, advice
        self.first = advice.recruitment.first_step(fitted.recruit_years)
        self.series = fitted.stock.recruitment[0, fitted.recruiting_steps[self.first :]]
        self.floored: dict[str, float] = {}  # by scenario, the largest share of a step's forecasts that were below 0

    @cached_property
    def regimes(self) -> Regimes:
        """Stretches of constant mean. Their starts count from `first`."""
        settings = self._advice.recruitment.regime_settings
        return find_regimes(self.series, settings.breaks, settings.shortest)

    @cached_property
    def arima(self) -> SeasonalAR:
        """The seasonal autoregression."""
        settings = self._advice.recruitment.arima_settings
        model = fit_seasonal_ar(self.series, settings.order, settings.seasonal_order, self.fitted.recruit_years.steps)
        if not model.converged:
            problem, fix = Text("The autoregression of recruitment did not converge."), Text("Lower its orders.")
            raise AssessError(problem, fix, Place(key="advice.recruitment.arima"), kind="fit")
        return model

    def scenario(self, name: str, outlook: Outlook, uniform: np.ndarray | None, years: int) -> RecruitsFunction:
        """A scenario's recruits, which hold for `years`; after that the stock-recruit curve does.

        Args:
            uniform: (draw, step) random numbers. Without them, each step gets the scenario's central value.
        """
        later = self._by_source(name, outlook, uniform, years)
        if outlook.next_factor is None or not self._advice.scenario(name).next_as_fitted:
            return later
        return lambda ahead: later(ahead) if ahead else Noise(outlook.next_factor)

    def _by_source(self, name: str, outlook: Outlook, uniform: np.ndarray | None, years: int) -> RecruitsFunction:
        scenario, steps = self._advice.scenario(name), self.fitted.recruit_years.steps
        count, past = years * steps, outlook.recruitment[:, self.fitted.recruiting_steps]
        if scenario.source in ("r0", "curve"):
            sigma, lowered = self.fitted.sigma, self.fitted.curve_is_mean and uniform is not None
            noise = scenario.factor * np.exp(sigma * _normals(uniform, count) - lowered * sigma**2 / 2).T
            if scenario.source == "curve":
                return lambda ahead: Noise(noise[ahead]) if ahead < count else Noise()
            return lambda ahead: Noise(0.0, noise[ahead] * outlook.life.r0) if ahead < count else Noise()
        if scenario.source == "arima":
            paths = self.arima.simulate(_normals(uniform, count))
            self.floored[name] = max(float((paths < 0).mean(axis=0).max()), self.floored.get(name, 0.0))
            level = past[:, self.first :].mean(axis=1) / self.series.mean()  # carries the fit's error
            values = list((np.maximum(paths, 0.0) * level[:, None]).T)
        else:
            pools = [past[:, self._pool(scenario, name, season)] for season in range(steps)]
            values = [
                _draw(pools[ahead % steps], scenario, None if uniform is None else uniform[:, ahead])
                for ahead in range(count)
            ]
        return lambda ahead: Noise(0.0, scenario.factor * values[ahead]) if ahead < count else Noise()

    def _pool(self, scenario: Recruits, name: str, season: int) -> list[int]:
        """The past steps that a season's recruits are taken from. A regime pools its seasons."""
        if scenario.regime is None:
            return [
                self.fitted.recruit_years.index(year) + season
                for year in chosen_years(scenario.years, self.fitted.years)
            ]
        edges = [*self.regimes.starts, len(self.series)]
        number = len(edges) - 1 if scenario.regime == "last" else scenario.regime
        if number >= len(edges):
            problem = Text("There is no regime {number}: the series has {count}.", number=number, count=len(edges) - 1)
            fix = Text("Choose another, or set `advice.recruitment.regimes.breaks`.")
            raise AssessError(problem, fix, Place(key=f"advice.scenarios.{name}.regime"))
        return list(range(self.first + edges[number - 1], self.first + edges[number]))


def _normals(uniform: np.ndarray | None, count: int) -> np.ndarray:
    if uniform is None:
        return np.zeros((1, count))
    from scipy.special import ndtri

    return ndtri(uniform[:, :count])


def _draw(pool: np.ndarray, scenario: Recruits, uniform: np.ndarray | None) -> np.ndarray:
    """(draw,) values from a (draw, past step) pool: one of them, or a normal like them, within their range."""
    if uniform is None or pool.shape[1] == 1:
        return np.exp(np.log(pool).mean(axis=1)) if scenario.mean == "geometric" else pool.mean(axis=1)
    if scenario.draw == "resample":
        ranked = np.broadcast_to(np.sort(pool, axis=1), (len(uniform), pool.shape[1]))
        return ranked[np.arange(len(uniform)), (uniform * pool.shape[1]).astype(int)]
    from scipy.special import ndtr, ndtri

    mean, sd = pool.mean(axis=1), np.maximum(pool.std(axis=1, ddof=1), 1e-300)
    low, high = ndtr((pool.min(axis=1) - mean) / sd), ndtr((pool.max(axis=1) - mean) / sd)
    return mean + sd * ndtri(low + uniform * (high - low))
