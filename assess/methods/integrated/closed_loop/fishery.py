"""One replicate: a true stock, the data that it gives, and their assessment. See `mse.world.Fishery`."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from assess.advice.config import Advice
from assess.advice.stock import FittedStock
from assess.methods.integrated.closed_loop.horizon import Horizon
from assess.methods.integrated.closed_loop.refits import Refitter, ending_in
from assess.methods.integrated.closed_loop.truth import Sampling, TrueStock
from assess.methods.integrated.simpler import Yearly
from assess.methods.integrated.variants import Observed
from assess.model.nests import map_leaves
from assess.mse.world import Occasion
from assess.surplus.production.series import Series
from assess.surplus.simpler import Basis, Refits


class Simpler(NamedTuple):
    """How the simpler methods see this stock. It is settled once, from the real data and their fit."""

    basis: Basis
    yearly: Yearly
    real: Series
    seed: int


class IntegratedFishery:
    """The true stock may be of another model than the assessment, so data pass between them by name."""

    def __init__(
        self,
        assessment: Horizon,
        stock: TrueStock,
        sampling: Sampling,
        fresh_starts: int,
        starts_rng: Callable[[int], np.random.Generator],
        simpler: Simpler | None = None,
    ) -> None:
        self._horizon, self._stock, self._sampling = assessment, stock, sampling
        self._fresh_starts, self._starts_rng = fresh_starts, starts_rng
        self._refitter = Refitter(assessment, assessment.optima)
        self._simpler, self._simpler_refits = simpler, simpler and Refits(simpler.basis, simpler.real, simpler.seed)
        self._years: dict[int, dict[str, np.ndarray]] = {}  # the data of each year, drawn when first wanted

    def fish(self, year: int, catch: float) -> None:
        self._stock.fish(year, catch)
        self._years.pop(year, None)

    def truth(self, year: int) -> FittedStock:
        return self._stock.until(year)

    def assess(self, occasion: Occasion) -> FittedStock | None:
        horizon, year, observed = self._horizon, occasion.year, self.observations(occasion)
        fresh = self._fresh_starts if year > horizon.past.last else 0  # the real data have had their search
        refit = self._refitter.fit(ending_in(horizon, year, observed), year, fresh, self._starts_rng(year))
        if refit is None:
            return None
        landings = horizon.model.catches(observed).sum(axis=1)[: horizon.steps_of(year).stop]
        return replace(
            horizon.until(year, refit.outputs), landings=landings if horizon.model.config.in_tonnes else None
        )

    def assess_simply(self, method: str, occasion: Occasion) -> tuple[FittedStock, Advice] | None:
        assert self._simpler
        assert self._simpler_refits
        count = self._horizon.steps_of(occasion.year).stop
        series = self._simpler.yearly.series(self._horizon.model, self.observations(occasion), count)
        return self._simpler_refits.fit(method, series, self._starts_rng(occasion.year))

    def index(self, survey: str, occasion: Occasion) -> np.ndarray:
        data = self.observations(occasion)[f"{survey}.index"]
        return data.observed[data.weight > 0]

    def observations(self, occasion: Occasion) -> Observed:
        """The real data, and the simulated ones that have arrived."""
        horizon, model, real, observed = self._horizon, self._horizon.model, self._horizon.base.observed, {}
        for name, data in real.items():
            observed[name], (steps, values) = (
                map_leaves(np.copy, data.until(horizon.past.count)),
                self._arrived(name, occasion),
            )
            if len(steps):
                observed[name].observed[steps] = values
                observed[name].weight[steps] = self._sampling.schedules[name].weight[steps]
        if occasion.assumed is not None:  # shared as in the latest year with a catch, as `assumed_catch` is
            year = horizon.steps_of(occasion.year)
            by_year = model.catches(observed)[: year.start].reshape(-1, horizon.whole.steps, len(model.config.fleets))
            latest = by_year[np.flatnonzero(by_year.any(axis=(1, 2)))[-1]]
            for fleet, tonnes in zip(model.config.fleets, (occasion.assumed * latest / latest.sum()).T, strict=True):
                name = f"{fleet}.catch"
                observed[name].observed[year] = np.where(tonnes > 0, tonnes, 1.0)
                observed[name].weight[year] = real[name].weight[year] * (tonnes > 0)
        return observed

    def _arrived(self, name: str, occasion: Occasion) -> tuple[np.ndarray, np.ndarray]:
        """The steps of a data set's simulated values, and those values."""
        whole, steps, values = self._horizon.whole, [], []
        schedule = self._sampling.schedules.get(name)
        for step in np.flatnonzero(schedule.arrived(self._horizon, occasion)).tolist() if schedule else ():
            if (year := whole.first + step // whole.steps) not in self._years:
                self._years[year] = self._stock.observe(year, self._sampling)
            if not np.isnan(value := self._years[year][name][step % whole.steps]).any():
                steps.append(step)
                values.append(value)
        return np.array(steps, dtype=int), np.array(values)
