"""The true stock. It is the engine itself, at parameters whose future is filled in a year at a time."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from assess.advice.config import Advice
from assess.advice.projection import HIGHEST_F, seasons_of
from assess.advice.reference_points import exploitation_pattern
from assess.advice.stock import FittedStock
from assess.inference.layout import pack
from assess.methods.integrated.closed_loop.horizon import Horizon
from assess.methods.integrated.closed_loop.monitoring import Schedule
from assess.methods.integrated.engine.arrays import Outputs
from assess.methods.integrated.parameters import CLOSED
from assess.methods.integrated.variants import simulated

# F is sought from the left, since a year of several steps may yield less at a higher one.
_BRACKETS = (0.0, *(HIGHEST_F / part for part in (8, 4, 2, 1)))


@dataclass(frozen=True)
class Sampling:
    """How a true stock is observed."""

    schedules: Mapping[str, Schedule]  # by the assessment's data sets
    creep: Mapping[str, float]  # by survey
    noise: Callable[[int, int], int]  # from a year and a data set's position to the `replicate` of `simulated`


class TrueStock:
    """One replicate's stock."""

    def __init__(self, horizon: Horizon, values: np.ndarray, advice: Advice) -> None:
        """`values` are the parameters, with the future's deviations."""
        self._horizon, self._model, self._values = horizon, horizon.model, values.copy()
        observed = horizon.base.observations
        past = np.arange(horizon.whole.count) < horizon.past.count
        self._catches = observed._replace(log_series=observed.log_series.copy(), precision=observed.precision * past)
        self._data = pack(self._catches)
        self._outputs = self._run()
        self._shares = _shares(self.until(horizon.past.last), advice)

    def until(self, year: int) -> FittedStock:
        """The stock up to the end of a year."""
        return self._horizon.until(year, self._outputs)

    def fish(self, year: int, catch: float) -> None:
        """Take a year's catch. Where no F up to HIGHEST_F gives it, or no pulse can, the catch falls short."""
        steps, fleets = self._horizon.steps_of(year), len(self._shares)
        if self._model.config.pulses:
            tonnes = catch * self._shares
            self._catches.precision[:fleets, steps] = tonnes > 0
            self._catches.log_series[:fleets, steps] = np.log(np.where(tonnes > 0, tonnes, 1.0))
            self._data = pack(self._catches)
            self._outputs = self._run()
            return
        positions = np.array(self._model.declared.positions.f)[:, steps]

        def values_at(f: float) -> np.ndarray:
            values, rates = self._values.copy(), f * self._shares
            values[positions] = np.log(rates, out=np.full(rates.shape, CLOSED), where=rates > 0)
            return values

        @cache
        def outputs_at(f: float) -> Outputs:
            return self._model.program.outputs(values_at(f)[None], self._data)

        def excess(f: float) -> float:
            return (float(outputs_at(f).stock.catch[0, steps].sum()) if f else 0.0) - catch

        found = HIGHEST_F
        for lower, upper in pairwise(_BRACKETS):
            if excess(upper) >= 0:
                found = brentq(excess, lower, upper, xtol=1e-300, rtol=1e-10)
                break
        self._values, self._outputs = values_at(found), outputs_at(found)

    def observe(self, year: int, sampling: Sampling) -> dict[str, np.ndarray]:
        """By data set, a year's (step,) values or (step, bin) proportions. They are NaN where there are none.

        Each data set has its own random numbers in each year, so what one rule does to another changes none of them.
        """
        horizon, model, outputs = self._horizon, self._model, self._outputs
        steps, found = horizon.steps_of(year), {}
        for position, (name, schedule) in enumerate(sampling.schedules.items()):
            sampler, weight = name.split(".")[0], np.zeros(horizon.whole.count)
            weight[steps] = schedule.weight[steps]
            if sampler in model.config.fleets:
                weight *= outputs.stock.catch[0, :, list(model.config.fleets).index(sampler)] > 0
            precision = np.zeros_like(self._catches.precision)
            samples = [sample._replace(sample_size=0 * weight) for sample in self._catches.compositions]
            if series := name in model.series_names:
                at = model.series_names.index(name)
                weight *= outputs.series[0, at] > 0
                precision[at] = weight / schedule.error_factor
            else:
                at = list(model.composition_bins).index(name)
                samples[at] = samples[at]._replace(sample_size=weight / schedule.error_factor**2)
            design = self._catches._replace(precision=precision, compositions=tuple(samples))
            drawn = simulated(model, design, self._values, outputs, sampling.noise(year, position))
            if series:
                creep = (1 + sampling.creep.get(sampler, 0.0)) ** max(year - horizon.past.last, 0)
                found[name] = np.where(weight > 0, creep * np.exp(drawn.log_series[at]), np.nan)[steps]
            else:
                found[name] = np.where(weight[:, None] > 0, drawn.compositions[at].proportions, np.nan)[steps]
        return found

    def _run(self) -> Outputs:
        return self._model.program.outputs(self._values[None], self._data)


def _shares(past: FittedStock, advice: Advice) -> np.ndarray:
    """(fleet, season) F for an F of 1, as projections share it. For pulses, the shares of the latest catch."""
    stock = past.stock
    if past.pulses:
        return latest_shares(stock.catch[0].T, past.years.steps)
    pattern, selectivity = (
        seasons_of(each, past, advice)[0] for each in (exploitation_pattern(past, advice), stock.selectivity)
    )
    return (pattern.sum(axis=2) / np.maximum(selectivity.sum(axis=2), 1e-300)).T


def latest_shares(catch: np.ndarray, steps: int) -> np.ndarray:
    """(fleet, season) the shares of the latest year with any catch, from (fleet, time) catches."""
    by_year = catch.reshape(len(catch), -1, steps)
    latest = by_year[:, np.flatnonzero(by_year.sum(axis=(0, 2)) > 0)[-1]]
    return latest / latest.sum()
