"""The true stock. It is the model itself, at parameters whose future is filled in a year at a time."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from assess.advice.conditions import effort, last_seasons, open_seasons
from assess.advice.config import Advice
from assess.advice.projection import fleet_shares
from assess.advice.stock import FittedStock
from assess.methods.integrated.closed_loop.horizon import Horizon
from assess.methods.integrated.closed_loop.monitoring import Schedule
from assess.methods.integrated.model import Variant
from assess.methods.integrated.objective import Outputs
from assess.methods.integrated.prediction import resumed, set_f
from assess.methods.integrated.variants import drawn
from assess.model.biology import in_time
from assess.model.dynamics import Dynamics
from assess.model.harvest import solve_f
from assess.model.nests import map_leaves, rows
from assess.model.state import Conditions, Harvest, Noise, State


@dataclass(frozen=True)
class Sampling:
    """How a true stock is observed."""

    schedules: Mapping[str, Schedule]  # by the assessment's data sets
    creep: Mapping[str, float]  # by survey
    noise: Callable[[int, int], np.random.Generator] | None  # from a year and a data set's position


class TrueStock:
    """One replicate's stock."""

    def __init__(self, horizon: Horizon, values: np.ndarray, advice: Advice) -> None:
        """`values` are the parameters, with the future's deviations from the curve."""
        self._horizon, self._model, self._values = horizon, horizon.model, values.copy()
        past = {name: data.until(horizon.past.count) for name, data in horizon.base.observed.items()}
        self._catches = {name: map_leaves(np.copy, data) for name, data in past.items()}
        self._outputs = self._run()
        self._recruit_from_curve(horizon.past.count)
        fitted = self.until(horizon.past.last)
        self._shares, self._effort = (
            fleet_shares(fitted, advice),
            last_seasons(effort(fitted, advice.in_projections), fitted, advice)[0],
        )
        if self._shares is not None:  # a fleet that has not fished lately must still take its share
            self._effort = np.where(self._effort.any(axis=0), self._effort, open_seasons(fitted, advice))

    def until(self, year: int) -> FittedStock:
        """The stock up to the end of a year."""
        return self._horizon.until(year, self._outputs)

    def fish(self, year: int, catch: float) -> None:
        """Take a year's catch as a projection would. Where the stock cannot supply it, the catch falls short."""
        model, steps = self._model, self._horizon.steps_of(year)
        dynamics, state, conditions, noise = self._resumed(steps)

        def tonnes(f: np.ndarray) -> np.ndarray:  # (season, fleet), from one F for all fleets or one for each
            return dynamics.run(state, conditions, Harvest(f * self._effort), noise)[2].catch

        if self._shares is None:
            f = solve_f(lambda f: tonnes(f).sum()[None], np.full(1, catch))
        else:
            f = solve_f(lambda f: tonnes(f).sum(axis=0), catch * self._shares)
        self._set_f(steps, f * self._effort)
        flows, own = dynamics.run(state, conditions, Harvest(f * self._effort), noise)[2], model.values(self._values)
        for at, (fleet, settings) in enumerate(model.config.fleets.items()):
            taken = flows.caught[:, at].sum(axis=(1, 2)) if settings.catch.measures == "numbers" else flows.catch[:, at]
            if (share := f"{fleet}.reported_share") in own:
                taken = taken * rows(in_time(share, own, model.setting), steps)
            data = self._catches[f"{fleet}.catch"]
            data.observed[steps], data.weight[steps] = np.where(taken > 0, taken, 1.0), taken > 0
        self._outputs = self._run()
        self._recruit_from_curve(steps.stop)

    def observe(self, year: int, sampling: Sampling) -> dict[str, np.ndarray]:
        """By data set, a year's (step,) values or (step, bin) proportions. They are NaN where there are none.

        Each data set has its own random numbers in each year, so what one rule does to another changes none of them.
        """
        horizon, model, outputs = self._horizon, self._model, self._outputs
        steps, found = horizon.steps_of(year), {}
        for position, (name, schedule) in enumerate(sampling.schedules.items()):
            observation, weight = model.observations[name], np.zeros(horizon.whole.count)
            weight[steps] = schedule.weight[steps] * outputs.predicted[name][0, steps].T.reshape(
                -1, horizon.whole.steps
            ).any(axis=0)
            if observation.gear in model.config.fleets:
                weight *= outputs.predicted[f"{observation.gear}.catch"][0] > 0
            design = observation.reweighted(self._catches[name]._replace(weight=weight), schedule.error_factor**-2)
            rng = sampling.noise(year, position) if sampling.noise else None
            values = drawn(model, name, design, self._values, outputs, rng).observed
            if observation.kind in ("index", "at_age"):
                values = values * (1 + sampling.creep.get(observation.gear, 0.0)) ** max(year - horizon.past.last, 0)
            found[name] = np.where(weight > 0, values.T, np.nan).T[steps]
        return found

    def _resumed(self, steps: slice) -> tuple[Dynamics, State, Conditions, Noise]:
        return resumed(self._model, self._outputs, steps)

    def _set_f(self, steps: slice, f: np.ndarray) -> None:
        set_f(self._model, self._values, steps, f)

    def _recruit_from_curve(self, step: int) -> None:
        """Where deviations are from a mean, a future one is moved onto the curve once its parents are known."""
        if (residuals := self._outputs.about_curve) is not None and step < (count := self._horizon.whole.count):
            at = self._model.declared.positions["recruitment.deviation"][step]
            self._values[at] += self._values[at] - residuals[0, step - count]
            self._outputs = self._run()

    def _run(self) -> Outputs:
        data = Variant(self._horizon.base.parameters, self._catches).data()
        return self._model.program.outputs(self._values[None], data)
