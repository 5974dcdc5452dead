"""One replicate: a true stock, the data that it gives, and their assessment. See `mse.world.Fishery`."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from assess.advice.stock import FittedStock
from assess.methods.integrated.closed_loop.horizon import Horizon
from assess.methods.integrated.closed_loop.refits import Refitter, ending_in
from assess.methods.integrated.closed_loop.truth import Sampling, TrueStock, latest_shares
from assess.methods.integrated.engine.arrays import Composition, Observations
from assess.mse.world import Occasion


class IntegratedFishery:
    """The true stock may be of another model than the assessment, so data pass between them by name."""

    def __init__(
        self,
        assessment: Horizon,
        stock: TrueStock,
        sampling: Sampling,
        fresh_starts: int,
        starts_rng: Callable[[int], np.random.Generator],
    ) -> None:
        self._horizon, self._stock, self._sampling = assessment, stock, sampling
        self._fresh_starts, self._starts_rng = fresh_starts, starts_rng
        self._refitter = Refitter(assessment, assessment.optima)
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
        landings = self._catches(observed).sum(axis=0)[: horizon.steps_of(year).stop]
        return replace(horizon.until(year, refit.outputs), landings=landings)

    def index(self, survey: str, occasion: Occasion) -> np.ndarray:
        observed, at = self.observations(occasion), self._horizon.model.series_names.index(f"{survey}.index")
        return np.exp(observed.log_series[at, observed.precision[at] > 0])

    def observations(self, occasion: Occasion) -> Observations:
        """The real data, and the simulated ones that have arrived."""
        horizon, model, real = self._horizon, self._horizon.model, self._horizon.base.observations
        log_series = real.log_series.copy()
        precision = real.precision * (np.arange(horizon.whole.count) < horizon.past.count)
        for at, name in enumerate(model.series_names):
            steps, values = self._arrived(name, occasion)
            log_series[at, steps], precision[at, steps] = np.log(values), self._sampling.schedules[name].weight[steps]
        compositions = []
        for name, sample in zip(model.composition_bins, real.compositions, strict=True):
            (steps, values), proportions, size = self._arrived(name, occasion), *map(np.copy, sample)
            if len(steps):
                proportions[steps], size[steps] = values, self._sampling.schedules[name].weight[steps]
            compositions.append(Composition(proportions, size))
        observed = real._replace(log_series=log_series, precision=precision, compositions=tuple(compositions))
        if occasion.assumed is not None:  # shared as in the latest year with a catch, as `assumed_catch` is
            year, fleets = horizon.steps_of(occasion.year), len(model.config.fleets)
            tonnes = occasion.assumed * latest_shares(self._catches(observed)[:, : year.start], horizon.whole.steps)
            log_series[:fleets, year] = np.log(np.where(tonnes > 0, tonnes, 1.0))
            precision[:fleets, year] = real.precision[:fleets, year] * (tonnes > 0)
        return observed

    def _arrived(self, name: str, occasion: Occasion) -> tuple[np.ndarray, np.ndarray]:
        """The steps of a data set's simulated values, and those values."""
        whole, steps, values = self._horizon.whole, [], []
        for step in np.flatnonzero(self._sampling.schedules[name].arrived(self._horizon, occasion)).tolist():
            if (year := whole.first + step // whole.steps) not in self._years:
                self._years[year] = self._stock.observe(year, self._sampling)
            if not np.isnan(value := self._years[year][name][step % whole.steps]).any():
                steps.append(step)
                values.append(value)
        return np.array(steps, dtype=int), np.array(values)

    def _catches(self, observed: Observations) -> np.ndarray:
        """(fleet, time) tonnes."""
        fleets = len(self._horizon.model.config.fleets)
        return np.exp(observed.log_series[:fleets]) * (observed.precision[:fleets] > 0)
